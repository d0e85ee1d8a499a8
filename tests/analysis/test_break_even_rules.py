"""Break-even beyond the paper's model, against trying every place."""

from itertools import combinations

import pytest

from analysis_cases import with_request
from day_cases import afternoon, awkward_day, feasible_routes, mixed_fleet
from profitroute import Windows, break_even, evaluate
from profitroute.model.insertion.cheapest import spare_vehicles
from profitroute.model.plan import typed_route, with_stops


def cheapest_by_trying_all(instance, routes, pickup):
    costs = []
    for route in (*routes, *spare_vehicles(instance, routes)):
        before = evaluate(instance, [route]).objective + instance.requests[pickup - 1].revenue
        for positions in combinations(range(len(route) + 2), 2):
            longer = with_request(route, pickup, pickup + len(instance.requests), *positions)
            if (after := evaluate(instance, [with_stops(route, longer)])).feasible:
                costs.append(before - after.objective)
    return min(costs, default=None)


@pytest.mark.parametrize("seed", range(30))
def test_awkward_days_match_trying_every_place(seed):
    instance = awkward_day(seed, 6)
    routes = feasible_routes(instance, seed)
    answers, before = break_even(instance, routes), evaluate(instance, routes)
    assert tuple(answer.request for answer in answers) == before.unserved
    for answer in answers:
        pickup = [request.id for request in instance.requests].index(answer.request) + 1
        assert answer.revenue == pytest.approx(cheapest_by_trying_all(instance, routes, pickup), abs=1e-4)
        if answer.revenue is not None:
            changed = [*routes, ()]
            stops = with_request(
                changed[answer.route], pickup, pickup + 6, answer.pickup_position, answer.delivery_position
            )
            changed[answer.route] = typed_route(stops, answer.vehicle_type)
            after = evaluate(instance, changed)
            assert after.feasible and before.objective - after.objective == pytest.approx(answer.shortfall, abs=1e-7)


def test_the_answer_names_the_vehicle():
    instance, routes = mixed_fleet()
    cold, far = break_even(instance, routes[1:])
    assert (cold.route, cold.vehicle_type, cold.revenue) == (1, "truck", 130)
    assert (far.route, far.vehicle_type, far.revenue) == (0, "van", 20)


def test_a_request_that_would_be_late_says_so():
    assert break_even(afternoon(windows=Windows(True, 1)), ())[0].reason == "no route can take it within on_time"
