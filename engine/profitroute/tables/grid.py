"""The table's time grid, and the least penalty that each stop can cost along it."""

from typing import NamedTuple

import numpy as np

from profitroute.kernels.lanes import WIDTH
from profitroute.route.network import Network, leg_times, longest_duration, possible_arcs, shortest_paths
from profitroute.route.time_rules import quantile_leads
from profitroute.route.timing import fill_penalties, least_shapes

BLOCK = WIDTH - 1  # steps in a block, whose lanes hold the times at both its ends
_SAMPLES = 12  # in each cell, to measure how far a penalty sags below its chord


class Grid(NamedTuple):
    """Times 0, step, 2·step, ..., in blocks."""

    step: float
    blocks: int

    @property
    def end(self) -> float:
        return self.block_length * self.blocks

    @property
    def block_length(self) -> float:
        return self.step * BLOCK

    @property
    def forever(self) -> int:
        """One past the tail, the block that stands for all time after the grid's end."""
        return self.blocks + 1


def grid_until(end: float, blocks: int) -> Grid:
    """The last step lies past `end`."""
    return Grid(end / (BLOCK * blocks - 1), blocks)


def horizon(net: Network, reward: np.ndarray) -> float:
    """When the table may end. Any choice gives a true bound; this one ends soon after the last useful pickup."""
    n, legs = net.n, leg_times(net)
    usual_leg = float(np.median(legs[possible_arcs(net)]))
    latest_wait = max(net.opens.max() * net.rules.waits, net.rules.latest_start)
    longest_route = min(longest_duration(net), 8 * n * usual_leg + latest_wait) + usual_leg
    longest_route = min(longest_route, max(net.rules.due[1:].max(), 0.0) + 2 * usual_leg)
    useful = reward[1 : n + 1] + reward[n + 1 : 2 * n + 1]
    closes = np.sort([net.closes[1 : n + 1], net.closes[n + 1 : 2 * n + 1]], axis=0)[:, useful > 0]
    if net.guarantees.least_late_rate == 0 or not np.isfinite(closes[0]).all() or not closes.size:
        return float(longest_route) or 1.0
    allowance = useful[useful > 0] / net.guarantees.least_late_rate
    worthless_from = np.minimum(closes[0] + allowance, (closes[0] + closes[1] + allowance) / 2)
    return float(min(max(worthless_from.max(), 0.0) + 2 * usual_leg, longest_route)) or 1.0


def least_penalties(net: Network, grid: Grid) -> np.ndarray:
    """[node, grid time]: values whose linear interpolation is nowhere above the expected penalty.

    At a fixed mean a penalty grows with the shape, so each cell takes the least shape at its start. With the shape
    fixed the penalty is convex in time and sags below its chord by a concave amount that is zero at both ends. Such a
    function, at the sample next to its peak on the longer side, still has 1 − 2/samples of the peak's height.
    """
    cells = BLOCK * grid.blocks
    fractions = np.linspace(0.0, 1.0, _SAMPLES + 1)
    starts = grid.step * np.arange(cells)
    means = (starts[:, None] + grid.step * fractions).ravel()
    sampled = np.zeros((2 * net.n + 1, cells, _SAMPLES + 1))
    fill_penalties(net, np.repeat(least_shapes(net, starts), _SAMPLES + 1), means, sampled.reshape(len(sampled), -1))
    left, right = sampled[..., 0], sampled[..., -1]
    sag = (left[..., None] + (right - left)[..., None] * fractions - sampled).max(axis=2) / (1 - 2 / _SAMPLES)
    least = np.full((2 * net.n + 1, cells + 1), np.inf)
    least[:, :-1] = left - sag
    least[:, 1:] = np.minimum(least[:, 1:], right - sag)
    return least


def overtime(net: Network, grid: Grid) -> np.ndarray:
    """[node, grid time]: by how many steps a time is outside the hard limits on starting service there.

    It is zero in every cell that a feasible route can use, so any charge for it keeps the bound true.
    """
    steps = np.arange(BLOCK * grid.blocks + 1)
    latest = net.vehicle.max_duration - shortest_paths(leg_times(net).T)
    lead = net.scale * quantile_leads(net.rules, least_shapes(net, grid.step * np.maximum(steps - 1, 0)))
    late = steps - 1.0 - np.minimum(latest[:, None], net.rules.due[:, None] - lead) / grid.step
    early = np.minimum(net.opens[:, None], grid.end) / grid.step - 1.0 - steps if net.rules.waits else 0.0
    return np.maximum(0.0, np.maximum(late, early))
