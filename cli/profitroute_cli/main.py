"""The entry point. It takes over the signals before it imports anything slow."""

import atexit
import gc
import io
import os
import sys
import time
from contextlib import suppress

from profitroute_cli import interrupts

_STARTED = time.monotonic()
_M_ARENA_MAX = -8


def elapsed() -> float:
    """Seconds since the command started."""
    return time.monotonic() - _STARTED


def _spare_address_space() -> None:
    """glibc reserves 64 MB for each thread's allocations. That is free, unless `ulimit -v` counts it."""
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            import ctypes

            with suppress(AttributeError):  # other C libraries have no such setting, and no such habit
                ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def main() -> None:
    _spare_address_space()
    interrupts.defer()
    atexit.register(gc.freeze)  # or the last collections walk all of numba's objects, for half a second
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs its threads, which spin as they start
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id that the terminal cannot show is no reason to fail
    from profitroute_cli.app import app

    app(prog_name="profitroute")
