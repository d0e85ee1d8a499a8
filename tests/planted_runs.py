"""Solving a planted instance in one of many ways, with the heuristic off, and judging it by exhaustive search."""

import math
import tempfile
import threading
from pathlib import Path

import numpy as np

from exhaustive_days import best_by_set, optimum, ranked_optimum
from planted import planted_instance
from planted_days import planted_day
from planted_traffic import planted_traffic
from profitroute.model.steps import rank
from solve_support import NO_TABLE, QUICK_UNPAIRED, TABLE_KINDS, check, prove

WAYS = ("default", "paper", "no table", "left out", "unpaired", "resumed", "default", *TABLE_KINDS, "left out")
GENERATORS = planted_instance, planted_day, planted_traffic


def check_planted(seed, generator=planted_instance):
    """Raises AssertionError for a false bound or a missed optimum. Returns whether the run ended in a proof."""
    instance, way, random = generator(seed), WAYS[seed % len(WAYS)], np.random.default_rng(seed)
    best = optimum(instance)
    try:
        return check_way(instance, best, way, random)
    finally:
        best_by_set.cache_clear()


def check_way(instance, best, way, random):
    tuning, options, seen = dict(TABLE_KINDS.get(way, {})), {"time_limit": 120}, []
    if way in ("left out", "unpaired"):
        tuning["tables"] = {"most_sets": random.choice([2.5, 3.5, 6.5])}
        tuning["unpaired"] = {"most_stages": 0} if way == "left out" else QUICK_UNPAIRED
    tuning["rounds"] = {"packs_by_loss": random.random() < 0.8, "first_gap": random.choice([0.25, 1e9])}
    options["method"] = "paper" if way == "paper" or (way == "resumed" and random.random() < 0.2) else "priced"
    options["memory"] = NO_TABLE if way == "no table" else None
    with tempfile.TemporaryDirectory() as folder:
        if way == "resumed":
            options["checkpoint"] = Path(folder, "run")
            for _ in range(3):
                _stop_after(random.integers(1, 12), instance, tuning, options, seen)
        result = prove(instance, tuning, on_progress=seen.append, **options)
    size = max(1.0, abs(best)) if best > -math.inf else 0.0
    least = min((step.bound for step in seen if step.bound is not None), default=math.inf)
    # While a plan of a lower rank is the best known, the bound shown is for that rank.
    assert instance.serve_most or least >= best - 1e-5 * size, f"{way}: the bound {least} is below the optimum {best}"
    assert result.stats.stop_reason != "internal error", f"{way}: {result.stats.notices}"
    is_skewed = any("skewed" in notice for notice in result.stats.notices)
    if result.stats.stop_reason == "no progress" and (is_skewed or "tables" in tuning):
        return False
    check(instance, result, best)
    assert not instance.serve_most or rank(instance, result.routes) == ranked_optimum(instance)[0]
    return True


def _stop_after(reports, instance, tuning, options, seen):
    stop, left = threading.Event(), iter(range(reports))

    def report(step):
        seen.append(step)
        if step.phase in ("listing", "search") and next(left, None) is None:
            stop.set()

    prove(instance, tuning, stop=stop, on_progress=report, **options)
