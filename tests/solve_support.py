"""Solving with other tuning, and judging a result against the known optimum."""

import math

import pytest

from profitroute import evaluate
from profitroute.methods.priced.params import Params
from profitroute.runtime.options import Options
from profitroute.solve import solve_with

NO_TABLE = 1e-6  # gigabytes
PROOF_ALONE = Params().changed(annealing={"is_on": False})
QUICK_UNPAIRED = {
    "least_room": -math.inf,
    "short_route": 0,
    "most_stages": 2,
    "softness": (0.03, 0.01),
    "first_with_periods": 1,
}
_ALWAYS_LOOSE = {"loose_table": -math.inf}
TABLE_KINDS = {
    "plain": {"repeats": {"most_served_blocks": 0, "most_counting_blocks": 0}},
    "tracking": {"pricing": _ALWAYS_LOOSE},
    "counting": {"pricing": _ALWAYS_LOOSE, "repeats": {"most_served_blocks": 0}},
    "remembering": {
        "pricing": _ALWAYS_LOOSE,
        "repeats": {
            "most_served_blocks": 0,
            "most_counting_blocks": 0,
            "gap_worth_memory": -math.inf,
            "tight_table": -math.inf,
            "most_lessons": 3,
        },
    },
}
"""Tuning that brings each kind of table into use as soon as it can be."""


def prove(instance, tuning=None, **options):
    """On small cases the heuristic finds the optimum at once, which would hide a proof that prunes too much."""
    return solve_with(instance, Options(**{"workers": 1} | options), PROOF_ALONE.changed(**tuning or {}))


def check(instance, result, best):
    if best is None or best == -math.inf:
        assert (result.status, result.objective, result.routes) == ("infeasible", None, ())
        return
    is_numerical = instance.windows.wait and instance.travel_time.is_random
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
