"""Threads that outlive their tasks, so that what a search keeps for its thread serves the next task too."""

import threading
from collections.abc import Callable
from queue import SimpleQueue

Job = Callable[[], Callable[[], object]]
"""It returns what to call once its thread is free again."""


class SearchThreads:
    """A job never waits: it gets the thread that was freed last, or a new one. One that hangs blocks no exit."""

    def __init__(self) -> None:
        self._inboxes: list[SimpleQueue[Job | None]] = []
        self._idle: list[SimpleQueue[Job | None]] = []

    def submit(self, job: Job) -> None:
        if self._idle:
            self._idle.pop().put(job)
            return
        inbox = SimpleQueue[Job | None]()
        inbox.put(job)
        self._inboxes.append(inbox)
        threading.Thread(target=self._serve, args=(inbox,), name="profitroute-search", daemon=True).start()

    def close(self) -> None:
        """Each thread ends after its job, and its scratch space goes with it."""
        for inbox in self._inboxes:
            inbox.put(None)
        self._inboxes, self._idle = [], []

    def _serve(self, inbox: SimpleQueue[Job | None]) -> None:
        idle = self._idle
        while job := inbox.get():
            report = job()
            idle.append(inbox)
            report()
            del job, report  # they hold on to a table
