"""The strategy of the priced method: which action comes next, and why. It reads the state and changes nothing."""

import math
from typing import Any, NamedTuple

import numpy as np

from profitroute.methods.priced import notices, work
from profitroute.methods.priced.params import AnnealingParams, Params
from profitroute.methods.priced.rounds import RoundPlanner
from profitroute.route.network import Network
from profitroute.runtime.state import Case, Round, State

_MOST_DEEPENINGS = 4  # of the table, for one round
_MARGIN_ROUNDING = 0.05  # scales by which the best route of two tables may differ
_SURE_SHARE_OF_ROOM = 0.5  # of its first estimate, that leaving requests out adds to the bound at least
_QUICK_TRIALS = 6  # of the bound of unpaired stops fit its share of the time, if one is quick
_STAGES_AHEAD = 4  # the bound of unpaired stops may yet gain so many times what its last stage did


class Action(NamedTuple):
    name: str  # see `actions.py`
    reason: str
    arguments: tuple[Any, ...] = ()


def is_large(state: State, requests: int, params: AnnealingParams) -> bool:
    return params.is_on and requests >= params.large_plan and len(state.best.routes) >= 2 * params.routes_a_part


def suits_exact_parts(state: State, requests: int, params: AnnealingParams) -> bool:
    return is_large(state, requests, params) and state.effort.has_small_parts


def exact_parts(state: State, requests: int, params: Params, time_limit: float) -> Action | None:
    """They come after a cooling, when the annealing has left only slight faults."""
    effort, share = state.effort, params.parts.share
    if not suits_exact_parts(state, requests, params.annealing):
        return None
    if effort.annealing_at_last_cooling > 0 and state.seconds_left < 1.3 * share * time_limit:
        return Action("solve_parts", "the last cooling is over")
    if share * (effort.annealing_at_last_cooling - effort.annealing_at_last_parts) > work.exact_parts(requests):
        return Action("solve_parts", "a long cooling is over")
    return None


def _leading_case(state: State) -> Case:
    return max(state.cases, key=state.bound_of)


