"""The workers of one solve: threads, or Ray once it pays."""

import contextlib
import shutil
import time
from collections.abc import Callable
from typing import Any, Literal, Self

import psutil

from profitroute.kernels.listed import Listed
from profitroute.model.plan import Plan
from profitroute.parallel.frontier import Frontier
from profitroute.parallel.pool import Pool
from profitroute.parallel.ray import sharing
from profitroute.parallel.ray.serialization import serialize
from profitroute.parallel.ray.session import RayPool, RaySession, caller_started_ray
from profitroute.parallel.scheduler import Callbacks, Scheduler
from profitroute.search.tree import Tree

LONG_SECONDS = 15.0  # of tree search, after which Ray's start is small beside the run

# Measured as proportional set size, and rounded up.
DRIVER_BYTES = 100 * 2**20
SERVER_BYTES = 200 * 2**20  # the GCS, the raylet and the incumbent actor
WORKER_BYTES = 170 * 2**20
STORE_MARGIN = 128 * 2**20  # for the trees and the tasks' results


class Crew:
    """Searches one tree after another. As a context manager it leaves no process behind.

    Args:
        workers: How many threads search, or how many workers a Ray that it starts has.
        ray: "when long" searches on threads, and moves to Ray if the search goes on; with one worker it never does.
        memory: The bytes that all processes on this machine may use together.
        address: A cluster to join. Without one, a Ray that the caller has started is used if there is one.
        notify: Takes a message for the user. It is called in the caller's thread.
        most_tasks: How many tasks may run on Ray at once. By default, one for each of its CPUs.
    """

    def __init__(
        self,
        workers: int,
        *,
        ray: Literal["never", "always", "when long"],
        memory: int,
        address: str | None = None,
        notify: Callable[[str], None],
        most_tasks: int | None = None,
    ) -> None:
        self.profile: dict[str, Any] = {"thread_tasks": 0, "ray_tasks": 0, "retries": 0, "given_up": 0}
        self.profile["tasks_per_node"] = {}
        self._workers = workers
        self._mode = "never" if ray == "when long" and workers == 1 else ray
        self._memory = memory
        self._address = address
        self._notify = notify
        self._most_tasks = most_tasks
        self._private = address is None and not caller_started_ray()
        self._searched_seconds = 0.0
        self._session: RaySession | None = None
        self._scheduler: Scheduler | None = None
        self._ray_pool: RayPool | None = None
        self._on_exit = contextlib.ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._on_exit.close()

    @property
    def activity(self) -> tuple[str, ...]:
        """What each worker is doing."""
        scheduler = self._scheduler
        return scheduler.activity if scheduler else ("idle",) * self._workers

    def overhead_bytes(self) -> int:
        """What Ray's processes take. Besides that, Ray holds one copy of each large array of a tree."""
        if self._mode == "never":
            return 0
        return DRIVER_BYTES + (SERVER_BYTES + self._workers * WORKER_BYTES if self._private else 0)

    def start_ray(self, shared_bytes: int) -> None:
        """Start Ray in the background, with room for this many bytes of shared arrays, unless it has been started."""
        if self._mode == "never" or not self._fits(shared_bytes) or self._session:
            return
        shared = sharing.borrow()
        if shared is None:
            self._session = RaySession(self._workers, _store_bytes(shared_bytes, self._memory), self._address)
            self._on_exit.callback(self._session.close)
            return
        self._on_exit.callback(shared.in_use.release)
        session = shared.sessions.get(self._address)
        if session and session.lost and session.was_ready:  # one that could not even start is not tried again
            session.close()
            session = None
        session = session or RaySession(shared.workers, _store_bytes(shared_bytes, shared.memory), self._address)
        self._session = shared.sessions[self._address] = session
        self._on_exit.callback(session.release_arrays)

    def search(
        self,
        frontier: Frontier,
        *,
        incumbent: Callable[[], Plan],
        on_plan: Callable[[Plan], None],
        on_listed: Callable[[Listed], None],
        keep_going: Callable[[], bool],
        local: bool = False,
    ) -> None:
        """Search until the frontier is finished or stuck, or `keep_going()` is false. It can be resumed.

        Every callback runs in the caller's thread. Whenever `keep_going` is called, the frontier covers exactly
        what `on_plan` and `on_listed` have not yet been told about. With `local`, only threads search.
        """
        callbacks = Callbacks(incumbent, on_plan, on_listed, keep_going, self._notify)
        scheduler = self._scheduler = Scheduler(frontier, self._workers, callbacks, self.profile)
        started = time.monotonic()

        def choose_pool() -> Pool:
            long = self._searched_seconds + time.monotonic() - started >= LONG_SECONDS
            wanted = not local and (self._mode == "always" or (self._mode == "when long" and long))
            return (wanted and self._ready_ray(frontier.tree, scheduler)) or scheduler.threads

        try:
            scheduler.run(choose_pool)
        finally:
            if not local:
                self._searched_seconds += time.monotonic() - started
            if self._session and self._ray_pool:
                self._session.end()
            self._scheduler = self._ray_pool = None

    def _ready_ray(self, tree: Tree, scheduler: Scheduler) -> RayPool | None:
        if self._ray_pool is None:
            serialized = serialize(tree)
            self.start_ray(serialized.nbytes)
            if self._session is None or self._mode == "never":
                return None
            self._ray_pool = self._session.begin(serialized, scheduler.events, self._most_tasks)
        assert self._session is not None
        if self._session.lost:
            what = "was lost" if self._session.was_ready else "could not start"
            self._do_without_ray(f"Ray {what} ({self._session.lost})")
            return None
        # A cluster whose last CPU has left is not waited for.
        starting = not (self._session.was_ready and self._ray_pool.loaded)
        return self._ray_pool if self._ray_pool.size or (starting and self._mode == "always") else None

    def _fits(self, shared_bytes: int) -> bool:
        needed = self.overhead_bytes() + 2 * shared_bytes
        if needed > self._memory:
            self._do_without_ray(f"Ray would need {needed / 1e9:.2f} GB, and {self._memory / 1e9:.2f} GB are allowed")
            self._on_exit.close()
        return needed <= self._memory

    def _do_without_ray(self, why: str) -> None:
        self._mode = "never"
        self._notify(f"{why}. The search goes on in this process.")


def _store_bytes(shared_bytes: int, memory: int) -> int:
    """The store takes memory only as it fills, so it gets room for any later table that would fit as well."""
    room = min(memory, psutil.virtual_memory().total) // 2
    with contextlib.suppress(OSError):  # a store larger than /dev/shm would go to disk
        room = min(room, shutil.disk_usage("/dev/shm").free * 3 // 4 - STORE_MARGIN)
    return max(shared_bytes, room) + STORE_MARGIN
