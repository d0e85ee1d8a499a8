"""Stopping in every phase, and resuming."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import profitroute
from profitroute import InputError, generate, solve
from profitroute.runtime import run as run_module
from ray_support import family, living, wait_until

FIXTURES = Path(__file__).parents[1] / "data/v1"
DAYS = Path(__file__).parents[2] / "configs/days"
SMALL = DAYS.parent / "instances/n20-FL-regular.json"
PRICED = generate("FS", 30, "wide", 7)
PAPER = generate("FL", 7, "regular", 1)


@pytest.fixture(scope="module")
def best():
    return {"priced": solve(PRICED, workers=1).objective, "paper": solve(PAPER, workers=1).objective}


@pytest.fixture(autouse=True)
def _report_every_pulse(monkeypatch):
    monkeypatch.setattr(run_module, "_REPORT_SECONDS", 0.0)


def stopped(instance, when, **options):
    stop = threading.Event()
    return solve(instance, workers=1, stop=stop, on_progress=lambda step: when(step) and stop.set(), **options)


def header(path):
    with np.load(path, allow_pickle=False) as arrays:
        return json.loads(arrays["header"].tobytes())


def with_open_subtrees(phase):
    return lambda step: step.phase == phase and step.detail != "a better plan" and step.subtrees_open > 1


STOPS = {
    "heuristic": (lambda step: step.phase == "heuristic", "root"),
    "table": (lambda step: step.phase == "table", "root"),
    "prices": (lambda step: step.phase == "prices", "root"),
    "listing": (with_open_subtrees("listing"), "listing"),
    "packing": (lambda step: step.phase == "search" and step.detail[:5] == "plans" and step.subtrees_open, "listing"),
    "completing": (lambda step: with_open_subtrees("search")(step) and "last route" in step.detail, "completing"),
}


@pytest.mark.parametrize("phase", STOPS)
def test_a_run_stopped_in_any_phase_resumes_to_the_optimum(tmp_path, best, phase):
    (when, stage), path = STOPS[phase], tmp_path / "run.checkpoint"
    first = stopped(PRICED, when, checkpoint=path)
    assert (first.status, first.stats.stop_reason) == ("feasible", "interrupted")
    assert first.objective <= best["priced"] + 1e-6 <= first.bound
    assert header(path)["stage"] == stage
    at_once = solve(PRICED, time_limit=0, checkpoint=path)
    assert (at_once.objective, at_once.bound) == pytest.approx((first.objective, first.bound))
    assert header(path)["stage"] == stage
    last = solve(PRICED, checkpoint=path)
    assert (last.status, last.objective) == ("optimal", pytest.approx(best["priced"]))
    assert solve(PRICED, checkpoint=path).stats.nodes == 0


def test_keyboard_interrupt_returns_the_best_so_far(tmp_path, best):
    def interrupt(step):
        if with_open_subtrees("listing")(step):
            raise KeyboardInterrupt

    result = solve(PRICED, workers=1, on_progress=interrupt, checkpoint=tmp_path / "run")
    assert result.stats.stop_reason == "interrupted" and result.objective <= best["priced"] + 1e-6 <= result.bound
    assert header(tmp_path / "run")["stage"] == "listing"
    assert solve(PRICED, workers=1, checkpoint=tmp_path / "run").objective == pytest.approx(best["priced"])


def test_ctrl_c_in_the_library_saves_the_search(tmp_path):
    def interrupt(step):
        if with_open_subtrees("listing")(step) and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    sent, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    result = solve(PRICED, workers=1, on_progress=interrupt, checkpoint=tmp_path / "run")
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert result.stats.stop_reason == "interrupted" and header(tmp_path / "run")["prices"]


def test_many_short_runs_add_up_to_one(tmp_path, best):
    whole, results = solve(PAPER, workers=1, method="paper").stats.nodes, []
    while not results or results[-1].status != "optimal":
        results.append(stopped(PAPER, lambda step: step.nodes > whole / 8, method="paper", checkpoint=tmp_path / "run"))
        assert results[-1].bound >= best["paper"] - 1e-6
    assert len(results) > 1 and results[-1].objective == pytest.approx(best["paper"])
    assert sum(result.stats.nodes for result in results) < 3 * whole


def test_subtrees_dropped_at_a_wide_gap_are_searched_at_a_narrow_one(tmp_path, best):
    rough = solve(PAPER, workers=1, method="paper", gap=1.0, checkpoint=tmp_path / "run")
    assert rough.objective < best["paper"] - 1
    exact = solve(PAPER, workers=1, method="paper", checkpoint=tmp_path / "run")
    assert (exact.status, exact.objective) == ("optimal", pytest.approx(best["paper"]))


def test_a_killed_driver_on_ray_resumes_on_one_worker(tmp_path):
    instance, path = generate("FL", 8, "regular", 1), tmp_path / "run"
    profitroute.write_instance(instance, tmp_path / "instance.json")
    script = (
        "from profitroute.runtime import checkpointer; checkpointer._INTERVAL_SECONDS = 0.1\n"  # or it may end unsaved
        "import sys, profitroute as p; p.solve(p.read(sys.argv[1]), workers=2, method='paper', checkpoint=sys.argv[2])"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path / "instance.json", path]) as driver:
        wait_until(lambda: path.exists() and header(path)["routes"])
        helpers = family(driver.pid)
        driver.kill()
    wait_until(lambda: not living(helpers))
    assert float(header(path)["bound"]) > solve(instance, workers=1).bound + 1
    result = solve(instance, workers=1, method="paper", checkpoint=path)
    assert (result.status, result.objective) == ("optimal", pytest.approx(solve(instance, workers=1).objective))


def refusal(path, instance=PRICED, **options):
    before = path.read_bytes()
    with pytest.raises(InputError, match=path.name) as error:
        solve(instance, workers=1, checkpoint=path, time_limit=0, **options)
    assert path.read_bytes() == before
    return str(error.value)


@pytest.mark.parametrize(
    ("options", "difference"),
    [
        ({"vehicles": 3}, "fleet.vehicles was 2 and is now 3."),
        ({"wait": True, "max_duration": 9000}, "fleet.max_duration was not set and is now 9000, windows.wait was"),
        ({"revenue": 10}, "there is a change in the requests' revenue."),
    ],
)
def test_a_refusal_says_what_has_changed(tmp_path, options, difference):
    solve(profitroute.read(SMALL), workers=1, checkpoint=tmp_path / "run", time_limit=0)
    assert f"another instance: {difference}" in refusal(tmp_path / "run", profitroute.read(SMALL, **options))


def test_a_foreign_file_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "run"
    stopped(PRICED, with_open_subtrees("search"), checkpoint=path)
    assert "requests was 30 and is now 28" in refusal(path, generate("FS", 28, "wide", 6))
    assert "method 'priced'" in refusal(path, method="paper")
    later = json.dumps(header(path) | {"format_version": 3}).encode()
    with path.open("wb") as file:
        np.savez(file, header=np.frombuffer(later, np.uint8))
    assert "format version 3" in refusal(path)
    for content in (b"", b'{"routes": []}'):
        path.write_bytes(content)
        assert "not a profitroute checkpoint" in refusal(path)


def test_a_damaged_file_is_refused_or_still_says_the_same(tmp_path):
    path, random = tmp_path / "run", np.random.default_rng(0)
    first = stopped(PRICED, with_open_subtrees("search"), checkpoint=path)
    whole, refused = path.read_bytes(), 0
    for trial in range(200):
        damaged = bytearray(whole[: random.integers(len(whole))] if trial % 4 == 0 else whole)
        if damaged:
            damaged[random.integers(len(damaged))] ^= 1 << random.integers(8)
        path.write_bytes(damaged)
        try:
            assert solve(PRICED, checkpoint=path, time_limit=0).bound == pytest.approx(first.bound)
        except InputError:
            assert path.read_bytes() == damaged
            refused += 1
    assert refused > 100


@pytest.mark.parametrize("stage", ["listing", "packing", "paper"])
def test_format_version_1_resumes(tmp_path, stage):
    instance = profitroute.read(FIXTURES / f"checkpoint-{'paper' if stage == 'paper' else 'priced'}.json")
    path = shutil.copy(FIXTURES / f"{stage}.checkpoint", tmp_path)
    assert header(path)["stage"] == stage
    result = solve(instance, workers=1, method=header(path)["method"], checkpoint=path)
    assert (result.status, result.objective) == ("optimal", pytest.approx(solve(instance, workers=1).objective))


def test_a_day_stopped_at_every_new_phase_resumes_to_the_optimum(tmp_path):
    """It splits into cases by the number of vehicles, waits on a lattice, and packs by LP."""
    instance, path, seen = profitroute.read(DAYS / "pallets-20.json"), tmp_path / "run", set()
    best, versions = solve(instance, workers=1).objective, set()

    def is_new(step):
        stage = step.phase, path.exists() and len(header(path).get("cases", [])), step.detail[:5]
        return step.phase in ("listing", "search") and stage not in seen and not seen.add(stage)

    while (result := stopped(instance, is_new, checkpoint=path)).status != "optimal":
        assert result.bound >= best - 1e-6
        versions.add(header(path)["format_version"])
    assert result.objective == pytest.approx(best, rel=1e-4) and 2 in versions


def test_format_version_2_resumes(tmp_path):
    path = shutil.copy(FIXTURES.parent / "v2/cases.checkpoint", tmp_path)
    assert len(header(path)["cases"]) > 1
    result = solve(FIXTURES.parent / "v2/checkpoint-day.json", workers=1, checkpoint=path)
    assert (result.status, result.objective) == ("optimal", pytest.approx(737.96, abs=0.01))
