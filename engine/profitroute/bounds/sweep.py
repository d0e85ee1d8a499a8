"""The completion table's kernels.

A row belongs to an edge of the load graph. Between grid times it is read by linear interpolation, and so read it is
never below what a vehicle can earn from arriving at the edge's stop at that mean time. That holds by induction over a
route's remaining stops once no hub is dirty, because each row then covers every successor at every real time.

A block stores 16 lanes for each row: its 15 grid times, and before them a provisional value for the time just earlier.
The earlier block never goes below that value, so margins worked out from it stay large enough.
"""

from typing import NamedTuple

import numpy as np

from profitroute.bounds.grid import BLOCK
from profitroute.bounds.load_graph import LoadGraph
from profitroute.kernels.compiled import inlined, kernel
from profitroute.kernels.lanes import (
    WIDTH,
    Lanes,
    ceiling,
    larger,
    last_above,
    last_lane,
    load,
    prefetch,
    smaller,
    splat,
    store,
    where_above,
)

FLOOR, CEILING = -32767, 32767
NEVER = 100  # steps: too many to see any change in the block
# A float32 below 2^18 is off by at most 1/128 after each of the dozen operations that make a cell.
FLOAT32_MARGIN = 0.125
_WORTH_LOWERING = 4.0
_LOOK_AHEAD = 6  # hubs


class Recurrence(NamedTuple):
    """What a cell is computed from. Money is in table units."""

    arcs: np.ndarray  # [from, to]: whole steps taken, the fraction f left over, f·(1 − f), cost
    steps: np.ndarray  # [from, to]: the whole steps again, as small integers; NEVER for an impossible arc
    arriving_at: np.ndarray  # by edge: the stop of its way back, the row that leads into its hub
    fewest_steps: np.ndarray  # by edge: of the arcs that read that row
    gain: np.ndarray  # [block, node, lane]: reward less penalty on arrival
    reach: int  # how many later blocks the longest arc can land in


class Changes(NamedTuple):
    """What must be computed again. A row's lane i reads lanes i + steps − 1 onward of each successor."""

    dirty: np.ndarray  # by hub
    felt_within: np.ndarray  # by edge: arcs of fewer steps than this see a change that its hub has yet to read


@inlined
def window_span(reach: int) -> int:
    return BLOCK * reach + 2 * WIDTH


@inlined
def _gather(cells: np.ndarray, row: int, block: int, reach: int, window: np.ndarray, start: int) -> None:
    """Unpack a row from this block onward as consecutive floats, the provisional lane at `start`."""
    for ahead in range(reach, -1, -1):
        slab = min(block + ahead, len(cells) - 1)
        store(window, start + BLOCK * ahead, load(cells, (slab * cells.shape[1] + row) * WIDTH))
    # Carried on in a straight line, the lane before the first adds no margin.
    window[start - 1] = 2 * cells[block, row, 0] - cells[block, row, 1]


@inlined
def _best_onward(
    graph: LoadGraph, arcs: np.ndarray, window: np.ndarray, here: np.uint64, hub: int, reach: int
) -> Lanes:
    """For 16 arrival times at a stop, the most that going on to any of the hub's stops can earn."""
    first, best = graph.first_edge[hub], splat(-1e30)
    for onward in range(first, graph.first_edge[hub + 1]):
        there = np.uint64(graph.node[np.uint64(onward)])
        at = (onward - first) * window_span(reach) + min(int(arcs[here, there, 0]), BLOCK * reach - 2)
        before, left, right, after = load(window, at), load(window, at + 1), load(window, at + 2), load(window, at + 3)
        # The successor, shifted off the grid, has one kink inside each cell. A concave kink of size κ stands
        # f·(1 − f)·κ above the cell's chord, so both ends of that cell are raised by as much.
        slope = right - left
        kink = larger(larger(left - before - slope, slope - (after - right)), splat(0.0))
        value = left + splat(arcs[here, there, 1]) * slope + splat(arcs[here, there, 2]) * kink
        best = larger(best, value - splat(arcs[here, there, 3]))
    return best


@inlined
def _fetch_ahead(
    graph: LoadGraph, cells: np.ndarray, changes: Changes, block: int, reach: int, first_hub: int, end_hub: int
) -> int:
    """A hub's output rows lie all over the block, and waiting for each would take longer than computing it."""
    rows = cells.shape[1]
    for hub in range(first_hub, end_hub):
        if changes.dirty[hub]:
            for edge in range(graph.first_edge[hub], graph.first_edge[hub + 1]):
                prefetch(cells, (block * rows + graph.back[edge]) * WIDTH)
                prefetch(changes.felt_within, graph.back[edge])
            for slab in range(block, min(block + reach + 1, len(cells))):
                for edge in range(graph.first_edge[hub], graph.first_edge[hub + 1], 2):
                    prefetch(cells, (slab * rows + edge) * WIDTH)
    return end_hub


