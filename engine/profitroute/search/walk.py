"""The depth-first search over one vehicle's stops, bounded by the completion table."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from profitroute.bounds.table import Table, completion
from profitroute.kernels.compiled import inlined, routine
from profitroute.kernels.network import Network
from profitroute.kernels.timing import (
    CLOCK_FIELDS,
    advance,
    clock_of,
    lead_over,
    may_follow,
    mean_arrival,
    most_extra_penalty,
    set_clock,
)
from profitroute.kernels.vehicle import can_carry, is_in_time

AVAILABLE, ON_BOARD, GONE = 0, 1, 2
PLANS_A_WALK = 64
DEPTH, OPEN, NODES, EPOCH = 0, 1, 2, 3

# The vehicle on leaving a stop. `value` is the reduced profit so far; `spare` the simple bound on what can follow.
# `open_to` has a bit for each partial plan that can still use the route.
STEP = np.dtype(
    [
        ("node", "i8"),
        ("hub", "i8"),
        ("open_to", "u8"),
        *((name, "f8") for name in ("value", "spare", "load")),
        *CLOCK_FIELDS,
    ]
)
BRANCH = np.dtype([("depth", "i4"), ("edge", "i4"), ("bound", "f8")])
SEEN = np.dtype([("epoch", "i4"), ("node", "i4"), ("value", "f8"), *CLOCK_FIELDS])


class Guide(NamedTuple):
    """Prices, and the bounds that go with them."""

    reward: np.ndarray  # by node: a request's two stops add up to its revenue less its price
    entry: np.ndarray  # by node: the least that a visit costs
    margin: np.ndarray  # by request: the most that serving it adds, at least 0


class Walk(NamedTuple):
    """A search's scratch space.

    One walk serves up to 64 partial plans that each want a last route. Each bars some requests, and has a
    handicap that its route must make up for. They are in order of handicap. Listing has one, with none.
    """

    path: np.ndarray  # STEP by depth; depth 0 is the depot
    open: np.ndarray  # BRANCH stack: each hangs from a stop of the current path
    state: np.ndarray  # by request
    visited: np.ndarray  # a bit for each node on the path
    counters: np.ndarray
    barred_by: np.ndarray  # by request: a bit for each partial plan
    handicap: np.ndarray  # by partial plan, and infinite one past the last bit
    seen: np.ndarray  # SEEN by hash of the visited stops
    seen_stops: np.ndarray  # their `visited` bits, so that a hash collision prunes nothing


def new_walk(n: int, seen_slots: int) -> Walk:
    words = (2 * n + 64) // 64
    return Walk(
        np.zeros(2 * n + 2, STEP),
        np.zeros((2 * n + 2) * (n + 1), BRANCH),
        np.zeros(n, np.int8),
        np.zeros(words, np.uint64),
        np.zeros(4, np.int64),
        np.zeros(n, np.uint64),
        np.append(np.zeros(PLANS_A_WALK), np.inf),
        np.zeros(seen_slots, SEEN),
        np.zeros((seen_slots, words), np.uint64),
    )


@inlined
def _flip(walk: Walk, node: int) -> None:
    walk.visited[node >> 6] ^= np.uint64(1) << np.uint64(node & 63)


@inlined
def _visit(net: Network, guide: Guide, table: Table, walk: Walk, edge: int) -> None:
    depth, node = walk.counters[DEPTH] + 1, table.graph.node[edge]
    before, step = walk.path[depth - 1], walk.path[depth]
    step.node, step.hub = node, table.graph.head[edge]
    step.open_to = before.open_to & ~walk.barred_by[node - 1] if 0 < node <= net.n else before.open_to
    clock, penalty = advance(net, clock_of(before), before.node, node)
    set_clock(step, clock)
    step.load = before.load + net.load[node]
    step.value = before.value + guide.reward[node] - net.cost[before.node, node] - penalty
    step.spare = before.spare + _spare_change(net, guide, node)
    if node > 0:
        walk.state[node - 1 if node <= net.n else node - 1 - net.n] += 1
    _flip(walk, node)
    walk.counters[DEPTH] = depth


@inlined
def _spare_change(net: Network, guide: Guide, node: int) -> float:
    """`spare` counts the margin of each available request, and the deliveries and return that must still come."""
    if 0 < node <= net.n:
        return guide.reward[node + net.n] - guide.entry[node + net.n] - guide.margin[node - 1]
    return guide.entry[node] - guide.reward[node]


@inlined
def _retreat(net: Network, walk: Walk, depth: int) -> None:
    for deeper in range(walk.counters[DEPTH], depth, -1):
        node = walk.path[deeper].node
        if node > 0:
            walk.state[node - 1 if node <= net.n else node - 1 - net.n] -= 1
        _flip(walk, node)
    walk.counters[DEPTH] = depth


@inlined
def _dominated(net: Network, walk: Walk) -> bool:
    """Whether another order of the same stops, ending at the same one, does at least as well whatever follows."""
    step = walk.path[walk.counters[DEPTH]]
    key = np.uint64(step.node)
    for word in walk.visited:
        key = (key ^ word ^ (key >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        key = (key ^ (key >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    slot = np.int64(key >> np.uint64(36)) & (len(walk.seen) - 1)
    rival = walk.seen[slot]
    same = rival.epoch == walk.counters[EPOCH] and rival.node == step.node
    for index in range(len(walk.visited)):
        same = same and walk.seen_stops[slot, index] == walk.visited[index]
    if same and rival.value >= step.value:
        lead = lead_over(net, clock_of(rival), clock_of(step))
        if not may_follow(net, lead):
            return False
        slack = most_extra_penalty(net, clock_of(rival), lead, 0)
        for request in range(net.n):
            for node in range(request + 1 + net.n * walk.state[request], 2 * net.n + 1, net.n):
                slack += most_extra_penalty(net, clock_of(rival), lead, node)
        return rival.value - slack >= step.value
    rival.epoch, rival.node, rival.value = walk.counters[EPOCH], step.node, step.value
    set_clock(rival, clock_of(step))
    for index in range(len(walk.visited)):
        walk.seen_stops[slot, index] = walk.visited[index]
    return False


@inlined
def _open_children(net: Network, guide: Guide, table: Table, walk: Walk, threshold: float) -> None:
    """Stack the stops that may come next and can still beat the threshold, the most promising on top."""
    depth, graph = walk.counters[DEPTH], table.graph
    step, bottom = walk.path[depth], walk.counters[OPEN]
    top, here = bottom, np.uint64(step.node)
    for edge in range(graph.first_edge[step.hub], graph.first_edge[step.hub + 1]):
        node, open_to = graph.node[edge], step.open_to
        if node > net.n:
            if walk.state[node - 1 - net.n] != ON_BOARD:
                continue
        elif node > 0:
            open_to &= ~walk.barred_by[node - 1]
            if (
                open_to == 0
                or walk.state[node - 1] != AVAILABLE
                or not can_carry(net.vehicle, step.load + net.load[node])
            ):
                continue
        elif depth == 0 or _carries_load(net, table, walk):
            continue
        time = mean_arrival(net, clock_of(step), step.node, node)
        simple = guide.reward[node] + step.spare + _spare_change(net, guide, node)
        bound = step.value - net.cost[here, np.uint64(node)] + min(completion(table, edge, time), simple)
        # The first partial plan left has the least handicap.
        bound -= walk.handicap[trailing_zeros(open_to)]  # type: ignore[call-arg]
        if bound <= threshold or not is_in_time(net.vehicle, time):
            continue
        place = top
        while place > bottom and walk.open[place - 1].bound > bound:
            walk.open[place] = walk.open[place - 1]
            place -= 1
        branch = walk.open[place]
        branch.depth, branch.edge, branch.bound = depth, edge, bound
        top += 1
    walk.counters[OPEN] = top


@inlined
def _carries_load(net: Network, table: Table, walk: Walk) -> bool:
    if len(table.graph.first_edge) > 2:  # an exact graph offers the way home only when empty
        return False
    carried = 0
    for state in walk.state:
        carried += state == ON_BOARD
    return carried > 0


@routine
def start_walk(
    net: Network, guide: Guide, table: Table, walk: Walk, stops: np.ndarray, bound: float, plans: np.uint64
) -> None:
    """Open the subtree of routes that begin with `stops`. The caller has marked each request AVAILABLE or GONE."""
    walk.counters[DEPTH], walk.counters[OPEN] = 0, 0
    for word in range(len(walk.visited)):
        walk.visited[word] = 0
    depot = walk.path[0]
    depot.value, depot.spare, depot.open_to = -net.vehicle.fixed_cost, -guide.entry[0], plans
    for request in range(net.n):
        if walk.state[request] == AVAILABLE:
            depot.spare += guide.margin[request]
    edge = -1
    for node in stops:
        if edge >= 0:
            _visit(net, guide, table, walk, edge)
        edge = table.graph.first_edge[walk.path[walk.counters[DEPTH]].hub]
        while table.graph.node[edge] != node:
            edge += 1
    branch = walk.open[0]
    branch.depth, branch.edge, branch.bound = walk.counters[DEPTH], edge, bound
    walk.counters[OPEN] = 1


@routine
def next_route(net: Network, guide: Guide, table: Table, walk: Walk, threshold: float, node_limit: int) -> bool:
    """Search on until the path is a whole route worth more than the threshold, or nodes or branches run out."""
    counters = walk.counters
    while counters[OPEN] > 0 and counters[NODES] < node_limit:
        counters[OPEN] -= 1
        branch = walk.open[counters[OPEN]]
        if branch.bound <= threshold:
            continue
        counters[NODES] += 1
        _retreat(net, walk, branch.depth)
        if branch.edge >= 0:
            _visit(net, guide, table, walk, branch.edge)
            step = walk.path[counters[DEPTH]]
            if step.node == 0:
                if step.value > threshold:
                    return True
                continue
            if _dominated(net, walk):
                continue
        _open_children(net, guide, table, walk, threshold)
    return False


def open_branches(table: Table, walk: Walk) -> list[tuple[tuple[int, ...], float]]:
    """The stops and the bound of each branch left on the stack."""
    path = walk.path["node"][1 : walk.counters[DEPTH] + 1].tolist()
    stack = walk.open[: walk.counters[OPEN]]
    nodes = table.graph.node[stack["edge"]].tolist()
    return [
        ((*path[:depth], node) if edge >= 0 else (), bound)
        for (depth, edge, bound), node in zip(stack.tolist(), nodes, strict=True)
    ]
