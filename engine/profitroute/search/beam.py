"""Beam search for profitable routes. It proves nothing, so a table made for other prices is guide enough."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import inlined, kernel, whole
from profitroute.kernels.lanes import WIDTH
from profitroute.route.label import LABEL_FIELDS, Slots, extend, has_room, move_between, slots_for, start_label
from profitroute.route.listed import Listed
from profitroute.route.moves import Move, most_steps, write_move
from profitroute.route.network import Network
from profitroute.route.pauses import after_breaks
from profitroute.route.routes import listed_from, mask_words
from profitroute.route.stops import RELOADING
from profitroute.route.timing import clock_of, mean_arrival, table_time
from profitroute.route.vehicle import can_carry, is_in_time
from profitroute.route.visit import window_of
from profitroute.search.dominance import stage_of, stop_key
from profitroute.tables.layers import carry_memory, has_bit, layer_after, level_of
from profitroute.tables.memory_graph import MOST_REMEMBERED, request_bits
from profitroute.tables.table import Table, completion

_LABEL = np.dtype(
    [
        *LABEL_FIELDS,
        *((name, "i4") for name in ("parent", "hub")),
        ("length", "i8"),
        ("promise", "f8"),
        ("key", "u8"),
        ("repeats", "u8"),  # a bit for each request that it, or what follows it, would like to serve again
    ]
)
_CHILD = np.dtype([("promise", "f8"), ("parent", "i4"), ("edge", "i4"), ("breaks", "i4"), ("window", "i4")])
_LAST_PICKUP = 160  # stops into a route
_LABELS_A_CALL = 50_000
_STEPS_ALIKE = 8  # of the table's grid
_LEVELS_ALIKE = 12  # into how many the table's levels are grouped
_MOST_MASSES = 10_000_000  # of all the laws of two depths


class _Beam(NamedTuple):
    labels: np.ndarray  # partial routes, one depth after another
    served: np.ndarray  # by label: a bit for each request, at the node of its first stop
    memory: np.ndarray  # by label: those of them that it may not serve again
    children: np.ndarray  # a heap of the next depth, the least promising on top
    best: np.ndarray  # the best complete route's value, and how far below it to go on looking
    twins: np.ndarray  # by hash: the last label with that key
    slots: Slots  # half for the even depths, half for the odd


@inlined
def _sift_in(children: np.ndarray, promise: float, parent: int, edge: int, move: Move) -> None:
    """Replace the top of the heap."""
    place = 0
    while 2 * place + 1 < len(children):
        below = 2 * place + 1
        below += below + 1 < len(children) and children[below + 1].promise < children[below].promise
        if children[below].promise >= promise:
            break
        children[place], place = children[below], below
    child = children[place]
    child.promise, child.parent, child.edge, child.breaks, child.window = (
        promise,
        parent,
        edge,
        move.breaks,
        move.window,
    )


@inlined
def _repeats(net: Network, served: np.ndarray, label: int, node: int) -> bool:
    return 0 < node <= net.n and has_bit(served[label], node)


@inlined
def _future_key(net: Network, table: Table, beam: _Beam, index: int) -> np.uint64:
    """A hash of the requests served. For a vehicle that waits: of those it could serve again, and of the time."""
    label, key = beam.labels[index], np.uint64(0)
    if not (table.is_stepped and net.rules.waits) or label.node == 0:
        for word in beam.served[index]:
            key = (key * np.uint64(0xBF58476D1CE4E5B9) ^ word) * np.uint64(0x9E3779B97F4A7C15)
        return key
    time = mean_arrival(net, clock_of(label), label.node, label.node) - net.service[label.node]
    while index > 0:
        node, index = beam.labels[index].node, beam.labels[index].parent
        if node <= net.n and time <= table.last_call[label.node, node - 1]:
            key += stop_key(node)
    level = level_of(net, table.layers, beam.slots.used[label.slot]) * _LEVELS_ALIKE // table.layers.levels
    return key + np.uint64(time * table.steps_a_time / _STEPS_ALIKE) + stop_key(level)


@inlined
def _may_follow(net: Network, beam: _Beam, index: int, node: int) -> bool:
    label = beam.labels[index]
    if node == 0 or node > 2 * net.n:
        return 0 < label.node <= 2 * net.n and (node == 0 or net.stops[node].role == RELOADING)
    if node <= net.n and (label.node == node + net.n or has_bit(beam.memory[index], node)):
        return False
    # A route that goes round in profitable circles must still come home.
    return node > net.n or label.length < min(net.most_moves + 3, _LAST_PICKUP)


@inlined
def _offer(
    net: Network, beam: _Beam, index: int, edge: int, move: Move, time: float, promise: float, least: float
) -> None:
    """Put a move among the next depth, with each window that looks good enough."""
    label, node = beam.labels[index], move.node
    fits = can_carry(net.vehicle, label.load + net.load[node]) and has_room(net, beam.slots, label, node)
    if not (fits and is_in_time(net.vehicle, mean_arrival(net, clock_of(label), label.node, node))):
        return
    for window in range(net.stops[node].windows):
        _, closes, due = window_of(net, node, window)
        missed = max(time - closes, 0.0) - max(time - net.closes[node], 0.0)  # the table goes by the last to close
        own = promise - net.stops[node].late_rate * missed
        if own > max(beam.children[0].promise, least) and (time <= due or not missed):
            _sift_in(beam.children, own, index, edge, Move(node, move.breaks, window))


@kernel
def _search(
    net: Network, reward: np.ndarray, table: Table, beam: _Beam, repeat_cost: float, haste: float, first: int, end: int
) -> tuple[int, int]:
    """Extend the labels in [first, end), a depth at a time, for a short while. Returns the range to go on from."""
    labels, served, children, graph = beam.labels, beam.served, beam.children, table.graph
    pause = end + _LABELS_A_CALL
    if first == 0:
        start_label(net, beam.slots, whole(0), labels[0])
    while first < end <= min(pause, len(labels) - len(children)):
        for child in children:
            child.promise = -np.inf
        # Once routes are complete, partial ones that promise much less would only drag the search on.
        least, best_home = beam.best[0] - beam.best[1], beam.best[0]
        for index in range(first, end):
            label = labels[index]
            if index > 0 and label.node == 0:
                continue
            level, taken = level_of(net, table.layers, beam.slots.used[label.slot]), whole(label.breaks)
            for edge in range(graph.hubs[label.hub].first_edge, graph.hubs[label.hub + 1].first_edge):
                node = whole(graph.edges[edge].node)
                repeats = _repeats(net, served, index, node)
                if graph.edges[edge].head < 0 or reward[node] == -np.inf or not _may_follow(net, beam, index, node):
                    continue
                arrival = table_time(net, clock_of(label), label.node, node)
                for breaks in range(1 + net.kinds[0].breaks - taken):
                    time = after_breaks(net, net.kinds[0].first_break + taken, breaks, arrival)
                    layer = layer_after(table.layers, graph, edge, level, taken + breaks, beam.memory[index])
                    promise = label.value - net.cost[label.node, node] + completion(table, edge, time, layer)
                    promise += haste * max(time, net.opens[node])
                    if repeats and node <= MOST_REMEMBERED and promise > max(children[0].promise, least):
                        label.repeats |= np.uint64(1) << np.uint64(node - 1)
                    promise -= repeat_cost if repeats else 0.0
                    if node == 0 and promise > best_home:  # kept even where the table promises more for driving on
                        best_home, promise = promise, promise + 1e200
                    if promise > max(children[0].promise, least):
                        _offer(net, beam, index, edge, Move(node, breaks, whole(0)), time, promise, least)
        first = end
        for place in range(len(children)):
            child = children[place]
            if child.promise == -np.inf:
                continue
            before, label, node = labels[child.parent], labels[end], graph.edges[child.edge].node
            label.parent, label.hub, label.length = child.parent, graph.edges[child.edge].head, before.length + 1
            label.promise, label.repeats, label.slot = child.promise, 0, place + len(children) * (label.length & 1)
            extend(
                net, beam.slots, whole(0), before, label, Move(whole(node), whole(child.breaks), whole(child.window))
            )
            if label.value == -np.inf:
                continue
            label.value += reward[node] - (repeat_cost if _repeats(net, served, child.parent, node) else 0.0)
            if node == 0:
                beam.best[0] = max(beam.best[0], label.value)
            for word in range(served.shape[1]):
                added = np.uint64(0 < node <= net.n and node >> 6 == word) << np.uint64(node & 63)
                served[end, word] = beam.memory[end, word] = served[child.parent, word] | added
            if repeat_cost < np.inf:
                carry_memory(table.layers, beam.memory[child.parent], beam.memory[end], whole(node))
            label.key = _future_key(net, table, beam, end) * np.uint64(0xBF58476D1CE4E5B9) + np.uint64(child.edge)
            label.key += stage_of(label) << np.uint64(32) if node else np.uint64(0)
            slot = np.int64(label.key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)) % len(beam.twins)
            twin = beam.twins[slot]
            if not (first <= twin < end and labels[twin].key == label.key):  # reorderings would crowd the beam
                beam.twins[slot] = end
                end += 1
            elif label.value > labels[twin].value if node == 0 else label.promise > labels[twin].promise:
                labels[twin] = label
                for word in range(served.shape[1]):
                    served[twin, word], beam.memory[twin, word] = served[end, word], beam.memory[end, word]
    return first, end


def _labels(
    net: Network,
    reward: np.ndarray,
    table: Table,
    width: int,
    repeat_cost: float,
    stopping: Callable[[], object],
    optimism: float = 0.0,
) -> np.ndarray:
    width = min(width, _MOST_MASSES // (2 * net.traffic.days_count * slots_for(net).laws.masses.shape[1]))
    size = width * (min(net.most_moves + 3, _LAST_PICKUP) + len(table.graph.layers) + 2) + 1
    beam = _Beam(
        np.zeros(size, _LABEL),
        np.zeros((size, mask_words(net.n + 1)), np.uint64),
        np.zeros((size, mask_words(net.n + 1)), np.uint64),
        np.zeros(width, _CHILD),
        np.array([-np.inf, np.median(np.abs(np.nan_to_num(reward[1 : net.n + 1], neginf=0.0)))]),
        np.zeros(16 * width, np.int64),
        slots_for(net, 2 * width),
    )
    beam.labels["value"][0], first, end = -net.vehicle.fixed_cost, 0, 1
    haste = float(optimism * table.steps_a_time / max(WIDTH * table.blocks, 1))
    while first < end <= size - width and not stopping():
        first, end = _search(net, np.array(reward), table, beam, float(repeat_cost), haste, first, end)
    return beam.labels[:end]


def beam_cycles(
    net: Network, reward: np.ndarray, table: Table, width: int, longest: int, stopping: Callable[[], object]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The stops between a request's delivery and a promising second pickup: their nodes, hubs and such requests."""
    labels, bits = _labels(net, reward, table, width, 0.0, stopping), request_bits(net.n)
    repeats, starts = labels["repeats"], np.searchsorted(labels["length"], np.arange(labels["length"][-1] + 2))
    recent, earlier = np.zeros(len(labels), np.uint64), np.arange(len(labels))
    for _ in range(longest):
        recent, earlier = recent | bits[labels["node"][earlier]], labels["parent"][earlier]
    repeats &= recent
    for first, end in reversed([*pairwise(starts[1:])]):
        np.bitwise_or.at(repeats, labels["parent"][first:end], repeats[first:end] & ~bits[labels["node"][first:end]])
    labels = labels[repeats != 0]
    return labels["node"], labels["hub"], labels["repeats"]


