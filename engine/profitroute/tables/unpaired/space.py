"""Where a vehicle that knows nothing of its load can be: at a stop, at a step of a grid, with an ng-memory.

Every real route is a path of such states, at no more cost. Legs are rounded down. If being early costs nothing, the
path is then no later anywhere, and Jensen's inequality does the rest. Otherwise a leg may also *slip* by one step, so
that the path can stay in the cell of the real mean time, where it pays that cell's least penalty. Breaks, rests, setups
and limits only delay or forbid, and are left out.
"""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import frozen
from profitroute.route.network import Network, leg_times, longest_duration, possible_arcs, shortest_paths
from profitroute.route.stops import ABSENT, RELOADING
from profitroute.route.time_rules import MEDIAN_LAG
from profitroute.route.timing import fill_penalties, least_shapes
from profitroute.tables.layers import NO_LAYERS, next_masks

_ROUNDING = 1e-7  # steps, so that whole numbers stay whole
_DRIFT = 2e-3  # steps; more than that adds up to along any route


class Space(NamedTuple):
    """Times are in steps. The last step is the *tail*, which stands for all later times."""

    steps: np.ndarray  # [from, to]
    cost: np.ndarray  # [from, to]; infinite without an arc
    by_cost: np.ndarray  # [from]: the nodes, the cheapest first
    instants: np.ndarray  # [from]: all that it reaches within a step are among so many of those
    entry: np.ndarray  # by node: its cheapest way in, or 0 if it serves no request
    slips: int
    first: np.ndarray  # by node: a sooner arrival waits until then
    last: np.ndarray
    penalty: np.ndarray  # [step, node]; infinite after its last step. That of home has the pay by the hour
    period: np.ndarray  # [step, node]: a stop has a reward for each. The tail is the last
    first_mask: np.ndarray  # by node, and one past the end: a step has a state for each mask of each node
    masks: np.ndarray  # see `layers.next_masks`
    longest_instant: int  # no real route takes more arcs within one step


def lay_out_space(
    net: Network, prices_earliness: bool, end: float, cells: int, periods: int, neighbours: np.ndarray
) -> Space:
    """For one kind's own network. Any `end` of the grid gives a true bound, and so do any `neighbours` [node, bit]."""
    legs, opens, latest = leg_times(net), np.maximum(net.opens, 0.0) * net.rules.waits, _latest_arrivals(net)
    if _is_timeless(net):  # counting stops in place of time at least ends the cycles
        legs, opens, latest = np.ones_like(legs), 0 * opens, np.full_like(latest, net.most_moves)
        prices_earliness, end = False, net.most_moves
    end = max(min(end, latest[0]), 1e-9)
    is_whole = cells / 8 < end < 2 * cells and np.abs(legs - legs.round()).max() < 1e-9
    step = 1.0 if is_whole or _is_timeless(net) else end / cells
    tail, exists = int(end / step + _DRIFT) + 1, net.stops["role"] != ABSENT
    steps = np.minimum(legs / step + _ROUNDING, tail).astype(np.int64)
    first = np.minimum(np.maximum(opens / step + _ROUNDING, shortest_paths(1.0 * steps)), tail).astype(np.int64)
    last = np.where(exists, np.clip(latest / step + _DRIFT, -1, tail) // 1, -1).astype(np.int64)
    is_possible = possible_arcs(net) & (np.minimum(np.maximum(first[:, None] + steps, first), tail) <= last)
    cost, times = np.where(is_possible, net.cost, np.inf), np.arange(tail + 1)[:, None]
    lives = np.maximum(np.minimum(last + 1, tail) - first, 1)
    period = np.clip((times - first) * periods // lives, 0, periods - 1)
    period[tail], bits = periods, np.count_nonzero(neighbours, axis=1)
    masks, by_cost = next_masks(NO_LAYERS._replace(bits=bits, neighbours=neighbours)), np.argsort(cost, kind="stable")
    is_instant = is_possible & (steps == 0)
    is_instant[0] = is_instant[:, 0] = False
    return Space(
        steps=frozen(steps, np.int16),
        cost=frozen(cost),
        by_cost=frozen(by_cost, np.int16),
        instants=frozen((np.take_along_axis(is_instant, by_cost, 1) * np.arange(1, len(cost) + 1)).max(1), np.int64),
        entry=frozen(np.where((net.stops["request"] >= 0) & is_possible.any(axis=0), cost.min(axis=0), 0.0)),
        slips=int(prices_earliness),
        first=frozen(first, np.int64),
        last=frozen(last, np.int64),
        penalty=frozen(np.where(times <= last, _penalties(net, prices_earliness, step, tail), np.inf)),
        period=frozen(period, np.int8),
        first_mask=frozen(np.append(0, np.cumsum(1 << bits)), np.int64),
        masks=masks if len(masks) else frozen(np.zeros((*cost.shape, 1)), np.int16),
        longest_instant=_longest_instant(net, is_instant),
    )


def _is_timeless(net: Network) -> bool:
    can_be_late = np.isfinite(net.closes) & ((net.stops["late_rate"] > 0) | np.isfinite(net.rules.due))
    return not (can_be_late.any() or net.kinds["hourly"][0] or net.vehicle.max_duration < np.inf)


def _latest_arrivals(net: Network) -> np.ndarray:
    """By node. A Gamma's median is less than β/3 below its mean, so a later mean misses every service level."""
    latest = np.minimum(net.rules.due + MEDIAN_LAG * net.scale * (not net.rules.certain), longest_duration(net))
    return np.minimum(latest, latest[0] - shortest_paths(leg_times(net).T))


def _penalties(net: Network, prices_earliness: bool, step: float, tail: int) -> np.ndarray:
    """[step, node]. Lateness is least at the start of a cell, and earliness at its end."""
    starts = step * np.maximum(np.arange(tail + 1) - _DRIFT, 0.0)
    least = net.stops["late_rate"] * np.maximum(starts[:, None] - net.closes, 0.0)
    if prices_earliness:
        shapes, ends = least_shapes(net, starts), starts + (1 + 2 * _DRIFT) * step
        late, late_at_end, at_end = np.zeros((3, *least.T.shape))
        fill_penalties(net._replace(early_rate=0.0), shapes, starts, late)
        fill_penalties(net._replace(early_rate=0.0), shapes, ends, late_at_end)
        fill_penalties(net, shapes, ends, at_end)
        least[:-1] = (late + at_end - late_at_end).T[:-1]
    least[:, 0] += net.kinds["hourly"][0] * np.maximum(starts - net.rules.latest_start, 0.0)
    return least


def _longest_instant(net: Network, is_instant: np.ndarray) -> int:
    from scipy.sparse.csgraph import connected_components

    stops = np.bincount(connected_components(is_instant, directed=False)[1]).max()
    return int(stops * (1 + (net.stops["role"] == RELOADING).any()) - 1) * bool(is_instant.any())
