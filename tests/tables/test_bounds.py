"""Every bound, against exhaustive search."""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import exhaustive
from exhaustive import all_routes, optimum, random_instance
from profitroute import Fleet, Instance, Request, Stop, TravelTime, generate
from profitroute.kernels.compiled import frozen, kernel
from profitroute.kernels.cores import OneCore
from profitroute.methods.priced.far_windows import with_nearer_windows
from profitroute.route.network import build_network, leg_times, longest_duration
from profitroute.route.routes import listed_routes
from profitroute.route.timing import fill_penalties
from profitroute.search.beam import beam_cycles
from profitroute.search.guide import node_rewards
from profitroute.tables.graph_builder import build_graph, graph_rules
from profitroute.tables.graph_size import graph_size
from profitroute.tables.grid import BLOCK, Grid, least_penalties
from profitroute.tables.marks import Marks
from profitroute.tables.memory_graph import memory_graph
from profitroute.tables.relaxation import (
    deadlines,
    forgetting_debts,
    least_debts,
    overdue_gains,
    with_idling,
    without_idling,
)
from profitroute.tables.served_graph import served_edges
from profitroute.tables.served_table import ServedBuilder
from profitroute.tables.simple import simple_bound, worst_value
from profitroute.tables.sparse import pair_scores, sparse_graph, sparse_rules
from profitroute.tables.table import completion
from table_support import (
    hasty_builder,
    hurried_instance,
    idling_limit,
    plain_builder,
    plain_rules,
    random_grid,
    random_relaxation,
    with_random_memory,
)


@kernel
def read_table(table, edges, times, values):
    for index in range(len(edges)):
        values[index] = completion(table, edges[index], times[index], 0)


def edge_to(graph, hub, node):
    edges = range(*graph.hubs["first_edge"][hub : hub + 2])
    return next((edge for edge in edges if graph.edges["node"][edge] == node), -1)


def least_excess(instance, table, reward, idling=0.0):
    """The least by which the table exceeds what a real route goes on to earn, over every stop of every route.

    A route is followed for as long as the graph has its load; the tests of the trees go on from there.
    With `idling`, the table is read that much earlier, and the price of idling is added.
    """
    n, graph, edges, times, earned = len(instance.requests), table.graph, [], [], []
    next_edge, heads = functools.cache(functools.partial(edge_to, graph)), graph.edges["head"].tolist()
    has_deadlines, block_length = len(table.overdue.by_gain), BLOCK / table.steps_a_time
    for route in all_routes(instance):
        hub, rest = 0, sum(reward[node] - cost - penalty for node, _, cost, penalty in route)
        for node, time, cost, penalty in route:
            is_overdue = 0 < node <= n and min(time / block_length, table.blocks) >= graph.deadline[node - 1]
            if hub < 0 or is_overdue or next_edge(hub, node) < 0:
                assert has_deadlines
                break
            edges.append(next_edge(hub, node))
            times.append(time - min(idling, time))
            earned.append(rest + cost - (idling and table.idle_cost * min(idling, time)))
            hub, rest = heads[edges[-1]], rest + cost + penalty - reward[node]
    values = np.zeros(len(edges))
    read_table(table, np.array(edges, np.int64), np.array(times, np.float64), values)
    return (values - earned).min(initial=math.inf)


def check_tables(seeds, excess_of):
    """A table may diverge, and an instance may have no route, so count those that were compared with one."""
    excesses = np.array([excess_of(seed, np.random.default_rng(seed)) for seed in range(seeds)], np.float64)
    assert not np.flatnonzero(excesses < -1e-9).tolist()
    assert np.isfinite(excesses).sum() >= 0.75 * seeds


def test_the_table_is_never_below_a_real_completion():
    def excess(seed, random):
        net = build_network(instance := random_instance(seed))
        reward = np.append(0.0, random.uniform(-40, 100, 2 * net.n))
        builder = plain_builder(net, random_grid(random, instance))
        table = builder.build(reward, 0.0) or builder.build(reward := -np.abs(reward), 0.0)
        return table and least_excess(instance, table, reward)

    check_tables(60, excess)


