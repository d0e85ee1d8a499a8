"""A saved reply of OSRM's table service. It has seconds and metres; we keep minutes and kilometres."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from profitroute.errors import InputError, quote
from profitroute.model import checks
from profitroute.model.geometry import great_circle_km
from profitroute.model.instance import Instance

_PER_UNIT = {"durations": 60.0, "distances": 1000.0}
_SLACK_KM = 2.0


def osrm_matrices(reply: dict[str, Any], instance: Instance) -> dict[str, NDArray[np.float64]]:
    """Whichever of "durations" and "distances" the reply has."""
    if str(reply.get("code") or "Ok").lower() != "ok":
        raise InputError(f"OSRM answered {quote(reply['code'])}: {quote(reply.get('message', 'no table'))}")
    matrices = {
        name: checks.matrix(name, _reachable(reply[name], instance), len(instance.stops), instance.node_name) / unit
        for name, unit in _PER_UNIT.items()
        if reply.get(name) is not None
    }
    if not matrices:
        raise InputError("this is no OSRM table reply: it has neither durations nor distances")
    for side in ("sources", "destinations"):
        if instance.geographic and isinstance(reply.get(side), list):
            _check_order(side, reply[side], instance)
    return matrices


def unreachable(instance: Instance, origin: int, destination: int) -> InputError:
    return InputError(
        f"{instance.node_name(destination)} is unreachable from {instance.node_name(origin)}: there is no road "
        "between them. Check their coordinates, or leave that request out"
    )


def _reachable(rows: Any, instance: Instance) -> Any:
    size = len(instance.stops)
    for origin, row in enumerate(rows if isinstance(rows, list) and len(rows) == size else ()):
        if isinstance(row, list) and len(row) == size and None in row:
            raise unreachable(instance, origin, row.index(None))
    return rows


def _check_order(side: str, waypoints: list[Any], instance: Instance) -> None:
    """A reply for the same points in another order has the right shape and the wrong numbers."""
    for node, (stop, waypoint) in enumerate(zip(instance.stops, waypoints, strict=False)):
        try:
            lon, lat = (checks.number("location", value) for value in waypoint["location"])
            snapped_km = checks.amount("distance", waypoint.get("distance", 0)) / 1000
        except (KeyError, TypeError, ValueError):
            continue  # the check is a courtesy; the matrices do not depend on waypoints
        assert stop.lat is not None and stop.lon is not None
        away = float(great_circle_km(stop.lat, stop.lon, lat, lon))
        if away > snapped_km + _SLACK_KM:
            raise InputError(
                f"{side}[{node}] lies {away:,.1f} km from {instance.node_name(node)}; ask OSRM for the depot, "
                "then all pickups, then all deliveries, each as longitude,latitude"
            )
