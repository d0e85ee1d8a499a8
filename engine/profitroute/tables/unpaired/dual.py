"""A Lagrangian bound that separates the vehicles from the requests.

A vehicle earns a *reward* for each stop, which depends on the period of the day, and knows nothing of its load. A
request earns its revenue less the rewards of its stops, in periods that it chooses, the delivery after the pickup.
In a real plan the rewards cancel. So for any rewards, the best path for each vehicle plus the best choice of each
request is a bound.

The *soft bound* is the same over the good paths alone, with each maximum softened. It is smooth, and tends to the bound
as the softness falls.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from profitroute.kernels.compiled import frozen
from profitroute.model.plan import Routes
from profitroute.route.network import Network
from profitroute.tables.unpaired.best_path import Values, fill_values
from profitroute.tables.unpaired.good_paths import ARC, draw_paths, graph_of, list_arcs, spread
from profitroute.tables.unpaired.requests import Requests
from profitroute.tables.unpaired.space import Space

_ARCS_A_CALL = 5_000_000
_LEAST_VEHICLES, _IDLE_ROUNDS = 1e-4, 2  # an arc that has had fewer for so many rounds leaves the good paths
_ROUNDING = 1e-11


class UnpairedDual:
    """For one kind's own network. `check` is called often, and may raise."""

    def __init__(self, net: Network, space: Space, check: Callable[[], object]) -> None:
        self._net, self._space, self._check, self._requests = net, space, check, Requests(net, space)
        self._is_stop, self._nodes = (
            net.stops["request"] >= 0,
            np.repeat(range(len(net.stops)), np.diff(space.first_mask)),
        )
        self._by_state = np.zeros((len(space.period), len(self._nodes)))
        self._arcs, self._idle, self._by_arc = np.zeros(0, ARC), np.zeros(0, np.int8), np.zeros(0)
        self.counts = Counter[str]()  # of the work done

    def rewards_like(self, others: np.ndarray | None) -> np.ndarray:
        """[node, period]. From a space with any number of periods; or else first ones, at which no cycle pays."""
        space, periods = self._space, int(self._space.period[-1, 0])
        in_tail = space.entry + self._is_stop * np.nan_to_num(space.penalty[-1], posinf=0.0)
        rewards = np.column_stack([space.entry, in_tail]) if others is None else others
        places = (np.arange(periods) + 0.5) / periods * (rewards.shape[1] - 1)
        return np.ascontiguousarray(rewards[:, [*places.astype(int), -1]])

    def _tail_gains(self, rewards: np.ndarray) -> np.ndarray:
        """By node. In the tail a vehicle serves each stop once at most, by its cheapest way in, and is then at home."""
        return np.where(self._is_stop, rewards[:, -1] - self._space.penalty[-1] - self._space.entry, -np.inf)

    def bound(self, rewards: np.ndarray) -> float:
        """Infinite if a cycle that takes no time pays."""
        net, space, by_state = self._net, self._space, self._by_state
        by_state[:], tail = -np.inf, np.maximum(self._tail_gains(rewards), 0.0).sum() - space.penalty[-1, 0]
        by_state[-1] = np.where(space.penalty[-1] < np.inf, tail + space.entry, -np.inf)[self._nodes]
        by_state[:, 0], best = -space.penalty[:, 0], np.zeros(space.masks.shape[2])
        self._values = Values(frozen(rewards), by_state, np.full(len(by_state), by_state[-1].max()))
        is_true, stride = True, 1 + _ARCS_A_CALL // space.cost.size
        for end in range(len(by_state) - 1, 0, -stride):
            self._check()
            cells, are_settled = fill_values(space, self._values, best, max(end - stride, 0), end)
            self.counts["cells"], is_true = self.counts["cells"] + cells, is_true and are_settled
        starts = by_state[np.maximum(space.steps[0], space.first), space.first_mask[:-1]] - space.cost[0]
        fleet = net.vehicles * max(starts.max() - net.vehicle.fixed_cost, 0.0)
        rounding = _ROUNDING * (np.abs(rewards).sum() + np.abs(net.revenue).sum())
        return float(fleet + self._requests.best(rewards) + rounding) if is_true else np.inf

    def add_paths(self, slack: float, most: int) -> float | None:
        """After `bound`: those that leave the paths in use, or the start, and lose less than `slack` from there on.

        Returns the share of `most` arcs that they take; None if they take more.
        """
        is_used, home = self._by_arc > _LEAST_VEHICLES / self._net.vehicles, self._by_state.size
        slacks, offers = np.full(home + 2, -1.0, np.float32), np.zeros(2 * len(self._is_stop))
        slacks[0] = slacks[self._arcs["source"][is_used]] = slack
        arcs = np.empty(most + len(offers), ARC)
        if (count := list_arcs(self._space, self._values, self._nodes, slacks, arcs, offers)) < 0:
            return None
        idle = np.where(is_used, 0, self._idle + 1)
        arcs = np.concatenate([arcs[:count].view("V16"), self._arcs.view("V16")[idle <= _IDLE_ROUNDS]])
        taken, self._graph = graph_of(arcs.view(ARC), home)
        self._arcs, self._by_arc = arcs[taken].view(ARC), np.zeros(len(taken))
        self._idle = np.append(np.zeros(count, np.int8), idle[idle <= _IDLE_ROUNDS])[taken]
        times, places = np.divmod(self._graph.states[:-2], len(self._nodes))
        self._slots = self._nodes[places] * (self._space.period[-1, 0] + np.int64(1))
        self._slots += self._space.period[times, self._nodes[places]]
        self.counts.update(arcs=len(arcs), states=home)
        return count / most

    def soft_bound(self, rewards: np.ndarray, softness: float) -> tuple[float, np.ndarray]:
        """Over the good paths, after `add_paths`; and its slopes, which are the visits less the requests' wishes."""
        self._check()
        net, gains = self._net, self._tail_gains(rewards) / softness
        in_tail, flow = np.logaddexp(gains, 0.0), np.zeros(len(self._graph.states))
        worth = np.append((rewards / softness).ravel()[self._slots], [0.0, in_tail.sum()])
        spread(self._graph, 1 / softness, worth, self._by_arc, flow)
        visits = np.bincount(self._slots, flow[:-2], rewards.size).reshape(rewards.shape)
        visits[:, -1], route = flow[-1] * np.exp(gains - in_tail), worth[0] - net.vehicle.fixed_cost / softness
        earned, (left, wanted) = np.logaddexp(route, 0.0), self._requests.soft_best(rewards, softness)
        self.counts.update(flows=len(self._by_arc), rewards=rewards.size, steps=1)
        slopes = (net.vehicles * np.exp(route - earned) * visits - wanted) * self._is_stop[:, None]
        return softness * float(net.vehicles * earned + left), slopes

    def routes_in_use(self, count: int) -> Routes:
        """Drawn from the last soft bound's paths."""
        states = draw_paths(self._graph, self._by_arc, count, np.random.default_rng(0))
        nodes = np.where(states < self._by_state.size, self._nodes[states % len(self._nodes)], 0)
        return tuple(tuple(path[path > 0].tolist()) for path in nodes)
