"""How large a load graph will be, from random samples of it (Knuth's estimate of a tree's size).

A sample grows a set one request at a time. Every subset of a set with a life has one too, so a set of k requests is
reached in k! orders, and the product of the choices so far over k! is on average the number of such sets.
"""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import inlined, kernel
from profitroute.tables.graph_kernels import Rules, block_of
from profitroute.tables.load_graph import BYTES_PER_BLOCK, EDGE, HUB

_SAMPLES = 1500
_LARGEST_SET = 40
_BEYOND_ANY_MEMORY = 1e12  # sets
_BEST_OVER_INSERTED = 0.95  # the quickest way to collect a set, against the one that cheapest insertion finds


class GraphSize(NamedTuple):
    sets: float
    edges: float
    blocks: float
    arcs: float  # each stored block, times the stops that can follow it
    shares: np.ndarray  # by request: the share of the blocks that would go with it

    @property
    def table_bytes(self) -> float:
        return HUB.itemsize * self.sets + EDGE.itemsize * self.edges + BYTES_PER_BLOCK * self.blocks


@inlined
def _cheapest_insertion(rules: Rules, path: np.ndarray, size: int, node: int) -> tuple[int, int]:
    """The ticks that it adds, and the place in the path, which begins at the depot, to put it after."""
    least, best = int(rules.ticks[path[size], node]), size
    for place in range(size):
        before, after = path[place], path[place + 1]
        added = rules.ticks[before, node] + rules.ticks[node, after] - rules.ticks[before, after]
        if added < least:
            least, best = added, place
    return least, best


@kernel
def _sample(rules: Rules, draws: np.ndarray, path: np.ndarray, choices: np.ndarray, sums: np.ndarray) -> None:
    """`sums` gets the sets, edges, blocks and arcs, and then the blocks by request."""
    for sample in range(len(draws)):
        weight, ticks, load, end, count = 1.0, 0, 0.0, rules.blocks + 1, rules.n
        for index in range(count):
            choices[index] = index + 1
        for size in range(draws.shape[1]):
            fitting, living, blocks = 0, 0, 0.0
            for node in choices[:count]:
                if load + rules.load[node] > rules.capacity or rules.deadline[node] == 0:
                    continue
                fitting += 1
                arrival = _BEST_OVER_INSERTED * (ticks + _cheapest_insertion(rules, path, size, node)[0])
                ends = min(end, rules.deadline[node])
                if block_of(rules, arrival) < ends and arrival <= rules.last_tick:
                    # The pickup and the delivery that undoes it, which come later than the set's earliest time.
                    later = block_of(rules, arrival + rules.ticks[path[size], node] / 2)
                    life = max(ends - later, 0) + max(end - min(later + 0.5, rules.blocks), 0)
                    choices[living], living, blocks = node, living + 1, blocks + life
                    sums[3 + node] += weight * life
            sums[0] += weight
            sums[1] += weight * (size + fitting)
            sums[2] += weight * blocks
            sums[3] += weight * blocks * (size + living)
            for node in path[1 : size + 1]:
                sums[3 + node] += weight * blocks
            if living == 0 or weight > _BEYOND_ANY_MEMORY:
                break
            drawn, count = int(draws[sample, size] * living), living - 1
            node, choices[drawn] = choices[drawn], choices[count]
            added, place = _cheapest_insertion(rules, path, size, node)
            for moved in range(size, place, -1):
                path[moved + 1] = path[moved]
            path[place + 1], ticks, load = node, ticks + added, load + rules.load[node]
            weight, end = weight * living / (size + 1), min(end, rules.deadline[node])


def graph_size(rules: Rules) -> GraphSize:
    """Of the exact graph."""
    draws, sums = np.random.default_rng(0).random((_SAMPLES, _LARGEST_SET)), np.zeros(4 + rules.n)
    _sample(rules, draws, np.zeros(_LARGEST_SET + 2, np.int64), np.zeros(rules.n, np.int64), sums)
    sets, edges, blocks, arcs = (sums[:4] / _SAMPLES).tolist()
    return GraphSize(sets, edges, blocks, arcs, sums[4:] / max(sums[2], 1.0))


def total_size(sizes: list[GraphSize]) -> GraphSize:
    sets, edges, blocks, arcs = np.sum([size[:4] for size in sizes], axis=0).tolist()
    shares = np.average([size.shares for size in sizes], axis=0, weights=[size.blocks + 1 for size in sizes])
    return GraphSize(sets, edges, blocks, arcs, shares)
