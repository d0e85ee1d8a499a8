"""Cheapest insertion of one request."""

from typing import NamedTuple

import numpy as np

from profitroute.heuristic.days import may_add_reload
from profitroute.heuristic.dice import blinks
from profitroute.heuristic.draft import Draft, is_papers_model, put_in, refresh_inline
from profitroute.heuristic.timed_insertion import cheapest_timed, mark_full, may_take
from profitroute.kernels.compiled import inlined, whole
from profitroute.route.network import Network
from profitroute.route.punctual import penalty_in, punctual_penalty, punctual_window
from profitroute.route.stops import FROM_DEPOT

FEW_VEHICLES = 8
_NEARBY_STOPS = 20  # a vehicle of a large fleet is tried if it serves one of so many at each end of a request...
_CLOSE_STOPS = (2, 16)  # ...or of so many at either; more with waiting, where `may_take` makes a try cheap
_LISTED = 3  # a bit for each end of a request that a vehicle passes close by


class Geography(NamedTuple):
    """What all chains share."""

    legs: np.ndarray  # [node, other]: cost to, mean time to, cost from and mean time from the other, side by side
    neighbours: np.ndarray  # [node]: the closest stops in place and time


@inlined
def _delay_cost(net: Network, draft: Draft, vehicle: int, first: int, delay: float) -> float:
    penalty = -draft.penalty_from[vehicle, first]
    for position in range(first, draft.length[vehicle] + 2):
        penalty += punctual_penalty(net, draft.stops[vehicle, position], draft.arrival[vehicle, position] + delay)
    return penalty


@inlined
def _cheapest_in_route(
    net: Network, legs: np.ndarray, draft: Draft, dice: np.ndarray, vehicle: int, request: int, limit: float
) -> tuple[float, int, int]:
    """The cost, if under `limit`, and the positions that the pickup and the delivery would follow."""
    pickup, delivery = request + 1, request + 1 + net.n
    length, room = draft.length[vehicle], net.vehicle.capacity - net.load[pickup]
    stops, arrival, slope_from = draft.stops[vehicle], draft.arrival[vehicle], draft.slope_from[vehicle]
    to_pickup, to_delivery = legs[pickup], legs[delivery]
    pickup_window, delivery_window = punctual_window(net, pickup), punctual_window(net, delivery)
    spare_time = net.vehicle.max_duration - arrival[length + 1]
    after_pickup, after_delivery = -1, -1
    load, leg_cost = draft.load[vehicle], draft.leg_cost[vehicle]
    for first in range(length + 1):
        if load[first] > room:
            continue
        picked_at = arrival[first] + to_pickup[np.uint64(stops[first]), 3]
        base = to_pickup[np.uint64(stops[first]), 2] - leg_cost[first] + penalty_in(pickup_window, picked_at)
        delay = picked_at + to_pickup[np.uint64(stops[first + 1]), 1] - arrival[first + 1]
        detour = base + to_pickup[np.uint64(stops[first + 1]), 0]
        # Penalties are convex in a delay, so their tangent is an optimistic price for it.
        if detour + slope_from[first + 1] * delay >= limit:
            continue
        here, time = pickup, picked_at
        for last in range(first, length + 1):
            if last > first:
                here, time = stops[last], arrival[last] + delay
                detour += punctual_penalty(net, here, time) - punctual_penalty(net, here, arrival[last])
                if load[np.uint64(last)] > room or detour + slope_from[last + 1] * delay >= limit:
                    break
                base = detour - leg_cost[np.uint64(last)]
            delivered_at = time + to_delivery[np.uint64(here), 3]
            total_delay = delivered_at + to_delivery[np.uint64(stops[last + 1]), 1] - arrival[last + 1]
            cost = base + to_delivery[np.uint64(here), 2] + to_delivery[np.uint64(stops[last + 1]), 0]
            cost += penalty_in(delivery_window, delivered_at)
            if cost + slope_from[last + 1] * total_delay < limit and total_delay <= spare_time:
                cost += _delay_cost(net, draft, vehicle, last + 1, total_delay)
                if cost < limit and not blinks(dice):
                    limit, after_pickup, after_delivery = cost, first, last
    return limit, after_pickup, after_delivery


