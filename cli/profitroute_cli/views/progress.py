"""Progress on stderr: a live view in a terminal, plain lines anywhere else."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from profitroute.model.instance import Instance
from profitroute.model.progress import Progress
from profitroute.model.wording import counted
from profitroute_cli.terminal import say
from profitroute_cli.views.figures import PHASES, gap_text, money, where_searched

Show = Callable[[str, Progress], None]  # the title, which may change in a batch, and the latest state

LINE_INTERVAL = 5.0


def run_title(instance: Instance) -> str:
    requests, vehicles = counted(len(instance.requests), "request"), counted(instance.vehicle_count, "vehicle")
    return f"{instance.name}: {requests}, {vehicles}"


class PlainLines:
    """A line when a phase is first met, and otherwise one every few seconds."""

    def __init__(self) -> None:
        self._title = ""
        self._seen: set[str] = set()
        self._last = 0.0

    def __call__(self, title: str, progress: Progress) -> None:
        if title != self._title:
            self._title, self._seen = title, set()
            say(title)
        for notice in progress.notices:
            if notice not in self._seen:
                say(f"Note: {notice}")
        if progress.phase not in self._seen or progress.seconds - self._last >= LINE_INTERVAL:
            self._last = progress.seconds
            say(_line(progress))
        self._seen |= {progress.phase, *progress.notices}


def _line(progress: Progress) -> str:
    parts = [f"{progress.seconds:7.1f} s", f"{progress.phase:9}"]
    if progress.objective is None and progress.bound is None:
        return "  ".join([*parts, progress.detail or PHASES.get(progress.phase, "")])
    parts += [f"best {money(progress.objective)}", f"bound {money(progress.bound)}", f"gap {gap_text(progress.gap)}"]
    if progress.subtrees_done or progress.subtrees_open:
        parts.append(f"subtrees {progress.subtrees_done:,} done, {progress.subtrees_open:,} open")
    if progress.nodes_per_second:
        parts.append(
            f"{progress.nodes_per_second:,.0f} nodes/s, {where_searched(progress.nodes, progress.nodes_on_ray)}"
        )
    return "  ".join([*parts, progress.detail]).rstrip()


@contextmanager
def progress_view(*, quiet: bool, time_limit: float | None) -> Iterator[Show]:
    if quiet:
        yield lambda title, progress: None
        return
    if sys.stderr.isatty():
        from profitroute_cli.views.live import LiveView

        view = LiveView(time_limit)
        if view.is_possible:
            with view:
                yield view.show
            return
    yield PlainLines()
