"""The law of how long after a window's start a service begins, as a table, and its sum with a Gamma.

Times here are in units of the Gamma scale. Waiting cuts off all that came before the window, and with it the one
point at which the arrival's law is not smooth. At a distance x from that point the law changes over no less than
min(x, √x), since a Gamma with mean x has deviation √x. Polynomials on panels of a few times that width therefore give
the law to about 10⁻⁷, whatever the shapes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray
from scipy.special import gammainc, gammainccinv, gammaincinv

Floats = NDArray[np.float64]

NEGLIGIBLE = 1e-10  # a chance
_MOST_PANELS = 100  # reached only where times are all but certain
_LUMPED_SHARE = 1e-3  # of the finest detail: a trip shorter than that counts as its mean

_POWERS = np.arange(12)
_SAMPLES = chebyshev.chebpts1(len(_POWERS))
_FIT = np.linalg.inv(_SAMPLES[:, None] ** _POWERS).T
_NODES, _WEIGHTS = legendre.leggauss(8)


class Piecewise(NamedTuple):
    """A polynomial on each panel, in a variable that runs from −1 to 1 there. Zero beyond the last edge."""

    edges: Floats  # from 0
    coefficients: Floats  # [panel, power]

    def at(self, points: Floats) -> Floats:
        """The points of each row must lie in one panel."""
        inside = points[:, points.shape[1] // 2]
        panel = np.searchsorted(self.edges[1:-1], inside)
        low, high = self.edges[panel, None], self.edges[panel + 1, None]
        local = np.minimum((2 * points - (low + high)) / (high - low), 1.0)
        values = np.zeros_like(points)
        for coefficient in self.coefficients[panel].T[::-1, :, None]:
            values *= local
            values += coefficient
        values[inside > self.edges[-1]] = 0.0
        return values

    def integral_beyond(self) -> tuple["Piecewise", float]:
        """The integral from each point to the end, and the whole of it."""
        powers = np.arange(1, self.coefficients.shape[1] + 1)
        rising = self.coefficients / powers * (np.diff(self.edges)[:, None] / 2)
        by_panel = 2 * rising[:, ::2].sum(axis=1)
        later = by_panel[::-1].cumsum()[::-1] - by_panel
        return Piecewise(self.edges, np.column_stack([later + rising.sum(axis=1), -rising])), float(by_panel.sum())

    def after_trip(self, shape: float, points: Floats) -> Floats:
        """E[f(x − Y); Y ≤ x] for Y ~ Gamma(shape), at each x of `points`, which are above 0."""
        if shape == 0:
            return self.at(points[:, None])[:, 0]
        shortest, longest = gamma_range(shape)
        shortest = max(shortest, _LUMPED_SHARE * min(1.0, points.min()))
        trip_edges = panel_edges(shortest, max(longest, 2 * shortest))
        cuts = np.hstack([np.broadcast_to(trip_edges, (len(points), len(trip_edges))), points[:, None] - self.edges])
        least, most = np.maximum(shortest, points - self.edges[-1]), np.minimum(points, trip_edges[-1])
        cuts = np.sort(np.minimum(np.maximum(cuts, least[:, None]), most[:, None]), axis=1)
        row, column = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
        low, half = cuts[row, column], (cuts[row, column + 1] - cuts[row, column]) / 2
        trips = (low + half)[:, None] + half[:, None] * _NODES
        pieces = (self.at(points[row, None] - trips) * _gamma_density(shape, trips)) @ _WEIGHTS * half
        total = np.bincount(row, pieces, minlength=len(points)).astype(np.float64)
        if (lumped := gammainc(shape, shortest)) > 2 * NEGLIGIBLE:
            return total + lumped * self.at(points[:, None] - shortest * shape / (shape + 1))[:, 0]
        return total


class Excess(NamedTuple):
    """A random time U ≥ 0."""

    survival: Piecewise  # P(U > u)
    overshoot: Piecewise  # E[max(0, U − u)]
    mean: float

    @property
    def longest(self) -> float:
        return float(self.survival.edges[-1])

    @property
    def variance(self) -> float:
        return max(0.0, 2 * self.overshoot.integral_beyond()[1] - self.mean**2)


def excess_over(cut: float, longest: float, survival: Callable[[Floats], Floats]) -> Excess | None:
    """The law of max(0, X − cut), for an X of at most `longest` that is smooth above 0. None if that is always 0."""
    edges = panel_edges(cut, longest)
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    values = survival((middles[:, None] + halves[:, None] * _SAMPLES).ravel()).reshape(len(middles), -1)
    kept = int(np.count_nonzero(values[:, 0] > NEGLIGIBLE))
    if not kept:
        return None
    table = Piecewise(edges[: kept + 1] - cut, values[:kept] @ _FIT)
    return Excess(table, *table.integral_beyond())


def panel_edges(first: float, last: float) -> Floats:
    edges, least = [first], (last - first) / _MOST_PANELS
    while edges[-1] < last:
        edges.append(edges[-1] + min(2 * edges[-1], max(3 * math.sqrt(edges[-1]), least)))
    return np.array(edges)


def gamma_range(shape: float) -> tuple[float, float]:
    """Gamma(shape) is all but never outside this."""
    return (float(gammaincinv(shape, NEGLIGIBLE)), float(gammainccinv(shape, NEGLIGIBLE))) if shape else (0.0, 0.0)


def _gamma_density(shape: float, points: Floats) -> Floats:
    """Written around the mean, because the usual form loses its digits at large shapes."""
    if shape < 1e4:
        level = shape * math.log(shape) - shape - math.lgamma(shape)
    else:
        level = math.log(shape / math.tau) / 2 - 1 / (12 * shape)  # Stirling's series
    ratio = points / shape
    return np.exp(shape * (np.log(ratio) - (ratio - 1)) + level) / points
