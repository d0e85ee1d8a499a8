"""The completion table: the most a vehicle can still earn, by load set, stop and time.

It relaxes one rule: a request may be served again, though not straight after its delivery.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from profitroute.bounds.grid import BLOCK, Grid, least_penalties, overtime
from profitroute.bounds.load_graph import LoadGraph
from profitroute.bounds.sweep import (
    CEILING,
    FLOAT32_MARGIN,
    FLOOR,
    NEVER,
    Changes,
    Recurrence,
    describe_rows,
    fill_tail,
    start_block,
    sweep_hubs,
)
from profitroute.kernels.compiled import frozen, inlined
from profitroute.kernels.lanes import WIDTH
from profitroute.kernels.network import Network, leg_times, longest_duration, possible_arcs, shortest_paths
from profitroute.kernels.shared_memory import shared_zeros

BYTES_PER_ROW_AND_BLOCK = 2 * WIDTH
_LOWERING_PASSES = 12  # after these, values only rise, so the passes come to an end
_MOST_PASSES = 120
_ARCS_PER_JOB = 2_000_000
_ARCS_WORTH_SHARING = 60_000

Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
"""Maps a function over jobs, on all cores."""


class Table(NamedTuple):
    graph: LoadGraph
    cells: np.ndarray  # int16 [block, edge, lane]
    step: float
    unit: float  # money for each count


class Overflow(Exception):
    """Values outgrew the table's range."""


class Diverged(Exception):
    """Cycles that take no time keep earning."""


@inlined
def completion(table: Table, edge: int, time: float) -> float:
    """At least what arriving at the edge's stop at this mean time, and all that follows, can earn."""
    position = min(time / table.step, BLOCK * (len(table.cells) - 1))
    index = np.uint64(position)
    block, lane = index // np.uint64(BLOCK), index % np.uint64(BLOCK) + np.uint64(1)
    left = table.cells[block, edge, lane]
    right = (
        table.cells[block, edge, lane + np.uint64(1)] if lane < BLOCK else table.cells[block + np.uint64(1), edge, 1]
    )
    return table.unit * (left + (position - index) * (right - left))


def no_table(graph: LoadGraph) -> Table:
    """A table that rules nothing out."""
    return Table(graph, frozen(np.ones((1, len(graph.node), WIDTH)), np.int16), 1.0, 1e200)


