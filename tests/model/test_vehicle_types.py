"""Vehicle types, several loads, skills and matrices by place."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from analysis_cases import as_result
from day_cases import awkward_day, mixed_fleet
from profitroute import Depot, Fleet, InputError, Instance, Request, Stop, VehicleType, Windows, evaluate
from profitroute.model.obstacles import obstacles, why_empty
from profitroute.model.start_plan import fitted_start
from profitroute.model.tolerance import load_limits, load_table

DAY, PLAN = mixed_fleet()


def by(vehicle_type, *stops):
    return {"vehicle_type": vehicle_type, "stops": stops}


def test_each_type_has_its_own_costs_places_and_shift():
    truck, van = evaluate(DAY, PLAN).routes
    assert (truck.vehicle_type, truck.departure, truck.profit, truck.visits[0].load) == ("truck", 480, 70, (2, 900))
    assert (van.departure, van.distance, van.profit) == (720, 30, 60)
    assert (van.depot_return.type, van.depot_return.arrival) == ("end", 750)


def test_routes_keep_their_type_through_a_result_a_pickle_and_reordered_requests():
    result = pickle.loads(pickle.dumps(as_result(DAY, PLAN)))
    assert evaluate(replace(DAY, requests=DAY.requests[::-1]), result).objective == 130
    assert "vehicle 2 (van): box" in repr(result)


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([by("van", 2, 3, 5, 6)], "carries 110 after the pickup of 'far', but the capacity for kg is 100"),
        ([by("van", 1, 4)], "skills: route 1 serves 'cold', but its vehicle lacks 'cooled'"),
        ([by("van", 2, 5), by("van", 3, 6)], "fleet size: the plan has 2 routes of type 'van', but vehicles is 1"),
    ],
)
def test_broken_rules_are_named(routes, message):
    assert any(message in violation for violation in evaluate(DAY, routes).violations)


@pytest.mark.parametrize(("route", "message"), [((1, 4), "vehicle_type is missing"), (by("vann", 1, 4), "'van'")])
def test_a_route_must_name_a_known_type(route, message):
    with pytest.raises(InputError, match=f"route 1: .*{message}"):
        evaluate(DAY, [route])


@pytest.mark.parametrize("seed", range(10))
def test_a_document_gives_the_same_instance_back(seed):
    instance = awkward_day(seed, 4)
    document = json.loads(json.dumps(instance.to_dict()))
    assert document["format_version"] == (2 if instance.extensions else 1)
    assert Instance.from_dict(document).fingerprint == instance.fingerprint


def test_every_new_field_changes_the_fingerprint():
    truck, van = DAY.fleet
    changes = [{"vehicles": 2}, {"capacity": (2, 99)}, {"start": "depot"}, {"end": None}, {"shift": (720, 999)}]
    changes += [{"distance_cost": 3}, {"skills": ("x",)}, {"id": "car"}, {"fixed_cost": 1}, {"max_duration": 9}]
    days = [DAY, *(replace(DAY, fleet=[truck, replace(van, **change)]) for change in changes)]
    days += [replace(DAY, windows=Windows()), replace(DAY, windows=Windows(True, 0.9))]
    days += [replace(DAY, requests=[replace(each, skills=()) for each in DAY.requests])]
    assert len({day.fingerprint for day in days}) == len(days)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fleet": []}, "needs a vehicle type"),
        ({"fleet": [{"vehicles": 1, "capacity": 1}]}, r"fleet\[0\]: id is missing"),
        ({"fleet": [{"id": "a", "vehicles": 1, "capacity": [1, 1]}] * 2}, "duplicate id 'a'"),
        ({"fleet": {"vehicles": 1, "capacity": 5}}, "the quantity of 'cold' has 2 values, but the capacity has 1"),
        ({"depots": [{"id": "hom", "x": 0, "y": 0}]}, "vehicle type 'van': unknown start 'home'; did you mean 'hom'"),
        ({"depots": [{"id": "home"}]}, "the depot 'home' needs x and y"),
        ({"depots": [{"id": "anywhere"}]}, "meaning of its own"),
        ({"fleet": [{"id": "a", "vehicles": 1, "capacity": [1, 1], "skills": ["Cooled "]}]}, "spell them alike"),
        ({"load_names": ["kg"]}, "load_names has 1 value"),
        ({"distances": [[0] * 7] * 7}, "8 rows .* further depots"),
        ({"windows": {"wait": "yes"}}, "windows: wait must be true or false"),
    ],
)
def test_bad_fields_are_named(change, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(DAY.to_dict() | change)


def test_an_open_start_is_open_for_the_earliest_shift():
    order = Request("a", 9, 1, Stop(1, 0, (None, "9:00")), Stop(2, 0))
    fleet = [VehicleType("early", 1, 1, shift=("5:00", "12:00"))]
    instance = Instance([order], fleet, Stop(0, 0, ("8:00", "17:00")))
    assert instance.requests[0].pickup.window == (300, 540)


def test_a_shift_after_midnight_belongs_to_the_depots_night():
    fleet = [VehicleType("first", 1, 1, shift=("22:00", "2:00")), VehicleType("second", 1, 1, shift=("1:00", "5:00"))]
    kinds = Instance([], fleet, Stop(0, 0, ("22:00", "6:00"))).vehicle_kinds
    assert [(kind.leave, kind.due) for kind in kinds] == [(1320, 1560), (1500, 1740)]


def test_an_unlimited_vehicle_does_not_blur_the_loads_of_a_small_one():
    orders = [Request(name, 9, 0.2, Stop(1, 0), Stop(2, 0)) for name in "ab"]
    instance = Instance(orders, [VehicleType("bike", 1, 0.3), VehicleType("ship", 1, 1e15)], Stop(0, 0))
    assert load_table(instance).sum() > load_limits(instance, instance.vehicle_kinds[0])[0]


def test_obstacles_need_every_type_to_fail():
    cold, box, far = DAY.requests
    requests = [replace(cold, quantity=(9, 1)), replace(box, quantity=(3, 1)), replace(far, skills=("crane",))]
    expected = {0: "larger than any vehicle that has its skills", 2: "no vehicle has the skill 'crane'"}
    assert obstacles(replace(DAY, requests=requests)) == expected
    assert "'far' pays 5.00 and costs 50.00 for distance" in why_empty(replace(DAY, requests=[far]), "optimal")


def test_a_start_plan_finds_vehicles_for_routes_that_name_none():
    routes, notes = fitted_start(DAY, [["cold", "cold"], by("retired", "box", "box")])
    assert evaluate(DAY, routes).objective == 130 and "2 routes had no vehicle" in notes[0]
    assert fitted_start(DAY, PLAN) == (PLAN, [])


def test_a_start_plan_takes_a_required_request_on_a_vehicle_with_its_skills():
    instance = replace(DAY, requests=[replace(DAY.requests[0], required=True), *DAY.requests[1:]])
    routes, _ = fitted_start(instance, [by("van", 1, 4, 2, 5)])
    assert [(route.vehicle_type, *route) for route in routes] == [("van", 2, 5), ("truck", 1, 4)]


def test_a_matrix_follows_its_further_depots():
    places = [Depot("a", 1, 1), Depot("b", 2, 2)]
    instance = Instance([], Fleet(1, 1), Stop(0, 0), depots=places, distances=[[0, 5, 7], [5, 0, 1], [7, 1, 0]])
    assert replace(instance, depots=places[::-1]).distance_matrix[0].tolist() == [0, 7, 5]


def by_place(**changes):
    orders = [Request("a", 50, 1, Stop(place=1), Stop(place=2)), Request("b", 50, 1, Stop(place=1), Stop(place=0))]
    matrix = [[0, 3, math.inf], [4, math.inf, 5], [6, 7, 0]]
    return replace(Instance(orders, Fleet(1, 2), Stop(0, 0, place=0), distances=matrix), **changes)


def test_stops_at_one_place_share_a_row():
    instance = Instance.from_dict(by_place().to_dict())
    assert (np.shape(instance.distances), instance.to_dict()["format_version"]) == ((3, 3), 2)
    scored = evaluate(instance, [(1, 2, 3, 4)])
    assert (scored.feasible, scored.objective) == (True, 100 - 14)
    assert evaluate(instance, [(1, 2, 4, 3)]).violations[0].startswith("no road")
    added = by_place(requests=[Request("new", 1, 1, Stop(place=2), Stop(place=1))])
    assert added.distance_matrix[1, 2] == 7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"depot": Stop()}, "the depot needs a place"),
        ({"depot": Stop(place=3)}, "the depot has place 3, but distances has 3 rows"),
        ({"depot": Stop(5, 5, place=0)}, "the depot has moved"),
        ({"distances": [[0, 1, 1], [1, 0, -1], [1, 1, 0]]}, "from place 1 to place 2, must not be negative"),
        ({"detour": 2}, "detour would have no effect"),
    ],
)
def test_places_that_do_not_fit_the_matrix_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        by_place(**change)
