"""What whole routes cost, by the closed form."""

import numpy as np

from profitroute.kernels.compiled import kernel, routine
from profitroute.kernels.network import Network
from profitroute.kernels.timing import advance, departure, mean_arrival
from profitroute.kernels.vehicle import can_carry, is_in_time


@routine
def route_cost(net: Network, stops: np.ndarray, length: int) -> float:
    """All that a route costs, or infinity if it breaks the capacity or the duration limit."""
    if length == 0:
        return 0.0
    cost, clock, load, here = net.vehicle.fixed_cost, departure(), 0.0, 0
    for position in range(length + 1):
        node = stops[position] if position < length else 0
        load += net.load[node]
        if not (can_carry(net.vehicle, load) and is_in_time(net.vehicle, mean_arrival(net, clock, here, node))):
            return np.inf
        clock, penalty, _ = advance(net, clock, here, node)
        cost += net.cost[here, node] + penalty
        here = node
    return cost


@kernel
def fill_route_profits(net: Network, stops: np.ndarray, lengths: np.ndarray, profits: np.ndarray) -> None:
    """The expected profit of routes laid end to end."""
    start = 0
    for route in range(len(lengths)):
        end = start + lengths[route]
        profits[route] = -route_cost(net, stops[start:end], end - start)
        for position in range(start, end):
            if stops[position] <= net.n:
                profits[route] += net.revenue[stops[position] - 1]
        start = end
