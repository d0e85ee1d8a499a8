"""A graph that also knows which requests have been served, so that its table serves none again.

A hub gives each request one of three states, as a digit of its code. Every stop raises the code, so the hubs are in an
order that all routes follow. Their number triples with each request, or doubles where few fit on board.
"""

import numpy as np

from profitroute.bounds.load_graph import EDGE, HUB, NEVER, LoadGraph
from profitroute.bounds.waiting.graph import ENTRY, StepGraph
from profitroute.kernels.compiled import frozen
from profitroute.kernels.network import Network
from profitroute.kernels.shared_memory import shared_zeros

_MOST_REQUESTS = 22


def served_edges(net: Network, most: float) -> float:
    """How many edges the graph has; infinite if more than `most`."""
    if net.n > _MOST_REQUESTS:
        return np.inf
    loads, sizes = np.zeros(1), np.zeros(1)
    for load in net.load[1 : net.n + 1]:
        fits = loads + load <= net.vehicle.capacity
        loads, sizes = np.append(loads, loads[fits] + load), np.append(sizes, sizes[fits] + 1)
        if (edges := float(2 * sizes @ 2.0 ** (net.n - sizes) + 2.0**net.n)) > most:
            return np.inf
    return edges


def served_graph(net: Network, blocks: int) -> StepGraph:
    """Each row has all the blocks. The ways home share the first."""
    n, powers = net.n, 3 ** np.arange(net.n, dtype=np.int64)
    codes, loads, sizes = np.zeros(1, np.int64), np.zeros(1), np.zeros(1, np.int16)
    for power, load in zip(powers, net.load[1 : n + 1], strict=True):
        fits = loads + load <= net.vehicle.capacity
        codes = np.concatenate([codes, codes[fits] + power, codes + 2 * power])
        loads, sizes = (
            np.concatenate([loads, loads[fits] + load, loads]),
            np.concatenate([sizes, sizes[fits] + 1, sizes]),
        )
    stops = np.full((len(codes), n + 1), -1, np.int8)
    heads = np.zeros(stops.shape, np.int32)
    for request, power in enumerate(powers):
        state = codes // power % 3
        tails = np.flatnonzero((state == 1) | ((state == 0) & (loads + net.load[request + 1] <= net.vehicle.capacity)))
        stops[tails, request] = request + 1 + n * state[tails]
        heads[tails, request] = np.searchsorted(codes, codes[tails] + power)
    stops[sizes == 0, n] = 0
    is_edge = stops >= 0
    hubs, edges = shared_zeros(len(codes) + 1, HUB), shared_zeros(int(is_edge.sum()), EDGE)
    hubs["first_edge"][1:], hubs["size"][:-1], hubs["end"] = np.cumsum(is_edge.sum(axis=1)), sizes, blocks
    edges["node"], edges["head"], edges["end"], edges["fallback"] = stops[is_edge], heads[is_edge], blocks, -1
    onward = np.flatnonzero(edges["node"])
    onward = onward[np.argsort(edges["head"][onward], kind="stable")]
    edges["row"] = 1  # a vector may reach a block past either end
    edges["row"][onward] = 1 + blocks * np.arange(1, len(onward) + 1)
    entries = np.zeros(len(onward), ENTRY)
    entries["node"], entries["row"], entries["end"] = edges["node"][onward], edges["row"][onward], blocks
    entries["tail"] = np.searchsorted(hubs["first_edge"], onward, side="right") - 1
    first_entry = np.searchsorted(edges["head"][onward], np.arange(len(hubs)))
    layers, never_overdue = frozen([0, len(codes)], np.int64), frozen(np.full(n, NEVER), np.int64)
    stored = blocks * (len(onward) + 1) + 2
    graph = LoadGraph(frozen(hubs, HUB), frozen(edges, EDGE), layers, never_overdue, stored, True)
    return StepGraph(graph, frozen(entries, ENTRY), frozen(first_entry, np.int64))
