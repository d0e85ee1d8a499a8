"""OR-Tools routing: optional pairs, and soft windows on mean travel times."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from peers.scaling import Scaled, margins, typical_revenue, vehicle_kinds
from profitroute.model.instance import Instance
from profitroute.model.plan import Routes, kind_index, route_of_kind

# Off by default. They exchange a served pair for a declined one, and rebuild a neighbourhood.
EXTRA_OPERATORS = (
    "node_pair_swap_active",
    "global_cheapest_insertion_close_nodes_lns",
    "local_cheapest_insertion_close_nodes_lns",
)


class Setting(NamedTuple):
    """The insertion heuristics ignore soft windows: without a hard limit on lateness they serve everything."""

    late_limit: float  # no stop may be later than costs this share of a typical revenue
    early_limit: float | None = None  # likewise; if set, windows are hard and vehicles wait, which searches faster
    margin: float = 0.0


def settings(instance: Instance) -> list[Setting]:
    if instance.windows.wait:
        return [Setting(0.0 if instance.windows.on_time else 0.2, 0.0, margin) for margin in margins(instance)]
    return [Setting(0.2), Setting(0.4), Setting(0.2, 0.1), Setting(0.2, 0.05)]


def _time_dimension(scaled: Scaled, setting: Setting, manager: Any, routing: Any) -> Any:
    instance, horizon = scaled.instance, scaled.horizon
    costs, revenue = instance.costs, typical_revenue(instance) * scaled.money
    transit = routing.RegisterTransitMatrix((scaled.durations + scaled.services[:, None]).tolist())
    routing.AddDimension(transit, 0 if setting.early_limit is None else horizon, horizon, False, "time")
    time = routing.GetDimensionOrDie("time")
    early, late = (round(cost * scaled.money / scaled.time) for cost in (costs.earliness, costs.tardiness))

    def close(index: int, due: int) -> None:
        if late or not setting.late_limit:
            time.CumulVar(index).SetMax(due + round(setting.late_limit * revenue / max(late, 1)))
        if setting.early_limit is None or (instance.windows.wait and setting.late_limit):
            time.SetCumulVarSoftUpperBound(index, due, late)

    for node in range(1, 2 * len(instance.requests) + 1):
        index, (opens, due) = manager.NodeToIndex(node), scaled.window(instance.stops[node].window, setting.margin)
        close(index, due)
        if setting.early_limit is None:
            time.SetCumulVarSoftLowerBound(index, opens, early)
        elif early or not setting.early_limit:
            time.CumulVar(index).SetMin(opens - round(setting.early_limit * revenue / max(early, 1)))
    for vehicle, index in enumerate(vehicle_kinds(instance)):
        kind = instance.vehicle_kinds[index]
        leave, due = scaled.window((kind.leave, kind.due), setting.margin)
        time.CumulVar(routing.Start(vehicle)).SetValue(leave)
        time.CumulVar(routing.End(vehicle)).SetMax(scaled.shift(kind._replace(due=math.inf), 0)[1])
        close(routing.End(vehicle), due)
    return time


def _model(instance: Instance, setting: Setting) -> tuple[Any, Any]:
    scaled, count = Scaled.of(instance, mean_revenue=10**7), len(instance.requests)
    fleet = [instance.vehicle_kinds[index] for index in vehicle_kinds(instance)]
    starts, ends = [kind.start for kind in fleet], [scaled.end(kind) for kind in fleet]
    manager = pywrapcp.RoutingIndexManager(scaled.anywhere + 1, len(fleet), starts, ends)
    routing = pywrapcp.RoutingModel(manager)
    # Matrices, unlike Python callbacks, keep the search in C++.
    arcs = {kind: routing.RegisterTransitMatrix(scaled.arc_costs(kind).tolist()) for kind in instance.vehicle_kinds}
    for vehicle, kind in enumerate(fleet):
        routing.SetArcCostEvaluatorOfVehicle(arcs[kind], vehicle)
        routing.SetFixedCostOfVehicle(round(kind.fixed_cost * scaled.money), vehicle)
    for unused in {0, *range(2 * count + 1, scaled.anywhere + 1)} - {*starts, *ends}:
        routing.AddDisjunction([manager.NodeToIndex(unused)], 0)
        routing.ActiveVar(manager.NodeToIndex(unused)).SetValue(0)

    for load, quantities in enumerate(scaled.quantities.T):
        changes = np.pad(np.concatenate([quantities, -quantities]), (1, len(instance.depots) + 1)).tolist()
        limits = [scaled.capacity(kind)[load] for kind in fleet]
        routing.AddDimensionWithVehicleCapacity(routing.RegisterUnaryTransitVector(changes), 0, limits, True, f"{load}")

    time = _time_dimension(scaled, setting, manager, routing)
    # A required request is only very dear to drop. Otherwise a tight fleet leaves the search without a first plan.
    dear = max(round(k.fixed_cost * scaled.money) + int(scaled.arc_costs(k).max(axis=1).sum()) for k in arcs)
    for node, request in enumerate(instance.requests, 1):
        pickup, delivery = manager.NodeToIndex(node), manager.NodeToIndex(node + count)
        routing.AddPickupAndDelivery(pickup, delivery)
        routing.solver().Add(routing.VehicleVar(pickup) == routing.VehicleVar(delivery))
        routing.solver().Add(time.CumulVar(pickup) <= time.CumulVar(delivery))
        unfit = [vehicle for vehicle, kind in enumerate(fleet) if not kind.skills.issuperset(request.skills)]
        for index in (pickup, delivery):
            routing.VehicleVar(index).RemoveValues(unfit)
            routing.AddDisjunction([index], max(0, round(request.revenue * scaled.money / 2)) + dear * request.required)
    return manager, routing


def search(
    instance: Instance, setting: Setting, seconds: float, seed: int, start: Routes, found: Callable[[Routes], None]
) -> None:
    (manager, routing), kinds = _model(instance, setting), vehicle_kinds(instance)

    def report() -> None:
        routes = []
        for vehicle, kind in enumerate(kinds):
            route, index = [], routing.NextVar(routing.Start(vehicle)).Value()
            while not routing.IsEnd(index):
                route.append(manager.IndexToNode(index))
                index = routing.NextVar(index).Value()
            routes.append(route_of_kind(instance, route, kind))
        found(tuple(filter(None, routes)))

    routing.AddAtSolutionCallback(report)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    for operator in EXTRA_OPERATORS:
        setattr(parameters.local_search_operators, f"use_{operator}", pywrapcp.BOOL_TRUE)
    parameters.time_limit.FromMilliseconds(max(1, int(1000 * seconds)))
    routing.CloseModelWithParameters(parameters)
    indices: list[list[int]] = [[] for _ in kinds]
    for route in start:
        vehicle = next(v for v, kind in enumerate(kinds) if kind == kind_index(instance, route) and not indices[v])
        indices[vehicle] = [manager.NodeToIndex(node) for node in route]
    assignment = routing.ReadAssignmentFromRoutes(indices, True) if start else None
    if assignment is None:
        routing.SolveWithParameters(parameters)
    else:
        routing.SolveFromAssignmentWithParameters(assignment, parameters)
