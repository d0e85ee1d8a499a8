"""Solving small parts of a large plan exactly. They are independent, so they run as tasks, on Ray too."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from profitroute.heuristic.parts import Part, small_parts
from profitroute.master.quota import Quota
from profitroute.methods.priced import work
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.params import Params
from profitroute.model.plan import NO_PLAN, Routes
from profitroute.parallel.frontier import Frontier
from profitroute.parallel.scheduler import Callbacks
from profitroute.route.listed import Listed
from profitroute.route.network import Network
from profitroute.route.routes import as_routes, listed_routes, scored_plan
from profitroute.route.subnetwork import Subnetwork
from profitroute.runtime.run import Run, Stopped
from profitroute.runtime.state import Case
from profitroute.runtime.trace import Trace
from profitroute.runtime.workers import Workers
from profitroute.search.tree import Slice, Subtree
from profitroute.tables.simple import worst_value

Search = Callable[[Run, Workers, Network, Params, Trace, float, int], None]

_BYTES_A_PART = 100_000_000
_LEAST_GAIN = 1e-6  # of a part's worth


@dataclass(frozen=True, eq=False)
class PartTree:
    """A subtree for each part, whose path is its number. A part that is proven counts as a node.

    A better plan for one is listed, with that number as each route's value.
    """

    net: Network
    parts: list[Part]
    search: Search
    params: Params
    seconds: float  # for each part
    slice_nodes: int = 1

    def root(self) -> Subtree:
        return Subtree((), math.inf)

    def cutoff(self, best: float) -> float:
        return -math.inf

    def explorer(self) -> "PartTree":
        return self

    def explore(self, subtree: Subtree, best: float, nodes: int) -> Slice:
        if not subtree.path:
            return Slice([Subtree((number,), math.inf) for number in range(len(self.parts))], 0)
        routes, is_proven = self._solve(self.parts[subtree.path[0]])
        listed = listed_routes(self.net, routes)._replace(values=np.full(len(routes), float(subtree.path[0])))
        return Slice([], int(is_proven), listed=listed)

    def _solve(self, part: Part) -> tuple[Routes, bool]:
        """No routes if it has found no better ones."""
        own, run = (
            Subnetwork(self.net, np.flatnonzero(part.requests), part.vehicles),
            Run("priced", self.seconds, _LEAST_GAIN),
        )
        run.state.cases, run.state.worst = (
            [Case(Quota(tuple(own.net.kinds["vehicles"].tolist())))],
            worst_value(own.net),
        )
        run.state.effort.annealing = work.first_turn(own.net.n)  # its plan has had that already
        run.most_work = run.state.effort.annealing + self.params.parts.most_work
        run.offer(before := scored_plan(own.net, [*map(own.own_route, part.routes)]))
        with Workers(run, 1, ray="never", memory=_BYTES_A_PART) as workers, contextlib.suppress(Stopped):
            self.search(run, workers, own.net, self.params, Trace(run, workers, None), _BYTES_A_PART, 0)
        run.release()
        is_better = run.state.best.value > before.value + _LEAST_GAIN * abs(before.value)
        return tuple(map(own.whole_route, run.state.best.routes * is_better)), run.stop_reason() in ("proved", "gap")


class ExactParts:
    """`search` is the priced method."""

    def __init__(
        self, run: Run, workers: Workers, annealer: Annealer, params: Params, search: Search, seed: int
    ) -> None:
        self._run, self._workers, self._net, self._neighbours = (
            run,
            workers,
            annealer.net,
            annealer.geography.neighbours,
        )
        # A bonus would drown a part's profit, and a limit on the steps must not be passed.
        run.state.effort.has_small_parts = run.bonus is None and run.most_work == math.inf
        self._params = params.changed(annealing={"lp_mixtures": 0, "most_children": 0})
        self._search, self._random, self._size = search, np.random.default_rng(seed), params.parts.requests

    def solve(self) -> None:
        """One division of the best plan. Parts grow for as long as all are proven."""
        run, net, routes, effort = self._run, self._net, self._run.state.best.routes, self._run.state.effort
        run.enter("search", "parts of the plan")
        parts = small_parts(net, self._neighbours, routes, round(self._size), self._random)
        effort.annealing_at_last_parts, effort.has_small_parts = effort.annealing, bool(parts)
        better: dict[int, Routes] = {}

        def take(listed: Listed) -> None:
            for number, route in zip(listed.values.astype(int).tolist(), as_routes(listed), strict=True):
                better[number] = (*better.get(number, ()), route)
            replaced = {route for number in better for route in parts[number].routes}
            kept = [route for route in routes if route not in replaced]
            run.offer(scored_plan(net, [*kept, *(route for number in sorted(better) for route in better[number])]))

        # Nothing can recall a part, so under a time limit none may outlast it by much.
        seconds = min(run.seconds_left, 2 * self._params.parts.most_work) if run.time_limit < math.inf else math.inf
        tree = PartTree(net, parts, self._search, self._params, seconds)
        frontier = Frontier(tree, tree.explore(tree.root(), -math.inf, 1).rest)
        frontier.is_split = True
        self._workers.search(frontier, Callbacks(lambda: NO_PLAN, lambda plan: None, take, run.pulse))
        run.profile["exact_parts"] += frontier.nodes
        run.check()
        growth = self._params.parts.growth
        self._size = (
            self._size * growth
            if frontier.nodes == len(parts)
            else max(self._size / growth, self._params.parts.requests)
        )
