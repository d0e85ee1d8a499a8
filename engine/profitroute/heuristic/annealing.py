"""The compiled loop of ruin, recreate and accept."""

import math
from typing import NamedTuple

import numpy as np

from profitroute.heuristic.days import drop_idle_reloads
from profitroute.heuristic.dice import below, uniform
from profitroute.heuristic.draft import Draft, Snapshot, copy_route, is_same_route, read_route, refresh, write_route
from profitroute.heuristic.insertion import Geography, insert_cheapest
from profitroute.heuristic.ruin import remove_strings, send_home, swap_tails, waive_fixed_cost
from profitroute.kernels.compiled import inlined, kernel, routine
from profitroute.route.label import Slots
from profitroute.route.network import Network
from profitroute.route.scoring import route_cost

_TAIL_SWAP_CHANCE = 0.1
_FLEET_CHANCE = 0.06  # of sending a vehicle home, calling one out, or both, where they have fixed costs
_MOST_OUTSIDERS = (3, 20)  # unserved requests tried in one step; and with a vehicle called out


class Harvest(NamedTuple):
    """Routes met on the way, a slot for each hash of a set of requests."""

    score: np.ndarray  # of the plan that the route was part of
    length: np.ndarray
    stops: np.ndarray


class ChainState(NamedTuple):
    draft: Draft
    accepted: Snapshot
    best: Snapshot
    is_newer: np.ndarray  # by vehicle: its accepted route may differ from the best plan's
    harvest: Harvest
    reward: np.ndarray  # by request
    low_cost: float  # serving a request seldom costs less
    centres: np.ndarray  # the stops that a step may be about
    dice: np.ndarray
    candidates: np.ndarray  # scratch: requests to insert
    ranks: np.ndarray  # scratch: their order
    trial: Snapshot  # scratch: the edited routes


