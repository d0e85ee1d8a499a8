"""Change something and solve again."""

import copy
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from profitroute import (
    Fleet,
    InputError,
    Instance,
    Request,
    Stop,
    evaluate,
    read,
    read_plan,
    solve,
    write_instance,
    write_plan,
)

INPUTS = Path(__file__).parents[1] / "data/inputs"
OPTIONS = {"depot": "52.47,13.385", "vehicles": 2, "capacity": 12, "day_start": "7:30"}
BERLIN = read(INPUTS / "berlin.csv", **OPTIONS)
ON_ROADS = read(INPUTS / "berlin.csv", osrm=INPUTS / "osrm-fallback.json", **OPTIONS)
A, B, C = BERLIN.requests
NEW = Request("D", 100, 1, Stop(lat=52.5, lon=13.4), Stop(lat=52.52, lon=13.3))


@pytest.fixture
def converted(tmp_path):
    write_instance(BERLIN, tmp_path / "day.json")
    return tmp_path / "day.json"


@pytest.mark.parametrize(
    "change", [{"speed": 10}, {"detour": 2}, {"depot": "52.5,13.3"}, {"speed": 9, "depot": "52,13"}]
)
def test_options_work_on_a_converted_file(converted, change):
    assert read(converted, **change).fingerprint == read(INPUTS / "berlin.csv", **OPTIONS | change).fingerprint


@pytest.mark.parametrize("change", [{"speed": 10}, {"detour": 2}, {"requests": [C, NEW, A]}])
def test_a_copy_of_a_converted_instance_follows_the_change(converted, change):
    assert replace(read(converted), **change).fingerprint == replace(BERLIN, **change).fingerprint != BERLIN.fingerprint


@pytest.mark.parametrize("passed", [lambda day: day, copy.deepcopy, lambda day: pickle.loads(pickle.dumps(day))])
def test_a_road_matrix_follows_its_requests(passed):
    nodes = np.ix_(*[[0, 3, 1, 6, 4]] * 2)
    changed = replace(passed(ON_ROADS), requests=[C, A])
    assert np.array_equal(changed.distance_matrix, ON_ROADS.distance_matrix[nodes])
    assert np.array_equal(changed.duration_matrix, ON_ROADS.duration_matrix[nodes])


def test_a_matrix_without_coordinates_goes_by_id():
    first, second = (Request(name, 9, 1, Stop(), Stop()) for name in "ab")
    day = Instance([first, second], Fleet(1, 1), Stop(), distances=np.arange(25).reshape(5, 5))
    assert replace(day, requests=[second, first]).distance_matrix[0].tolist() == [0, 2, 1, 4, 3]
    assert replace(day, requests=[replace(first, id="c"), second]).distance_matrix[0].tolist() == [0, 1, 2, 3, 4]
    assert replace(day, requests=[second, first], distances=day.distances + 0).distance_matrix[0, 1] == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speed": 10}, "speed would have no effect"),
        ({"detour": 2}, "detour would have no effect"),
        ({"requests": [A, B, NEW]}, "the pickup of 'D' is new or has moved"),
        ({"depot": Stop(lat=52, lon=13)}, "the depot is new or has moved"),
    ],
)
def test_what_a_road_matrix_cannot_follow_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(ON_ROADS, **change)


def started(instance, start):
    """The paper's method has no plan of its own at once, so the start is all that comes back."""
    result = solve(instance, start=start, time_limit=0, workers=1, method="paper")
    assert evaluate(instance, result).feasible
    return [[stop["request"] for stop in route["stops"]] for route in result.to_dict()["routes"]], result.stats.notices


@pytest.mark.parametrize("form", ["result", "routes", "stored", "plan.json", "plan.csv", "ids"])
def test_a_start_plan_goes_by_id(tmp_path, form):
    earlier = solve(BERLIN, start=[list("AABBCC")], time_limit=0, workers=1, method="paper")
    write_plan(earlier, path := tmp_path / (form if "." in form else "plan.json"))
    starts = {"result": earlier, "routes": earlier.routes, "stored": read_plan(path, BERLIN), "ids": [list("AABBCC")]}
    routes, notices = started(replace(BERLIN, requests=[NEW, C, A]), starts.get(form, path))
    assert routes == [list("AACC")]
    assert notices == ("the start plan was repaired; left out, as they are not among the requests: 'B'",)


@pytest.mark.parametrize(
    ("change", "start", "served", "note"),
    [
        ({}, ["ABCABC"], "ABC", None),
        ({"fleet": Fleet(2, 9)}, ["ABCABC"], "AC", "taken out, as they no longer fit: 'B'"),
        ({"fleet": Fleet(1, 12)}, ["AACC", "BB"], "AC", "taken out, as they no longer fit: 'B'"),
        ({"requests": [A, replace(NEW, required=True)]}, ["AA"], "AD", "added, as they are required: 'D'"),
    ],
)
def test_a_start_plan_is_repaired(change, start, served, note):
    routes, notices = started(replace(BERLIN, **change), [list(route) for route in start])
    assert {name for route in routes for name in route} == set(served)
    assert notices == ((f"the start plan was repaired; {note}",) if note else ())


def test_a_start_plan_beyond_repair_is_set_aside():
    instance = replace(BERLIN, requests=[A, replace(B, quantity=99, required=True)])
    result = solve(instance, start=[["A", "A"]], workers=1)
    assert result.status == "infeasible" and "set aside" in result.stats.notices[0]


def test_a_results_routes_are_scored_by_id():
    result = solve(BERLIN, workers=1)
    assert evaluate(replace(BERLIN, requests=[C, NEW, A, B]), result.routes).objective == result.objective
    with pytest.raises(InputError, match="the plan serves 'B', which is not among the requests"):
        evaluate(replace(BERLIN, requests=[A, C]), result.routes)


def test_a_note_on_a_default_goes_when_that_is_replaced():
    assert "40 km/h" in str(BERLIN.notes)
    assert [note for note in BERLIN.notes if "km/h" not in note] == list(replace(BERLIN, speed=10).notes)
    assert replace(BERLIN, speed=10, detour=2).notes == ()
