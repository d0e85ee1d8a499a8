"""The completion table: the most a vehicle can still earn, by load set, stop and time. This file reads it.

It relaxes three rules. A request may be served again, though not straight after its delivery. The vehicle may idle,
and it may forget an overdue request; `relaxation` says at what price. Where times do not simply add up, as
for a vehicle that waits, there is a table of steps, from `waiting/`, which is read the same way.
"""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import frozen, inlined
from profitroute.kernels.lanes import WIDTH
from profitroute.route.network import Network
from profitroute.tables.grid import BLOCK
from profitroute.tables.layers import NO_LAYERS, Layers
from profitroute.tables.load_graph import LoadGraph, free_graph


class Overdue(NamedTuple):
    """What bounds a real route that serves a request which the table has forgotten."""

    legs: np.ndarray  # [from, to], of the relaxed vehicle
    cost: np.ndarray
    debts: np.ndarray  # [node, request]: see `forgetting_debts`
    least_debts: np.ndarray  # by request
    skip_cost: np.ndarray  # by node
    best_gain: np.ndarray  # by request: the most that picking it up when overdue gains, at most 0
    by_gain: np.ndarray  # the requests that have a deadline, the greatest gain first


_SQUARE, _ROW = frozen(np.zeros((1, 1))), frozen(np.zeros(1))
NONE_OVERDUE = Overdue(_SQUARE, _SQUARE, _SQUARE, _ROW, _ROW, _ROW, frozen([], np.int64))


class Table(NamedTuple):
    graph: LoadGraph
    cells: np.ndarray  # int16, WIDTH for each stored block
    steps_a_time: float  # the reciprocal of the grid's step
    blocks: int
    unit: float  # money for each count
    late_rate: float
    idle_cost: float  # no value grows faster with time
    overdue: Overdue
    is_stepped: bool = False  # a block then has WIDTH cells, each of which holds until the next
    last_call: np.ndarray = _SQUARE  # if so, [node, request]: serving the node later, one cannot pick the request up
    layers: Layers = NO_LAYERS  # if so, those of each row lie end to end
    is_shared: bool = False  # by kinds of vehicle, so that it knows none's true start
    most: float = 0.0  # at least what any route earns before its fixed cost, if...
    margin: float = np.inf  # ...the table lacks routes: those fall short of `most` by this much
    serial: int = 0  # tells one table from another

    @property
    def covers_above(self) -> float:
        """Before the fixed cost."""
        return self.most - self.margin


@inlined
def position_of(table: Table, time: float) -> float:
    """The end of the grid stands for all later times."""
    return min(time * table.steps_a_time, WIDTH * table.blocks - 1 if table.is_stepped else BLOCK * table.blocks)


@inlined
def block_at(table: Table, time: float) -> int:
    step = np.uint32(position_of(table, time))
    return int(np.int64(step // np.uint32(WIDTH) if table.is_stepped else step // np.uint32(BLOCK)))


@inlined
def read_row(table: Table, edge: int, layer: int, time: float) -> float:
    """For an edge whose life has not ended."""
    link = table.graph.edges[np.uint64(edge)]
    if table.is_stepped:
        step = max(np.int64(position_of(table, time)), WIDTH * link.first)
        return table.unit * table.cells[np.uint64((link.row + layer * (link.end - link.first)) * WIDTH + step)]
    position = max(position_of(table, time), BLOCK * link.first)
    step = np.int64(position)
    block = np.int64(np.uint32(step) // np.uint32(BLOCK))
    cell = np.uint64((link.row + block) * WIDTH + step - BLOCK * block)
    left = table.cells[cell]
    return table.unit * (left + (position - step) * (table.cells[cell + np.uint64(1)] - left))


@inlined
def living_edge(table: Table, edge: int, time: float) -> tuple[int, float]:
    """The edge that stands for this one at this time, and the debt for the requests forgotten. −1 if there is none."""
    link, block, debt = table.graph.edges[np.uint64(edge)], block_at(table, time), 0.0
    block = max(block, link.first)
    while block >= link.end:
        if link.fallback < 0:
            return -1, 0.0
        debt += table.overdue.debts[link.node, link.urgent] + table.late_rate * time
        edge = link.fallback
        link = table.graph.edges[np.uint64(edge)]
    return edge, debt


@inlined
def completion(table: Table, edge: int, time: float, layer: int) -> float:
    """At least what arriving at the edge's stop at this mean time, and all that follows, can earn.

    It is −inf for the pickup of an overdue request, which is never better than leaving the request out.
    """
    edge, debt = living_edge(table, edge, time)
    return read_row(table, edge, layer, time) - debt if edge >= 0 and layer >= 0 else -np.inf


def no_table(net: Network) -> Table:
    """A table that rules nothing out."""
    return Table(free_graph(net), frozen(np.ones(WIDTH), np.int16), 1.0, 0, 1e200, 0.0, np.inf, NONE_OVERDUE)
