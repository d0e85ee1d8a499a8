"""The hard rules of a plan. Each broken one gets a message that starts with the rule's name."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from profitroute.errors import listed, quote
from profitroute.model.fleet import VehicleKind
from profitroute.model.instance import Instance
from profitroute.model.plan import kind_index
from profitroute.model.tolerance import kind_duration_limit, late_chance_limit, load_limits, load_table
from profitroute.model.visits import RouteEvaluation, loads_on_leaving
from profitroute.model.wording import load_names


def broken_rules(instance: Instance, routes: tuple[RouteEvaluation, ...]) -> Iterator[str]:
    for index, count in sorted(Counter(kind_index(instance, route) for route in routes).items()):
        kind = instance.vehicle_kinds[index]
        if count > kind.vehicles:
            of_type = f" of type {quote(kind.id)}" if kind.id else ""
            yield f"fleet size: the plan has {count} routes{of_type}, but vehicles is {kind.vehicles}"
    yield from _repeats(instance, routes)
    vehicle_at = _vehicles(routes)
    for route in routes:
        yield from _order_rules(instance, route, vehicle_at)
        yield from broken_limits(instance, (route,))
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
    """The rules on one vehicle's loads, skills, roads, duration and punctuality."""
    for route in routes:
        kind = instance.vehicle_kinds[kind_index(instance, route)]
        yield from _load_rules(instance, route, kind)
        yield from _skill_rules(instance, route, kind)
        # Past a missing road the times mean nothing.
        yield from list(_road_rules(instance, route, kind)) or _time_rules(instance, route, kind)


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


def _load_rules(instance: Instance, route: RouteEvaluation, kind: VehicleKind) -> Iterator[str]:
    nodes, table = [visit.node for visit in route.visits], load_table(instance)
    for dimension, limit in enumerate(load_limits(instance, kind)):
        which = f" for {load_names(instance)[dimension]}" if len(kind.capacity) > 1 else ""
        for visit, load in zip(route.visits, loads_on_leaving(table[:, dimension].tolist(), nodes), strict=True):
            if visit.type == "pickup" and load > limit:
                yield (
                    f"capacity: route {route.vehicle} carries {visit.loads[dimension]:.12g} after "
                    f"{instance.node_name(visit.node)}, but the capacity{which} is {kind.capacity[dimension]:.12g}"
                )


def _skill_rules(instance: Instance, route: RouteEvaluation, kind: VehicleKind) -> Iterator[str]:
    for request in (instance.requests[visit.node - 1] for visit in route.visits if visit.type == "pickup"):
        if lacking := [quote(skill) for skill in request.skills if skill not in kind.skills]:
            yield f"skills: route {route.vehicle} serves {quote(request.id)}, but its vehicle lacks {listed(lacking)}"


def _road_rules(instance: Instance, route: RouteEvaluation, kind: VehicleKind) -> Iterator[str]:
    for origin, target in pairwise((kind.start, *(visit.node for visit in route.visits), route.depot_return.node)):
        if instance.unreachable is not None and instance.unreachable[origin, target]:
            ends = f"from {instance.node_name(origin)} to {instance.node_name(target)}"
            yield f"no road: route {route.vehicle} drives {ends}"


def _time_rules(instance: Instance, route: RouteEvaluation, kind: VehicleKind) -> Iterator[str]:
    longest = kind.max_duration
    if longest is not None and route.duration > kind_duration_limit(instance, kind):
        yield f"max_duration: route {route.vehicle} is expected to last {route.duration:.12g}, over {longest:.12g}"
    for visit in (*route.visits, route.depot_return):
        if visit.late_chance > late_chance_limit(instance):
            where = instance.node_name(visit.node) if visit.request else "its end"
            if instance.travel_time.certain:
                how = f"{visit.tardiness:.6g}{' min' if instance.clock else ''} late"
            else:
                how = f"in time with chance {100 - 100 * visit.late_chance:.6g}%, "
                how += f"under {100 * (instance.windows.on_time or 0):.6g}%"
            yield f"on_time: route {route.vehicle} reaches {where} {how}"
