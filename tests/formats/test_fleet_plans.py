"""Plan files and stop lists of a mixed fleet, and the stored files of format version 2."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

from analysis_cases import as_result
from day_cases import mixed_fleet
from profitroute import InputError, Windows, evaluate, read, read_plan, write_plan
from profitroute.formats.plans.files import read_start

STORED = Path(__file__).parents[1] / "data/v2"
DAY, PLAN = mixed_fleet()


@pytest.mark.parametrize("name", ["7.5 t", "=1+1", "007"])
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".vroom.json"])
def test_a_plan_comes_back_with_its_vehicle_types(tmp_path, suffix, name):
    instance, routes = mixed_fleet(name)
    write_plan(as_result(instance, routes), path := tmp_path / f"plan{suffix}")
    stored = read_plan(path, instance)
    assert (stored.routes, stored.notes) == (routes, ())
    assert [route.vehicle_type for route in stored.routes] == [name, "van"]


def test_the_plan_file_gives_places_waits_loads_and_the_latest_departure():
    document = as_result(DAY, PLAN).to_dict()
    truck, van = document["routes"]
    assert (document["format_version"], document["instance"]["load_names"]) == (2, ["pallets", "kg"])
    assert (van["vehicle_type"], van["start"], van["end"], truck["latest_departure_clock"]) == (
        "van",
        "home",
        "anywhere",
        "9:20",
    )
    assert [truck["stops"][0][key] for key in ("load", "expected_wait", "expected_start_clock")] == [
        [2, 900],
        50,
        "9:00",
    ]
    assert document["declined"] == [{"request": "far", "revenue": 5, "break_even_revenue": 20, "vehicle_type": "van"}]


def test_the_stop_list_gives_them_too(tmp_path):
    write_plan(as_result(DAY, PLAN), path := tmp_path / "stops.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert (rows[0]["type"], rows[0]["earliest"], rows[0]["latest"]) == ("depart", "8:00", "9:20")
    assert [rows[1][key] for key in ("load_pallets", "load_kg", "expected_wait", "expected_start")] == [
        "2",
        "900",
        "50",
        "9:00",
    ]
    assert (rows[4]["vehicle_type"], rows[4]["name"], rows[-1]["type"]) == ("van", "home", "end")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vehicle,request,type\n1,box,pickup", "route 1: vehicle_type is missing; the fleet has 'truck', 'van'"),
        ("vehicle,Vehicle type,request,type\n1,vann,box,pickup", "2: unknown vehicle_type 'vann'; did you mean 'van'"),
        (
            "vehicle,vehicle_type,request,type\n1,van,box,pickup\n1,truck,box,delivery",
            "3: vehicle '1' is of type 'van'",
        ),
        ('{"routes": [{"vehicle_type": [], "stops": []}]}', r"routes\[0\]: vehicle_type must be text"),
    ],
)
def test_a_route_whose_vehicle_is_unclear_is_refused(tmp_path, text, message):
    (path := tmp_path / "plan.txt").write_text(text)
    with pytest.raises(InputError, match=rf"plan\.txt: .*{message}"):
        read_plan(path, DAY)


def test_the_vehicle_column_may_name_the_type(tmp_path):
    (path := tmp_path / "plan.csv").write_text("vehicle,request,type\nvan,box,pickup\nvan,box,delivery")
    assert evaluate(DAY, read_plan(path, DAY)).objective == 60


def test_a_start_plan_outlives_a_renamed_vehicle(tmp_path):
    write_plan(as_result(*mixed_fleet("lorry")), path := tmp_path / "plan.json")
    routes, notes = read_start(path, DAY)
    assert evaluate(DAY, routes).objective == 130 and "1 route had no vehicle" in notes[0]


def test_a_forgotten_flag_is_named(tmp_path):
    write_plan(as_result(*mixed_fleet(windows=Windows(True, 0.95))), path := tmp_path / "plan.json")
    assert read_plan(path, replace(DAY, windows=Windows())).notes[0].endswith("made with --wait --on-time 95%")


@pytest.mark.parametrize("name", ["fleet", "places"])
def test_stored_files_of_version_2_open_whole(name):
    instance, stated = read(STORED / f"{name}.json"), json.loads((STORED / f"{name}-plan.json").read_text())
    assert instance.to_dict() == json.loads((STORED / f"{name}.json").read_text())
    assert instance.fingerprint == stated["instance"]["fingerprint"]
    for suffix in (".json", ".csv"):
        stored = read_plan(STORED / f"{name}-plan{suffix}", instance)
        scored = evaluate(instance, stored)
        assert scored.feasible and not stored.notes
        assert scored.objective == pytest.approx(stated["objective"], rel=1e-6)
