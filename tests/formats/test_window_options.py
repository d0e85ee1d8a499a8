"""Waiting, service levels, certain times and required requests, as options on any kind of file."""

import io
import json

import pytest

from cli_support import ROOT, invoke, line_instance
from profitroute import InputError, evaluate, read, read_config, write_instance

HARD = {"wait": True, "on_time": "100%", "uncertainty": "none", "require_all": True}
LI_LIM = "2 9 1\n0 0 0 0 0 100 0 0 0\n1 3 4 5 40 50 10 0 2\n2 3 0 -5 0 60 {service} 1 0\n"


@pytest.fixture
def day(tmp_path):
    return line_instance(tmp_path / "day.json")


@pytest.mark.parametrize(
    ("given", "level"), [("95%", 0.95), ("95 %", 0.95), (0.95, 0.95), ("0,9", 0.9), (95, 0.95), ("none", None)]
)
def test_service_levels(day, given, level):
    assert read(day, on_time=given).windows.on_time == level


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"on_time": "30%"}, "on_time must be from 50% to 100%"),
        ({"on_time": "0.95%"}, "on_time must be from 50% to 100%"),
        ({"on_time": "often"}, "as in 95%"),
        ({"on_time": 1}, "--uncertainty none"),
        ({"wait": "yes"}, "wait must be true or false"),
        ({"uncertainty": "30,0"}, "for certain times write none"),
        ({"uncertainty": "none", "alpha": 2}, "either uncertainty or alpha"),
    ],
)
def test_refusals(day, options, message):
    with pytest.raises(InputError, match=message):
        read(day, **options)


def test_options_set_and_unset_what_a_file_says(day):
    plain = read(day)
    write_instance(read(day, **HARD), day)
    hard = read(day)
    assert hard.windows.wait and hard.windows.on_time == 1 and hard.travel_time.certain
    assert [(request.required, request.revenue) for request in hard.requests] == [(True, 100), (True, 50)]
    assert read(day, wait=False, on_time="none", alpha=1).extensions == plain.extensions == ()
    assert read(day, on_time=0.9, uncertainty="30,6").travel_time.beta == pytest.approx(1.2)


def test_a_flag_overrides_the_preset(day, tmp_path):
    (preset := tmp_path / "day.toml").write_text('require-all = true\n[windows]\nwait = true\non_time = "90%"\n')
    assert read(day, **read_config(preset).instance).windows.on_time == 0.9
    document = json.loads(invoke("convert", day, "--config", preset, "--no-wait", "--no-require-all").stdout)
    assert document["windows"] == {"on_time": 0.9} and not any("required" in each for each in document["requests"])


@pytest.mark.parametrize(("service", "feasible"), [(43, True), (44, False)])
def test_a_benchmark_file_costs_its_distance_and_ends_with_the_depots_window(service, feasible):
    score = evaluate(read(io.StringIO(LI_LIM.format(service=service)), **HARD), [(1, 2)])
    assert score.feasible == feasible
    assert score.breakdown.distance == 12 and (not feasible or score.objective == -12)


def test_only_required_requests_need_no_revenue():
    table = "id,quantity,pickup_x,pickup_y,delivery_x,delivery_y\na,1,0,1,0,2"
    assert read(io.StringIO(table), depot="0,0", vehicles=1, capacity=1, require_all=True).requests[0].revenue == 0
    with pytest.raises(InputError, match="--require-all serves every request"):
        read(io.StringIO(LI_LIM.format(service=0)))


def test_the_command_says_which_rules_it_took():
    sheet = ROOT / "configs/days/utrecht-thin.csv"
    flags = "--config", sheet.with_suffix(".toml"), "--on-time", "95%", "--out", "/dev/null"
    said = invoke("convert", sheet, *flags).stderr
    assert "early drivers wait, every stop on time with a chance of 95%" in said and "a minute early" not in said
