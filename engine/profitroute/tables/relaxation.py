"""The relaxed vehicle of the table, and the deadlines that it allows.

It may idle before any stop, at a price. So it can leave a stop out of a real route and still reach every other stop at
the same time as before, which is what lets the table forget an overdue request.
"""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.shortcuts import quickest_legs, skip_costs
from profitroute.route.network import Network, leg_times, possible_arcs
from profitroute.route.time_rules import MEDIAN_LAG
from profitroute.tables.grid import Grid

_LEAST_IDLE_SHARE = 0.3  # cheaper idling than this share of the price wanted would loosen the table too much
_MOST_SHORTENING = 0.03  # of the legs, on average, by detours that are quicker than the direct way
_STEEP_LATENESS, _MOST_EXCUSED = 3.0, 0.03  # times the cost of driving; and of a usual arc's cost, at one stop


class Relaxation(NamedTuple):
    """Idling for the rest of the real leg, the relaxed vehicle pays exactly the real cost of an arc."""

    legs: np.ndarray  # [from, to]: mean times; they obey the triangle inequality if it may idle
    cost: np.ndarray  # [from, to]
    idle_cost: float  # for each unit of time; infinite if it may not idle
    skip_cost: np.ndarray  # by node: the most that leaving the stop out, and idling instead, can cost
    late_rate: float  # leaving a stop out saves at least this for its mean lateness, less its skip cost


def without_idling(net: Network) -> Relaxation:
    return Relaxation(leg_times(net), net.cost, np.inf, np.full(2 * net.n + 1, np.inf), net.guarantees.least_late_rate)


def with_idling(net: Network, idle_cost: float, quickest: np.ndarray | None = None) -> Relaxation:
    """No dearer than `dearest_idling`."""
    legs, cost = leg_times(net), net.cost.copy()
    np.fill_diagonal(legs, 0.0)
    np.fill_diagonal(cost, 0.0)
    quickest = quickest_legs(legs) if quickest is None else quickest
    # Going from a to b takes a given time with or without the stop between, so only this part of the cost differs.
    skip_cost, (late_rate, excused) = skip_costs(cost - idle_cost * legs), _charge_for_lateness(net)
    relaxed_cost = np.maximum(cost - idle_cost * (legs - quickest), 0.0)
    return Relaxation(quickest, relaxed_cost, idle_cost, skip_cost + excused, late_rate)


def _charge_for_lateness(net: Network) -> tuple[float, np.ndarray | float]:
    """A rate, and by node how much of its charge is excused. No feasible route pays more than its true tardiness.

    Under a service level a mean arrival is at most β/3 late, since a Gamma's median is closer than that to its mean. So
    lateness beyond that may cost anything, and a steep rate keeps the table from escaping the level by forgetting.
    """
    true_rate, has_close = net.guarantees.least_late_rate, np.isfinite(net.closes)
    if net.rules.late_chance == 1 or not net.rules.has_deadlines or not has_close.any():
        return true_rate, 0.0
    grace = np.where(has_close, net.rules.due, 0.0) - np.where(has_close, net.closes, 0.0)
    grace += has_close * MEDIAN_LAG * net.scale * (not net.rules.certain)
    cost, time = float(net.cost.mean()), float(leg_times(net).mean())
    rate = cost / (max(time / _STEEP_LATENESS, grace.max() / _MOST_EXCUSED) or np.inf)
    return (rate, rate * grace) if rate > true_rate else (true_rate, 0.0)


def dearest_idling(net: Network, quickest: np.ndarray) -> float:
    """At a higher price, some arc with a quicker detour would cost the relaxed vehicle less than nothing."""
    legs = leg_times(net)
    saved = legs - quickest
    shortened = (saved > 1e-9 * legs) & ~np.eye(len(legs), dtype=np.bool_)
    return float((net.cost[shortened] / saved[shortened]).min(initial=np.inf))


