"""The actions at the root of a case's tree: prices, their tables, and the bound that they give."""

import math

import numpy as np

from profitroute.master.prices import Prices
from profitroute.methods.priced import notices, work
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.pricing import ColumnGeneration
from profitroute.methods.priced.proof import PriceProof, best_route_searches
from profitroute.methods.priced.tables import Tables
from profitroute.methods.priced.trust import TrustRegion
from profitroute.model.plan import Plan
from profitroute.route.kinds import split_route
from profitroute.route.network import Network
from profitroute.route.routes import listed_routes
from profitroute.runtime.outcome import internal_error
from profitroute.runtime.run import Run, Stopped
from profitroute.runtime.state import Case
from profitroute.runtime.workers import Workers
from profitroute.tables.table import Table

_TABLES_A_RUN = 8  # a run takes about as long as so many tables
_TABLES_BEFORE_CHEAPER_REPEATS = 2
_SLACK_AT_TRACKING = 2.0  # of the LP's gap; with more, its repeats may yet change
_WORK_WORTH_MIXING = 3.0  # of a table; with a quicker one, plans are mixed after it and not before


class Root:
    """Each public method is an action. All that the policy needs to know of it goes into the state."""

    def __init__(
        self, run: Run, workers: Workers, net: Network, params: Params, annealer: Annealer, tables: Tables
    ) -> None:
        self._run, self._state, self._workers, self._net, self._params = run, run.state, workers, net, params
        self._annealer, self._tables = annealer, tables
        self._columns = ColumnGeneration(run, workers.jobs, net, params.pricing)
        self._columns.take_up_case()
        self._guides_used, self._optimism = 0, 0.0  # what a table at mean times promises a route in vain
        self._proof: PriceProof | None = None  # of the last prices
        self._lay_out()
        if tables.least_masks >= params.pricing.masks_for_repeats:
            self._state.repeats.cost = 0.0
        self._state.table.sparse_sizes = tables.sparse_sizes()

    def _next_prices(self) -> Prices:
        """Those that the next table will be for."""
        case = self._state.case
        return case.prices if self._state.round and case.prices else self._columns.known_at()

    def _lay_out(self) -> None:
        self._tables.lay_out(self._next_prices().by_request)
        self._workers.expect_trees(_TABLES_A_RUN * self._state.table.work / self._workers.cores)

    def _after_pricing(self) -> None:
        self._state.repeats.are_reviewed = False
        self._lay_out()

    # Cases

    def solve_master(self) -> None:
        self._columns.take_up_case()
        self._proof, self._state.table.unproven = None, 0.0
        self._columns.add(self._annealer.harvest(self._params.pricing.columns_a_request * self._net.n))
        self._columns.solve()
        self._lay_out()

    def change_case(self) -> None:
        self._state.cases.sort(key=lambda case: -self._state.bound_of(case))
        self._state.lp_value = self._state.table.unproven_prices = None

    def split_case(self, least_gain: float) -> None:
        state, (gain, quotas) = self._state, self._columns.best_split()
        if gain >= least_gain:
            case = state.case
            assert case.centre is not None
            more = [np.zeros(len(quota.limits) - len(case.quota.limits)) for quota in quotas]
            centres = [np.append(case.centre, zeros) for zeros in more]
            state.cases[:1] = map(Case, quotas, [state.bound_of(case)] * 2, centres)
            state.lp_value, self._run.profile["cases"] = None, len(state.cases)

    # Pricing

    def price_by_sparse_table(self) -> None:
        facts, prices, params = self._state.table, self._columns.known_at(), self._params.pricing
        size, facts.sparse_built = facts.sparse_sizes.pop(0), facts.sparse_built + 1
        before = self._columns.lp.value
        if tables := self._tables.sparse(prices, size, self._columns.routes):
            self._columns.by_beam(tables, 0, params.sparse_steps, self._optimism)
            self._learn_from(tables, prices)
        if self._columns.lp.value - before < self._params.tables.sparse_gain * self._state.scale:
            is_last_size = facts.sparse_built > self._params.tables.sparse_tables and set(facts.sparse_sizes) == {size}
            facts.sparse_sizes = [] if is_last_size else facts.sparse_sizes
        if not facts.sparse_sizes and facts.work > _WORK_WORTH_MIXING:
            self._suggest_lp_routes()
        self._after_pricing()

    def price_by_table(self) -> None:
        """If the table is for the case's own prices, this also shows how much better ones could gain."""
        case, params, facts, tables = self._state.case, self._params.pricing, self._state.table, self._tables.by_kind
        is_guide = all(table.graph.tracks_loads for table in tables)
        if is_guide:
            more = params.beam_a_table_work * facts.work * work.NODE / work.node(self._net)
            widest = min(3 * params.beam_widths[0] + more, params.beam_widths[1])
            self._columns.by_beam(tables, widest, params.table_steps, self._optimism)
        if case.prices and case.slack is None:
            looseness = self._learn_from(tables, case.prices) if is_guide else 0.0
            # The margins of a table with memories count against a listed route, which loses half of the gap.
            case.optimism = max(0.0, 2 * looseness if facts.has_memory else self._optimism)
            case.slack = self._slack(case)
            if len(case.tops) == 1 and facts.work <= _WORK_WORTH_MIXING:
                self._suggest_lp_routes()
        self._after_pricing()

    def _slack(self, case: Case) -> float:
        params, tracked = self._params.rounds, self._state.table.tracked
        slack = case.top - self._columns.lp.value if len(case.tops) < params.most_tables else 0.0
        is_counting = tracked is not None and not tracked.all() and slack > params.small_gap * self._state.scale
        is_early = len(case.tops) <= 4 or is_counting or slack > params.slack_shares[1] * self._state.widest_gap
        # With repeats in the LP the slack never vanishes, so go by the progress made. Early on, two tops may be
        # close by chance, and a round at such prices would never end.
        if len(case.tops) > 1 and (math.isclose(*case.tops[-2:]) or not is_early):
            return min(slack, 2 * abs(case.tops[-2] - case.top))
        return slack

    def _suggest_lp_routes(self) -> None:
        self._annealer.suggest(listed_routes(self._net, self._columns.lp.routes), self._params.annealing.lp_mixtures, 0)

    def _looseness(self, tables: list[Table], prices: Prices) -> float:
        """What the tables promise, at their own prices, beyond the best routes known."""
        searches = best_route_searches(self._columns.nets, self._columns.known_at(prices), tables).values()
        return max((search.most - search.known for search in searches), default=0.0)

    def _learn_from(self, tables: list[Table], prices: Prices) -> float:
        """After the beam has used them at their own prices. Returns their looseness."""
        looseness, scale = self._looseness(tables, prices), self._state.scale
        self._optimism = looseness if self._net.rules.lattice else 0.0
        # The very first prices are only a guess.
        if self._guides_used and looseness > self._params.pricing.loose_table * scale:
            self._state.repeats.are_gainful = True
            if not self._optimism:
                self._allow_repeats(cheaper=self._guides_used > _TABLES_BEFORE_CHEAPER_REPEATS)
        self._guides_used += 1
        self._tables.learn_neighbours(tables, self._columns.known_at(prices))
        self._tables.aim_at(tables, self._columns.known_at(prices), self._params.tables.pricing_margin * scale)
        return looseness

    def prove_prices(self) -> None:
        """Find ρ at the centre, which the table was built for, and so the case's bound."""
        state, known, lattice = self._state, self._columns.known_at(), self._net.rules.lattice > 0
        case, facts, params = state.case, state.table, self._params.pricing
        self._proof = PriceProof(self._run, self._workers, self._columns, known, self._tables.by_kind)
        # A table at mean times stays loose at any prices, so there the search is worth more as they settle.
        effort, facts.proving_work = 0.5 + facts.work + 2.0 ** min(len(case.tops) + 1, 4) * lattice, 0.0
        if facts.tracked is not None and (case.slack is None or case.slack > params.loose_table * state.scale):
            effort /= 10  # the prices are far from settled, and the beam finds what they call for
        case.tops.append(math.inf)
        self.prove_further(effort)
        if facts.hides_best_route or (facts.unproven and not lattice):
            self._allow_repeats(cheaper=state.repeats.cost > 0 and not self._optimism)
        facts.unproven_prices, state.repeats.waste_nodes = None, False
        self._columns.trust.judge(np.append(known.by_request, known.by_limit), case.top, state.scale)

    def prove_further(self, effort: float) -> None:
        assert self._proof
        state, case, nodes, node = self._state, self._state.case, self._workers.nodes, work.node(self._net)
        case.prices = self._proof.search(effort / node, self._params.pricing.near_best * state.scale)
        case.slack, case.played, case.done, case.most_partial_loss = None, [], set(), math.inf
        case.tops[-1] = self._run.profile["root_bound"] = case.top
        state.table.unproven = self._proof.unproven
        state.table.proving_work += (self._workers.nodes - nodes) * node
        self._columns.solve()

    # Tables

    def build_table(self) -> None:
        """For the round's prices, or else for the centre."""
        state, prices = self._state, self._next_prices()
        self._proof, state.table.unproven = None, 0.0
        self._lay_out()
        if state.table.is_too_large or not self._tables.build(prices):
            self._lay_out()
            return
        state.effort.proof += state.table.work
        if self._tables.bytes and not all(table.graph.tracks_loads for table in self._tables.by_kind):
            if self._track(np.ones(self._net.n, np.bool_)):
                return self.build_table()
            self._run.notify(notices.DIVERGED)
        self._check_table(prices)
        state.table.unproven_prices = None if state.round else state.case.centre

    def _check_table(self, prices: Prices) -> None:
        """Against the routes of the best plan, and those that the LP uses most."""
        net, searches = self._net, best_route_searches(self._columns.nets, prices, self._tables.by_kind)
        routes = [*{*self._state.best.routes, *self._columns.lp.routes[: self._params.tables.checked]}]
        for route, profit in zip(routes, listed_routes(net, routes).values, strict=True):
            kind, stops = split_route(net.n, route)
            profit = self._run.appraise(Plan(profit, (route,))).value
            if kind in searches and profit > -math.inf and searches[kind].rules_out(stops, profit):
                self._run.notify(internal_error("a table rules out a route that can be driven"))
                raise Stopped("internal error")

    def deepen_table(self, loss: float) -> None:
        self._state.table.deepenings += 1
        self._tables.aim_at(self._tables.by_kind, self._next_prices(), loss)
        self.build_table()

    def leave_out(self, share: float) -> None:
        state, prices = self._state, self._next_prices().by_request
        self._lay_out()
        if not state.table.is_too_large:  # it was, at other prices
            return
        if (lowest := self._tables.leave_out(prices, share)) is None:
            self._run.notify(notices.NO_TABLE)
            state.has_given_up = True
            return
        for case in state.cases:
            if case.prices and (case.prices.by_request < lowest).any():
                case.prices = None  # no table that fits holds for them
        state.round = state.round if state.case.prices else None
        if share < 1:
            state.table.sparse_sizes[:0] = self._tables.sparse_sizes()[:1]
        self._columns.raise_floors(lowest)
        self._lay_out()

    def estimate_room(self) -> None:
        self._tables.estimate_room(self._next_prices().by_request)

    # Repeats

    def _allow_repeats(self, cheaper: bool) -> None:
        """With routes in the LP that serve a request again, its prices leave the table little to gain by that."""
        repeats, usual = self._state.repeats, self._params.pricing.repeat_cost * self._state.scale
        repeats.are_gainful = True
        if self._state.table.tracked is None:
            # Over a long day without windows even a small gain adds up, so in the end a repeat gets a bonus.
            repeats.cost = max(min(usual, repeats.cost - cheaper * usual), -2 * usual)

    def _track(self, tracked: np.ndarray) -> bool:
        """The LP then gets just the repeats that the table allows."""
        if changed := self._tables.track(tracked):
            self._state.repeats.cost, self._state.case.slack = 0.0, math.inf
            self._columns.drop_repeats(tracked)
            self._lay_out()
        return changed

    def track_requests(self) -> None:
        """A loose table gives way to one that tracks every request.

        If that is too large and time sets no limit to the repeats, it gives way to one that counts them. Each time its
        prices have settled, that one tracks the requests whose repeats earn the LP most.
        """
        state, n, lp, tracked = self._state, self._net.n, self._columns.lp, self._state.table.tracked
        state.repeats.are_reviewed, wishes = True, [np.ones(n, np.bool_)] * state.repeats.are_gainful
        if tracked is None:
            wishes += [np.zeros(n, np.bool_)] * state.repeats.are_endless
        elif state.case.slack is not None and state.case.slack < _SLACK_AT_TRACKING * (lp.value - state.cutoff):
            earned = lp.repeats * np.abs(self._net.revenue - self._columns.known_at().by_request)
            repeated = np.argsort(-earned)[: np.count_nonzero(earned)]
            counts = range(self._params.repeats.tracked_a_table, 0, -1)
            wishes += [tracked | np.isin(range(n), repeated[:count]) for count in counts]
        any(map(self._track, wishes))

    def favour_repeats(self) -> None:
        self._allow_repeats(cheaper=True)
        if not self._track(np.ones(self._net.n, np.bool_)):
            self.price_by_table()
        self._state.repeats.waste_nodes, self._state.case.slack = False, math.inf

    def learn_repeats(self) -> None:
        """At prices that suit real routes alone, the repeats that pay most stand out. Each table avoids the last's."""
        params, tables, columns, state = self._params, self._tables, self._columns, self._state
        tables.allow_memories(params.repeats.memory_work * self._workers.cores)
        state.repeats.cost, self._guides_used, columns.trust = np.inf, 1, TrustRegion(*params.pricing.trust_factors)
        columns.drop_repeats(np.ones(self._net.n, np.bool_))
        for _ in range(params.repeats.most_lessons):
            self.build_table()
            prices = columns.known_at()
            if not np.array_equal(state.table.prices, prices.by_request):  # type: ignore[arg-type]
                break
            is_tight = self._looseness(tables.by_kind, prices) < params.repeats.tight_table * state.scale
            if is_tight or not tables.learn_repeats(prices.by_request):
                break
            columns.by_beam(tables.by_kind, 3 * params.pricing.beam_widths[0], params.pricing.sparse_steps, 0.0)
        self._allow_repeats(cheaper=True)
        self.price_by_table()
        state.case.slack = math.inf
