"""Reading a VROOM solution as a plan. Only its vehicles and the order of its steps count."""

from typing import Any

from profitroute.errors import InputError, located, quote
from profitroute.formats.vroom import values
from profitroute.formats.vroom.ids import vroom_ids
from profitroute.model.instance import Instance
from profitroute.model.plan import Routes, route_of_kind


def recognises(document: dict[str, Any]) -> bool:
    routes = document.get("routes")
    has_steps = isinstance(routes, list) and any(isinstance(route, dict) and "steps" in route for route in routes)
    return has_steps or ("code" in document and ("summary" in document or "error" in document))


def vroom_routes(solution: dict[str, Any], instance: Instance, gone: list[str] | None = None) -> Routes:
    """With `gone`, a step that the instance lacks is put there and left out. Without, it is refused."""
    if solution.get("code"):
        raise InputError(f"this holds no plan, but the error {quote(solution.get('error'))}")
    ids, count = vroom_ids(instance), len(instance.requests)
    nodes = {("pickup" if node <= count else "delivery", number): node for node, number in ids.steps.items()}
    routes = []
    for index, entry in enumerate(values.items("routes", solution.get("routes"))):
        with located(f"routes[{index}]"):
            route = values.entry("a route", entry)
            vehicle = values.identifier("vehicle", route.get("vehicle"))
            kinds = [kind for kind, numbers in enumerate(ids.vehicles) if vehicle in numbers]
            if not kinds and instance.vehicle_kinds[0].id is not None:
                raise InputError(f"the instance has no vehicle {vehicle}")
            stops = _stops(values.items("steps", route.get("steps")), nodes, gone)
            routes.append(route_of_kind(instance, stops, kinds[0] if kinds else 0))
    return tuple(routes)


def _stops(steps: list[Any], nodes: dict[tuple[str, int], int], gone: list[str] | None) -> list[int]:
    stops = []
    for index, entry in enumerate(steps):
        with located(f"steps[{index}]"):
            step = values.entry("a step", entry)
            if (kind := step.get("type")) in ("start", "end"):
                continue
            if kind not in ("pickup", "delivery"):
                raise InputError(f"type is {quote(kind)}, but profitroute's model has only pickups and deliveries")
            number = values.identifier("id", step.get("id", step.get("job")))
            if (kind, number) in nodes:
                stops.append(nodes[kind, number])
            elif gone is None:
                raise InputError(f"the instance has no {kind} with the id {number}")
            elif kind == "pickup":
                gone.append(str(number))
    return stops
