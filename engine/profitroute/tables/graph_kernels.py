"""The kernels that grow a load graph by one layer. Each works on a range of hubs, so that threads can share a layer.

A set's *parent* is the set without its most urgent request, and the pickup that leads from there is its *birth*.
Until `link_rows`, an edge's `row` is its earliest arrival, and its `back_row` is the back edge itself.
"""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import inlined, kernel
from profitroute.tables.load_graph import NEVER


class Rules(NamedTuple):
    """Which load sets there are."""

    n: int
    capacity: float
    load: np.ndarray  # by node
    urgency: np.ndarray  # by node: the place of its request, from the last deadline to the first
    deadline: np.ndarray  # by node
    ticks: (
        np.ndarray
    )  # [from, to]: at most the quickest way. Whole, so no subset is later than its superset by rounding
    blocks_a_tick: float
    last_tick: int  # no feasible route is still out after it
    blocks: int
    steps: np.ndarray  # [from, to]: the table's whole steps
    awkwardness: np.ndarray  # [request, request]: a sparse graph lacks the sets whose pairs add up to more than...
    most_awkward: int  # ...this; negative for the exact graph


@inlined
def block_of(rules: Rules, tick: float) -> int:
    return int(min(tick * rules.blocks_a_tick, rules.blocks))


@inlined
def _find(edges: np.ndarray, first: int, end: int, node: int) -> int:
    for edge in range(first, end):
        if edges[edge].node == node:
            return edge
    return -1


@inlined
def _time_edges(rules: Rules, edges: np.ndarray, first: int, end: int, size: int) -> int:
    """The earliest arrival over each edge: some member was picked up last. Returns the hub's own earliest time."""
    earliest = 0
    for edge in range(first, end):
        edges[edge].row = 2**30 if size else rules.ticks[0, edges[edge].node]
    for member in range(first, first + size):
        arrival, ticks = edges[edges[member].back_row].row, rules.ticks[np.uint64(edges[member].node - rules.n)]
        earliest = arrival if member == first else min(earliest, arrival)
        for edge in range(first, end):
            link = edges[np.uint64(edge)]
            link.row = min(link.row, arrival + ticks[np.uint64(link.node)])
    return earliest


@kernel
def find_births(rules: Rules, hubs: np.ndarray, edges: np.ndarray, first_hub: int, end_hub: int) -> None:
    """Give each edge its life and its fallback. Mark, in `first`, the births of the larger sets that have a life."""
    for hub in range(first_hub, end_hub):
        first, end, size = hubs[hub].first_edge, hubs[hub + 1].first_edge, hubs[hub].size
        hubs[hub].first = block_of(rules, float(_time_edges(rules, edges, first, end, size)))
        urgent = edges[first + size - 1].node - rules.n if size else 0  # as its pickup
        hubs[hub].end = rules.deadline[urgent]
        twin = hubs[edges[first + size - 1].head].first_edge if size else 0  # runs along the parent's edges
        for edge in range(first, end):
            link, ending = edges[edge], urgent
            link.fallback = -1
            if edge == first + size - 1:
                ending = edges[edge - 1].node - rules.n if size > 1 else 0
                if size > 1:
                    link.fallback = hubs[edges[edge - 1].head].first_edge + size - 2
            elif size == 0 or rules.urgency[link.node] > rules.urgency[urgent]:
                ending = link.node
            else:
                while edges[twin].node != link.node:
                    twin += 1
                link.fallback = twin
            link.urgent, link.end = ending - 1, rules.deadline[ending]
            if edge < first + size or link.node == 0:
                continue
            birth = edge
            if link.fallback >= 0:
                parent = edges[link.fallback].head
                birth = -1 if parent < 0 else _find(edges, hubs[parent].first_edge, hubs[parent + 1].first_edge, urgent)
            link.head, link.back_row = -1, birth
            if birth >= 0 and block_of(rules, float(link.row)) < link.end and link.row <= rules.last_tick:
                edges[birth].first = 1


@inlined
def _awkwardness_with(rules: Rules, edges: np.ndarray, first: int, size: int, request: int) -> int:
    total = 0
    for member in range(first, first + size):
        total += rules.awkwardness[request, edges[member].node - 1 - rules.n]
    return total


