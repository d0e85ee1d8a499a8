"""What a solve returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from profitroute.model.instance import Instance
from profitroute.model.plan import Routes
from profitroute.model.progress import relative_gap

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["proved", "gap", "time limit", "interrupted", "no progress", "failed subtree", "internal error"]


@dataclass(frozen=True)
class Stats:
    """How the run went."""

    seconds: float = 0.0
    nodes: int = 0
    subtrees: int = 0
    workers: int = 1
    method: str = "priced"
    stop_reason: StopReason = "proved"
    phase_seconds: dict[str, float] = field(default_factory=dict)
    history: tuple[tuple[float, float | None, float | None], ...] = ()  # (seconds, objective, bound)
    notices: tuple[str, ...] = ()
    profile: dict[str, Any] = field(default_factory=dict)  # counters for benchmarks; keys may change
    nodes_on_ray: int = 0  # the other nodes were searched on this process's threads


@dataclass(frozen=True, eq=False)
class Result:
    """The best plan found, and what is proven about it.

    `objective` is None for `infeasible` and `unknown`; `bound` is None for `infeasible` alone.
    """

    instance: Instance
    status: Status
    objective: float | None
    bound: float | None
    routes: Routes
    stats: Stats

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The plan file."""
        from profitroute.model.plan_document import plan_document  # loads SciPy

        verdict = {"status": self.status, "objective": self.objective, "bound": self.bound, "gap": self.gap}
        return plan_document(self.instance, self.routes, verdict, asdict(self.stats))
