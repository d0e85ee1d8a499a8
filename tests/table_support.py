"""Small tables."""

from exhaustive import all_routes
from profitroute.bounds.grid import BLOCK, Grid
from profitroute.bounds.load_graph import count_loads, exact_graph


def in_turn(function, jobs):
    return [function(job) for job in jobs]


def full_graph(net):
    return exact_graph(net, count_loads(net, 10**6))


def random_grid(random, instance):
    """From much shorter than a route, so that the tail counts, to longer than any; coarse and fine."""
    longest = max((route[-1][1] for route in all_routes(instance)), default=1.0) + 1.0
    blocks = int(random.choice([1, 2, 5, 12]))
    return Grid(longest * random.choice([0.1, 0.5, 1.1]) / (BLOCK * blocks), blocks)
