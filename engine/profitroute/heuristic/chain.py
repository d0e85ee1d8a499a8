"""One annealing chain, as Python sees it."""

from collections.abc import Sequence

import numpy as np

from profitroute.heuristic.annealing import ChainState, Harvest, anneal
from profitroute.heuristic.dice import seeded_dice
from profitroute.heuristic.draft import Snapshot, empty_draft, empty_snapshot
from profitroute.heuristic.insertion import Geography
from profitroute.heuristic.parts import Part, whole_plan
from profitroute.kernels.compiled import frozen
from profitroute.model.plan import Route, Routes
from profitroute.route.kinds import marked_route, split_route
from profitroute.route.label import slots_for
from profitroute.route.listed import Listed
from profitroute.route.moves import most_steps
from profitroute.route.network import Network, leg_times
from profitroute.route.routes import listed_from

NEVER_SET = np.zeros(1, np.bool_)
_NEIGHBOURS = 100
_LOW_COST = 0.4  # scales
_ELSEWHERE = -3  # as the vehicle of a request in another part
_HARVEST_SLOTS = 4096
_LONGEST_HARVESTED = 256
_FIRST_RISES, _STEPS_A_RISE = 50, 50


def build_geography(net: Network) -> Geography:
    times = leg_times(net)
    legs = np.empty((*times.shape, 4), dtype=np.float32)
    legs[..., 0], legs[..., 1], legs[..., 2], legs[..., 3] = net.cost, times, net.cost.T, times.T
    # Two stops are close if one can follow the other cheaply: the drive, plus the penalty for the gap in time.
    stops = slice(1, 2 * net.n + 1)
    apart = net.opens[None, stops] - net.closes[stops, None]
    np.maximum(apart, apart.T, out=apart)
    np.maximum(apart, 0.0, out=apart)
    cost_a_time = net.cost.mean() / (times.mean() or 1.0)
    apart *= net.early_rate + net.stops["late_rate"].mean() if net.rules.late_chance == 1.0 else cost_a_time
    apart += net.cost[stops, stops]
    if pay := (net.kinds["hourly"] + net.kinds["driving_rate"]).mean():
        apart += pay * net.scale * net.shape[stops, stops]
    np.fill_diagonal(apart, -1.0)
    exists = net.stops["request"][stops] >= 0
    apart[:, ~exists], count = np.inf, min(_NEIGHBOURS, int(exists.sum()))
    closest = np.argpartition(apart, count - 1, axis=1)[:, :count]
    closest = np.take_along_axis(closest, np.take_along_axis(apart, closest, axis=1).argsort(axis=1), axis=1) + 1
    closest[~exists] = closest[np.flatnonzero(~exists) - net.n]
    return Geography(frozen(legs, np.float32), frozen(np.vstack([closest[:1], closest]), np.int16))


class Chain:
    """Maximises the rewards of the requests served, less all costs. It may have only a `part` to work on."""

    def __init__(
        self, net: Network, geography: Geography, scale: float, seed: np.random.SeedSequence, part: Part | None = None
    ) -> None:
        """`scale` is about what serving a request costs, or 0."""
        _, vehicles, self._is_own = part or whole_plan(net, ())
        self._net, self._geography, self._rises = net, geography, np.zeros(net.n)
        n, width = net.n, min(most_steps(net), _LONGEST_HARVESTED)
        kinds = np.repeat(np.arange(len(net.kinds)), vehicles)
        self._state = ChainState(
            draft=empty_draft(net, kinds),
            accepted=empty_snapshot(net, len(kinds)),
            best=empty_snapshot(net, len(kinds)),
            is_newer=np.ones(len(kinds), np.bool_),
            harvest=Harvest(
                np.full(_HARVEST_SLOTS, -np.inf),
                np.zeros(_HARVEST_SLOTS, np.int64),
                np.zeros((_HARVEST_SLOTS, width), np.int16),
            ),
            reward=np.zeros(n),
            low_cost=_LOW_COST * scale,
            centres=1 + np.flatnonzero(np.tile(self._is_own, 2)),
            dice=seeded_dice(seed),
            candidates=np.zeros(n, np.int64),
            ranks=np.zeros(n),
            trial=empty_snapshot(net, len(kinds)),
        )

    def restart(self, reward: np.ndarray, routes: Sequence[Route]) -> None:
        """Go on from these feasible routes, and forget the best plan so far."""
        state = self._state
        state.reward[:] = reward
        state.accepted.length[:], state.draft.edited[0] = 0, True
        state.draft.vehicle_of[:] = np.where(self._is_own, -1, _ELSEWHERE)
        state.best.profit[:], state.is_newer[:] = -np.inf, True
        for route in routes:
            kind, steps = split_route(self._net.n, route)
            vehicle = np.flatnonzero((state.draft.kind == kind) & (state.accepted.length == 0))[0]
            state.accepted.steps[vehicle, : len(steps)], state.accepted.length[vehicle] = steps, len(steps)
        self.step(0, 0.0)

    def step(self, steps: int, temperature: float, stop: np.ndarray = NEVER_SET) -> int:
        """Returns how many steps it took before the flag in `stop` was set."""
        net = self._net
        return anneal(net, slots_for(net), self._geography, self._state, int(steps), float(temperature), stop)

    def squeeze(self, steps: int, temperature: float, rise: float, stop: np.ndarray = NEVER_SET) -> int:
        """Look for any plan that serves every required request. Returns the steps taken, or all once it has one.

        Each starts at a modest reward, which rises while it is unserved. So the awkward ones push the easy ones out,
        until all have a place.
        """
        required, done = self._net.required, 0
        while done < steps and not stop[0]:
            self.restart(rise * required * (_FIRST_RISES + self._rises), self.current_routes())
            done += self.step(_STEPS_A_RISE, temperature, stop)
            if not (missing := required & (self._state.draft.vehicle_of < 0)).any():
                return steps
            self._rises += missing
        return done

    @property
    def best_score(self) -> float:
        return float(self._state.best.profit.sum())

    @property
    def current_score(self) -> float:
        return float(self._state.accepted.profit.sum())

    def best_routes(self) -> Routes:
        return self._routes(self._state.best)

    def current_routes(self) -> Routes:
        return self._routes(self._state.accepted)

    def _routes(self, plan: Snapshot) -> Routes:
        rows = zip(self._state.draft.kind.tolist(), plan.steps, plan.length, strict=True)
        return tuple(marked_route(self._net.n, kind, tuple(row[:size].tolist())) for kind, row, size in rows if size)

    def harvest(self, most: int) -> Listed:
        """Take the routes of the best plans met, valued at the plans' scores; empty the store."""
        score, length, stops = self._state.harvest
        slots = np.flatnonzero(score > -np.inf)
        slots = slots[np.argsort(-score[slots], kind="stable")[:most]]
        routes = listed_from(self._net, stops[slots][np.arange(stops.shape[1]) < length[slots, None]], length[slots])
        routes = routes._replace(values=score[slots])
        score[:] = -np.inf
        return routes
