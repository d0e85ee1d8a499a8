"""What the table will hold, so that it fits its memory and time.

If not everything fits, some requests are *left out*. Each gets a price at which no route gains by serving it, so the
table need not know it. The bound then counts those requests as served at no cost.
"""

from typing import NamedTuple

import numpy as np

from profitroute.bounds.graph_builder import graph_rules
from profitroute.bounds.graph_kernels import Rules
from profitroute.bounds.graph_size import GraphSize, graph_size
from profitroute.bounds.grid import BLOCK, Grid, horizon
from profitroute.bounds.relaxation import Relaxation, deadlines
from profitroute.kernels.compiled import frozen
from profitroute.kernels.network import Network
from profitroute.methods.priced import tuning

_REQUESTS_A_SECOND_PICK = 25  # so many left, and one more is left out at each look


class Budget(NamedTuple):
    memory: float  # bytes
    work: float

    def share_taken(self, size: GraphSize) -> float:
        return max(size.table_bytes / max(self.memory, 1.0), tuning.table_work(size) / max(self.work, 1e-9))


class TablePlan(NamedTuple):
    relaxation: Relaxation
    grid: Grid
    rules: Rules
    size: GraphSize


def plan_table(
    net: Network, relaxation: Relaxation, reward: np.ndarray, left_out: np.ndarray, budget: Budget
) -> TablePlan:
    """On the finest grid that fits the memory, or else the coarsest."""
    end = horizon(net, reward)
    for blocks in tuning.BLOCK_CHOICES:
        grid = Grid(end / (BLOCK * blocks - 1), blocks)
        deadline = np.where(left_out, 0, deadlines(net, relaxation, grid, reward, tuning.PATIENCE))
        rules = graph_rules(net, relaxation, grid, deadline)
        if (size := graph_size(rules)).table_bytes <= budget.memory:
            break
    return TablePlan(relaxation, grid, rules, size)


def idle_prices(net: Network, relaxation: Relaxation) -> np.ndarray:
    """By request: from this price on, a relaxed route is never worse off without it."""
    prices = net.revenue + relaxation.skip_cost[1 : net.n + 1] + relaxation.skip_cost[net.n + 1 :]
    return prices + 1e-12 * (np.abs(net.revenue) + np.abs(prices))


def leave_out(net: Network, plan: TablePlan, prices: np.ndarray, budget: Budget, most: int) -> np.ndarray:
    """The requests to leave out: again and again, those that shrink the table most for what they add to the bound."""
    rules, size = plan.rules, plan.size
    added = np.maximum(idle_prices(net, plan.relaxation) - prices, 0.0) + 1e-9
    left_out = rules.deadline[1 : net.n + 1] == 0
    while budget.share_taken(size) > 1 and not left_out.all() and most > 0:
        merit = np.where(left_out, -1.0, -np.log1p(-np.minimum(size.shares, 0.99)) / added)
        count = 1 + int(np.count_nonzero(~left_out)) // _REQUESTS_A_SECOND_PICK * (budget.share_taken(size) > 30)
        left_out[np.argsort(-merit, kind="stable")[:count]] = True
        deadline, most = frozen(rules.deadline * np.concatenate([[True], ~left_out, ~left_out]), np.int64), most - count
        size = graph_size(rules._replace(deadline=deadline))
    return left_out
