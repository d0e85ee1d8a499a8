"""Some of a network's requests and vehicles, as a network of their own."""

import numpy as np

from profitroute.kernels.compiled import frozen
from profitroute.model.plan import Route
from profitroute.route.kinds import marked_route, split_route
from profitroute.route.network import Network
from profitroute.route.stops import STOP
from profitroute.route.vehicle import KIND, best_vehicle


class Subnetwork:
    """Each of its routes is worth the same in the whole. `vehicles` are by kind."""

    def __init__(self, whole: Network, requests: np.ndarray, vehicles: np.ndarray) -> None:
        self._whole_n, self._kinds, n = whole.n, np.flatnonzero(vehicles), len(requests)
        kinds, reloads = whole.kinds[self._kinds], bool(whole.kinds["base"].any())
        homes, bases = kinds["home"], kinds["base"][: len(kinds) * reloads]
        self._nodes = nodes = np.concatenate([homes[:1], requests + 1, requests + 1 + whole.n, homes[1:], bases])
        self._places, pairs = np.full(len(whole.stops), -1), np.ix_(nodes, nodes)
        self._places[nodes] = np.arange(len(nodes))
        stops, rate = whole.stops[nodes], kinds["rate"].max()
        stops["request"][1 : 2 * n + 1] = np.where(stops["request"][1 : 2 * n + 1] < 0, -1, np.arange(2 * n) % n)
        stops["keeper"] = self._places[stops["keeper"]]
        kinds["home"], kinds["base"] = self._places[homes], self._places[kinds["base"]] * reloads
        kinds["vehicles"], kinds["rate"] = np.minimum(vehicles[self._kinds], n), kinds["rate"] / rate if rate else 1.0
        by_node = {
            name: frozen(getattr(whole, name)[nodes]) for name in ("opens", "closes", "windows", "service", "load")
        }
        by_request = {name: frozen(getattr(whole, name)[requests]) for name in ("revenue", "cargo", "returns")}
        self.net = whole._replace(
            n=n,
            vehicles=int(min(kinds["vehicles"].sum(), n)),
            most_moves=1 + 2 * n * (1 + reloads),
            vehicle=best_vehicle(kinds),
            cost=frozen(rate * whole.cost[pairs]),
            shape=frozen(whole.shape[pairs]),
            distance=frozen(whole.distance[pairs]) if whole.distance.size else whole.distance,
            required=frozen(whole.required[requests], np.bool_),
            stops=frozen(stops, STOP),
            rules=whole.rules._replace(due=frozen(whole.rules.due[nodes])),
            kinds=frozen(kinds, KIND),
            room=frozen(whole.room[self._kinds]),
            **by_node,  # type: ignore[arg-type]
            **by_request,  # type: ignore[arg-type]
        )

    def own_route(self, route: Route) -> Route:
        kind, steps = split_route(self._whole_n, route)
        return marked_route(self.net.n, int(np.searchsorted(self._kinds, kind)), _renumbered(steps, self._places))

    def whole_route(self, route: Route) -> Route:
        kind, steps = split_route(self.net.n, route)
        return marked_route(self._whole_n, int(self._kinds[kind]), _renumbered(steps, self._nodes))


def _renumbered(steps: Route, numbers: np.ndarray) -> Route:
    return tuple(int(numbers[step]) if step > 0 else step for step in steps)
