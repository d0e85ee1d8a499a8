"""Options on top of what a file says."""

from dataclasses import asdict
from typing import Any

import numpy as np

from profitroute.errors import InputError, located
from profitroute.formats.options import ReadOptions, flag
from profitroute.model.parts import TravelTime, check_request_count

_PLACES = {
    "vehicles": ("fleet", "vehicles"),
    "capacity": ("fleet", "capacity"),
    "fixed_cost": ("fleet", "fixed_cost"),
    "max_duration": ("fleet", "max_duration"),
    "distance_cost": ("costs", "distance"),
    "earliness_cost": ("costs", "earliness"),
    "tardiness_cost": ("costs", "tardiness"),
    "alpha": ("travel_time", "alpha"),
    "beta": ("travel_time", "beta"),
}


def require(options: ReadOptions, what: str, *names: str) -> None:
    """Name all the options that this kind of file needs and that are missing, in one message."""
    if missing := [name for name in names if getattr(options, name) is None]:
        flags = " and ".join(map(flag, missing))
        raise InputError(f"{what} does not state the {' or '.join(missing)}: give {flags}, or a config that does")


def apply_options(document: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Change the document in place. Parts of the wrong type are left for Instance.from_dict to report."""
    for name, (section, key) in _PLACES.items():
        if (value := getattr(options, name)) is not None:
            _section(document, section)[key] = value
    if isinstance(options.uncertainty, tuple):
        with located("uncertainty"):
            document["travel_time"] = asdict(TravelTime.from_spread(*options.uncertainty))
    requests = document.get("requests")
    requests = requests if isinstance(requests, list) else []
    if options.revenue is not None:
        for request in requests:
            if isinstance(request, dict):
                request["revenue"] = options.revenue
    _apply_depot(document, options)
    _apply_roads(document, len(requests), options)
    return document


def _section(document: dict[str, Any], name: str) -> dict[str, Any]:
    if document.get(name) is None:
        document[name] = {}
    return document[name] if isinstance(document[name], dict) else {}


def _apply_depot(document: dict[str, Any], options: ReadOptions) -> None:
    if options.depot is not None:
        if document.get("distances") is not None and options.distances is None and options.osrm is None:
            raise InputError("--depot cannot move the depot, because the file has a distance matrix")
        depot = _section(document, "depot")
        depot.update(zip(("lat", "lon") if "lat" in depot else ("x", "y"), options.depot, strict=True))
    if options.day_start is not None or options.day_end is not None:
        depot = _section(document, "depot")
        window = depot.get("window")
        start, end = window if isinstance(window, list) and len(window) == 2 else (None, None)
        depot["window"] = [
            start if options.day_start is None else options.day_start,
            end if options.day_end is None else options.day_end,
        ]


def _apply_roads(document: dict[str, Any], requests: int, options: ReadOptions) -> None:
    for name, matrix in (("speed", "durations"), ("detour", "distances")):
        if (value := getattr(options, name)) is not None:
            if document.get(matrix) is not None:
                raise InputError(f"{flag(name)} would have no effect, because the file has a matrix of {matrix}")
            document[name] = value
    depot = document.get("depot")
    geographic = isinstance(depot, dict) and "lat" in depot  # then a reply without distances will do
    if options.distances is not None or (options.osrm is not None and not geographic):
        # Stops need no coordinates now. The real matrix is read once the ids that may label it are known.
        check_request_count(requests)
        document["distances"] = np.broadcast_to(0.0, (2 * requests + 1,) * 2)
