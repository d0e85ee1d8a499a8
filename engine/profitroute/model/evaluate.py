"""The exact expected profit of any plan, stop by stop, in double precision."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from profitroute.model import gamma
from profitroute.model.arguments import checked_routes
from profitroute.model.instance import Instance
from profitroute.model.rules import broken_rules
from profitroute.model.tolerance import time_allowance
from profitroute.model.visits import Breakdown, RouteEvaluation, Visit, VisitType, loads_on_leaving


@dataclass(frozen=True)
class Evaluation:
    """A plan's worth. It is scored as written even if it breaks rules."""

    objective: float
    violations: tuple[str, ...]
    breakdown: Breakdown
    unserved: tuple[str, ...]  # ids
    routes: tuple[RouteEvaluation, ...]  # without the empty ones

    @property
    def feasible(self) -> bool:
        return not self.violations


def evaluate(instance: Instance, routes: Iterable[Sequence[int]]) -> Evaluation:
    """Check and score routes of node numbers: pickups 1..n, deliveries n+1..2n, no depot."""
    routes = checked_routes(instance, routes)
    scored = tuple(evaluate_route(instance, route, vehicle) for vehicle, route in enumerate(routes, 1) if len(route))
    parts = zip(*(vars(route.breakdown).values() for route in scored), strict=True)
    breakdown = Breakdown(*map(math.fsum, parts))
    served = {visit.request for route in scored for visit in route.visits}
    return Evaluation(
        objective=breakdown.profit,
        violations=tuple(broken_rules(instance, scored)),
        breakdown=breakdown,
        unserved=tuple(request.id for request in instance.requests if request.id not in served),
        routes=scored,
    )


def evaluate_route(instance: Instance, route: Sequence[int], vehicle: int = 1) -> RouteEvaluation:
    """Score one route that is not empty, without checking the rules."""
    n, costs, scale = len(instance.requests), instance.costs, instance.travel_time.beta
    nodes = [*map(int, route), 0]
    arcs = ([0, *nodes[:-1]], nodes)
    stops = [instance.stops[node] for node in nodes]

    shape = np.cumsum(instance.travel_time.alpha * instance.duration_matrix[arcs])
    service = np.cumsum([0.0, *(stop.service for stop in stops[:-1])])
    # The departure comes off first: near 1e9 it would swallow the digits of everything added to it.
    windows = np.array([stop.window or (-math.inf, math.inf) for stop in stops]) - instance.departure
    opens, due = windows.T - service
    earliness = gamma.expected_earliness(shape, scale, opens)
    tardiness = gamma.expected_tardiness(shape, scale, due)
    elapsed = service + shape * scale
    timing = np.column_stack(  # in the order of Visit's fields
        [
            instance.departure + elapsed,
            shape,
            instance.departure + service,
            gamma.late_chance(shape, scale, due + (shape == 0) * time_allowance(windows[:, 1], instance.departure)),
            earliness,
            tardiness,
            costs.earliness * earliness + costs.tardiness * tardiness,
        ]
    ).tolist()

    visits = [
        Visit(node, *cargo, stop.window, *times)
        for node, cargo, stop, times in zip(nodes, _cargo(instance, nodes), stops, timing, strict=True)
    ]
    distance = float(instance.distance_matrix[arcs].sum())
    breakdown = Breakdown(
        revenue=math.fsum(instance.requests[node - 1].revenue for node in set(nodes) if 1 <= node <= n),
        fixed=instance.fleet.fixed_cost,
        distance=costs.distance * distance,
        earliness=costs.earliness * float(earliness.sum()),
        tardiness=costs.tardiness * float(tardiness.sum()),
    )
    return RouteEvaluation(vehicle, tuple(visits[:-1]), visits[-1], distance, float(elapsed[-1]), breakdown)


def _cargo(instance: Instance, nodes: list[int]) -> Iterable[tuple[str | None, VisitType, float]]:
    """Each node's request, type and load on leaving."""
    requests, n = instance.requests, len(instance.requests)
    for node, load in zip(nodes, loads_on_leaving([request.quantity for request in requests], nodes), strict=True):
        if node == 0:
            yield None, "depot", load
        else:
            yield requests[(node - 1) % n].id, "pickup" if node <= n else "delivery", load
