"""Laying out the table of steps, for a vehicle whose times do not simply add up."""

import math
from collections.abc import Callable

import numpy as np

from profitroute.kernels.lanes import WIDTH
from profitroute.methods.priced import work
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.table_design import Budget, Builder, Design
from profitroute.model.plan import Route
from profitroute.parallel.jobs import JobQueue
from profitroute.route.moves import requests_of
from profitroute.route.network import Network
from profitroute.route.routes import as_routes
from profitroute.search.beam import beam_routes
from profitroute.tables.graph_size import GraphSize
from profitroute.tables.layers import MOST_LEVELS, Layers, build_layers, one_ended, resources
from profitroute.tables.neighbours import Neighbours
from profitroute.tables.served_graph import served_graph
from profitroute.tables.table import Table
from profitroute.tables.waiting.builder import StepBuilder
from profitroute.tables.waiting.deadlines import deadlines, request_worth, waiting_ways
from profitroute.tables.waiting.graph import StepGraph, never_due, set_rules, step_graph, without_requests
from profitroute.tables.waiting.punctual import punctual_network
from profitroute.tables.waiting.sets import SetRules
from profitroute.tables.waiting.size import Census, take_census

_MARGIN_SHARES = (1.0, 0.7, 0.35, 0.0)  # tried in turn until a table fits
_LESSON_BEAM, _LESSON_ROUTES = 600, 400


