"""The strategy, without solving anything; and its log."""

import copy
import csv
import math

import numpy as np
import pytest

from cli_support import invoke
from profitroute import InputError, generate, solve, write_instance
from profitroute.master.prices import Prices
from profitroute.master.quota import Quota
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.policy import Policy
from profitroute.model.plan import Plan
from profitroute.route.network import build_network
from profitroute.runtime.state import Case, Effort, Played, Round, State, TableFacts

NET = build_network(generate("FL", 50))


def priced_state():
    """A plan of 1,000, proven prices with a bound of 1,200, and their table."""
    prices = Prices(np.full(50, 18.0), np.zeros(0), np.array([100.0]), Quota((3,)))
    case = Case(prices.quota, 1200.0, np.full(50, 18.5), prices, [1200.0], slack=1.0, done={"split_case"})
    table, effort = TableFacts(prices.by_request, work=0.2), Effort(annealing=1.0)
    facts = {"scale": 100.0, "widest_gap": 500.0, "lp_value": 1199.0, "worst": -1e6}
    return State("priced", 0.0, [case], best=Plan(1000.0, ()), bound=1200.0, table=table, effort=effort, **facts)


def chosen(state, params=None, time_limit=math.inf):
    before = copy.deepcopy(state)
    action = Policy(NET, params or Params(), 2, time_limit).next_action(state)
    assert repr(state) == repr(before)
    return action.name


def test_a_new_run_starts_with_a_plan():
    assert chosen(State("priced", 0.0, [Case(Quota((3,)))])) == "start"


def test_good_prices_lead_to_a_round_and_poor_ones_to_a_table():
    state = priced_state()
    assert chosen(state) == "begin_round"
    state.case.slack = 150.0
    assert chosen(state) == "build_table"
    state.table.is_too_large = True
    assert chosen(state) == "leave_out"
    state.seconds_left, state.table.seconds = 1.0, 2.0
    assert chosen(state) == "begin_round"


def test_a_little_slack_is_worth_a_table_only_if_the_rounds_will_be_long():
    state = priced_state()
    state.case.slack, state.growth = 20.0, [Played(190.0, 200_000, 0.1)]
    assert chosen(state) == "begin_round"
    state.growth = [Played(100.0, 200_000, 0.1)]
    assert chosen(state) == "build_table"
    state.case.centre = state.table.prices
    assert chosen(state) == "begin_round"


def test_a_large_plan_gets_the_time_of_rounds_that_are_dear_and_hopeless():
    state, large = priced_state(), Params().changed(annealing={"large_plan": 50, "routes_a_part": 0})
    for depth, seconds, expected in ((20, 10, "give_up"), (20, 1, "begin_round"), (190, 10, "begin_round")):
        state.growth = state.case.played = [Played(depth, 200_000, seconds)]
        assert (chosen(state, large, 60), chosen(state, None, 60)) == (expected, "begin_round")


def test_a_round_needs_its_own_table_and_one_that_is_deep_enough():
    state = priced_state()
    state.round = Round(1150.0, 30.0)
    assert chosen(state) == "list_routes"
    state.table.lacks_below = 60.0
    assert chosen(state) == "deepen_table"
    state.table.prices = None
    assert chosen(state) == "build_table"


def test_annealing_gets_its_share_of_the_proof_until_its_gains_dry_up():
    state = priced_state()
    state.round, state.effort.proof = Round(1150.0, 30.0), 100.0
    assert chosen(state) == "anneal"
    assert chosen(state, Params().changed(annealing={"is_on": False})) == "list_routes"
    state.effort.annealing = 15.0
    assert chosen(state) == "list_routes"
    state.effort.annealing_at_last_gain = 14.0
    assert chosen(state) == "anneal"


def test_without_a_proof_in_reach_only_a_time_limit_keeps_a_stalled_run_going():
    state = priced_state()
    state.has_given_up, state.effort.annealing = True, 100.0
    assert (chosen(state), chosen(state, time_limit=60)) == ("stop", "anneal")


def test_a_closed_case_gives_way_to_an_open_one():
    state = priced_state()
    state.cases.append(Case(Quota((2,)), 1100.0))
    state.case.bound = 1000.0
    assert chosen(state) == "change_case"


def test_with_waiting_the_best_route_is_searched_further_only_at_fair_prices():
    policy = Policy(NET._replace(rules=NET.rules._replace(waits=True, lattice=1.0)), Params(), 2, math.inf)
    state = priced_state()
    for slack, expected in ((150.0, "prove_further"), (600.0, "build_table")):
        state.case.slack = state.table.unproven = slack
        assert policy.next_action(state).name == expected


def test_a_case_without_prices_waits_only_half_the_time_for_another_s_better_ones():
    state = priced_state()
    state.cases.append(Case(Quota((2,)), 1300.0))
    state.bound, state.case.slack, state.seconds_left = 1300.0, 150.0, 50.0
    assert (chosen(state, time_limit=60), chosen(state, time_limit=120)) == ("build_table", "change_case")
    state.cases[1].bound = 1100.0
    assert chosen(state, time_limit=120) == "build_table"


@pytest.mark.parametrize("method", ["priced", "paper"])
def test_the_log_has_a_line_for_each_action(tmp_path, method):
    write_instance(generate("FL", 7), path := tmp_path / "day.json")
    for _ in range(2):
        assert invoke("solve", path, "--workers=1", "--method", method, "--log", tmp_path / "log").exit_code == 0
    with (tmp_path / "log").open() as file:
        lines = [*csv.DictReader(file, delimiter="\t")]
    assert sum(line["action"] == "action" for line in lines) == 1
    assert all(line["reason"] and line["seconds"] for line in lines)
    assert float(lines[-1]["plan"]) == float(lines[-1]["bound"]) == round(solve(path).objective, 2)


def test_a_log_is_never_added_to_another_file(tmp_path):
    (path := tmp_path / "orders.csv").write_text("id,revenue\n")
    with pytest.raises(InputError, match="holds something else"):
        solve(generate("FL", 3), log=path)
    assert path.read_text() == "id,revenue\n"
