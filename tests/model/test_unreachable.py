"""Pairs of stops with no road between them, against exhaustive search."""

import math
from dataclasses import replace

import numpy as np
import pytest

from exhaustive import optimum, random_instance
from profitroute import Fleet, Instance, Request, Stop, break_even, evaluate, solve, solve_milp

PAIR = [Request(name, 50, 1, Stop(), Stop()) for name in "ab"]


def with_gaps(seed):
    """The instance, and a twin for the exhaustive search in which a missing road is plainly too long."""
    instance, random = random_instance(seed), np.random.default_rng([seed, 2])
    size = len(instance.stops)
    gaps = (random.random((size, size)) < random.choice([0.05, 0.25, 0.5])) & ~np.eye(size, dtype=bool)
    plain = replace(instance, distances=instance.distance_matrix.copy())
    fleet = replace(instance.fleet, max_duration=instance.fleet.max_duration or 1e7)
    twin = replace(plain, durations=np.where(gaps, 1e12, instance.duration_matrix), fleet=fleet)
    return replace(plain, durations=np.where(gaps, math.inf, instance.duration_matrix)), twin


@pytest.mark.parametrize("method", ["priced", "paper"])
@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_avoids_missing_roads(seed, method):
    instance, twin = with_gaps(seed)
    result, best = solve(instance, workers=1, method=method), optimum(twin)
    if best == -math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-6, abs=1e-6))
        assert evaluate(twin, result.routes).feasible


def test_a_stop_that_no_road_reaches():
    distances = np.ones((5, 5))
    distances[:, 2] = math.inf
    instance = Instance(PAIR, Fleet(1, 2), Stop(), distances=distances)
    assert solve(instance, workers=1).routes == solve_milp(instance).routes == ((1, 3),)
    assert break_even(instance, [(1, 3)])[0].reason == "no route can reach it by road"
    assert evaluate(instance, [(2, 4)]).violations == ("no road: route 1 drives from the depot to the pickup of 'b'",)
    result = solve(replace(instance, requests=[PAIR[0], replace(PAIR[1], required=True)]), workers=1)
    assert result.status == "infeasible" and "'b' (no road leads there" in result.reason
