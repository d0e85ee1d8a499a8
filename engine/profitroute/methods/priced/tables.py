"""The tables of a whole fleet: the largest that memory and time allow. Similar kinds of vehicle share one.

If not everything fits, some requests are *left out*. Each gets a price at which no route gains by serving it, so the
table need not know it. The bound then counts those requests as served at no cost.
"""

import math
from collections.abc import Callable

import numpy as np

from profitroute.kernels.lanes import WIDTH
from profitroute.master.prices import Prices
from profitroute.methods.priced import notices, work
from profitroute.methods.priced.best_route import without_repeats
from profitroute.methods.priced.linear_design import LinearDesign
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.step_design import StepDesign
from profitroute.methods.priced.table_design import Budget, Builder, Design
from profitroute.model.plan import Route
from profitroute.model.steps import nodes_of
from profitroute.route.kinds import group_kinds, network_of, split_route
from profitroute.route.network import Network, leg_times
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Workers
from profitroute.search.guide import node_rewards
from profitroute.tables.graph_size import GraphSize, total_size
from profitroute.tables.relaxation import idle_prices
from profitroute.tables.relaxed_network import for_bounds
from profitroute.tables.table import Table, no_table

_ESTIMATE_ERROR = 1.15  # a graph is seldom larger than its estimate by more
_LEAST_BYTES = 1e6
_ROOM_WORTH_RAY = 1.15  # a table that is short of memory takes Ray's, if that gives it so many times as much
_SEARCHABLE_WITHOUT_TABLE = 14  # requests
_REQUESTS_A_SECOND_PICK = 25  # so many left, and one more is left out at each look