@pytest.mark.parametrize("seed", range(30))
def test_the_tail_charges_no_more_earliness_than_a_window_after_every_route_costs(seed):
    instance, random = random_instance(seed, 3), np.random.default_rng(seed)
    first, opens = instance.requests[0], instance.departure + longest_duration(build_network(instance)) + 200
    first = replace(first, delivery=replace(first.delivery, window=(opens, math.inf)))
    instance = replace(instance, requests=[first, *instance.requests[1:]])
    net = build_network(instance)
    reward = np.append(0.0, random.uniform(-40, 0, 2 * net.n))
    table = plain_builder(net, random_grid(random, instance)).build(reward, 0.0)
    assert least_excess(instance, table, reward) >= -1e-9


@pytest.mark.parametrize("seed", range(80))
def test_a_table_that_knows_what_has_been_served_is_never_below_a_real_completion(seed):
    instance, random = (hurried_instance if seed % 2 else random_instance)(seed), np.random.default_rng(seed)
    net = build_network(instance)
    reward = np.append(0.0, random.uniform(-40, 100, 2 * net.n))
    tracked = random.random(net.n) < random.choice([0, 0.5, 1])
    table = ServedBuilder(net, tracked, random_grid(random, instance), OneCore()).build(reward, 0.0)
    assert len(table.graph.edges) == served_edges(net, tracked, math.inf)
    assert least_excess(instance, table, reward) >= -1e-9


def test_a_table_that_remembers_requests_is_never_below_a_real_completion():
    def excess(seed, random):
        net = build_network(instance := (hurried_instance if seed % 2 else random_instance)(seed))
        reward = np.append(0.0, random.uniform(-20, 100, 2 * net.n))
        builder = hasty_builder(net, random_relaxation(random, net), random_grid(random, instance), reward)
        table = with_random_memory(builder, random).build(reward, 0.0)
        return table and least_excess(instance, table, reward)

    check_tables(100, excess)


@pytest.mark.parametrize("seed", range(30))
def test_a_variant_wakes_every_hub_that_can_read_its_change(seed):
    instance, random = hurried_instance(seed), np.random.default_rng(seed)
    net = build_network(instance)
    builder = plain_builder(net, random_grid(random, instance))
    graph = memory_graph(builder.plain, np.full(len(builder.plain.edges), 15, np.uint64), 1e7)
    (eager := graph.entries.copy())["back_steps"], cells = 0, []
    for entries in (graph.entries, frozen(eager, eager.dtype)):
        builder.remember(None, graph._replace(entries=entries))
        cells.append(builder.build(np.append(0.0, np.full(2 * net.n, 50.0)), 0.0).cells)
    assert np.array_equal(*cells)


def circling_instance():
    """Two requests that lead to each other, and a day that is long enough to serve both many times."""
    here, there = Stop(1, 0, (0, 100), 1), Stop(2, 0, (0, 100), 1)
    return Instance([Request("out", 9, 1, here, there), Request("back", 9, 1, there, here)], Fleet(1, 1), Stop(0, 0))


def promised(table):
    """For picking the first request up at time 1, less the way there."""
    read_table(table, np.array([edge_to(table.graph, 0, 1)]), np.ones(1), value := np.zeros(1))
    return value[0] - 1


def test_marks_from_the_beam_keep_the_table_from_serving_requests_again():
    net = build_network(instance := circling_instance())
    reward, builder = node_rewards(net, np.zeros(2)), plain_builder(net, Grid(1.0, 12))
    plain = builder.build(reward, 500.0)
    assert promised(plain) > 5 * optimum(instance)
    marks = Marks().with_cycles(plain.graph, *beam_cycles(net, reward, plain, 50, 6, bool))
    builder.remember(marks, memory_graph(builder.plain, marks.by_edge(builder.plain), 1e6))
    assert promised(builder.build(reward, 0.0)) == pytest.approx(optimum(instance), abs=1)
    assert memory_graph(builder.plain, marks.by_edge(builder.plain), 300) is None


