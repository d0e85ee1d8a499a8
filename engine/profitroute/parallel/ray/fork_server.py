"""Ray's workers as forks of one process, which imports Ray and loads the kernels once for all of them.

The raylet starts a stand-in for each worker. The stand-in passes on its arguments and environment, and lives exactly
as long as the fork does.
"""

import gc
import marshal
import os
import runpy
import signal
import socket
import sys
import threading
from pathlib import Path

_LENGTH_BYTES = 8
_STAND_IN = f"""
import _socket, marshal, posix, sys
line = _socket.socket(_socket.AF_UNIX)
line.connect(sys.argv[1])
message = marshal.dumps((sys.argv[2:], posix.environ))
line.sendall(len(message).to_bytes({_LENGTH_BYTES}) + message)
line.recv(1)
"""


def start_fork_server(folder: Path) -> list[str]:
    """Returns the command that stands in for `python`. Call it before any thread starts: a fork keeps only one."""
    path = str(folder / "workers")  # only this user can enter the folder
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        listener.listen(socket.SOMAXCONN)
        if os.fork() == 0:
            try:
                _serve(listener)
            finally:
                os._exit(1)
    return [sys.executable, "-I", "-S", "-c", _STAND_IN, path]


def _serve(listener: socket.socket) -> None:
    from profitroute.parallel.ray.worker import warm_up  # loads numba, which the broker does without

    warm_up(None)
    gc.freeze()  # or a collection in a fork would copy every page
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        with listener.accept()[0] as line:
            if os.fork() == 0:
                listener.close()
                _become_worker(line)
                os._exit(0)


def _become_worker(line: socket.socket) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    with line.makefile("rb") as stream:
        arguments, environment = marshal.loads(stream.read(int.from_bytes(stream.read(_LENGTH_BYTES))))
    os.environb.update(environment)

    def end_with_stand_in() -> None:
        line.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_stand_in, daemon=True).start()
    sys.argv = [word for word in arguments if word != "--language=PYTHON"]
    runpy.run_path(sys.argv[0], run_name="__main__")
