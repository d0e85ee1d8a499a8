"""Sums that meet a limit exactly in decimals, at sizes where binary rounding is larger than any fixed allowance."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from profitroute import Costs, Fleet, Instance, Request, Stop, break_even, evaluate, simulate, solve, solve_milp
from seeds import seeds

METHODS = [{}, {"memory": 1e-6}, {"method": "paper"}]


def on_a_line(quantities, capacity):
    """All but the last are carried together; the last fills the vehicle after them. No time is left for a detour."""
    count = len(quantities) - 1
    ends = [*((i + 1, i + 1 + count) for i in range(count)), (2 * count + 1, 2 * count + 2)]
    requests = [
        Request(f"r{i}", 100, quantity, Stop(start, 0), Stop(end, 0))
        for i, (quantity, (start, end)) in enumerate(zip(quantities, ends, strict=True))
    ]
    return Instance(requests, Fleet(1, capacity, max_duration=4 * count + 4), Stop(0, 0))


def decimal_parts(seed, count):
    """Numbers with one decimal, and their exact sum."""
    random = np.random.default_rng(seed)
    parts = [Decimal(int(part)) / 10 for part in random.integers(10 ** (8 + seed % 5), size=count)]
    return [float(part) for part in parts], float(sum(parts))


@pytest.mark.parametrize("options", METHODS, ids=str)
def test_an_emptied_vehicle_takes_a_full_load(options):
    instance = on_a_line([6008351.2, 5450838.4, 6351018.1, 24e6], 24e6)
    result = solve(instance, workers=1, **options)
    assert (result.status, result.objective) == ("optimal", 384)
    assert evaluate(instance, result.routes).routes[0].visits[5].load == 0


@pytest.mark.parametrize("seed", seeds(4))
def test_loads_that_add_up_to_the_capacity_fit_and_more_does_not(seed):
    parts, total = decimal_parts(seed, 3)
    instance, whole = on_a_line([*parts, total], total), ((1, 2, 3, 5, 6, 7, 4, 8),)
    assert evaluate(instance, whole).feasible
    assert [solve(instance, workers=1, **options).objective for options in METHODS] == [384] * 3
    assert break_even(instance, ((1, 2, 3, 5, 6, 7),))[0].revenue == pytest.approx(4)
    assert break_even(instance, ((1, 2, 5, 6, 4, 8),))[0].revenue == pytest.approx(0)
    heavier = on_a_line([parts[0] + 0.1, *parts[1:], total], total)
    assert evaluate(heavier, whole).violations[0].startswith("capacity")
    assert [solve(heavier, workers=1, **options).objective for options in METHODS] == [
        286
    ] * 3  # the three, with a detour


@pytest.mark.parametrize("seed", range(20))
def test_the_milp_lets_two_loads_fill_a_vehicle(seed):
    parts, total = decimal_parts(5 * seed + 1, 2)
    assert solve_milp(on_a_line([*parts, total], total)).objective == pytest.approx(288)


@pytest.mark.parametrize("seed", seeds(3))
def test_times_that_add_up_to_a_limit_keep_it(seed):
    parts, total = decimal_parts(seed, 4)
    stops = [Stop(0, 0, service=part) for part in parts]
    requests = [Request("a", 100, 1, *stops[:2]), Request("b", 100, 1, *stops[2:])]
    instance = Instance(requests, Fleet(1, 1, max_duration=total), Stop(0, 0, (0, total)), Costs(tardiness=0))
    whole = ((1, 3, 2, 4),)
    scored, driven = evaluate(instance, whole), simulate(instance, whole, days=2).routes[0]
    assert scored.feasible and scored.routes[0].depot_return.late_chance == 0
    assert (driven.overtime_rate, driven.stops[-1].on_time_rate) == (0, 1)
    assert break_even(instance, ((1, 3),))[0].revenue == 0
    assert [solve(instance, workers=1, **options).objective for options in METHODS] == [200] * 3
    shorter = replace(instance, fleet=Fleet(1, 1, max_duration=total * (1 - 1e-9)))
    assert evaluate(shorter, whole).violations[0].startswith("max_duration")
    assert [solve(shorter, workers=1, **options).objective for options in METHODS] == [100] * 3
