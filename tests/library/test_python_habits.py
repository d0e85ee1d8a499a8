"""The library takes what Python programs have, and gives what they expect."""

import datetime
import io
import math
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import profitroute as pr
from analysis_cases import hostile_result
from profitroute import Fleet, InputError, Instance, Request, Stop, read, solve

INPUTS = Path(__file__).parents[1] / "data/inputs"
OPTIONS = {"depot": (52.47, 13.385), "vehicles": 2, "capacity": 12, "day_start": datetime.time(7, 30)}
BERLIN = read(INPUTS / "berlin.csv", **OPTIONS)


@pytest.fixture(scope="module")
def result():
    return solve(BERLIN, workers=1, time_limit="1m", gap="0%", memory="2GB")


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_an_open_file(mode):
    with open(INPUTS / "berlin.csv", mode) as file:
        instance = read(file, **OPTIONS)
    assert (instance.name, instance.fingerprint) == ("berlin", BERLIN.fingerprint)


def test_data_frames():
    frame = pd.read_csv(INPUTS / "iso-utc.csv", index_col="id", parse_dates=[5, 6, 9, 10])
    assert read(frame, timezone="Europe/Berlin", **OPTIONS).fingerprint == BERLIN.fingerprint
    frame = pd.read_csv(INPUTS / "berlin.csv").convert_dtypes().assign(pickup_service=pd.Timedelta(minutes=5))
    assert read(frame, **OPTIONS).stops[1].service == 5
    frame.loc[1, "revenue"] = pd.NA
    with pytest.raises(InputError, match="the DataFrame: row 1, column 'revenue': the cell is empty"):
        read(frame, **OPTIONS)


def test_the_stops_as_a_data_frame(result):
    stops = result.to_dataframe()
    planned = [(stop["request"], stop["type"]) for route in result.to_dict()["routes"] for stop in route["stops"]]
    assert list(stops.dropna(subset="request")[["request", "type"]].itertuples(index=False, name=None)) == planned
    assert (stops["type"].iloc[0], stops["expected_arrival"].iloc[0]) == ("depart", "7:30")


def test_a_result_prints_as_a_summary(result):
    assert str(result).startswith("berlin: optimal, profit 347.38, bound 347.38, gap 0.00%")
    assert "3 of 3 requests served" in repr(result) and len(repr(result).splitlines()) < 8


def test_a_notebook_shows_ids_as_text(result):
    assert result._repr_html_().count("<tr>") == len(result.to_dataframe()) + 1
    hostile = hostile_result()
    assert "<script" not in hostile._repr_html_() and "&lt;" in hostile._repr_html_()
    assert "\x1b" not in repr(hostile)


def test_plotting_on_the_callers_axes(result):
    other, ax = Figure().subplots(1, 2)
    assert result.plot(ax) is ax and not other.has_data()
    assert ax.lines[0].get_xydata().tolist() == [
        [BERLIN.stops[n].lon, BERLIN.stops[n].lat] for n in (0, *result.routes[0], 0)
    ]


def test_constructors_take_what_files_take():
    def request(name, window):
        return Request(name, 9, 1, Stop(1, 1, window=window, service="1h30"), Stop(2, 2))

    windows = [("23:00", None), (None, "23:30"), "23:00-1:00", (datetime.time(0, 30), "2am"), (5, None), (None, None)]
    requests = [request(str(index), window) for index, window in enumerate(windows)]
    day = Instance(requests, Fleet(1, 1, max_duration=datetime.timedelta(hours=8)), Stop(0, 0, ("22:00", "6:00")))
    expected = [(1380, math.inf), (1320, 1410), (1380, 1500), (1470, 1560), (5, math.inf), None]
    assert [each.pickup.window for each in day.requests] == expected
    assert (day.depot.window, day.fleet.max_duration, day.stops[1].service) == ((1320, 1800), 480, 90)
    assert day.clock and Instance.from_dict(day.to_dict()).fingerprint == day.fingerprint
    with pytest.raises(InputError, match="depot: clock times need a window"):
        Instance(requests, Fleet(1, 1), Stop(0, 0))


def test_solve_takes_a_path(tmp_path, result):
    pr.write_instance(BERLIN, tmp_path / "day.json")
    assert solve(str(tmp_path / "day.json"), workers=1).objective == pytest.approx(result.objective)


WRONG = ["no such file", 1.5, [["?"], 3], {"a": 1}, object(), b"x"]


def calls(result, out):
    """Each public function with good arguments, any of which the test then spoils."""
    plan = {"instance": BERLIN, "routes": result.routes}
    limits = {"time_limit": 0, "stop": None, "on_progress": None, "start": None}
    return [
        (pr.solve, {"instance": BERLIN, "workers": 1, "gap": 0, "memory": 2, "seed": 0, "method": "priced"} | limits),
        (pr.solve_milp, {"instance": BERLIN} | limits),
        (pr.solve_batch, {"instances": [], "out": None, "plans": None, "stop": None, "on_row": None}),
        (pr.evaluate, plan),
        (pr.break_even, plan | {"time_limit": None}),
        (pr.simulate, plan | {"days": 2, "seed": 0, "wait": False, "congestion": 0}),
        (pr.generate, {"family": "FS", "requests": 1, "windows": "wide", "vehicles": 1}),
        (pr.read, {"path": INPUTS / "berlin.csv", "columns": None, "timezone": None, "max_duration": None} | OPTIONS),
        (pr.read_plan, {"path": io.StringIO('{"routes": []}'), "instance": BERLIN}),
        (pr.read_config, {"path": None}),
        (pr.write_instance, {"instance": BERLIN, "path": out / "day.json"}),
        (pr.write_model, {"instance": BERLIN, "path": out / "day.lp"}),
        (pr.write_plan, {"result": result, "path": out / "plan.json"}),
        (pr.write_report, {"result": result, "path": out / "report.html"}),
        (pr.write_plots, {"result": result, "folder": out, "format": "svg"}),
        (Stop, {"x": 0, "y": 0, "window": None, "service": 0}),
        (Instance, {"requests": [], "fleet": Fleet(1, 1), "depot": Stop(0, 0), "distances": None, "clock": None}),
        (result.plot, {"ax": None}),
    ]


def test_a_wrong_argument_works_or_raises_input_error(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for function, arguments in calls(result, tmp_path):
        for name in arguments:
            refused = 0
            for wrong in WRONG:
                try:
                    function(**arguments | {name: wrong})
                except InputError:
                    refused += 1
            assert refused >= 3, (function.__name__, name)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"requests": []}, "there are no requests"),
        ({"fleet": Fleet(1, 1)}, "no request can be served: larger than a vehicle"),
        ({"requests": [replace(BERLIN.requests[0], revenue=0)]}, "no request has a revenue above 0"),
        ({"fleet": Fleet(1, 12, fixed_cost=999)}, "On its own, 'A' pays 145.00 and costs 999.00 for the vehicle"),
    ],
)
def test_an_empty_plan_comes_with_its_reason(change, reason, result):
    empty = solve(replace(BERLIN, **change), workers=1)
    assert reason in empty.reason and reason in str(empty) and empty.to_dict()["reason"] == empty.reason
    assert result.reason is None and "reason" not in result.to_dict()
