"""Cheapest insertion into one route under any rules but the paper's plain ones."""

import numpy as np

from profitroute.heuristic.dice import blinks
from profitroute.heuristic.draft import Draft
from profitroute.kernels.compiled import inlined, whole
from profitroute.route.network import Network
from profitroute.route.punctual import Rough, punctual_window, rough_move, rough_of
from profitroute.route.stops import RELOADING
from profitroute.route.usage import load_changes
from profitroute.route.visit import arc_cost, own_costs

_ROUNDED_DOWN = 1 - 2e-7  # a float32 of a leg, so that a stop that is just in time still looks so


@inlined
def may_take(net: Network, legs: np.ndarray, draft: Draft, vehicle: int, nodes: tuple[int, int], limit: float) -> bool:
    """A quick look, for a vehicle that waits: whether each stop alone has a place in time, under `limit`."""
    stops, arrival, latest = draft.stops[vehicle], draft.arrival[vehicle], draft.latest[vehicle]
    kind, leg_cost = net.kinds[np.uint64(draft.kind[vehicle])], draft.leg_cost[vehicle]
    first, one, end = np.uint64(0), np.uint64(1), np.uint64(draft.length[vehicle] + 1)
    pace, rate = min(kind.pace, 1.0) * _ROUNDED_DOWN, kind.rate
    for node in nodes:
        own, due, (opens, closes, _, late_rate) = legs[node], net.rules.due[node], punctual_window(net, node)
        while first < end:
            here, there = np.uint64(stops[first]), np.uint64(stops[first + one])
            if arrival[first] > due:
                return False
            if opens <= latest[first + one]:
                time = max(arrival[first], net.opens[here]) * (first > 0) + pace * own[here, 3]
                detour = rate * (own[here, 2] + own[there, 0]) - leg_cost[first] + late_rate * max(time - closes, 0.0)
                if (detour < limit) & (time <= due) & (max(time, opens) + pace * own[there, 1] <= latest[first + one]):
                    break
            first += one
    return bool(first < end)


@inlined
def mark_full(net: Network, draft: Draft, vehicle: int, pickup: int, with_reload: bool) -> bool:
    """The positions that the vehicle cannot leave with the request on board, or that its only stop cannot follow.

    With a reload of its own, a request with one end is carried like any other. Returns whether there are any.
    """
    kind, length, stops, is_full = draft.kind[vehicle], draft.length[vehicle], draft.stops[vehicle], draft.is_full
    for position in range(length + 1):
        is_full[position] = draft.load[vehicle, position] + net.load[pickup] > net.kinds[kind].capacity
    for dimension in range(net.cargo.shape[1]):
        (boarding, collecting, brought), peak = load_changes(net, pickup, dimension), 0.0
        if with_reload:
            boarding, collecting, brought = brought or collecting, 0.0, 0.0
        for position in range(length + 1):
            if net.stops[stops[position]].role == RELOADING or boarding:
                peak = 0.0
            peak = max(peak, draft.cargo[vehicle, position, dimension])
            is_full[position] |= boarding + brought > 0 and peak + boarding + brought > net.room[kind, dimension]
        peak = 0.0
        for position in range(length if collecting else -1, -1, -1):
            peak = max(peak, draft.cargo[vehicle, position, dimension])
            is_full[position] |= peak + collecting > net.room[kind, dimension]
            if net.stops[stops[position]].role == RELOADING:
                peak = 0.0
    is_anywhere = False
    for position in range(length + 1):
        is_anywhere |= is_full[position]
    return is_anywhere


@inlined
def _checked_move(
    net: Network, draft: Draft, vehicle: int, before: Rough, here: int, node: int
) -> tuple[Rough, float, float]:
    """The penalty is infinite if the service level looks like being missed."""
    kind = net.kinds[draft.kind[vehicle]]
    leaving, arrival, penalty, on_time = rough_move(net, kind, draft.haste[vehicle], before, here, node)
    return leaving, arrival, penalty if on_time else np.inf


@inlined
def _cost_from(net: Network, draft: Draft, vehicle: int, first: int, leaving: Rough, here: int, limit: float) -> float:
    """What going on to a position adds to the penalties. It stops where a wait has absorbed the delay."""
    end, added, arrival = draft.length[vehicle] + 1, -draft.penalty_from[vehicle, first], 0.0
    has_rests = net.kinds[draft.kind[vehicle]].rest_after < np.inf
    for position in range(first, end + 1):
        if added + draft.penalty_from[vehicle, position] >= limit and net.rules.waits:
            return np.inf
        node, usual = whole(draft.stops[vehicle, position]), draft.leaving[vehicle, position]
        leaving, arrival, penalty = _checked_move(net, draft, vehicle, leaving, here, node)
        added, here = added + penalty, node
        if leaving.time == usual.time and leaving.breaks == usual.breaks and position < end and not has_rests:
            return added + draft.penalty_from[vehicle, position + 1]
    return added if arrival <= draft.latest[vehicle, end] else np.inf


