"""Column generation: prices that make the bound Σu + K·ρ small."""

import logging

import numpy as np

from profitroute.bounds.master import Master
from profitroute.bounds.proximal import proximal_prices
from profitroute.bounds.table import Table
from profitroute.kernels.listed import Listed
from profitroute.kernels.network import Network, leg_times
from profitroute.kernels.routes import listed_from, listed_routes, select
from profitroute.methods.priced import tuning
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.prices import Prices
from profitroute.model.plan import Route, Routes
from profitroute.parallel.frontier import Frontier
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Workers
from profitroute.search.beam import beam_routes
from profitroute.search.guide import build_guide, node_rewards
from profitroute.search.route_tree import RouteTree

_log = logging.getLogger(__name__)


class ColumnGeneration:
    """Moves the `centre`, the best prices so far, by proximal steps, and collects the routes that they call for.

    The LP over those routes says how far the bound can still fall, and which routes are worth trying in a plan.
    """

    def __init__(self, run: Run, workers: Workers, net: Network, annealer: Annealer, centre: np.ndarray | None) -> None:
        self._run, self._workers, self._net, self._scale = run, workers, net, annealer.cost_scale
        shortfall_cost = tuning.SHORTFALL_COST * (self._scale + np.abs(net.revenue).max() + net.vehicle.fixed_cost)
        self._master = Master(net, shortfall_cost)
        met = annealer.harvest(tuning.COLUMNS_A_REQUEST * net.n)
        self._master.add(listed_from(net, met.stops, met.lengths))
        self._repeat_cost = np.inf
        self._tables_used = 0
        self._stride = 0.2 * self._scale
        self._lowest = np.where(net.required, -shortfall_cost, 0.0)
        # The table could serve requests that take no time in turn for ever, so they must not pay.
        instant = np.diagonal(leg_times(net), net.n)[1:] == 0
        if instant.sum() > 1:
            self._lowest = np.maximum(
                self._lowest, np.where(instant, net.revenue + tuning.REPEAT_COST * self._scale, -np.inf)
            )
        self._widest_gap = annealer.widest_gap
        self._centre = np.maximum(net.revenue - tuning.FIRST_REWARD * self._scale, 0.0) if centre is None else centre
        self._centre = np.maximum(self._centre, self._lowest)
        self.add_plan(run.best.routes)

    @property
    def centre(self) -> Prices:
        """With ρ only as far as the known routes show."""
        return self._estimate(self._centre)

    def _estimate(self, prices: np.ndarray) -> Prices:
        return Prices(prices, self._master.best_known(prices))

    def raise_floors(self, lowest: np.ndarray) -> None:
        if (risen := lowest > self._lowest).any():
            self._lowest = np.maximum(self._lowest, lowest)
            self._centre = np.maximum(self._centre, lowest)
            self._master.add_floors(np.flatnonzero(risen), lowest[risen])
            self._solve()

    def add_plan(self, routes: Routes) -> None:
        self._master.add(listed_routes(self._net, routes))
        self._solve()

    def _solve(self) -> None:
        self._run.check()
        self.duals = self._master.solve(min(1.0, self._run.seconds_left))
        self.used: list[Route] = self._master.used_routes()
        self._master.trim(keep=tuning.COLUMNS_A_REQUEST * self._net.n)
        self._run.detail = f"LP {self.duals.value:,.0f}"
        self._run.profile["lp_rounds"] += 1

    def by_beam(self, table: Table, widest: int, steps: int) -> None:
        """Improve the centre, for which the table was made. The beam widens whenever it finds nothing more."""
        self._run.enter("prices")
        width, stay, table_prices = tuning.NARROWEST_BEAM, True, self._centre
        for _ in range(steps):
            self._step(table, width, stay)
            stay = self._settled()
            if stay and 3 * width > widest:
                break
            width *= 3 if stay else 1
        looseness = self._root_bound(table, table_prices) - self._master.best_known(table_prices)
        if self._tables_used and looseness > tuning.LOOSE_TABLE * self._scale:  # the very first prices are only a guess
            self._allow_repeats(cheaper=self._tables_used > tuning.TABLES_BEFORE_CHEAPER_REPEATS)
        self._tables_used += 1
        _log.debug("%.1f s: LP %.1f, table loose by %.1f", self._run.seconds, self.duals.value, looseness)

    def _slack(self) -> float:
        return self.centre.bound(self._net.vehicles) - self.duals.value

    def _settled(self) -> bool:
        """Whether the centre looks as good as the LP allows, but for a small share of the gap, or the smoothing."""
        gap = min(self.centre.bound(self._net.vehicles) - self._run.best.value, self._widest_gap)
        return self._slack() <= max(
            tuning.SETTLED_SHARE * gap, 3 * self._net.vehicles * tuning.LEAST_SOFTNESS * self._scale
        )

    def _step(self, table: Table, width: int, stay: bool) -> None:
        """Each thread tries a stride of its own and searches routes there. With `stay`, one searches at the centre."""
        net, threads, scale = self._net, min(self._workers.threads, tuning.MOST_PROBES), self._scale
        softness = max(min(self._slack(), self._widest_gap) / (10 * net.vehicles), tuning.LEAST_SOFTNESS * scale)
        before, most = self._master.smooth_bound(softness), tuning.COLUMNS_A_SEARCH + width // 50

        def probe(thread: int) -> tuple[np.ndarray, Listed]:
            prices = self._centre
            if thread or not stay:
                prices = proximal_prices(before, prices, self._lowest, self._stride * 4.0 ** (thread / threads))
            reward = node_rewards(net, prices)
            return prices, beam_routes(net, reward, table, width, most, self._repeat_cost, self._workers.should_stop)

        probes = self._workers.spread(probe, range(threads))
        for _, routes in probes:
            self._master.add(routes, self._repeat_cost)
        after = self._master.smooth_bound(softness)
        best = min([self._centre, *(prices for prices, _ in probes)], key=lambda prices: after.evaluate(prices)[0])
        self._stride = min(max(self._stride * (0.85 if best is self._centre else 1.4), scale / 100), scale * 100)
        self._centre = best
        self._solve()

    def _root_bound(self, table: Table, prices: np.ndarray) -> float:
        tree = RouteTree(self._net, build_guide(self._net, node_rewards(self._net, prices)), table, 0.0)
        return max([0.0, *(start.bound for start in tree.explorer().explore(tree.root(), -np.inf, 1).rest)])

    def _allow_repeats(self, cheaper: bool) -> None:
        """With routes in the LP that serve a request again, its prices leave the table little to gain by that."""
        usual = tuning.REPEAT_COST * self._scale
        # Over a long day without windows even a small gain adds up, so in the end a repeat gets a bonus.
        self._repeat_cost = max(min(usual, self._repeat_cost - cheaper * usual), -2 * usual)

    def favour_repeats(self) -> bool:
        """Returns whether they could get any cheaper."""
        before = self._repeat_cost
        self._allow_repeats(cheaper=True)
        return self._repeat_cost < before

    def exactly(self, table: Table, nodes: float) -> Prices:
        """Prove a ρ at the centre, for which the table was made, and tighten the run's bound."""
        self._run.enter("prices", "best route")
        net, known, last_node = self._net, self.centre, self._workers.nodes + nodes
        guide = build_guide(net, node_rewards(net, known.by_request))
        # Routes a little short of the best cost few nodes, and are the ones that the next prices will want.
        window = tuning.NEAR_BEST * self._scale
        most = self._root_bound(table, known.by_request)
        # Lower a floor step by step: each search that finds nothing above it is a proof, however the next one ends.
        step = max((most - known.best_route) / 8, window)
        while most > 0 and self._workers.nodes < last_node:
            floor = max(most - step, 0.0)
            frontier = Frontier(RouteTree(net, guide, table, floor, window))
            best = self._workers.search_routes(frontier, self._keep_best, last_node - self._workers.nodes)
            most = min(most, max(floor, best, frontier.bound))
            self._run.tighten(Prices(known.by_request, most).bound(net.vehicles))
            if frontier.finished and best > floor:
                near_best = Frontier(RouteTree(net, guide, table, best - window, window))
                self._workers.search_routes(near_best, self._keep_best, nodes / 10)
                break
        if self._workers.nodes >= last_node:
            self._allow_repeats(cheaper=False)
        proven = Prices(known.by_request, most)
        self._run.tighten(proven.bound(net.vehicles))
        self._solve()
        return proven

    def _keep_best(self, routes: Listed) -> None:
        best = select(routes, np.argsort(-routes.values, kind="stable")[:200])
        self._master.add(listed_from(self._net, best.stops, best.lengths))
