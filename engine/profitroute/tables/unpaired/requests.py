"""The requests' side of the bound: each chooses the periods of its stops, or to be declined."""

import numpy as np

from profitroute.kernels.shortcuts import quickest_legs
from profitroute.route.network import Network
from profitroute.tables.simple import best_margins
from profitroute.tables.unpaired.space import Space

_MOST_NODES_FOR_WAYS = 1300  # the shortest ways take cubic time
_LEAST_EXPONENT = -50.0


class Requests:
    def __init__(self, net: Network, space: Space) -> None:
        self._net, pickups = net, np.arange(1, net.n + 1)

        def ways(lengths: np.ndarray) -> np.ndarray:
            """By request, from its pickup to its delivery at least."""
            are_known = len(lengths) <= _MOST_NODES_FOR_WAYS
            return quickest_legs(lengths)[pickups, pickups + net.n] if are_known else np.zeros(net.n)

        fits = np.isfinite(best_margins(net, net.revenue, np.zeros(len(net.stops))))
        self.haul = fits * ways(net.cost) * net.load[pickups] / max(net.vehicle.capacity, 1e-300)
        (begins, ends), is_pair = _periods(space), net.stops["boards"][pickups, None] > 0
        # A request with one end has its absent stop in the tail, for no reward.
        ends[pickups + net.n, -1] = np.where(is_pair[:, 0], ends[pickups + net.n, -1], 1e300)
        self._barred = np.where(ends[1 : 2 * net.n + 1] + np.where(np.tile(fits, 2), 0, -np.inf)[:, None] >= 0, 0.0, -np.inf)
        follows = (begins[pickups] + is_pair * ways(1.0 * space.steps)[:, None])[:, :, None] <= ends[pickups + net.n, None]
        self._first_delivery = np.where(follows.any(axis=2), follows.argmax(axis=2), begins.shape[1])
        self._places = (self._first_delivery + (1 + begins.shape[1]) * np.arange(net.n)[:, None]).ravel()

    def _choices(self, reward: np.ndarray, haul_share: float, most: np.ufunc, unit: float) -> tuple[np.ndarray, ...]:
        """[request, period]: what its first stop then leaves it, and its delivery; and the `most` of the two together."""
        n = self._net.n
        own = (self._barred - reward[1 : 2 * n + 1]) / unit
        first, second = own[:n] + (self._net.revenue - haul_share * self.haul)[:, None] / unit, own[n:]
        from_then_on = np.full((n, own.shape[1] + 1), -np.inf)
        most.accumulate(second[:, ::-1], axis=1, out=from_then_on[:, -2::-1])
        return first, second, first + from_then_on.ravel()[self._places].reshape(first.shape)

    def best(self, reward: np.ndarray, haul_share: float) -> float:
        chosen = self._choices(reward, haul_share, np.maximum, 1.0)[2].max(axis=1)
        return float(np.where(self._net.required, chosen, np.maximum(chosen, 0.0)).sum())

    def soft_best(self, reward: np.ndarray, haul_share: float, softness: float) -> tuple[float, np.ndarray]:
        """The same in units of `softness`; and [node, period]: how much each wants its stop served then."""
        n, (first, second, both) = self._net.n, self._choices(reward, haul_share, np.logaddexp, softness)
        total, served = np.logaddexp.reduce(both, axis=1), np.zeros(reward.shape)
        total = np.where(self._net.required & (total > -np.inf), total, np.logaddexp(total, 0.0))[:, None]
        allowing = np.full((n, first.shape[1] + 1), -np.inf)  # the first stops whose deliveries may begin then
        np.logaddexp.at(allowing.ravel(), self._places, first.ravel())
        second = second + np.logaddexp.accumulate(allowing[:, :-1], axis=1)
        served[1 : 2 * n + 1] = np.exp(np.maximum(np.vstack([both - total, second - total]), _LEAST_EXPONENT))
        return float(total.sum()), served


def _periods(space: Space) -> tuple[np.ndarray, np.ndarray]:
    """[node, period]: the first and the last step at which it can be served."""
    times, nodes = np.broadcast_arrays(np.arange(len(space.period))[:, None], np.arange(len(space.first)))
    lives, shape = (times >= space.first) & (times <= space.last), (len(space.first), space.period[-1, 0] + 1)
    begins, ends = np.full(shape, np.inf), np.full(shape, -np.inf)
    np.minimum.at(begins, (nodes[lives], space.period[lives]), times[lives])
    np.maximum.at(ends, (nodes[lives], space.period[lives]), times[lives])
    ends[ends == len(space.period) - 1] = 1e300
    return begins, ends
