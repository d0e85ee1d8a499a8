"""The requests' side of the bound: each chooses the periods of its stops, or to be declined."""

import numpy as np

from profitroute.kernels.shortcuts import quickest_legs
from profitroute.route.network import Network
from profitroute.tables.simple import best_margins
from profitroute.tables.unpaired.space import Space

_MOST_NODES_FOR_WAYS = 1300  # the shortest ways take cubic time
_LEAST_EXPONENT, _FOR_EVER = -50.0, 1e300


class Requests:
    def __init__(self, net: Network, space: Space) -> None:
        self._net, pickups = net, np.arange(1, net.n + 1)
        deliveries, is_pair = pickups + net.n, net.stops["boards"][pickups] > 0

        fits, (begins, ends) = np.isfinite(best_margins(net, net.revenue, np.zeros(len(net.stops)))), _periods(space)
        knows_ways = len(net.stops) <= _MOST_NODES_FOR_WAYS
        ways = is_pair * (quickest_legs(1.0 * space.steps)[pickups, deliveries] if knows_ways else 0.0)
        ends[deliveries[~is_pair], -1] = _FOR_EVER  # a request with one end has its absent stop there, for no reward
        self._barred = np.where(np.tile(fits, 2)[:, None] & (ends[1 : 2 * net.n + 1] >= 0), 0.0, -np.inf)
        follows = (begins[pickups] + ways[:, None])[:, :, None] <= ends[deliveries, None]
        # By request and period of its first stop: the first period for its delivery, in rows with one more for none.
        soonest = np.where(follows.any(axis=2), follows.argmax(axis=2), begins.shape[1])
        self._soonest = (soonest + (1 + begins.shape[1]) * np.arange(net.n)[:, None]).ravel()

    def _choices(self, reward: np.ndarray, most: np.ufunc, unit: float) -> tuple[np.ndarray, ...]:
        """[request, period]: what its first stop then leaves it; its delivery; and the first with `most` deliveries."""
        n = self._net.n
        own = (self._barred - reward[1 : 2 * n + 1]) / unit
        first, second = own[:n] + self._net.revenue[:, None] / unit, own[n:]
        from_then_on = np.full((n, own.shape[1] + 1), -np.inf)
        most.accumulate(second[:, ::-1], axis=1, out=from_then_on[:, -2::-1])
        return first, second, first + from_then_on.ravel()[self._soonest].reshape(first.shape)

    def best(self, reward: np.ndarray) -> float:
        chosen = self._choices(reward, np.maximum, 1.0)[2].max(axis=1)
        return float(np.where(self._net.required, chosen, np.maximum(chosen, 0.0)).sum())

    def soft_best(self, reward: np.ndarray, softness: float) -> tuple[float, np.ndarray]:
        """The same in units of `softness`; and [node, period]: how much each wants its stop served then."""
        n, (first, second, both) = self._net.n, self._choices(reward, np.logaddexp, softness)
        served, wanted = np.asarray(np.logaddexp.reduce(both, axis=1)), np.zeros(reward.shape)
        total = np.where(self._net.required & (served > -np.inf), served, np.logaddexp(served, 0.0))
        by_soonest = np.full((n, first.shape[1] + 1), -np.inf)
        np.logaddexp.at(by_soonest.ravel(), self._soonest, first.ravel())
        exponents = np.vstack([both, second + np.logaddexp.accumulate(by_soonest[:, :-1], axis=1)])
        wanted[1 : 2 * n + 1] = np.exp(np.maximum(exponents - np.tile(total, 2)[:, None], _LEAST_EXPONENT))
        return float(total.sum()), wanted


def _periods(space: Space) -> tuple[np.ndarray, np.ndarray]:
    """[node, period]: the first and the last step at which it can be served."""
    times, nodes = np.broadcast_arrays(np.arange(len(space.period))[:, None], np.arange(len(space.first)))
    lives, shape = (times >= space.first) & (times <= space.last), (len(space.first), space.period[-1, 0] + 1)
    begins, ends = np.full(shape, np.inf), np.full(shape, -np.inf)
    np.minimum.at(begins, (nodes[lives], space.period[lives]), times[lives])
    np.maximum.at(ends, (nodes[lives], space.period[lives]), times[lives])
    ends[ends == len(space.period) - 1] = _FOR_EVER
    return begins, ends
