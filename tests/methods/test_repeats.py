"""Tables that would serve requests again, and what the method does about them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from exhaustive import optimum, random_instance
from profitroute import Costs, Fleet, Instance, Request, Stop
from profitroute.methods.priced.trust import TrustRegion
from seeds import seeds
from solve_support import TABLE_KINDS, check, prove


def short_trips(seed, window):
    random = np.random.default_rng(seed)

    def stop():
        return Stop(*random.uniform(-5, 5, 2), window, random.choice([0.5, 3]))

    requests = [Request(f"r{i}", random.uniform(5, 30), 1, stop(), stop(), required=i == seed % 8) for i in range(5)]
    return Instance(requests, Fleet(1 + seed % 3, 2), Stop(20, 0, window), Costs(1, 0.1, 0.3))


def test_a_table_that_learns_its_repeats_leads_to_the_optimum():
    remembering = 0
    for seed in seeds(8):
        result = prove(instance := short_trips(seed, (0, 200)), TABLE_KINDS["remembering"])
        check(instance, result, optimum(instance))
        remembering += result.stats.profile.get("tables_with_memory", 0) > 0
    assert remembering >= 4


def test_a_table_that_counts_what_it_serves_leads_to_the_optimum():
    tracked = []
    for seed in range(10):
        result = prove(instance := short_trips(seed, None), TABLE_KINDS["counting"])
        check(instance, result, optimum(instance))
        tracked.append(result.stats.profile.get("tracked"))
    assert any(count is not None for count in tracked)


@pytest.mark.parametrize("seed", range(8))
def test_a_required_request_whose_window_opens_long_after_every_route(seed):
    instance = random_instance(seed)
    first = instance.requests[0]
    first = replace(first, required=True, delivery=replace(first.delivery, window=(instance.departure + 1e5, math.inf)))
    instance = replace(instance, requests=[first, *instance.requests[1:]])
    check(instance, prove(instance), optimum(instance))


def test_prices_are_held_near_the_best_only_after_a_worse_table():
    trust, floors = TrustRegion(1.3, 0.35), np.zeros(2)
    trust.judge(np.array([10.0, 10.0]), 100.0, scale=1.0)
    assert np.array_equal(trust.limits(floors), [[0, 0], [math.inf, math.inf]])
    trust.judge(np.array([20.0, 10.0]), 150.0, scale=1.0)
    lowest, highest = trust.limits(floors)
    assert (lowest > 0).all() and (highest > 10).all() and (highest < 20).all()
