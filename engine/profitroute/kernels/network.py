"""The instance as the arrays that kernels read."""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import frozen
from profitroute.kernels.vehicle import Vehicle, vehicle_of
from profitroute.model.instance import Instance
from profitroute.model.tolerance import exact_loads


class Network(NamedTuple):
    """Nodes are numbered depot 0, pickups 1..n, deliveries n+1..2n. Times count from the departure."""

    n: int
    vehicles: int
    vehicle: Vehicle
    scale: float  # the Gamma scale β
    early_rate: float
    late_rate: float
    cost: np.ndarray  # [from, to], in money
    shape: np.ndarray  # [from, to], the Gamma shape of the travel time
    opens: np.ndarray  # by node; 0 without a window
    closes: np.ndarray  # by node; infinite without a window
    service: np.ndarray  # by node
    load: np.ndarray  # by node; negative at a delivery. Sums of these are exact
    revenue: np.ndarray  # by request
    required: np.ndarray  # by request


def build_network(instance: Instance) -> Network:
    fleet, requests, start = instance.fleet, instance.requests, instance.departure
    windows = np.array([stop.window or (start, np.inf) for stop in instance.stops], dtype=np.float64) - start
    quantity = exact_loads(instance)
    return Network(
        n=len(requests),
        vehicles=int(min(fleet.vehicles, len(requests))),
        vehicle=vehicle_of(instance),
        scale=float(instance.travel_time.beta),
        early_rate=float(instance.costs.earliness),
        late_rate=float(instance.costs.tardiness),
        cost=frozen(instance.costs.distance * instance.distance_matrix),
        shape=frozen(instance.travel_time.alpha * instance.duration_matrix),
        opens=frozen(windows[:, 0]),
        closes=frozen(windows[:, 1]),
        service=frozen([0.0, *(stop.service for stop in instance.stops[1:])]),
        load=frozen(np.concatenate([[0.0], quantity, -quantity])),
        revenue=frozen([request.revenue for request in requests]),
        required=frozen([request.required for request in requests], np.bool_),
    )


def possible_arcs(net: Network) -> np.ndarray:
    """[from, to]: False where no feasible route drives from one straight to the other."""
    n = net.n
    pickups = np.arange(1, n + 1)
    possible = ~np.eye(2 * n + 1, dtype=np.bool_)
    possible[0, n + 1 :] = possible[pickups, 0] = possible[pickups + n, pickups] = False
    return possible


def shortest_paths(lengths: np.ndarray) -> np.ndarray:
    """The least total length from node 0 to each node. Matrices need not obey the triangle inequality."""
    reach, settled = lengths[0].copy(), np.zeros(len(lengths), dtype=np.bool_)
    reach[0] = 0.0
    for _ in range(len(lengths)):
        nearest = np.where(settled, np.inf, reach).argmin()
        settled[nearest] = True
        np.minimum(reach, reach[nearest] + lengths[nearest], out=reach)
    return reach


def quickest_legs(legs: np.ndarray) -> np.ndarray:
    """[from, to]: the least time by way of any stops."""
    quickest = legs.copy()
    np.fill_diagonal(quickest, 0)
    for stop in range(1, len(legs)):
        np.minimum(quickest, quickest[:, [stop]] + quickest[stop], out=quickest)
    return quickest


def longest_duration(net: Network) -> float:
    """No feasible route lasts longer: it enters each node once at most, at worst by its longest leg."""
    return float(min(net.vehicle.max_duration, leg_times(net).max(axis=0).sum() * (1 + 1e-12)))


def leg_times(net: Network) -> np.ndarray:
    """[from, to]: the mean time from arriving at one node to arriving at the next."""
    return net.service[:, None] + net.scale * net.shape
