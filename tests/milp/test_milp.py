import dataclasses
import math
import os
import threading
from functools import cache
from itertools import islice
from pathlib import Path

import highspy
import numpy as np
import pytest

from analysis_cases import CASES, SMALL, awkward_instance, random_routes
from profitroute.errors import InputError
from profitroute.formats import read
from profitroute.milp import solve_milp, write_model
from profitroute.milp.formulation import Formulation
from profitroute.milp.greedy import growing_plans
from profitroute.model.evaluate import evaluate
from profitroute.model.instance import Instance
from profitroute.model.parts import Costs, Fleet, Request, Stop

INSTANCES = Path(__file__).parents[2] / "configs/instances"
# All the cases at full size take minutes: set PROFITROUTE_ALL_MILP_CASES=1 for them.
QUICK = ("plain-1", "everything-1", "everything-2", "everything-3", "max-duration-3", "depot-window-1")
WHOLE_CASES = [c for c in CASES if os.environ.get("PROFITROUTE_ALL_MILP_CASES") or c["instance"]["name"] in QUICK]


def deterministic_profit(instance, route):
    """With the best waits. In some best schedule each total wait is 0 or puts some stop on a window's edge."""
    costs, scale = instance.costs, instance.travel_time.alpha * instance.travel_time.beta
    profit, clock, visits = -instance.fleet.fixed_cost, instance.departure, []
    for origin, node in zip((0, *route), (*route, 0), strict=True):
        profit -= costs.distance * instance.distance_matrix.item(origin, node)
        clock += scale * instance.duration_matrix.item(origin, node)
        if window := instance.stops[node].window:
            visits.append((clock, *window))
        clock += instance.stops[node].service if node else 0
        profit += instance.requests[node - 1].revenue if 0 < node <= len(instance.requests) else 0
    if instance.fleet.max_duration is not None and clock - instance.departure > instance.fleet.max_duration + 1e-9:
        return -math.inf
    waits = sorted({0, *(edge - arrival for arrival, *edges in visits for edge in edges if arrival < edge < math.inf)})
    penalties = [0.0] * len(waits)  # the least so far, with at most this wait
    for arrival, opens, due in visits:
        least = math.inf
        for k, wait in enumerate(waits):
            own = costs.earliness * max(0, opens - arrival - wait) + costs.tardiness * max(0, arrival + wait - due)
            penalties[k] = least = min(least, penalties[k] + own)
    return profit - penalties[-1]


def exhaustive_optimum(instance):
    count, best_route = len(instance.requests), {}

    def extend(route, picked, on_board):
        if sum(instance.requests[r - 1].quantity for r in on_board) > instance.fleet.capacity + 1e-9:
            return
        if route and not on_board:
            best_route[picked] = max(best_route.get(picked, -math.inf), deterministic_profit(instance, route))
        for request in set(range(1, count + 1)) - picked:
            extend((*route, request), picked | {request}, on_board | {request})
        for request in on_board:
            extend((*route, request + count), picked, on_board - {request})

    @cache
    def best_plan(left, vehicles):
        values = [-math.inf if any(instance.requests[r - 1].required for r in left) else 0.0]
        if vehicles:
            values += [value + best_plan(left - s, vehicles - 1) for s, value in best_route.items() if s <= left]
        return max(values)

    extend((), frozenset(), frozenset())
    return best_plan(frozenset(range(1, count + 1)), instance.fleet.vehicles)


def check_against_exhaustion(instance):
    result, optimum = solve_milp(instance), exhaustive_optimum(instance)
    if optimum == -math.inf:
        assert (result.status, result.objective, result.bound, result.routes) == ("infeasible", None, None, ())
        return result
    assert result.status == "optimal"
    assert (result.objective, result.bound) == pytest.approx((optimum, optimum), rel=1e-6, abs=1e-6)
    assert sum(deterministic_profit(instance, route) for route in result.routes) == pytest.approx(result.objective)
    evaluation = evaluate(instance, result.routes)
    assert (evaluation.violations, evaluation.objective) == ((), result.expected_profit)
    plan = result.under_uncertainty()
    assert (plan.objective, plan.bound) == (evaluation.objective, result.bound)
    assert (plan.status == "optimal") == (plan.gap <= 1e-6)
    return result


def first_requests(instance, count):
    total = len(instance.requests)
    kept = np.ix_(*[[*range(count + 1), *range(total + 1, total + count + 1)]] * 2)
    matrices = {"distances": instance.distance_matrix[kept], "durations": instance.duration_matrix[kept]}
    return dataclasses.replace(instance, requests=instance.requests[:count], **matrices)


@pytest.mark.parametrize("name", SMALL)
def test_three_requests_of_each_small_case_match_exhaustion(name):
    check_against_exhaustion(first_requests(SMALL[name], 3))


@pytest.mark.parametrize("case", WHOLE_CASES, ids=lambda case: case["instance"]["name"])
def test_small_cases_match_exhaustion(case):
    result = check_against_exhaustion(SMALL[case["instance"]["name"]])
    if case["optimum"] is None:
        assert result.status == "infeasible"
    else:  # certainty and waiting can only help
        assert result.expected_profit - 1e-5 <= case["optimum"] <= result.objective + 1e-5