class Tables:
    """`by_kind` has the last exact ones. `memory` is for them and the listed routes, with all their copies."""

    def __init__(self, run: Run, workers: Workers, net: Network, params: Params, memory: float) -> None:
        self._run, self._workers, self._net = run, workers, net
        self._params, self._facts = params.tables, run.state.table
        self._groups = group_kinds(net, run.state.scale, params.tables.most_in_a_fleet)
        design = LinearDesign if net.guarantees.times_add_up else StepDesign
        self.designs = workers.jobs.call(
            lambda: [design(for_bounds(network_of(net, kinds)), params, workers.jobs) for kinds in self._groups]
        )
        for each in self.designs:
            each.fit_to(run.time_limit * workers.cores / len(self.designs))
            each.margin = params.tables.first_margin * run.state.scale
            if not net.guarantees.stops_come_in_pairs and net.stops["boards"].any():  # many cycles, and a dear margin
                each.optimism = each.margin
        self._memory, self._memory_without_ray = memory / workers.table_copies, memory + workers.overhead_bytes()
        self._left_out, self._error = np.zeros(net.n, np.bool_), _ESTIMATE_ERROR
        self._shrinking = 1.0  # of the time for one table
        self._laid_out_for: tuple = ()
        self._no_table = no_table(self.designs[0].net)
        self.by_kind, self.bytes = [self._no_table] * len(net.kinds), 0

    @property
    def spare_bytes(self) -> float:
        return self._memory - self.bytes

    @property
    def least_masks(self) -> float:
        """Of a stop on average, in the next tables."""
        layers = [design.rules.layers for design in self.designs if isinstance(design, StepDesign)]
        return min((np.mean(2.0 ** each.bits[each.bits > 0]) if each.bits.any() else 1.0 for each in layers), default=1)

    @property
    def _most_bytes(self) -> float:
        return self._params.share_of_memory * self._memory if self._memory >= _LEAST_BYTES else 0.0

    def _budget(self, tables: int = 1) -> Budget:
        """For each of so many."""
        seconds = min(self._params.share_of_time * self._run.time_limit, self._params.longest)
        most_work = max(seconds * self._workers.cores / self._shrinking, 1.0)
        return Budget(self._most_bytes / self._error / tables, most_work / tables, self._params.most_sets)

    @property
    def _size(self) -> GraphSize:
        return total_size([design.size for design in self.designs])

    def lay_out(self, prices: np.ndarray) -> None:
        """Estimate the next tables, for these prices by request."""
        facts, designs, reward = self._facts, self.designs, node_rewards(self._net, prices)
        budget, margins = self._budget(len(designs)), [design.margin for design in designs]
        key = reward.tobytes(), self._left_out.tobytes(), margins, budget, facts.has_memory, id(designs[0].tracked)
        if key == self._laid_out_for:
            return
        self._workers.jobs.map(lambda design: design.lay_out(reward, self._left_out, budget), designs)
        self._laid_out_for, size, budget = key, self._size, self._budget()
        if size.table_bytes > budget.bytes and self._memory_without_ray > _ROOM_WORTH_RAY * max(self._memory, 0):
            self._workers.give_up_ray("The memory allowed is too little for both the proof and Ray")
            self._memory = self._memory_without_ray
            return self.lay_out(prices)
        facts.tracked = designs[0].tracked if all(design.tracked is not None for design in designs) else None
        needs_table = self._most_bytes > 0 or self._net.n > _SEARCHABLE_WITHOUT_TABLE
        allowed = _ESTIMATE_ERROR if facts.leaves_out else 1.0
        facts.is_too_large = needs_table and facts.tracked is None and budget.share_taken(size) > allowed
        added_bytes = sum(design.memories.added_bytes for design in designs if isinstance(design, LinearDesign))
        facts.work = min(work.table(size), budget.work) + work.MEMORY_BYTE * added_bytes

    def sparse_sizes(self) -> list[float]:
        """In bytes, growing evenly up to a share of the whole."""
        params, size = self._params, self._size
        first = min(params.first_sparse_bytes * self._net.n, self._most_bytes / len(self.designs))
        whole = size.table_bytes / max(1.0, self._budget().share_taken(size))
        last = params.last_sparse_share * whole / max(1.0, whole / params.large_bytes) ** (1 / 3)
        growth = last / len(self.designs) / first if first else 0.0
        stages = math.ceil(math.log(growth, params.sparse_growth)) if growth >= params.least_sparse_growth else 0
        sizes = [first * growth ** (stage / max(stages, 1)) for stage in range(stages + 1)] if first else []
        return [each for each in sizes for _ in range(params.sparse_tables)]

    def _requests_to_go(self, prices: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
        """Again and again, those that shrink the table most for what they add to the bound; and their prices."""
        notice = notices.table_too_large(self._size, self._budget(), self._params, self._workers.cores)
        self._run.explain_gap(notice, "table")
        self._shrinking = min(max(self._net.n / self._params.requests_a_table, 1.0) ** 2, self._params.most_shrinking)
        budget, left_out, jobs = self._budget(), self._left_out.copy(), self._workers.jobs
        idle = idle_prices(self._net, np.max(jobs.map(lambda design: design.skip_cost(), self.designs), axis=0))
        self._laid_out_for = ()  # a table that leaves requests out may need another relaxation
        self.lay_out(prices)
        size = self._size
        while (taken := budget.share_taken(size)) > 1 and not left_out.all() and most > 0:
            merit = -np.log1p(-np.minimum(size.shares, 0.99)) / (np.maximum(idle - prices, 0.0) + 1e-9)
            count = 1 + int(np.count_nonzero(~left_out)) // _REQUESTS_A_SECOND_PICK * (taken > 30)
            left_out[np.argsort(np.where(left_out, 1.0, -merit), kind="stable")[:count]] = True
            size, most = total_size(jobs.map(lambda design: design.size_without(left_out), self.designs)), most - count
        return left_out, np.where(left_out, idle, -np.inf)

    def estimate_room(self, prices: np.ndarray) -> None:
        left_out, lowest = self._requests_to_go(prices, self._net.n)
        self._facts.cost_of_room = float(np.maximum(lowest - prices, 0.0).sum())
        self._facts.share_to_go = float(left_out.mean())

    def leave_out(self, prices: np.ndarray, share: float) -> np.ndarray | None:
        """Up to this share of them, until a table fits. Returns the lowest prices then; None if none can fit."""
        if self._most_bytes <= 0:
            return None
        most = math.ceil(share * self._net.n)
        self._left_out, lowest = self._requests_to_go(prices, most)
        self._facts.leaves_out, self._run.profile["left_out"] = True, int(self._left_out.sum())
        return None if self._left_out.all() else lowest

    def track(self, tracked: np.ndarray) -> bool:
        """Change to tables that know what has been served, if they fit. Returns whether anything changed."""
        known, budget = self._facts.tracked, self._budget(len(self.designs))
        if self._facts.leaves_out or (known is not None and (tracked <= known).all()):
            return False
        if not all(design.served_blocks(tracked, budget) for design in self.designs):
            return False
        for design in self.designs:
            design.tracked, legs = tracked, leg_times(design.net)
            routes = [
                np.array([0, *nodes_of(split_route(self._net.n, route)[1]), 0]) for route in self._run.state.best.routes
            ]
            design.driven = sum(legs[stops[:-1], stops[1:]].sum() for stops in routes) or np.inf
        self._facts.tracked, self._laid_out_for, self._run.profile["tracked"] = tracked, (), int(tracked.sum())
        return True

    def sparse(self, prices: Prices, table_bytes: float, good_routes: list[Route]) -> list[Table] | None:
        self._run.enter("table", "a first draft")
        tables = self._each(prices, lambda design: design.sparse(table_bytes, good_routes))
        return tables if tables and all(table.graph.tracks_loads for table in tables) else None

    def build(self, prices: Prices) -> bool:
        """At prices that `lay_out` was last given. False if they have turned out larger than their estimate."""
        run, facts, began, estimate = self._run, self._facts, self._run.seconds, self._size.table_bytes
        run.enter("table")
        self.by_kind, self.bytes, facts.prices = [self._no_table] * len(self._net.kinds), 0, None
        # An estimate can be far too low, so a graph is also given up once it is twice what the time allows.
        most = min(self._most_bytes, 2 * estimate * max(1.0, self._budget().work / max(work.table(self._size), 1e-9)))
        share, spare = min(1.0, most / max(estimate, 1.0)), max(most - estimate, 0.0) / len(self.designs)
        if self._most_bytes > 0:
            tables = self._each(prices, lambda design: design.exact(share * design.size.table_bytes + spare))
            if tables is None:
                self._error = self._most_bytes * _ESTIMATE_ERROR**2 / estimate
                return False
            self._take(self._without_repeats(tables, prices))
            facts.seconds = run.seconds - began
        facts.prices = prices.by_request
        facts.lacks_below = [table.covers_above for table in self.by_kind] - self._net.kinds["fixed_cost"]
        return True

    def _without_repeats(self, tables: list[Table], prices: Prices) -> list[Table]:
        known = prices.best_route + prices.surcharges + self._net.kinds["fixed_cost"]
        nodes = self._params.search_a_table * (0.5 + self._facts.work) / work.NODE / len(self.designs)
        self._facts.hides_best_route = False
        for kinds, design in zip(self._groups, self.designs, strict=True):
            if isinstance(design, StepDesign):
                facts = design.net, design.ways, tables[kinds[0]], prices.by_request, float(known[kinds].max())
                table, found = without_repeats(self._workers, *facts, nodes)
                self._facts.hides_best_route |= found < table.most
                design.optimism = found - facts[-1]
                tables = [table if kind in kinds else other for kind, other in enumerate(tables)]
        return tables

    def _take(self, tables: list[Table]) -> None:
        distinct, profile = [tables[kinds[0]] for kinds in self._groups], self._run.profile
        graphs, margins = [table.graph for table in distinct], [table.margin for table in distinct]
        self.by_kind, self.bytes = tables, sum(graph.table_bytes for graph in graphs)
        self._facts.is_shallow = bool(np.less(margins, [design.margin for design in self.designs]).any())
        profile.update(load_sets=sum(graph.sets for graph in graphs), table_bytes=self.bytes)
        profile["tables"] += 1
        profile["tables_with_memory"] += any(graph.sets > graph.layers[-1] for graph in graphs)

    def _each(self, prices: Prices, make: Callable[[Design], Builder | None]) -> list[Table] | None:
        """The groups' tables side by side. One that does not settle rules nothing out."""
        run, reward = self._run, node_rewards(self._net, prices.by_request)

        def build(group: int) -> Table | None:
            if (builder := make(self.designs[group])) is None:
                return None
            arcs, blocks = builder.arcs_relaxed, builder.blocks
            best = float((prices.best_route + prices.surcharges)[self._groups[group]].max())
            table = builder.build(reward, best, lambda block: setattr(run, "detail", f"{1 - block / blocks:.0%}"))
            run.profile["table_cells"] += WIDTH * (builder.arcs_relaxed - arcs)
            return (table or self._no_table)._replace(is_shared=len(self._groups[group]) > 1)

        tables = self._workers.jobs.map(build, range(len(self._groups)))
        by_kind = {kind: table for kinds, table in zip(self._groups, tables, strict=True) for kind in kinds if table}
        return [by_kind[kind] for kind in sorted(by_kind)] if all(tables) else None

    def aim_at(self, tables: list[Table], prices: Prices, loss: float) -> None:
        """Let the next tables know every route that loses less, if they are much like these.

        What these gain by repeats is left out, since a search will show it to be in vain.
        """
        floors, best = (prices.floors(each) + self._net.kinds["fixed_cost"] for each in (loss, 0.0))
        for kinds, design in zip(self._groups, self.designs, strict=True):
            if tables[kinds[0]].is_stepped and np.isfinite(floors[kinds].min()):
                most = min(tables[kinds[0]].most, best[kinds][best[kinds] < np.inf].max() + design.optimism)
                design.margin = max(0.0, float(most - floors[kinds].min()))

    def learn_neighbours(self, tables: list[Table], prices: Prices) -> None:
        """From tables at their own prices."""
        reward, best = node_rewards(self._net, prices.by_request), prices.best_route + prices.surcharges

        def learn(group: int) -> None:
            design, kinds = self.designs[group], self._groups[group]
            gain = design.learn(tables[kinds[0]], reward, float(best[kinds].min()), self._run.stop_reason)
            if tables is self.by_kind and gain > self._params.gain_worth_layers * self._run.state.scale:
                design.allow_more_layers()

        if not self._net.guarantees.stops_come_in_pairs:
            self._workers.jobs.map(learn, range(len(self._groups)))
            self._laid_out_for = ()

    def allow_memories(self, most_work: float) -> None:
        self._facts.has_memory = True
        for design in self.designs:
            assert isinstance(design, LinearDesign)
            design.memories.work_allowed = most_work / len(self.designs)

    def learn_repeats(self, prices: np.ndarray) -> bool:
        """False if no table can remember more."""
        reward, has_learnt = node_rewards(self._net, prices), False
        for kinds, design in zip(self._groups, self.designs, strict=True):
            assert isinstance(design, LinearDesign)
            has_learnt |= design.memories.learn(self.by_kind[kinds[0]], reward, self._run.stop_reason)
        return has_learnt
