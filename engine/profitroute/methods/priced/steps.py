"""The priced method, from the first plan to the proof."""

import logging
import math
from functools import cached_property

from profitroute.bounds.table import Table
from profitroute.kernels.network import Network
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.closing import NODE_SECONDS, Closing, Round, TooManyRoutes
from profitroute.methods.priced.pricing import ColumnGeneration, Prices
from profitroute.methods.priced.tables import OutOfTime, Tables
from profitroute.runtime.checkpoint import Checkpoint
from profitroute.runtime.checkpointer import Checkpointer
from profitroute.runtime.run import Run, Stopped
from profitroute.runtime.workers import Workers

_log = logging.getLogger(__name__)
_MOST_TABLES = 30
_SKETCHES = 3
_BLIND_SHARE = 0.2
_SEARCHABLE_WITHOUT_TABLE = 14  # requests
_GROWTH_POWER = 7  # closing takes work in about this power of the gap


class PricedSearch:
    def __init__(
        self, run: Run, workers: Workers, net: Network, checkpointer: Checkpointer, memory: float, seed: int
    ) -> None:
        """`memory` is what the table and the listed routes may take, with all their copies."""
        self._run, self._workers, self._net, self._checkpointer = run, workers, net, checkpointer
        self._annealer = Annealer(run, workers, net, seed)
        # If Ray's copies do not fit, the search stays on threads.
        for copies in sorted({workers.table_copies, 1}, reverse=True):
            self._memory = memory / copies
            self._tables = Tables(run, workers, net, 0.8 * self._memory)
            if self._tables.fit:
                break
        self._table_seconds = 0.0

    def search(self) -> None:
        """Ends by raising Stopped."""
        run = self._run
        if self._tables.fit:
            self._workers.expect_trees(4 * self._annealer.first_turn + 3 * self._tables.work / self._workers.threads)
        self._annealer.begin()
        try:
            if self._tables.fit or self._net.n <= _SEARCHABLE_WITHOUT_TABLE:
                self._prove()
            run.notify("The load sets are too many for a table in this time and memory, so the bound is a weak one.")
        except OutOfTime:
            run.notify("The table would not be ready in time, so the bound is a weak one.")
        except TooManyRoutes:
            run.notify("The routes that a proof needs do not fit in the memory allowed.")
        self._do_without_proof()

    def _do_without_proof(self) -> None:
        """Anneal, and spend a small share of the time on a bound that needs no load sets.

        Without a time limit, it ends when the plan has stopped improving.
        """
        run, annealer = self._run, self._annealer
        blind = None if "root_bound" in run.profile else self._tables.blind_bound(annealer.cost_scale)
        spent = 0.0
        while run.time_limit < math.inf or not annealer.stalled(patience=1):
            while blind and not blind.exhausted and spent <= _BLIND_SHARE * annealer.work:
                run.enter("prices", "stop by stop")
                run.tighten(blind.step(run.best.value))
                spent += self._tables.blind_work
            annealer.take_turn()
        raise Stopped("no progress")

    def _prove(self) -> None:
        """Alternate between better prices and closing the gap, for as long as another table pays."""
        resumed = self._checkpointer.resumed
        if resumed.prices is not None:
            prices = Prices(resumed.prices, resumed.best_route)
            left_off = Round(
                resumed.target, resumed.listed_loss, resumed.stage == "packing", resumed.listed, resumed.open
            )
            self._close(prices, self._table_for(prices), resumed.slack, None if resumed.stage == "root" else left_off)
        else:
            self._sketch_prices()
        top = math.inf
        for count in range(1, _MOST_TABLES + 1):
            table_seconds = self._tables.work / self._workers.threads
            self._annealer.catch_up(count * table_seconds, reserve=1.8 * table_seconds)
            table = self._table_for(self._columns.centre)
            prices = self._columns.exactly(table, nodes=1e6 + self._tables.work / NODE_SECONDS)
            self._keep(prices, math.inf, None)
            self._run.profile["root_bound"] = prices.bound(self._net.vehicles)
            if table.graph.tracks_loads:
                self._columns.by_beam(table, widest=int(min(600 + 2000 * self._tables.work, 20000)), rounds=100)
            if count == 1 and self._tables.work > 1.0:
                self._mix_plans()
            top, earlier_top = prices.bound(self._net.vehicles), top
            slack = top - self._columns.duals.value
            if count > 4:  # with repeats in the LP the slack never vanishes, so go by the progress made
                slack = min(slack, 2 * abs(earlier_top - top))
            _log.debug("%.1f s: bound %.1f, slack %.1f", self._run.seconds, top, slack)
            self._close(prices, table, slack if count < _MOST_TABLES else 0.0, None)

    @cached_property
    def _columns(self) -> ColumnGeneration:
        return ColumnGeneration(self._run, self._workers, self._net, self._annealer, self._checkpointer.resumed.prices)

    def _table_for(self, prices: Prices) -> Table:
        # Without a bound from an earlier table there is better use for the time than one that will not be ready.
        began = self._run.seconds
        table = self._tables.exact(prices, give_up_if_late=not self._table_seconds)
        self._table_seconds = self._run.seconds - began
        return table

    def _sketch_prices(self) -> None:
        """Bring the prices near their end with quick tables that serve as guides alone."""
        for sets in self._tables.sketch_sizes():
            for _ in range(_SKETCHES):
                if table := self._tables.sketch(self._columns.centre, sets):
                    self._columns.by_beam(table, widest=0, rounds=25)
            self._mix_plans()

    def _mix_plans(self) -> None:
        self._annealer.improve_from(self._columns.used)
        self._columns.add_plan(self._run.best.routes)

    def _close(self, prices: Prices, table: Table, slack: float, left_off: Round | None) -> None:
        """Returns if better prices, which can lower the bound by `slack` at most, would save more than they cost."""
        run, memory = self._run, self._memory - self._tables.size
        closing = Closing(run, self._workers, self._net, self._annealer, prices, table, memory, left_off)
        self._keep(prices, slack, closing)

        def another_table_pays() -> bool:
            share = slack / min(closing.whole_gap, self._annealer.widest_gap)
            if share < 0.02 or run.seconds_left < 1.2 * self._table_seconds:
                return False
            saved = closing.forecast() * NODE_SECONDS * (1 - max(0.0, 1 - share) ** _GROWTH_POWER)
            return share > 0.5 or saved > 1.3 * self._tables.work + 0.2

        closing.close(until=another_table_pays)

    def _keep(self, prices: Prices, slack: float, closing: Closing | None) -> None:
        def describe() -> Checkpoint:
            saved = Checkpoint("priced", prices=prices.by_request, best_route=prices.best_route, slack=slack)
            if closing and (current := closing.round) and (subtrees := current.subtrees()) is not None:
                saved.stage = "packing" if current.packing else "listing"
                saved.target, saved.listed_loss = current.target, current.listed_loss
                saved.open, saved.listed = subtrees, current.listed
            return saved

        self._checkpointer.describe = describe