@pytest.mark.parametrize("seed", range(20))
def test_a_window_after_every_route_is_moved_without_changing_any_profit(seed):
    instance = random_instance(seed, 3)
    first, far = instance.requests[0], (instance.departure + 1e5, math.inf)
    first = replace(
        first, **{side: replace(getattr(first, side), window=far) for side in ["pickup", "delivery"][seed % 2 :]}
    )
    net = build_network(replace(instance, requests=[first, *instance.requests[1:]]))
    moved, routes = with_nearer_windows(net), [[stop[0] for stop in route[:-1]] for route in all_routes(instance)]
    assert moved.opens.max() < 5e4
    assert listed_routes(moved, routes).values == pytest.approx(listed_routes(net, routes).values, abs=1e-7, rel=0)


def test_a_table_that_forgets_overdue_requests_is_never_below_a_real_completion():
    def excess(seed, random):
        net = build_network(instance := hurried_instance(seed))
        reward = np.append(0.0, random.uniform(-20, 100, 2 * net.n))
        builder = hasty_builder(net, random_relaxation(random, net), random_grid(random, instance), reward)
        table = builder.build(reward, 0.0)
        return table and least_excess(instance, table, reward)

    check_tables(100, excess)


def test_arriving_sooner_costs_no_more_than_idling():
    def excess(seed, random):
        net = build_network(instance := hurried_instance(seed, 3))
        relaxation = with_idling(net, min(0.2, idling_limit(net)))
        reward = np.append(0.0, random.uniform(-20, 30, 2 * net.n))
        table = hasty_builder(net, relaxation, Grid(8.0, 12), reward).build(reward, 0.0)
        return table and least_excess(instance, table, reward, idling=60.0)

    check_tables(30, excess)


def loss_without(relaxation, reward, route, removed):
    """What a route loses when these stops go, and the relaxed vehicle idles so as to keep all its other times."""
    loss, here, left_at = 0.0, 0, 0.0
    for node, time, cost, penalty in route:
        loss += (reward[node] - penalty) * (node in removed) - cost
        if node not in removed:
            idling = time - left_at - relaxation.legs[here, node]
            assert idling >= -1e-9
            loss += relaxation.cost[here, node] + relaxation.idle_cost * idling
            here, left_at = node, time
    return loss


@pytest.mark.parametrize("seed", range(60))
def test_leaving_a_request_out_costs_no_more_than_its_gain_and_saves_its_debt(seed):
    instance, random = hurried_instance(seed, 3), np.random.default_rng(seed)
    net = build_network(instance)
    relaxation = with_idling(net, min(random.choice([0, 0.3, 2]), idling_limit(net)))
    reward = np.append(0.0, random.uniform(-20, 100, 2 * net.n))
    debts, least = forgetting_debts(net, relaxation, reward), least_debts(net, relaxation, reward)
    for route in all_routes(instance):
        nodes = [node for node, *_ in route]
        assert loss_without(relaxation, reward, route, ()) == pytest.approx(0, abs=1e-9)
        for place, (pickup, time, *_) in enumerate(route):
            if 0 < pickup <= net.n:
                gain = overdue_gains(net, relaxation, reward, np.array(time))[pickup - 1]
                assert loss_without(relaxation, reward, route, (pickup, pickup + net.n)) <= gain + 1e-9
                saved = -loss_without(relaxation, reward, route, (pickup + net.n,))
                for node, time, *_ in route[place : nodes.index(pickup + net.n)]:
                    assert saved >= max(debts[node, pickup - 1] + relaxation.late_rate * time, least[pickup - 1]) - 1e-9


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
    table = plain_builder(net, Grid(random.uniform(3, 20), 8)).build(reward, 0.0)
    assert least_excess(instance, table, reward) >= -1e-9


