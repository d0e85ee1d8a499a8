"""Annealing in turns. Idle cores take them all the time, and the policy adds what is still due."""

import threading
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from profitroute.heuristic.chain import NEVER_SET, Chain, build_geography
from profitroute.heuristic.mixtures import Mixtures, Parents, mended
from profitroute.heuristic.parts import Part, whole_plan
from profitroute.methods.priced import work
from profitroute.methods.priced.cooling import Cooling
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.policy import is_large, suits_exact_parts
from profitroute.model.plan import Plan, Routes
from profitroute.parallel.jobs import JobQueue
from profitroute.route.lattice import finer
from profitroute.route.listed import Listed
from profitroute.route.moves import requests_of
from profitroute.route.network import Network
from profitroute.route.routes import best_per_set, listed_routes, scored_plan
from profitroute.runtime.run import Run

_SLICE = 0.04  # work between two looks at the clock
_LONGEST_COOLING = 600.0  # work, to begin with, where no proof waits for a good plan
_STRICTER_LATE_CHANCE = 0.975  # of the one allowed, on a lattice
_SQUEEZE_REWARD = 0.1  # scales by which the reward of a required request rises while it has no place


def _stricter(net: Network) -> Network:
    """A lattice is lenient about the service level, and annealing would find just the plans that only it allows."""
    if not net.rules.lattice or net.rules.late_chance == 1:
        return net
    net = finer(net) or net
    return net._replace(rules=net.rules._replace(late_chance=_STRICTER_LATE_CHANCE * net.rules.late_chance))


@dataclass
class _Turn:
    """One chain's way from a temperature down to the coldest. Any thread may take it further."""

    chain: Chain
    steps: int
    hot: float
    is_bred: bool
    parent: Plan | None
    done: int = 0
    best_score: float = -np.inf
    is_running: threading.Lock = field(default_factory=threading.Lock)


