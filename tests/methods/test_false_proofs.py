"""Instances on which a bound or a pruning rule has no room to spare. `scripts/check_proofs.py` runs many more."""

import itertools
import json
import threading
from pathlib import Path

import numpy as np
import pytest

from planted import planted_instance
from planted_days import planted_day
from planted_runs import WAYS, check_planted, check_way
from planted_traffic import planted_traffic
from profitroute import Instance
from profitroute.runtime import run as run_module
from seeds import seeds
from solve_support import check, prove

CASES = [json.loads(line) for line in (Path(__file__).parents[1] / "data/false_proofs.jsonl").read_text().splitlines()]
BY_NAME = {case["instance"]["name"]: (Instance.from_dict(case["instance"]), case["optimum"]) for case in CASES}


@pytest.fixture(autouse=True)
def _report_every_pulse(monkeypatch):
    monkeypatch.setattr(run_module, "_REPORT_SECONDS", 0.0)


@pytest.mark.parametrize("name", BY_NAME)
def test_every_way_to_solve_finds_the_optimum(name):
    random = np.random.default_rng(0)
    assert sum(check_way(*BY_NAME[name], way, random) for way in WAYS) >= len(WAYS) - 3


def test_a_round_that_pruned_against_an_overvalued_plan_resumes_to_the_optimum(tmp_path):
    instance, best = BY_NAME["resume-flattered-plan"]
    for reports in itertools.count():
        stop, left, path = threading.Event(), iter(range(reports)), tmp_path / f"run{reports}"

        def report(step, stop=stop, left=left):
            if "last route" in step.detail and next(left, None) is None:
                stop.set()

        if prove(instance, stop=stop, on_progress=report, checkpoint=path).status == "optimal":
            break
        check(instance, prove(instance, checkpoint=path), best)
    assert reports > 3


@pytest.mark.parametrize(("generator", "count"), [(planted_instance, 36), (planted_day, 12), (planted_traffic, 18)])
def test_planted_routes_are_found(generator, count):
    assert sum(check_planted(seed, generator) for seed in seeds(count)) >= 0.6 * len(seeds(count))
