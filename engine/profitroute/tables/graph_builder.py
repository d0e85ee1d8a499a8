"""Building the graph of the load sets that have a life, or a sparse one."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import frozen
from profitroute.kernels.cores import Cores
from profitroute.kernels.shared_memory import shared_zeros
from profitroute.kernels.shortcuts import quickest_legs
from profitroute.route.network import Network, leg_times, possible_arcs
from profitroute.tables.graph_kernels import (
    Rules,
    add_children,
    find_births,
    link_children,
    link_rows,
    place_rows,
)
from profitroute.tables.grid import Grid
from profitroute.tables.load_graph import BYTES_PER_BLOCK, EDGE, HUB, NEVER, LoadGraph
from profitroute.tables.relaxation import Relaxation

_EDGES_A_JOB = 40_000
_TICKS_A_LEG, _MOST_TICKS = 1024, 2**22  # of a usual one; and of any, so that a sum of them fits an int32
_MOST_INDICES = 2**31 - 2**20


class Ticks(NamedTuple):
    """The quickest ways in whole units of time. They take cubic time, and suit any grid."""

    length: float
    legs: np.ndarray


def quickest_ticks(net: Network) -> Ticks:
    legs = leg_times(net)
    length = float(np.median(legs[legs > 0])) / _TICKS_A_LEG if legs.any() else 1.0
    ticks = np.minimum(legs / length * (1 - 1e-9), _MOST_TICKS).astype(np.int32)
    return Ticks(length, frozen(quickest_legs(ticks), np.int32))


def graph_rules(
    net: Network, relaxation: Relaxation, grid: Grid, deadline: np.ndarray, ticks: Ticks | None = None
) -> Rules:
    """For the exact graph."""
    tick, legs = ticks or quickest_ticks(net)
    urgency = np.argsort(np.argsort(-deadline, kind="stable"))
    return Rules(
        n=net.n,
        capacity=net.vehicle.capacity,
        load=net.load,
        urgency=frozen([-1, *urgency, *urgency], np.int64),
        deadline=frozen([grid.forever, *deadline, *deadline], np.int64),
        ticks=legs,
        blocks_a_tick=float(tick / grid.block_length),
        last_tick=int(min(net.vehicle.max_duration / tick + 1, 2**30)),
        blocks=grid.blocks,
        steps=frozen(np.where(possible_arcs(net), np.minimum(relaxation.legs / grid.step, NEVER), NEVER), np.uint8),
        awkwardness=frozen(np.zeros((1, 1)), np.int64),
        most_awkward=-1,
    )


def hub_ranges(hubs: np.ndarray, first: int, end: int, edges_a_job: int = _EDGES_A_JOB) -> list[tuple[int, int]]:
    """Ranges of hubs in one layer, whose degrees are much alike."""
    parts = 1 + int(hubs["first_edge"][end] - hubs["first_edge"][first]) // edges_a_job
    return [*pairwise(np.unique(np.linspace(first, end, parts + 1).astype(np.int64)).tolist())]


def build_graph(rules: Rules, most_bytes: float, jobs: Cores) -> LoadGraph | None:
    """None as soon as it is clear that the graph and its table would take more than `most_bytes`."""
    room = int(min(max(most_bytes, 0) / (EDGE.itemsize + BYTES_PER_BLOCK / 2), _MOST_INDICES))
    room = min(room, 2 ** min(rules.n, 40) * (rules.n + 1))
    alone = [node for node in np.argsort(rules.urgency[: rules.n + 1])[1:] if rules.load[node] <= rules.capacity]
    alone = [node for node in alone if rules.deadline[node] > 0]
    if room <= len(alone):
        return None
    hubs, edges = shared_zeros(room + 2, HUB), shared_zeros(room, EDGE)
    edges["node"][: len(alone)], hubs["first_edge"][1] = alone, len(alone) + 1
    layers, every_range = [0, 1], []
    while layers[-1] > layers[-2]:
        ranges = hub_ranges(hubs, *layers[-2:])
        every_range += ranges
        end = _add_layer(rules, hubs, edges, ranges, jobs)
        if end is None:
            return None
        layers.append(end)
    places = np.cumsum(
        [0, *jobs.map(lambda job: place_rows(rules, hubs, edges, job[0], job[1], 0, False), every_range)]
    ).tolist()
    graph = LoadGraph(
        hubs=frozen(hubs[: layers[-1] + 1], HUB),
        edges=frozen(edges[: hubs["first_edge"][layers[-1]]], EDGE),
        layers=frozen(layers[:-1], np.int64),
        deadline=frozen(rules.deadline[1 : rules.n + 1], np.int64),
        stored_blocks=places[-1],
        tracks_loads=True,
    )
    if graph.table_bytes > most_bytes or graph.stored_blocks > _MOST_INDICES:
        return None
    parts = [(*job, place, True) for job, place in zip(every_range, places, strict=False)]
    jobs.map(lambda job: place_rows(rules, hubs, edges, *job), parts)
    jobs.map(lambda job: link_rows(hubs, edges, *job), every_range)
    return graph


def _add_layer(
    rules: Rules, hubs: np.ndarray, edges: np.ndarray, ranges: list[tuple[int, int]], jobs: Cores
) -> int | None:
    """Add the sets with one more request than those in `ranges`. Returns the next free hub, or None if out of room."""
    end = ranges[-1][1]
    jobs.map(lambda job: find_births(rules, hubs, edges, *job), ranges)
    counts = jobs.map(lambda job: add_children(rules, hubs, edges, job[0], job[1], 0, 0, False), ranges)
    free = np.cumsum([(end, int(hubs["first_edge"][end])), *counts], axis=0).tolist()
    if free[-1][1] > len(edges):
        return None
    parts = [(*job, *start, True) for job, start in zip(ranges, free, strict=False)]
    jobs.map(lambda job: add_children(rules, hubs, edges, *job), parts)
    jobs.map(lambda job: link_children(rules, hubs, edges, *job), ranges)
    return free[-1][0]
