"""The process that makes sure nothing of Ray outlives a solve.

Ray's core ends or hangs its driver when a Ray process dies, and starting it changes signal handlers and the
environment. So the driver (the broker) runs in a child of this small process, in a session of their own. When the
broker ends, or the solve does, in whatever way, the supervisor kills that session and removes its folder.
"""

import contextlib
import ctypes
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil

_PR_SET_CHILD_SUBREAPER = 36


class Supervisor:
    """The solve's handle on the supervisor. `settings` go to `start.run_broker`."""

    def __init__(self, end: socket.socket, folder: Path, environment: dict[str, str], settings: dict) -> None:
        self._folder = folder
        arguments = [str(os.getpid()), str(end.fileno()), str(folder), json.dumps(settings)]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[end.fileno()],
            env=environment,
            start_new_session=True,  # out of reach of the terminal's Ctrl-C
        )

    def stop(self) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.communicate(b"stop", timeout=1)
        if self._process.returncode != 0:
            _clear(self._process.pid, self._folder)
            self._process.wait()


def _clear(session: int, folder: Path) -> None:
    """Kill the session's other processes, those they start meanwhile too, and then remove their files."""
    deadline = time.monotonic() + 5
    while (members := _living(session)) and time.monotonic() < deadline:
        for pid in members:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.005)
    shutil.rmtree(folder, ignore_errors=True)


def _living(session: int) -> list[int]:
    members = []
    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if pid != os.getpid() and os.getsid(pid) == session and psutil.Process(pid).status() != "zombie":
                members.append(pid)
    return members


def _supervise(solve: int, end: int, folder: Path, settings: dict) -> None:
    if sys.platform == "linux":  # orphans come here to be reaped: a container may have no init that would
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    broker = os.fork()
    if broker == 0:
        try:
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            from profitroute.parallel.ray.start import run_broker

            run_broker(socket.socket(fileno=end), folder, settings)
        finally:
            os._exit(1)
    os.close(end)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: os.kill(broker, signal.SIGKILL))
    # A fork of the solve may keep the pipe open, so the parent is watched as well.
    while not select.select([0], [], [], 0.1)[0] and os.getppid() == solve:
        if os.waitpid(-1, os.WNOHANG)[0] == broker:
            break
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    _clear(os.getpid(), folder)
    signal.alarm(5)  # in case a child has left the session
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()


if __name__ == "__main__":
    _supervise(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]), json.loads(sys.argv[4]))
    os._exit(0)
