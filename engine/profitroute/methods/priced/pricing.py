"""Column generation: prices that make the bound Σu + K·ρ small."""

from collections.abc import Callable
from functools import partial

import numpy as np

from profitroute.master.prices import Prices
from profitroute.master.proximal import proximal_prices
from profitroute.master.quota import ALL_KINDS, Quota
from profitroute.master.restricted import Master, Solution
from profitroute.methods.priced.params import PricingParams
from profitroute.methods.priced.trust import TrustRegion
from profitroute.model.plan import Route
from profitroute.parallel.jobs import JobQueue
from profitroute.route.kinds import marked, network_of
from profitroute.route.listed import Listed
from profitroute.route.moves import most_steps, requests_of
from profitroute.route.network import Network
from profitroute.route.routes import as_routes, listed_from, listed_routes, select
from profitroute.runtime.run import Run
from profitroute.search.beam import beam_routes
from profitroute.search.guide import node_rewards
from profitroute.tables.relaxation import on_instant_cycles
from profitroute.tables.table import Table

_SHORTFALL_COST = 20  # of a required request that the LP leaves out, in the greatest revenue plus a scale
_MOST_PROBES = 8  # prices tried in one step; each adds to the serial work of the LP
_KINDS_A_PROBE, _ROUTES_LENT = 3, 5  # kinds of vehicle that search at each, and routes that each hands to the rest


