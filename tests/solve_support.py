"""Judging a result against the known optimum."""

import math

import pytest

from profitroute import evaluate

NO_TABLE = 1e-6  # gigabytes


def check(instance, result, best):
    if best is None or best == -math.inf:
        assert (result.status, result.objective, result.routes) == ("infeasible", None, ())
        return
    is_numerical = instance.windows.wait and not instance.travel_time.certain
    size = max(1.0, abs(best))
    is_beyond_the_lattice = is_numerical and instance.travel_time.alpha < 0.1 and result.status == "feasible"
    assert (
        result.gap < 1e-3 and "skewed" in result.stats.notices[-1]
        if is_beyond_the_lattice
        else result.status == "optimal"
    )
    assert result.objective == pytest.approx(best, abs=1e-4 * size if is_numerical else max(1e-6 * size, 1e-5))
    assert result.bound >= best - (1e-5 * size if is_numerical else 1e-6)
    assert not evaluate(instance, result.routes).violations
