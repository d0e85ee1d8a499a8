"""A plan as flat arrays, one entry for each leg driven. For identical vehicles with one kind of load."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from profitroute.model.instance import Instance
from profitroute.model.plan import Routes
from profitroute.model.tolerance import exact_loads

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


class Nodes(NamedTuple):
    """Each node's data. Times count from the departure; a missing window is (−∞, ∞)."""

    opens: Floats
    due: Floats
    service: Floats
    loaded: Floats  # negative at a delivery


class Legs(NamedTuple):
    """The legs of all routes, end to end. An empty route is one leg of no length."""

    route: Indices
    first: Indices  # the first leg of the same route
    end: Indices  # one past the last leg of the same route
    origin: Indices
    target: Indices
    distance: Floats
    duration: Floats  # nominal
    shape: Floats  # of the driving time up to the target
    shift: Floats  # service time before the target
    load: Floats


def node_arrays(instance: Instance) -> Nodes:
    windows = np.array([stop.window or (-np.inf, np.inf) for stop in instance.stops], dtype=np.float64)
    windows -= instance.departure
    service = np.array([0.0, *(stop.service for stop in instance.stops[1:])])
    quantities = exact_loads(instance)
    return Nodes(windows[:, 0], windows[:, 1], service, np.concatenate([[0.0], quantities, -quantities]))


def leg_arrays(instance: Instance, nodes: Nodes, routes: Routes) -> Legs:
    counts = np.array([len(route) + 1 for route in routes], dtype=np.intp)
    ends = np.cumsum(counts)
    origin = np.array([node for route in routes for node in (0, *route)], dtype=np.intp)
    target = np.array([node for route in routes for node in (*route, 0)], dtype=np.intp)
    stays_home = (origin == 0) & (target == 0)
    duration = np.where(stays_home, 0.0, instance.duration_matrix[origin, target])

    def along_routes(values: Floats) -> Floats:
        return np.concatenate([np.cumsum(part) for part in np.split(values, ends[:-1])])

    return Legs(
        route=np.repeat(np.arange(len(routes)), counts),
        first=np.repeat(ends - counts, counts),
        end=np.repeat(ends, counts),
        origin=origin,
        target=target,
        distance=np.where(stays_home, 0.0, instance.distance_matrix[origin, target]),
        duration=duration,
        shape=instance.travel_time.alpha * along_routes(duration),
        shift=along_routes(nodes.service[origin]),
        load=along_routes(nodes.loaded[origin]),
    )


def spans(starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """For all the ranges `starts[i]:ends[i]` laid end to end: each entry's i, and the entry itself."""
    counts = ends - starts
    owner = np.repeat(np.arange(len(starts)), counts)
    return owner, np.arange(len(owner)) + (ends - np.cumsum(counts))[owner]
