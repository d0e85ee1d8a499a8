"""A plan in plain NumPy, for a run that is stopped before any compiled code is ready."""

import numpy as np

from profitroute.kernels.network import Network, leg_times
from profitroute.model.plan import Routes


def greedy_routes(net: Network) -> Routes:
    """Each vehicle carries one load at a time: next, the one that earns most for its time. Required loads go first."""
    pickups = np.arange(1, net.n + 1)
    deliveries, legs = pickups + net.n, leg_times(net)
    waiting = net.load[pickups] <= net.vehicle.capacity

    def penalty(nodes: np.ndarray, times: np.ndarray) -> np.ndarray:
        early, late = net.opens[nodes] - times, times - net.closes[nodes]
        return net.early_rate * np.maximum(early, 0.0) + net.late_rate * np.maximum(late, 0.0)

    routes = []
    for _ in range(net.vehicles):
        route, here, time = list[int](), 0, 0.0
        while True:
            picked = time + legs[here, pickups]
            delivered = picked + legs[pickups, deliveries]
            gain = net.revenue - net.cost[here, pickups] - net.cost[pickups, deliveries]
            gain -= penalty(pickups, picked) + penalty(deliveries, delivered)
            gain -= net.cost[deliveries, 0] - (net.cost[here, 0] if route else -net.vehicle.fixed_cost)
            possible = waiting & (delivered + legs[deliveries, 0] <= net.vehicle.max_duration)
            choices = possible & (net.required if (possible & net.required).any() else gain > 0)
            if not choices.any():
                break
            request = int(np.where(choices, gain / np.maximum(delivered - time, 1e-9), -np.inf).argmax())
            waiting[request] = False
            route += [request + 1, request + 1 + net.n]
            here, time = route[-1], delivered[request]
        if not route:
            break
        routes.append(tuple(route))
    return tuple(routes)