class StepDesign(Design):
    def __init__(self, net: Network, params: Params, jobs: JobQueue) -> None:
        super().__init__(net, params, jobs)
        self.ways, self._steps = waiting_ways(net), params.tables.waiting_steps
        self._resource = next(iter(resources(net)), None)
        self._only_phases = build_layers(net, None, 1, np.zeros((len(net.stops), 0), np.int64))
        self._neighbours = None if net.guarantees.stops_come_in_pairs else Neighbours(net, one_ended(net))
        self._layered_work = params.tables.layered_work
        self._census: Census | None = None
        kind, has_windows = net.kinds[0], np.isfinite(net.closes).any() or net.rules.waits
        if not (has_windows or np.isfinite(kind["max_duration"])):
            self._steps = WIDTH - 2  # time decides nothing

    def fit_to(self, work_allowed: float) -> None:
        """A short run gains more from many rough tables than from one that is fine."""
        params, share = self.params.tables, min(1.0, work_allowed / self.params.tables.unhurried_work)
        self._layered_work *= share
        self._steps = min(self._steps, max(params.least_waiting_steps, round(params.waiting_steps * math.sqrt(share))))

    def skip_cost(self) -> np.ndarray:
        return self.ways.skip_cost

    def served_blocks(self, tracked: np.ndarray, budget: Budget) -> int | None:
        most = (2 * self._steps // WIDTH + 2) * self._only_phases.phases
        return (self.served_size(tracked, most, budget) and most) if self.net.guarantees.stops_come_in_pairs else None

    def lay_out(self, reward: np.ndarray, left_out: np.ndarray, budget: Budget) -> None:
        """With less of a margin if that makes it fit."""
        net, ways, worth = self.net, self.ways, request_worth(self.net, self.ways, reward)
        margin = min(self.margin, -worth[left_out].max(initial=-np.inf))
        for share in _MARGIN_SHARES:
            due = never_due(deadlines(net, ways, reward, share * margin), left_out)
            self._due, self._margin = due, share * margin if (due < ways.due).any() else np.inf
            end = max(min(due[0], (due[1 : 2 * net.n + 1] + ways.legs[1 : 2 * net.n + 1, 0]).max()), 0.0)
            self._step = self._step_until(end)
            self._blocks = int(end / self._step + 1) // WIDTH + 1
            self.rules = set_rules(net, ways, due, self._step, worth, self._margin, self._only_phases)
            blocks = self._blocks * self._only_phases.phases
            if self.tracked is not None and (size := self.served_size(self.tracked, blocks, budget)):
                self.size = size
                return
            self.tracked, self._census = None, self._take_census(self.rules, self._census)
            most_work = self._layered_work * max(1.0, 2 * work.table(self._census.size(self._only_phases)))
            self._use_layers(self._layers_within(self._census, budget, most_work))
            if budget.share_taken(self.size) <= 1 or self._margin == np.inf:
                return

    def _take_census(self, rules: SetRules, last: Census | None) -> Census:
        finest = build_layers(self.net, self._resource, MOST_LEVELS, self._only_phases.neighbours)
        return take_census(rules._replace(layers=finest), self._blocks, self.jobs, last)

    def _use_layers(self, layers: Layers) -> None:
        assert self._census
        self.rules, self.size = self.rules._replace(layers=layers), self._census.size(layers)

    def _layers_within(self, census: Census, budget: Budget, most_work: float = np.inf) -> Layers:
        """As many as the budget allows, and beyond a few masks `most_work`. Masks and levels take turns at going."""
        params, levels = self.params.tables, self._resource.exact_levels if self._resource else 1
        masks = params.most_masks if self._neighbours else 1.0
        while True:
            neighbours = self._neighbours.best(masks) if self._neighbours else self._only_phases.neighbours
            layers = build_layers(self.net, self._resource, levels, neighbours)
            size, has_spare_masks = census.size(layers), masks > params.least_masks
            is_dear = work.table(size) > most_work and (has_spare_masks or levels > params.levels_a_mask)
            if not (is_dear or budget.share_taken(size) > 1) or levels == masks == 1:
                return layers
            if levels == 1 or (has_spare_masks and levels <= params.levels_a_mask * masks):
                masks = max(masks / 1.3, 1.0)
            else:
                levels = (levels + 1) // 2

    def learn(self, table: Table, reward: np.ndarray, least: float, stopping: Callable[[], object]) -> float:
        if self._neighbours is None:
            return 0.0
        net = punctual_network(self.net, self.ways) if self.net.rules.late_chance == 1 else self.net
        routes = as_routes(found := beam_routes(net, reward, table, _LESSON_BEAM, _LESSON_ROUTES, 0.0, stopping))
        prices = net.revenue - reward[1 : net.n + 1]
        gains = found.values - [prices[requests_of(net.n, route)].sum() for route in routes] - least
        self._neighbours.learn(routes, np.maximum(gains, 0.0))
        return float(gains.max(initial=0.0))

    def allow_more_layers(self) -> None:
        self._layered_work *= self.params.tables.layered_growth

    def _step_until(self, end: float) -> float:
        """Where all times are whole, a step of 1 loses nothing."""
        times = np.append(self.ways.legs, self.ways.opens)
        most = 2 * (self._steps if self._steps < WIDTH else self.params.tables.waiting_steps)
        if end <= most and self.net.rules.certain and np.abs(times - times.round()).max() < 1e-9:
            return 1.0
        return end / self._steps or 1.0

    def size_without(self, left_out: np.ndarray) -> GraphSize:
        self._census = self._take_census(without_requests(self.rules, left_out), self._census)
        return self._census.size(self._only_phases)

    def sparse(self, table_bytes: float, good_routes: list[Route]) -> Builder | None:
        """Its layers are as many as leave room for a few sets of each pair."""
        exact, is_pair = (self.rules, self.size), self.net.stops["boards"][1 : self.net.n + 1] > 0
        if self._neighbours and self.tracked is None:
            table_bytes = max(table_bytes, self.params.tables.least_layered_share * self.size.table_bytes)
            room = Budget(min(table_bytes, self.size.table_bytes) / (1 + is_pair.sum() / 2), np.inf, np.inf)
            self._use_layers(self._layers_within(self._take_census(without_requests(self.rules, is_pair), None), room))
        try:
            return super().sparse(table_bytes, good_routes)
        finally:
            self.rules, self.size = exact

    def exact(self, most_bytes: float) -> StepBuilder | None:
        if self.tracked is not None:
            return self._builder(self.jobs.call(served_graph, self.net, self.tracked, self._blocks, self._only_phases))
        return (graph := self._graph(self.rules, most_bytes)) and self._builder(graph)

    def _graph(self, rules: SetRules, most_bytes: float) -> StepGraph | None:
        return step_graph(rules, most_bytes, self._blocks, self.jobs)

    def _builder(self, graph: StepGraph) -> StepBuilder:
        return StepBuilder(self.net, self.ways, self._due, self._margin, self._step, graph, self.jobs)
