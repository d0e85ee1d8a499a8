"""The plan that an annealing chain edits, with what insertion needs to know about each position."""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import inlined, routine, whole
from profitroute.route.moves import Move, most_steps, read_move, write_move
from profitroute.route.network import Network
from profitroute.route.punctual import ROUGH, has_deviations, punctual_slope, rough_move, rough_of
from profitroute.route.stops import RELOADING
from profitroute.route.usage import load_changes
from profitroute.route.visit import arc_cost

_TRUSTED_PENALTY = 0.9  # the share of a rough penalty that the exact one hardly ever falls short of
_SPARE = np.dtype([(name, "f8") for name in ("stops", "distance", "driving")])


class Draft(NamedTuple):
    """Rows are vehicles, with their stops and reloads. Position 0 and position length + 1 of a row are its home."""

    stops: np.ndarray
    length: np.ndarray
    kind: np.ndarray  # by vehicle, in order
    haste: np.ndarray  # by vehicle: how early it takes its breaks
    arrival: np.ndarray  # mean time
    leaving: np.ndarray  # ROUGH
    latest: np.ndarray  # a later arrival would break a hard limit, there or further on
    load: np.ndarray  # on leaving
    cargo: np.ndarray  # the same, by dimension
    leg_cost: np.ndarray  # of the arc that leaves the position
    penalty_from: np.ndarray  # rough penalties, summed from the position to the end
    slope_from: np.ndarray  # their growth with a delay
    spare: np.ndarray  # by vehicle: what its limits still allow
    income: np.ndarray  # by vehicle: the rewards collected
    estimate: np.ndarray  # by vehicle: about the most that its exact profit can be
    vehicle_of: np.ndarray  # by request; −1 if unserved
    edited: np.ndarray  # by vehicle: differs from the accepted plan
    is_full: np.ndarray  # scratch, by position
    closeness: np.ndarray  # scratch, by vehicle
    order: np.ndarray  # scratch: vehicles, and then −1


class Snapshot(NamedTuple):
    """A draft's routes as steps, with the breaks and the windows that it chose."""

    steps: np.ndarray
    length: np.ndarray
    haste: np.ndarray
    profit: np.ndarray  # exact, by vehicle


def empty_draft(net: Network, kinds: np.ndarray) -> Draft:
    vehicles, positions, homes = len(kinds), (len(kinds), net.most_moves + 2), net.kinds["home"][kinds]
    leaving = np.zeros(positions, ROUGH)
    leaving["time"][:, 0], leaving["driving"][:, 0] = net.service[homes], net.kinds["driven"][kinds]
    return Draft(
        stops=np.repeat(homes[:, None], positions[1], axis=1).astype(np.int16),
        length=np.zeros(vehicles, np.int64),
        kind=kinds,
        haste=np.zeros(vehicles),
        arrival=np.zeros(positions),
        leaving=leaving,
        latest=np.zeros(positions),
        load=np.zeros(positions),
        cargo=np.zeros((*positions, net.cargo.shape[1])),
        leg_cost=np.zeros(positions),
        penalty_from=np.zeros(positions),
        slope_from=np.zeros(positions),
        spare=np.zeros(vehicles, _SPARE),
        income=np.zeros(vehicles),
        estimate=np.zeros(vehicles),
        vehicle_of=np.full(net.n, -1, np.int64),
        edited=np.zeros(vehicles, np.bool_),
        is_full=np.zeros(positions[1], np.bool_),
        closeness=np.zeros(vehicles, np.int8),
        order=np.zeros(vehicles + 1, np.int64),
    )


def empty_snapshot(net: Network, vehicles: int) -> Snapshot:
    return Snapshot(
        np.zeros((vehicles, most_steps(net)), np.int16), np.zeros(vehicles, np.int64), *np.zeros((2, vehicles))
    )


@inlined
def is_papers_model(net: Network) -> bool:
    """Then an insertion delays every later stop alike, and only the duration limits it."""
    kind, adds_up = net.kinds[0], net.guarantees.times_add_up and net.guarantees.only_loads_add_up
    is_one_plain_kind = len(net.kinds) == 1 and kind.pace == 1 and kind.driving_rate + kind.service_rate == 0
    return adds_up and is_one_plain_kind and net.rules.late_chance == 1.0 and net.cargo.shape[1] == 0


@inlined
def put_in(draft: Draft, vehicle: int, position: int, node: int) -> None:
    stops = draft.stops[vehicle]
    for later in range(draft.length[vehicle], position - 1, -1):
        stops[later + 1] = stops[later]
    stops[position], draft.length[vehicle], draft.edited[vehicle] = node, draft.length[vehicle] + 1, True


@inlined
def write_route(net: Network, draft: Draft, plan: Snapshot, vehicle: int) -> None:
    leaving, length, at = draft.leaving[vehicle], draft.length[vehicle], whole(0)
    for position in range(1, length + 2 if length else 0):
        breaks, window = leaving[position].breaks - leaving[position - 1].breaks, leaving[position].window
        move = Move(whole(draft.stops[vehicle, position]), whole(breaks), whole(window))
        at = write_move(net, move, plan.steps[vehicle], at)
    plan.length[vehicle], plan.haste[vehicle] = at, draft.haste[vehicle]


