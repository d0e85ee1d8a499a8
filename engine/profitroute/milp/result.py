"""What solving the deterministic model returns."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from profitroute.model.instance import Instance
from profitroute.model.plan import Routes
from profitroute.model.progress import relative_gap
from profitroute.model.result import Result, Stats, Status

PROOF_GAP = 1e-6

StopReason = Literal["proved", "time limit", "interrupted", "tolerances"]


@dataclass(frozen=True, eq=False)
class MilpResult:
    """`status`, `objective` and `bound` are those of the deterministic model."""

    instance: Instance
    status: Status
    objective: float | None
    bound: float | None
    routes: Routes
    expected_profit: float | None  # of the same routes in the instance's own model
    seconds: float
    nodes: int
    stop_reason: StopReason

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def under_uncertainty(self) -> Result:
        """The routes as a plan for the stochastic model, to write or to report.

        The bound holds there too: the same routes are feasible, and certainty and waiting only lower the penalties.
        """
        gap = relative_gap(self.expected_profit, self.bound)
        status: Status = self.status if gap is None else "optimal" if gap <= PROOF_GAP else "feasible"
        stats = Stats(self.seconds, self.nodes, method="milp")
        if status in ("feasible", "unknown"):
            was_cut_short = self.stop_reason in ("time limit", "interrupted")
            stats = replace(stats, stop_reason=self.stop_reason if was_cut_short else "gap")  # type: ignore[arg-type]
        return Result(self.instance, status, self.expected_profit, self.bound, self.routes, stats)

    def to_dict(self) -> dict[str, Any]:
        """The plan file of `under_uncertainty()`, with this model's own figures under "deterministic"."""
        figures = {name: getattr(self, name) for name in ("status", "objective", "bound", "gap", "stop_reason")}
        return self.under_uncertainty().to_dict() | {"deterministic": figures}
