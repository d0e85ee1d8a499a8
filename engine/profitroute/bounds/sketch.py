"""A sketch of the load graph: only the load sets that a good route is likely to carry.

A table on it proves nothing, but it is quick, and it leads the search for prices almost to their end.
"""

from itertools import pairwise

import numpy as np

from profitroute.bounds.load_graph import LoadGraph, frozen_graph
from profitroute.kernels.compiled import frozen, kernel
from profitroute.kernels.network import Network, leg_times


def _chain_cost(net: Network, legs: np.ndarray, stops: list[np.ndarray]) -> np.ndarray:
    """The cost of visiting these stops in a row, punctually, when the start is timed to suit one of them."""
    offsets = np.cumsum([0.0 * stops[0], *(legs[here, there] for here, there in pairwise(stops))], axis=0)
    opens, closes = net.opens[stops] - offsets, net.closes[stops] - offsets
    starts = np.concatenate([opens, np.where(np.isfinite(closes), closes, opens)])[:, None]
    penalty = net.early_rate * np.maximum(opens - starts, 0.0) + net.late_rate * np.maximum(starts - closes, 0.0)
    return penalty.sum(axis=1).min(axis=0) + sum(net.cost[here, there] for here, there in pairwise(stops))


def _awkwardness(net: Network) -> np.ndarray:
    """[request, request]: what having both on board costs over carrying the dearer one alone."""
    n, legs = net.n, leg_times(net)
    one, other = np.meshgrid(np.arange(1, n + 1), np.arange(1, n + 1), indexing="ij")
    together = np.minimum(
        _chain_cost(net, legs, [one, other, one + n, other + n]),
        _chain_cost(net, legs, [one, other, other + n, one + n]),
    )
    alone = _chain_cost(net, legs, [one, one + n])
    return np.maximum(np.minimum(together, together.T) - np.maximum(alone, alone.T), 0.0)


@kernel
def _score_hubs(graph: LoadGraph, awkwardness: np.ndarray, scores: np.ndarray) -> None:
    """The sum over a load set's pairs, so no set scores below a subset of its own."""
    n = len(awkwardness)
    for size in range(1, len(graph.layers) - 1):
        for hub in range(graph.layers[size], graph.layers[size + 1]):
            first = graph.first_edge[hub]
            scores[hub] = scores[graph.head[first]]
            for edge in range(first + 1, first + size):
                scores[hub] += awkwardness[graph.node[first] - 1 - n, graph.node[edge] - 1 - n]


def sketch_graph(net: Network, graph: LoadGraph, sets: int) -> LoadGraph:
    """The least awkward sets of an exact graph."""
    scores = np.zeros(len(graph.first_edge) - 1)
    _score_hubs(graph, frozen(_awkwardness(net)), scores)
    kept = np.zeros(len(scores), dtype=np.bool_)
    kept[np.argsort(scores, kind="stable")[:sets]] = True
    hubs_before = np.append(0, np.cumsum(kept))
    edges = np.flatnonzero(np.repeat(kept, np.diff(graph.first_edge)) & kept[graph.head])
    back = graph.back[edges]
    return frozen_graph(
        np.append(np.searchsorted(edges, graph.first_edge[:-1][kept]), len(edges)),
        graph.node[edges],
        hubs_before[graph.head[edges]],
        np.where(back < 0, -1, np.searchsorted(edges, back)),
        np.unique(hubs_before[graph.layers]),
    )