@kernel
def add_children(
    rules: Rules,
    hubs: np.ndarray,
    edges: np.ndarray,
    first_hub: int,
    end_hub: int,
    next_hub: int,
    next_edge: int,
    write: bool,
) -> tuple[int, int]:
    """Lay out the hub and the edges of each birth marked, or only count them. Returns the next free hub and edge."""
    for hub in range(first_hub, end_hub):
        first, end, size = hubs[hub].first_edge, hubs[hub + 1].first_edge, hubs[hub].size
        load, awkward = 0.0, 0
        for member in range(first, first + size):
            load -= rules.load[edges[member].node]
            if rules.most_awkward >= 0:
                awkward += _awkwardness_with(rules, edges, first, member - first, edges[member].node - 1 - rules.n)
        for birth in range(first + size, end):
            if not edges[birth].first:
                continue
            added = edges[birth].node
            if write:
                edges[birth].head, hubs[next_hub].size = next_hub, size + 1
                for place in range(size):
                    edges[next_edge + place].node = edges[first + place].node
                edges[next_edge + size].node = added + rules.n
            next_edge += size + 1
            room, patience = rules.capacity - (load + rules.load[added]), rules.most_awkward - awkward
            if rules.most_awkward >= 0:
                patience -= _awkwardness_with(rules, edges, first, size, added - 1)
            for other in range(first + size, end):
                node = edges[other].node
                if rules.load[node] > room or other == birth or node == 0 or rules.deadline[node] <= hubs[hub].first:
                    continue
                if rules.most_awkward >= 0 and patience < rules.awkwardness[added - 1, node - 1] + _awkwardness_with(
                    rules, edges, first, size, node - 1
                ):
                    continue
                if write:
                    edges[next_edge].node = node
                next_edge += 1
            next_hub += 1
            if write:
                hubs[next_hub].first_edge = next_edge
    return next_hub, next_edge


@kernel
def link_children(rules: Rules, hubs: np.ndarray, edges: np.ndarray, first_hub: int, end_hub: int) -> None:
    """Join each pickup to its head, and the head's delivery of that request back to this hub."""
    for hub in range(first_hub, end_hub):
        first, size = hubs[hub].first_edge, hubs[hub].size
        place = 0
        for edge in range(first + size, hubs[hub + 1].first_edge):
            link = edges[edge]
            if link.node == 0 or link.back_row < 0:
                continue
            link.head = edges[link.back_row].head
            while place < size and rules.urgency[edges[first + place].node] < rules.urgency[link.node]:
                place += 1
            if link.head >= 0:
                link.back_row = hubs[link.head].first_edge + place
                edges[link.back_row].head, edges[link.back_row].back_row = hub, edge


@kernel
def place_rows(
    rules: Rules, hubs: np.ndarray, edges: np.ndarray, first_hub: int, end_hub: int, stored: int, write: bool
) -> int:
    """Give each row its place in the table, or only count the blocks. Returns the next free place."""
    for hub in range(first_hub, end_hub):
        first, end = hubs[hub].first_edge, hubs[hub + 1].first_edge
        for edge in range(first, end):
            link = edges[edge]
            begins = block_of(rules, float(link.row))
            unreachable = link.head < 0 and begins < link.end  # within `max_duration`
            if write:
                link.first, link.row = begins, stored - begins
                if unreachable:
                    link.end, link.fallback = 0, -1
                fewest = rules.steps[0, link.node] if hub == 0 else NEVER
                for other in range(first, end):
                    node = edges[np.uint64(other)].node
                    here = node - rules.n if node > rules.n else node + rules.n
                    fewest = min(fewest, rules.steps[np.uint64(here), np.uint64(link.node)])
                link.back_steps, link.back_first = fewest, NEVER
            stored += 0 if unreachable else max(0, link.end - begins)
    return stored


@kernel
def link_rows(hubs: np.ndarray, edges: np.ndarray, first_hub: int, end_hub: int) -> None:
    """A hub computes the rows of its back edges, so each edge notes what the sweep must know of its own."""
    for hub in range(first_hub, end_hub):
        for edge in range(hubs[hub].first_edge + hubs[hub].size, hubs[hub + 1].first_edge):
            link = edges[edge]
            if link.node > 0 and link.head >= 0:
                back = edges[link.back_row]
                link.back_row, back.back_row = back.row, link.row
                link.back_first, back.back_first = back.first, link.first
                link.back_steps, back.back_steps = back.back_steps, link.back_steps
