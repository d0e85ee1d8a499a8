"""solve() with waiting, service levels, mixed fleets, the fields of a working day, traffic and risk."""

import math
from dataclasses import replace

import pytest

from day_cases import DAY_CASES, busy_day, random_day, scattered_day
from exhaustive_days import optimum
from profitroute import Depot, Instance, Request, Stop, VehicleType, Windows, solve
from profitroute.parallel.ray.sharing import shared_ray
from seeds import seeds, share
from solve_support import NO_TABLE, check, prove
from work_cases import TRAFFIC_CASES, WORK_CASES

CASES = DAY_CASES + WORK_CASES + TRAFFIC_CASES
WAYS = [{}, {"memory": NO_TABLE}, {"method": "paper"}]


def check_case(case, result):
    """The optima are given to four decimals."""
    if case["optimum"] is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(case["optimum"], rel=1e-4, abs=1e-4))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["instance"]["name"])
def test_day_cases(case):
    for method in ("priced", "paper") if case in share(CASES, 3) else ("priced",):
        check_case(case, solve(Instance.from_dict(case["instance"]), workers=1, method=method))


def test_day_cases_on_ray():
    tasks = {"priced": 0, "paper": 0}
    with shared_ray(2, 4 * 2**30):
        for method in tasks:
            for case in share(CASES, 5):
                result = prove(Instance.from_dict(case["instance"]), workers=2, method=method)
                check_case(case, result)
                assert not result.stats.profile["retries"]
                tasks[method] += result.stats.profile["ray_tasks"]
    assert min(tasks.values()) > 10


@pytest.mark.parametrize("seed", seeds(5))
@pytest.mark.parametrize("draw", [random_day, busy_day, scattered_day])
def test_the_proof_alone_matches_exhaustive_search(seed, draw):
    instance = draw(seed)
    best = optimum(instance)
    for options in WAYS:
        seen = []
        check(instance, prove(instance, on_progress=seen.append, **options), best)
        assert all(step.bound is None or step.bound >= best - 1e-5 * abs(best) for step in seen)


def test_cases_by_the_number_of_vehicles_leave_no_plan_out():
    eager = {"rounds": {"gap_worth_a_split": -1e9, "split_share": -1.0, "slack_at_a_split": 1e9}}
    splits = 0
    for seed in seeds(14):
        instance = busy_day(seed)
        instance = replace(instance, fleet=replace(instance.fleet, vehicles=3, fixed_cost=15))
        for each in (instance, random_day(seed)):
            result = prove(each, eager)
            check(each, result, optimum(each))
            splits += "cases" in result.stats.profile
    assert splits >= 2


def test_ten_homes_take_a_few_times_the_table_of_one_depot():
    plain = busy_day(10, 14)
    homes = [Depot(f"home{i}", r.pickup.x + 1, r.pickup.y) for i, r in enumerate(plain.requests[:10])]
    fleet = [VehicleType(home.id, 1, plain.fleet.capacity, plain.fleet.fixed_cost, start=home.id) for home in homes]
    one, ten = (solve(each, workers=1) for each in (plain, replace(plain, fleet=fleet, depots=homes)))
    assert ten.status == "optimal"
    assert ten.stats.profile["table_bytes"] < 4 * one.stats.profile["table_bytes"]


@pytest.mark.parametrize("wait", [False, True])
def test_a_shared_table_lasts_until_the_latest_shift_is_over(wait):
    requests = [
        Request("a", 500, 1, Stop(10, 0, (20, 30)), Stop(20, 0)),
        Request("b", 500, 1, Stop(-10, 0), Stop(-20, 0)),
    ]
    fleet = [VehicleType("early", 1, 1, 900, shift=(0, 9000)), VehicleType("late", 1, 1, shift=(1000, 9000))]
    instance = Instance(requests, fleet, Stop(0, 0), windows=Windows(wait))
    check(instance, prove(instance), optimum(instance))


@pytest.mark.parametrize("draw", [random_day, busy_day, scattered_day])
def test_tables_that_serve_no_request_again_lead_to_the_optimum(draw):
    tracked = 0
    for instance in map(draw, range(4, 12)):
        result = prove(instance, {"pricing": {"loose_table": -math.inf}})
        check(instance, result, optimum(instance))
        tracked += bool(result.stats.profile.get("tracked") and result.stats.nodes)
    assert tracked >= 4
