"""The state of one solve: the best plan, the bound, the clock, and when to stop."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any, TypeVar

from profitroute.model.plan import NO_PLAN, Plan
from profitroute.model.progress import Progress
from profitroute.model.result import StopReason
from profitroute.parallel.threads import start_thread
from profitroute.search.cutoff import cutoff_above

# Half the tolerance that `optimal` promises, which leaves the rest to the final evaluation's rounding.
_PROOF_TOLERANCE = 5e-7
_NUMERICAL_TOLERANCE = 9e-5  # of the 1e-4 promised where the arrival law has no closed form
_NUMERICAL_NOISE = 1e-5  # covers the rounding of a law, and is part of every bound
_REPORT_SECONDS = 0.1
_HISTORY_SECONDS = 0.05

Outcome = TypeVar("Outcome")


class Stopped(Exception):
    """Unwinds whichever phase is running. The run holds all that matters."""

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


class Run:
    """At every moment `best` is a feasible plan (or NO_PLAN) and no plan is worth more than `bound`."""

    def __init__(
        self,
        time_limit: float | None,
        gap: float,
        stop: threading.Event | None,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        # Above 1 a better plan could lower the cutoff; and rounding must not leave the gap a hair too wide.
        self.gap = min(gap, 1.0) * (1 - 1e-6)
        self.best, self.bound = NO_PLAN, math.inf
        self.to_beat = NO_PLAN  # what the trees prune against: `best`, or a plan that only looks better on a lattice
        self._appraise: Callable[[Plan], Plan] | None = None
        self._share_tolerated = _PROOF_TOLERANCE
        self.notices: list[str] = []
        self.explanations: set[str] = set()
        self.history: list[tuple[float, float | None, float | None]] = []
        self.phase_seconds: dict[str, float] = defaultdict(float)
        self.profile: dict[str, Any] = defaultdict(int)
        self.phase, self.detail = "starting", ""
        self.describe_workers: Callable[[Progress], Progress] = lambda progress: progress
        self.on_pulse: Callable[[], None] = lambda: None
        self._stop, self._on_progress = stop or threading.Event(), on_progress
        self._started = time.monotonic()
        self._phase_began, self._next_report = 0.0, 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.time_limit - self.seconds)

    @property
    def objective(self) -> float | None:
        return self.best.value if self.best.value > -math.inf else None

    @property
    def cutoff(self) -> float:
        """Plans worth no more than this are of no interest."""
        return cutoff_above(self.best.value, self.gap)

    def is_met(self, bound: float) -> bool:
        """Whether the run could end with this bound."""
        return bound <= cutoff_above(self.best.value, max(self.gap, self._share_tolerated))

    @property
    def searched_above(self) -> float:
        """The trees may have dropped plans worth up to this."""
        return cutoff_above(self.to_beat.value, self.gap)

    @property
    def tolerance(self) -> float:
        """The gap that counts as a proof."""
        return self._share_tolerated * max(1.0, abs(self.objective or 0.0))

    def use_lattice(self, appraise: Callable[[Plan], Plan]) -> None:
        """Plans are then offered at no less than their worth, and `appraise` finds it."""
        self._appraise, self._share_tolerated = appraise, _NUMERICAL_TOLERANCE
        self.gap = max(self.gap, _NUMERICAL_NOISE)

    def offer(self, plan: Plan) -> None:
        if plan.value > self.best.value and self._appraise:
            plan = self._appraise(plan)
        if plan.value > self.best.value:
            self.best, self.to_beat = plan, max(self.to_beat, plan)
            self._remember()

    def offer_from_tree(self, plan: Plan) -> None:
        """The tree prunes against it from now on, whatever its true worth."""
        self.offer(plan)
        self.to_beat = max(self.to_beat, plan)

    def tighten(self, bound: float) -> None:
        """Record that no plan is worth more than `bound`."""
        if bound < self.bound:
            self.bound = bound
            self._remember()

    def notify(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def explain_gap(self, notice: str) -> None:
        """A notice that is withdrawn if the run ends in a proof after all."""
        self.explanations.add(notice)
        self.notify(notice)

    def enter(self, phase: str, detail: str = "") -> None:
        now = self.seconds
        self.phase_seconds[self.phase] += now - self._phase_began
        changed, self.phase, self.detail, self._phase_began = phase != self.phase, phase, detail, now
        if changed:
            self._report()

    def stop_reason(self) -> StopReason | None:
        if self.bound <= cutoff_above(self.best.value, self._share_tolerated):
            return "proved"
        if self.bound <= self.cutoff:
            return "gap"
        if self._stop.is_set():
            return "interrupted"
        return "time limit" if self.seconds >= self.time_limit else None

    def pulse(self) -> bool:
        """Report progress if it is time to, and say whether to go on. Every phase calls it many times a second."""
        if self.seconds >= self._next_report:
            self._report()
            self.on_pulse()
        return self.stop_reason() is None

    def check(self) -> None:
        """A pulse that raises Stopped."""
        self.pulse()
        if reason := self.stop_reason():
            raise Stopped(reason)

    def aside(self, function: Callable[..., Outcome], *arguments: Any) -> Outcome:
        """Call a function that may take seconds and changes nothing, on a thread that a stop can abandon."""
        future: Future[Outcome] = Future()

        def call() -> None:
            try:
                future.set_result(function(*arguments))
            except BaseException as error:
                future.set_exception(error)

        start_thread(call, "profitroute-aside")
        while wait([future], timeout=_REPORT_SECONDS).not_done:
            self.check()
        return future.result()

    def _shown_bound(self) -> float | None:
        return max(self.bound, self.best.value) if math.isfinite(self.bound) else None

    def _remember(self) -> None:
        now = self.seconds
        # Points close together merge, ever more as the run grows, so the history stays short.
        if len(self.history) > 1 and now - self.history[-2][0] < max(_HISTORY_SECONDS, now / 100):
            self.history.pop()
        self.history.append((now, self.objective, self._shown_bound()))

    def _report(self) -> None:
        self._next_report = self.seconds + _REPORT_SECONDS
        if self._on_progress:
            progress = Progress(self.phase, self.seconds, self.objective, self._shown_bound(), self.detail)
            self._on_progress(self.describe_workers(replace(progress, notices=tuple(self.notices))))
