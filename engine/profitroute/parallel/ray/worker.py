"""What runs in Ray's workers."""

import functools
import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import ray

from profitroute.parallel.ray.incumbent import ActorLine
from profitroute.parallel.ray.serialization import deserialize
from profitroute.parallel.task import Failure, Outcome, Task, describe, run_task
from profitroute.search.warm_up import warm_up_trees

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


def search_subtrees(
    expected_build: str | None, actor: Any, search: int, task: Task, shell: bytes, *arrays: np.ndarray
) -> Outcome | Failure:
    """A subtree's failure is returned. What is raised means that this Ray is unfit for any subtree."""
    warm_up(expected_build)  # the worker may be new
    tree = deserialize(shell, arrays)
    try:
        outcome = run_task(tree, task, ActorLine(actor, search, task.number, task.plan))
    except Exception as error:
        return Failure(describe(error))
    return outcome._replace(host=ray.get_runtime_context().get_node_id())
