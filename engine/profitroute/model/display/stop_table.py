"""A plan with one row for each stop."""

import math
from typing import Any

from profitroute.model.instance import Instance
from profitroute.model.plan import Routes
from profitroute.model.visits import Visit

KEY_COLUMNS = ("vehicle", "stop", "request", "type")


def stop_rows(instance: Instance, routes: Routes) -> list[list[Any]]:
    """A header, then for each vehicle its departure, its stops and its return."""
    from profitroute.model.evaluate import evaluate  # loads SciPy

    given = [key for key in ("name", "x", "y", "lat", "lon") if any(vars(s)[key] is not None for s in instance.stops)]
    header = [*KEY_COLUMNS, *given, "quantity", "load", "earliest", "latest", "expected_arrival", "service"]
    header += ["late_chance", "expected_penalty"]
    entries = []
    for route in evaluate(instance, [route for route in routes if len(route)]).routes:
        start = {"type": "depart", "load": 0, "expected_arrival": _time(instance, instance.departure)}
        day = [vars(instance.depot) | start | {"service": None}]
        day += [_entry(instance, visit) for visit in (*route.visits, route.depot_return)]
        entries += [entry | {"vehicle": route.vehicle, "stop": index} for index, entry in enumerate(day)]
    return [header, *([_short(entry.get(name)) for name in header] for entry in entries)]


def _entry(instance: Instance, visit: Visit) -> dict[str, Any]:
    opens, due = visit.window or (math.inf, math.inf)
    entry = vars(instance.stops[visit.node]) | {
        "request": visit.request,
        "type": visit.type,
        "load": round(visit.load, 9),
        "earliest": _time(instance, opens),
        "latest": _time(instance, due),
        "expected_arrival": _time(instance, visit.arrival),
        "late_chance": round(visit.late_chance, 4),
        "expected_penalty": round(visit.penalty, 2),
    }
    if visit.node == 0:
        return entry | {"type": "return", "earliest": None, "service": None}
    return entry | {"quantity": instance.requests[(visit.node - 1) % len(instance.requests)].quantity}


def _time(instance: Instance, time: float) -> str | float | None:
    if math.isinf(time):
        return None
    return instance.format_time(time) if instance.clock else round(time, 3)


def _short(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
