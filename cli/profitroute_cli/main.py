"""The entry point. It imports next to nothing until it can answer Ctrl-C."""

import sys
import time

from profitroute_cli import exit_codes

_STARTED = time.monotonic()
_SECONDS_TO_END_A_THREAD = 0.1


def elapsed() -> float:
    """Seconds since the command started."""
    return time.monotonic() - _STARTED


def main() -> None:
    try:
        from profitroute_cli import interrupts

        interrupts.defer()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(exit_codes.INTERRUPTED)
    _prepare_process()
    from profitroute_cli.app import app

    try:
        app(prog_name="profitroute")
    except SystemExit as end:
        if isinstance(end.code, int):
            _leave_abandoned_work_behind(end.code)
        raise


def _leave_abandoned_work_behind(code: int) -> None:
    """A long LP cannot be stopped, and Python would wait for it. All is written by now, so the shell need not."""
    import contextlib
    import os
    import threading

    for thread in threading.enumerate():
        if thread.name.startswith("profitroute"):
            thread.join(_SECONDS_TO_END_A_THREAD)
            if thread.is_alive():
                for stream in filter(None, (sys.stdout, sys.stderr)):
                    with contextlib.suppress(OSError):
                        stream.flush()
                os._exit(code)


def _prepare_process() -> None:
    import atexit
    import gc
    import io
    import os

    from profitroute.address_space import spare_address_space

    spare_address_space()
    gc.set_threshold(300_000)  # start-up makes about 200,000 objects, and collecting them is a tenth of a short run
    atexit.register(gc.freeze)  # or the last collections walk all of numba's objects, for half a second
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs its threads, which spin as they start
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id that the terminal cannot show is no reason to fail
