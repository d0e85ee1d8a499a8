"""Cases built so that a pruning rule has no room to spare, where random ones would let a bolder rule pass."""

import math
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.special import gammaincinv

from exhaustive import random_instance
from exhaustive_days import best_by_set
from profitroute import Costs, Fleet, Instance, Request, Stop, TravelTime, Windows, evaluate
from profitroute.kernels.compiled import frozen
from profitroute.kernels.cores import OneCore
from profitroute.master.prices import Prices
from profitroute.master.quota import Quota
from profitroute.route.listed import Listed
from profitroute.route.network import build_network, longest_duration
from profitroute.route.routes import listed_routes
from profitroute.search.guide import build_guide, node_rewards
from profitroute.search.last_route import FirstRoutes, LastRouteTree, first_routes
from profitroute.search.partial_plans import partial_plans
from profitroute.search.plan_tree import PlanTree, sort_routes
from profitroute.search.route_tree import RouteTree
from profitroute.tables.grid import Grid, grid_until
from profitroute.tables.memory_graph import memory_graph
from profitroute.tables.relaxation import with_idling
from profitroute.tables.served_table import ServedBuilder
from search_support import check_every_tight_floor, search
from table_support import hasty_builder

CERTAIN = TravelTime(certain=True)


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_may_spend_its_whole_budget_on_declining_one_request(seed):
    random, vehicles = np.random.default_rng(seed), 2 + seed % 2
    net = build_network(random_instance(seed, 6))._replace(vehicles=vehicles, required=frozen([False] * 6, np.bool_))
    prices, masks = random.uniform(10, 20, 6), random.choice(np.arange(1, 32), 14, replace=False)
    listed = Listed(masks.astype(np.uint64)[:, None], np.full(14, 90.0), np.ones(14, np.int32), np.ones(14, np.int16))
    routes = sort_routes(listed, Prices(prices, np.zeros(0), np.array([100.0]), Quota((vehicles,))))
    best = max(
        routes.pool.profit[[*plan]].sum()
        for used in range(1, vehicles + 1)
        for plan in combinations(range(14), used)
        if masks[[*plan]].sum() == np.bitwise_or.reduce(masks[[*plan]])
    )
    assert search(PlanTree(net, routes, best - 1e-6), random)[0].value == pytest.approx(best)


@pytest.mark.parametrize("seed", range(10))
def test_a_last_route_may_only_just_make_up_for_its_handicap(seed):
    """The table is all but exact, and no request has a price."""
    random = np.random.default_rng(seed)
    requests = [Request(f"r{i}", 100 * (i > 0), 1, *(Stop(*random.uniform(-9, 9, 2)) for _ in "pd")) for i in range(4)]
    instance = Instance(requests, Fleet(2, 2), Stop(0, 0))
    net, profits = build_network(instance), best_by_set(instance)
    reward, prices = node_rewards(net, np.zeros(4)), Prices(np.zeros(4), np.zeros(0), np.array([400.0]), Quota((2,)))
    table = ServedBuilder(net, np.ones(4, np.bool_), grid_until(longest_duration(net), 1), OneCore()).build(
        reward, 400.0
    )
    routes = sort_routes(listed_routes(net, [(1, 5)]), prices)
    plans = partial_plans(4, routes.pool.masks, routes.pool.loss)
    begun, best = FirstRoutes(frozen([[0]], np.int32), routes.pool.profit, plans, math.inf), profits[1] + profits[14]
    tree = LastRouteTree(net, build_guide(net, reward), table, routes, begun, best - 1e-3)
    assert tree.explorer().explore(tree.root(), -math.inf, 10**6).plan.value == pytest.approx(best)


@pytest.mark.parametrize("seed", range(10))
def test_an_overdue_request_on_the_way_costs_only_its_lateness(seed):
    random = np.random.default_rng(seed)
    place, further = random.uniform(20, 40), random.uniform(50, 60)
    late = Request("late", 5, 1, Stop(place, 0, (0, 0)), Stop(place, 0, (0, 0)))
    due = Request("due", 2 * further + 5, 1, Stop(further, 0, (0, further)), Stop(0, 0))
    instance = Instance([late, due], Fleet(1, 2), Stop(0, 0))
    instance = replace(instance, costs=Costs(1, 0.1, random.uniform(0.3, 1)), travel_time=CERTAIN)
    net = build_network(instance)
    reward = node_rewards(net, np.zeros(2))
    table = hasty_builder(net, with_idling(net, 1.0), Grid(1.0, 12), reward).build(reward, 0.0)
    assert table.graph.deadline[0] == 1
    check_every_tight_floor(net, build_guide(net, reward), table, best_by_set(instance))


