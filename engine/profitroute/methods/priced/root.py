"""Steps 2 and 3 in turn: prices, their table, and the bound at the root of the tree."""

import logging
import math
from functools import cached_property

import numpy as np

from profitroute.bounds.table import no_table
from profitroute.kernels.network import Network
from profitroute.methods.priced import tuning
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.fallback import Fallback, OutOfReach
from profitroute.methods.priced.prices import Prices
from profitroute.methods.priced.pricing import ColumnGeneration
from profitroute.methods.priced.rounds import Round, Rounds
from profitroute.methods.priced.tables import Tables
from profitroute.runtime.checkpoint import Checkpoint
from profitroute.runtime.checkpointer import Checkpointer
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Workers

_log = logging.getLogger(__name__)


class Root:
    """After `build_table`, `prices` are proven and `table` is theirs."""

    prices: Prices

    def __init__(
        self, run: Run, workers: Workers, net: Network, annealer: Annealer, checkpointer: Checkpointer, memory: float
    ) -> None:
        self._run, self._workers, self._net = run, workers, net
        self._annealer, self._checkpointer = annealer, checkpointer
        self.fallback = Fallback(run, workers, net, annealer)
        self._memory = memory / workers.table_copies
        self._memory_without_ray = memory + workers.overhead_bytes()
        self._tables = Tables(run, workers, net, self._memory)
        self._count, self._resuming = 0, checkpointer.resumed.prices is not None
        self.table = no_table(net)
        self.slack = math.inf  # the most that better prices could lower the bound
        self.left_off: Round | None = None

    @property
    def spare_memory(self) -> float:
        return self._memory - self._tables.size

    @property
    def is_relaxed(self) -> bool:
        """Whether the table leaves requests out."""
        return bool(self._tables.left_out.any())

    @cached_property
    def _columns(self) -> ColumnGeneration:
        return ColumnGeneration(self._run, self._workers, self._net, self._annealer, self._checkpointer.resumed.prices)

    def improve_prices(self) -> None:
        """At first with sketches as guides; later `build_table` has done it, with the table as the guide."""
        saved = self._checkpointer.resumed.prices
        if not self._count:
            self._share_memory(self._columns.centre.by_request if saved is None else saved)
        tables = self._tables
        if self._resuming and saved is not None:
            tables.make_room(saved)
            self._resuming = bool((saved >= tables.lowest_prices).all())
            if self._resuming:
                return
        if not self._count:
            self._sketch_prices()
        self._make_room()
        seconds = tables.work / self._workers.threads
        self._annealer.catch_up((self._count + 1) * seconds, reserve=1.8 * seconds)

    def _share_memory(self, prices: np.ndarray) -> None:
        more = self._memory_without_ray
        if more > tuning.ROOM_WORTH_RAY * max(self._memory, 0) and self._tables.outgrows_memory(prices):
            self._workers.give_up_ray("The memory allowed is too little for both the proof and Ray")
            self._memory, self._tables = more, Tables(self._run, self._workers, self._net, more)

    def _sketch_prices(self) -> None:
        tables, columns = self._tables, self._columns
        columns.raise_floors(tables.lowest_prices)
        for stage, size in enumerate(tables.sketch_sizes(columns.centre.by_request)):
            self._workers.expect_trees(tuning.TABLES_A_RUN * tables.work / self._workers.threads)
            if stage == 0 and tables.is_too_large(columns.centre.by_request):
                self.fallback.tighten(tuning.FIRST_BLIND_SHARE * min(self._run.time_limit, tuning.LONGEST_TABLE))
            for _ in range(tuning.LATER_SKETCHES if stage else tuning.FIRST_SKETCHES):
                self._price_by_sketch(size)
            if tables.work > tuning.WORK_WORTH_MIXING:
                self._mix_plans()
            # A request costs more to leave out once its neighbours have gone, so they go a few at a time.
            while stage == 0 and self._make_room(tuning.LEFT_OUT_A_STEP):
                self._price_by_sketch(size)
            if self.is_relaxed and columns.duals.value > self._run.bound:
                raise OutOfReach  # its table could not beat the bound that forgets the load

    def _price_by_sketch(self, size: float) -> None:
        if table := self._tables.sketch(self._columns.centre, size):
            self._columns.by_beam(table, widest=0, steps=tuning.SKETCH_STEPS)

    def _make_room(self, share: float = 1.0) -> bool:
        risen = self._tables.make_room(self._columns.centre.by_request, share)
        self._columns.raise_floors(self._tables.lowest_prices)
        return risen

    def _mix_plans(self) -> None:
        self._annealer.improve_from(self._columns.used)
        self._columns.add_plan(self._run.best.routes)

    def build_table(self) -> None:
        run, net, tables = self._run, self._net, self._tables
        self.table, self.left_off = no_table(net), None  # the old one's memory goes first
        if self._resuming and self._resume(self._checkpointer.resumed):
            return
        earlier_top = self.prices.bound(net.vehicles) if self._count else math.inf
        self._count += 1
        while (table := tables.exact(self._columns.centre)) is None:
            self._make_room()
        self.table = table
        self.prices = prices = self._columns.exactly(table, tuning.LEAST_PRICING_NODES + tables.work / tuning.NODE_WORK)
        self.slack = math.inf
        self._checkpointer.describe = self.describe
        run.profile["root_bound"] = top = prices.bound(net.vehicles)
        self._price_by_table()
        if self._count == 1:
            self._mix_plans()
        self.slack = top - self._columns.duals.value if self._count < tuning.MOST_TABLES else 0.0
        if self._count > 4:  # with repeats in the LP the slack never vanishes, so go by the progress made
            self.slack = min(self.slack, 2 * abs(earlier_top - top))
        _log.debug("%.1f s: bound %.1f, slack %.1f, plan %.1f", run.seconds, top, self.slack, run.best.value)

    def _price_by_table(self) -> None:
        if self.table.graph.tracks_loads:
            widest = min(3 * tuning.NARROWEST_BEAM + tuning.BEAM_A_TABLE_WORK * self._tables.work, tuning.WIDEST_BEAM)
            self._columns.by_beam(self.table, int(widest), tuning.TABLE_STEPS)

    def _resume(self, saved: Checkpoint) -> bool:
        assert saved.prices is not None
        self._resuming, self.prices, self.slack = False, Prices(saved.prices, saved.best_route), saved.slack
        if (table := self._tables.exact(self.prices)) is None:
            self._make_room()
            return False
        self.table = table
        if saved.stage != "root":
            self.left_off = Round(saved.target, saved.listed_loss, saved.stage == "packing", saved.listed, saved.open)
        return True

    def describe(self) -> Checkpoint:
        return Checkpoint("priced", prices=self.prices.by_request, best_route=self.prices.best_route, slack=self.slack)

    def another_table_pays(self, rounds: Rounds) -> bool:
        """Whether better prices would save more in the rounds to come than their table costs."""
        if rounds.current or self._run.seconds_left < 1.2 * self._tables.seconds:
            return False
        to_come, cost = rounds.forecast() * tuning.NODE_WORK, tuning.table_and_prices_work(self._tables.work)
        if rounds.is_wasteful and to_come > 2 * cost and not self.is_relaxed and self._columns.favour_repeats():
            self._price_by_table()
            return True
        share = self.slack / min(rounds.whole_gap, self._annealer.widest_gap)
        saved = to_come * (1 - max(0.0, 1 - share) ** tuning.GROWTH_POWER)
        return share > tuning.LARGE_SLACK or (share > tuning.SMALL_SLACK and saved > cost)
