"""Saving a run at intervals, and taking it up again."""

import os
from collections.abc import Callable

from profitroute.errors import InputError
from profitroute.formats.atomic import check_writable
from profitroute.model.instance import Instance
from profitroute.model.plan import Plan
from profitroute.runtime.checkpoint import Checkpoint, fingerprint, read_checkpoint, write_checkpoint
from profitroute.runtime.run import Run

_INTERVAL_SECONDS = 5.0
_SHARE_OF_TIME = 0.03  # a large checkpoint is saved less often


class Checkpointer:
    """`resumed` is what an earlier run left. Until a method sets `describe`, saving keeps its search as it was."""

    def __init__(self, run: Run, instance: Instance, method: str, path: str | os.PathLike[str] | None) -> None:
        self._run, self._path, self._due = run, path, 1.0
        self.resumed = Checkpoint(method)
        self.describe: Callable[[], Checkpoint] = lambda: self.resumed
        if path is None:
            return
        self._instance = fingerprint(instance)
        self.resumed = read_checkpoint(path, self._instance, method) or self.resumed
        check_writable(path)
        if self.resumed.gap > run.gap:  # its open subtrees leave out plans that this run must still look at
            self.resumed.stage, self.resumed.open, self.resumed.listed = "root", [], []
        if self.resumed.pruned_against is not None:
            run.to_beat = Plan(self.resumed.pruned_against, ())
        run.on_pulse = self._save_if_due

    def forget_search(self) -> None:
        """From now on, save the plan and the bound alone."""
        self.describe = lambda: Checkpoint(self.resumed.method)

    def _save_if_due(self) -> None:
        began = self._run.seconds
        if began >= self._due:
            self.save()
            self._due = self._run.seconds + max(_INTERVAL_SECONDS, (self._run.seconds - began) / _SHARE_OF_TIME)

    def save(self) -> None:
        """A failure is no reason to lose the run, so it is only reported."""
        if self._path is None:
            return
        run, saved = self._run, self.describe()
        saved.gap, saved.bound = run.gap, run.bound
        saved.pruned_against = run.to_beat.value if run.to_beat.value > run.best.value else None
        saved.routes = None if run.objective is None else run.best.routes
        try:
            write_checkpoint(self._path, self._instance, saved)
        except InputError as error:
            run.notify(f"The checkpoint was not saved: {error}")
