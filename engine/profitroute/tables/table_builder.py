"""Filling the completion table, block by block from the end of the day."""

import secrets
from collections.abc import Callable
from functools import partial
from itertools import pairwise, product

import numpy as np

from profitroute.kernels.compiled import frozen
from profitroute.kernels.cores import Cores
from profitroute.kernels.lanes import WIDTH
from profitroute.kernels.shared_memory import shared_zeros
from profitroute.route.network import Network, longest_duration, possible_arcs, shortest_paths
from profitroute.tables.graph_builder import hub_ranges
from profitroute.tables.grid import BLOCK, Grid, least_penalties, overtime
from profitroute.tables.load_graph import LoadGraph
from profitroute.tables.marks import Marks
from profitroute.tables.memory_graph import MemoryGraph
from profitroute.tables.relaxation import Relaxation, earliness_rate, forgetting_debts, least_debts, overdue_gains
from profitroute.tables.sweep import (
    ARC,
    CEILING,
    DELIVERIES,
    PICKUPS,
    Recurrence,
    Scratch,
    fill_tail,
    start_block,
    sweep_hubs,
    sweep_variants,
    window_span,
)
from profitroute.tables.table import Overdue, Table

_MOST_PASSES = 120
_ROUGH_PASS_UP_TO_BLOCKS = 300_000
_EARLY_STOPS = 10  # a row's first guess falls as if so many stops were early; too flat a guess loosens the table
_ARCS_A_JOB = 3_000_000
_ARCS_WORTH_A_JOB = 180_000  # a few jobs for each thread even out their work
_ARCS_WORTH_SHARING = 60_000
_VARIANTS_A_JOB = 500
_EDGES_A_SCAN = 500_000


class Overflow(Exception):
    """Values outgrew the table's range."""


class Diverged(Exception):
    """Cycles that take no time keep earning."""


def in_range(net: Network, reward: np.ndarray, best_route: float, fill: Callable[[float], Table]) -> Table | None:
    """Fill a table with the least unit of money that lets its values fit. None if it diverges."""
    usual_cost = float(np.median(net.cost[possible_arcs(net)]))
    span = 2 * (abs(best_route) + net.vehicle.fixed_cost) + 6 * (np.abs(reward).max() + usual_cost) or 1.0
    for widening in (1, 4, 32):
        try:
            return fill(widening * float(span) / CEILING)
        except Overflow:
            continue
        except Diverged:
            break
    return None


