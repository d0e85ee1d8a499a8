"""The tables of one run: the largest that memory and time allow, and sketches of it."""

import math
from functools import cached_property

import numpy as np

from profitroute.bounds.graph_builder import build_graph
from profitroute.bounds.load_graph import LoadGraph
from profitroute.bounds.relaxation import Relaxation, choose_relaxation
from profitroute.bounds.sketch import sketch_graph, sketch_rules
from profitroute.bounds.table import Table, no_table
from profitroute.bounds.table_builder import TableBuilder
from profitroute.kernels.lanes import WIDTH
from profitroute.kernels.network import Network
from profitroute.methods.priced import notices, tuning
from profitroute.methods.priced.prices import Prices
from profitroute.methods.priced.table_plan import Budget, TablePlan, idle_prices, leave_out, plan_table
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Workers
from profitroute.search.guide import node_rewards

_ESTIMATE_ERROR = 1.15  # a graph is seldom larger than its estimate by more


class NoTable(Exception):
    """No table that is worth having fits."""


class Tables:
    """Estimates a table's size before it allocates anything."""

    def __init__(self, run: Run, workers: Workers, net: Network, memory: float) -> None:
        self._run, self._workers, self._net = run, workers, net
        self._memory = tuning.TABLE_SHARE_OF_MEMORY * memory if memory >= tuning.LEAST_TABLE_BYTES else 0.0
        seconds = min(tuning.TABLE_SHARE_OF_TIME * run.time_limit, tuning.LONGEST_TABLE)
        self._budget = Budget(self._memory / _ESTIMATE_ERROR, max(seconds * workers.threads, 1.0))
        self._builder: TableBuilder | None = None
        self._most_awkward: int | None = None
        self.left_out = np.zeros(net.n, np.bool_)
        self.work = self.seconds = 0.0  # of one table: nominal, and as the last one took
        self.size = 0  # bytes

    @cached_property
    def _relaxation(self) -> Relaxation:
        """Its work is cubic in the stops, so it waits until the run has its first plan."""
        return self._run.aside(choose_relaxation, self._net, tuning.IDLING_AS_EARLY_STOPS)

    @property
    def lowest_prices(self) -> np.ndarray:
        return np.where(self.left_out, idle_prices(self._net, self._relaxation), -np.inf)

    def _plan(self, prices: np.ndarray) -> TablePlan:
        reward = node_rewards(self._net, np.maximum(prices, self.lowest_prices))
        plan = self._run.aside(plan_table, self._net, self._relaxation, reward, self.left_out, self._budget)
        self.work = min(tuning.table_work(plan.size), self._budget.work)
        return plan

    def outgrows_memory(self, prices: np.ndarray) -> bool:
        return self._plan(prices).size.table_bytes > self._budget.memory

    def is_too_large(self, prices: np.ndarray) -> bool:
        return self._budget.share_taken(self._plan(prices).size) > (_ESTIMATE_ERROR if self.left_out.any() else 1.0)

    def make_room(self, prices: np.ndarray, share: float = 1.0) -> bool:
        """Leave out requests, up to this share of the rest, until a table fits. Returns whether any had to go."""
        net = self._net
        if not self.is_too_large(prices):
            return False
        if self._memory <= 0:
            if net.n <= tuning.SEARCHABLE_WITHOUT_TABLE:
                return False
            raise NoTable
        if not self.left_out.any():
            self._run.explain_gap(notices.table_too_large(self._plan(prices).size, self._budget, self._workers.threads))
            self._relaxation = self._run.aside(choose_relaxation, net, tuning.IDLING_AS_EARLY_STOPS, True)
        most = math.ceil(share * np.count_nonzero(~self.left_out))
        before, self.left_out = (
            self.left_out,
            self._run.aside(leave_out, net, self._plan(prices), prices, self._budget, most),
        )
        self._run.profile["left_out"] = int(self.left_out.sum())
        if self.left_out.all():
            raise NoTable
        return bool((self.left_out > before).any())

    def sketch_sizes(self, prices: np.ndarray) -> list[float]:
        """In bytes, growing evenly up to a share of the whole."""
        size, first = self._plan(prices).size, min(tuning.FIRST_SKETCH_BYTES * self._net.n, self._memory)
        last = tuning.LAST_SKETCH_SHARE * size.table_bytes / max(1.0, self._budget.share_taken(size))
        if first == 0 or last < tuning.SKETCH_GROWTH * first:
            return [first] if first > 0 else []
        return np.geomspace(first, last, 1 + math.ceil(math.log(last / first, tuning.SKETCH_GROWTH))).tolist()

    def sketch(self, prices: Prices, size: float) -> Table | None:
        """A guide, and not a bound."""
        self._run.enter("table", "a first draft")
        plan, spread = self._plan(prices.by_request), self._workers.spread
        if plan.size.table_bytes <= size:
            graph = build_graph(plan.rules, 2 * size, spread)
        else:
            rules = self._run.aside(sketch_rules, self._net, plan.rules)
            rules, graph = sketch_graph(
                rules._replace(most_awkward=self._most_awkward or rules.most_awkward), size, spread
            )
            self._most_awkward = rules.most_awkward
        reward = node_rewards(self._net, prices.by_request)
        return self._new_builder(plan, graph).build(reward, prices.best_route) if graph else None

    def exact(self, prices: Prices) -> Table | None:
        """A true bound at these prices, which are at least `lowest_prices`. It may overwrite the one before.

        None if it has turned out larger than its estimate. `make_room` then aims lower.
        """
        run, net, began = self._run, self._net, self._run.seconds
        if self._memory <= 0:
            return no_table(net)
        run.enter("table")
        reward, plan = node_rewards(net, prices.by_request), self._plan(prices.by_request)
        builder = self._builder
        if not (builder and builder.suits(reward) and builder.serves_as(plan.grid, plan.rules.deadline[1 : net.n + 1])):
            builder = self._builder = None  # its memory goes first
            graph = build_graph(plan.rules, self._memory, self._workers.spread)
            if graph is None:
                self._budget = self._budget._replace(memory=plan.size.table_bytes / _ESTIMATE_ERROR**2)
                return None
            builder = self._builder = self._new_builder(plan, graph)

        def on_block(block: int) -> None:
            run.detail = f"{1 - block / builder.grid.blocks:.0%}"

        arcs = builder.arcs_relaxed
        table = builder.build(reward, prices.best_route, on_block)
        if table is None:
            run.notify(notices.DIVERGED)
        self.size, self.seconds = builder.graph.table_bytes, run.seconds - began
        run.profile.update(load_sets=builder.graph.sets, table_bytes=self.size)
        run.profile["table_cells"] += WIDTH * (builder.arcs_relaxed - arcs)
        run.profile["tables"] += 1
        run.profile["table_seconds"] += self.seconds
        return table or no_table(net)

    def _new_builder(self, plan: TablePlan, graph: LoadGraph) -> TableBuilder:
        return TableBuilder(self._net, plan.relaxation, plan.grid, graph, self._workers.threads, self._workers.spread)
