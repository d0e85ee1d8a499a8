"""Turning a stopped run into its result."""

import math

from profitroute.model.evaluate import evaluate
from profitroute.model.instance import Instance
from profitroute.model.result import Result, Stats, Status, StopReason
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Team

_OPTIMAL_WITHIN = 1e-6


def conclude(instance: Instance, run: Run, team: Team, method: str, reason: StopReason) -> Result:
    """The objective comes from the reference evaluation, which shares no code with the kernels."""
    status: Status
    objective: float | None = None
    bound: float | None = run.bound
    if run.objective is not None:
        evaluation = evaluate(instance, run.best.routes)
        if evaluation.violations:
            raise RuntimeError(f"profitroute found a plan that breaks a rule, which is a bug: {evaluation.violations}")
        objective = evaluation.objective
        bound = max(run.bound, objective)
        status = "optimal" if bound - objective <= _OPTIMAL_WITHIN * max(1.0, abs(objective)) else "feasible"
    elif run.bound == -math.inf:
        status, bound = "infeasible", None
    else:
        status = "unknown"
    run.enter("done")
    stats = Stats(
        seconds=run.seconds,
        nodes=team.nodes,
        subtrees=team.subtrees,
        workers=team.workers,
        method=method,
        stop_reason=reason,
        phase_seconds=dict(run.phase_seconds),
        history=(*run.history, (run.seconds, objective, bound)),
        notices=tuple(run.notices),
        profile={**run.profile, **team.crew.profile, "subtree_seconds": [round(s, 4) for s in team.subtree_seconds]},
    )
    return Result(instance, status, objective, bound, tuple(sorted(run.best.routes)), stats)
