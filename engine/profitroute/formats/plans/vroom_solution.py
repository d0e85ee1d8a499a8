"""A plan in VROOM's solution format: whole seconds and metres, longitude first, and whole numbers for ids."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from profitroute.formats.json_text import dump_json
from profitroute.formats.vroom.ids import vroom_ids
from profitroute.formats.vroom.values import METRES, SECONDS
from profitroute.model.fleet import VehicleKind
from profitroute.model.instance import Instance
from profitroute.model.plan import kind_index
from profitroute.model.result import Result
from profitroute.model.visits import RouteEvaluation

SUFFIX = ".vroom.json"
_TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority")


def vroom_solution(result: Result) -> bytes:
    from profitroute.model.evaluate import evaluate  # loads SciPy

    instance, ids = result.instance, vroom_ids(result.instance)
    if result.objective is None:
        return dump_json({"code": 1 if result.status == "unknown" else 2, "error": result.reason})
    free = [iter(numbers) for numbers in ids.vehicles]
    routes = []
    for route in evaluate(instance, result.routes).routes:
        index = kind_index(instance, route)
        routes.append(
            {"vehicle": next(free[index])} | _route(instance, route, instance.vehicle_kinds[index], ids.steps)
        )
    served = {node for route in result.routes for node in route}
    unassigned = [_task(instance, node, ids.steps) for node in ids.steps if node not in served]
    totals = {key: sum(route[key] for route in routes) for key in (*_TOTALS, *["distance"] * _has_kilometres(instance))}
    carried = _carried(instance, served)
    summary = {"routes": len(routes), "unassigned": len(unassigned), "delivery": carried, "pickup": carried} | totals
    return dump_json({"code": 0, "summary": summary | {"violations": []}, "unassigned": unassigned, "routes": routes})


def _has_kilometres(instance: Instance) -> bool:
    """A matrix of distances may hold minutes or costs, and the key is optional."""
    return instance.geographic and instance.distances is None


def _route(instance: Instance, route: RouteEvaluation, kind: VehicleKind, ids: dict[int, int]) -> dict[str, Any]:
    steps, costs = list(_steps(instance, route, kind, ids)), route.breakdown
    carried = _carried(instance, {visit.node for visit in route.visits})
    return {
        **({"description": kind.id} if kind.id and not kind.id.isdecimal() else {}),
        "cost": math.floor(costs.revenue - costs.profit + 0.5 + 1e-9),  # halves go up, as in VROOM
        "delivery": carried,
        "pickup": carried,
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        **{key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]},
        "priority": 0,
        "steps": steps,
        "violations": [],
    }


def _steps(
    instance: Instance, route: RouteEvaluation, kind: VehicleKind, ids: dict[int, int]
) -> Iterator[dict[str, Any]]:
    driven, distance, here = 0.0, 0.0, kind.start

    def figures(arrival: float, loads: Any, service: float = 0.0, wait: float = 0.0) -> dict[str, Any]:
        times = {"setup": 0, "service": service, "waiting_time": wait, "arrival": arrival, "duration": driven}
        way = {"distance": round(distance * METRES)} if _has_kilometres(instance) else {}
        seconds = {key: round(minutes * SECONDS) for key, minutes in times.items()}
        return {"load": _whole(loads), **seconds, **way, "violations": []}

    yield {"type": "start"} | _location(instance, here) | figures(route.departure, [0] * len(kind.capacity))
    for visit in (*route.visits, route.depot_return):
        if visit.type != "end":
            driven += instance.travel_time.pace * instance.duration_matrix[here, visit.node]
            distance += instance.distance_matrix[here, visit.node]
        here = visit.node
        if visit.request is None:
            yield {"type": "end"} | _location(instance, here) | figures(visit.arrival, visit.loads)
        else:
            service = instance.stops[here].service
            yield _task(instance, here, ids) | figures(visit.arrival, visit.loads, service, visit.wait)


def _task(instance: Instance, node: int, ids: dict[int, int]) -> dict[str, Any]:
    is_delivery, index = divmod(node - 1, len(instance.requests))
    request = instance.requests[index].id
    own_name = [] if str(ids[node]) in request.split(">") else [request]
    description = " ".join(filter(None, [*own_name, instance.stops[node].name]))
    task = {"type": "delivery" if is_delivery else "pickup", "id": ids[node]}
    return task | ({"description": description} if description else {}) | _location(instance, node)


def _location(instance: Instance, node: int) -> dict[str, Any]:
    stop = instance.stops[node]
    point = [stop.x, stop.y] if stop.lat is None else [stop.lon, stop.lat]
    given = {"location": None if None in point else point, "location_index": stop.place}
    return {key: value for key, value in given.items() if value is not None}


def _carried(instance: Instance, nodes: set[int]) -> list[float]:
    quantities = [request.quantity for node, request in enumerate(instance.requests, 1) if node in nodes]
    return _whole(np.reshape(quantities, (len(quantities), len(instance.vehicle_kinds[0].capacity))).sum(axis=0))


def _whole(amounts: Any) -> list[float]:
    return [int(amount) if float(amount).is_integer() else float(amount) for amount in amounts]
