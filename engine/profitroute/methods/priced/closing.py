"""Closing the gap in rounds, each of which proves that no plan beats a lower target than the last."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from profitroute.bounds.simple import worst_value
from profitroute.bounds.table import Table
from profitroute.kernels.listed import Listed
from profitroute.kernels.network import Network
from profitroute.kernels.routes import best_per_set, listed_routes
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.pricing import Prices
from profitroute.parallel.frontier import Frontier
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Workers
from profitroute.search.guide import build_guide, node_rewards
from profitroute.search.plan_tree import PlanTree, SortedRoutes, loss_to_list, sort_routes
from profitroute.search.route_tree import RouteTree
from profitroute.search.tree import Subtree

_log = logging.getLogger(__name__)
NODE_SECONDS = 7e-7  # nominal
_NODES_BETWEEN_TURNS = 10_000_000
_GROWTH = 7.0  # of the work from round to round, so that the earlier rounds add a sixth to the last
_QUICK_ROUND_NODES = 100_000
_LEAST_MEMORY = 2e7
_COPIES_WHILE_MERGING = 12  # select() indexes each two-byte stop with eight bytes, twice


class TooManyRoutes(Exception):
    """A round's routes do not fit in the memory allowed."""


@dataclass
class Round:
    """All that a checkpoint needs to go on with a round."""

    target: float
    listed_loss: float
    packing: bool = False  # False while routes are still being listed
    listed: list[Listed] = field(default_factory=list)
    open: list[Subtree] | None = None  # None: the whole tree
    frontier: Frontier | None = None  # takes over from `open`

    def subtrees(self) -> list[Subtree] | None:
        return self.frontier.subtrees() if self.frontier else self.open


