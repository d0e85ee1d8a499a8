"""Starts a private Ray, or joins a cluster. Only `run_broker` imports Ray, and only in the broker's process."""

import gc
import os
import secrets
import shlex
import socket
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from profitroute.kernels.compiled import cache_root
from profitroute.parallel.ray.channel import Channel
from profitroute.parallel.ray.fork_server import start_fork_server
from profitroute.parallel.task import describe

TRIMMED_VERSIONS = ("2.61.",)  # `_trim` relies on Ray's internals; other versions start all their processes
LONGEST_FOLDER = 37  # Ray adds 66 bytes for its sockets, whose paths may have 103 on macOS and 107 on Linux

_EVERY_DRIVER = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too: loopback, and no search for an outward address
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or, under `uv run`, Ray copies the working folder
    "RAY_ENABLE_AUTO_CONNECT": "0",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
_PRIVATE_RAY = {
    "RAY_AUTH_MODE": "token",  # loopback is open to every user of the machine
    "RAY_USAGE_STATS_REPORT_URL": "",  # some heads report even that reporting is off
    "RAY_OBJECT_STORE_ALLOW_SLOW_STORAGE": "1",  # containers often have a tiny /dev/shm
    "RAY_object_spilling_threshold": "1.0",
    "RAY_memory_monitor_refresh_ms": "0",  # it would kill workers for the memory that other programs use
    "RAY_worker_niceness": "0",
    "RAY_kill_idle_workers_interval_ms": "0",  # warm workers stay
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_event_stats": "0",
}
# Ray and numba import these if they can, for features that a search does not use.
_UNUSED_EXTRAS = ("pydantic", "pyarrow", "starlette", "scipy.linalg")
_RARE_COLLECTION = 200_000  # allocations between garbage collections, which otherwise slow the imports down
_LAUNCH_WORKER = (
    f"import gc, runpy, sys; gc.set_threshold({_RARE_COLLECTION}); "
    "sys.argv = [word for word in sys.argv[1:] if word != '--language=PYTHON']; "
    "runpy.run_path(sys.argv[0], run_name='__main__')"
)


def choose_folder() -> Path:
    """A name for Ray's files, short enough for its sockets. The broker creates it."""
    name = f"profitroute-{secrets.token_hex(4)}"
    for parent in (tempfile.gettempdir(), "/tmp", "/var/tmp", "/dev/shm"):
        folder = Path(parent, name).absolute()
        if len(os.fsencode(folder)) <= LONGEST_FOLDER and os.access(parent, os.W_OK):
            return folder
    raise OSError("no writable temporary folder has a path short enough for Ray's sockets; set TMPDIR to one")


def environment(folder: Path, *, private: bool) -> dict[str, str]:
    """The broker's environment, which the processes of a private Ray inherit."""
    paths = {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "PROFITROUTE_CACHE_DIR": str(cache_root()),
    }
    if not private:
        return {**os.environ, **_EVERY_DRIVER, **paths}
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    own = {"HOME": str(folder), "TMPDIR": str(folder), "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    own["PATH"] = os.environ.get("PATH", "") + os.pathsep + os.defpath
    return inherited | _EVERY_DRIVER | _PRIVATE_RAY | paths | own


def make_folder(folder: Path) -> None:
    folder.mkdir(mode=0o700)
    # With this file in its HOME, Ray's API server does not ask cloud metadata services where it is running.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")


def run_broker(end: socket.socket, folder: Path, settings: dict) -> None:
    gc.set_threshold(_RARE_COLLECTION)
    channel = Channel(end)
    try:
        if settings["address"] is None:
            _start(folder, settings["workers"], settings["store_bytes"], settings["trimmed_versions"])
        else:
            _join(settings["address"])
        from profitroute.parallel.ray.broker import Broker

        Broker(channel, private=settings["address"] is None).serve()
    except Exception as error:
        channel.send("lost", describe(error))


def _start(folder: Path, workers: int, store_bytes: int, trimmed_versions: list[str]) -> None:
    make_folder(folder)
    os.chdir(folder)
    sys.modules.update(dict.fromkeys(_UNUSED_EXTRAS))  # type: ignore[arg-type]  # importing them now fails at once
    import ray

    if ray.__version__.startswith(tuple(trimmed_versions)):
        # On macOS, system libraries do not survive a fork.
        launcher = start_fork_server(folder) if sys.platform == "linux" else [sys.executable, "-c", _LAUNCH_WORKER]
        _trim(workers, launcher)
    ray.init(
        address="local",
        num_cpus=workers,
        num_gpus=0,
        resources={"TPU": 0},  # on finding a TPU, Ray would ask a metadata service about it
        object_store_memory=store_bytes,
        include_dashboard=False,
        log_to_driver=False,
        _memory=2**30,  # only a figure for scheduling; left to itself Ray refuses a nearly full machine
        _temp_dir=str(folder / "r"),  # Ray opens this one to everybody, so it lies inside ours
    )


def _join(address: str) -> None:
    if "://" in address:
        raise ValueError("the address must be the head node's HOST:PORT, or auto")
    host, _, port = address.rpartition(":")
    if port.isdigit():  # Ray would keep trying for minutes
        socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
    elif address != "auto":  # "local" above all, which would start a Ray without our precautions
        raise ValueError("the address must be the head node's HOST:PORT, or auto")
    import ray

    ray.init(address=address, log_to_driver=False)


def _trim(workers: int, launcher: list[str]) -> None:
    """Leave out the Python processes that a search has no use for. Each costs a second of CPU to start."""
    import ray._private.node
    import ray._private.services

    raylet: Any = ray._raylet

    for service in ("start_api_server", "start_monitor", "start_log_monitor"):
        setattr(ray._private.node.Node, service, lambda *_, **__: None)
    start_process = ray._private.services.start_ray_process

    def start_trimmed(command: list[str], process_type: str, *arguments: Any, **options: Any) -> Any:
        if process_type == "raylet":
            flags = dict(flag.split("=", 1) for flag in command[1:] if "=" in flag)
            # The raylet lives only as long as its two agents do, and waits for them to announce their ports.
            for agent in ("METRICS_AGENT", "METRICS_EXPORT", "DASHBOARD_AGENT_LISTEN", "RUNTIME_ENV_AGENT"):
                name = getattr(raylet, f"{agent}_PORT_NAME")
                raylet.persist_port(flags["--session_dir"], flags["--node_id"], name, -1)
            idle = shlex.join(["/bin/sh", "-c", "exec sleep 2000000000"])
            # A worker is launched by a script that imports Ray once more, only to prepare a runtime environment.
            _, _, *words = shlex.split(flags["--python_worker_command"])
            worker = [*launcher, *(word for word in words if word not in ("-s", "-S"))]
            command = [
                *command,  # of a repeated flag, the last counts
                f"--dashboard_agent_command={idle}",
                f"--runtime_env_agent_command={idle}",
                f"--python_worker_command={shlex.join(worker)}",
                f"--num_prestart_python_workers={workers + 1}",  # one is for the incumbent actor
                f"--maximum_startup_concurrency={workers + 1}",
            ]
        server = start_process(command, process_type, *arguments, **options)
        # Should one die before Ray is up, `ray.init` would wait half a minute for it.
        threading.Thread(target=lambda: (server.process.wait(), os._exit(1)), daemon=True).start()
        return server

    ray._private.services.start_ray_process = start_trimmed
