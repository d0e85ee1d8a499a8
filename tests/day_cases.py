"""Instances and plans that use waiting, service levels, vehicle types and several loads."""

import functools
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis_cases import awkward_instance, with_request
from profitroute import Costs, Depot, Fleet, Instance, Request, Stop, TravelTime, VehicleType, Windows, evaluate
from profitroute.model.plan import route_of_kind, with_stops

DAY_CASES = [json.loads(line) for line in (Path(__file__).parent / "data/day_cases.jsonl").read_text().splitlines()]


def awkward_day(seed, count):
    """An awkward instance in which each field beyond the paper's model turns up in about half of the seeds."""
    plain, random = awkward_instance(seed, count), np.random.default_rng([seed, 1])

    def maybe(value, otherwise=None):
        return value if random.random() < 0.5 else otherwise

    def vehicle_type(name, skills):
        capacity = (maybe(5, 12), maybe(6, 20)) if two_loads else maybe(5, 12)
        places = maybe("north", "depot"), maybe(maybe("anywhere", "north"), maybe("depot"))
        shift = maybe((maybe(0, 70), maybe(math.inf, 70 * count)))
        return VehicleType(
            name, maybe(1, 2), capacity, maybe(0, 30), maybe(90 * count), *places, shift, maybe(0.5), skills
        )

    def request(each):
        quantity = (each.quantity, maybe(1, 4)) if two_loads else each.quantity
        return replace(each, quantity=quantity, skills=maybe(maybe(("cooled",), ()), ()))

    def grown(matrix):
        return None if matrix is None else np.pad(matrix, (0, 1), constant_values=25) * (1 - np.eye(len(matrix) + 1))

    certain, two_loads = random.random() < 0.25, maybe(True, False)
    timing = {
        "windows": Windows(random.random() < 0.7, maybe(1 if certain else maybe(0.5, 0.9))),
        "travel_time": replace(plain.travel_time, certain=certain),
    }
    if maybe(True):
        return replace(plain, **timing)
    return replace(
        plain,
        **timing,
        requests=list(map(request, plain.requests)),
        fleet=[vehicle_type("van", ()), vehicle_type("truck", ("cooled",))],
        depots=[Depot("north", 10, 30)],
        distances=grown(plain.distances),
        durations=grown(plain.durations),
    )


@functools.cache
def random_day(seed, count=4):
    """An awkward day, with required requests now and then."""
    day, random = awkward_day(seed, count), np.random.default_rng([seed, 2])
    share = random.choice([0, 0, 0.3])
    return replace(day, requests=[replace(r, required=bool(random.random() < share)) for r in day.requests])


@functools.cache
def busy_day(seed, count=5):
    """One kind of vehicle that waits. Windows follow each other closely, so waits, lateness and deadlines all count."""
    random = np.random.default_rng([seed, 3])
    level, certain = [(None, False), (None, False), (0.9, False), (0.5, False), (None, True), (1, True)][seed % 6]

    def stop(opens):
        window = opens, opens + random.choice([10, 25, 60])
        return Stop(*random.uniform(-12, 12, 2), window, random.choice([0, 4]))

    requests = [
        Request(
            f"r{i}", random.uniform(20, 70), random.choice([1, 2]), stop(opens), stop(opens + random.uniform(5, 45))
        )
        for i, opens in enumerate(random.uniform(0, 30 * count, count))
    ]
    plain = Instance(
        requests,
        Fleet(1 + seed % 5, random.choice([2, 3]), random.choice([0, 25]), 40 * count if seed % 7 == 0 else None),
        Stop(0, 0, (0, 45 * count)),
        Costs(random.choice([0.3, 1]), 0, random.choice([0.3, 2])),
        TravelTime(certain=True) if certain else TravelTime(*random.choice([(1, 1), (0.25, 4)])),
        windows=Windows(True, level),
    )
    if seed % 4:
        return plain
    detours = random.choice([0.3, 1, 2], (2, *plain.distance_matrix.shape))
    return replace(plain, distances=plain.distance_matrix * detours[0], durations=plain.distance_matrix * detours[1])