def choose_relaxation(net: Network, early_stops: float, must_idle: bool = False) -> Relaxation:
    """Idling costs as much as being early at so many stops does, and no more than driving.

    Matrices that are far from the triangle inequality are better off without it.
    """
    legs, driving = leg_times(net), net.scale * net.shape
    arcs = possible_arcs(net) & (driving > 0)
    if not arcs.any():
        return with_idling(net, 0.0) if must_idle else without_idling(net)
    quickest = quickest_legs(legs)
    wanted = min(early_stops * earliness_rate(net), float(np.median(net.cost[arcs] / driving[arcs])))
    idle_cost = min(wanted, dearest_idling(net, quickest))
    shortening = np.median(1 - quickest[arcs] / legs[arcs])
    is_tight = shortening <= _MOST_SHORTENING and idle_cost >= _LEAST_IDLE_SHARE * wanted
    return with_idling(net, idle_cost, quickest) if is_tight or must_idle else without_idling(net)


def idle_prices(net: Network, skip_cost: np.ndarray) -> np.ndarray:
    """By request: from this price on, a relaxed route is never worse off without it."""
    prices = net.revenue + skip_cost[1 : net.n + 1] + skip_cost[net.n + 1 : 2 * net.n + 1]
    return prices + 1e-12 * (np.abs(net.revenue) + np.abs(prices))


def on_instant_cycles(net: Network) -> np.ndarray:
    """By request: whether its two stops can be served again and again while no time passes."""
    instant = possible_arcs(net) & (leg_times(net) == 0)
    instant[0] = False
    if not instant.any():
        return np.zeros(net.n, np.bool_)
    from scipy.sparse.csgraph import connected_components

    cycle = connected_components(instant, connection="strong")[1]
    return cycle[1 : net.n + 1] == cycle[net.n + 1 : 2 * net.n + 1]


def earliness_rate(net: Network) -> float:
    return net.early_rate if (net.opens > 0).any() else 0.0


def forgetting_debts(net: Network, relaxation: Relaxation, reward: np.ndarray) -> np.ndarray:
    """[node, request]: for a vehicle that is at the node at time t, leaving the request's delivery out saves at least
    this plus `late_rate` · t. The delivery comes no sooner than the quickest way there, and by Jensen its expected
    tardiness is at least that of its mean. It is −inf for a delivery that is never late.
    """
    deliveries = slice(net.n + 1, None)
    due = np.isfinite(net.closes[deliveries])
    lateness = relaxation.late_rate * (relaxation.legs[:, deliveries] - np.where(due, net.closes[deliveries], 0.0))
    return np.where(due, lateness + least_debts(net, relaxation, reward), -np.inf)


def least_debts(net: Network, relaxation: Relaxation, reward: np.ndarray) -> np.ndarray:
    """By request: what leaving its delivery out saves at any time, since tardiness is never negative."""
    return -(relaxation.skip_cost + reward)[net.n + 1 :]


def overdue_gains(net: Network, relaxation: Relaxation, reward: np.ndarray, times: np.ndarray) -> np.ndarray:
    """[..., request]: the most that picking the request up at that time, or later, gains over leaving it out."""
    pickups = np.arange(1, net.n + 1)
    debts = forgetting_debts(net, relaxation, reward)[pickups, pickups - 1] + relaxation.late_rate * times
    tardiness = relaxation.late_rate * np.maximum(0.0, times - net.closes[pickups])
    saved = tardiness + np.maximum(debts, least_debts(net, relaxation, reward))
    return reward[pickups] + relaxation.skip_cost[pickups] - saved


def deadlines(net: Network, relaxation: Relaxation, grid: Grid, reward: np.ndarray, patience: float) -> np.ndarray:
    """By request, the first block in which it is overdue; `grid.forever` if there is none.

    From then on picking it up never pays, which the table relies on. Its delivery is also late by `patience` times its
    reward, which only keeps the table tight: forgetting the request should cost more than delivering it does.
    """
    if relaxation.idle_cost == np.inf:
        return np.full(net.n, grid.forever)
    times = grid.block_length * np.arange(grid.blocks + 1.0)[:, None]
    worth = np.maximum(reward[1 : net.n + 1] + reward[net.n + 1 :], 0.0)
    due = np.isfinite(net.closes[net.n + 1 :])
    lateness = relaxation.late_rate * (times + grid.block_length / 2 - np.where(due, net.closes[net.n + 1 :], 0.0))
    patient_enough = due & (lateness > patience * (worth + relaxation.skip_cost[net.n + 1 :]))
    overdue = (overdue_gains(net, relaxation, reward, times) <= 0) & patient_enough
    return np.where(overdue.any(axis=0), overdue.argmax(axis=0), grid.forever)
