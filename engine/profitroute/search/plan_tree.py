"""The tree of whole plans for two or three vehicles, which branches over listed routes."""

from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np

from profitroute.bounds.table import Table
from profitroute.kernels.compiled import frozen
from profitroute.kernels.listed import Listed
from profitroute.kernels.network import Network
from profitroute.kernels.routes import prices_paid, select
from profitroute.model.plan import Plan
from profitroute.search.cutoff import cutoff_above
from profitroute.search.packing import LEVEL, Packer, Pool, pack
from profitroute.search.tree import Slice, Subtree
from profitroute.search.walk import open_branches
from profitroute.search.walk_state import NODES, OPEN, PLANS_A_WALK, Guide, new_epoch, new_walk

_SEEN_SLOTS = 1 << 14


def loss_to_list(gap: float, idle_loss: float, share: float) -> float:
    """Routes that lose this much are not needed in the pool for plans within `gap` of the top.

    Listing a `share` of the gap over one half is optional: it spares searches for the last vehicle.
    """
    # A listed route is followed by one that loses at least as much, or by a vehicle left at home.
    return max(gap * max(share, 0.5), gap - idle_loss)


@dataclass(frozen=True, eq=False)
class SortedRoutes:
    """A pool with its routes' stops."""

    pool: Pool
    starts: np.ndarray  # by route, and one past the end
    stops: np.ndarray


def best_of(routes: SortedRoutes, loss: float) -> SortedRoutes:
    """Only those that lose less, so that every last vehicle gets a search of its own."""
    kept = slice(int(np.searchsorted(routes.pool.loss, loss)))
    columns = {name: getattr(routes.pool, name)[kept] for name in ("masks", "first_words", "loss", "profit")}
    return replace(routes, pool=routes.pool._replace(**columns, listed_loss=0.0))


def sort_routes(net: Network, listed: Listed, prices: np.ndarray, idle_loss: float, listed_loss: float) -> SortedRoutes:
    """The same routes in the same order give the same pool, so a path's indices survive a checkpoint."""
    listed = select(listed, np.argsort(-listed.values, kind="stable"))
    pool = Pool(
        masks=frozen(listed.masks, np.uint64),
        first_words=frozen(listed.masks[:, 0], np.uint64),
        loss=frozen(idle_loss - listed.values),
        profit=frozen(listed.values + prices_paid(listed.masks, prices)),
        prices=frozen(prices),
        top=float(prices.sum() + net.vehicles * idle_loss),
        idle_loss=float(idle_loss),
        listed_loss=float(listed_loss),
    )
    return SortedRoutes(pool, frozen(np.cumsum(np.append(0, listed.lengths)), np.int64), frozen(listed.stops, np.int16))


@dataclass(frozen=True, eq=False)
class PlanTree:
    """Finds the best plan worth more than `target`.

    A path is (first, end, count, that many pool routes, the last vehicle's first stops): the plans that take those
    routes, next one in [first, end), and then, if stops are given, a last route that begins with them.
    """

    net: Network
    guide: Guide
    table: Table
    routes: SortedRoutes
    target: float
    gap: float = 0.0
    slice_nodes: int = 100_000

    def root(self) -> Subtree:
        return Subtree((0, len(self.routes.pool.loss), 0), self.routes.pool.top)

    def cutoff(self, best: float) -> float:
        return max(self.target, cutoff_above(best, self.gap))

    def explorer(self) -> "_PlanExplorer":
        return _PlanExplorer(self)


class _PlanExplorer:
    def __init__(self, tree: PlanTree) -> None:
        net = tree.net
        self._tree, self._pool = tree, tree.routes.pool
        self._walk = new_walk(net, tree.table, _SEEN_SLOTS, new_epoch())
        self._packer = Packer(
            np.zeros(net.vehicles + 1, LEVEL),
            np.zeros((net.vehicles + 1, self._pool.masks.shape[1]), np.uint64),
            np.empty(len(self._pool.loss), np.int32),
            np.empty(len(self._pool.loss), np.uint64),
            np.zeros(1, np.int64),
            np.zeros(1, np.int64),
            np.zeros(PLANS_A_WALK + 1, np.int64),
            np.zeros(net.vehicles + 1, np.int64),
            np.zeros(2 * net.n + 1, np.int64),
            np.zeros(1),
        )

    def explore(self, subtree: Subtree, best: float, nodes: int) -> Slice:
        tree, (first, end, count, *others) = self._tree, subtree.path
        chosen, last_stops = np.array(others[:count], np.int64), np.array(others[count:], np.int64)
        level = pack(
            tree.net, tree.guide, tree.table, self._pool, self._walk, self._packer,
            chosen, first, end, last_stops, float(subtree.bound), float(tree.cutoff(best)), int(nodes),
        )  # fmt: skip
        rest = [part for open_level in range(count, level + 1) for part in self._rest_of(open_level)]
        rest = [Subtree(path, min(bound, subtree.bound)) for path, bound in rest + self._rest_of_last_route()]
        return Slice(rest, int(self._walk.counters[NODES]), self._best_plan())

    def _prefix(self, level: int) -> tuple[int, ...]:
        return level, *self._packer.levels["chosen"][:level].tolist()

    def _rest_of(self, level: int) -> list[Subtree]:
        """A level's untried routes, in ranges that grow eightfold: the early ones have the largest subtrees."""
        pool, left = self._pool, self._tree.net.vehicles - level
        _, first, end, lost, _ = self._packer.levels[level].tolist()
        if left == 1:
            return [Subtree((first, end, *self._prefix(level)), pool.top - lost)]
        cuts = sorted({first, end, *(first + (end - first) // divisor for divisor in (2, 8, 64))}, reverse=True)
        ranges = []
        for stop, start in pairwise(cuts):
            loss = float(pool.loss[start])
            least_loss = loss + (left - 1) * min(loss, pool.idle_loss)
            ranges.append(Subtree((start, stop, *self._prefix(level)), pool.top - lost - least_loss))
        return ranges

    def _rest_of_last_route(self) -> list[Subtree]:
        if not self._walk.counters[OPEN]:
            return []
        level, sharing = self._tree.net.vehicles - 2, self._packer.sharing
        offset = self._pool.top - self._pool.idle_loss - float(self._packer.levels["lost"][level])
        start = int(sharing[0]), int(sharing[sharing[PLANS_A_WALK] - 1]) + 1, *self._prefix(level)
        return [Subtree((*start, *stops), offset + bound) for stops, bound in open_branches(self._walk)]

    def _best_plan(self) -> Plan | None:
        packer, routes = self._packer, self._tree.routes
        if packer.best_value[0] == -np.inf:
            return None
        chosen = takewhile(lambda route: route >= 0, packer.best_chosen.tolist())
        plan = [tuple(routes.stops[routes.starts[route] : routes.starts[route + 1]].tolist()) for route in chosen]
        last = tuple(takewhile(bool, packer.best_last.tolist()))
        return Plan(float(packer.best_value[0]), (*plan, last) if last else tuple(plan))
