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
def advance(net: Network, clock: Clock, here: int, node: int) -> tuple[Clock, float]:
    """Drive to `node` and serve it. Returns the clock on leaving, and the expected penalty there."""
    shape = clock.shape + net.shape[np.uint64(here), np.uint64(node)]
    return Clock(shape, clock.shift + net.service[node]), _penalty(net, node, shape, clock.shift)


@inlined
def _penalty(net: Network, node: int, shape: float, shift: float) -> float:
    opens = net.opens[node] - shift
    penalty = net.late_rate * excess(shape, net.scale, net.closes[node] - shift)
    if opens > 0.0:
        penalty += net.early_rate * (excess(shape, net.scale, opens) - (shape * net.scale - opens))
    return penalty


# Dominance between two orders of the same stops. Both have the same service behind them, so they differ by a Gamma
# delay of some mean. That delay adds at most its mean to each later stop's tardiness, takes at most its mean off the
# earliness, and moves neither the other way.


@inlined
def lead_over(net: Network, rival: Clock, clock: Clock) -> float:
    """How much sooner the rival leaves, on average."""
    return (clock.shape - rival.shape) * net.scale


@inlined
def may_follow(net: Network, lead: float) -> bool:
    """Whether the rival can drive whatever the other can from here."""
    return lead >= 0 or net.vehicle.max_duration == np.inf


@inlined
def most_extra_penalty(net: Network, rival: Clock, lead: float, node: int) -> float:
    """The most that a later stop can cost the rival more than it costs the other."""
    if lead < 0:
        return -lead * net.late_rate
    # Nothing once the chance of being early is under e^−30 (the Gamma's left tail is sub-Gaussian).
    opens, mean = net.opens[node] - rival.shift, rival.shape * net.scale
    may_be_early = opens > 0.0 and (opens >= mean or (mean - opens) ** 2 < 60.0 * net.scale * mean)
    return lead * net.early_rate if may_be_early else 0.0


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
            penalties[node, i] = _penalty(net, node, shapes[i], means[i] - shapes[i] * net.scale)
