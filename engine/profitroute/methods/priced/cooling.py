"""One way from hot to cold that all cores share. A large plan is divided anew at each stage, so their gains add up."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from profitroute.heuristic.chain import Chain
from profitroute.heuristic.parts import Part, divided, whole_plan
from profitroute.methods.priced import work
from profitroute.methods.priced.params import AnnealingParams
from profitroute.model.plan import Routes
from profitroute.route.network import Network
from profitroute.runtime.run import Run

_LEAST_STAGES, _LONGEST_STAGE, _SLICE = 12, 0.25, 0.03  # work for each chain
_WAIT_SECONDS = 0.005
_SHARE_OF_TIME_LEFT = 0.985


@dataclass(eq=False)
class _Link:
    """A chain in one stage."""

    part: Part
    seed: np.random.SeedSequence
    chain: Chain | None = None
    steps: int = 0
    is_running: bool = False


class Cooling:
    """From the best plan, for so much work, or for all the time left but `spare_seconds` if that is much of it.

    Paced by work it repeats, whichever threads take its slices. `on_stage` gets a stage's best plans, its work, and
    whether it is the last.
    """

    def __init__(
        self,
        run: Run,
        net: Network,
        params: AnnealingParams,
        chains: int,
        length: float,
        spare_seconds: float,
        random: np.random.Generator,
        chain_for: Callable[[Part, np.random.SeedSequence], Chain],
        on_stage: Callable[[list[Routes], float, bool], None],
    ) -> None:
        self._run, self._net, self._params, self._random = run, net, params, random
        self._chain_for, self._on_stage, self._chains = chain_for, on_stage, chains
        self._step_work, self._changed = work.annealing_step(net), threading.Condition()
        self._stage, self._stages = 0, max(_LEAST_STAGES, math.ceil(length / chains / _LONGEST_STAGE))
        self._steps = math.ceil(length / self._step_work / self._stages / chains)
        takes_all = run.most_work == math.inf and length / chains > run.seconds_left / 4
        self._seconds = max(_SHARE_OF_TIME_LEFT * run.seconds_left - spare_seconds, 1e-3) if takes_all else None
        self._began, self._is_divided = run.seconds, len(run.state.best.routes) >= 2 * params.routes_a_part
        self.is_over = False
        self._begin_stage([run.state.best.routes] * chains)

    def take_slice(self, stop: np.ndarray) -> None:
        """On any thread, until the flag in `stop` is set at the latest."""
        with self._changed:
            if not (free := [link for link in self._links if not link.is_running and self._steps_left(link) > 0]):
                self._changed.wait(_WAIT_SECONDS)
                return
            link = min(free, key=lambda link: link.steps)
            link.is_running, steps = True, min(self._steps_left(link), math.ceil(_SLICE / self._step_work))
        try:
            link.chain = link.chain or self._chain_for(link.part, link.seed)
            link.steps += link.chain.step(steps, self._temperature, stop)
        finally:
            with self._changed:
                link.is_running = False
                if not any(each.is_running or self._steps_left(each) > 0 for each in self._links):
                    self._end_stage()

    def _steps_left(self, link: _Link) -> int:
        """Paced by the clock, a quick chain goes on rather than waits."""
        if self._seconds is None or link.chain is None:
            return self._steps - link.steps
        return self._steps * len(self._links) - sum(each.steps for each in self._links)

    def _begin_stage(self, plans: list[Routes]) -> None:
        params, run, parts = self._params, self._run, [whole_plan(self._net, routes) for routes in plans]
        if self._is_divided:  # into fewer parts than chains, if they would be too small; the best chain of each counts
            count = max(1, min(self._chains, len(plans[0]) // params.routes_a_part))
            parts = (divided(self._net, parts[0], count, self._random) * self._chains)[: self._chains]
        seeds = np.random.SeedSequence(self._random.integers(2**62)).spawn(len(parts))
        self._links = [*map(_Link, parts, seeds)]
        self._cooled = cooled = (
            (run.seconds - self._began) / self._seconds if self._seconds else self._stage / (self._stages - 1)
        )
        hot, cold = params.in_parts if self._is_divided else (params.hot, params.cold)
        self._temperature = run.state.scale * hot * (cold / hot) ** min(cooled, 1.0)
        if self._is_divided:  # a large plan is slightly wrong in so many places that it must end colder
            self._temperature *= min(1.0, max(1 - cooled, 0.0) / params.quenching + 0.1)

    def _end_stage(self) -> None:
        by_part: dict[int, list[Chain]] = {}
        for link in self._links:
            assert link.chain
            by_part.setdefault(id(link.part), []).append(link.chain)
        plans = [max(each, key=lambda chain: chain.current_score).current_routes() for each in by_part.values()]
        best = [max(each, key=lambda chain: chain.best_score).best_routes() for each in by_part.values()]
        if self._is_divided:
            plans, best = [sum(plans, ())], [sum(best, ())]
        self._on_stage(best, self._step_work * sum(link.steps for link in self._links), self._cooled >= 1)
        self._stage, self._links, self.is_over = self._stage + 1, [], self._cooled >= 1
        if not self.is_over:
            self._begin_stage(plans)
        self._changed.notify_all()
