import math

import pytest

from cli_support import INSTANCES
from profitroute import InputError, generate, read


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("n*-R*.json")), ids=lambda path: path.stem)
def test_fleet_and_costs_are_those_of_the_shipped_instances(path):
    size, family, windows = path.stem.split("-")
    shipped, drawn = read(path), generate(family, int(size[1:]), windows)
    assert (drawn.fleet, drawn.costs, drawn.travel_time) == (shipped.fleet, shipped.costs, shipped.travel_time)
    assert len(drawn.requests) == len(shipped.requests)


@pytest.mark.parametrize(("windows", "width"), [("regular", 500), ("wide", 2000)])
def test_windows_follow_the_rule(windows, width):
    instance = generate("FL", 200, windows, seed=5)
    for request in instance.requests:
        pickup, delivery = request.pickup, request.delivery
        length = math.dist((pickup.x, pickup.y), (delivery.x, delivery.y))
        centre = pickup.window[1] - width / 2
        assert math.hypot(pickup.x, pickup.y) - 1 <= centre <= 700 * 200 / 12 - length + 1
        assert delivery.window[1] - pickup.window[1] == pytest.approx(length, abs=1)
        assert all(stop.window[0] == max(0, stop.window[1] - width) for stop in (pickup, delivery))


def test_families_of_one_seed_differ_only_in_revenue_and_capacity():
    fixed, proportional, drawn = (generate(family, 500, seed=2) for family in ("FS", "PL", "RX"))
    assert fixed.stops == proportional.stops == drawn.stops != generate("FS", 500, seed=3).stops
    assert {request.quantity for request in fixed.requests} == set(range(10, 51))
    assert {request.revenue for request in fixed.requests} == {3000}
    assert all(request.revenue == 100 * request.quantity for request in proportional.requests)
    revenues = [request.revenue for request in drawn.requests]
    assert 1000 <= min(revenues) < 1100 and 4900 < max(revenues) <= 5000


@pytest.mark.parametrize("requests", [0, 1, 2])
def test_a_day_too_short_for_its_requests_is_still_an_instance(requests):
    assert len(generate("RS", requests, vehicles=9).requests) == requests


@pytest.mark.parametrize(
    "wrong", [{"family": "FM"}, {"requests": -1}, {"requests": 10**9}, {"windows": "large"}, {"vehicles": 0}]
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        generate(**{"family": "FL", "requests": 5} | wrong)
