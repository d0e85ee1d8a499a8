"""A run's cores: threads for the root's phases, and the crew for trees."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

from profitroute.kernels.listed import Listed
from profitroute.model.plan import NO_PLAN, Plan
from profitroute.model.progress import Progress
from profitroute.parallel.frontier import Frontier
from profitroute.runtime.crew import Crew
from profitroute.runtime.run import Run, Stopped


class Team:
    """Whatever it runs, it keeps the run's pulse going, and raises Stopped when the run should end."""

    def __init__(self, run: Run, crew: Crew, workers: int, threads: int) -> None:
        self.crew, self.workers, self.threads = crew, workers, threads
        self.nodes = self.subtrees = 0
        self.subtree_seconds: list[float] = []
        self._run = run
        self._executor = ThreadPoolExecutor(threads, "profitroute")
        self._frontier: Frontier | None = None
        self._node_counts: deque[tuple[float, int]] = deque(maxlen=50)
        run.describe_workers = self._describe

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    def spread(self, function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
        """Map a function that releases the GIL over short jobs."""
        if self.threads == 1 or len(jobs) == 1:
            results = []
            for job in jobs:
                self._run.check()
                results.append(function(job))
            return results
        began, futures = self._run.seconds, [self._executor.submit(function, job) for job in jobs]
        while wait(futures, timeout=0.05).not_done:
            self._run.check()
        self._run.profile["parallel_seconds"] += self._run.seconds - began
        self._run.check()
        return [future.result() for future in futures]

    def search_plans(
        self,
        frontier: Frontier,
        *,
        on_listed: Callable[[Listed], None] = lambda listed: None,
        on_step: Callable[[], None] = lambda: None,
        nodes: float = math.inf,
    ) -> None:
        """Search a tree for about `nodes` nodes, sharing the run's best plan."""
        run = self._run
        self._search(frontier, lambda: run.best, run.offer, on_listed, on_step, nodes, local=False)

    def search_routes(self, frontier: Frontier, on_listed: Callable[[Listed], None], nodes: float) -> float:
        """Search a pricing tree on threads. Returns the best reduced profit found."""
        found = [NO_PLAN]
        self._search(frontier, lambda: found[-1], found.append, on_listed, lambda: None, nodes, local=True)
        return found[-1].value

    def _search(
        self,
        frontier: Frontier,
        incumbent: Callable[[], Plan],
        on_plan: Callable[[Plan], None],
        on_listed: Callable[[Listed], None],
        on_step: Callable[[], None],
        nodes: float,
        local: bool,
    ) -> None:
        run, began, last_node = self._run, self._run.seconds, frontier.nodes + nodes
        self.nodes -= frontier.nodes  # while a frontier is current, its own counts are added on
        self.subtrees -= frontier.done
        self._frontier = frontier

        def keep_going() -> bool:
            on_step()
            return run.pulse() and frontier.nodes < last_node

        try:
            self.crew.search(
                frontier, incumbent=incumbent, on_plan=on_plan, on_listed=on_listed, keep_going=keep_going, local=local
            )
        finally:
            self._frontier = None
            self.nodes += frontier.nodes
            self.subtrees += frontier.done
            self.subtree_seconds += frontier.task_seconds
            frontier.task_seconds.clear()
            run.profile["tree_seconds"] += run.seconds - began
            run.profile["parallel_seconds"] += run.seconds - began
        on_step()
        run.check()
        if frontier.stuck:
            raise Stopped("failed subtree")

    def _describe(self, progress: Progress) -> Progress:
        frontier = self._frontier
        nodes = self.nodes + (frontier.nodes if frontier else 0)
        self._node_counts.append((progress.seconds, nodes))
        then, nodes_then = self._node_counts[0]
        busy = "idle" if progress.phase in ("starting", "done") else progress.phase
        return replace(
            progress,
            nodes=nodes,
            nodes_per_second=(nodes - nodes_then) / max(progress.seconds - then, 0.1),
            subtrees_done=self.subtrees + (frontier.done if frontier else 0),
            subtrees_open=frontier.open if frontier else 0,
            workers=self.crew.activity if frontier else (busy,) * self.threads,
        )
