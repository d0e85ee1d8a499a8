"""Comparing a sum of loads or times with its limit. Every part of the package does it this way, so all agree."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from profitroute.model.instance import Instance
from profitroute.model.parts import Request

ABSOLUTE = 1e-9
_TIME_ROUNDING = 2e-12  # relative: the longest route adds up 10,000 legs, each with a few roundings
_LIMIT_ROUNDINGS = 4  # of the decimals in a file, and of a change of unit


def load_limit(instance: Instance) -> float:
    """The most that `exact_loads` may add up to in one vehicle."""
    capacity = instance.fleet.capacity
    return capacity + ABSOLUTE + _LIMIT_ROUNDINGS * math.ulp(capacity)


def exact_loads(instance: Instance) -> NDArray[np.float64]:
    """By request. Their sums are exact in any order up to twice the limit, so unloading leaves no residue."""
    return _rounded_down(instance, [request.quantity for request in instance.requests])


def is_too_large(instance: Instance, request: Request) -> bool:
    return bool(_rounded_down(instance, request.quantity) > load_limit(instance))


def _rounded_down(instance: Instance, quantities: ArrayLike) -> Any:
    grain = 2 * math.ulp(load_limit(instance))  # a power of two, under 10⁻¹⁵ of the limit
    return np.floor(np.asarray(quantities, dtype=np.float64) / grain) * grain


def time_allowance(limit: ArrayLike, departure: float = 0.0) -> Any:
    """How far rounding can carry a sum of times past `limit`, which counts from `departure`."""
    return (
        ABSOLUTE
        + _TIME_ROUNDING * np.abs(np.where(np.isfinite(limit), limit, 0.0))
        + _LIMIT_ROUNDINGS * math.ulp(departure)
    )


def duration_limit(instance: Instance) -> float:
    """The longest that a route's summed duration may be; infinite without `max_duration` or a missing road.

    A missing road takes longer than this, which is how every method knows not to drive it.
    """
    longest = instance.fleet.max_duration
    limit = math.inf if longest is None else longest + float(time_allowance(longest))
    return limit if instance.unreachable is None else min(limit, instance.longest_route)
