"""The bound for a run whose table does not fit: that of unpaired stops, in stages of growing resolution."""

import math
from collections.abc import Iterator

import numpy as np

from profitroute.methods.priced import work
from profitroute.methods.priced.params import UnpairedParams
from profitroute.parallel.jobs import JobQueue
from profitroute.route.kinds import network_of
from profitroute.route.network import Network
from profitroute.runtime.run import Run
from profitroute.tables.grid import horizon
from profitroute.tables.neighbours import Neighbours
from profitroute.tables.relaxed_network import for_bounds
from profitroute.tables.unpaired.descent import descend
from profitroute.tables.unpaired.dual import UnpairedDual
from profitroute.tables.unpaired.space import lay_out_space

_BYTES_AN_ARC, _BYTES_A_STATE = 120, 17  # while a space is laid out; and in it
_LEAST_BYTES = 30e6
_LESSON_ROUTES = 300


class UnpairedBound:
    def __init__(self, run: Run, jobs: JobQueue, net: Network, params: UnpairedParams, memory: float) -> None:
        self._run, self._facts, self._jobs, self._params = run, run.state.unpaired, jobs, params
        self._bytes = max(memory, _LEAST_BYTES) - _BYTES_AN_ARC * net.cost.size
        self._rounds = self._take_rounds(net)

    def tighten(self, until: float) -> None:
        """To the end of a stage, or until it has had so much work in all."""
        facts, stages = self._facts, len(self._facts.bounds)
        while facts.work <= until and len(facts.bounds) == stages and not facts.is_final:
            self._run.enter("prices", "stop by stop")
            facts.is_final = not next(self._rounds, False)

    def _take_rounds(self, whole_fleet: Network) -> Iterator[bool]:
        """Each stage has finer steps and periods, and longer memories, which it learns from the cycles of the last."""
        run, facts, params, scale = self._run, self._facts, self._params, self._run.state.scale
        if self._bytes < 0:
            return
        net, rewards = for_bounds(network_of(whole_fleet)), None
        # A network for several kinds is quicker than some of them, so it cannot tell how early they are.
        prices_earliness = net.guarantees.times_add_up and len(whole_fleet.kinds) == 1
        end = horizon(net, np.full(len(net.stops), scale / 2))
        neighbours = self._jobs.call(Neighbours, net, np.flatnonzero(net.stops["request"] >= 0))
        for stage in range(params.most_stages):
            sizes = params.steps, params.masks, params.periods
            steps, masks, periods = (min(first * growth**stage, most) for first, growth, most in sizes)
            if _BYTES_A_STATE * 2 * steps * masks * len(net.stops) > self._bytes:
                return
            periods = 1 if stage < params.first_with_periods else round(periods)
            space = self._jobs.call(
                lay_out_space, net, prices_earliness, end, int(steps), periods, neighbours.best(masks)
            )
            dual, before = self._jobs.call(UnpairedDual, net, space, run.check), facts.work
            softness = scale * params.softness[min(stage, 1)]
            for bound, best in descend(dual, dual.rewards_like(rewards), softness, scale):
                rewards = best
                facts.bound, facts.work = min(facts.bound, bound), before + work.unpaired(net, dual.counts)
                run.tighten(bound if bound > run.state.worst else -math.inf)
                yield True
            facts.bounds.append(facts.bound)
            if len(facts.bounds) > 3 and facts.bounds[-4] - facts.bound < params.least_gain * (
                facts.bound - run.state.cutoff
            ):
                return
            routes = dual.routes_in_use(_LESSON_ROUTES)
            neighbours.learn(routes, np.ones(len(routes)))