@functools.cache
def scattered_day(seed, count=3):
    """So many kinds of vehicle that they share tables, with far homes and shifts that begin when others are over."""
    day, random = busy_day(seed + 1 + (seed % 4 == 3), count), np.random.default_rng([seed, 4])
    homes = [Depot(f"home{i}", *random.uniform(-1, 1, 2) * random.choice([10, 150])) for i in range(3)]
    places = ["depot", *(home.id for home in homes)]

    def vehicle_type(name):
        leave, (start, end) = random.choice([0, 50, 2000]), random.choice([*places, "anywhere"], 2).tolist()
        ends = start.replace("anywhere", "depot"), end
        costs = random.choice([0, 60]), random.choice([None, 150])
        return VehicleType(
            name, 1, random.choice([1, 3]), *costs, *ends, (leave, leave + 400), random.choice([0.05, 0.3])
        )

    def freed(request):
        if random.random() < 0.4:
            return request
        return replace(
            request, pickup=replace(request.pickup, window=None), delivery=replace(request.delivery, window=None)
        )

    windows = replace(day.windows, wait=bool(seed % 5))
    return replace(
        day, requests=[*map(freed, day.requests)], fleet=[*map(vehicle_type, "abcdef")], depots=homes, windows=windows
    )


def feasible_routes(instance, seed, share=0.7):
    """Random routes that keep every rule and serve up to this share of the requests."""
    random, count = np.random.default_rng(seed), len(instance.requests)
    kinds = enumerate(instance.vehicle_kinds)
    routes = [route_of_kind(instance, (), index) for index, kind in kinds for _ in range(kind.vehicles)]
    for pickup in (random.permutation(count)[: math.ceil(share * count)] + 1).tolist():
        for vehicle in random.integers(len(routes), size=4):
            positions = sorted(random.choice(len(routes[vehicle]) + 2, 2, replace=False))
            route = with_stops(routes[vehicle], with_request(routes[vehicle], pickup, pickup + count, *positions))
            if evaluate(instance, [route]).feasible:
                routes[vehicle] = route
                break
    return tuple(filter(None, routes))


def afternoon(**changes):
    """On a line, a minute apart for each unit: the vehicle could be at the pickup at 8:10, but it opens at 10:00."""
    order = Request("a", 100, 1, Stop(10, 0, ("10:00", "10:30"), 5), Stop(30, 0, ("8:00", "10:20")))
    instance = Instance([order], Fleet(1, 1), Stop(0, 0, ("8:00", "17:00")), travel_time=TravelTime(certain=True))
    return replace(instance, **{"windows": Windows(wait=True)} | changes)


def mixed_fleet(truck="truck", **changes):
    """Certain times on a line. Only the truck can take "cold"; the van starts at 100 and does not return."""
    requests = [
        Request("cold", 200, (2, 900), Stop(10, 0, ("9:00", "9:30")), Stop(20, 0), skills=("cooled",)),
        Request("box", 90, (1, 50), Stop(90, 0), Stop(70, 0, ("12:00", "14:00"))),
        Request("far", 5, (1, 60), Stop(60, 0), Stop(50, 0)),
    ]
    fleet = [
        VehicleType(truck, 1, (8, 2000), fixed_cost=50, distance_cost=2, skills=("cooled",)),
        VehicleType("van", 1, (2, 100), start="home", end="anywhere", shift=("12:00", "18:00")),
    ]
    settings = {"depots": [Depot("home", 100, 0)], "load_names": ("pallets", "kg"), "windows": Windows(wait=True)}
    depot, travel = Stop(0, 0, ("8:00", "17:00")), TravelTime(certain=True)
    instance = replace(Instance(requests, fleet, depot, travel_time=travel, **settings), **changes)
    return instance, (route_of_kind(instance, (1, 4), 0), route_of_kind(instance, (2, 5), 1))
