"""The kernel that packs listed routes into the plans of two or three vehicles of one kind.

At prices u, with ρ ≥ 0 at least any route's reduced profit, call ρ − (reduced profit) a route's loss; a vehicle left at
home loses ρ. Then every plan is worth exactly

    top − (the vehicles' losses) − (the prices of the requests it declines),   where top = Σu + K·ρ,

and no term that is taken away is negative. A plan's routes are chosen in the pool's order, so each plan comes up once.
"""

from typing import NamedTuple

import numpy as np

from profitroute.bounds.table import Table
from profitroute.kernels.compiled import inlined, kernel, routine
from profitroute.kernels.network import Network
from profitroute.search.walk import next_route, start_walk
from profitroute.search.walk_state import AVAILABLE, DEPTH, EPOCH, GONE, NODES, OPEN, PLANS_A_WALK, STAMP, Guide, Walk

LEVEL = np.dtype([("chosen", "i8"), ("next", "i8"), ("end", "i8"), ("lost", "f8"), ("profit", "f8")])
_SCANS_PER_NODE = 1024
_SCANS_AT_ONCE = 16


class Pool(NamedTuple):
    """Routes in the order that plans take them, which is by loss."""

    masks: np.ndarray
    first_words: np.ndarray  # of the masks, side by side
    loss: np.ndarray
    profit: np.ndarray
    prices: np.ndarray
    top: float
    idle_loss: float  # ρ
    listed_loss: float  # every set of requests that a route serves at a smaller loss is in the pool


class Packer(NamedTuple):
    """A search's scratch space. Level j has j routes chosen, and looks for the next."""

    levels: np.ndarray
    taken: np.ndarray  # by level: request bits
    partners: np.ndarray  # the later routes that fit with the first
    partner_words: np.ndarray
    partner_count: np.ndarray  # −1 until they are needed
    scanned: np.ndarray  # routes looked at since the last node
    sharing: np.ndarray  # the next-to-last routes of the plans that share a walk; then their number
    best_chosen: np.ndarray  # the best plan's pool routes, ended by −1
    best_last: np.ndarray  # the stops of its last vehicle, ended by 0
    best_value: np.ndarray


@inlined
def _is_taken(packer: Packer, level: int, request: int) -> bool:
    return (packer.taken[level, request >> 6] >> np.uint64(request & 63)) & np.uint64(1) != 0


@inlined
def _first_at_least(values: np.ndarray, low: int, high: int, limit: float) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < limit else (low, middle)
    return low


@inlined
def _fits(pool: Pool, packer: Packer, level: int, route: int) -> bool:
    shared = np.uint64(0)
    for word in range(pool.masks.shape[1]):
        shared |= pool.masks[route, word] & packer.taken[level, word]
    return shared == 0


@inlined
def _first_clear(words: np.ndarray, first: int, end: int, taken: np.uint64) -> int:
    """The first place whose word shares no bit; else `end`. Most do, so it tests a vector at a time."""
    while first + _SCANS_AT_ONCE <= end:
        clear = 0
        for offset in range(_SCANS_AT_ONCE):
            clear += words[np.uint64(first + offset)] & taken == 0
        if clear:
            break
        first += _SCANS_AT_ONCE
    while first < end and words[np.uint64(first)] & taken:
        first += 1
    return first


@inlined
def _find_partners(pool: Pool, packer: Packer, most_loss: float) -> None:
    """Few routes fit with any one route, so the levels below it look at those alone."""
    count, route = 0, packer.levels[0].chosen + 1
    end = _first_at_least(pool.loss, route, len(pool.loss), most_loss)
    packer.scanned[0] += end - route
    while route < end:
        route = _first_clear(pool.first_words, route, end, packer.taken[1, 0])
        if route < end and _fits(pool, packer, 1, route):
            packer.partners[count], packer.partner_words[count] = route, pool.first_words[route]
            count += 1
        route += 1
    packer.partner_count[0] = count


@inlined
def _next_by_loss(net: Network, pool: Pool, packer: Packer, level: int, budget: float) -> int:
    # Each vehicle after this one either takes a later route, which loses at least as much, or stays at home.
    left, current = net.vehicles - level, packer.levels[level]
    most_loss = max(budget / left, budget - (left - 1) * pool.idle_loss)
    if level == 0:
        return current.next if current.next < current.end and pool.loss[current.next] < most_loss else current.end
    if packer.partner_count[0] < 0:
        # Of two or more partners, the others lose at least as much as the first route did.
        spared = (net.vehicles - 2) * min(packer.levels[1].lost, pool.idle_loss)
        _find_partners(pool, packer, budget + current.lost - packer.levels[1].lost - spared)
    too_poor = _first_at_least(pool.loss, current.next, current.end, most_loss)
    place = _first_at_least(packer.partners, 0, packer.partner_count[0], current.next)
    end = _first_at_least(packer.partners, place, packer.partner_count[0], too_poor)
    while place < end:
        found = _first_clear(packer.partner_words, place, end, packer.taken[level, 0])
        packer.scanned[0], place = packer.scanned[0] + found - place, found + 1
        if found < end and _fits(pool, packer, level, packer.partners[found]):
            return int(np.int64(packer.partners[found]))
    return current.end


@inlined
def _choose(pool: Pool, packer: Packer, level: int, route: int) -> None:
    current, below = packer.levels[level], packer.levels[level + 1]
    current.chosen, current.next = route, route + 1
    if level == 0:
        packer.partner_count[0] = -1
    below.next, below.end = route + 1, len(pool.loss)
    below.lost, below.profit = current.lost + pool.loss[route], current.profit + pool.profit[route]
    for word in range(pool.masks.shape[1]):
        packer.taken[level + 1, word] = packer.taken[level, word] | pool.masks[route, word]


