"""Compiling the kernels on first use: once a machine, in child processes, so that the run can still be stopped."""

import gc
import hashlib
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from profitroute.address_space import is_capped, spare_address_space
from profitroute.kernels.compiled import cache_root
from profitroute.runtime.run import Run, Stopped

_PACKAGE = Path(__file__).parent.parent
_COMPILED = ("kernels", "route", "tables", "master", "heuristic", "search")


def _marker() -> Path:
    """Exists once this code is compiled for this processor. numba's own cache goes by the same facts."""
    import numba
    from llvmlite.binding import get_host_cpu_name
    from numba.core.codegen import get_host_cpu_features

    sources = [file for part in _COMPILED for file in _PACKAGE.glob(f"{part}/**/*.py")]
    stamps = sorted((str(file), file.stat().st_mtime_ns) for file in sources)
    chosen = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    facts = stamps, sys.version, numba.__version__, chosen, get_host_cpu_name(), get_host_cpu_features()
    return cache_root() / f"ready-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


def is_compiled() -> bool:
    return _marker().exists()


def compile_kernels(run: Run, cores: int) -> None:
    """Raises Stopped like any phase; what was compiled until then stays in the cache."""
    import filelock

    run.enter("compiling", "first use on this machine")
    lock = filelock.FileLock(cache_root() / "compiling.lock")
    shares = [["rounds"], ["root", "prices", "paper"]] if cores > 1 else [["rounds", "prices", "root", "paper"]]
    while not is_compiled():
        run.check()
        with suppress(filelock.Timeout), lock.acquire(timeout=0.1):
            kept = set(cache_root().rglob("*.nbc"))
            if is_compiled() or _compile_in_children(run, shares) or not is_capped():
                return  # after a failure, each kernel compiles in this process when it is first called
            # Under a cap that would abort the process. New children start smaller, so they may get further.
            if kept == set(cache_root().rglob("*.nbc")):
                run.notify("The solver could not be compiled under this ulimit -v. Solve once without it.")
                raise Stopped("out of memory")


def _compile_in_children(run: Run, shares: list[list[str]]) -> bool:
    environment = os.environ | {"PROFITROUTE_CACHE_DIR": str(cache_root()), "PYTHONPATH": os.pathsep.join(sys.path)}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    children: list[subprocess.Popen[bytes]] = []
    try:
        for share in shares:
            command = [sys.executable, "-P", "-m", __name__, *share]
            children.append(subprocess.Popen(command, env=environment, start_new_session=True, **pipes))
        while any(child.poll() is None for child in children):
            run.check()
            time.sleep(0.05)
        if is_done := all(child.returncode == 0 for child in children):
            _marker().touch()
        return is_done
    except OSError:
        return False
    finally:
        for child in children:
            child.kill()
            child.communicate()


def _warm_up_root() -> None:
    from profitroute.heuristic.chain import Chain, build_geography
    from profitroute.kernels.cores import OneCore
    from profitroute.route.routes import scored_plan
    from profitroute.search.warm_up import toy_network
    from profitroute.tables.graph_builder import build_graph, graph_rules
    from profitroute.tables.graph_size import graph_size
    from profitroute.tables.grid import Grid
    from profitroute.tables.memory_graph import memory_graph
    from profitroute.tables.relaxation import without_idling
    from profitroute.tables.served_table import ServedBuilder
    from profitroute.tables.table_builder import TableBuilder
    from profitroute.tables.waiting.builder import StepBuilder
    from profitroute.tables.waiting.deadlines import waiting_ways
    from profitroute.tables.waiting.graph import set_rules, step_graph

    net, grid, jobs = toy_network(), Grid(1.0, 1), OneCore()
    scored_plan(net, [(1, 2)])
    Chain(net, build_geography(net), 1.0, np.random.SeedSequence(0)).restart(net.revenue, ())
    relaxation, ways = without_idling(net), waiting_ways(net)
    rules = graph_rules(net, relaxation, grid, np.array([grid.forever]))
    graph = build_graph(rules, 1e6 + graph_size(rules).table_bytes, jobs)
    steps = step_graph(set_rules(net, ways, ways.due, 1.0, net.revenue, np.inf), 1e6, 1, jobs)
    assert graph and steps
    builder, marks = TableBuilder(net, relaxation, grid, graph, jobs), np.ones(len(graph.edges), np.uint64)
    builder.remember(None, memory_graph(graph, marks, 1e6))
    builder.build(np.ones(3), 1.0)
    ServedBuilder(net, np.ones(1, np.bool_), grid, jobs).build(np.ones(3), 1.0)
    StepBuilder(net, ways, ways.due, np.inf, 1.0, steps, jobs).build(np.ones(3), 1.0)


def _warm_up_prices() -> None:
    from profitroute.master.proximal import SmoothBound, proximal_prices
    from profitroute.master.quota import Quota
    from profitroute.search.warm_up import toy_network
    from profitroute.tables.unpaired.dual import UnpairedDual
    from profitroute.tables.unpaired.space import lay_out_space

    net, price = toy_network(), np.zeros(1)
    proximal_prices(SmoothBound(1, np.array([[1, 0]], np.int16), price, Quota((1,)), 1.0), price, price, price + 1, 1.0)
    dual = UnpairedDual(net, lay_out_space(net, True, 9.0, 9, 1, np.zeros((3, 0), np.int64)), check=bool)
    dual.bound(rewards := dual.rewards_like(None))
    dual.add_paths(1.0, 1000)
    dual.soft_bound(rewards, 1.0)


if __name__ == "__main__":
    spare_address_space()
    # The pipe closes when the run ends, even by SIGKILL.
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
    from profitroute.search.warm_up import warm_up_paper, warm_up_rounds

    gc.disable()  # the compiler keeps most of what it makes, so collecting only costs time
    for name in sys.argv[1:]:
        {"rounds": warm_up_rounds, "paper": warm_up_paper, "root": _warm_up_root, "prices": _warm_up_prices}[name]()