@pytest.mark.parametrize("seed", range(24))
def test_awkward_instances_match_exhaustion(seed):
    instance = awkward_instance(seed, 3)
    first = dataclasses.replace(instance.requests[0], required=seed % 3 == 0)
    check_against_exhaustion(dataclasses.replace(instance, requests=[first, *instance.requests[1:]]))


def test_stops_at_one_far_address_cannot_form_a_cycle_of_their_own():
    requests = [Request(name, 10, 0, Stop(100, 0), Stop(100, 0)) for name in "abc"]
    assert solve_milp(Instance(requests, Fleet(1, 5), Stop(0, 0))).objective == 0


def test_precedence_does_not_forbid_a_shortcut_through_another_stop():
    distances = [[0 if i == j else 1000 for j in range(5)] for i in range(5)]
    for origin, target in zip((0, 1, 2, 4, 3), (1, 2, 4, 3, 0), strict=True):
        distances[origin][target] = 1
    requests = [Request("a", 50, 1, Stop(), Stop(window=(0, 4))), Request("b", 0, 1, Stop(), Stop())]
    result = solve_milp(Instance(requests, Fleet(1, 2), Stop(), distances=distances))
    assert (result.status, result.objective, result.routes) == ("optimal", 45, ((1, 2, 4, 3),))


def test_waiting_is_free_in_the_deterministic_model_alone():
    request = Request("a", 100, 1, Stop(10, 0, (500, 600)), Stop(20, 0))
    result = solve_milp(Instance([request], Fleet(1, 1), Stop(0, 0), Costs(1, 1, 1)))
    assert (result.objective, result.expected_profit) == pytest.approx((60, 60 - 490))


@pytest.mark.parametrize(("factor", "origin"), [(60, 1e9), (1 / 60, 0)])
def test_other_units_of_time_give_the_same_optimum(factor, origin):
    instance = first_requests(SMALL["depot-window-1"], 3)

    def moved(stop):
        return dataclasses.replace(stop, window=tuple(origin + factor * time for time in stop.window))

    requests = [dataclasses.replace(r, pickup=moved(r.pickup), delivery=moved(r.delivery)) for r in instance.requests]
    changes = {"durations": factor * instance.duration_matrix, "costs": Costs(1, 0.1 / factor, 0.3 / factor)}
    result = solve_milp(dataclasses.replace(instance, requests=requests, depot=moved(instance.depot), **changes))
    assert (result.status, result.objective) == ("optimal", pytest.approx(exhaustive_optimum(instance)))


@pytest.mark.parametrize("seed", range(20))
def test_any_feasible_plan_is_a_solution_of_the_program_at_its_own_value(seed):
    instance = awkward_instance(seed, 8)
    routes, formulation = random_routes(instance, seed), Formulation(instance)
    columns, values = formulation.decisions(routes)
    highs = formulation.program.to_highs()
    highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert highs.getObjectiveValue() == pytest.approx(sum(deterministic_profit(instance, route) for route in routes))


def test_a_start_is_kept_if_nothing_better_turns_up_and_refused_if_it_breaks_rules():
    instance = SMALL["plain-1"]
    *_, routes = islice(growing_plans(instance), 2)
    value = sum(deterministic_profit(instance, route) for route in routes)
    assert 0 < value <= solve_milp(instance, start=routes, time_limit=0).objective + 1e-9
    with pytest.raises(InputError, match="before picking it up"):
        solve_milp(instance, start=((5, 1),))


def test_no_requests():
    result = solve_milp(Instance([], Fleet(2, 1), Stop(0, 0)))
    assert (result.status, result.objective, result.routes) == ("optimal", 0, ())


def raise_interrupt(progress):
    raise KeyboardInterrupt


@pytest.mark.parametrize("way", ["time limit", "event", "Ctrl-C"])
def test_a_stopped_run_has_a_plan_and_a_true_bound(way):
    stop = threading.Event()
    options = {
        "time limit": {"time_limit": 0.3},
        "event": {"stop": stop, "on_progress": lambda progress: stop.set()},
        "Ctrl-C": {"on_progress": raise_interrupt},
    }
    result = solve_milp(read(INSTANCES / "n20-FL-wide.json"), **options[way])
    assert (result.status, result.stop_reason) == ("feasible", way if way == "time limit" else "interrupted")
    assert 0 <= result.objective < result.bound
    assert result.bound > 31808  # a plan is worth this much even under uncertainty


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("name", ["everything-1", "plain-1"])
def test_an_exported_model_has_the_same_optimum(tmp_path, name, suffix):
    instance, path = first_requests(SMALL[name], 3), tmp_path / f"model{suffix}"
    write_model(instance, path)
    assert "x_0_1_1" in path.read_text()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(exhaustive_optimum(instance), rel=1e-4)


def test_what_cannot_be_done_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        write_model(SMALL["plain-1"], tmp_path / "model.txt")
    with pytest.raises(InputError, match="time_limit"):
        solve_milp(SMALL["plain-1"], time_limit=math.nan)
    with pytest.raises(InputError, match="arc variables"):
        solve_milp(read(INSTANCES / "n500-RL-regular.json"))