@routine
def _record(packer: Packer, routes: int, walk: Walk, last_stops: int, value: float) -> None:
    for level in range(routes):
        packer.best_chosen[level] = packer.levels[level].chosen
    for position in range(last_stops):
        packer.best_last[position] = walk.path[position + 1].node
    packer.best_chosen[routes], packer.best_last[last_stops], packer.best_value[0] = -1, 0, value


@inlined
def _serves_required(net: Network, packer: Packer, level: int) -> bool:
    missing = False
    for request in range(net.n):
        missing |= net.required[request] and not _is_taken(packer, level, request)
    return not missing


@inlined
def _keep_if_better(net: Network, packer: Packer, walk: Walk, routes: int, cutoff: float) -> float:
    """The plan of the routes chosen, with the other vehicles at home. Returns the new cutoff."""
    if packer.levels[routes].profit > cutoff and _serves_required(net, packer, routes):
        cutoff = packer.levels[routes].profit
        _record(packer, routes, walk, 0, cutoff)
    return cutoff


@inlined
def _join_walk(net: Network, pool: Pool, packer: Packer, walk: Walk, level: int, route: int) -> None:
    place = packer.sharing[PLANS_A_WALK]
    packer.sharing[place], packer.sharing[PLANS_A_WALK] = route, place + 1
    walk.handicap[place] = pool.loss[route]
    for request in range(net.n):
        barred = np.uint64(_is_taken(packer, level + 1, request)) << np.uint64(place)
        walk.barred_by[request] = barred | (walk.barred_by[request] if place else np.uint64(0))


@routine
def _search_last_route(
    net: Network,
    guide: Guide,
    table: Table,
    pool: Pool,
    walk: Walk,
    packer: Packer,
    first_stops: np.ndarray,
    bound: float,
    cutoff: float,
    nodes: int,
) -> float:
    """One walk for all these partial plans: they leave much the same requests over. Returns the new cutoff."""
    level, count = net.vehicles - 2, packer.sharing[PLANS_A_WALK]
    # A plan is worth at most this, plus its last route's reduced profit, less its handicap.
    offset = pool.top - pool.idle_loss - packer.levels[level].lost
    for request in range(net.n):
        walk.state[request] = GONE if _is_taken(packer, level, request) else AVAILABLE
    walk.counters[EPOCH] = walk.counters[STAMP]
    walk.futures.epoch[0] += 1
    start_walk(net, guide, table, walk, first_stops, bound - offset, ~np.uint64(0) >> np.uint64(PLANS_A_WALK - count))
    while next_route(net, guide, table, walk, cutoff - offset, nodes):
        home = walk.path[walk.counters[DEPTH]]
        profit, open_to = packer.levels[level].profit + home.value, home.open_to
        for request in range(net.n):
            if walk.state[request] == AVAILABLE:
                open_to &= walk.barred_by[request] if net.required[request] else open_to
            elif not _is_taken(packer, level, request):
                profit += pool.prices[request]
        for place in range(count):
            route = packer.sharing[place]
            if open_to >> np.uint64(place) & np.uint64(1) and profit + pool.profit[route] > cutoff:
                cutoff, packer.levels[level].chosen = profit + pool.profit[route], route
                _record(packer, level + 1, walk, walk.counters[DEPTH] - 1, cutoff)
    return cutoff


@kernel
def pack(
    net: Network,
    guide: Guide,
    table: Table,
    pool: Pool,
    walk: Walk,
    packer: Packer,
    chosen: np.ndarray,
    first: int,
    end: int,
    last_stops: np.ndarray,
    bound: float,
    cutoff: float,
    nodes: int,
) -> int:
    """Search the plans that begin with `chosen` and go on with a route in [first, end).

    With `last_stops`, that route is the next to last, and the last begins with those stops.

    Returns the deepest level that still has a range of routes to try.
    """
    counters, last = walk.counters, net.vehicles - 1
    counters[NODES], counters[OPEN], packer.best_value[0] = 0, 0, -np.inf
    level = base = len(chosen)
    for earlier in range(base):
        _choose(pool, packer, earlier, chosen[earlier])
    packer.levels[base].next, packer.levels[base].end = first, end
    while level >= base and counters[NODES] < nodes:
        current, packer.sharing[PLANS_A_WALK] = packer.levels[level], 0
        while True:
            budget = pool.top - cutoff - current.lost
            route = _next_by_loss(net, pool, packer, level, budget)
            counters[NODES] += 1 + packer.scanned[0] // _SCANS_PER_NODE
            packer.scanned[0] = 0
            # The last vehicle needs a search of its own if it may lose more than the pool covers.
            needs_walk = route < current.end and level == last - 1
            needs_walk = needs_walk and (budget - pool.loss[route] > pool.listed_loss or len(last_stops) > 0)
            if not needs_walk or packer.sharing[PLANS_A_WALK] == PLANS_A_WALK:
                break
            _choose(pool, packer, level, route)
            cutoff = _keep_if_better(net, packer, walk, level + 1, cutoff)
            _join_walk(net, pool, packer, walk, level, route)
        if packer.sharing[PLANS_A_WALK]:
            limit = max(nodes, counters[NODES] + 1)
            cutoff = _search_last_route(net, guide, table, pool, walk, packer, last_stops, bound, cutoff, limit)
        elif route == current.end:
            level -= 1
        else:
            _choose(pool, packer, level, route)
            cutoff = _keep_if_better(net, packer, walk, level + 1, cutoff)
            level += level < last
    return level
