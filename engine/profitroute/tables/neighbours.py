"""Which stops the table's vehicle remembers at each stop. It learns them from the cycles that pay."""

import numpy as np

from profitroute.model.plan import Routes
from profitroute.model.steps import RELOAD
from profitroute.route.network import Network, leg_times

_MOST_BITS, _MOST_MASK_ENTRIES = 8, 2e7
_FADING = 0.8  # of earlier lessons, at each new one
_LESSON = 3.0  # the merit that one adds for each stop, against about 1 for a stop's nearest


class Neighbours:
    def __init__(self, net: Network, nodes: np.ndarray) -> None:
        """Only `nodes` can be remembered."""
        self._n, self._nodes, legs = net.n, set(nodes.tolist()), leg_times(net)
        self._bits = int(np.clip(np.log2(_MOST_MASK_ENTRIES / legs.size), 0, _MOST_BITS))
        self._learnt, self._guessed = np.zeros((2, *legs.shape))  # [node, neighbour]
        # Before any lesson: the stops from which the way there and back is shortest, if their windows allow.
        opens, there = net.opens[nodes] * net.rules.waits, legs[np.ix_(nodes, nodes)]
        again = np.maximum(opens + there.T, opens[:, None]) + there
        tour = np.where(again <= net.closes[nodes], there + there.T, np.inf)
        np.fill_diagonal(tour, np.inf)
        ranks = tour.argsort(axis=1, kind="stable").argsort(axis=1)
        self._guessed[np.ix_(nodes, nodes)] = np.isfinite(tour) * 0.5**ranks

    def learn(self, routes: Routes, gains: np.ndarray) -> None:
        """From routes that serve a request again, and gain so much by that. A short cycle is cheaper to forbid."""
        lesson = np.zeros_like(self._learnt)
        for route, gain in zip(routes, gains.tolist(), strict=True):
            nodes = [2 * self._n + 1 if step == RELOAD else step for step in route if step > 0 or step == RELOAD]
            last: dict[int, int] = {}
            for place, node in enumerate(nodes):
                if node in last and node in self._nodes:
                    between = nodes[last[node] + 1 : place]
                    lesson[between, node] = np.maximum(lesson[between, node], gain / len(between) ** 2)
                last[node] = place
        if lesson.any():
            self._learnt = _FADING * self._learnt + _LESSON * np.sqrt(lesson / lesson.max())

    def best(self, masks: float) -> np.ndarray:
        """[node, bit], with about so many masks for each stop that has any. Each further bit doubles a stop's rows."""
        merit = self._learnt + self._guessed
        order = np.argsort(-merit, axis=1, kind="stable")[:, : self._bits]
        added = np.broadcast_to(2.0 ** np.arange(order.shape[1]), order.shape)
        worth = np.take_along_axis(merit, order, axis=1) / added**0.5
        turns = np.argsort(-worth, axis=None, kind="stable")
        is_kept = np.zeros(worth.size, np.bool_)
        is_kept[turns] = np.cumsum(added.ravel()[turns]) <= (masks - 1) * np.count_nonzero(merit.any(axis=1))
        return order * (is_kept.reshape(worth.shape) & (worth > 0))
