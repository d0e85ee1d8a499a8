"""A cautious step toward the LP's prices.

The LP's own duals sit in a corner that fits the known routes exactly, where unknown routes are very profitable. This
step instead lowers a smoothed bound, staying near the last prices, which also leaves few routes close to the best.
"""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import kernel
from profitroute.master.quota import Quota

_NEWTON_STEPS = 25
_MOST_ROUTES = 1500
_LEAST_EXPONENT = -60.0  # numbers near underflow are slow


@kernel
def _charge(members: np.ndarray, prices: np.ndarray, values: np.ndarray) -> None:
    for route in range(len(members)):
        for member in members[route]:
            if member < 0:
                break
            values[route] -= prices[np.uint64(member)]


@kernel
def _add_moments(members: np.ndarray, weights: np.ndarray, moments: np.ndarray) -> None:
    """[member, member]: the weight of the routes that have both."""
    for route in range(len(members)):
        for one in members[route]:
            for other in members[route]:
                if min(one, other, weights[route] - 1e-7) < 0:
                    break
                moments[np.uint64(one), np.uint64(other)] += weights[route]


class SmoothBound(NamedTuple):
    """Σu + Σ K · softmax of a kind's known routes' reduced profits, with the idle vehicle among them.

    Prices are by request, and then by limit of the quota.
    """

    requests: int
    members: np.ndarray  # [route]: its kind, numbered after the requests; then its requests, and −1 to fill the row
    profits: np.ndarray
    quota: Quota
    softness: float

    @property
    def kinds(self) -> np.ndarray:
        return self.members[:, 0] - np.int64(self.requests)

    @property
    def supply(self) -> np.ndarray:
        return np.append(np.ones(self.requests), self.quota.supply)

    def _reduced(self, prices: np.ndarray) -> np.ndarray:
        reduced, by_kind = self.profits.copy(), prices[self.requests :] @ self.quota.usage
        _charge(self.members, np.concatenate([prices[: self.requests], by_kind]), reduced)
        return reduced

    def _best(self, reduced: np.ndarray) -> np.ndarray:
        if len(self.quota.vehicles) == 1:
            return reduced.max(initial=0.0, keepdims=True)
        best = np.zeros(len(self.quota.vehicles))
        np.maximum.at(best, self.kinds, reduced)
        return best

    def best_routes(self, prices: np.ndarray) -> np.ndarray:
        """By kind: the greatest reduced profit, or 0."""
        return self._best(self._reduced(prices))

    def evaluate(self, prices: np.ndarray) -> tuple[float, np.ndarray]:
        """The value, and each route's weight among those of its kind."""
        reduced = self._reduced(prices)
        best = self._best(reduced)
        kinds = self.kinds if len(best) > 1 else 0
        weights = np.exp(np.maximum((reduced - best[kinds]) / self.softness, _LEAST_EXPONENT))
        sums = np.bincount(self.kinds, weights, len(best)) if len(best) > 1 else weights.sum()
        totals = sums + np.exp(-best / self.softness)
        value = prices @ self.supply + (best + self.softness * np.log(totals)) @ self.quota.vehicles
        return float(value), weights / totals[kinds]

    def derivatives(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient and the Hessian, where routes have these weights."""
        n, vehicles, usage = self.requests, np.array(self.quota.vehicles), self.quota.usage
        moments = np.zeros((n + len(vehicles),) * 2)
        _add_moments(self.members, weights * vehicles[self.kinds], moments)
        covers = np.hstack([moments[n:, :n], moments[n:, n:] @ usage.T])  # [kind, price]
        curvature = np.vstack([np.hstack([moments[:n, :n], moments[:n, n:] @ usage.T]), usage @ covers])
        curvature -= (covers.T / np.maximum(vehicles, 1)) @ covers
        return self.supply - covers.sum(axis=0), curvature / self.softness

    def near(self, prices: np.ndarray) -> "SmoothBound":
        """Only the routes that could matter around these prices."""
        reduced = self._reduced(prices)
        loss = np.where(np.array(self.quota.vehicles)[self.kinds], self._best(reduced)[self.kinds] - reduced, np.inf)
        kept = np.argsort(loss, kind="stable")[:_MOST_ROUTES]
        return self._replace(members=self.members[kept], profits=self.profits[kept])


def proximal_prices(
    bound: SmoothBound, centre: np.ndarray, lowest: np.ndarray, highest: np.ndarray, stride: float
) -> np.ndarray:
    """Minimise the bound plus |u − centre|² / (2·stride) between two limits, by projected Newton steps."""
    bound = bound.near(centre)

    def objective(prices: np.ndarray) -> tuple[float, np.ndarray]:
        value, weights = bound.evaluate(prices)
        return value + float((prices - centre) @ (prices - centre)) / (2 * stride), weights

    prices, (value, weights) = centre, objective(centre)
    for _ in range(_NEWTON_STEPS):
        gradient, hessian = bound.derivatives(weights)
        gradient, hessian = gradient + (prices - centre) / stride, hessian + np.eye(len(prices)) / stride
        free = np.where(gradient < 0, prices < highest, prices > lowest)
        direction = np.zeros(len(prices))
        direction[free] = np.linalg.solve(hessian[np.ix_(free, free)], -gradient[free])
        for halvings in range(12):
            trial = np.clip(prices + direction * 0.4**halvings, lowest, highest)
            trial_value, trial_weights = objective(trial)
            if trial_value < value:
                break
        else:
            break
        gain, prices, value, weights = value - trial_value, trial, trial_value, trial_weights
        if gain < 0.01 * bound.softness and halvings == 0:
            break
    return prices
