"""solve() from end to end."""

import json
import math
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

import profitroute
from analysis_cases import CASES
from exhaustive import optimum, random_instance
from profitroute import Costs, Fleet, InputError, Instance, Request, Stop, TravelTime, generate, solve
from profitroute.parallel.ray.sharing import shared_ray
from profitroute.route.network import build_network
from profitroute.tables.graph_size import GraphSize
from profitroute.tables.simple import simple_bound
from seeds import seeds, share
from solve_support import NO_TABLE, check, prove
from table_support import hurried_instance

INSTANCES = Path(__file__).parents[2] / "configs/instances"
BEST_KNOWN = json.loads((Path(__file__).parents[2] / "scripts/best_known.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["instance"]["name"])
@pytest.mark.parametrize("options", [{}, {"memory": NO_TABLE}, {"method": "paper"}], ids=str)
def test_small_cases(case, options):
    instance = Instance.from_dict(case["instance"])
    check(instance, solve(instance, workers=1, **options), case["optimum"])


@pytest.mark.parametrize("seed", seeds(24))
@pytest.mark.parametrize("options", [{}, {"memory": NO_TABLE}, {"method": "paper"}], ids=str)
def test_the_proof_alone_matches_exhaustive_search(seed, options):
    instance, seen = random_instance(seed), []
    result = prove(instance, on_progress=seen.append, **options)
    check(instance, result, optimum(instance))
    assert all(step.bound is None or step.bound >= optimum(instance) - 1e-7 for step in seen)


@pytest.mark.parametrize("seed", range(12))
def test_the_two_methods_agree_on_more_requests(seed):
    instance = generate("RL", 7, "regular", seed, vehicles=1 + seed % 4)
    check(instance, prove(instance), prove(instance, method="paper").objective)


def test_both_methods_on_ray():
    cases = [(Instance.from_dict(case["instance"]), case["optimum"]) for case in CASES]
    cases += [(random_instance(seed), optimum(random_instance(seed))) for seed in range(12)]
    tasks = {"priced": 0, "paper": 0}
    with shared_ray(2, 4 * 2**30):
        for method in tasks:
            for instance, best in share(cases, 2):
                result = prove(instance, workers=2, method=method)
                check(instance, result, best)
                assert not result.stats.notices
                tasks[method] += result.stats.profile["ray_tasks"]
    assert min(tasks.values()) > 20


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("n20-*.json")), ids=lambda path: path.stem)
def test_twenty_requests(path):
    instance = profitroute.read(path)
    result = solve(instance, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(BEST_KNOWN[path.stem]["objective"]))


def test_requests_without_windows_or_duration_are_still_proved():
    plain = generate("RS", 14, "regular", 1)
    spot = Stop(9, 9)
    windowless = [
        replace(r, pickup=Stop(r.pickup.x, r.pickup.y), delivery=Stop(r.delivery.x, r.delivery.y))
        for r in plain.requests[:10]
    ]
    instant = [*(replace(r, pickup=spot, delivery=spot) for r in plain.requests[:2]), *plain.requests[2:]]
    for requests in (windowless, instant):
        result = solve(replace(plain, requests=requests), workers=1)
        assert result.status == "optimal" and result.stats.nodes < 2e7


def test_more_than_64_requests():
    """The requests worth serving have the highest numbers, so every mask needs its second word."""
    small = generate("RS", 7, "regular", 3, vehicles=3)
    worthless = [replace(small.requests[0], id=f"x{index}", revenue=0, quantity=51) for index in range(61)]
    large = replace(small, requests=[*worthless, *small.requests])
    check(large, prove(large), prove(small, method="paper").objective)


def test_light_loads_get_a_good_plan_and_a_true_bound():
    instance = generate("RL", 16, "regular", 1)
    best, result = solve(instance, workers=1).objective, solve(instance, workers=1, memory=NO_TABLE)
    assert result.status == "feasible" and "weak" in result.stats.notices[-1]
    assert 0.97 * best <= result.objective <= best + 1e-6 <= result.bound < simple_bound(build_network(instance))


def test_a_table_that_leaves_requests_out_still_leads_to_the_optimum():
    proofs = 0
    for instance in map(hurried_instance, seeds(24)):
        seen, best = [], optimum(instance)
        result = prove(instance, {"tables": {"most_sets": 5}, "unpaired": {"most_stages": 0}}, on_progress=seen.append)
        assert all(step.bound is None or step.bound >= best - 1e-7 for step in seen)
        if result.stats.stop_reason != "no progress":
            check(instance, result, best)
            assert not any("weaker one" in notice for notice in result.stats.notices)
            proofs += "left_out" in result.stats.profile
    assert proofs >= 3


@pytest.mark.parametrize("underestimated", [False, True])
def test_a_little_less_memory_costs_no_more_than_a_few_requests(monkeypatch, underestimated):
    instance = profitroute.read(INSTANCES / "n20-FL-wide.json", capacity=120)
    whole = solve(instance, workers=1)
    memory = 0.6 * whole.stats.profile["table_bytes"]
    monkeypatch.setattr(sys.modules["profitroute.methods.attempt"], "_fixed_bytes", lambda *_: 1e9 - memory)
    if underestimated:
        monkeypatch.setattr(GraphSize, "table_bytes", property(lambda size: 16 * size.blocks))
    result = solve(instance, workers=1, memory=1, gap=0.03, time_limit=60)
    assert 0 < result.stats.profile["left_out"] <= 4 and result.stats.profile["table_bytes"] <= memory
    assert result.gap <= 0.03 and result.bound >= whole.objective - 1e-6
    assert "GB of memory" in result.stats.notices[0]


