"""Wall time and memory of a whole command."""

import os
import platform
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from profitroute.runtime.resources import usable_cores

SAMPLING_SHARE = 0.02  # of one core; reading the PSS of a large process takes tens of milliseconds


class Measured(NamedTuple):
    wall: float
    peak_bytes: int
    exit_code: int


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    memory = psutil.virtual_memory().total / 2**30
    return f"{model}, {usable_cores()} cores, {memory:.0f} GiB, Python {platform.python_version()}"


def _family_bytes(root: psutil.Process) -> int:
    """Proportional set size, which counts a page that processes share only once."""
    total = 0
    with suppress(psutil.Error):
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                memory = process.memory_full_info()
                total += getattr(memory, "pss", memory.rss)
    return total


def measure(command: list[str], environment: dict[str, str]) -> Measured:
    peak, ended = 0, threading.Event()

    def sample(root: psutil.Process) -> None:
        nonlocal peak
        pause = 0.1
        while not ended.wait(pause):
            before = time.thread_time()
            peak = max(peak, _family_bytes(root))
            pause = max(0.1, (time.thread_time() - before) / SAMPLING_SHARE)

    started = time.perf_counter()
    with subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.DEVNULL) as process:
        threading.Thread(target=sample, args=(psutil.Process(process.pid),), daemon=True).start()
        exit_code = process.wait()
    wall = time.perf_counter() - started
    ended.set()
    return Measured(wall, peak, exit_code)