@inlined
def _total(values: np.ndarray) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@inlined
def _keep_route(net: Network, chain: ChainState, vehicle: int, score: float) -> None:
    harvest, steps, length = chain.harvest, chain.accepted.steps[vehicle], chain.accepted.length[vehicle]
    home = chain.draft.stops[vehicle, 0]
    key, first = np.uint64(home), 1 if home else 0  # only the first kind's routes go without their depot
    for step in steps[:length]:
        mixed = np.uint64(max(step, 0)) * np.uint64(0x9E3779B97F4A7C15)
        key += (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    slot = np.int64(key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(33)) % len(harvest.score)
    if 0 < length < harvest.stops.shape[1] and score > harvest.score[slot]:
        harvest.score[slot], harvest.length[slot], harvest.stops[slot, 0] = score, first + length, home
        for place in range(length):
            harvest.stops[slot, first + place] = steps[place]


@inlined
def _score(net: Network, slots: Slots, chain: ChainState, plan: Snapshot, vehicle: int) -> None:
    cost = route_cost(net, slots, chain.draft.kind[vehicle], plan.steps[vehicle][: plan.length[vehicle]])
    plan.profit[vehicle] = chain.draft.income[vehicle] - cost


@inlined
def _keep_if_best(chain: ChainState) -> None:
    if _total(chain.accepted.profit) > _total(chain.best.profit):
        for vehicle in range(len(chain.best.profit)):
            if chain.is_newer[vehicle]:
                copy_route(chain.accepted, chain.best, vehicle)
                chain.is_newer[vehicle] = False


@inlined
def _shuffle_candidates(net: Network, chain: ChainState, count: int) -> None:
    """At random, or with the richer or the heavier ones rather first."""
    dice, candidates, ranks = chain.dice, chain.candidates, chain.ranks
    style = below(dice, 4)
    for index in range(count):
        request = candidates[index]
        rank = uniform(dice)
        if style == 1:
            rank = -chain.reward[request] * (1.0 + rank)
        elif style == 2:
            rank = -(net.load[request + 1] or (net.cargo[request, 0] if net.cargo.shape[1] else 0.0)) * (1.0 + rank)
        while index > 0 and ranks[index - 1] > rank:
            candidates[index], ranks[index] = candidates[index - 1], ranks[index - 1]
            index -= 1
        candidates[index], ranks[index] = request, rank


@routine
def _recreate(
    net: Network, geography: Geography, chain: ChainState, count: int, temperature: float, threshold: float
) -> bool:
    """Insert the candidates in turn. False once the draft would miss `threshold` even if the rest came cheap.

    Most steps fail, so giving up early, and trying only the places that could save a step, spares most of the work.
    """
    draft, reward, dice = chain.draft, chain.reward, chain.dice
    spare = np.inf if net.kinds[0].base else -threshold  # reloads may yet be dropped
    for vehicle in range(len(draft.length)):
        spare += draft.estimate[vehicle] if draft.edited[vehicle] else chain.accepted.profit[vehicle]
    for request in chain.candidates[:count]:
        spare += max(reward[request] - chain.low_cost, 0.0)
    for index, request in enumerate(chain.candidates[:count]):
        spare -= max(reward[request] - chain.low_cost, 0.0)
        # A request that loses money alone may open the way for others.
        loss = np.inf if index == 0 and uniform(dice) < 0.1 else temperature * uniform(dice)
        cost = insert_cheapest(net, geography, reward, draft, dice, request, reward[request] + min(loss, spare))
        spare += reward[request] - cost if cost < np.inf else 0.0
        if spare < 0:
            return False
    return True


@routine
def _settle(net: Network, slots: Slots, chain: ChainState, threshold: float) -> None:
    """Accept the draft if it is worth more than `threshold`, or else undo it."""
    draft, accepted, trial = chain.draft, chain.accepted, chain.trial
    vehicles, value = len(draft.length), 0.0
    for vehicle in range(vehicles):
        if draft.edited[vehicle]:
            if net.kinds[0].base:
                drop_idle_reloads(net, chain.reward, draft, chain.dice, vehicle)
            write_route(net, draft, trial, vehicle)
            draft.edited[vehicle] = not is_same_route(trial, accepted, vehicle)
        value += draft.estimate[vehicle] if draft.edited[vehicle] else accepted.profit[vehicle]
    for vehicle in range(vehicles):
        if draft.edited[vehicle] and value > threshold:
            _score(net, slots, chain, trial, vehicle)
            value += trial.profit[vehicle] - draft.estimate[vehicle]
    for vehicle in range(0 if value > threshold else vehicles):
        for node in draft.stops[vehicle, 1 : 1 + draft.length[vehicle] * draft.edited[vehicle]]:
            if node <= net.n:
                draft.vehicle_of[node - 1] = -1
    for vehicle in range(vehicles):
        if draft.edited[vehicle] and value > threshold:
            draft.edited[vehicle], chain.is_newer[vehicle] = False, True
            copy_route(trial, accepted, vehicle)
            _keep_route(net, chain, vehicle, value)
        elif draft.edited[vehicle]:
            read_route(net, chain.reward, accepted, draft, vehicle)
    _keep_if_best(chain)


@kernel
def anneal(
    net: Network,
    slots: Slots,
    geography: Geography,
    chain: ChainState,
    steps: int,
    temperature: float,
    stop: np.ndarray,
) -> int:
    """Take steps at one temperature, until another thread sets the flag in `stop`. Returns how many it took.

    If the first route is marked as edited on entry, the accepted plan is a new start.
    """
    draft, dice = chain.draft, chain.dice
    vehicles, has_fixed_costs = len(draft.length), False
    for kind in net.kinds:
        has_fixed_costs |= kind.fixed_cost > 0
    if draft.edited[0]:
        for vehicle in range(vehicles):
            read_route(net, chain.reward, chain.accepted, draft, vehicle)
            _score(net, slots, chain, chain.accepted, vehicle)
        _keep_if_best(chain)
    for step in range(steps):
        if stop[0]:
            return step
        centre = 0
        if vehicles > 1 and uniform(dice) < _TAIL_SWAP_CHANCE:
            centre = swap_tails(net, geography.neighbours, chain.reward, draft, dice)
        near = geography.neighbours[centre or chain.centres[below(dice, len(chain.centres))]]
        count = 0
        # Bit 0 sends a vehicle home, and bit 1 calls one out.
        change = 1 + below(dice, 3) if has_fixed_costs and uniform(dice) < _FLEET_CHANCE else 0
        most = _MOST_OUTSIDERS[1] if change > 1 else 1 + below(dice, _MOST_OUTSIDERS[0])
        for node in near:
            request = net.stops[node].request
            if draft.vehicle_of[request] == -1 and count < most:
                draft.vehicle_of[request] = -2  # so that its other stop does not list it again
                chain.candidates[count] = request
                count += 1
        for index in range(count):
            draft.vehicle_of[chain.candidates[index]] = -1
        if centre == 0 or uniform(dice) < 0.7:
            count += remove_strings(net, near, chain.reward, draft, dice, chain.candidates[count:])
        if change & 1:
            count += send_home(net, chain.reward, draft, dice, chain.candidates[count:])
        called = waive_fixed_cost(draft, dice) if change > 1 else -1
        threshold = _total(chain.accepted.profit) + temperature * math.log(1.0 - uniform(dice))
        _shuffle_candidates(net, chain, count)
        if not _recreate(net, geography, chain, count, temperature, threshold):
            threshold = np.inf
        if called >= 0:
            refresh(net, chain.reward, draft, called)
        _settle(net, slots, chain, threshold)
    return steps
