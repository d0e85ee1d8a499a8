"""The best path of unpaired stops, by dynamic programming from the end of the day. The bound rests on this alone."""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.compiled import inlined, kernel, whole
from profitroute.tables.unpaired.space import Space

_MOST_PASSES = 40  # over one step; only a cycle that pays needs as many


class Values(NamedTuple):
    reward: np.ndarray  # [node, period]
    by_state: np.ndarray  # [step, mask of a node]: the most that serving the node then, and all that follows, earns
    top: np.ndarray  # by step: no state from then on has more


@inlined
def arrival_at(space: Space, time: int, node: int) -> int:
    return min(max(time, space.first[np.uint64(node)]), len(space.period) - 1)


@inlined
def _raise_stop(space: Space, values: Values, time: int, here: int, best: np.ndarray, only_instants: bool) -> int:
    """`best` is scratch, by mask. Returns about how many cells it read, and less than 0 if no value has risen."""
    floor, costs, steps, cells, sign = -np.inf, space.cost[here], space.steps[here], 1, -1
    own = values.by_state[time, space.first_mask[here] : space.first_mask[here + 1]]
    for mask in range(len(own)):
        best[mask] = -np.inf
    for node in space.by_cost[here, : space.instants[here] if only_instants else len(costs)]:
        there = np.uint64(node)
        cost, start, cells = costs[there], np.uint64(space.first_mask[there]), cells + 2
        if values.top[time] - cost <= floor:
            break
        for slip in range(steps[there] == 0 if only_instants else 1 + space.slips):
            row = values.by_state[np.uint64(arrival_at(space, time + steps[there] + slip, whole(node)))]
            if row[start] - cost > floor:  # a memory only bars paths
                floor, onward, cells = np.inf, space.masks[here, there], cells + len(own)
                for mask in range(len(own)):
                    if onward[mask] >= 0:
                        best[mask] = max(best[mask], row[start + np.uint64(onward[mask])] - cost)
                    floor = min(floor, best[mask])
    gain = values.reward[here, space.period[time, here]] - space.penalty[time, here]
    for mask in range(len(own)):
        if best[mask] + gain > own[mask]:
            own[mask], sign = best[mask] + gain, 1
    values.top[time] = max(values.top[time], own[0])
    return sign * cells


@kernel
def fill_values(space: Space, values: Values, best: np.ndarray, begin: int, end: int) -> tuple[int, bool]:
    """For a range of steps whose later ones are done. Returns the cells read, and whether every step has settled."""
    cells, are_settled = 0, True
    for time in range(end - 1, begin - 1, -1):
        values.top[time], has_risen = max(values.top[time + 1], values.by_state[time, 0]), False
        for again in range(1 + min(space.longest_instant, _MOST_PASSES)):
            has_risen = False
            for here in range(1, len(space.first)):
                if space.first[here] <= time <= space.last[here] and (again == 0 or space.instants[here]):
                    read = _raise_stop(space, values, time, here, best, again > 0)
                    cells, has_risen = cells + abs(read), has_risen or read > 0
            if not has_risen:
                break
        are_settled &= not has_risen or space.longest_instant <= _MOST_PASSES
    return cells, are_settled