@routine
def read_route(net: Network, reward: np.ndarray, plan: Snapshot, draft: Draft, vehicle: int) -> None:
    steps, length, at = plan.steps[vehicle, : plan.length[vehicle]], -1, whole(0)
    while at <= len(steps):
        (move, at), length = read_move(net, draft.kind[vehicle], steps, at), length + 1
        draft.stops[vehicle, length + 1] = move.node
    draft.length[vehicle], draft.haste[vehicle], draft.edited[vehicle] = length, plan.haste[vehicle], False
    refresh(net, reward, draft, vehicle)


@inlined
def copy_route(source: Snapshot, target: Snapshot, vehicle: int) -> None:
    target.length[vehicle], target.haste[vehicle] = source.length[vehicle], source.haste[vehicle]
    target.profit[vehicle] = source.profit[vehicle]
    for place in range(source.length[vehicle]):
        target.steps[vehicle, place] = source.steps[vehicle, place]


@inlined
def is_same_route(one: Snapshot, other: Snapshot, vehicle: int) -> bool:
    same = one.length[vehicle] == other.length[vehicle]
    for place in range(one.length[vehicle] if same else 0):
        same &= one.steps[vehicle, place] == other.steps[vehicle, place]
    return same


@inlined
def _weigh_cargo(net: Network, draft: Draft, vehicle: int) -> None:
    length, stops = draft.length[vehicle], draft.stops[vehicle]
    for dimension in range(net.cargo.shape[1]):
        paired = collected = ahead = draft.cargo[vehicle, 0, dimension] = 0.0
        for position in range(1, length + 1):
            boarding, collecting, _ = load_changes(net, whole(stops[position]), dimension)
            paired += boarding
            collected = 0.0 if net.stops[stops[position]].role == RELOADING else collected + collecting
            draft.cargo[vehicle, position, dimension] = paired + collected
        for position in range(0 if net.guarantees.trips_start_empty else length, 0, -1):
            is_reload = net.stops[stops[position]].role == RELOADING
            ahead = 0.0 if is_reload else ahead + load_changes(net, whole(stops[position]), dimension)[2]
            draft.cargo[vehicle, position - 1, dimension] += ahead


@routine
def refresh(net: Network, reward: np.ndarray, draft: Draft, vehicle: int) -> None:
    refresh_inline(net, reward, draft, vehicle)


@inlined
def refresh_inline(net: Network, reward: np.ndarray, draft: Draft, vehicle: int) -> None:
    """Recompute all that follows from a vehicle's stops."""
    length, kind, stops = draft.length[vehicle], net.kinds[draft.kind[vehicle]], draft.stops[vehicle]
    stops[length + 1], leaving, spare = kind.home, rough_of(draft.leaving[vehicle, 0]), draft.spare[vehicle]
    spare.stops, spare.distance, load, income, cost = kind.max_stops, kind.max_distance, 0.0, 0.0, 0.0
    # An empty route's arc makes a first insertion pay the fixed cost.
    draft.leg_cost[vehicle, 0], draft.arrival[vehicle, 1], draft.penalty_from[vehicle, 1] = (
        -kind.fixed_cost,
        leaving.time,
        0,
    )
    for position in range(1, length + 2 if length else 0):
        here, node, left = whole(stops[position - 1]), whole(stops[position]), draft.leaving[vehicle, position]
        leaving, arrival, penalty, _ = rough_move(net, kind, draft.haste[vehicle], leaving, here, node)
        left.time, left.deviation, left.driving, left.breaks, left.window = leaving
        draft.arrival[vehicle, position], draft.penalty_from[vehicle, position] = arrival, penalty
        draft.leg_cost[vehicle, position - 1] = arc_cost(net, kind, here, node)
        draft.load[vehicle, position] = load = load + net.load[node]
        cost += draft.leg_cost[vehicle, position - 1]
        spare.stops -= 0 < node <= 2 * net.n
        spare.distance -= net.distance[here, node] if kind.max_distance < np.inf else 0.0
        if 0 < node <= net.n:
            income += reward[node - 1]
            draft.vehicle_of[node - 1] = vehicle
    spare.driving, is_plain = kind.max_driving - leaving.driving, is_papers_model(net)
    penalty, slope, latest = 0.0, kind.hourly, kind.max_duration
    for position in range(length + 1, 0, -1):
        here, node, window = stops[position - 1], whole(stops[position]), draft.leaving[vehicle, position].window
        penalty += draft.penalty_from[vehicle, position]
        slope = punctual_slope(net, node, whole(window * (position <= length)), draft.arrival[vehicle, position], slope)
        draft.penalty_from[vehicle, position], draft.slope_from[vehicle, position] = penalty, slope
        if not is_plain:
            draft.latest[vehicle, position] = latest = min(latest, net.rules.due[node])
            latest -= net.service[here] + kind.pace * net.scale * net.shape[here, node]
    _weigh_cargo(net, draft, vehicle)
    pay = kind.hourly * (draft.arrival[vehicle, length + 1] - net.service[kind.home])
    penalty = pay + (penalty - pay) * (_TRUSTED_PENALTY if has_deviations(net) else 1.0)
    draft.income[vehicle] = income
    draft.estimate[vehicle] = income - cost - penalty - kind.fixed_cost if length else 0.0
