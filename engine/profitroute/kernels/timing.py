"""How time passes along a route. The trees, the beam, the heuristic and the table all ask here.

A vehicle never waits, so it is at a stop at `shift` + Gamma(`shape`, β), and a delay reaches every later stop whole.
"""

from typing import Any, NamedTuple

import numpy as np

from profitroute.kernels.compiled import inlined, kernel
from profitroute.kernels.gamma import excess
from profitroute.kernels.network import Network, possible_arcs


class Clock(NamedTuple):
    """The law of the time at which a vehicle leaves a stop."""

    shape: float
    shift: float  # the service so far


CLOCK_FIELDS = [(name, "f8") for name in Clock._fields]
"""For the dtype of a record that holds a clock."""


@inlined
def departure() -> Clock:
    return Clock(0.0, 0.0)


@inlined
def clock_of(record: Any) -> Clock:
    return Clock(record.shape, record.shift)


@inlined
def set_clock(record: Any, clock: Clock) -> None:
    record.shape, record.shift = clock.shape, clock.shift


# Advancing


@inlined
def mean_arrival(net: Network, clock: Clock, here: int, node: int) -> float:
    """When a vehicle that leaves `here` reaches `node`. The table is read at this time."""
    return clock.shift + (clock.shape + net.shape[np.uint64(here), np.uint64(node)]) * net.scale


@inlined
def advance(net: Network, clock: Clock, here: int, node: int) -> tuple[Clock, float, float]:
    """Drive to `node` and serve it. Returns the clock on leaving, the expected penalty there, and its relief.

    A delay lowers the penalty by at most the relief times its mean: the penalty is convex, so Jensen applies, and it
    lies above its tangent.
    """
    shape = clock.shape + net.shape[np.uint64(here), np.uint64(node)]
    penalty, relief = _penalty(net, node, shape, clock.shift)
    return Clock(shape, clock.shift + net.service[node]), penalty, relief


@inlined
def _penalty(net: Network, node: int, shape: float, shift: float) -> tuple[float, float]:
    tardiness, late_chance = excess(shape, net.scale, net.closes[node] - shift)
    penalty, relief, opens = net.late_rate * tardiness, -net.late_rate * late_chance, net.opens[node] - shift
    if opens > 0.0:
        beyond, chance = excess(shape, net.scale, opens)
        penalty += net.early_rate * (beyond - (shape * net.scale - opens))
        relief += net.early_rate * (1.0 - chance)
    return penalty, relief


# Dominance between two orders of the same stops. Both have the same service behind them, so they differ by a Gamma
# delay of some mean. That delay adds at most its mean to each later stop's tardiness, takes at most its mean off the
# earliness, and moves neither the other way.


@inlined
def lead_over(net: Network, rival: Clock, clock: Clock) -> float:
    """How much sooner the rival leaves, on average."""
    return (clock.shape - rival.shape) * net.scale


@inlined
def cost_of_lagging(net: Network, lag: float, stops_to_come: int) -> float:
    """The most that leaving later can cost. With `max_duration` the same stops may not be feasible at all."""
    return lag * net.late_rate * stops_to_come if net.vehicle.max_duration == np.inf else np.inf


@inlined
def cost_of_leading(net: Network, lead: float) -> float:
    """The most that leaving sooner can cost at each stop that `may_be_early`."""
    return lead * net.early_rate


@inlined
def may_be_early(net: Network, clock: Clock, node: int) -> bool:
    """False once the chance of being before the window is under e^−30 (the Gamma's left tail is sub-Gaussian)."""
    opens, mean = net.opens[node] - clock.shift, clock.shape * net.scale
    return opens > 0.0 and (opens >= mean or (mean - opens) ** 2 < 60.0 * net.scale * mean)


# What the heuristic ranks by: travel that takes exactly its mean. By Jensen it never costs more than the real thing.


@inlined
def punctual_arrival(net: Network, arrival: float, here: int, node: int) -> float:
    """At `node`, from an arrival at `here`."""
    return arrival + (net.service[here] + net.scale * net.shape[here, node])


@inlined
def punctual_penalty(net: Network, node: int, time: float) -> float:
    return max(0.0, net.early_rate * (net.opens[node] - time), net.late_rate * (time - net.closes[node]))


@inlined
def punctual_slope(net: Network, node: int, time: float) -> float:
    """How fast the punctual penalty grows with a delay."""
    return net.late_rate * (time > net.closes[node]) - net.early_rate * (time < net.opens[node])


# What the table may assume: mean times add up along `leg_times`, and at a given mean a stop costs at least the penalty
# of the least shape that can reach it. With the shape fixed, that penalty is convex in the mean.


def least_shapes(net: Network, times: np.ndarray) -> np.ndarray:
    """The smallest Gamma shape of an arrival at each mean time.

    Time passes in driving or in service, and serving a stop takes at least the shortest drive to it. So the least
    driving goes with serving the stops of the most service for their drive first (a fractional knapsack).
    """
    drive = np.where(possible_arcs(net), net.shape, np.inf).min(axis=0)[1:] * net.scale
    service = net.service[1:]
    drive, service = drive[service > 0], service[service > 0]
    order = np.argsort(drive / service)
    served = np.interp(times, np.cumsum([0.0, *(drive + service)[order]]), np.cumsum([0.0, *service[order]]))
    return np.maximum(times - served, 0.0) / net.scale


@kernel
def fill_penalties(net: Network, shapes: np.ndarray, means: np.ndarray, penalties: np.ndarray) -> None:
    """penalties[node, i]: for an arrival with the i-th Gamma shape and mean time."""
    for node in range(2 * net.n + 1):
        for i in range(len(means)):
            penalties[node, i] = _penalty(net, node, shapes[i], means[i] - shapes[i] * net.scale)[0]
