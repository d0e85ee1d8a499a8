"""What runs in Ray's workers."""

import contextlib
import functools
import hashlib
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import ray

from profitroute.kernels.shared_memory import Location, open_shared
from profitroute.parallel.ray.incumbent import ActorLine
from profitroute.parallel.ray.serialization import deserialize
from profitroute.parallel.task import Failure, Outcome, Task, describe, run_task
from profitroute.search.warm_up import warm_up_trees

_IDLE_SECONDS = 1.0


class _Mappings:
    """Keeps the solve's arrays mapped from task to task, and lets go when idle: a mapping holds on to the memory."""

    def __init__(self) -> None:
        self._open: dict[Location, np.ndarray] = {}
        self._release: threading.Timer | None = None

    @contextlib.contextmanager
    def opened(self, arrays: Sequence[np.ndarray | Location]) -> Iterator[list[np.ndarray]]:
        if self._release:
            self._release.cancel()
        before, wanted = self._open.copy(), (array for array in arrays if isinstance(array, Location))
        self._open = now = {place: before[place] if place in before else open_shared(place) for place in wanted}
        del before
        try:
            yield [now[array] if isinstance(array, Location) else array for array in arrays]
        finally:
            self._release = threading.Timer(_IDLE_SECONDS, now.clear)
            self._release.daemon = True
            self._release.start()


_mappings = _Mappings()
_load_kernels = functools.cache(warm_up_trees)


@functools.cache
def build() -> str:
    """A hash of the library's source. A path means the same subtree only to the same code."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def warm_up(expected_build: str | None) -> None:
    if expected_build not in (None, build()):
        raise RuntimeError("a node of the cluster has another version of profitroute")
    _load_kernels()
    # It was hidden only to keep numba from loading it. A part of a plan is a whole solve, which may need it.
    if sys.modules.get("scipy.linalg", sys) is None:
        del sys.modules["scipy.linalg"]


def search_subtrees(
    expected_build: str | None, actor: Any, search: int, task: Task, shell: bytes, *arrays: np.ndarray | Location
) -> Outcome | Failure:
    """A subtree's failure is returned. What is raised means that this Ray is unfit for any subtree."""
    warm_up(expected_build)  # the worker may be new
    try:
        with _mappings.opened(arrays) as contents:
            outcome = run_task(deserialize(shell, contents), task, ActorLine(actor, search, task.number, task.plan))
    except Exception as error:
        return Failure(describe(error))
    return outcome._replace(host=ray.get_runtime_context().get_node_id())
