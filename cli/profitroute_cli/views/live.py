"""The live view of a running search."""

from collections import Counter
from contextlib import suppress

from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.spinner import Spinner
from rich.table import Column, Table
from rich.text import Text

from profitroute.model.progress import Progress
from profitroute_cli import interrupts
from profitroute_cli.terminal import console, printable
from profitroute_cli.views.figures import PHASES, count_text, gap_text, money, where_searched

WIDEST = 100
MOST_WORKER_LINES = 8


class LiveView:
    """Draws from a thread of its own, so that the search pays for four pictures a second and no more."""

    def __init__(self, time_limit: float | None) -> None:
        self._time_limit = time_limit
        self._state: tuple[str, Progress] | None = None
        self._console = console(stderr=True)
        self._spinner = Spinner("line" if self._console.options.ascii_only else "dots", style="cyan")
        self._live = Live(console=self._console, get_renderable=self.picture, transient=True, redirect_stdout=False)

    @property
    def is_possible(self) -> bool:
        return not self._console.is_dumb_terminal

    def __enter__(self) -> None:
        self._live.start()

    def __exit__(self, *error: object) -> None:
        with suppress(OSError):  # the terminal may be gone; the plan must still be written
            self._live.stop()

    def show(self, title: str, progress: Progress) -> None:
        self._state = printable(title), progress

    def picture(self) -> RenderableType:
        if self._state is None:
            return ""
        title, progress = self._state
        phase = "stopping" if interrupts.stop.is_set() else progress.phase
        detail = printable(progress.detail or PHASES.get(progress.phase, ""))
        self._spinner.update(text=Text.assemble((phase, "bold cyan"), "  ", detail))
        parts: list[RenderableType] = [self._spinner, "", self._figures(progress)]
        if progress.workers:
            parts += ["", _workers(progress.workers)]
        parts += [Text(printable(notice), "yellow") for notice in progress.notices]
        return Panel(
            Group(*parts),
            title=Text(title, "bold"),
            title_align="left",
            subtitle=Text("Ctrl-C stops and keeps the best plan", "dim"),
            subtitle_align="right",
            width=min(WIDEST, self._console.width),
        )

    def _figures(self, progress: Progress) -> Table:
        grid = Table.grid(
            Column(style="dim"), Column(justify="right", min_width=12), Column(), Column(style="dim"), padding=(0, 2)
        )
        subtrees = f"{progress.subtrees_done:,} done, {progress.subtrees_open:,} open"
        subtrees += f", {where_searched(progress.nodes, progress.nodes_on_ray)}" if progress.nodes else ""
        nodes = f"{count_text(progress.nodes)}, {count_text(progress.nodes_per_second)} a second"
        time = f"{progress.seconds:.1f} s" + ("" if self._time_limit is None else f" of {self._time_limit:g} s")
        grid.add_row("Best plan", Text(money(progress.objective), "bold green"), "  ", "Subtrees", subtrees)
        grid.add_row("Bound", money(progress.bound), "", "Nodes", nodes)
        grid.add_row("Gap", Text(gap_text(progress.gap), "bold"), "", "Time", time)
        return grid


def _workers(activities: tuple[str, ...]) -> Table:
    grid = Table.grid(Column(style="dim", no_wrap=True), Column(no_wrap=True), padding=(0, 3))
    for number, activity in enumerate(activities[:MOST_WORKER_LINES], 1):
        grid.add_row(f"Worker {number}", printable(activity))
    if others := activities[MOST_WORKER_LINES:]:
        kinds = Counter(activity.partition(" ")[0].strip(",:") for activity in others)
        grid.add_row(f"{len(others)} more", ", ".join(f"{count} {kind}" for kind, count in kinds.most_common()))
    return grid
