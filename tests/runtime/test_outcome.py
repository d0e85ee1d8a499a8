"""What a run says when something inside it has gone wrong, and where it searched."""

import gc
import json
import sys
import threading
import weakref

import pytest

from cli_support import invoke
from profitroute import InputError, generate, read_config, solve, write_instance
from profitroute.master.prices import Prices
from profitroute.methods.priced.params import Params
from profitroute.runtime import workers
from profitroute.runtime.options import Options
from profitroute.runtime.run import Run
from profitroute.solve import solve_with
from profitroute.tables.table_builder import TableBuilder
from ray_support import wait_until

INSTANCE = generate("RL", 8, seed=2)


@pytest.fixture(scope="module")
def best():
    return solve(INSTANCE, workers=1).objective


def test_a_bound_below_a_plan_is_reported_and_proves_nothing(monkeypatch, tmp_path, best):
    with monkeypatch.context() as patch:
        patch.setattr(Prices, "bound", lambda *_: 0.9 * best)
        result = solve(INSTANCE, workers=1, checkpoint=tmp_path / "run")
    assert (result.status, result.stats.stop_reason) == ("feasible", "internal error")
    assert result.bound > best and "below a plan" in result.stats.notices[0]
    assert all(bound is None or bound > best for _, _, bound in result.stats.history)
    resumed = solve(INSTANCE, workers=1, checkpoint=tmp_path / "run")
    assert (resumed.status, resumed.objective, resumed.stats.notices) == ("optimal", pytest.approx(best), ())


def test_a_table_that_rules_out_a_known_route_proves_nothing(monkeypatch, best):
    def too_low(builder, reward, *more, build=TableBuilder.build):
        return build(builder, reward - 0.02 * abs(reward), *more)

    monkeypatch.setattr(TableBuilder, "build", too_low)
    result = solve(INSTANCE, workers=1)
    assert (result.status, result.stats.stop_reason) == ("feasible", "internal error")
    assert result.bound > best and "rules out a route" in result.stats.notices[0]


def test_a_table_that_does_not_settle_is_reported(monkeypatch, best):
    monkeypatch.setattr(TableBuilder, "build", lambda *_: None)
    result = solve(INSTANCE, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    assert "without its table" in result.stats.notices[0]


def test_more_memory_is_not_advised_for_too_many_requests():
    params = Params().changed(tables={"longest": 1e-9}, unpaired={"most_stages": 0})
    (notice,) = solve_with(INSTANCE, Options(workers=1), params).stats.notices
    assert "so many orders" in notice and "would not help" in notice


def test_a_run_gives_one_estimate_of_what_a_proof_would_take():
    run = Run()
    for seconds in (19, 40):
        run.explain_gap(f"A proof would take {seconds} seconds.", "table")
    assert run.notices == ["A proof would take 19 seconds."]


def test_a_long_run_starts_ray_by_itself_unless_told_not_to(monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "LONG_SECONDS", 0.0)
    monkeypatch.setattr(sys.modules["profitroute.methods.attempt"], "usable_cores", lambda: 2)
    write_instance(generate("FL", 7), path := tmp_path / "small.json")
    stop = threading.Event()

    def until_on_ray(progress):
        if progress.nodes_on_ray:
            stop.set()

    stats = solve(generate("FL", 14), method="paper", time_limit=100, stop=stop, on_progress=until_on_ray).stats
    assert 0 < stats.nodes_on_ray < stats.nodes and stats.profile["ray_tasks"] > 0

    monkeypatch.setattr("profitroute.parallel.ray.link.RaySession", lambda *_: pytest.fail("Ray was started"))
    run = invoke("solve", path, "--method=paper", "--workers=2", "--no-ray", "--json")
    assert json.loads(run.stdout)["stats"]["nodes_on_ray"] == 0
    (tmp_path / "threads.toml").write_text("ray = false\nworkers = 2\nmethod = 'paper'")
    stats = solve(generate("FL", 7), **read_config(tmp_path / "threads.toml").solve).stats
    assert stats.nodes > 0 == stats.nodes_on_ray


def test_a_cluster_cannot_be_used_with_ray_switched_off():
    with pytest.raises(InputError, match="switched off"):
        solve(INSTANCE, ray=False, address="127.0.0.1:1")


def test_a_run_that_is_stopped_frees_its_table_without_the_garbage_collector(monkeypatch):
    cells, stop = [], threading.Event()

    def watched(*arguments, build=TableBuilder.build):
        cells.append(weakref.ref((table := build(*arguments)).cells))
        return table

    def in_a_round(step):
        if step.phase == "listing" and step.subtrees_open:
            stop.set()

    monkeypatch.setattr(TableBuilder, "build", watched)
    monkeypatch.setattr("profitroute.runtime.run._REPORT_SECONDS", 0.0)
    gc.disable()
    try:
        assert solve(generate("FS", 30, "wide", 7), workers=2, ray=False, stop=stop, on_progress=in_a_round).gap > 0
        wait_until(lambda: cells and not any(table() is not None for table in cells), seconds=10)
    finally:
        gc.enable()