class Closing:
    def __init__(
        self,
        run: Run,
        workers: Workers,
        net: Network,
        annealer: Annealer,
        prices: Prices,
        table: Table,
        memory: float,
        left_off: Round | None,
    ) -> None:
        self.round = left_off
        self._run, self._workers, self._net, self._annealer = run, workers, net, annealer
        self._prices, self._table = prices, table
        self._guide = build_guide(net, node_rewards(net, prices.by_request))
        self._top, self._worst = prices.bound(net.vehicles), worst_value(net)
        self._rounds: list[tuple[float, int]] = []  # gap covered, nodes taken
        self._last_round_seconds = 0.0
        self._listed_share = 0.68
        self._memory = max(memory, _LEAST_MEMORY)
        self._listed_bytes = self._merge_at = 0.0

    @property
    def whole_gap(self) -> float:
        return self._top - max(self._run.cutoff, self._worst)

    def close(self, until: Callable[[], bool]) -> None:
        """Run rounds, asking `until` between them. A proof raises Stopped."""
        if self.round:
            self._play(self.round)
        while not until():
            if self._rounds and self._rounds[-1][1] > _NODES_BETWEEN_TURNS / 2:
                self._let_annealer_catch_up()
            self.round = current = self._next_round()
            began = self._run.seconds
            listing, packing = self._play(current)
            self._last_round_seconds = self._run.seconds - began
            self._rounds.append((self._top - current.target, listing + packing))
            # A deeper list costs listing nodes and spares packing nodes; the sum is least where they are alike,
            # and packing grows faster from round to round.
            excess = math.log((2 * packing + _QUICK_ROUND_NODES) / (listing + _QUICK_ROUND_NODES))
            self._listed_share = min(0.85, max(0.5, self._listed_share + 0.035 * excess))

    def forecast(self) -> float:
        """The nodes that a round over the whole gap would take; 0 while the rounds are too small to tell."""
        if not self._rounds or self._rounds[-1][1] < _QUICK_ROUND_NODES:
            return 0.0
        gap, nodes = self._rounds[-1]
        return nodes * min(self.whole_gap / gap, 1e3) ** self._power()

    def _power(self) -> float:
        """Of the gap, in which the work grows. Small rounds understate it."""
        if len(self._rounds) < 2:
            return 8.0
        (earlier_gap, earlier_nodes), (gap, nodes) = self._rounds[-2:]
        return min(16.0, max(5.5, math.log(max(nodes, 1) / max(earlier_nodes, 1), max(gap / earlier_gap, 1.001))))

    def _play(self, current: Round) -> tuple[int, int]:
        """Finish a round. Returns the nodes of its two trees."""
        run, began = self._run, self._workers.nodes
        if not current.packing:
            self._list(current)
        listing = self._workers.nodes - began
        routes = run.aside(sort_routes, self._net, current.listed[0], *self._prices, current.listed_loss)
        tree = PlanTree(self._net, self._guide, self._table, routes, current.target, run.gap)
        current.frontier = Frontier(tree, current.open)
        if current.target > run.cutoff:
            self._look_for_plans(routes, nodes=listing / 2)
        listed = self._workers.nodes
        self._finish(current, "search")
        if current.target <= self._worst and run.objective is None:
            run.tighten(-math.inf)
        self.round, nodes = None, (listing, self._workers.nodes - listed)
        _log.debug(
            "%.1f s: gap %.1f of %.1f, %d routes, nodes %s",
            run.seconds,
            self._top - current.target,
            self.whole_gap,
            len(current.listed[0].values),
            nodes,
        )
        run.check()
        return nodes

    def _next_round(self) -> Round:
        target = self._next_target()
        loss = loss_to_list(self._net.vehicles, self._top - target, self._prices.best_route, self._listed_share)
        return Round(target, loss)

    def _next_target(self) -> float:
        covered, whole, power = self._top - self._run.bound, self.whole_gap, self._power()
        if not self._rounds:
            gap = max(1.05 * covered, min(whole, self._annealer.cost_scale) / 4)
        elif self._rounds[-1][1] < _QUICK_ROUND_NODES or covered <= 0:
            gap = max(covered, self._rounds[-1][0]) * (2 if self._rounds[-1][1] < _QUICK_ROUND_NODES / 10 else 1.4)
        else:
            # Equal steps that end at the whole gap, unless the next one would not finish in the time left.
            rounds = max(1, round(power * math.log(whole / covered, _GROWTH)))
            affordable = max(1.3, 0.5 * self._run.seconds_left / max(self._last_round_seconds, 1e-3)) ** (1 / power)
            gap = covered * min((whole / covered) ** (1 / rounds), affordable)
        return max(self._run.cutoff, self._worst) if whole <= 1.02 * gap else self._top - gap

    def _list(self, current: Round) -> None:
        floor = self._prices.best_route - current.listed_loss
        current.frontier = Frontier(RouteTree(self._net, self._guide, self._table, floor), current.open)
        self._listed_bytes, self._merge_at = 0, min(self._memory / _COPIES_WHILE_MERGING, 2e7)
        self._finish(current, "listing")
        merged = self._run.aside(best_per_set, current.listed or [listed_routes(self._net, [])])
        current.listed, current.packing, current.open, current.frontier = [merged], True, None, None
        self._run.profile["routes_listed"] = len(merged.values)

    def _keep(self, listed: Listed) -> None:
        assert self.round
        self.round.listed.append(listed)
        self._listed_bytes += sum(part.nbytes for part in listed)

    def _look_for_plans(self, routes: SortedRoutes, nodes: float) -> None:
        """Pack listed routes alone, below the target too. It proves nothing, but often finds the optimum early."""
        self._run.enter("search", "a better plan")
        only_listed = replace(routes, pool=routes.pool._replace(listed_loss=math.inf))
        tree = PlanTree(self._net, self._guide, self._table, only_listed, self._worst, slice_nodes=20_000)
        self._workers.search_plans(Frontier(tree), nodes=nodes)

    def _finish(self, current: Round, phase: str) -> None:
        run, frontier = self._run, current.frontier
        assert frontier

        def on_step() -> None:
            if current.packing:
                run.tighten(max(frontier.bound, current.target, run.cutoff))
            elif self._listed_bytes > self._merge_at:
                current.listed = [run.aside(best_per_set, current.listed)]
                self._listed_bytes = sum(part.nbytes for part in current.listed[0])
                self._merge_at = min(max(self._merge_at, 2 * self._listed_bytes), self._memory / _COPIES_WHILE_MERGING)
                if self._listed_bytes > 0.8 * self._merge_at:
                    raise TooManyRoutes

        while True:
            run.enter(phase, f"plans above {current.target:,.0f}")
            nodes = _NODES_BETWEEN_TURNS * self._workers.count
            self._workers.search_plans(frontier, on_listed=self._keep, on_step=on_step, nodes=nodes)
            if frontier.finished:
                break
            self._let_annealer_catch_up()

    def _let_annealer_catch_up(self) -> None:
        seconds_a_node = NODE_SECONDS / self._workers.count
        hopeless = self.forecast() * seconds_a_node > 2 * min(self._run.time_limit, 3600.0)
        self._annealer.catch_up(self._workers.nodes * seconds_a_node, eager=hopeless)
