"""Large plans: their small parts as networks of their own, solving those exactly, and the time that they get."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from cli_support import ROOT
from planted_days import planted_day
from profitroute import Fleet, evaluate, generate, read, solve
from profitroute.heuristic.chain import build_geography
from profitroute.heuristic.parts import small_parts
from profitroute.methods.priced import policy
from profitroute.methods.priced.params import Params
from profitroute.route.kinds import split_route
from profitroute.route.lattice import with_lattice
from profitroute.route.moves import requests_of
from profitroute.route.network import build_network
from profitroute.route.routes import listed_routes
from profitroute.route.subnetwork import Subnetwork
from profitroute.runtime.appraisal import search_routes
from profitroute.runtime.options import Options
from profitroute.solve import solve_with
from seeds import seeds

MANY_ROUTES = replace(generate("RS", 40, seed=1), fleet=Fleet(10, 50))
FROZEN = {"large_plan": 20, "routes_a_part": 2, "in_parts": (1e-9, 1e-9), "patience": 0.5}


def planned(instance, iterations):
    routes = solve(instance, method="heuristic", workers=1, iterations=iterations).routes
    return with_lattice(build_network(instance)), tuple(filter(None, search_routes(instance, routes)))


def test_a_route_is_worth_the_same_in_a_network_of_its_own():
    for net, routes in (planned(planted_day(seed), 50) for seed in seeds(30)):
        for chosen in {routes[:1], routes[-1:], routes} - {()}:
            requests = np.array([request for route in chosen for request in requests_of(net.n, route)])
            kinds = np.bincount([split_route(net.n, route)[0] for route in chosen], minlength=len(net.kinds))
            own = Subnetwork(net, requests, kinds)
            own_routes = [*map(own.own_route, chosen)]
            assert tuple(map(own.whole_route, own_routes)) == chosen
            assert listed_routes(own.net, own_routes).values == pytest.approx(listed_routes(net, chosen).values)


def test_small_parts_share_no_request_and_no_vehicle():
    net, routes = planned(read(ROOT / "configs/days/pallets-50.json"), 300)
    parts = small_parts(net, build_geography(net).neighbours, routes[:-1], 20, np.random.default_rng(0))
    assert len(parts) > 1 and (sum(part.requests.astype(int) for part in parts) <= 1).all()
    others = [route for route in routes[:-1] if not any(route in part.routes for part in parts)]
    assert sum(part.vehicles.sum() for part in parts) + len(others) <= net.kinds["vehicles"].sum()
    for part in parts:
        served = [request for route in part.routes for request in requests_of(net.n, route)]
        assert len(part.routes) > 1 and len(served) <= 20 and part.requests[served].all()
        assert not any(part.requests[requests_of(net.n, route)].any() for route in others)


@pytest.mark.parametrize("ray", [False, True])
def test_exact_parts_improve_what_the_annealing_has_left(ray, tmp_path):
    params = Params().changed(annealing=FROZEN, parts={"requests": 16, "share": 9.0})
    options = Options(method="heuristic", workers=2, ray=ray, log=tmp_path / "log")
    result = solve_with(MANY_ROUTES, options, params)
    lines = [line.split("\t") for line in (tmp_path / "log").read_text().splitlines()[1:]]
    gains = [float(now[3]) - float(last[3]) for last, now in pairwise(lines) if now[1] == "solve_parts"]
    assert min(gains) >= 0 and max(gains) > 1 and not evaluate(MANY_ROUTES, result.routes).violations
    assert result.stats.profile["exact_parts"] > 1 and (result.stats.profile["ray_tasks"] > 0) == ray


def test_a_part_can_import_on_ray_all_that_a_solve_needs():
    """Two stops at one place call for SciPy's graph routines."""
    twins = [replace(each, id=f"{each.id}b") for each in MANY_ROUTES.requests[:20]]
    instance = replace(MANY_ROUTES, requests=[*MANY_ROUTES.requests[:20], *twins], fleet=Fleet(10, 80))
    params = Params().changed(annealing=FROZEN, parts={"requests": 16, "share": 9.0, "most_work": 0.2})
    profile = solve_with(instance, Options(method="heuristic", workers=2), params).stats.profile
    assert profile["ray_tasks"] > 0 and profile["retries"] == 0


def test_a_large_day_goes_to_the_annealing_if_good_prices_would_take_all_its_time(monkeypatch):
    monkeypatch.setattr(policy.work, "leaving_out", lambda requests: 40.0)
    params = Params().changed(annealing=FROZEN, tables={"most_sets": 20}, unpaired={"most_stages": 0})
    result = solve_with(MANY_ROUTES, Options(workers=1, time_limit=20, iterations=12_000), params)
    assert "no proof is tried in less than 40 seconds" in result.stats.notices[-1]
    assert "tables" not in result.stats.profile and result.objective > 0
