"""Exhaustive search for waiting, service levels and mixed fleets. `evaluate` scores the routes; no kernel is used."""

import functools
import math
from collections import defaultdict

import numpy as np

from profitroute.model.evaluate import evaluate_route
from profitroute.model.plan import route_of_kind
from profitroute.model.rules import broken_limits


def _at_mean_times(instance, kind):
    """By set of requests: every order that the loads allow, with its profit if each trip took its mean."""
    n, travel, costs, windows = len(instance.requests), instance.travel_time, instance.costs, instance.windows
    distances = instance.distance_matrix.tolist()
    legs = (instance.duration_matrix * (1 if travel.certain else travel.alpha * travel.beta)).tolist()
    # A Gamma's median is less than β below its mean, so a later mean misses every service level.
    grace = math.inf if not windows.on_time else 1e-6 if travel.certain else travel.beta
    loads = [np.atleast_1d(request.quantity) for request in instance.requests]
    orders = defaultdict(list)

    @functools.cache
    def fits(on_board):
        return (sum(loads[node - 1 - n] for node in on_board) <= np.add(kind.capacity, 1e-6)).all()

    def extend(route, time, profit, waiting, on_board):
        here = route[-1] if route else kind.start
        if route and not on_board:
            distance, leg = (0, 0) if kind.end is None else (distances[here][kind.end], legs[here][kind.end])
            late = max(0.0, time + leg - kind.due)
            if late <= grace and time + leg - kind.leave <= (kind.max_duration or math.inf) + 1e-6:
                mask = sum(1 << node - 1 for node in route if node <= n)
                orders[mask].append((profit - kind.distance_cost * distance - costs.tardiness * late, route))
        for node in [*waiting, *on_board]:
            stop, arrival = instance.stops[node], time + legs[here][node]
            opens, due = stop.window or (-math.inf, math.inf)
            carried = on_board | {node + n} if node <= n else on_board - {node}
            if arrival - due <= grace and fits(carried):
                early = 0.0 if windows.wait else costs.earliness * max(0.0, opens - arrival)
                cost = kind.distance_cost * distances[here][node] + early + costs.tardiness * max(0.0, arrival - due)
                gain = (instance.requests[node - 1].revenue if node <= n else 0.0) - cost
                start = max(arrival, opens) if windows.wait else arrival
                extend((*route, node), start + stop.service, profit + gain, waiting - {node}, carried)

    able = frozenset(node for node, request in enumerate(instance.requests, 1) if set(request.skills) <= kind.skills)
    extend((), kind.leave, -kind.fixed_cost, able, frozenset())
    return orders


@functools.cache
def best_by_set(instance, index=0):
    """The greatest profit of one vehicle of a kind, by the bit mask of its requests.

    By Jensen no order earns more than at mean times, so only the first few of a set need scoring.
    """
    best = {}
    for mask, orders in _at_mean_times(instance, instance.vehicle_kinds[index]).items():
        for most, route in sorted(orders, reverse=True):
            if most < best.get(mask, -math.inf):
                break
            scored = evaluate_route(instance, route_of_kind(instance, route, index))
            if not any(broken_limits(instance, (scored,))):
                best[mask] = max(best.get(mask, -math.inf), scored.breakdown.profit)
    return best


def optimum(instance):
    """−inf if no plan is feasible."""
    plans = {0: 0.0}
    for index, kind in enumerate(instance.vehicle_kinds):
        for _ in range(kind.vehicles):
            for taken, value in list(plans.items()):
                for mask, profit in best_by_set(instance, index).items():
                    if not mask & taken:
                        plans[mask | taken] = max(plans.get(mask | taken, -math.inf), value + profit)
    required = sum(request.required << index for index, request in enumerate(instance.requests))
    return max((value for mask, value in plans.items() if mask & required == required), default=-math.inf)