class TableBuilder:
    """Fills tables on one graph and grid, for any rewards that it `suits`. Each reuses the memory of the one before."""

    def __init__(self, net: Network, relaxation: Relaxation, grid: Grid, graph: LoadGraph, jobs: Cores) -> None:
        self.graph = self.plain = graph
        self.grid = grid
        self.marks: Marks | None = None
        self._remembering: MemoryGraph | None = None
        self.arcs_relaxed, self.blocks = 0, grid.blocks
        self._net, self._relaxation, self._cores, self._map = net, relaxation, jobs.cores, jobs.map
        self._penalties = least_penalties(net, grid)
        self._has_deadline = graph.deadline < grid.forever
        # A pickup's last cell stands for every later arrival too, which pays at least this tardiness (Jensen).
        pickups, last = np.flatnonzero(self._has_deadline) + 1, BLOCK * graph.deadline[self._has_deadline]
        tardiness = net.guarantees.least_late_rate * np.maximum(0.0, grid.step * last - net.closes[pickups])
        self._penalties[pickups, last] = np.minimum(self._penalties[pickups, last], tardiness)
        self._overtime = overtime(net, grid)
        self._way_home = shortest_paths(relaxation.cost.T)
        self._cells = shared_zeros(graph.stored_blocks * WIDTH, np.int16)
        self._layers = [*pairwise(graph.layers.tolist())]
        self._scans = hub_ranges(
            graph.hubs, 0, graph.sets, min(max(len(graph.edges) // (4 * jobs.cores), 20_000), _EDGES_A_SCAN)
        )

    def remember(self, marks: Marks | None, remembering: MemoryGraph | None) -> None:
        """Go on with this refinement of the plain graph."""
        self.marks = marks
        self.graph, self._remembering = remembering.graph if remembering else self.plain, remembering
        self._cells = shared_zeros(self.graph.stored_blocks * WIDTH, np.int16)

    def suits(self, reward: np.ndarray) -> bool:
        """Whether no request is worth picking up after its deadline."""
        return bool((self.overdue_gains(reward) <= 0).all())

    def serves_as(self, grid: Grid, deadline: np.ndarray) -> bool:
        """Whether its table would be about as tight, and as small, as one on this grid with these deadlines."""
        own, wanted = self.grid.block_length * self.graph.deadline, grid.block_length * deadline
        close = abs(self.grid.end / grid.end - 1) < 0.1 and abs((own - wanted).mean()) < grid.block_length / 4
        return bool(close and np.array_equal(own == 0, wanted == 0))

    def overdue_gains(self, reward: np.ndarray) -> np.ndarray:
        gains = overdue_gains(self._net, self._relaxation, reward, self.grid.block_length * self.graph.deadline)
        return np.where(self._has_deadline, gains, -np.inf)

    def build(
        self, reward: np.ndarray, best_route: float, on_block: Callable[[int], None] = lambda block: None
    ) -> Table | None:
        """The table for a reward at each node, or None if it diverges. `best_route` only sets its resolution."""
        if not self.suits(reward):
            raise ValueError("the table would leave out pickups that pay")
        return in_range(self._net, reward, best_route, lambda unit: self._fill(reward, unit, on_block))

    def _fill(self, reward: np.ndarray, unit: float, on_block: Callable[[int], None]) -> Table:
        graph, cells, relaxation = self.graph, self._cells, self._relaxation
        debts = forgetting_debts(self._net, relaxation, reward)
        recurrence = self._recurrence(reward, debts, unit)
        on_arrival, owed = (part / unit for part in self._tail(reward))
        if any(self._map(lambda job: fill_tail(self.plain, recurrence, on_arrival, owed, cells, *job), self._scans)):
            raise Overflow
        if self._remembering:  # the tail holds for real routes, whatever they have served
            lasting = self._remembering.entries[self._remembering.entries["end"] > self.blocks]
            lasting, tails = lasting[lasting["first"] <= self.blocks], cells.reshape(-1, WIDTH)
            tails[lasting["row"] + self.blocks] = tails[lasting["back_row"] + self.blocks]
        for block in range(self.grid.blocks - 1, -1, -1):
            self._settle(recurrence, block)
            on_block(block)
        gains = self.overdue_gains(reward)
        by_gain = frozen(np.argsort(-gains, kind="stable")[: self._has_deadline.sum()], np.int64)
        least = least_debts(self._net, relaxation, reward)
        parts = relaxation.legs, relaxation.cost, debts, least, relaxation.skip_cost, gains
        overdue = Overdue._make([*map(frozen, parts), by_gain])
        rates = float(relaxation.late_rate), float(relaxation.idle_cost)
        table = Table(graph, frozen(cells, np.int16), 1 / self.grid.step, self.grid.blocks, unit, *rates, overdue)
        return table._replace(serial=secrets.randbits(62) + 1)

    def _settle(self, recurrence: Recurrence, block: int) -> None:
        """Sweep up and down the layers until no row of the block changes."""
        graph, cells, nodes = self.graph, self._cells, len(recurrence.arcs)
        hubs, remembering = self.plain.hubs, self._remembering
        rows = [self.plain.edges[hubs["first_edge"][first] : hubs["first_edge"][end]] for first, end in self._scans]
        rows += [remembering.entries] if remembering else []
        if any(self._map(partial(start_block, graph, recurrence, cells, block), rows)):
            raise Overflow
        alive = (hubs["first"][:-1] <= block) & (block < hubs["end"][:-1])
        dirty = np.zeros((2, len(alive)), np.bool_)

        def sweep(rule: Recurrence, kind: int, of_variants: bool, hubs: tuple[int, int]) -> tuple[int, bool]:
            window = np.empty(nodes * window_span.py_func(rule.reach), np.float32)  # type: ignore[attr-defined]
            scratch = Scratch(window, np.empty(nodes + 1, np.int32), np.empty(hubs[1] - hubs[0] + 1, np.int32))
            if remembering and of_variants:
                return sweep_variants(remembering, rule, cells, dirty, scratch, block, kind, *hubs)
            return sweep_hubs(graph, self.plain.edges, rule, cells, dirty, scratch, block, kind, *hubs)

        def one_pass(rule: Recurrence) -> None:
            # A delivery leads to the layer below, and a pickup to the one above.
            for kind, layers in ((DELIVERIES, self._layers), (PICKUPS, self._layers[::-1])):
                for layer, of_variants in product(layers, (True, False) if remembering else (False,)):
                    jobs = (self._variant_jobs if of_variants else self._jobs)(dirty[kind], *layer)
                    self._tally(self._map(partial(sweep, rule, kind, of_variants), jobs))

        # Values only rise, so the margin for a kink of the first guess would stay. A pass without margins avoids that.
        if self._relaxation.idle_cost == np.inf or graph.stored_blocks < _ROUGH_PASS_UP_TO_BLOCKS:
            arcs = recurrence.arcs.copy()
            arcs["bulge"], dirty[:] = 0.0, alive
            one_pass(recurrence._replace(arcs=frozen(arcs, ARC)))
        dirty[:] = alive
        for _ in range(_MOST_PASSES):
            one_pass(recurrence)
            if not dirty.any():
                return
        raise Diverged

    def _tally(self, sweeps: list[tuple[int, bool]]) -> None:
        self.arcs_relaxed += sum(arcs for arcs, _ in sweeps)
        if any(overflow for _, overflow in sweeps):
            raise Overflow

    def _jobs(self, dirty: np.ndarray, first: int, end: int) -> list[tuple[int, int]]:
        """A layer's hubs in ranges of equal work. They read only other layers' output, so they can run at once."""
        waiting, first_edge = np.count_nonzero(dirty[first:end]), self.graph.hubs["first_edge"]
        degree = int(first_edge[end] - first_edge[first]) / (end - first)
        arcs = waiting * degree * (degree + 8)
        if arcs < _ARCS_WORTH_SHARING:
            return [(first, end)] if waiting else []
        each = arcs / self._cores
        parts = self._cores * int(1 + min(each / _ARCS_WORTH_A_JOB, 3) + each / _ARCS_A_JOB)
        stride = 1 + (end - first) // 4096
        sampled = first + stride * np.flatnonzero(dirty[first:end:stride])
        cuts = sampled[len(sampled) * np.arange(1, parts) // parts] if len(sampled) else sampled
        return [*pairwise(np.unique([first, *cuts, end]).tolist())]

    def _variant_jobs(self, dirty: np.ndarray, first: int, end: int) -> list[tuple[int, int]]:
        assert self._remembering
        so_far = np.cumsum(np.diff(self._remembering.first_variant[first : end + 1]) * dirty[first:end])
        parts = min(1 + so_far[-1] // _VARIANTS_A_JOB, 4 * self._cores) * (so_far[-1] > 0)
        cuts = first + np.searchsorted(so_far, so_far[-1] * np.arange(1, parts + 1) / max(parts, 1)) + 1
        return [*pairwise(np.unique([first, *cuts]).tolist())]

    def _recurrence(self, reward: np.ndarray, debts: np.ndarray, unit: float) -> Recurrence:
        net, grid, relaxation = self._net, self.grid, self._relaxation
        possible = possible_arcs(net)
        steps = np.minimum(relaxation.legs / grid.step, BLOCK * grid.forever) * possible  # the tail is all the same
        arcs = np.zeros(steps.shape, ARC)
        arcs["steps"], arcs["fraction"], arcs["bulge"] = np.floor(steps), steps % 1.0, steps % 1.0 * (1 - steps % 1.0)
        arcs["cost"] = np.where(possible, np.minimum(relaxation.cost / unit, 1e20), 1e20)
        gain = np.maximum((reward[:, None] - self._penalties) / unit - self._overtime * (CEILING / 64), -1e20)
        lanes = BLOCK * np.arange(grid.blocks)[:, None] + np.arange(WIDTH)
        nodes = np.arange(2 * net.n + 1)
        return Recurrence(
            arcs=frozen(arcs, ARC),
            gain=frozen(gain[:, lanes].transpose(1, 0, 2), np.float32),
            debts=frozen(debts / unit),
            late_rate=relaxation.late_rate * grid.step / unit,
            idle_cost=float(np.floor(min(relaxation.idle_cost * grid.step / unit, 2.0 * CEILING))),
            first_slope=float(
                np.floor(min(relaxation.idle_cost, _EARLY_STOPS * earliness_rate(net)) * grid.step / unit)
            ),
            arriving_at=frozen([0, *np.roll(nodes[1:], net.n)], np.int64),
            blocks=grid.blocks,
            reach=int(steps.max() + 1) // BLOCK + 1,
        )

    def _late_at_end(self) -> np.ndarray:
        """By node, the least penalty from the grid's end until every route is over: that of the mean (Jensen)."""
        net, end = self._net, self.grid.end
        early = np.maximum(0.0, net.opens - max(longest_duration(net), end))
        return net.guarantees.least_late_rate * np.maximum(0.0, end - net.closes) + net.early_rate * early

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
            owed[n + 1 :] = np.maximum(reward[1 : n + 1], 0.0) + late[n + 1 :] + self._way_home[n + 1 :]
            return np.append(-late[0], (worth - 2 * self._way_home - late[0])[1:]), owed
        to_come = np.maximum(worth[1 : n + 1] + worth[n + 1 :], 0.0).sum()
        owed[n + 1 :] = -worth[n + 1 :]
        return np.append(-late[0], (worth + to_come - self._way_home - late[0])[1:]), owed