class TableBuilder:
    """Fills tables on one graph and grid, for any rewards. Each reuses the memory of the one before."""

    def __init__(self, net: Network, graph: LoadGraph, grid: Grid, threads: int, spread: Spread) -> None:
        self.graph, self.grid = graph, grid
        self.cells_updated = self.traffic = 0
        self._net, self._spread = net, spread
        self._penalties = least_penalties(net, grid)
        self._overtime = overtime(net, grid)
        self._way_home = shortest_paths(net.cost.T)
        self._cells = shared_zeros((grid.blocks + 1) * len(graph.node) * WIDTH, np.int16).reshape(
            grid.blocks + 1, -1, WIDTH
        )
        self._degrees = np.diff(graph.first_edge)
        self._jobs = [self._split(first, end, threads) for first, end in pairwise(graph.layers.tolist())]
        self._every_job = [job for jobs in self._jobs for job in jobs]
        possible = possible_arcs(net)
        self._exact_steps = np.minimum(leg_times(net) / grid.step, BLOCK * (grid.blocks + 1)) * possible
        self._steps = frozen(np.where(possible, np.minimum(self._exact_steps, NEVER), NEVER), np.int8)
        self._row_facts = np.zeros(len(graph.node), np.int16), np.zeros(len(graph.node), np.int8)
        spread(lambda job: describe_rows(graph, self._steps, *self._row_facts, *job), self._every_job)

    def _split(self, first: int, end: int, threads: int) -> list[tuple[int, int]]:
        """A layer's hubs in ranges of equal work. They read only other layers' output, so they can run at once."""
        work = np.cumsum(self._degrees[first:end] * (self._degrees[first:end] + 8))
        parts = threads * (1 + work[-1] // (threads * _ARCS_PER_JOB)) if work[-1] > _ARCS_WORTH_SHARING else 1
        cuts = np.unique([0, *np.searchsorted(work, work[-1] * np.arange(1, parts) / parts), end - first]) + first
        return list(zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True))

    def build(
        self, reward: np.ndarray, best_route: float, on_block: Callable[[float], None] = lambda share_done: None
    ) -> Table | None:
        """The table for a reward at each node, or None if it diverges. `best_route` only sets its resolution."""
        net = self._net
        usual_cost = float(np.median(net.cost[possible_arcs(net)]))
        span = 2 * (abs(best_route) + net.vehicle.fixed_cost) + 6 * (np.abs(reward).max() + usual_cost) or 1.0
        for widening in (1, 4, 32):
            try:
                return self._fill(reward, widening * span / CEILING, on_block)
            except Overflow:
                continue
            except Diverged:
                break
        return None

    def _fill(self, reward: np.ndarray, unit: float, on_block: Callable[[float], None]) -> Table:
        graph, cells, recurrence = self.graph, self._cells, self._recurrence(reward, unit)
        every_job = self._every_job
        home = graph.first_edge[1] - 1
        on_arrival, owed = self._tail(reward)
        self._spread(lambda job: fill_tail(graph, on_arrival / unit, owed / unit, cells, *job), every_job)
        cells[-1, home] = max(FLOOR, np.ceil(-self._late_at_end()[0] / unit))
        for block in range(self.grid.blocks, -1, -1):
            if block < self.grid.blocks:
                self._start(recurrence, block)
                self._settle(recurrence, block)
            if cells[block].max() == CEILING:
                raise Overflow
            on_block(1 - block / self.grid.blocks)
        return Table(graph, frozen(cells, np.int16), self.grid.step, unit)

    def _start(self, recurrence: Recurrence, block: int) -> None:
        """A first guess for every row, and the final values for the way home, which nothing follows."""
        cells, first_edge = self._cells, self.graph.first_edge
        self._spread(lambda job: start_block(cells, block, first_edge[job[0]], first_edge[job[1]]), self._every_job)
        home = first_edge[1] - 1
        cells[block, home] = np.clip(np.ceil(recurrence.gain[block, 0] + FLOAT32_MARGIN), FLOOR, CEILING)
        cells[block, home, BLOCK] = max(cells[block, home, BLOCK], cells[block + 1, home, 0])

    def _settle(self, recurrence: Recurrence, block: int) -> None:
        """Sweep up and down the layers until no row of the block changes."""
        graph, degree = self.graph, int(self._degrees.max())
        dirty = np.ones(len(self._degrees), dtype=np.bool_)
        changes = Changes(dirty, np.full(len(graph.node), NEVER + 1, dtype=np.int8))
        layers = [*self._jobs, *self._jobs[-2:0:-1]]
        # Next to the tail, values are too low to matter and would only swing.
        lowering_passes = _LOWERING_PASSES if block < self.grid.blocks - 1 else 0
        for done in range(_MOST_PASSES):

            def sweep(job: tuple[int, int], may_lower: bool = done < lowering_passes) -> tuple[int, int]:
                window = np.empty(degree * (BLOCK * recurrence.reach + 2 * WIDTH), dtype=np.float32)
                stale = np.empty(3 * degree + 2, dtype=np.int64)
                return sweep_hubs(graph, recurrence, self._cells, changes, window, stale, block, *job, may_lower)

            for jobs in layers:
                first, end = jobs[0][0], jobs[-1][1]
                if waiting := np.count_nonzero(dirty[first:end]):
                    few = waiting * int(self._degrees[first]) ** 2 < _ARCS_WORTH_SHARING
                    for arcs, rows in self._spread(sweep, [(first, end)] if few else jobs):
                        self.cells_updated += WIDTH * arcs
                        self.traffic += BYTES_PER_ROW_AND_BLOCK * rows
            if not dirty.any():
                return
        raise Diverged

    def _recurrence(self, reward: np.ndarray, unit: float) -> Recurrence:
        net, grid = self._net, self.grid
        possible, steps = possible_arcs(net), self._exact_steps
        fraction = steps % 1.0
        cost = np.where(possible, np.minimum(net.cost / unit, 1e20), 1e20)
        arcs = np.stack([np.floor(steps), fraction, fraction * (1 - fraction), cost], axis=2)
        gain = (reward[:, None] - self._penalties) / unit - self._overtime * (CEILING / 64)
        lanes = np.maximum(BLOCK * np.arange(grid.blocks)[:, None] + np.arange(-1, BLOCK), 0)
        gain = np.maximum(gain, -1e20)[:, lanes].transpose(1, 0, 2)
        return Recurrence(
            frozen(arcs, np.float32),
            self._steps,
            *self._row_facts,
            frozen(gain, np.float32),
            int(steps.max() + 1) // BLOCK + 1,
        )

    def _late_at_end(self) -> np.ndarray:
        """By node, the least penalty from the grid's end on: E[tardiness] is at least that of the mean (Jensen)."""
        return self._net.late_rate * np.maximum(0.0, self.grid.end - self._net.closes)

    def _tail(self, reward: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Past the grid: by node, the most that arriving there and going on can earn; and a load's own debt.

        A real route serves each request once at most, pays at least the tardiness of the grid's end at every stop,
        and drives at least the shortest way home.
        """
        net, n = self._net, self._net.n
        late = self._late_at_end()
        worth, owed = reward - late, np.zeros(2 * n + 1)
        if self.grid.end > longest_duration(net):
            # No route gets here, so any value is true. A cliff would raise huge margins: just take the rewards back.
            if self.graph.tracks_loads:
                owed[n + 1 :] = np.maximum(reward[1 : n + 1], 0.0) + late[n + 1 :] + self._way_home[n + 1 :]
            return worth - 2 * self._way_home - late[0], owed
        if len(self._degrees) == 1:  # the load is unknown, so any delivery may still come
            to_come = np.maximum(worth[1:], 0.0).sum()
        else:
            to_come = np.maximum(worth[1 : n + 1] + worth[n + 1 :], 0.0).sum()
            owed[n + 1 :] = -worth[n + 1 :]
        return worth + to_come - self._way_home - late[0], owed