@inlined
def _is_too_late(net: Network, node: int, time: float, limit: float) -> bool:
    """Without waiting, a detour can also save earliness."""
    return time > net.rules.due[node] or (
        net.rules.waits and net.stops[node].late_rate * (time - net.closes[node]) > max(limit, 0.0)
    )


@inlined
def _detour(matrix: np.ndarray, draft: Draft, vehicle: int, places: tuple[int, int], nodes: tuple[int, int]) -> float:
    (first, last), (pickup, delivery), stops = places, nodes, draft.stops[vehicle]
    added = matrix[stops[first], pickup] + matrix[delivery, stops[last + 1]]
    added -= matrix[stops[first], stops[first + 1]] if draft.length[vehicle] else 0.0
    if last == first:
        return added + (matrix[pickup, delivery] if delivery != pickup else 0.0)
    return (
        added + matrix[pickup, stops[first + 1]] + matrix[stops[last], delivery] - matrix[stops[last], stops[last + 1]]
    )


@inlined
def _keeps_limits(net: Network, draft: Draft, vehicle: int, places: tuple[int, int], nodes: tuple[int, int]) -> bool:
    spare, scale = draft.spare[vehicle], net.kinds[draft.kind[vehicle]].pace * net.scale
    if spare.distance < np.inf and _detour(net.distance, draft, vehicle, places, nodes) > spare.distance:
        return False
    return spare.driving == np.inf or scale * _detour(net.shape, draft, vehicle, places, nodes) <= spare.driving


@inlined
def cheapest_timed(
    net: Network, legs: np.ndarray, draft: Draft, dice: np.ndarray, vehicle: int, nodes: tuple[int, int], limit: float
) -> tuple[float, int, int]:
    """The cost, if under `limit`, and the positions that a pickup and a delivery would follow, after `mark_full`.

    One of the two may be a reload. For a single stop they are the same node.
    """
    (pickup, delivery), length, kind = nodes, draft.length[vehicle], net.kinds[draft.kind[vehicle]]
    is_paired, after_pickup, after_delivery = pickup != delivery, -1, -1
    stops, arrival, latest = draft.stops[vehicle], draft.arrival[vehicle], draft.latest[vehicle]
    slope_from, penalty_from = draft.slope_from[vehicle], draft.penalty_from[vehicle]
    if draft.spare[vehicle].stops < 1 + (net.stops[pickup].boards > 0):
        return limit, after_pickup, after_delivery
    for first in range(length + 1):
        if _is_too_late(net, pickup, arrival[first], limit):
            break
        if draft.is_full[first]:
            continue
        here = whole(stops[first])
        cost = kind.rate * legs[pickup, here, 2] + own_costs(net, kind, here, pickup) - draft.leg_cost[vehicle, first]
        onward = kind.rate * legs[pickup, stops[first + 1], 0] if length else 0.0
        if cost + onward >= limit and slope_from[first + 1] >= 0:
            continue
        waited = net.opens[pickup] * net.rules.waits
        if length and _is_too_late(net, whole(stops[first + 1]), waited, limit + penalty_from[first + 1]):
            continue
        if length and waited > latest[first + 1]:
            continue
        leaving, _, penalty = _checked_move(net, draft, vehicle, rough_of(draft.leaving[vehicle, first]), here, pickup)
        cost, here = cost + penalty, pickup
        for last in range(first, length + 1 if is_paired else first + 1):
            if last > first:
                node = whole(stops[last])
                cost += arc_cost(net, kind, here, node)
                if draft.is_full[last]:
                    break
                leaving, time, penalty = _checked_move(net, draft, vehicle, leaving, here, node)
                # Penalties are convex in a delay, so their tangent is an optimistic price for it.
                if time > latest[last] or cost + slope_from[last] * (time - arrival[last]) >= limit:
                    break
                cost += penalty - (penalty_from[last] - penalty_from[last + 1])
                cost, here = cost - draft.leg_cost[vehicle, last], node
            following, then = whole(stops[last + 1]), leaving
            total = cost + kind.rate * legs[delivery, following, 0] + own_costs(net, kind, delivery, following)
            if is_paired:
                if _is_too_late(net, delivery, leaving.time, limit):
                    break
                total += kind.rate * legs[delivery, here, 2] + own_costs(net, kind, here, delivery)
                if total >= limit and slope_from[last + 1] >= 0:
                    continue
                then, _, penalty = _checked_move(net, draft, vehicle, leaving, here, delivery)
                total += penalty
            time = then.time + kind.pace * net.scale * net.shape[delivery, following]
            may_pay = time <= latest[last + 1] and total + slope_from[last + 1] * (time - arrival[last + 1]) < limit
            if may_pay and _keeps_limits(net, draft, vehicle, (first, last), nodes):
                total += _cost_from(net, draft, vehicle, last + 1, then, delivery, limit - total)
                if total < limit and not blinks(dice):
                    limit, after_pickup, after_delivery = total, first, last
    return limit, after_pickup, after_delivery
