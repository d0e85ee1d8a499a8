"""Filling the table of a vehicle that never waits and serves no request again, in one pass from the last hub."""

from collections.abc import Callable

import numpy as np

from profitroute.bounds.graph_builder import in_turn
from profitroute.bounds.grid import grid_until
from profitroute.bounds.relaxation import without_idling
from profitroute.bounds.served_graph import served_graph
from profitroute.bounds.sweep import CEILING, Recurrence, Scratch, best_onward, gather, rounded_up, window_span
from profitroute.bounds.table import NONE_OVERDUE, Table
from profitroute.bounds.table_builder import Overflow, TableBuilder
from profitroute.bounds.waiting.graph import StepGraph
from profitroute.kernels.compiled import frozen, kernel
from profitroute.kernels.lanes import WIDTH, larger, last_above, load, splat, store
from profitroute.kernels.network import Network, longest_duration

_HUBS_A_CALL = 20_000


@kernel
def _fill_hubs(
    served: StepGraph, recurrence: Recurrence, cells: np.ndarray, scratch: Scratch, first_hub: int, end_hub: int
) -> tuple[int, bool]:
    """The rows that lead into these hubs. Returns the arcs relaxed, and whether a value has reached the ceiling."""
    graph, span, relaxed, highest = served.graph, window_span(recurrence.reach), 0, splat(0.0)
    for block in range(recurrence.blocks):
        store(cells, (1 + block) * WIDTH, rounded_up(load(recurrence.gain, block * len(recurrence.arcs) * WIDTH)))
    for hub in range(end_hub - 1, first_hub - 1, -1):
        first, end = graph.hubs[hub].first_edge, graph.hubs[hub + 1].first_edge
        for block in range(recurrence.blocks):
            for edge in range(first, end):
                scratch.stops[edge - first] = graph.edges[edge].node
                gather(graph, recurrence, cells, edge, block, scratch.window, (edge - first) * span + 1)
            for entry in served.entries[served.first_entry[hub] : served.first_entry[hub + 1]]:
                gain = load(recurrence.gain, (block * len(recurrence.arcs) + entry.node) * WIDTH)
                new = rounded_up(best_onward(recurrence, scratch, np.uint64(entry.node), end - first) + gain)
                store(cells, (entry.row + block) * WIDTH, new)
                highest, relaxed = larger(highest, new), relaxed + end - first
    return relaxed, last_above(highest, splat(CEILING - 1)) >= 0


class ServedBuilder(TableBuilder):
    """Its grid outlasts every route, so it needs no tail."""

    def __init__(self, net: Network, blocks: int, pulse: Callable[[], object]) -> None:
        self._served, self._pulse = served_graph(net, blocks), pulse
        grid = grid_until(longest_duration(net) or 1.0, blocks)
        super().__init__(net, without_idling(net), grid, self._served.graph, 1, in_turn)

    def _fill(self, reward: np.ndarray, unit: float, on_block: Callable[[int], None]) -> Table:
        recurrence, nodes = self._recurrence(reward, np.zeros((1, 1)), unit), len(reward)
        window = np.empty(nodes * window_span.py_func(recurrence.reach), np.float32)  # type: ignore[attr-defined]
        scratch = Scratch(window, np.empty(nodes, np.int32), np.empty(0, np.int32))
        for end in range(self.graph.sets, 0, -_HUBS_A_CALL):
            arcs, overflow = _fill_hubs(self._served, recurrence, self._cells, scratch, max(end - _HUBS_A_CALL, 0), end)
            self.arcs_relaxed += arcs
            if overflow:
                raise Overflow
            self._pulse()
        cells, rate = frozen(self._cells, np.int16), self._net.late_rate
        return Table(self.graph, cells, 1 / self.grid.step, self.blocks, unit, rate, np.inf, NONE_OVERDUE)
