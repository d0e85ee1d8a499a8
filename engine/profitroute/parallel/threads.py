"""Threads that outlive their tasks, so that what a search keeps for its thread serves the next task too."""

import atexit
import threading
import time
import weakref
from collections.abc import Callable
from queue import SimpleQueue

Job = Callable[[], Callable[[], object]]
"""It returns what to call once its thread is free again."""

_LONGEST_WAIT_AT_EXIT = 10.0  # seconds
_started = weakref.WeakSet[threading.Thread]()


def start_thread(target: Callable[[], object], name: str) -> None:
    """One that a stopped run can abandon."""
    thread = threading.Thread(target=target, name=name, daemon=True)
    thread.start()
    _started.add(thread)


@atexit.register
def _wait_for_abandoned_threads() -> None:
    """One that comes back from HiGHS while Python shuts down aborts the process."""
    deadline = time.monotonic() + _LONGEST_WAIT_AT_EXIT
    for thread in list(_started):
        thread.join(max(deadline - time.monotonic(), 0.0))


class SearchThreads:
    """A job never waits: it gets the thread that was freed last, or a new one."""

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
        start_thread(lambda: self._serve(inbox), "profitroute-search")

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
