"""The tables of one run: the largest that memory and time allow, and sketches of it."""

from functools import cached_property

import numpy as np

from profitroute.bounds.blind import BlindBound
from profitroute.bounds.grid import BLOCK, Grid, horizon
from profitroute.bounds.load_graph import LoadGraph, blind_graph, count_loads, exact_graph
from profitroute.bounds.sketch import sketch_graph
from profitroute.bounds.table import BYTES_PER_ROW_AND_BLOCK, Table, TableBuilder, no_table
from profitroute.kernels.network import Network
from profitroute.methods.priced.pricing import Prices
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Workers
from profitroute.search.guide import node_rewards

_BEST_BLOCKS, _FEWEST_BLOCKS = 12, 5
_GRAPH_BYTES_PER_ROW = 24  # with the scratch that builds it
_SECONDS_PER_ROW = 6e-6  # of one core, for a whole table; a coarser grid needs more passes, so it hardly varies
_LONGEST_BLIND_STEP = 1.0
_MOST_ROWS = 60_000_000
_SKETCH_SETS_PER_REQUEST = 60


def _row_bytes(blocks: int) -> int:
    return (blocks + 1) * BYTES_PER_ROW_AND_BLOCK + _GRAPH_BYTES_PER_ROW


class OutOfTime(Exception):
    """The table would not be ready before the time limit."""


class Tables:
    """Counts the load sets before it allocates anything. `fit` says whether there can be a table at all."""

    def __init__(self, run: Run, workers: Workers, net: Network, memory: float) -> None:
        self._run, self._workers, self._net = run, workers, net
        seconds = max(run.time_limit * workers.threads / 2, 1.0)
        most_rows = min(memory / _row_bytes(_FEWEST_BLOCKS), seconds / _SECONDS_PER_ROW, _MOST_ROWS)
        self._count = count_loads(net, int(max(most_rows, 0)))
        rows = self._count.edges if self._count else 0
        finest = range(_BEST_BLOCKS, _FEWEST_BLOCKS, -1)
        self._blocks = next((blocks for blocks in finest if rows * _row_bytes(blocks) <= memory), _FEWEST_BLOCKS)
        self._builder: TableBuilder | None = None
        self._sketches: dict[int, LoadGraph] = {}
        self.blind_work = 0.01 + 1.5e-6 * net.n**2
        self.fit = self._count is not None
        self.size = rows * _row_bytes(self._blocks)  # bytes
        self.work = rows * _SECONDS_PER_ROW  # nominal seconds of one core

    @cached_property
    def _graph(self) -> LoadGraph:
        assert self._count
        return self._run.aside(exact_graph, self._net, self._count)

    def sketch_sizes(self) -> list[int]:
        """In load sets. Each is eight times the one before, and much smaller than the whole unless that is small."""
        sizes, sets = [], _SKETCH_SETS_PER_REQUEST * self._net.n
        if self._count and self._count.sets < 5 * sets:
            return [self._count.sets]
        while self._count and 5 * sets <= self._count.sets:
            sizes.append(sets)
            sets *= 8
        return sizes

    def sketch(self, prices: Prices, sets: int) -> Table | None:
        """A guide, and not a bound."""
        self._run.enter("table", f"a sketch of {sets:,} load sets")
        if sets not in self._sketches:
            self._sketches = {sets: self._run.aside(sketch_graph, self._net, self._graph, sets)}
        reward = node_rewards(self._net, prices.by_request)
        return self._new_builder(self._sketches[sets], reward).build(reward, prices.best_route)

    def exact(self, prices: Prices, give_up_if_late: bool) -> Table:
        """A true bound at these prices. It overwrites the one before."""
        run, table = self._run, None
        if self._count:
            run.enter("table", f"{self._count.sets:,} load sets")
            began, sets = run.seconds, self._count.sets
            reward = node_rewards(self._net, prices.by_request)
            builder = self._builder = self._builder or self._new_builder(self._graph, reward)

            def on_block(share_done: float) -> None:
                run.detail = f"{share_done:.0%} of {sets:,} load sets"
                # The late blocks, which come first, are the quickest, so this is an underestimate.
                if (
                    give_up_if_late
                    and share_done > 0.15
                    and (run.seconds - began) * (1 / share_done - 1) > run.seconds_left
                ):
                    raise OutOfTime

            table = builder.build(reward, prices.best_route, on_block)
            if table is None:
                run.notify(
                    "Some requests take so little time that the bound could serve them over and over. It does without "
                    "its table here, so a proof may take much longer. Service times would mend that."
                )
            run.profile.update(load_sets=self._count.sets, table_bytes=self.size)
            run.profile.update(table_cells=builder.cells_updated, table_traffic_bytes=builder.traffic)
            run.profile["tables"] += 1
            run.profile["table_seconds"] += run.seconds - began
        return table or no_table(blind_graph(self._net))

    def blind_bound(self, cost_scale: float) -> BlindBound | None:
        """None if a single step of it would take seconds."""
        if self.blind_work > _LONGEST_BLIND_STEP:
            return None
        usual_reward = np.full(2 * self._net.n + 1, cost_scale / 2)
        return BlindBound(self._net, self._new_builder(blind_graph(self._net), usual_reward))

    def _new_builder(self, graph: LoadGraph, reward: np.ndarray) -> TableBuilder:
        end = horizon(self._net, reward)
        grid = Grid(end / (BLOCK * self._blocks - 1), self._blocks)
        return TableBuilder(self._net, graph, grid, self._workers.threads, self._workers.spread)
