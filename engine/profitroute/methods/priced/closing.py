"""The actions of a round: it lists the routes that could be in a plan above its target, and packs them."""

import math
from dataclasses import replace

import numpy as np

from profitroute.master.prices import Prices
from profitroute.methods.priced import notices, work
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.rounds import RoundPlanner
from profitroute.methods.priced.tables import Tables
from profitroute.methods.resolution import Resolution
from profitroute.parallel.frontier import Frontier
from profitroute.route.kinds import network_of, with_surcharge
from profitroute.route.listed import Listed
from profitroute.route.network import Network
from profitroute.route.routes import best_per_set, listed_routes
from profitroute.runtime.run import Run
from profitroute.runtime.state import Round
from profitroute.runtime.workers import Workers
from profitroute.search.fleet_tree import FleetTree
from profitroute.search.guide import build_guide, node_rewards
from profitroute.search.last_route import LastRouteTree, first_routes
from profitroute.search.lp_tree import NO_CUTS, LpTree, by_loss, cut_root, lp_tree, narrowed
from profitroute.search.plan_tree import PlanTree, SortedRoutes, sort_routes
from profitroute.search.route_tree import RouteTree
from profitroute.search.tree import Tree

_COPIES_WHILE_MERGING = 5  # the batches, their join, the routes kept, and indices
_LEAST_LIST_BYTES, _BYTES_A_PARTIAL_PLAN = 2e7, 150
_LOOKING_SHARE = 0.2  # of the listing's work, for each look below the target
_LP_DEPTH, _LISTED_DEPTH, _LAST_ROUTE_DEPTH = 3.0, 1.7, 1.27  # of the round's gap, that each tree looks down to
_VERY_GOOD_SHARE = 0.25  # of the round's gap, that the routes before a last one may lose in such a look
_LEAST_LOOKING_NODES = 10  # of the LP's tree


