"""Laying out the table of a vehicle that never waits."""

import numpy as np

from profitroute.kernels.compiled import frozen
from profitroute.methods.priced.memories import Memories
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.table_design import Budget, Design
from profitroute.parallel.jobs import JobQueue
from profitroute.route.network import Network, longest_duration
from profitroute.tables.graph_builder import build_graph, graph_rules, quickest_ticks
from profitroute.tables.graph_kernels import Rules
from profitroute.tables.graph_size import GraphSize, graph_size
from profitroute.tables.grid import Grid, grid_until, horizon
from profitroute.tables.load_graph import LoadGraph
from profitroute.tables.relaxation import choose_relaxation, deadlines
from profitroute.tables.served_table import ServedBuilder
from profitroute.tables.table_builder import TableBuilder

_SERVED_BLOCKS = (12, 8, 5, 3)
_DAY_OVER_PLAN = 3.0  # the grid of such a table, against the time that the best plan's routes take together


class LinearDesign(Design):
    """Its table knows every route, whatever the margin."""

    def __init__(self, net: Network, params: Params, jobs: JobQueue) -> None:
        super().__init__(net, params, jobs)
        self.memories = Memories(net, jobs)
        self._relaxation, self._ticks = choose_relaxation(net, params.tables.idling), quickest_ticks(net)
        self._last: TableBuilder | None = None

    def skip_cost(self) -> np.ndarray:
        if self._relaxation.idle_cost == np.inf:
            self._relaxation, self._last = choose_relaxation(self.net, self.params.tables.idling, True), None
        return self._relaxation.skip_cost

    def served_blocks(self, tracked: np.ndarray, budget: Budget) -> int | None:
        # Tracking a few more requests is not worth a coarser grid, but tracking all is.
        choices = _SERVED_BLOCKS[: None if tracked.all() or not tracked.any() else 1]
        return next((blocks for blocks in choices if self.served_size(tracked, blocks + 1, budget)), None)

    def lay_out(self, reward: np.ndarray, left_out: np.ndarray, budget: Budget) -> None:
        """On the finest grid that fits the memory, or else the coarsest."""
        net, params, self._reward = self.net, self.params.tables, reward
        if self.tracked is not None and (blocks := self.served_blocks(self.tracked, budget)):
            # Until every window has opened, and one vehicle could have driven the whole of the best plan.
            day = min(longest_duration(net), max(net.opens.max(), _DAY_OVER_PLAN * self.driven))
            self._grid = grid_until(float(day) or 1.0, blocks)
            self.size = self.served_size(self.tracked, blocks + 1, budget) or self.size
            return
        self.tracked, end = None, horizon(net, reward)
        allowed = budget._replace(bytes=budget.bytes / 2, work=min(budget.work, self.memories.work_allowed))
        # Forgetting an overdue request also wipes a memory.
        for patience in self.params.repeats.patience_with_memory if self.memories.work_allowed else ():
            if allowed.share_taken(self._on_grid(grid_until(end, params.blocks[0]), left_out, patience)) <= 1:
                return
        for blocks in params.blocks:
            if self._on_grid(grid_until(end, blocks), left_out, params.patience).table_bytes <= budget.bytes:
                return

    def _on_grid(self, grid: Grid, left_out: np.ndarray, patience: float) -> GraphSize:
        deadline = np.where(left_out, 0, deadlines(self.net, self._relaxation, grid, self._reward, patience))
        self._grid, self.rules = grid, graph_rules(self.net, self._relaxation, grid, deadline, self._ticks)
        self.size = graph_size(self.rules)
        return self.size

    def size_without(self, left_out: np.ndarray) -> GraphSize:
        deadline = np.where([False, *left_out, *left_out], 0, self.rules.deadline)
        return graph_size(self.rules._replace(deadline=frozen(deadline, np.int64)))

    def exact(self, most_bytes: float) -> TableBuilder | None:
        """The last one, if it serves as well."""
        if self.tracked is not None:
            if not (isinstance(self._last, ServedBuilder) and self._last.tracked is self.tracked):
                self._last = None  # its memory goes first
                self._last = self.jobs.call(ServedBuilder, self.net, self.tracked, self._grid, self.jobs)
            return self._last
        deadline = self.rules.deadline[1 : self.net.n + 1]
        if not (self._last and self._last.suits(self._reward) and self._last.serves_as(self._grid, deadline)):
            self._last = None
            self._last = (graph := self._graph(self.rules, most_bytes)) and self._builder(graph)
        if self._last:
            self.memories.apply(self._last, most_bytes - self._last.plain.table_bytes)
        return self._last

    def _graph(self, rules: Rules, most_bytes: float) -> LoadGraph | None:
        return build_graph(rules, most_bytes, self.jobs)

    def _builder(self, graph: LoadGraph) -> TableBuilder:
        return TableBuilder(self.net, self._relaxation, self._grid, graph, self.jobs)
