"""The features of VROOM that profitroute's model lacks. A file that uses one is refused, with each one named."""

from collections.abc import Iterator
from typing import Any

from profitroute.errors import InputError, closest, quote

_KNOWN = {
    "problem": ("vehicles", "shipments", "matrices", "matrix", "options", "geometry", "description"),
    "vehicle": (
        *("id", "profile", "description", "type", "start", "start_index", "end", "end_index"),
        *("capacity", "costs", "skills", "time_window"),
    ),
    "costs": ("fixed", "per_hour", "per_km"),
    "shipment": ("pickup", "delivery", "amount", "skills", "priority", "description"),
    "step": ("id", "description", "location", "location_index", "service", "time_windows"),
    "options": ("g", "t", "x", "l"),  # of VROOM's server: geometry, threads, exploration and time limit
    "matrices": ("durations", "distances", "costs"),
}
# With what a user can do instead.
_LACKING = {
    "jobs": "write each as a shipment from or to the depot",
    "breaks": "",
    "steps": "--start takes a plan to start from",
    "speed_factor": "",
    "max_tasks": "",
    "max_travel_time": "--max-duration limits the whole day",
    "max_distance": "",
    "per_task_hour": "",
    "setup": "add it to service if it is spent at every visit",
    "setup_per_type": "",
    "service_per_type": "",
}

Finding = tuple[str, str, str]  # the feature, where it is, and advice


def refuse_lacking(problem: dict[str, Any], all_required: bool) -> None:
    first: dict[str, str] = {}
    for feature, place, advice in _findings(problem, all_required):
        remarks = "; ".join(filter(None, [place and f"at {place}", advice]))
        first.setdefault(feature, feature + f" ({remarks})" * bool(remarks))
    if first:
        features = ", ".join(list(first.values())[:20])
        raise InputError(f"this VROOM problem uses what profitroute's model lacks: {features}")


def _findings(problem: dict[str, Any], all_required: bool) -> Iterator[Finding]:
    yield from _keys(problem, "problem", "")
    yield from _keys(problem.get("options"), "options", "options")
    vehicles, shipments = (_entries(problem, key) for key in ("vehicles", "shipments"))
    for place, vehicle in vehicles:
        yield from _keys(vehicle, "vehicle", place)
        yield from _keys(vehicle.get("costs"), "costs", f"{place}.costs")
        if vehicle.get("start") is None and vehicle.get("start_index") is None:
            yield "a vehicle without a start", place, ""
        if (vehicle.get("profile") or "car") != (vehicles[0][1].get("profile") or "car"):
            yield "more than one profile", place, "all vehicles share one matrix"
    for place, shipment in shipments:
        yield from _keys(shipment, "shipment", place)
        if not all_required and (shipment.get("priority") or 0) != (shipments[0][1].get("priority") or 0):
            yield "priority", place, "with --require-all it has no effect, and is accepted"
        for end in ("pickup", "delivery"):
            step = shipment.get(end)
            yield from _keys(step, "step", f"{place}.{end}")
            if isinstance(step, dict) and isinstance(windows := step.get("time_windows"), list) and len(windows) > 1:
                yield "several time_windows for one stop", f"{place}.{end}", ""
    for profile, matrices in problem["matrices"].items() if isinstance(problem.get("matrices"), dict) else ():
        yield from _keys(matrices, "matrices", f"the matrices of {quote(profile)}")


def _entries(problem: dict[str, Any], key: str) -> list[tuple[str, dict[str, Any]]]:
    """What is malformed is left for the reader to name."""
    entries = problem[key] if isinstance(problem.get(key), list) else []
    return [(f"{key}[{index}]", entry) for index, entry in enumerate(entries) if isinstance(entry, dict)]


def _keys(entry: Any, kind: str, place: str) -> Iterator[Finding]:
    for key, value in entry.items() if isinstance(entry, dict) else ():
        if key in _KNOWN[kind] or _is_default(key, value):
            continue
        if key in _LACKING:
            yield key, place, _LACKING[key]
        else:
            likely = closest(key, _KNOWN[kind])
            yield f"the unknown key {quote(key)}", place, f"did you mean {likely!r}?" * bool(likely)


def _is_default(key: str, value: Any) -> bool:
    if key.startswith("max_"):
        return value is None
    return value in (None, 1) if key == "speed_factor" else value in (None, 0, [], {})
