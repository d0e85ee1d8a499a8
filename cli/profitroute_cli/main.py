"""The entry point. It takes over the signals before it imports anything slow."""

import atexit
import gc
import io
import os
import sys
import time

from profitroute.address_space import spare_address_space
from profitroute_cli import interrupts

_STARTED = time.monotonic()


def elapsed() -> float:
    """Seconds since the command started."""
    return time.monotonic() - _STARTED


def main() -> None:
    interrupts.defer()
    spare_address_space()
    gc.set_threshold(100_000)  # importing numba makes so many objects that collecting them is a tenth of a short run
    atexit.register(gc.freeze)  # or the last collections walk all of numba's objects, for half a second
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs its threads, which spin as they start
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id that the terminal cannot show is no reason to fail
    from profitroute_cli.app import app

    app(prog_name="profitroute")