class Annealer:
    """A turn either reheats the best plan, or *breeds*: it starts from a good plan mixed with promising routes.

    A large plan has one cooling for all cores, in place of the turns that reheat it.
    """

    def __init__(
        self, run: Run, jobs: JobQueue, net: Network, params: Params, seed: int, is_alone: bool = False
    ) -> None:
        """If it `is_alone`, one core takes all its turns, so that they repeat."""
        self._cores = 1 if is_alone else jobs.cores
        self.geography, self.net = jobs.call(build_geography, net), _stricter(net)
        self._run, self._jobs, self._params, self._effort = run, jobs, params.annealing, run.state.effort
        self._parts_share = params.parts.share
        self._seeds, self._random = np.random.SeedSequence(seed), np.random.default_rng(seed)
        # A required request outweighs anything else a plan could gain.
        self._reward = net.revenue + net.required * (np.abs(net.revenue).sum() - run.state.worst)
        self._lock = threading.Lock()  # for all below
        self._turns: list[_Turn] = []  # each chain's latest
        self._cooling: Cooling | None = None
        self._found: deque[tuple[Plan | Exception, float]] = deque()  # with the annealing done by then
        self._mixtures: Mixtures | None = None
        self._parents = Parents(params.annealing.parents)
        self._fresh_mixtures = self._reheats = 0
        self._bred_work = 0.0
        run.on_pulse.append(self.collect)

    def start(self) -> float:
        """Make a greedy plan, and from then on fill idle cores. Returns what a request costs in that plan."""
        net, state, scale = self.net, self._run.state, float(np.median(self.net.cost)) or 1.0
        if not self._params.is_on:
            return scale
        chain = self.chain_for(whole_plan(net, state.best.routes), self._seeds.spawn(1)[0])
        for _ in range(4):
            self._jobs.call(chain.step, net.n, 0.0)
        self._run.offer(scored_plan(net, routes := chain.best_routes()))
        self._run.note_attempt(net, routes)
        if served := [request for route in routes for request in requests_of(net.n, route)]:
            revenue = net.revenue - (self._run.bonus.by_request if self._run.bonus else 0.0)
            cost = net.revenue[served].sum() - listed_routes(net, routes).values.sum()
            scale = max(float(cost) / len(served), 1e-3 * float(np.abs(revenue).mean())) or 1.0
        state.scale = scale
        if self._cores > 1:
            self._jobs.fill_with(self._fill)
        return scale

    def chain_for(self, part: Part, seed: np.random.SeedSequence) -> Chain:
        chain = Chain(self.net, self.geography, self._run.state.scale, seed, part)
        chain.restart(self._reward, mended(self.net, part.routes))
        return chain

    def suggest(self, routes: Listed, fresh_mixtures: int, children: int) -> None:
        """Breed from these routes from now on, and for so many turns before the proof goes on."""
        if self._params.is_on and len(routes.values) and fresh_mixtures + children:
            with self._lock:
                self._mixtures = Mixtures(self.net, routes, self._run.state.scale, self._random)
                self._fresh_mixtures, self._effort.breeding_left = fresh_mixtures, fresh_mixtures + children

    def anneal(self) -> None:
        """On every core, until one more turn has ended."""
        self._run.enter("heuristic", "trying other plans")
        before = self._effort.annealing

        def take_turns(_: int) -> None:
            while self._effort.annealing == before:
                self._take_slice(False, NEVER_SET)
                self._run.check()

        self._jobs.map(take_turns, range(self._cores))
        self.collect()

    def cool(self, chains: int, length: float) -> None:
        """On every core, one whole cooling."""
        self._run.enter("heuristic", "trying other plans")
        cooling = self._new_cooling(chains, length)

        def take_slices(_: int) -> None:
            while not cooling.is_over:
                cooling.take_slice(NEVER_SET)
                self._run.check()

        self._jobs.map(take_slices, range(chains))
        self.collect()

    def breed(self) -> None:
        """On every core, until the turns that `suggest` asked for have ended."""
        self._run.enter("heuristic", "mixing routes into plans")

        def take_turns(_: int) -> None:
            while self._take_slice(True, NEVER_SET, may_begin=self._effort.breeding_left > 0):
                self._run.check()

        self._jobs.map(take_turns, range(self._cores))
        self.collect()

    def collect(self) -> None:
        """Offer the plans that other threads have found."""
        while self._found:
            plan, done = self._found.popleft()
            if isinstance(plan, Exception):
                raise plan
            cutoff = self._run.state.cutoff
            self._run.offer(plan)
            if self._run.state.best.value > cutoff:
                self._effort.annealing_at_last_gain, self._effort.fruitless_breeding = done, 0

    def harvest(self, most: int) -> Listed:
        """The routes of the best plans met since the last harvest."""
        harvests = [listed_routes(self.net, [])]
        with self._lock:
            for turn in self._turns:
                with turn.is_running:
                    harvests.append(turn.chain.harvest(most // len(self._turns)))
        return best_per_set(self.net.n, harvests)

    def _fill(self, stop: np.ndarray) -> None:
        breeds = self._effort.breeding_left > 0 or (self._mixtures and self._bred_work < self._effort.annealing)
        try:
            self._take_slice(bool(breeds), stop)
        except Exception as error:
            self._found.append((error, 0.0))

    def _take_slice(self, is_bred: bool, stop: np.ndarray, may_begin: bool = True) -> bool:
        """Of a turn that no thread is working on, or of a new one. False if there is none."""
        if not is_bred and (cooling := self._shared_cooling()):
            cooling.take_slice(stop)
            if self._cores == 1:
                self.collect()
            return True
        with self._lock:
            free = [turn for turn in self._turns if not turn.is_running.locked()]
            turn = next((turn for turn in free if turn.is_bred == is_bred and turn.done < turn.steps), None)
            if turn is None and not may_begin:
                return False
            turn = turn or self._new_turn(is_bred, next((turn for turn in free if turn.done >= turn.steps), None))
            turn.is_running.acquire()
        try:
            self._advance(turn, stop)
            ended = scored_plan(self.net, turn.chain.best_routes()) if turn.done >= turn.steps else None
        finally:
            turn.is_running.release()
        if ended:
            with self._lock:
                self._end(turn, ended)
        return True

    def _shared_cooling(self) -> Cooling | None:
        """The present one or the next, if the plan is large."""
        run, params, n, done = self._run, self._params, self.net.n, self._effort.annealing
        if not is_large(run.state, n, params):
            return None
        with self._lock:
            if self._cooling is None or self._cooling.is_over:
                length = min(max(work.first_turn(n), params.cooling_growth * done), run.most_work - done)
                is_alone = run.state.table.is_too_large or run.state.table.leaves_out or run.state.has_given_up
                if is_alone and run.most_work == np.inf and run.time_limit < np.inf:
                    length = max(length, min(self._cores * run.seconds_left, _LONGEST_COOLING))
                self._cooling = self._new_cooling(self._cores, max(length, work.annealing_step(self.net)))
            return self._cooling

    def _new_cooling(self, chains: int, length: float) -> Cooling:
        def take(plans: list[Routes], spent: float, is_last: bool) -> None:
            self._found.extend((scored_plan(self.net, routes), self._effort.annealing + spent) for routes in plans)
            self._effort.annealing += spent
            if is_last:
                self._effort.annealing_at_last_cooling = self._effort.annealing

        run, random = self._run, np.random.default_rng(self._seeds.spawn(1)[0])
        spare = self._parts_share * run.time_limit if suits_exact_parts(run.state, self.net.n, self._params) else 0.0
        return Cooling(run, self.net, self._params, chains, length, spare, random, self.chain_for, take)

    def _new_turn(self, is_bred: bool, ended: _Turn | None) -> _Turn:
        net, params, best, parent = self.net, self._params, self._run.state.best, None
        first = work.first_turn(net.n)
        if is_bred and self._mixtures:
            self._effort.breeding_left, hot = max(self._effort.breeding_left - 1, 0), params.warm / 2
            self._parents.add(best)
            if self._fresh_mixtures or not self._parents.are_complete:
                self._fresh_mixtures = max(self._fresh_mixtures - 1, 0)
                start, length = self._mixtures.afresh(), params.mixture_turn * first
            else:
                parent = self._parents.draw(self._random)
                start, length = self._mixtures.child_of(parent.routes), params.child_turn * first
        else:  # by turns nearly afresh, and gently
            is_rugged = net.rules.late_chance < 1 and not net.rules.waits
            hot = params.hot * (params.hotter_when_rugged if is_rugged else 1)
            self._reheats, hot = self._reheats + 1, params.warm if self._reheats and self._reheats % 2 == 0 else hot
            start = best.routes if self._run.objective is not None or not ended else ended.chain.current_routes()
            length = min(work.next_turn(net.n, self._effort.annealing / self._cores), self._run.seconds_left / 2)
            length = min(length, self._run.most_work - self._effort.annealing)
        chain = ended.chain if ended else Chain(net, self.geography, self._run.state.scale, self._seeds.spawn(1)[0])
        chain.restart(self._reward, mended(net, start))
        turn = _Turn(chain, max(4, round(length / work.annealing_step(net))), hot, is_bred, parent)
        self._turns = [*(other for other in self._turns if other is not ended), turn]
        return turn

    def _advance(self, turn: _Turn, stop: np.ndarray) -> None:
        chain, scale, params = turn.chain, self._run.state.scale, self._params
        slices = max(4, round(turn.steps * work.annealing_step(self.net) / _SLICE))
        steps = -(-turn.steps // slices)
        cooled, steps = min(turn.done // steps / (slices - 1), 1.0), steps - turn.done % steps
        routes: Routes | None = None
        if self._run.objective is None and self._effort.annealing and not turn.is_bred:
            turn.done += chain.squeeze(steps, params.warm * scale, _SQUEEZE_REWARD * scale, stop)
            routes = chain.current_routes()
            chain.restart(self._reward, routes)
        else:
            turn.done += chain.step(steps, scale * turn.hot ** (1 - cooled) * params.cold**cooled, stop)
            if chain.best_score > turn.best_score:
                turn.best_score, routes = chain.best_score, chain.best_routes()
        if routes is not None and self._run.objective is None:
            self._run.note_attempt(self.net, routes)
        if routes is not None and (plan := scored_plan(self.net, routes)).value > self._run.state.best.value:
            self._found.append((plan, self._effort.annealing))
            if self._cores == 1:  # or the clock would decide when the plan counts
                self.collect()

    def _end(self, turn: _Turn, plan: Plan) -> None:
        if turn.is_bred:
            self._bred_work += turn.steps * work.annealing_step(self.net)
            self._parents.add(plan, turn.parent)
            self._effort.fruitless_breeding += 1
        else:
            self._effort.annealing += turn.steps * work.annealing_step(self.net)
