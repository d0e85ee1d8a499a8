"""The paths that are nearly the best, as an acyclic graph, and how a soft maximum spreads the fleet over them.

This only steers the rewards. A state's number is its place in `Values.by_state`, and every arc leads to a higher one.
Two more states end the paths: home, and the tail.
"""

import math
from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import kernel, whole
from profitroute.tables.unpaired.best_path import Values, arrival_at
from profitroute.tables.unpaired.space import Space

ARC = np.dtype([("source", "i4"), ("target", "i4"), ("cost", "f8")])  # with the penalty at its end
_NEGLIGIBLE = -18.0  # as an exponent


class Graph(NamedTuple):
    """Its states are numbered anew, from the start at 0."""

    first_arc: np.ndarray  # by state, and one past the end
    arcs: np.ndarray
    states: np.ndarray  # their first numbers


@kernel
def list_arcs(
    space: Space, values: Values, nodes: np.ndarray, slack: np.ndarray, arcs: np.ndarray, offers: np.ndarray
) -> int:
    """The arcs that fall short of their state's best by less than its `slack`, and hand the rest of that on.

    Returns how many, or −1 if there is no room for them. `nodes` are those of a step's states, and `offers` scratch.
    """
    steps, width = values.by_state.shape
    count, home = 0, steps * width
    for state in range(home - width):
        if slack[state] < 0:
            continue
        if count + len(offers) > len(arcs):
            return -1
        time, here, best, first, end = state // width, nodes[state % width], -np.inf, count, count
        for node in space.by_cost[here]:
            cost, mask = space.cost[here, node], space.masks[here, node, state % width - space.first_mask[here]]
            if values.top[time] - cost <= best - slack[state]:
                break
            for slip in range((mask >= 0) * (1 + space.slips * (here * node > 0))):
                arrival = arrival_at(space, time + max(space.steps[here, node] + slip, 0 < node < here), whole(node))
                offer = values.by_state[arrival, space.first_mask[node] + mask] - cost
                if offer > best - slack[state]:
                    arc, best, offers[end - first] = arcs[end], max(best, offer), offer
                    arc.source, arc.target = state, arrival * width + space.first_mask[node] + mask
                    arc.cost, end = cost + space.penalty[arrival, node], end + 1
                    if node == 0 or arrival == steps - 1:
                        arc.target, arc.cost = home + (node > 0), cost + space.penalty[arrival, 0] - space.entry[node]
        for listed in range(first, end):
            left, target = slack[state] - (best - offers[listed - first]), arcs[listed].target
            if left >= 0:
                arcs[count], slack[target] = arcs[listed], max(slack[target], left)
                count += 1
    return count


def graph_of(arcs: np.ndarray, home: int) -> tuple[np.ndarray, Graph]:
    """Also returns the places of the arcs that it has taken: of parallel ones the first, but for the tail's."""
    keys = arcs["source"].astype(np.int64) << 32 | arcs["target"]
    keys += (arcs["target"] > home) * (arcs["cost"].view(np.int64) % 1_000_003)
    taken = np.unique(keys, return_index=True)[1]
    arcs, is_used = arcs.view("V16")[taken].view(ARC), np.zeros(home + 2, np.bool_)
    is_used[[0, home, home + 1]] = is_used[arcs["source"]] = is_used[arcs["target"]] = True
    states, numbers = np.flatnonzero(is_used), np.empty(home + 2, np.int32)
    numbers[states] = np.arange(len(states))
    arcs["source"], arcs["target"] = numbers[arcs["source"]], numbers[arcs["target"]]
    return taken, Graph(np.append(0, np.cumsum(np.bincount(arcs["source"], minlength=len(states)))), arcs, states)


def draw_paths(graph: Graph, by_arc: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """[path, place]: the first numbers of their states, drawn by the shares that `spread` has left."""
    shares, paths = np.append(0.0, np.cumsum(by_arc)), [np.zeros(count, np.int64)]
    while (is_on := (ends := shares[graph.first_arc[paths[-1] + 1]]) > shares[graph.first_arc[paths[-1]]]).any():
        drawn = np.searchsorted(shares, random.uniform(shares[graph.first_arc[paths[-1]]], ends), "right") - 1
        onward = graph.arcs["target"][np.minimum(drawn, len(by_arc) - 1)]
        paths.append(np.where(is_on & (onward > paths[-1]), onward, len(graph.states) - 1))
    return graph.states[np.transpose(paths)]


@kernel
def spread(graph: Graph, rate: float, worth: np.ndarray, by_arc: np.ndarray, flow: np.ndarray) -> None:
    """Give each path the weight exp(its states' `worth` less its costs at this rate).

    `worth` becomes the logarithm of all weight from each state on, and `flow` and `by_arc` the shares of the start's
    weight that pass each state and arc.
    """
    arcs = graph.arcs
    for state in range(len(worth) - 3, -1, -1):
        first, end, best, total = np.uint64(graph.first_arc[state]), np.uint64(graph.first_arc[state + 1]), -1e300, 0.0
        for place in range(first, end):
            arc = arcs[place]
            by_arc[place] = worth[np.uint64(arc.target)] - rate * arc.cost
            best = max(best, by_arc[place])
        for place in range(first, end):
            exponent = by_arc[place] - best
            by_arc[place] = 1.0 if exponent == 0 else math.exp(np.float32(exponent)) if exponent > _NEGLIGIBLE else 0.0
            total += by_arc[place]
        for place in range(first, end if total > 1 else first):
            by_arc[place] /= total
        worth[state] += best + (math.log(total) if total > 1 else 0.0)
    flow[0] = 1.0
    for place in range(len(arcs)):
        arc = arcs[place]
        by_arc[place] *= flow[np.uint64(arc.source)] if flow[np.uint64(arc.source)] > 1e-12 else 0.0
        flow[np.uint64(arc.target)] += by_arc[place]