class Policy:
    def __init__(self, net: Network, params: Params, cores: int, time_limit: float) -> None:
        self._net, self._params, self._cores, self._time_limit = net, params, cores, time_limit
        self._rounds = RoundPlanner(params.rounds)

    def next_action(self, state: State) -> Action:
        case = state.case
        if not state.scale:
            return Action("start", "there is no plan to go by")
        if first_plan := self._first_plan(state):
            return first_plan
        if state.has_given_up:
            return self._without_proof(state)
        if self._is_time_to_finish(state):
            return Action("give_up", "no proof is in reach, and the plan needs the time that is left")
        if state.lp_value is None:
            return Action("solve_master", "this case's LP is not known")
        if state.round:
            return self._go_on(state, state.round)
        if case.centre is not None and np.array_equal(state.table.unproven_prices, case.centre):  # type: ignore[arg-type]
            return Action("prove_prices", "the table is for new prices")
        if state.is_closed(case):
            return Action("change_case", "this case holds no better plan")
        if not case.prices:
            return self._first_prices(state)
        if case.slack is None:
            return Action("price_by_table", "the table may know routes that the LP lacks")
        if self._is_worth_proving_further(state, case.slack):
            return Action(
                "prove_further", "mean times, and not the prices, hold the bound up", (2 * state.table.proving_work,)
            )
        if state.seconds_left < 1.2 * state.table.seconds:
            return self._begin_round(state, "no time is left for another table")
        if self._is_past_last_call(state) and not _leading_case(state).prices:
            return Action("change_case", "half the time has gone, and a case without prices holds the bound up")
        return self._repeats(state) or self._split(state) or self._better_prices(state) or self._next_round(state)

    # Plans

    def _first_plan(self, state: State) -> Action | None:
        params, first = self._params.annealing, work.first_turn(self._net.n)
        turns = 1 if state.best.value > -math.inf else 1 + params.squeezing
        if params.is_on and state.effort.annealing < 0.99 * turns * first:
            return Action("anneal", "there is no good plan yet")
        return None

    def _annealing(self, state: State, work_ahead: float = 0.0, is_eager: bool = False) -> Action | None:
        """It gets a share of the proof's work until its gains dry up. Idle cores may have done that already."""
        params, effort, rules = self._params.annealing, state.effort, self._net.rules
        if effort.breeding_left > 0:
            return Action("breed", "there are new routes to try in plans")
        is_eager |= rules.late_chance < 1 and not rules.waits
        due = params.share * self._net.n**2 * (effort.proof + work_ahead)
        due = max(due, is_eager * params.eager_share * effort.rounds)
        turn = work.next_turn(self._net.n, effort.annealing / self._cores)
        is_due = effort.annealing + turn / 2 < due
        has_time = state.seconds_left > turn + 1.8 * work_ahead / self._cores
        if params.is_on and is_due and has_time and not self._has_stalled(state, 4 if is_eager else 1):
            return Action("anneal", "no proof is in reach" if is_eager else "the proof has had its share")
        return None

    def _is_time_to_finish(self, state: State) -> bool:
        """Once it has a bound, a large plan gains more from a long cooling than from dear rounds."""
        params, table = self._params.annealing, state.table
        has_bound = bool(state.case.tops) and table.unproven_prices is None
        is_late = table.leaves_out and state.seconds_left < params.last_share * self._time_limit + table.seconds
        are_dear = sum(each.seconds for each in state.case.played) > params.futile_share * self._time_limit
        is_futile = are_dear and self._is_hopeless(state)
        return has_bound and (is_late or is_futile) and is_large(state, self._net.n, params)

    def _has_stalled(self, state: State, patience: int) -> bool:
        return work.has_stalled(self._net.n, state.effort, patience * self._params.annealing.patience)

    def _without_proof(self, state: State) -> Action:
        if parts := exact_parts(state, self._net.n, self._params, self._time_limit):
            return parts
        facts, first = state.unpaired, work.first_turn(self._net.n)
        due = self._params.unpaired.share * min(1.0, 1 / first) * state.effort.annealing
        has_time = work.unpaired_stage(self._net) < self._params.unpaired.trial_share * self._time_limit
        is_ending = not self._params.annealing.is_on or self._has_stalled(state, 1)
        is_wanted = has_time and not (facts.is_final or any(case.prices for case in state.cases))
        if is_wanted and (facts.work <= due or is_ending):
            return Action("bound_unpaired", "no table fits", (math.inf if is_ending else due + first,))
        if self._params.annealing.is_on and (self._time_limit < math.inf or not self._has_stalled(state, 1)):
            return Action("anneal", "no proof is in reach")
        return Action("stop", "the plan has stopped improving")

    # Prices and tables

    def _first_prices(self, state: State) -> Action:
        """Sparse tables, or another case's table, lead the prices most of the way before an exact one is paid for."""
        table, params = state.table, self._params.tables
        if table.prices is not None or state.case.tops:
            if "price_by_table" not in state.case.done:
                return Action("price_by_table", "the last case's table can guide this one")
            return self._table(state, "this case has no bound of its own")
        if table.is_too_large and not table.sparse_built and table.sparse_sizes:
            if table.cost_of_room is None:
                return Action("estimate_room", "the table does not fit")
            if unpaired := self._unpaired_first(state, table.cost_of_room):
                return unpaired
            seconds = work.leaving_out(self._net.n) / min(self._cores, 4)
            if seconds > self._time_limit and is_large(state, self._net.n, self._params.annealing):
                return Action("give_up", "good prices would take all the time", (notices.too_many_requests(seconds),))
        if (table.is_too_large or table.leaves_out) and self._is_past_last_call(state):
            if state.case.last_action == "leave_out" and not table.is_too_large and table.sparse_sizes:
                return Action("price_by_sparse_table", "the prices must follow the requests left out")
            return self._table(state, "half the time has gone without a bound from prices")
        sparse_first = 1 if table.share_to_go > 2 * params.left_out_a_step else params.sparse_tables
        if table.sparse_built >= sparse_first and state.case.last_action != "leave_out":
            # A request costs more to leave out once its neighbours have gone, so they go a few at a time.
            if table.is_too_large:
                return Action(
                    "leave_out", "the table does not fit", (max(params.left_out_a_step, table.share_to_go / 3),)
                )
            if table.leaves_out and (state.lp_value or 0.0) > state.bound:
                return Action("give_up", "a table without those requests cannot beat the bound of unpaired stops")
        if table.sparse_sizes:
            sparse = Action("price_by_sparse_table", "an exact table needs better prices")
            return self._annealing(state) or self._tracking(state) or sparse
        return self._tracking(state) or self._table(state, "there is no bound from prices yet")

    def _unpaired_first(self, state: State, cost_of_room: float) -> Action | None:
        """It goes on for as long as it may end below what leaving requests out would give."""
        params, facts = self._params.unpaired, state.unpaired
        due = params.trial_share * min(self._time_limit, self._params.tables.longest)
        trial = work.unpaired_stage(self._net) / due
        least_room = params.least_room * min(0.1 + _QUICK_TRIALS * trial, 1.0) * self._net.n * state.scale
        if trial > 1 or cost_of_room <= least_room or self._net.n <= params.short_route * len(state.best.routes):
            return None
        if (rival := state.best.value + _SURE_SHARE_OF_ROOM * cost_of_room) > state.bound:
            return Action("give_up", "leaving requests out would not beat the bound of unpaired stops")
        gain = facts.bounds[-2] - facts.bounds[-1] if len(facts.bounds) > 1 else math.inf
        due *= min(1 + len(facts.bounds), 3)
        if facts.work <= due and facts.bound - rival <= _STAGES_AHEAD * gain and not facts.is_final:
            return Action("bound_unpaired", "the table does not fit", (due,))
        return None

    def _is_past_last_call(self, state: State) -> bool:
        return state.seconds_left < self._params.tables.last_call * self._time_limit

    def _is_worth_proving_further(self, state: State, slack: float) -> bool:
        """Mean times explain only so much slack. Beyond that, the next table gains more than any search."""
        is_unproven = state.table.unproven > self._params.pricing.unproven_share * max(slack, 0)
        return bool(self._net.rules.lattice) and is_unproven and slack <= state.widest_gap

    def _table(self, state: State, reason: str) -> Action:
        if state.table.is_too_large:
            return Action("leave_out", "the table does not fit", (1.0,))
        annealing = None if state.table.leaves_out else self._annealing(state, state.table.work)
        return annealing or Action("build_table", reason)

    def _tracking(self, state: State) -> Action | None:
        repeats, is_tracked = state.repeats, state.table.tracked is not None
        if (repeats.are_gainful or repeats.are_endless or is_tracked) and not repeats.are_reviewed:
            return Action("track_requests", "the table gains by serving requests again")
        return None

    def _repeats(self, state: State) -> Action | None:
        table, rules, params = state.table, self._net.rules, self._params
        if tracking := self._tracking(state):
            return tracking
        is_loose_anyway = table.leaves_out or table.has_memory or table.tracked is not None or rules.lattice
        # A service level leaves the table loose whatever it remembers.
        can_learn = self._net.guarantees.times_add_up and not (is_loose_anyway or rules.late_chance < 1)
        if can_learn and state.repeats.are_used and self._lp_gap(state) > params.repeats.gap_worth_memory * state.scale:
            return Action("learn_repeats", "repeats hold the LP far above the plan")
        can_be_cheaper = state.repeats.cost > -2 * params.pricing.repeat_cost * state.scale and not is_loose_anyway
        if state.repeats.waste_nodes and can_be_cheaper and self._tables_to_come(state) > 2:
            return Action("favour_repeats", "the listing wanders far from any real route")
        return None

    def _lp_gap(self, state: State) -> float:
        return (state.lp_value or 0.0) - state.cutoff

    def _table_cost(self, state: State) -> float:
        """With the pricing that goes with it."""
        return 1.3 * state.table.work + 0.2

    def _tables_to_come(self, state: State) -> float:
        """As how many tables the rounds to come would cost."""
        return self._rounds.forecast(state) * work.NODE / self._table_cost(state)

    def _split(self, state: State) -> Action | None:
        params, gap = self._params.rounds, min(self._lp_gap(state), state.widest_gap)
        is_hard = gap > params.gap_worth_a_split * state.scale
        is_hard |= self._tables_to_come(state) > params.tables_worth_a_split
        is_settled = (state.case.slack or 0.0) <= params.slack_at_a_split * gap
        if is_hard and is_settled and len(state.cases) < params.most_cases and "split_case" not in state.case.done:
            return Action("split_case", "the LP may use a fraction of a vehicle", (params.split_share * gap,))
        return None

    def _better_prices(self, state: State) -> Action | None:
        """They pay if they save more in the rounds to come than their table costs."""
        case, params, whole_gap = state.case, self._params.rounds, self._rounds.whole_gap(state)
        slack, gap = case.slack or 0.0, min(whole_gap, state.widest_gap)
        # Quick rounds show what a dear table would save. With waiting they are not quick, and need tables of their own.
        is_worth_a_trial = state.table.work > params.dear_table and not self._net.rules.waits and slack < 0.8 * gap
        is_far = slack > params.slack_shares[1] * gap and whole_gap > params.small_gap * state.scale
        if is_far and not is_worth_a_trial:
            return self._table(state, "better prices can close much of the gap")
        share_saved = 1 - max(0.0, 1 - self._rounds.excess_depth(state) / (gap + case.optimism)) ** params.power
        saved = share_saved * self._rounds.forecast(state) * work.NODE
        pays = slack > params.slack_shares[0] * gap and saved > self._table_cost(state) + state.table.proving_work
        if pays and not np.array_equal(state.table.prices, case.centre[: self._net.n]):  # type: ignore[arg-type,index]
            return self._table(state, "better prices save more than their table costs")
        return None

    # Rounds

    def _next_round(self, state: State) -> Action:
        """Another case's turn costs a table, so quick rounds go on here."""
        leader, played = _leading_case(state), state.case.played
        is_quick = (played[-1].nodes if played else 0) * work.NODE < self._table_cost(state)
        if leader is state.case or (leader.prices and is_quick):
            return self._begin_round(state, "the prices are good enough")
        return Action("change_case", "another case has a higher bound")

    def _begin_round(self, state: State, reason: str) -> Action:
        return Action("begin_round", reason, (self._rounds.next_round(state),))

    def _go_on(self, state: State, current: Round) -> Action:
        prices = state.case.prices
        assert prices
        if not np.array_equal(state.table.prices, prices.by_request):  # type: ignore[arg-type]
            return self._table(state, "the round's table is not in memory")
        if deeper := self._deeper_table(state, state.case.top - current.target):
            return deeper
        is_hopeless = self._is_hopeless(state)
        if is_hopeless and state.table.leaves_out and self._time_limit == math.inf:
            return Action("give_up", "the rounds would take hours, with requests left out")
        if annealing := self._annealing(state, is_eager=is_hopeless):
            return annealing
        name = {"listing": "list_routes", "packing": "pack_routes", "completing": "complete_plans"}[current.stage]
        return Action(name, f"plans above {current.target:,.2f} are not ruled out")

    def _is_hopeless(self, state: State) -> bool:
        seconds = self._rounds.forecast(state) * work.NODE / self._cores
        return seconds > 2 * min(self._time_limit, self._params.rounds.longest_proof)

    def _deeper_table(self, state: State, loss: float) -> Action | None:
        """The table must know every route that loses less than the round's gap."""
        table, prices, rounding = state.table, state.case.prices, _MARGIN_ROUNDING * state.scale
        assert prices
        if (prices.floors(loss) >= table.lacks_below).all():
            return None
        if table.deepenings == _MOST_DEEPENINGS or (table.deepenings > 1 and table.is_shallow):
            return Action("give_up", "no table that knows this round's routes fits", (notices.TOO_SHALLOW,))
        # A deeper table has another grid and more routes, so its best may be higher too.
        deepest = max(loss, min(self._params.tables.margin_growth * loss, self._rounds.whole_gap(state)))
        wanted = loss + rounding if table.deepenings and table.is_shallow else deepest + rounding * 3**table.deepenings
        return Action("deepen_table", "it lacks routes that this round needs", (wanted,))
