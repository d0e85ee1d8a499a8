"""What a vehicle can have on board, as a graph: a hub is a load set, and an edge is a stop that changes it."""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import frozen, kernel
from profitroute.kernels.network import Network


class LoadGraph(NamedTuple):
    """Hub 0 is the empty vehicle, and its last edge is the way home."""

    first_edge: np.ndarray  # by hub, and one past the end
    node: np.ndarray  # by edge: the stop
    head: np.ndarray  # by edge: the hub after the stop
    back: np.ndarray  # by edge: the edge from its head to its own hub; −1 for the way home
    layers: np.ndarray  # the first hub with 0, 1, 2, ... requests on board, and one past the end

    @property
    def tracks_loads(self) -> bool:
        return len(self.layers) > 2


class LoadCount(NamedTuple):
    sets: int
    edges: int


def _lightest_first(net: Network) -> tuple[np.ndarray, np.ndarray, float]:
    capacity = net.vehicle.capacity
    order = np.argsort(net.load[1 : net.n + 1], kind="stable")
    weights = net.load[1:][order]
    return order[weights <= capacity], weights[weights <= capacity], capacity


def count_loads(net: Network, most_edges: int) -> LoadCount | None:
    """The size of the exact graph, or None as soon as it passes `most_edges`."""
    _, weights, capacity = _lightest_first(net)
    counts = np.zeros(2, np.int64)
    _count(weights, capacity, most_edges, np.zeros(len(weights) + 1, np.int64), np.zeros(len(weights) + 1), counts)
    return LoadCount(int(counts[0]), int(counts[1])) if counts[1] <= most_edges else None


@kernel
def _count(
    weights: np.ndarray, capacity: float, most_edges: int, rank: np.ndarray, load: np.ndarray, counts: np.ndarray
) -> None:
    sets, edges, size = 1, 1, 0
    while size >= 0 and edges <= most_edges:
        if rank[size] < len(weights) and load[size] + weights[rank[size]] <= capacity:
            load[size + 1] = load[size] + weights[rank[size]]
            rank[size] += 1
            rank[size + 1] = rank[size]
            size += 1
            sets += 1
            edges += 2 * size  # each member has its delivery out of the set and its pickup into it
        else:
            size -= 1
    counts[0], counts[1] = sets, edges


class _Trie(NamedTuple):
    """Sets by size. A set's children add one request that is heavier than all its members."""

    parent: np.ndarray
    heaviest: np.ndarray  # rank by weight; −1 for the empty set
    first_child: np.ndarray
    size: np.ndarray
    load: np.ndarray
    members: np.ndarray  # scratch


def exact_graph(net: Network, count: LoadCount) -> LoadGraph:
    """A hub for every set of requests that fits in a vehicle."""
    order, weights, capacity = _lightest_first(net)
    parent, heaviest, first_child, size = np.zeros((4, count.sets), np.int32)
    trie = _Trie(parent, heaviest, first_child, size, np.zeros(count.sets), np.zeros(net.n + 1, np.int64))
    first_edge, node = np.zeros(count.sets + 1, np.int64), np.zeros(count.edges, np.int16)
    head, back = np.zeros(count.edges, np.int32), np.full(count.edges, -1, np.int32)
    _grow(weights, capacity, trie)
    _link(net.n, order, trie, first_edge, node, head, back)
    layers = np.searchsorted(trie.size, np.arange(trie.size[-1] + 2))
    return frozen_graph(first_edge, node, head, back, layers)


@kernel
def _grow(weights: np.ndarray, capacity: float, trie: _Trie) -> None:
    trie.heaviest[0], sets = -1, 1
    for hub in range(len(trie.load)):
        trie.first_child[hub] = sets
        for rank in range(trie.heaviest[hub] + 1, len(weights)):
            if trie.load[hub] + weights[rank] > capacity:
                break
            trie.parent[sets], trie.heaviest[sets], trie.size[sets] = hub, rank, trie.size[hub] + 1
            trie.load[sets] = trie.load[hub] + weights[rank]
            sets += 1


@kernel
def _link(
    n: int, order: np.ndarray, trie: _Trie, first_edge: np.ndarray, node: np.ndarray, head: np.ndarray, back: np.ndarray
) -> None:
    """Lay out each hub's deliveries, then its pickups. The first pass counts them, the second connects them."""
    hubs = len(trie.load)
    first_edge[1] = 1
    for connect in range(2):
        for hub in range(1, hubs):
            size, ancestor = trie.size[hub], hub
            for place in range(size - 1, -1, -1):
                trie.members[place], ancestor = trie.heaviest[ancestor], trie.parent[ancestor]
            for place in range(size):
                without = 0
                for other in range(size):
                    if other != place:
                        without = trie.first_child[without] + trie.members[other] - trie.heaviest[without] - 1
                if not connect:
                    first_edge[hub + 1] += 1
                    first_edge[without + 1] += 1
                    continue
                # Whatever is lighter than a request that fits also fits, so a hub's pickups have no gaps in rank.
                rank = trie.members[place]
                delivery, pickup = first_edge[hub] + place, first_edge[without] + size - 1 + rank - place
                node[delivery], head[delivery], back[delivery] = order[rank] + 1 + n, without, pickup
                node[pickup], head[pickup], back[pickup] = order[rank] + 1, hub, delivery
        if not connect:
            for hub in range(hubs):
                first_edge[hub + 1] += first_edge[hub]


def blind_graph(net: Network) -> LoadGraph:
    """One hub that forgets the load: any stop may follow any other. Every real route is a walk in it too."""
    stops = np.arange(2 * net.n)
    return frozen_graph([0, 2 * net.n + 1], [*(stops + 1), 0], np.zeros(2 * net.n + 1), [*stops, -1], [0, 1])


def frozen_graph(*parts: object) -> LoadGraph:
    return LoadGraph(*map(frozen, parts, (np.int64, np.int16, np.int32, np.int32, np.int64)))