@kernel
def _write_routes(net: Network, labels: np.ndarray, ends: np.ndarray, steps: np.ndarray, lengths: np.ndarray) -> None:
    """The steps that lead to each of these labels, end to end."""
    at = whole(0)
    for route in range(len(ends)):
        began = at
        for moves_left in range(labels[ends[route]].length - 1, -1, -1):
            label = labels[ends[route]]
            for _ in range(moves_left):
                label = labels[label.parent]
            at = write_move(net, move_between(labels[label.parent], label), steps, at)
        lengths[route] = at - began


def beam_routes(
    net: Network,
    reward: np.ndarray,
    table: Table,
    width: int,
    most: int,
    repeat_cost: float,
    stopping: Callable[[], object],
    optimism: float = 0.0,
) -> Listed:
    """The best routes that a beam of this width finds on an exact load graph, valued at their profit.

    It passes over a stop whose reward is −inf. Like the table, it may serve a request again if `repeat_cost` is finite.
    That cost is not in the routes' values.
    A table that promises `optimism` too much for a whole day would favour the partial routes with most of it left.
    """
    labels = _labels(net, reward, table, width, repeat_cost, stopping, optimism)
    home = 1 + np.flatnonzero(labels["node"][1:] == 0)
    ends = home[np.argsort(-labels["value"][home], kind="stable")[:most]]
    steps_a_move = max(net.windows.shape[1], 1)
    steps = np.zeros(int(labels["length"][ends].sum()) * steps_a_move + len(ends) * most_steps(net), np.int16)
    lengths = np.zeros(len(ends), np.int32)
    _write_routes(net, labels, ends, steps, lengths)
    return listed_from(net, steps[: lengths.sum()], lengths)
