"""The actor that holds OF_best and its plan, and a task's line to it."""

import asyncio
import contextlib
import time
from concurrent.futures import Future
from typing import Any

from profitroute.model.plan import NO_PLAN, Plan

LISTEN_SECONDS = 3.0  # a call with no news returns after this long, so those of finished tasks do not pile up
QUIET_SECONDS = 0.06  # a shorter task never calls, unless it finds a plan: a call costs milliseconds


class Incumbent:
    """The best plan of the latest search.

    Searches are numbered upwards, and a plan never passes from one to another: they may be of different instances.
    Every call brings its caller's best plan, so an actor that restarts has it back with the first call.
    """

    def __init__(self) -> None:
        self._search = -1
        self._best = NO_PLAN
        self._recalled: set[int] = set()
        self._listeners: dict[int, asyncio.Event] = {}

    async def trade(self, search: int, task: int, plan: Plan) -> tuple[Plan, bool]:
        """Offer a plan, then wait for news. Returns the best plan, and whether the task should hand back."""
        self._turn_to(search)
        if search == self._search and plan.value > self._best.value:
            self._best = plan
            self._wake(*self._listeners)
        if search == self._search and plan.value == self._best.value and task not in self._recalled:
            self._wake(task)
            news = self._listeners[task] = asyncio.Event()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), LISTEN_SECONDS)
            if self._listeners.get(task) is news:
                del self._listeners[task]
        return (self._best, task in self._recalled) if search == self._search else (plan, True)

    async def recall(self, search: int, task: int) -> None:
        self._turn_to(search)
        self._recalled.add(task)
        self._wake(task)

    def _turn_to(self, search: int) -> None:
        if search > self._search:
            self._search, self._best, self._recalled = search, NO_PLAN, set()
            self._wake(*self._listeners)

    def _wake(self, *tasks: int) -> None:
        for task in tasks:
            if news := self._listeners.pop(task, None):
                news.set()


class ActorLine:
    """Keeps one call open, which the actor answers when there is news. Looking for the answer costs nothing."""

    def __init__(self, actor: Any, search: int, task: int, plan: Plan) -> None:
        self.recalled = False
        self._actor = actor
        self._names = search, task
        self._best = plan
        self._answer: Future | None = None
        self._next_call = time.monotonic() + QUIET_SECONDS

    def trade(self, plan: Plan) -> Plan:
        if self._answer is not None and self._answer.done():
            if self._answer.exception() is None:
                best, self.recalled = self._answer.result()
                self._best = max(self._best, best, key=lambda known: known.value)
            else:  # the actor is restarting; the search goes on without it meanwhile
                self._next_call = time.monotonic() + 2 * QUIET_SECONDS
            self._answer = None
        if plan.value > self._best.value:
            self._best = plan
            self._call()
        elif self._answer is None and not self.recalled and time.monotonic() >= self._next_call:
            self._call()
        return self._best

    def _call(self) -> None:
        self._answer = self._actor.trade.remote(*self._names, self._best).future()