@inlined
def _list_vehicles(net: Network, geography: Geography, draft: Draft, request: int) -> int:
    """Put in `draft.order` those worth trying first, and return how many. They have just changed, or are idle.

    In a small fleet all others follow, and in a large one those that pass close by.
    """
    order, closeness, vehicles, count, idle_kind = draft.order, draft.closeness, len(draft.length), 0, -1
    is_pair, close = net.stops[request + 1].boards, _CLOSE_STOPS[whole(net.rules.waits)]
    for vehicle in range(vehicles):
        is_idle = draft.length[vehicle] == 0
        is_first = draft.kind[vehicle] != idle_kind if is_idle else draft.edited[vehicle]
        order[count], closeness[vehicle], count = vehicle, _LISTED * (is_first or is_idle), count + is_first
        idle_kind = draft.kind[vehicle] if is_idle else idle_kind
    for place in range(0 if vehicles <= FEW_VEHICLES else min(_NEARBY_STOPS, geography.neighbours.shape[1])):
        for end in range(1 + is_pair):
            node = geography.neighbours[request + 1 + end * net.n, place]
            vehicle = draft.vehicle_of[np.uint64(node - 1 - net.n * (node > net.n))]
            if vehicle >= 0 and closeness[np.uint64(vehicle)] != _LISTED:
                closeness[vehicle] |= 1 << end if is_pair and place >= close else _LISTED
                order[count], count = vehicle, count + (closeness[vehicle] == _LISTED)
    nearby = count
    for vehicle in range(vehicles):
        order[count], count = vehicle, count + (closeness[vehicle] != _LISTED)
    order[count] = -1
    return count if vehicles <= FEW_VEHICLES else nearby


@inlined
def insert_cheapest(
    net: Network, geography: Geography, reward: np.ndarray, draft: Draft, dice: np.ndarray, request: int, limit: float
) -> float:
    """Insert the request where it costs least, if that is under `limit`. Returns the cost, or else infinity."""
    chosen, places, stop = -1, (0, 0), request + 1
    own = chosen_nodes = stop, stop + net.n * net.stops[stop].boards
    nearby = _list_vehicles(net, geography, draft, request)
    is_wanted_at_any_cost = net.required[request] and limit > reward[request] / 2
    for turn, vehicle in enumerate(draft.order):
        if vehicle < 0 or (turn == nearby and (chosen >= 0 or not is_wanted_at_any_cost)):
            break
        if net.rules.waits and draft.length[vehicle] and not may_take(net, geography.legs, draft, vehicle, own, limit):
            continue
        nodes, base = own, net.kinds[draft.kind[vehicle]].base
        for with_reload in range(2):
            if is_papers_model(net):
                limit, first, last = _cheapest_in_route(net, geography.legs, draft, dice, vehicle, request, limit)
                is_short_of_room = False
            else:
                is_short_of_room = mark_full(net, draft, vehicle, stop, with_reload > 0)
                limit, first, last = cheapest_timed(net, geography.legs, draft, dice, vehicle, nodes, limit)
            if first >= 0:
                chosen, places, chosen_nodes = vehicle, (first, last), nodes
            if not (is_short_of_room and own[0] == own[1] and may_add_reload(net, draft, vehicle)):
                break
            nodes = (base, stop) if net.stops[stop].role == FROM_DEPOT else (stop, base)
    if chosen < 0:
        return np.inf
    if chosen_nodes[0] != chosen_nodes[1]:
        put_in(draft, chosen, places[1] + 1, chosen_nodes[1])
    put_in(draft, chosen, places[0] + 1, chosen_nodes[0])
    refresh_inline(net, reward, draft, chosen)
    return limit
