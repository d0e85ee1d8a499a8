"""What keeps a request from being served, and why a plan is empty."""

import numpy as np

from profitroute.errors import listed, quote
from profitroute.model import roads
from profitroute.model.instance import Instance
from profitroute.model.legs import Floats
from profitroute.model.tolerance import duration_limit, exact_loads, load_limit
from profitroute.model.wording import money

TOO_LARGE = "larger than a vehicle"
NO_ROAD = "no road leads there from the depot and back"
TOO_LONG = "longer than max_duration even as a vehicle's only request"
_NEAREST_MISSES = 50  # that are scored in full


def obstacles(instance: Instance) -> dict[int, str]:
    """By the request's index, for those that a vehicle cannot serve on their own."""
    count, gamma = len(instance.requests), instance.travel_time
    found: dict[int, str] = {}
    if instance.fleet.max_duration is not None:
        service = np.array([request.pickup.service + request.delivery.service for request in instance.requests])
        too_long = gamma.alpha * gamma.beta * _alone(instance.duration_matrix) + service > duration_limit(instance)
        if instance.unreachable is not None:
            too_long &= _alone(instance.unreachable.astype(np.float64)) == 0
        found |= dict.fromkeys(np.flatnonzero(too_long).tolist(), TOO_LONG)
    if instance.unreachable is not None:
        stranded = roads.cut_off(instance.unreachable)[1:].reshape(2, count).any(axis=0)
        found |= dict.fromkeys(np.flatnonzero(stranded).tolist(), NO_ROAD)
    return found | dict.fromkeys(np.flatnonzero(exact_loads(instance) > load_limit(instance)).tolist(), TOO_LARGE)


def _alone(matrix: Floats) -> Floats:
    """By request: from the depot to the pickup, to the delivery, and back."""
    pickups = np.arange(1, len(matrix) // 2 + 1)
    deliveries = pickups + len(pickups)
    return matrix[0, pickups] + matrix[pickups, deliveries] + matrix[deliveries, 0]


def why_empty(instance: Instance, status: str) -> str:
    """Why a result with this status has no routes."""
    requests, blocked = instance.requests, obstacles(instance)
    if status == "unknown":
        return "the search stopped before any plan served all the required requests"
    if status == "infeasible":
        culprits = [f"{quote(requests[i].id)} ({why})" for i, why in sorted(blocked.items()) if requests[i].required]
        return "the required requests cannot all be served" + (f": {listed(culprits, 3)}" if culprits else "")
    if not requests:
        return "there are no requests"
    if len(blocked) == len(requests):
        return f"no request can be served: {'; or '.join(sorted(set(blocked.values())))}"
    if all(request.revenue <= 0 for request in requests):
        return "no request has a revenue above 0"
    if status != "optimal":
        return "the search stopped before it found a route that earns more than it costs"
    return "no route earns more than it costs" + _nearest_miss(instance, blocked)


def _nearest_miss(instance: Instance, blocked: dict[int, str]) -> str:
    from profitroute.model.evaluate import evaluate_route  # loads SciPy

    requests, legs = instance.requests, _alone(instance.distance_matrix)
    direct = range(len(requests))
    if instance.unreachable is not None:
        direct = np.flatnonzero(_alone(instance.unreachable.astype(np.float64)) == 0).tolist()  # type: ignore[assignment]
    free = [index for index in direct if index not in blocked]
    free.sort(key=lambda index: instance.costs.distance * legs[index] - requests[index].revenue)
    trips = [evaluate_route(instance, (index + 1, index + 1 + len(requests))) for index in free[:_NEAREST_MISSES]]
    if not trips:
        return ""
    best = max(trips, key=lambda trip: trip.profit)
    parts = best.breakdown
    costs = {"the vehicle": parts.fixed, "distance": parts.distance}
    costs |= {"earliness": parts.earliness, "tardiness": parts.tardiness}
    spent = ", ".join(f"{money(cost)} for {name}" for name, cost in costs.items() if cost >= 0.005) or "nothing"
    return f". On its own, {quote(best.visits[0].request)} pays {money(parts.revenue)} and costs {spent}"
