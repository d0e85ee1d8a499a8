"""The bound of unpaired stops against exhaustive search."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from exhaustive import random_instance
from exhaustive_days import optimum
from planted_runs import GENERATORS
from profitroute import Fleet, generate, solve
from profitroute.kernels.compiled import frozen
from profitroute.model.evaluate import evaluate_route
from profitroute.model.steps import RELOAD
from profitroute.route.kinds import network_of, split_route
from profitroute.route.moves import requests_of
from profitroute.route.network import build_network, longest_duration
from profitroute.route.subnetwork import Subnetwork
from profitroute.runtime.appraisal import search_routes
from profitroute.tables.neighbours import Neighbours
from profitroute.tables.relaxed_network import for_bounds
from profitroute.tables.unpaired.descent import descend
from profitroute.tables.unpaired.dual import UnpairedDual
from profitroute.tables.unpaired.space import lay_out_space
from seeds import seeds
from solve_support import QUICK_UNPAIRED, prove


def dual_of(net, prices_earliness, random):
    """On a grid that may be coarse, and may end early."""
    neighbours = Neighbours(net, np.flatnonzero(net.stops["request"] >= 0)).best(random.choice([1, 3, 64]))
    grid = random.choice([0.2, 1, 1]) * longest_duration(net), random.choice([4, 40, 400, 4000]), random.choice([1, 12])
    return UnpairedDual(net, lay_out_space(net, prices_earliness, *grid, neighbours), check=bool)


def only_along(net, route):
    """Any other arc is too dear, so the bound is about the route's own profit."""
    nodes = [0, *(2 * net.n + 1 if step == RELOAD else step for step in route if step > 0 or step == RELOAD), 0]
    cost = net.cost + 1e7
    cost[nodes[:-1], nodes[1:]] = net.cost[nodes[:-1], nodes[1:]]
    return net._replace(cost=frozen(cost), required=frozen(np.ones(net.n), np.bool_))


@pytest.mark.parametrize("generator", [random_instance, *GENERATORS])
def test_a_real_route_is_a_path_that_earns_no_less(generator):
    excesses = []
    for seed in seeds(20):
        instance, random = replace(generator(seed), serve_most=False), np.random.default_rng(seed)
        whole, routes = build_network(instance), solve(instance, method="heuristic", workers=1, iterations=100).routes
        for route, marked in zip(filter(None, routes), search_routes(instance, [*filter(None, routes)]), strict=True):
            vehicle = np.arange(len(whole.kinds)) == split_route(whole.n, marked)[0]
            own = Subnetwork(whole, np.array(requests_of(whole.n, marked)), 1 * vehicle)
            net = only_along(for_bounds(network_of(own.net)), own.own_route(marked))
            dual = dual_of(net, net.guarantees.times_add_up, random)
            rewards = 1e4 * (net.stops["request"] >= 0)[:, None] + np.zeros_like(dual.rewards_like(None))
            rewards += (rewards > 0) * random.choice([0, 0, 9]) * random.random(rewards.shape)
            excesses.append(dual.bound(rewards) - evaluate_route(instance, route).breakdown.profit)
    assert -1e-4 <= min(excesses) < 0.5


@pytest.mark.parametrize("generator", GENERATORS[:2])
def test_no_rewards_take_the_bound_below_the_optimum(generator):
    for seed in seeds(4):
        whole = build_network(instance := replace(generator(seed), serve_most=False))
        net, best, scale = for_bounds(network_of(whole)), optimum(instance), float(np.median(whole.cost)) or 1.0
        dual = dual_of(net, net.guarantees.times_add_up and len(whole.kinds) == 1, np.random.default_rng(seed))
        rounds = itertools.islice(descend(dual, dual.rewards_like(None), 0.02 * scale, scale), 8)
        assert min(bound for bound, _ in rounds) >= best - 1e-6 * max(1.0, abs(best)), seed


def test_the_soft_bound_has_the_slopes_that_it_states():
    random = np.random.default_rng(3)
    dual, scale = dual_of(build_network(generate("RS", 6, seed=1)), True, random), 1000.0
    rewards = 1.5 * dual.rewards_like(None)
    dual.bound(rewards)
    assert dual.add_paths(scale, 10**6)
    value, slopes = dual.soft_bound(rewards, scale / 5)
    change = random.normal(size=rewards.shape) * (np.arange(len(rewards)) > 0)[:, None] / 10
    assert dual.soft_bound(rewards + change, scale / 5)[0] - value == pytest.approx((slopes * change).sum(), rel=0.03)


@pytest.mark.parametrize("has_windows", [True, False])
def test_light_loads_without_room_for_a_table_get_most_of_their_cost_into_the_bound(has_windows):
    instance = replace(generate("FL", 15, seed=2), fleet=Fleet(1, 1e6))
    if not has_windows:
        requests = [
            replace(each, pickup=replace(each.pickup, window=None), delivery=replace(each.delivery, window=None))
            for each in instance.requests
        ]
        instance = replace(instance, requests=requests)
    result = prove(instance, {"annealing": {"is_on": True}, "unpaired": QUICK_UNPAIRED}, memory=1e-6, iterations=40_000)
    revenue = sum(request.revenue for request in instance.requests)
    assert math.isfinite(result.bound) and 0.65 < (revenue - result.bound) / (revenue - result.objective) <= 1
