"""The hard rules of a plan. Each broken one gets a message that starts with the rule's name."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from profitroute.errors import quote
from profitroute.model.instance import Instance
from profitroute.model.tolerance import duration_limit, exact_loads, load_limit
from profitroute.model.visits import RouteEvaluation, loads_on_leaving


def broken_rules(instance: Instance, routes: tuple[RouteEvaluation, ...]) -> Iterator[str]:
    if len(routes) > instance.fleet.vehicles:
        yield f"fleet size: the plan has {len(routes)} routes, but vehicles is {instance.fleet.vehicles}"
    yield from _repeats(instance, routes)
    vehicle_at = _vehicles(routes)
    loads = exact_loads(instance).tolist()
    for route in routes:
        yield from _order_rules(instance, route, vehicle_at)
        yield from _vehicle_rules(instance, route, loads)
    for pickup, request in enumerate(instance.requests, 1):
        if request.required and pickup not in vehicle_at:
            yield f"required request: {quote(request.id)} is not served"


def broken_order(instance: Instance, routes: tuple[RouteEvaluation, ...]) -> Iterator[str]:
    """The rules that no change to the instance can mend."""
    yield from _repeats(instance, routes)
    vehicle_at = _vehicles(routes)
    for route in routes:
        yield from _order_rules(instance, route, vehicle_at)


def broken_limits(instance: Instance, routes: tuple[RouteEvaluation, ...]) -> Iterator[str]:
    """The rules on one vehicle's load, roads and duration."""
    loads = exact_loads(instance).tolist()
    for route in routes:
        yield from _vehicle_rules(instance, route, loads)


def _vehicles(routes: tuple[RouteEvaluation, ...]) -> dict[int, int]:
    return {visit.node: route.vehicle for route in routes for visit in route.visits}


def _repeats(instance: Instance, routes: tuple[RouteEvaluation, ...]) -> Iterator[str]:
    for node, count in Counter(visit.node for route in routes for visit in route.visits).items():
        if count > 1:
            yield f"visit once: {instance.node_name(node)} is visited {count} times"


def _order_rules(instance: Instance, route: RouteEvaluation, vehicle_at: dict[int, int]) -> Iterator[str]:
    n = len(instance.requests)
    position = {visit.node: index for index, visit in enumerate(route.visits)}
    for node, index in position.items():
        name = quote(route.visits[index].request)
        partner = node + n if node <= n else node - n
        if partner in position:
            if node > n and index < position[partner]:
                yield f"pickup before delivery: route {route.vehicle} delivers {name} before picking it up"
        elif partner in vehicle_at:
            if node <= n:
                other = vehicle_at[partner]
                yield f"same vehicle: route {route.vehicle} picks up {name}, but route {other} delivers it"
            elif vehicle_at[node] != route.vehicle:
                yield f"same vehicle: route {route.vehicle} delivers {name} without picking it up"
        elif node <= n:
            yield f"pickup and delivery: route {route.vehicle} picks up {name}, but it is never delivered"
        else:
            yield f"pickup and delivery: route {route.vehicle} delivers {name}, but it is never picked up"


def _vehicle_rules(instance: Instance, route: RouteEvaluation, loads: list[float]) -> Iterator[str]:
    capacity, longest = instance.fleet.capacity, instance.fleet.max_duration
    carried = loads_on_leaving(loads, (visit.node for visit in route.visits))
    for visit, load in zip(route.visits, carried, strict=True):
        if visit.type == "pickup" and load > load_limit(instance):
            yield (
                f"capacity: route {route.vehicle} carries {visit.load:.12g} after {instance.node_name(visit.node)}, "
                f"but the capacity is {capacity:.12g}"
            )
    legs = pairwise((0, *(visit.node for visit in route.visits), 0))
    missing = [] if instance.unreachable is None else [leg for leg in legs if instance.unreachable[leg]]
    for origin, target in missing:
        yield f"no road: route {route.vehicle} drives from {instance.node_name(origin)} to {instance.node_name(target)}"
    if not missing and longest is not None and route.duration > duration_limit(instance):
        yield f"max_duration: route {route.vehicle} is expected to last {route.duration:.12g}, over {longest:.12g}"