class ColumnGeneration:
    """Moves the present case's `centre`, the best prices so far, by proximal steps, and collects the routes for them.

    The LP over those routes says how far the bound can still fall, and which routes are worth trying in a plan.
    """

    lp: Solution

    def __init__(self, run: Run, jobs: JobQueue, net: Network, params: PricingParams) -> None:
        self._run, self._state, self._jobs, self._net, self._params = run, run.state, jobs, net, params
        scale = run.state.scale
        self.nets = [network_of(net, [kind]) for kind in range(len(net.kinds))]
        shortfall_cost = _SHORTFALL_COST * (scale + np.abs(net.revenue).max() + net.kinds["fixed_cost"].max())
        self._master, self._steps = Master(net, shortfall_cost), 0
        # The table could serve requests that take no time in turn for ever, so they must not pay.
        lowest, unpaid = np.where(net.required, -shortfall_cost, 0.0), net.revenue + params.repeat_cost * scale
        self._lowest = np.where(on_instant_cycles(network_of(net)), np.maximum(lowest, unpaid), lowest)

    def take_up_case(self) -> None:
        case, net, scale = self._state.case, self._net, self._state.scale
        rewards = np.full(net.n, np.nan) if self._state.first_rewards is None else self._state.first_rewards
        rewards = np.nan_to_num(rewards, nan=self._params.first_reward * scale)
        first = np.maximum(net.revenue - rewards, np.where(net.required, -np.inf, 0.0))
        centre = np.append(first, np.zeros(len(case.quota.limits))) if case.centre is None else case.centre
        self._centre, self._stride = np.maximum(centre, self._floors()), 0.2 * scale
        self.trust = TrustRegion(*self._params.trust_factors)
        self._master.set_quota(case.quota)

    @property
    def _centre(self) -> np.ndarray:
        assert self._state.case.centre is not None
        return self._state.case.centre

    @_centre.setter
    def _centre(self, centre: np.ndarray) -> None:
        self._state.case.centre = centre

    def _floors(self) -> np.ndarray:
        return np.append(self._lowest, np.zeros(len(self._state.case.quota.limits)))

    def known_at(self, prices: Prices | None = None) -> Prices:
        """By default at the centre. Its ρ goes only as far as the known routes show."""
        joined = np.append(prices.by_request, prices.by_limit) if prices else self._centre
        best = self._master.smooth_bound(0.0).best_routes(joined)
        return Prices(joined[: self._net.n], joined[self._net.n :], best, self._state.case.quota)

    # The LP

    @property
    def routes(self) -> list[Route]:
        """All that the LP has, used or not."""
        return self._master.routes

    def add(self, routes: Listed, kind: int | None = None) -> None:
        """Routes at any values, of one kind's own network or else of the whole fleet's."""
        for each in [routes] if kind is None else self._lent(kind, routes):
            self._master.add(listed_from(self._net, each.stops, each.lengths))

    def raise_floors(self, lowest: np.ndarray) -> None:
        risen, self._lowest = lowest > self._lowest, np.maximum(self._lowest, lowest)
        self._centre = np.maximum(self._centre, self._floors())
        self._master.add_floors(np.flatnonzero(risen), lowest[risen])
        self.solve()

    def drop_repeats(self, tracked: np.ndarray) -> None:
        self._master.drop_repeats(tracked)
        self.solve()

    def solve(self) -> None:
        self._master.add(listed_routes(self._net, self._state.best.routes))
        self._take(self._start_lp()())

    def _start_lp(self) -> Callable[[], Solution]:
        return self._jobs.start(self._master.solve, min(1.0, self._run.seconds_left))

    def _take(self, lp: Solution) -> None:
        self.lp, self._state.lp_value, self._state.repeats.are_used = lp, lp.value, bool(lp.repeats.any())
        self._master.trim(keep=self._params.columns_a_request * self._net.n)
        self._run.detail = f"LP {lp.value:,.0f}"
        self._run.profile["lp_rounds"] += 1

    def best_split(self) -> tuple[float, list[Quota]]:
        """On a number of vehicles that is not whole in the LP: how far that lowers it, and the better part first."""
        quota, splits = self._state.case.quota, [(-np.inf, list[Quota]())]
        for kind in (ALL_KINDS, *range(len(self.nets))) if len(self.nets) > 1 else (0,):
            if 0.01 < self.lp.vehicles[kind] % 1 < 0.99:
                values = {}
                for part in quota.split(kind, int(self.lp.vehicles[kind])):
                    self._master.set_quota(part)
                    values[part] = self._start_lp()().value
                splits.append((self.lp.value - max(values.values()), sorted(values, key=lambda part: -values[part])))
        self._master.set_quota(quota)
        return max(splits, key=lambda split: split[0])

    # Pricing

    def by_beam(self, tables: list[Table], widest: float, steps: int, optimism: float) -> None:
        """With a table for each kind as its guide. The beam widens whenever it finds nothing more."""
        self._run.enter("prices")
        width, stay = self._params.beam_widths[0], True
        for step in range(steps):
            before, probes = self._centre, min(_MOST_PROBES, max(self._jobs.own_cores - 1, 1))  # the LP takes a core
            self._step(partial(self._beam, tables, width, optimism), probes, stay)
            if step == 0:  # the routes that these prices call for are known now
                self._centre = np.clip(self._centre, *self.trust.limits(self._floors()))
            stay = self._is_settled() or (step > 0 and self.trust.holds_back(before, self._centre))
            if stay and 3 * width > widest:
                break
            width *= 3 if stay else 1
        self.solve()

    def _beam(self, tables: list[Table], width: int, optimism: float, job: tuple[np.ndarray, int]) -> list[Listed]:
        """A large fleet needs routes all over, so further beams keep clear of the best routes so far."""
        (prices, kind), n, most, found = job, self._net.n, 20 + width // 50, list[Listed]()
        reward, limits = node_rewards(self._net, prices[:n]), (self._state.repeats.cost, self._run.stop_reason)
        for _ in range(max(1, min(n // self._params.requests_a_beam, self._state.case.quota.vehicles[kind]))):
            routes = beam_routes(self.nets[kind], reward, tables[kind], width, most, *limits, optimism)
            found += self._lent(kind, routes)
            for route in as_routes(routes):
                if np.isfinite(reward[stops := 1 + np.array(requests_of(n, route), np.int64)]).all():
                    reward[stops] = -np.inf
        return found

    def _slack(self) -> float:
        return self.known_at().bound() - self.lp.value

    def _is_settled(self) -> bool:
        """Whether the centre looks as good as the LP allows, but for a small share of the gap, or the smoothing."""
        state, slack = self._state, self._slack()
        smoothing = 3 * sum(state.case.quota.vehicles) * self._params.least_softness * state.scale
        gap = min(self.lp.value + slack - state.best.value, state.widest_gap)
        return slack <= max(self._params.settled_share * gap, -gap, smoothing)

    def _step(self, beam: Callable[[tuple[np.ndarray, int]], list[Listed]], probes: int, stay: bool) -> None:
        """Each probe tries a stride of its own, and searches there. With `stay`, the first searches at the centre."""
        state, centre, scale, self._steps = self._state, self._centre, self._state.scale, self._steps + 1
        vehicles = max(1, min(sum(state.case.quota.vehicles), round(2 * self.lp.vehicles[-1])))
        softness = max(min(self._slack(), state.widest_gap) / (10 * vehicles), self._params.least_softness * scale)
        step = partial(proximal_prices, self._master.smooth_bound(softness), centre, *self.trust.limits(self._floors()))
        is_lp_due = self._steps % max(1, self._net.n // self._params.requests_an_lp) == 0
        lp = self._start_lp() if is_lp_due else None  # over the last step's routes
        strides = [self._stride * 4.0 ** (probe / probes) for probe in range(stay, probes)]
        tried = [centre] * stay + self._jobs.map(step, strides)
        kinds = np.flatnonzero(state.case.quota.vehicles)
        turns = (np.roll(kinds, -(self._steps * probes + probe) * _KINDS_A_PROBE) for probe in range(probes))
        beams = [(prices, kind) for prices, turn in zip(tried, turns, strict=True) for kind in turn[:_KINDS_A_PROBE]]
        found = [routes for each in self._jobs.map(beam, beams) for routes in each]
        if lp:
            self._take(lp())
        routes = Listed._make(np.concatenate(parts) for parts in zip(*found, strict=True))
        self._master.add(routes, state.repeats.cost)
        state.repeats.are_endless |= bool((routes.lengths > most_steps(self._net)).any())
        after = self._master.smooth_bound(softness)
        self._centre = best = min([centre, *tried], key=lambda prices: after.evaluate(prices)[0])
        longest = max(100 * scale, self._run.bonus.by_request.max() if self._run.bonus else 0.0)
        self._stride = min(max(self._stride * (0.85 if best is centre else 1.4), scale / 100), longest)

    def _lent(self, kind: int, routes: Listed) -> list[Listed]:
        """With their kind. A large fleet's kinds take turns at searching, and each tries the others' best routes."""
        n, kinds = self._net.n, np.flatnonzero(self._state.case.quota.vehicles).tolist()
        best = select(routes, np.arange(min(len(routes.values), _ROUTES_LENT)))
        others = [other for other in kinds if other != kind and len(kinds) > _KINDS_A_PROBE]
        lent = (marked(n, other, listed_from(self.nets[other], best.stops, best.lengths)) for other in others)
        return [marked(n, kind, routes), *lent]