class Closing:
    """Each public method is an action. A stage's tree is searched for a while, and stays in the round until it ends."""

    def __init__(
        self, run: Run, workers: Workers, net: Network, params: Params, annealer: Annealer, tables: Tables
    ) -> None:
        self._run, self._state, self._workers, self._net, self._params = run, run.state, workers, net, params
        self._annealer, self._tables, self._call = annealer, tables, workers.jobs.call
        self._resolution, self._planner = Resolution(run, net), RoundPlanner(params.rounds)
        self._cuts = NO_CUTS  # the last ones are likely to serve again
        self._listed_bytes = self._merge_at = 0.0

    @property
    def _round(self) -> Round:
        assert self._state.round
        return self._state.round

    @property
    def _prices(self) -> Prices:
        assert self._state.case.prices
        return self._state.case.prices

    @property
    def _bytes(self) -> float:
        return min(max(self._tables.spare_bytes, _LEAST_LIST_BYTES), self._params.rounds.most_list_bytes)

    def begin_round(self, planned: Round) -> None:
        self._state.round, self._state.table.deepenings = planned, 0

    def list_routes(self) -> None:
        current, net = self._round, self._net
        if current.target < self._state.cutoff:  # a better plan has made a shorter list enough
            current.target, current.listed_loss = self._planner.raised(self._state, current)
            current.open, current.frontier = current.frontier.subtrees() if current.frontier else current.open, None
        if not current.frontier:
            # Only the last round has to be exact. Nothing of it has been pruned against `to_beat` yet.
            if current.target <= self._state.cutoff:
                self._resolution.suit_best_plan()
            kinds = np.flatnonzero(self._prices.quota.vehicles).tolist()
            trees = {kind: self._route_tree(kind, current.listed_loss) for kind in kinds}
            tree: Tree = trees[0] if len(net.kinds) == len(trees) == 1 else FleetTree(trees, work.slice_nodes(net))
            current.frontier = Frontier(tree, current.open)
            self._listed_bytes = sum(part.nbytes for listed in current.listed for part in listed)
            self._merge_at = min(self._bytes / _COPIES_WHILE_MERGING, max(_LEAST_LIST_BYTES, 2 * self._listed_bytes))
        is_finished = self._search(work.node(net))
        if is_finished or self._listed_bytes > self._merge_at:
            current.listed = [self._call(best_per_set, net.n, current.listed or [listed_routes(net, [])])]
            self._listed_bytes = sum(part.nbytes for part in current.listed[0])
            self._merge_at = min(max(self._merge_at, 2 * self._listed_bytes), self._bytes / _COPIES_WHILE_MERGING)
            self._run.profile["routes_listed"] = len(current.listed[0].values)
            if is_finished:
                current.stage, current.open, current.frontier = "packing", None, None
            elif self._listed_bytes > 0.8 * self._merge_at:
                self._run.notify(notices.TOO_MANY_ROUTES)
                self._state.has_given_up = True

    def pack_routes(self) -> None:
        current, packs_by_loss = self._round, self._planner.packs_by_loss(self._state)
        if not current.frontier:
            current.frontier = Frontier(self._plan_tree() if packs_by_loss else self._lp_tree())
            current.later_bound = self._prices.bound() - current.listed_loss if packs_by_loss else -math.inf
        tree = current.frontier.tree
        if self._search(work.lp_node(len(tree.routes.values)) if isinstance(tree, LpTree) else work.NODE):
            current.stage, current.frontier = "completing", None
            if not packs_by_loss:
                self._end_round()

    def complete_plans(self) -> None:
        """Search last routes for as many partial plans as fit the memory. The rest get a search of their own."""
        state, current, params, top = self._state, self._round, self._params.rounds, self._prices.bound()
        if not current.frontier:
            wanted = top - max(current.target, state.cutoff) - current.listed_loss
            routes, most = self._call(sort_routes, current.listed[0], self._prices), self._bytes / _BYTES_A_PARTIAL_PLAN
            tree = self._last_route_tree(routes, wanted, most, current.target, current.completed_loss)
            covered, current.later_bound = tree.first_routes.covered, -math.inf
            if max(current.completed_loss, params.share_worth_a_pass * wanted) < covered < wanted:
                current.later_bound, current.completed_loss = top - current.listed_loss - covered, covered
            elif covered < wanted:  # this round proves less, and later ones list more
                state.case.most_partial_loss = covered
                current.target = max(current.target, top - current.listed_loss - covered)
            current.frontier = Frontier(replace(tree, target=current.target), current.open)
        if self._search(work.LAST_ROUTE_NODES * work.node(self._net)):
            current.frontier = None
            if current.later_bound == -math.inf:
                self._end_round()

    def _search(self, node_work: float) -> bool:
        """The round's frontier, for a while. Returns whether it is finished."""
        run, current, frontier = self._run, self._round, self._round.frontier
        assert frontier

        def keep(listed: Listed) -> None:
            current.listed.append(listed)
            self._listed_bytes += sum(part.nbytes for part in listed)

        def goes_on() -> bool:
            if current.stage != "listing":
                run.tighten_case(max(frontier.bound, current.later_bound, current.target, self._state.searched_above))
                return True
            return self._listed_bytes <= self._merge_at and current.target >= self._state.cutoff

        sought = "the last route of plans" if current.stage == "completing" else "plans"
        run.enter("listing" if current.stage == "listing" else "search", f"{sought} above {current.target:,.0f}")
        weight, nodes, began = node_work / work.NODE, frontier.nodes, run.seconds
        most = min(self._params.rounds.work_an_action * self._workers.count, max(self._state.effort.proof / 4, 0.5))
        self._workers.search_plans(frontier, keep, goes_on, most / node_work)
        self._count(weight * (frontier.nodes - nodes))
        current.seconds += run.seconds - began
        return frontier.finished

    def _count(self, nodes: float) -> None:
        self._round.nodes[self._round.stage] += round(nodes)
        self._state.effort.proof += nodes * work.NODE
        self._state.effort.rounds += nodes * work.NODE

    def _end_round(self) -> None:
        state, finished, params = self._state, self._round, self._params.annealing
        self._planner.record(state, finished)
        state.round, listed, nodes = None, finished.listed[0], finished.nodes.total()
        wandered = finished.nodes["listing"] - self._params.rounds.quick_nodes
        state.repeats.waste_nodes = wandered > self._params.repeats.wasteful_listing * len(listed.values)
        state.case.done.discard("split_case")
        self._run.check()
        # A better plan spares much of the rounds to come.
        share = np.clip(0.08 * self._planner.forecast(state) / max(nodes, 1), *params.breeding_shares)
        children = round(share * nodes * work.NODE / (params.child_turn * work.first_turn(self._net.n)))
        if children := min(children, params.most_children // (1 + state.effort.fruitless_breeding // 100)):
            self._annealer.suggest(by_loss(self._net.n, listed, self._prices, params.bred_routes), 0, children)
        self._resolution.after_search()

    # The trees

    def _route_tree(self, kind: int, loss: float) -> RouteTree:
        prices, own = self._prices, network_of(self._resolution.net, [kind])
        net = with_surcharge(own._replace(vehicles=prices.quota.vehicles[kind]), prices.surcharges[kind])
        guide, floor = build_guide(net, node_rewards(net, prices.by_request)), prices.best_route[kind] - loss
        return RouteTree(net, guide, self._tables.by_kind[kind], float(floor), slice_nodes=work.slice_nodes(net))

    def _last_route_tree(
        self, routes: SortedRoutes, loss: float, most: float, target: float, since: float = 0.0
    ) -> LastRouteTree:
        walk, most = self._route_tree(0, 0.0), min(most, self._params.rounds.most_partial_plans)
        first = self._call(first_routes, walk.net, routes.pool, loss, int(most), self._run.check, since)
        return LastRouteTree(walk.net, walk.guide, walk.table, routes, first, target, self._state.gap, walk.slice_nodes)

    def _plan_tree(self) -> PlanTree:
        state, current, net = self._state, self._round, self._route_tree(0, 0.0).net
        routes, quick = self._call(sort_routes, current.listed[0], self._prices), self._params.rounds.quick_nodes
        top, nodes = routes.pool.top, _LOOKING_SHARE * current.nodes["listing"]
        if (gap := top - current.target) < top - state.cutoff and self._looks_ahead:
            # The best plan is mostly of listed routes alone, or else has two very good ones and a poor last one.
            target = top - _LISTED_DEPTH * gap if nodes > quick else state.worst
            self._look_for_plans(PlanTree(net, routes, target, state.gap, 20_000), nodes)
            if nodes > quick / 2:
                tree = self._last_route_tree(routes, _VERY_GOOD_SHARE * gap, nodes / 10, top - _LAST_ROUTE_DEPTH * gap)
                self._look_for_plans(replace(tree, slice_nodes=20_000), nodes / work.LAST_ROUTE_NODES)
        if not net.rules.lattice and self._planner.lists_enough_for_the_whole_gap(state, current):
            current.target = min(current.target, self._planner.last_target(state))
        return PlanTree(net, routes, current.target, state.gap)

    def _lp_tree(self) -> LpTree:
        state, current, prices, top = self._state, self._round, self._prices, self._prices.bound()
        self._run.enter("search", "cuts")
        routes = self._call(by_loss, self._net.n, current.listed[0], prices)
        lowest = max(state.cutoff, top - _LP_DEPTH * (top - current.target)) if self._looks_ahead else math.inf
        tree = lp_tree(self._net, routes, prices.quota, top, min(lowest, current.target), state.gap, self._cuts)
        relaxed, lp = self._call(cut_root, tree, self._run.check)
        self._cuts = lp.cuts
        self._count(lp.solves * work.LP_SOLVE / work.NODE)
        self._run.tighten_case(max(relaxed.bound, current.target))
        if current.target > lowest:
            deeper = self._call(narrowed, tree, relaxed, lp.cuts, lowest)
            nodes = current.nodes["listing"] * work.NODE / work.lp_node(len(deeper.routes.values)) / 2
            self._look_for_plans(deeper, _LEAST_LOOKING_NODES + nodes)
        return self._call(narrowed, tree, relaxed, lp.cuts, current.target)

    # Looking for better plans, which proves nothing

    @property
    def _looks_ahead(self) -> bool:
        return self._params.annealing.is_on and self._params.annealing.looks_ahead

    def _look_for_plans(self, tree: Tree, nodes: float) -> None:
        self._run.enter("search", "a better plan")
        began = self._run.seconds
        self._workers.search_plans(Frontier(tree), nodes=nodes)
        self._round.seconds += self._run.seconds - began
