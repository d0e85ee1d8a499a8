from itertools import combinations

import numpy as np
import pytest

from analysis_cases import SMALL, awkward_instance, fits, random_routes, with_request
from profitroute.analysis.break_even import break_even
from profitroute.model.evaluate import evaluate, evaluate_route
from profitroute.model.insertion.closed_form import Insertions
from profitroute.model.instance import Instance
from profitroute.model.parts import Fleet, Request, Stop


def cheapest_by_trying_all(instance, routes, pickup):
    delivery, costs = pickup + len(instance.requests), []
    for route in routes + ((),) * (len(routes) < instance.fleet.vehicles):
        before = evaluate_route(instance, route).profit if route else 0.0
        for positions in combinations(range(len(route) + 2), 2):
            longer = with_request(route, pickup, delivery, *positions)
            if fits(instance, longer):
                costs.append(before - evaluate_route(instance, longer).profit + instance.requests[pickup - 1].revenue)
    return min(costs, default=None)


def check(instance, routes):
    answers, before = break_even(instance, routes), evaluate(instance, routes)
    assert tuple(answer.request for answer in answers) == before.unserved
    pickups = {request.id: node for node, request in enumerate(instance.requests, 1)}
    for answer in answers:
        pickup = pickups[answer.request]
        expected = cheapest_by_trying_all(instance, routes, pickup)
        if expected is None:
            assert answer.revenue is None
            assert answer.reason
            continue
        assert answer.revenue == pytest.approx(expected, abs=1e-7)
        changed = [*routes, ()]
        place = answer.pickup_position, answer.delivery_position
        changed[answer.route] = with_request(changed[answer.route], pickup, pickup + len(pickups), *place)
        assert before.objective - evaluate(instance, changed).objective == pytest.approx(answer.shortfall, abs=1e-7)


@pytest.mark.parametrize("name", SMALL)
def test_small_cases_match_trying_every_place(name):
    check(SMALL[name], random_routes(SMALL[name], share=0.5))
    check(SMALL[name], ())


@pytest.mark.parametrize("seed", range(40))
def test_awkward_instances_match_trying_every_place(seed):
    instance = awkward_instance(seed, 9)
    check(instance, random_routes(instance, seed))


@pytest.mark.parametrize("seed", range(60))
def test_no_lower_bound_exceeds_its_cost(seed):
    instance = awkward_instance(seed, 14)
    routes = random_routes(instance, seed)
    declined = sorted(set(range(1, 15)).difference(*routes))
    insertions = Insertions(instance, (*routes, ()), declined)
    for pickup in declined:
        places = insertions._places(pickup)
        bounds = insertions._lower_bounds(pickup, places)
        allowed = np.flatnonzero(np.isfinite(bounds))
        assert np.all(bounds[allowed] <= insertions._costs(pickup, places, allowed) + 1e-8)


def on_a_line(**fleet):
    requests = [Request("near", 50, 1, Stop(1, 0), Stop(2, 0)), Request("far", 5, 2, Stop(3, 0), Stop(10, 0))]
    return Instance(requests, Fleet(**{"vehicles": 2, "capacity": 5} | fleet), Stop(0, 0))


def test_the_answer_names_the_route_as_the_caller_numbers_them():
    (far,) = break_even(on_a_line(fixed_cost=7), ((), (1, 3)))
    assert (far.request, far.revenue, far.shortfall, far.route) == ("far", 16, 11, 1)


def test_a_spare_vehicle_pays_its_fixed_cost():
    assert [(a.revenue, a.route) for a in break_even(on_a_line(fixed_cost=7), ())] == [(11, 0), (27, 0)]


@pytest.mark.parametrize(("fleet", "reason"), [({"capacity": 1}, "larger"), ({"max_duration": 19}, "max_duration")])
def test_a_request_that_fits_nowhere_says_why(fleet, reason):
    (far,) = break_even(on_a_line(**fleet), ((1, 3),))
    assert (far.revenue, far.shortfall) == (None, None)
    assert reason in far.reason


def test_nothing_declined_or_no_time_gives_no_answers():
    assert break_even(on_a_line(), ((1, 3, 2, 4),)) == ()
    assert break_even(Instance([], Fleet(1, 1), Stop(0, 0)), ()) == ()
    assert break_even(on_a_line(), (), time_limit=0) == ()
