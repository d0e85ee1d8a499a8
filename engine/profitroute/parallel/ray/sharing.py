"""One Ray start for many solves."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from profitroute.parallel.ray.session import RaySession


@dataclass
class SharedRay:
    workers: int
    memory: int
    sessions: dict[str | None, "RaySession"] = field(default_factory=dict)  # by address
    in_use: threading.Lock = field(default_factory=threading.Lock)  # a session serves one solve at a time


_open: list[SharedRay] = []


@contextmanager
def shared_ray(workers: int, memory: int) -> Iterator[None]:
    """Let the solves inside share one Ray. It starts when the first of them needs it, and stops on the way out.

    Args:
        workers: The workers it has.
        memory: The most bytes that any of the solves may use.
    """
    shared = SharedRay(workers, memory)
    _open.append(shared)
    try:
        yield
    finally:
        _open.remove(shared)
        for session in shared.sessions.values():
            session.close()


def borrow() -> SharedRay | None:
    """The innermost shared Ray, if there is one and it is free. Release its `in_use` afterwards."""
    return _open[-1] if _open and _open[-1].in_use.acquire(blocking=False) else None