@kernel
def sweep_hubs(
    graph: LoadGraph,
    recurrence: Recurrence,
    cells: np.ndarray,
    changes: Changes,
    window: np.ndarray,
    stale: np.ndarray,
    block: int,
    first_hub: int,
    end_hub: int,
    may_lower: bool,
) -> tuple[int, int]:
    """Recompute the rows that lead into the dirty hubs of a range. Returns the arcs relaxed and the rows touched."""
    rows = cells.shape[1]
    reach = min(recurrence.reach, len(cells) - block + 1)  # beyond that every row is constant
    worth_lowering = last_lane(1e9, _WORTH_LOWERING if may_lower else 1e9)  # the last lane began at its promised least
    relaxed = touched = fetched = 0
    for hub in range(first_hub, end_hub):
        if not changes.dirty[hub]:
            continue
        changes.dirty[hub] = False
        fetched = _fetch_ahead(graph, cells, changes, block, reach, max(fetched, hub), min(hub + _LOOK_AHEAD, end_hub))
        first, end = graph.first_edge[hub], graph.first_edge[hub + 1]
        for edge in range(first, end):
            _gather(cells, edge, block, reach, window, (edge - first) * window_span(reach) + 1)
        count = _stale_rows(graph, recurrence, changes, hub, stale)
        relaxed += count * (end - first)
        touched += (reach + 1) * (end - first) + 2 * count
        for index in range(count):
            picked = np.uint64(stale[index])
            row = np.uint64(graph.back[picked])
            here = np.uint64(recurrence.arriving_at[picked])
            best = _best_onward(graph, recurrence.arcs, window, here, hub, reach)
            gain = load(recurrence.gain, (block * len(recurrence.arcs) + recurrence.arriving_at[picked]) * WIDTH)
            new = smaller(larger(ceiling(best + gain + splat(FLOAT32_MARGIN)), splat(FLOOR)), splat(CEILING))
            address = (block * rows + graph.back[picked]) * WIDTH
            old = load(cells, address)
            # Lowering is optional, so it is done only by enough to be worth another pass.
            new = where_above(old, new + worth_lowering, new, larger(new, old))
            changed = max(last_above(new, old), last_above(old, new))
            if changed >= 0:
                store(cells, address, new)
                if recurrence.fewest_steps[picked] < changed + 2:
                    changes.felt_within[row] = max(changes.felt_within[row], changed + 2)
                    changes.dirty[graph.head[picked]] = True
    return relaxed, touched


@inlined
def _stale_rows(graph: LoadGraph, recurrence: Recurrence, changes: Changes, hub: int, stale: np.ndarray) -> int:
    """List the hub's edges whose way back, the row that leads into the hub, has read something that has changed."""
    first, end = graph.first_edge[hub], graph.first_edge[hub + 1]
    felt, count = stale[end - first :], 0
    changed = 0
    for edge in range(first, end):
        felt[2 * changed], felt[2 * changed + 1] = graph.node[edge], changes.felt_within[edge]
        changed += changes.felt_within[edge] > 0
        changes.felt_within[edge] = 0
    for edge in range(first, end):
        if graph.back[edge] >= 0:
            here, affected = np.uint64(recurrence.arriving_at[edge]), False
            for index in range(changed):
                if recurrence.steps[here, np.uint64(felt[2 * index])] < felt[2 * index + 1]:
                    affected = True
                    break
            stale[count] = edge
            count += affected
    return count


@kernel
def describe_rows(
    graph: LoadGraph, steps: np.ndarray, arriving_at: np.ndarray, fewest_steps: np.ndarray, first_hub: int, end_hub: int
) -> None:
    """Fill in the two arrays of a Recurrence that the sweeps would otherwise fetch from all over the graph."""
    for hub in range(first_hub, end_hub):
        first, end = graph.first_edge[hub], graph.first_edge[hub + 1]
        for edge in range(first, end):
            arriving_at[edge] = graph.node[graph.back[edge]] if graph.back[edge] >= 0 else 0
        for onward in range(first, end):
            fewest = NEVER
            for edge in range(first, end):
                if graph.back[edge] >= 0:
                    fewest = min(fewest, steps[np.uint64(arriving_at[edge]), np.uint64(graph.node[onward])])
            if graph.back[onward] >= 0:
                fewest_steps[graph.back[onward]] = fewest


@kernel
def start_block(cells: np.ndarray, block: int, first_row: int, end_row: int) -> None:
    """Guess that each row stays at the value where the later block left off."""
    for row in range(first_row, end_row):
        store(cells, (block * cells.shape[1] + row) * WIDTH, splat(cells[block + 1, row, 0]))


@kernel
def fill_tail(
    graph: LoadGraph, on_arrival: np.ndarray, owed: np.ndarray, cells: np.ndarray, first_hub: int, end_hub: int
) -> None:
    """The last block: for each row, a constant that holds from the grid's end for ever."""
    for hub in range(first_hub, end_hub):
        debt = 0.0
        for edge in range(graph.first_edge[hub], graph.first_edge[hub + 1]):
            debt += owed[graph.node[edge]]
        for edge in range(graph.first_edge[hub], graph.first_edge[hub + 1]):
            row = graph.back[edge]
            if row >= 0:
                value = min(max(np.ceil(on_arrival[graph.node[row]] - debt), FLOOR), CEILING)
                store(cells, ((len(cells) - 1) * cells.shape[1] + row) * WIDTH, splat(value))