@pytest.mark.parametrize("seed", range(20))
def test_a_last_route_may_only_just_afford_to_decline_a_late_request_or_to_serve_it(seed):
    random = np.random.default_rng(seed)
    place, rate = random.uniform(20, 40), random.uniform(0.3, 1)
    revenue = 2 * rate * place * random.uniform(0.5, 1.5)
    late = Request("late", revenue, 1, Stop(place, 0, (0, 0)), Stop(place, 0, (0, 0)))
    due = Request("due", 200, 1, Stop(10, 0, (0, 10)), Stop(50, 0, (0, 50)))
    instance = Instance([Request("other", 50, 1, Stop(-9, 0), Stop(0, 0)), late, due], Fleet(2, 2), Stop(0, 0))
    instance = replace(instance, costs=Costs(1, 0.1, rate), travel_time=CERTAIN)
    net, profits, by_request = build_network(instance), best_by_set(instance), np.array([50.0, revenue, 100.0])
    reward, prices = node_rewards(net, by_request), Prices(by_request, np.zeros(0), np.array([400.0]), Quota((2,)))
    table = hasty_builder(net, with_idling(net, 1.0), Grid(1.0, 12), reward).build(reward, 0.0)
    other = listed_routes(net, [(1, 4)])
    routes = sort_routes(other._replace(values=other.values - by_request[0]), prices)
    best = profits[1] + max(profits[4], profits[6])
    tree = LastRouteTree(
        net, build_guide(net, reward), table, routes, first_routes(net, routes.pool, math.inf, 1), best - 1e-3
    )
    assert len(table.overdue.by_gain)
    assert tree.explorer().explore(tree.root(), -math.inf, 10**6).plan.value == pytest.approx(best)


def best_future(net, reward, visited, here, time):
    """By each order of the stops that may follow, with certain times and no limit on the load."""
    n, worth = net.n, {}
    held = [node + n for node in visited if node <= n and node + n not in visited]
    free = [node for node in range(1, n + 1) if node not in visited]
    for more in (more for count in range(len(free) + 1) for more in combinations(free, count)):
        for order in permutations([*held, *more, *(node + n for node in more)]):
            if all(order.index(node) < order.index(node + n) for node in more):
                value, now, last = 0.0, time, here
                for node in (*order, 0):
                    now += net.service[last] + net.scale * net.shape[last, node]
                    value += reward[node] - net.cost[last, node] - net.early_rate * max(0.0, net.opens[node] - now)
                    value, last = value - net.guarantees.least_late_rate * max(0.0, now - net.closes[node]), node
                worth[order] = value
    return worth


@pytest.mark.parametrize("seed", range(20))
def test_a_delay_gains_a_searched_route_no_more_than_its_delay_worth(seed):
    random = np.random.default_rng(seed)

    def stop(opens):
        return Stop(*random.uniform(-30, 30, 2), (opens, math.inf))

    # The last request is too early to pay, but for a delay.
    requests = [Request(f"r{i}", 150, 1, stop(opens), stop(opens)) for i, opens in enumerate([0, 0, 600])]
    net = build_network(instance := Instance(requests, Fleet(1, 3), Stop(0, 0), Costs(1, 0.3, 0.3), CERTAIN))
    reward, floor = node_rewards(net, np.zeros(3)), max(best_by_set(instance).values()) - 30
    builder = hasty_builder(net, with_idling(net, 0.6), Grid(6.0, 12), reward)
    builder.remember(None, memory_graph(builder.plain, np.full(len(builder.plain.edges), 7, np.uint64), 1e7))
    table = builder.build(reward, 0.0)
    tree = RouteTree(net, build_guide(net, reward), table, floor)
    (explorer := tree.explorer()).explore(tree.root(), -math.inf, 10**6)
    seen, stops = explorer._walk.seen, explorer._walk.seen_stops
    searched = np.flatnonzero((seen["stamp"] > 0) & np.isfinite(seen["delay_worth"]))
    assert len(searched)
    for rival, (bits, here) in zip(seen[searched], stops[searched].tolist(), strict=True):
        visited, time = [node for node in range(1, 7) if bits >> node & 1], rival["shift"] + net.scale * rival["shape"]
        now, later = (best_future(net, reward, visited, here, time + delay) for delay in (0, 450))
        assert all(
            later[order] <= max(now[order], floor - rival["value"]) + 450 * rival["delay_worth"] + 1e-6 for order in now
        )


@pytest.mark.parametrize("beta", [0.3, 3.0, 30.0])
def test_a_mean_that_is_late_within_a_service_level_is_excused_the_steep_charge(beta):
    closes = beta * gammaincinv(1000 / beta, 0.5) + 1e-3  # the median, which is all but β/3 before the mean
    request = Request("r", 5000, 1, Stop(1000, 0, (0, closes)), Stop(0, 0))
    travel, windows = TravelTime(alpha=1 / beta, beta=beta), Windows(on_time=0.5)
    instance = Instance([request], Fleet(1, 1), Stop(0, 0), Costs(1, 0, 0), travel_time=travel, windows=windows)
    assert not evaluate(instance, [(1, 2)]).violations
    relaxation = with_idling(build_network(instance), 0.0)
    assert 0.9 * relaxation.skip_cost[1] < relaxation.late_rate * (1000 - closes) <= relaxation.skip_cost[1]
