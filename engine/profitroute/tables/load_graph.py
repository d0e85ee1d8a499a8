"""What a vehicle can have on board, as a graph: a hub is a load set, and an edge is a stop that changes it.

Each edge has a row of the table, stored for the blocks of its *life* alone. That begins when the edge can first be
driven, and ends when a request that is on board after it becomes overdue. Later on, its *fallback* stands in: the same
stop, without that request.
"""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import frozen
from profitroute.kernels.lanes import WIDTH
from profitroute.route.network import Network

NEVER = 255  # as a block, or as a number of steps

EDGE = np.dtype(
    [
        ("node", "i2"),
        ("urgent", "i2"),  # the request that ends its life
        ("first", "u1"),  # block
        ("end", "u1"),
        ("back_first", "u1"),  # "back" is the edge from its head to its own hub
        ("back_steps", "u1"),  # the fewest whole steps of any arc that reads the back edge's row
        ("row", "i4"),  # its block b is at `row` + b in the table
        ("head", "i4"),  # −1 if that load set has no life
        ("fallback", "i4"),  # −1 if the urgent request is the one that it picks up
        ("back_row", "i4"),
    ],
    align=True,
)
HUB = np.dtype([("first_edge", "i4"), ("first", "u1"), ("end", "u1"), ("size", "i1"), ("top", "u1")], align=True)
"""`top` is its highest level: see `layers.py`."""

BYTES_PER_BLOCK = 2 * WIDTH


class LoadGraph(NamedTuple):
    """Hub 0 is the empty vehicle, and its last edge is the way home.

    A hub's edges are its deliveries and then its pickups, each from the least urgent request to the most.
    """

    hubs: np.ndarray  # and one past the end
    edges: np.ndarray
    layers: np.ndarray  # the first hub with 0, 1, 2, ... requests on board, and one past the end
    deadline: np.ndarray  # by request: the first block in which it is overdue
    stored_blocks: int
    tracks_loads: bool

    @property
    def sets(self) -> int:
        return len(self.hubs) - 1

    @property
    def table_bytes(self) -> int:
        return self.hubs.nbytes + self.edges.nbytes + BYTES_PER_BLOCK * self.stored_blocks


def free_graph(net: Network) -> LoadGraph:
    """One hub and one block, for a search without a table: any stop may follow any other."""
    edges, hubs = np.zeros(len(net.stops), EDGE), np.zeros(2, HUB)
    edges["node"][:-1], edges["end"], edges["fallback"] = np.arange(1, len(edges)), 1, -1
    hubs["first_edge"][1], hubs["end"] = len(edges), 1
    never_overdue, layers = frozen(np.ones(net.n), np.int64), frozen([0, 1], np.int64)
    return LoadGraph(frozen(hubs, HUB), frozen(edges, EDGE), layers, never_overdue, 1, False)
