"""Moves that break a draft up: removing strings of stops or whole routes, and swapping the tails of two."""

import numpy as np

from profitroute.heuristic.days import adopt_reloads, vary_day
from profitroute.heuristic.dice import below, uniform
from profitroute.heuristic.draft import Draft, refresh
from profitroute.heuristic.insertion import FEW_VEHICLES
from profitroute.kernels.compiled import inlined, routine, whole
from profitroute.route.network import Network

_LONGEST_STRING = 6
_MOST_STRINGS = 3
_NEARBY_STOPS = 30
_WHOLE_SWAP_CHANCE = 0.3  # for two vehicles of different kinds


@inlined
def _position_of(draft: Draft, vehicle: int, node: int) -> int:
    position = 1
    while draft.stops[vehicle, position] != node:
        position += 1
    return position


@routine
def _remove(
    net: Network,
    reward: np.ndarray,
    draft: Draft,
    dice: np.ndarray,
    vehicle: int,
    string: tuple[int, int],
    removed: np.ndarray,
) -> int:
    """Unserve the requests with a stop in this range of positions. Returns how many it put in `removed`."""
    count = kept = 0
    for position in range(*string):
        request = net.stops[draft.stops[vehicle, position]].request
        if request >= 0 and draft.vehicle_of[request] >= 0:
            draft.vehicle_of[request], removed[count] = -1, request
            count += 1
    for position in range(1, draft.length[vehicle] + 1):
        request = net.stops[draft.stops[vehicle, position]].request
        if request < 0 or draft.vehicle_of[request] >= 0:
            kept += 1
            draft.stops[vehicle, kept] = draft.stops[vehicle, position]
    draft.length[vehicle], draft.edited[vehicle] = kept, True
    vary_day(net, draft, dice, vehicle)
    refresh(net, reward, draft, vehicle)
    return count


@routine
def remove_strings(
    net: Network, near: np.ndarray, reward: np.ndarray, draft: Draft, dice: np.ndarray, removed: np.ndarray
) -> int:
    """Unserve the requests on a few strings through the stops `near`. Returns how many it put in `removed`."""
    strings, count, last_vehicle = 1 + below(dice, _MOST_STRINGS), 0, -1
    for node in near:
        vehicle = draft.vehicle_of[net.stops[node].request]
        if vehicle < 0 or (vehicle == last_vehicle and uniform(dice) < 0.9):
            continue
        length = draft.length[vehicle]
        size = min(length, 1 + below(dice, _LONGEST_STRING))
        first = min(max(1, _position_of(draft, vehicle, node) - below(dice, size)), length - size + 1)
        count += _remove(net, reward, draft, dice, vehicle, (first, first + size), removed[count:])
        strings, last_vehicle = strings - 1, vehicle
        if strings == 0:
            break
    return count


@inlined
def send_home(net: Network, reward: np.ndarray, draft: Draft, dice: np.ndarray, removed: np.ndarray) -> int:
    """Unserve all requests of a vehicle. Returns how many it put in `removed`."""
    vehicle = below(dice, len(draft.length))
    count = _remove(net, reward, draft, dice, vehicle, (whole(1), draft.length[vehicle] + 1), removed)
    draft.length[vehicle] = 0  # its reloads too
    refresh(net, reward, draft, vehicle)
    return count


@inlined
def waive_fixed_cost(draft: Draft, dice: np.ndarray) -> int:
    """Of an idle vehicle, until it is refreshed: no one request would pay for it. Returns the vehicle, or −1."""
    kind = draft.kind[below(dice, len(draft.length))]
    for vehicle in range(len(draft.length)):
        if draft.kind[vehicle] == kind and draft.length[vehicle] == 0:
            draft.leg_cost[vehicle, 0] = 0.0
            return vehicle
    return -1


@inlined
def _empty_position_near(net: Network, draft: Draft, vehicle: int, time: float) -> int:
    """The position closest to `time` that the vehicle leaves with no pickup to deliver."""
    best, on_board = 0, 0
    for position in range(1, draft.length[vehicle] + 1):
        on_board += net.stops[draft.stops[vehicle, position]].boards
        if on_board == 0 and abs(draft.arrival[vehicle, position] - time) < abs(draft.arrival[vehicle, best] - time):
            best = position
    return best


@routine
def swap_tails(net: Network, neighbours: np.ndarray, reward: np.ndarray, draft: Draft, dice: np.ndarray) -> int:
    """Swap what two vehicles do after running empty at about the same time. Returns a stop at the seam, or 0."""
    vehicles = len(draft.length)
    one = below(dice, vehicles)
    other = (one + 1 + below(dice, vehicles - 1)) % vehicles
    cut = _empty_position_near(net, draft, one, uniform(dice) * draft.arrival[one, draft.length[one] + 1])
    if vehicles > FEW_VEHICLES and 0 < draft.stops[one, cut] <= 2 * net.n:
        node = neighbours[draft.stops[one, cut], below(dice, min(_NEARBY_STOPS, neighbours.shape[1]))]
        nearby = draft.vehicle_of[net.stops[node].request]
        other = nearby if nearby >= 0 and nearby != one else other
    other_cut = _empty_position_near(net, draft, other, draft.arrival[one, cut])
    if draft.kind[one] != draft.kind[other] and uniform(dice) < _WHOLE_SWAP_CHANCE:
        cut = other_cut = 0
    tail, other_tail = draft.length[one] - cut, draft.length[other] - other_cut
    for step in range(1, max(tail, other_tail) + 1):
        mine, theirs = draft.stops[one, cut + step], draft.stops[other, other_cut + step]
        draft.stops[one, cut + step], draft.stops[other, other_cut + step] = theirs, mine
    draft.length[one], draft.length[other] = cut + other_tail, other_cut + tail
    for vehicle in (one, other):
        draft.edited[vehicle] = True
        adopt_reloads(net, draft, vehicle)
        refresh(net, reward, draft, vehicle)
    seam = draft.stops[one, cut] if uniform(dice) < 0.5 else draft.stops[other, other_cut]
    return seam if seam <= 2 * net.n else 0
