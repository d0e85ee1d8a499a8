"""Steps 4 and 5: a round lists the routes that could be in a plan above its target, and packs them."""

import logging
import math
from dataclasses import replace
from typing import Self

import numpy as np

from profitroute.kernels.listed import Listed
from profitroute.kernels.network import Network
from profitroute.kernels.routes import as_routes, best_per_set, listed_routes, select
from profitroute.methods.priced import tuning
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.fallback import OutOfReach
from profitroute.methods.priced.root import Root
from profitroute.methods.priced.rounds import Round, Rounds
from profitroute.parallel.frontier import Frontier
from profitroute.runtime.checkpoint import Checkpoint
from profitroute.runtime.checkpointer import Checkpointer
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Workers
from profitroute.search.guide import build_guide, node_rewards
from profitroute.search.plan_tree import PlanTree, SortedRoutes, sort_routes
from profitroute.search.route_tree import RouteTree

_log = logging.getLogger(__name__)
_COPIES_WHILE_MERGING = 12  # select() indexes each two-byte stop with eight bytes, twice


class TooManyRoutes(Exception):
    """A round's routes do not fit in the memory allowed."""


class Closing:
    """The rounds at one set of prices. A proof raises Stopped. While it is entered, checkpoints hold its round."""

    def __init__(
        self, run: Run, workers: Workers, net: Network, annealer: Annealer, checkpointer: Checkpointer, root: Root
    ) -> None:
        self.rounds = Rounds(run, net, root.prices, annealer.cost_scale, root.left_off)
        self._run, self._workers, self._net = run, workers, net
        self._annealer, self._checkpointer, self._root = annealer, checkpointer, root
        self._guide = build_guide(net, node_rewards(net, root.prices.by_request))
        self._memory = max(root.spare_memory, tuning.LEAST_LIST_BYTES)
        self._listed_bytes = self._merge_at = 0.0
        self._listing_nodes = 0

    def __enter__(self) -> Self:
        self._checkpointer.describe = self._describe
        return self

    def __exit__(self, stopped_by: object, *_: object) -> None:
        if stopped_by is None:
            self._checkpointer.describe = self._root.describe

    def list_routes(self) -> None:
        run, root, began = self._run, self._root, self._workers.nodes
        if self.rounds.last_nodes > tuning.NODES_BETWEEN_TURNS / 2:
            self._let_annealer_catch_up()
        current = self.rounds.begin()
        if not current.packing:
            floor = root.prices.best_route - current.listed_loss
            current.frontier = Frontier(RouteTree(self._net, self._guide, root.table, floor), current.open)
            self._listed_bytes, self._merge_at = 0, min(self._memory / _COPIES_WHILE_MERGING, 2e7)
            self._finish(current, "listing")
            merged = run.aside(best_per_set, current.listed or [listed_routes(self._net, [])])
            current.listed, current.packing, current.open, current.frontier = [merged], True, None, None
            run.profile["routes_listed"] = len(merged.values)
        self._listing_nodes = self._workers.nodes - began

    def pack_routes(self) -> None:
        run, root, current = self._run, self._root, self.rounds.begin()
        routes = run.aside(sort_routes, self._net, current.listed[0], *root.prices, current.listed_loss)
        tree = PlanTree(self._net, self._guide, root.table, routes, current.target, run.gap)
        current.frontier = Frontier(tree, current.open)
        if current.target > run.cutoff:
            self._look_for_plans(routes, nodes=self._listing_nodes / 2)
        began = self._workers.nodes
        self._finish(current, "search")
        if current.target <= self.rounds.worst and run.objective is None:
            run.tighten(-math.inf)
        nodes = self._listing_nodes, self._workers.nodes - began
        self.rounds.end(*nodes, len(routes.pool.loss))
        gaps = self.rounds.top - current.target, self.rounds.whole_gap
        _log.debug("%.1f s: gap %.1f of %.1f, %d routes, nodes %s", run.seconds, *gaps, len(routes.pool.loss), nodes)
        run.check()
        self._mix_plans(current.listed[0], sum(nodes))

    def _mix_plans(self, listed: Listed, nodes: int) -> None:
        seconds = tuning.MIXING_SHARE * nodes * tuning.NODE_WORK / self._workers.threads
        if mixtures := min(round(seconds / self._annealer.mixture_work), tuning.MOST_MIXTURES):
            best = select(listed, np.argsort(-listed.values, kind="stable")[: tuning.MIXED_ROUTES])
            self._annealer.improve_from(as_routes(best), mixtures)

    def _keep(self, listed: Listed) -> None:
        self.rounds.begin().listed.append(listed)
        self._listed_bytes += sum(part.nbytes for part in listed)

    def _look_for_plans(self, routes: SortedRoutes, nodes: float) -> None:
        """Pack listed routes alone, below the target too. It proves nothing, but often finds the optimum early."""
        self._run.enter("search", "a better plan")
        only_listed = replace(routes, pool=routes.pool._replace(listed_loss=math.inf))
        tree = PlanTree(self._net, self._guide, self._root.table, only_listed, self.rounds.worst, slice_nodes=20_000)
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
            nodes = tuning.NODES_BETWEEN_TURNS * self._workers.count
            self._workers.search_plans(frontier, on_listed=self._keep, on_step=on_step, nodes=nodes)
            if frontier.finished:
                break
            self._let_annealer_catch_up()

    def _let_annealer_catch_up(self) -> None:
        run, seconds_a_node = self._run, tuning.NODE_WORK / self._workers.count
        hopeless = self.rounds.forecast() * seconds_a_node > 2 * min(run.time_limit, tuning.LONGEST_PROOF)
        if hopeless and self._root.is_relaxed and run.time_limit == math.inf:
            raise OutOfReach
        self._annealer.catch_up(self._workers.nodes * seconds_a_node, eager=hopeless)

    def _describe(self) -> Checkpoint:
        saved, current = self._root.describe(), self.rounds.current
        if current and (subtrees := current.subtrees()) is not None:
            saved.stage = "packing" if current.packing else "listing"
            saved.target, saved.listed_loss = current.target, current.listed_loss
            saved.open, saved.listed = subtrees, current.listed
        return saved
