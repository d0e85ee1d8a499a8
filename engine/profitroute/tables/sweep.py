"""The kernels that fill the completion table.

A row belongs to an edge of the load graph. Between grid times it is read by linear interpolation, and so read it is
never below what a vehicle can earn from arriving at the edge's stop at that mean time. That holds by induction over a
route's remaining stops once no hub is dirty, because each row then covers every successor at every real time.

A block holds both its ends, and its last lane is never below the value with which the row goes on.
"""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import inlined, kernel
from profitroute.kernels.lanes import (
    WIDTH,
    Lanes,
    ahead_1,
    ahead_2,
    ahead_4,
    ahead_8,
    ceiling,
    joined_to,
    larger,
    last_above,
    last_everywhere,
    load,
    prefetch,
    ramp,
    smaller,
    splat,
    store,
    with_last_of,
)
from profitroute.tables.grid import BLOCK
from profitroute.tables.load_graph import LoadGraph
from profitroute.tables.memory_graph import MemoryGraph

FLOOR, CEILING = -32767, 32767
# A float32 below 2^18 is off by at most 1/128 after each of the dozen operations that make a cell.
FLOAT32_MARGIN = 0.125
ARC = np.dtype([("steps", "i4"), ("fraction", "f4"), ("bulge", "f4"), ("cost", "f4")])  # bulge: f·(1 − f)
DELIVERIES, PICKUPS = 0, 1  # the way home counts as a pickup
_LOOK_AHEAD = 3  # hubs
_FALL = 6.0  # how steeply a pickup's row goes on past its deadline, in stops that are late: any slope is true there


class Recurrence(NamedTuple):
    """What a cell is computed from. Money is in table units, and time in steps."""

    arcs: np.ndarray  # ARC [from, to]
    gain: np.ndarray  # [block, node, lane]: reward less penalty on arrival
    debts: np.ndarray  # [node, request]: for forgetting the request, at time 0
    late_rate: float
    idle_cost: float  # a whole number
    first_slope: float  # of a row before it is first computed
    arriving_at: np.ndarray  # by an edge's node: the node of its back edge
    blocks: int
    reach: int  # how many later blocks the longest arc can land in


class Scratch(NamedTuple):
    window: np.ndarray  # the rows of one hub's edges, as consecutive floats
    stops: np.ndarray  # their nodes
    due: np.ndarray  # the hubs to compute


@inlined
def window_span(reach: int) -> int:
    return BLOCK * reach + 2 * WIDTH


@inlined
def gather(
    graph: LoadGraph, recurrence: Recurrence, cells: np.ndarray, edge: int, block: int, window: np.ndarray, start: int
) -> bool:
    """Unpack an edge's row from this block onward. False if it picks up an overdue request, which never pays."""
    link = graph.edges[edge]
    node, first, debt, rate = np.uint64(link.node), link.first, 0.0, 0.0
    lanes = splat(0.0)
    for ahead in range(recurrence.reach + 1):
        slab = max(min(block + ahead, recurrence.blocks), first)
        while slab >= link.end and link.fallback >= 0:
            debt, rate = debt + recurrence.debts[node, np.uint64(link.urgent)], rate + recurrence.late_rate
            link = graph.edges[np.uint64(link.fallback)]
        before = lanes
        if slab >= link.end:
            if ahead == 0:
                return False
            lanes = last_everywhere(before) - ramp() * splat(_FALL * recurrence.late_rate)
        elif slab > block + ahead:  # no route is here yet
            lanes = splat(cells[np.uint64((link.row + slab) * WIDTH)] - debt - rate * BLOCK * slab)
        else:
            owed = splat(debt + rate * BLOCK * (block + ahead)) + ramp() * splat(rate)
            lanes = load(cells, (link.row + slab) * WIDTH) - owed
        if ahead == 0:
            store(window, start - 1, lanes + lanes - ahead_1(lanes))  # a straight line into the block adds no margin
            store(window, start, lanes)
        else:
            store(window, start + BLOCK * ahead, larger(lanes, joined_to(lanes, before)))
    return True


@inlined
def best_onward(recurrence: Recurrence, scratch: Scratch, here: np.uint64, count: int) -> Lanes:
    """For 16 arrival times at a stop, the most that going on to any of the hub's stops can earn."""
    best, window, span, arcs = splat(-1e30), scratch.window, window_span(recurrence.reach), recurrence.arcs[here]
    for index in range(count):
        arc = arcs[np.uint64(scratch.stops[np.uint64(index)])]
        at = index * span + arc.steps
        before, left, right, after = load(window, at), load(window, at + 1), load(window, at + 2), load(window, at + 3)
        # The successor, shifted off the grid, has one kink inside each cell. A concave kink of size κ stands
        # f·(1 − f)·κ above the cell's chord, so both ends of that cell are raised by as much.
        slope = right - left
        kink = larger(larger(left - before - slope, slope - (after - right)), splat(0.0))
        best = larger(best, left + splat(arc.fraction) * slope + splat(arc.bulge) * kink - splat(arc.cost))
    return best


