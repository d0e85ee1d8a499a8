"""What routes are worth in the deterministic model, free of the solver's big-M tolerances."""

import heapq
import math

from profitroute.model.instance import Instance
from profitroute.model.legs import Floats, leg_arrays, node_arrays
from profitroute.model.plan import Routes


def least_penalties(instance: Instance, routes: Routes) -> float:
    """The cost of earliness and tardiness at mean travel times, when vehicles wait as long as is best."""
    nodes = node_arrays(instance)
    rates = math.inf if instance.windows.wait else instance.costs.earliness, instance.costs.tardiness
    total = 0.0
    for route in routes:
        legs = leg_arrays(instance, nodes, (route,))
        arrival = instance.travel_time.pace * legs.duration.cumsum() + legs.shift
        total += _least_penalty(nodes.opens[legs.target] - arrival, nodes.due[legs.target] - arrival, *rates)
    return total


def _least_penalty(opens: Floats, due: Floats, early_rate: float, late_rate: float) -> float:
    """Choose each stop's total wait so far: it starts at 0 and never falls. Windows are in terms of that wait.

    The least cost with a wait of at most w is convex and falling in w: `least` plus Σ weight · (kink − w)⁺.
    """
    least = 0.0
    kinks = [(-0.0, float("inf"))]  # (−kink, weight), latest first; the infinite one forbids a negative wait
    for start, end in zip(opens.tolist(), due.tolist(), strict=True):
        if start > 0:
            heapq.heappush(kinks, (-start, early_rate))
        # Tardiness after `end` cancels as much falling slope, latest first, and that slope moves to `end`.
        slope = late_rate
        while slope > 0 and -kinks[0][0] > end:
            negated, weight = heapq.heappop(kinks)
            cancelled = min(weight, slope)
            least += cancelled * (-negated - end)
            slope -= cancelled
            if weight > cancelled:
                heapq.heappush(kinks, (negated, weight - cancelled))
            heapq.heappush(kinks, (-end, cancelled))
    return least
