"""evaluate, simulate, report and milp with waiting and a mixed fleet."""

import json
import re

import pytest

from analysis_cases import as_result
from cli_support import invoke
from day_cases import afternoon, mixed_fleet
from profitroute import TravelTime, Windows, write_instance, write_plan

HOSTILE = "<b>[red]\x1b$x$"


def stored(folder, instance, routes, written=None):
    write_instance(written or instance, folder / "day.json")
    write_plan(as_result(instance, routes), folder / "plan.json")
    return folder / "day.json", folder / "plan.json"


def test_evaluate_shows_vehicles_waits_and_loads(tmp_path):
    text = invoke("evaluate", *stored(tmp_path, *mixed_fleet(HOSTILE))).stdout
    assert r"Vehicle 1 (<b>[red]\x1b$x$)" in text and "It leaves the depot at 8:00, or as late as 9:20." in text
    assert re.search(r"pickup +cold +2 / 900 +9:00-9:30 +8:10 +50 min +9:00", text)
    assert re.search(r"far +1 / 60 +5.00 +20.00 +Vehicle 2 \(van\)", text)


def test_simulate_follows_the_instance(tmp_path):
    files = stored(tmp_path, *mixed_fleet())
    assert "Vehicle 2 (van)" in invoke("simulate", *files, "--days", 9).stdout
    figures = json.loads(invoke("simulate", *files, "--days", 9, "--wait", "--json").stdout)
    assert (figures["mean"], figures["wait"], "without_options" in figures) == (130, True, False)
    assert figures["routes"][0]["stops"][0]["load"] == [2, 900]


@pytest.mark.parametrize(("made_with_wait", "expected"), [(True, 38.5), (False, 29)])
def test_simulate_wait_is_the_model_only_for_a_plan_made_with_it(tmp_path, made_with_wait, expected):
    files = stored(tmp_path, afternoon(windows=Windows(made_with_wait)), [(1, 2)], afternoon(windows=Windows()))
    figures = json.loads(invoke("simulate", *files, "--days", 9, "--wait", "--json").stdout)
    assert (figures["closed_form"], figures["mean"]) == (expected, 38.5)


def test_an_early_plan_is_flagged_on_the_screen_and_in_the_report(tmp_path):
    files = stored(tmp_path, afternoon(windows=Windows()), [(1, 2)])
    assert "it would earn 38.50" in invoke("evaluate", *files).stdout
    invoke("report", *files, "--out", tmp_path / "report.html")
    assert "it would earn 38.50" in (tmp_path / "report.html").read_text()


def test_the_report_follows_the_model(tmp_path):
    files = stored(tmp_path, *mixed_fleet(HOSTILE, travel_time=TravelTime(), windows=Windows(True, 0.9)))
    assert invoke("report", *files, "--out", tmp_path / "report.html").exit_code == 0
    page = (tmp_path / "report.html").read_text()
    assert "<b>[red]" not in page and "&lt;b&gt;[red]" in page
    for text in (
        ">Waits<",
        "Load after (pallets / kg)",
        "as late as",
        "drivers wait",
        "chance of 90%",
        "the last stop",
    ):
        assert text in page


def test_milp_refuses_a_mixed_fleet_by_name(tmp_path):
    result = invoke("milp", stored(tmp_path, *mixed_fleet())[0], "--quiet")
    assert result.exit_code == 2
    assert "does not model vehicle types, depots, several loads, skills" in result.stderr
