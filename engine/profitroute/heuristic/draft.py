"""The plan that an annealing chain edits, with what insertion needs to know about each position."""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import inlined, routine
from profitroute.kernels.network import Network
from profitroute.kernels.timing import punctual_arrival, punctual_penalty, punctual_slope


class Draft(NamedTuple):
    """Rows are vehicles. Position 0 and position length + 1 of a row are the depot."""

    stops: np.ndarray
    length: np.ndarray
    arrival: np.ndarray  # mean time
    load: np.ndarray  # on leaving
    leg_cost: np.ndarray  # of the arc that leaves the position
    penalty_from: np.ndarray  # punctual penalties, summed from the position to the end
    slope_from: np.ndarray  # their growth with a delay
    income: np.ndarray  # by vehicle: the rewards collected
    estimate: np.ndarray  # by vehicle: profit with punctual penalties, never below the exact profit (Jensen)
    vehicle_of: np.ndarray  # by request; −1 if unserved
    edited: np.ndarray  # by vehicle: differs from the accepted plan


class Snapshot(NamedTuple):
    """A copy of a draft's routes."""

    stops: np.ndarray
    length: np.ndarray
    profit: np.ndarray  # exact, by vehicle


def empty_draft(n: int, vehicles: int) -> Draft:
    positions = (vehicles, 2 * n + 2)
    return Draft(
        np.zeros(positions, np.int16),
        np.zeros(vehicles, np.int64),
        np.zeros(positions),
        np.zeros(positions),
        np.zeros(positions),
        np.zeros(positions),
        np.zeros(positions),
        np.zeros(vehicles),
        np.zeros(vehicles),
        np.full(n, -1, np.int64),
        np.zeros(vehicles, np.bool_),
    )


def empty_snapshot(n: int, vehicles: int) -> Snapshot:
    return Snapshot(np.zeros((vehicles, 2 * n + 2), np.int16), np.zeros(vehicles, np.int64), np.zeros(vehicles))


@inlined
def request_at(net: Network, node: int) -> int:
    return node - 1 if node <= net.n else node - 1 - net.n


@inlined
def copy_route(source: Draft | Snapshot, target: Draft | Snapshot, vehicle: int) -> None:
    target.length[vehicle] = source.length[vehicle]
    for position in range(source.length[vehicle] + 2):
        target.stops[vehicle, position] = source.stops[vehicle, position]


@routine
def refresh(net: Network, reward: np.ndarray, draft: Draft, vehicle: int) -> None:
    """Recompute all that follows from a vehicle's stops."""
    length = draft.length[vehicle]
    draft.stops[vehicle, length + 1] = 0
    time, load, income, cost = 0.0, 0.0, 0.0, 0.0
    for position in range(1, length + 2):
        here, node = draft.stops[vehicle, position - 1], draft.stops[vehicle, position]
        time = punctual_arrival(net, time, here, node) if length else 0.0
        load += net.load[node]
        leg = (
            net.cost[here, node] if length else -net.vehicle.fixed_cost
        )  # so that a first insertion pays the fixed cost
        cost += leg
        draft.arrival[vehicle, position] = time
        draft.load[vehicle, position] = load
        draft.leg_cost[vehicle, position - 1] = leg
        if 0 < node <= net.n:
            income += reward[node - 1]
            draft.vehicle_of[node - 1] = vehicle
    penalty, slope = 0.0, 0.0
    for position in range(length + 1, 0, -1):
        node, time = draft.stops[vehicle, position], draft.arrival[vehicle, position]
        penalty += punctual_penalty(net, node, time)
        slope += punctual_slope(net, node, time)
        draft.penalty_from[vehicle, position] = penalty
        draft.slope_from[vehicle, position] = slope
    draft.income[vehicle] = income
    draft.estimate[vehicle] = income - cost - penalty - net.vehicle.fixed_cost if length else 0.0