@inlined
def _with_idling(lanes: Lanes, idle_cost: float) -> Lanes:
    """Each time is worth at least any later one, less the cost of idling until then."""
    lanes = larger(lanes, ahead_1(lanes) - splat(idle_cost))
    lanes = larger(lanes, ahead_2(lanes) - splat(2 * idle_cost))
    lanes = larger(lanes, ahead_4(lanes) - splat(4 * idle_cost))
    return larger(lanes, ahead_8(lanes) - splat(8 * idle_cost))


@inlined
def rounded_up(lanes: Lanes) -> Lanes:
    return smaller(larger(ceiling(lanes + splat(FLOAT32_MARGIN)), splat(FLOOR)), splat(CEILING))


@inlined
def _edges_of_kind(graph: LoadGraph, hub: int, kind: int) -> tuple[int, int]:
    first, size = graph.hubs[hub].first_edge, graph.hubs[hub].size
    return (first, first + size) if kind == DELIVERIES else (first + size, graph.hubs[hub + 1].first_edge)


@inlined
def _gather_kind(
    graph: LoadGraph, rule: Recurrence, cells: np.ndarray, scratch: Scratch, hub: int, block: int, kind: int, span: int
) -> int:
    count = 0
    for edge in range(*_edges_of_kind(graph, hub, kind)):
        scratch.stops[count] = graph.edges[np.uint64(edge)].node
        count += gather(graph, rule, cells, edge, block, scratch.window, count * span + 1)
    return count


@inlined
def _fetch(graph: LoadGraph, cells: np.ndarray, hub: int, block: int, kind: int) -> int:
    """A hub's output rows lie all over the table, and waiting for each would take longer than computing it."""
    for edge in range(graph.hubs[hub].first_edge, graph.hubs[hub + 1].first_edge):
        prefetch(cells, (graph.edges[np.uint64(edge)].back_row + block) * WIDTH)
    for edge in range(*_edges_of_kind(graph, hub, kind)):
        link = graph.edges[np.uint64(edge)]
        prefetch(cells, (link.row + block) * WIDTH)
        if block + 2 >= link.end and link.fallback >= 0:
            link = graph.edges[np.uint64(link.fallback)]
            prefetch(cells, (link.row + block + 1) * WIDTH)
        prefetch(cells, (link.row + block + 2) * WIDTH)
    return hub


@inlined
def _fetch_fallbacks(graph: LoadGraph, hub: int, block: int, kind: int) -> None:
    for edge in range(*_edges_of_kind(graph, hub, kind)):
        link = graph.edges[np.uint64(edge)]
        prefetch(graph.edges, link.fallback if block + 2 >= link.end and link.fallback >= 0 else edge)


@kernel
def sweep_hubs(
    graph: LoadGraph,
    plain_edges: np.ndarray,
    recurrence: Recurrence,
    cells: np.ndarray,
    dirty: np.ndarray,
    scratch: Scratch,
    block: int,
    kind: int,
    first_hub: int,
    end_hub: int,
) -> tuple[int, bool]:
    """Raise the rows that lead into a range of hubs, where a successor of this kind has changed.

    Returns the arcs relaxed, and whether a value has reached the ceiling.
    """
    hubs, due, waiting = graph.hubs, scratch.due, 0
    for hub in range(first_hub, end_hub):
        if dirty[kind, hub]:
            due[waiting], dirty[kind, hub] = hub, False
            waiting += hubs[hub].first <= block < hubs[hub].end
    relaxed, highest, span = 0, splat(0.0), window_span(recurrence.reach)
    for place in range(waiting):
        if place + 3 * _LOOK_AHEAD < waiting:
            _fetch_fallbacks(graph, due[place + 2 * _LOOK_AHEAD], block, kind)
            ahead = hubs[due[place + 3 * _LOOK_AHEAD]].first_edge
            for edge in range(ahead, ahead + 8, 2):
                prefetch(graph.edges, edge)
        _fetch(graph, cells, due[min(place + _LOOK_AHEAD, waiting - 1)], block, kind)
        hub = due[place]
        count = _gather_kind(graph, recurrence, cells, scratch, hub, block, kind, span)
        first, end = hubs[hub].first_edge, hubs[hub + 1].first_edge
        for edge in range(first, end if count else first):
            link = plain_edges[np.uint64(edge)]
            if link.back_first > block:
                continue
            here = recurrence.arriving_at[np.uint64(link.node)]
            gain = load(recurrence.gain, (block * len(recurrence.arcs) + here) * WIDTH)
            new = rounded_up(best_onward(recurrence, scratch, np.uint64(here), count) + gain)
            old = load(cells, (link.back_row + block) * WIDTH)
            relaxed, changed = relaxed + count, last_above(new, old)
            if changed >= 0:
                new = _with_idling(larger(new, old), recurrence.idle_cost)
                store(cells, (link.back_row + block) * WIDTH, new)
                highest = larger(highest, new)
                # A row's lane i reads each successor from lane i + steps − 1 onward.
                if link.back_steps <= changed + 1:
                    back_is_delivery = edge >= first + hubs[hub].size
                    dirty[DELIVERIES if back_is_delivery else PICKUPS, np.uint64(link.head)] = True
    return relaxed, last_above(highest, splat(CEILING - 1)) >= 0