def test_cycles_that_take_no_time_give_no_table():
    here = Stop(5, 5, (0, 100))
    net = build_network(Instance([Request(name, 50, 1, here, here) for name in "ab"], Fleet(1, 2), Stop(0, 0)))
    builder = plain_builder(net, Grid(5.0, 2))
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
def test_the_bounds_without_a_table_hold(seed):
    instance = random_instance(seed)
    net, best = build_network(instance), optimum(instance)
    assert simple_bound(net) >= best - 1e-9
    assert all(profit > worst_value(net) for profit in exhaustive.best_by_set(instance).values())
    assert best == -math.inf or best > worst_value(net)


def load_sets(net, graph):
    return [
        frozenset(int(node) - net.n for node in graph.edges["node"][first:end] if node > net.n)
        for first, end in itertools.pairwise(graph.hubs["first_edge"])
    ]


@pytest.mark.parametrize("seed", range(10))
def test_the_load_graph_holds_exactly_the_sets_that_fit(seed):
    instance = random_instance(seed, 8)
    net = build_network(replace(instance, fleet=replace(instance.fleet, max_duration=None)))
    subsets = (frozenset(c) for size in range(9) for c in itertools.combinations(range(1, 9), size))
    fitting = {subset for subset in subsets if sum(net.load[list(subset)]) <= net.vehicle.capacity}
    rules = plain_rules(net, Grid(10.0, 3))
    whole = build_graph(rules, 1e8, OneCore())
    assert sorted(map(sorted, load_sets(net, whole))) == sorted(map(sorted, fitting))
    assert build_graph(rules, whole.table_bytes - 1, OneCore()) is None
    build = functools.partial(build_graph, jobs=OneCore())
    for graph in (
        whole,
        sparse_graph(sparse_rules(pair_scores(net), rules, []), whole.table_bytes / 2 + 2000, build)[1],
    ):
        sets, links = load_sets(net, graph), graph.edges
        for hub, held in enumerate(sets):
            edges = [edge for edge in range(*graph.hubs["first_edge"][hub : hub + 2]) if links["node"][edge]]
            reached = [held ^ {(links["node"][edge] - 1) % net.n + 1} for edge in edges]
            assert reached == [sets[links["head"][edge]] for edge in edges]
            assert set(reached) == {other for other in sets if len(other ^ held) == 1}


@pytest.mark.parametrize("seed", range(30))
def test_every_set_that_can_be_collected_before_its_deadline_is_in_the_graph(seed):
    net, random = build_network(random_instance(seed, 6)), np.random.default_rng(seed)
    grid, legs = Grid(random.uniform(1, 5), 6), leg_times(net)
    deadline = random.integers(0, grid.forever + 1, net.n)
    graph = build_graph(graph_rules(net, without_idling(net), grid, deadline), 1e8, OneCore())
    first_block = dict(zip(load_sets(net, graph), graph.hubs["first"], strict=False))
    for order in itertools.chain(*(itertools.permutations(range(1, 7), size) for size in range(1, 7))):
        time = sum(legs[arc] for arc in itertools.pairwise((0, *order)))
        block = min(time // grid.block_length, grid.blocks)
        fits = sum(net.load[list(order)]) <= net.vehicle.capacity and time <= net.vehicle.max_duration
        if fits and block < min(deadline[request - 1] for request in order):
            assert first_block[frozenset(order)] <= block


@pytest.mark.parametrize("family", ["FS", "RL", "PX"])
def test_the_estimate_of_a_graph_is_near_its_size(family):
    net, grid = build_network(generate(family, 24, seed=3)), Grid(60.0, 12)
    relaxation, reward = with_idling(net, 0.2), np.repeat([0.0, 900.0, 0.0], [1, net.n, net.n])
    rules = graph_rules(net, relaxation, grid, deadlines(net, relaxation, grid, reward, 0.7))
    estimate, graph = graph_size(rules), build_graph(rules, 1e9, OneCore())
    assert (estimate.sets, estimate.table_bytes) == pytest.approx((graph.sets, graph.table_bytes), rel=0.2)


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
