"""Every bound, against exhaustive search."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import exhaustive
from exhaustive import all_routes, optimum, random_instance
from profitroute import Fleet, Instance, Request, Stop, TravelTime
from profitroute.bounds.blind import BlindBound, completions
from profitroute.bounds.grid import Grid, least_penalties
from profitroute.bounds.load_graph import blind_graph, count_loads
from profitroute.bounds.simple import simple_bound, worst_value
from profitroute.bounds.sketch import sketch_graph
from profitroute.bounds.table import TableBuilder
from profitroute.kernels.network import build_network
from profitroute.kernels.timing import fill_penalties
from table_support import full_graph, in_turn, random_grid


def edge_to(graph, hub, node):
    edges = range(graph.first_edge[hub], graph.first_edge[hub + 1])
    return next(edge for edge in edges if graph.node[edge] == node)


def least_excess(instance, table, reward):
    """The least by which the table exceeds what a real route goes on to earn, over every stop of every route."""
    graph, edges, times, earned = table.graph, [], [], []
    next_edge = {}
    for route in all_routes(instance):
        hub, rest = 0, sum(reward[node] - cost - penalty for node, _, cost, penalty in route)
        for node, time, cost, penalty in route:
            if (hub, node) not in next_edge:
                next_edge[hub, node] = edge_to(graph, hub, node)
            edges.append(next_edge[hub, node])
            times.append(time)
            earned.append(rest + cost)
            hub, rest = graph.head[edges[-1]], rest + cost + penalty - reward[node]
    rows = table._replace(cells=table.cells[:, edges])
    return (completions(rows, np.array(times)) - earned).min(initial=math.inf)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("make_graph", [full_graph, blind_graph])
def test_the_table_is_never_below_a_real_completion(seed, make_graph):
    instance, random = random_instance(seed), np.random.default_rng(seed)
    net = build_network(instance)
    reward = np.append(0.0, random.uniform(-40, 100, 2 * net.n))
    builder = TableBuilder(net, make_graph(net), random_grid(random, instance), 1, in_turn)
    table = builder.build(reward, 0.0) or builder.build(reward := -np.abs(reward), 0.0)
    assert table is None or least_excess(instance, table, reward) >= -1e-9


@pytest.mark.parametrize("seed", range(40))
def test_the_table_covers_a_sharp_peak_between_grid_times(seed):
    """Point windows that one route meets exactly, with almost no noise: plain interpolation falls short here."""
    random = np.random.default_rng(seed)
    places = np.cumsum(random.uniform(1, 30, 6))
    stops = [Stop(x, 0.0, (x, x)) for x in places]
    requests = [Request(f"r{i}", 100, 1, stops[2 * i], stops[2 * i + 1]) for i in range(3)]
    instance = Instance(requests, Fleet(1, 1), Stop(0, 0), travel_time=TravelTime(1e4, 1e-4))
    instance = replace(instance, costs=replace(instance.costs, distance=0.01, earliness=2, tardiness=3))
    net, reward = build_network(instance), np.append(0.0, np.full(6, 30.0))
    table = TableBuilder(net, full_graph(net), Grid(random.uniform(3, 20), 8), 1, in_turn).build(reward, 0.0)
    assert least_excess(instance, table, reward) >= -1e-9


def test_cycles_that_take_no_time_give_no_table():
    here = Stop(5, 5, (0, 100))
    net = build_network(Instance([Request(name, 50, 1, here, here) for name in "ab"], Fleet(1, 2), Stop(0, 0)))
    builder = TableBuilder(net, full_graph(net), Grid(5.0, 2), 1, in_turn)
    assert builder.build(np.array([0, 50.0, 50, 0, 0]), 0.0) is None


@pytest.mark.parametrize("seed", range(40))
def test_the_grid_penalty_is_never_above_a_real_one(seed):
    instance = random_instance(seed)
    grid = random_grid(np.random.default_rng(seed), instance)
    least = least_penalties(build_network(instance), grid)
    times = grid.step * np.arange(least.shape[1])
    for node, time, _, penalty in {visit for route in all_routes(instance) for visit in route}:
        assert time > grid.end or np.interp(time, times, least[node]) <= penalty + 1e-9


@pytest.mark.parametrize("seed", range(60))
def test_the_bounds_without_load_sets_hold(seed):
    instance = random_instance(seed)
    net, best = build_network(instance), optimum(instance)
    assert simple_bound(net) >= best - 1e-9
    assert all(profit > worst_value(net) for profit in exhaustive.best_by_set(instance).values())
    assert best == -math.inf or best > worst_value(net)
    grid = random_grid(np.random.default_rng(seed), instance)
    blind = BlindBound(net, TableBuilder(net, blind_graph(net), grid, 1, in_turn))
    assert min(blind.step(best) for _ in range(12)) >= best - 1e-9


def load_sets(net, graph):
    return [
        frozenset(int(node) - net.n for node in graph.node[first:end] if node > net.n)
        for first, end in itertools.pairwise(graph.first_edge)
    ]


@pytest.mark.parametrize("seed", range(10))
def test_the_load_graph_holds_exactly_the_sets_that_fit(seed):
    net = build_network(random_instance(seed, 8))
    subsets = (frozenset(c) for size in range(9) for c in itertools.combinations(range(1, 9), size))
    fitting = {subset for subset in subsets if sum(net.load[list(subset)]) <= net.vehicle.capacity}
    whole = full_graph(net)
    assert sorted(map(sorted, load_sets(net, whole))) == sorted(map(sorted, fitting))
    assert count_loads(net, len(whole.node) - 1) is None
    for graph in (whole, sketch_graph(net, whole, len(fitting) // 2 + 1)):
        sets = load_sets(net, graph)
        for hub, held in enumerate(sets):
            edges = [edge for edge in range(*graph.first_edge[hub : hub + 2]) if graph.node[edge]]
            reached = [held ^ {(graph.node[edge] - 1) % net.n + 1} for edge in edges]
            assert reached == [sets[graph.head[edge]] for edge in edges]
            assert set(reached) == {other for other in sets if len(other ^ held) == 1}
            assert all(graph.head[graph.back[edge]] == hub for edge in edges)


@pytest.mark.parametrize("shape", [0, 1e-3, 0.4, 3, 29.9, 30, 100, 5e3, 1e6])
def test_the_compiled_penalty_matches_scipy(shape):
    request = Request("r", 1, 1, Stop(0, 0, (100, 130)), Stop(0, 0, (100, 100)))
    net = build_network(Instance([request], Fleet(1, 1), Stop(0, 0), travel_time=TravelTime(1, 2)))
    spread = 2 * max(1, math.sqrt(shape))
    means = 100 + spread * np.linspace(-40, 12, 400)
    penalties = np.zeros((3, len(means)))
    fill_penalties(net, np.full(len(means), float(shape)), means, penalties)
    for node, due in ((1, 130), (2, 100)):
        expected = [
            0.1 * exhaustive.earliness(shape, 2, 100 - shift) + 0.3 * exhaustive.lateness(shape, 2, due - shift)
            for shift in means - 2 * shape
        ]
        assert penalties[node] == pytest.approx(expected, abs=1e-10 * spread)