@kernel
def sweep_variants(
    remembering: MemoryGraph,
    recurrence: Recurrence,
    cells: np.ndarray,
    dirty: np.ndarray,
    scratch: Scratch,
    block: int,
    kind: int,
    first_hub: int,
    end_hub: int,
) -> tuple[int, bool]:
    """The same for the variants of those hubs, which are dirty or clean along with them."""
    graph, first_variant, first_entry = remembering.graph, remembering.first_variant, remembering.first_entry
    relaxed, highest, span = 0, splat(0.0), window_span(recurrence.reach)
    for hub in range(first_hub, end_hub):
        if not (dirty[kind, hub] and graph.hubs[hub].first <= block < graph.hubs[hub].end):
            continue
        for variant in range(first_variant[hub], first_variant[hub + 1]):
            count, place = -1, variant - first_variant[0]
            for entry in remembering.entries[first_entry[place] : first_entry[place + 1]]:
                if entry.first > block:
                    continue
                if count < 0:
                    count = _gather_kind(graph, recurrence, cells, scratch, variant, block, kind, span)
                gain = load(recurrence.gain, (block * len(recurrence.arcs) + entry.node) * WIDTH)
                new = rounded_up(best_onward(recurrence, scratch, np.uint64(entry.node), count) + gain)
                old, relaxed = load(cells, (entry.row + block) * WIDTH), relaxed + count
                changed = last_above(new, old)
                if changed >= 0:
                    new = _with_idling(larger(new, old), recurrence.idle_cost)
                    store(cells, (entry.row + block) * WIDTH, new)
                    highest = larger(highest, new)
                    if entry.back_steps <= changed + 1:
                        dirty[DELIVERIES if 2 * entry.node > len(recurrence.arcs) else PICKUPS, entry.head] = True
    return relaxed, last_above(highest, splat(CEILING - 1)) >= 0


@kernel
def start_block(graph: LoadGraph, recurrence: Recurrence, cells: np.ndarray, block: int, rows: np.ndarray) -> bool:
    """Guess that each row stays at the value with which it goes on. Returns whether one has reached the ceiling."""
    highest = splat(0.0)
    for edge in range(len(rows)):
        own = link = rows[edge]
        if not own.first <= block < own.end:
            continue
        debt = 0.0
        while block + 1 >= link.end and link.fallback >= 0:
            debt += recurrence.debts[own.node, link.urgent] + recurrence.late_rate * BLOCK * (block + 1)
            link = graph.edges[link.fallback]
        lanes = splat(FLOOR)
        if block + 1 < link.end:
            lanes = rounded_up(splat(cells[(link.row + block + 1) * WIDTH] - debt - (debt == 0) * FLOAT32_MARGIN))
        lanes = rounded_up(lanes - (splat(BLOCK) - ramp()) * splat(recurrence.first_slope) - splat(FLOAT32_MARGIN))
        if own.node == 0:  # nothing follows the way home, so this is final
            home = rounded_up(load(recurrence.gain, block * len(recurrence.arcs) * WIDTH))
            lanes = _with_idling(larger(home, with_last_of(home, lanes)), recurrence.idle_cost)
        store(cells, (own.row + block) * WIDTH, lanes)
        highest = larger(highest, lanes)
    return last_above(highest, splat(CEILING - 1)) >= 0


@kernel
def fill_tail(
    graph: LoadGraph,
    recurrence: Recurrence,
    on_arrival: np.ndarray,
    owed: np.ndarray,
    cells: np.ndarray,
    first_hub: int,
    end_hub: int,
) -> bool:
    """For each row that lives that long, a constant that holds from the grid's end for ever."""
    overflow = False
    for hub in range(first_hub, end_hub):
        first, end, tail = graph.hubs[hub].first_edge, graph.hubs[hub + 1].first_edge, recurrence.blocks
        if graph.hubs[hub].end <= tail:
            continue
        debt = 0.0
        for edge in range(first, end):
            debt += owed[graph.edges[edge].node]
        for edge in range(first, end):
            link = graph.edges[edge]
            if link.node == 0 or link.back_first <= tail:
                value = on_arrival[recurrence.arriving_at[link.node]] - (debt if link.node else 0.0)
                row = link.back_row if link.node else link.row
                store(cells, (row + tail) * WIDTH, splat(min(max(np.ceil(value), FLOOR), CEILING)))
                overflow |= value > CEILING - 1
    return overflow