def test_routes_that_outgrow_the_memory_leave_a_true_bound():
    instance = profitroute.read(INSTANCES / "n20-PS-wide.json")
    result = prove(instance, {"rounds": {"most_list_bytes": 1, "first_gap": 1e9}})
    assert (result.status, result.stats.stop_reason) == ("feasible", "no progress")
    assert "do not fit" in result.stats.notices[0]
    assert result.bound >= BEST_KNOWN["n20-PS-wide"]["objective"]


@pytest.mark.parametrize("method", ["priced", "paper"])
def test_a_gap_stops_early_with_a_true_bound(method):
    instance = generate("FL", 7, "regular", 2)
    result = solve(instance, workers=1, method=method, gap=0.2)
    assert result.gap <= 0.2 and result.bound >= solve(instance, workers=1).objective - 1e-6


@pytest.mark.parametrize("method", ["priced", "paper"])
def test_no_time_at_all_still_gives_a_plan_and_a_true_bound(method):
    result = solve(profitroute.read(INSTANCES / "n50-FL-regular.json"), time_limit=0, method=method)
    assert (result.status, result.stats.stop_reason) == ("feasible", "time limit")
    assert 0 <= result.objective <= BEST_KNOWN["n50-FL-regular"]["objective"] <= result.bound


def test_a_run_that_is_stopped_while_compiling_has_a_plan(monkeypatch):
    module, stop = sys.modules["profitroute.methods.attempt"], threading.Event()
    monkeypatch.setattr(module, "is_compiled", lambda: False)
    instance = profitroute.read(INSTANCES / "n20-FL-regular.json")
    monkeypatch.setattr("profitroute.runtime.compilation.is_compiled", lambda: False)
    result = solve(instance, stop=stop, on_progress=lambda step: step.phase == "compiling" and stop.set())
    assert result.stats.stop_reason == "interrupted" and "compiling" in result.stats.phase_seconds
    assert 0 < result.objective <= BEST_KNOWN["n20-FL-regular"]["objective"] <= result.bound


def test_a_seeded_run_on_one_worker_repeats_exactly():
    instance = generate("FS", 28, "wide", 5)
    one, other = (solve(instance, workers=1, seed=7) for _ in range(2))
    assert (one.routes, one.bound, one.stats.nodes) == (other.routes, other.bound, other.stats.nodes)


def rescaled(instance, time, money, offset):
    def stop(old):
        return replace(old, window=tuple(offset + time * edge for edge in old.window or (0, math.inf)))

    requests = [
        replace(r, revenue=money * r.revenue, pickup=stop(r.pickup), delivery=stop(r.delivery))
        for r in instance.requests
    ]
    costs = Costs(money, 0.1 * money / time, 0.3 * money / time)
    return Instance(requests, instance.fleet, stop(instance.depot), costs, TravelTime(1, time))


@pytest.mark.parametrize(("time", "money", "offset"), [(60, 1, 0), (1, 100, 0), (1, 1, 1e9), (1 / 60, 0.01, 0)])
def test_units_change_neither_the_plan_nor_the_effort(time, money, offset):
    instance = profitroute.read(INSTANCES / "n20-PS-wide.json")
    plain, scaled = solve(instance, workers=1), solve(rescaled(instance, time, money, offset), workers=1)
    assert (scaled.status, scaled.routes) == ("optimal", plain.routes)
    assert scaled.objective == pytest.approx(money * plain.objective)
    assert scaled.stats.nodes <= 5 * plain.stats.nodes + 5000


@pytest.mark.parametrize("method", ["priced", "paper"])
@pytest.mark.parametrize(
    ("requests", "vehicles", "best"),
    [
        ([], 2, 0),
        ([Request("cheap", 1, 1, Stop(3, 4), Stop(6, 8))], 1, 0),
        ([Request("heavy", 99, 11, Stop(3, 4), Stop(6, 8))], 1, 0),
        ([Request("heavy", 99, 11, Stop(3, 4), Stop(6, 8), required=True)], 1, None),
        ([Request("fine", 99, 10, Stop(3, 4), Stop(6, 8))], 500, 79),
        ([Request("free", 0, 0, Stop(0, 0), Stop(0, 0), required=True)], 1, 0),
    ],
)
def test_edge_cases(method, requests, vehicles, best):
    instance = Instance(requests, Fleet(vehicles, 10), Stop(0, 0))
    check(instance, solve(instance, method=method), best)


def test_a_start_plan_is_the_least_that_comes_back():
    instance = profitroute.read(INSTANCES / "n20-FS-wide.json")
    best = solve(instance, workers=1)
    assert solve(instance, time_limit=0, start=best.routes).objective == best.objective
    with pytest.raises(InputError, match="start plan"):
        solve(instance, start=[[21, 1]])


@pytest.mark.parametrize(
    "argument",
    [{"time_limit": -1}, {"time_limit": math.nan}, {"workers": 0}, {"workers": 1.5}, {"method": "x"}, {"gap": -1},
     {"memory": 0}, {"seed": -1}],
    ids=str,
)  # fmt: skip
def test_a_bad_argument_is_named(argument):
    with pytest.raises(InputError, match=next(iter(argument))):
        solve(random_instance(0), **argument)
