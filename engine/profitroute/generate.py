"""Random instances of the families that the paper studies."""

import math
import random

from profitroute.errors import InputError
from profitroute.model import checks
from profitroute.model.instance import Instance
from profitroute.model.limits import MAX_REQUESTS, MAX_VEHICLES
from profitroute.model.parts import Fleet, Request, Stop

CAPACITIES = {"S": 50, "L": 80, "X": 100}
WINDOW_WIDTHS = {"regular": 500, "wide": 2000}
FAMILIES = tuple(revenue + size for revenue in "FPR" for size in CAPACITIES)
HALF_SIDE = 1000
TIME_PER_REQUEST = 700


def generate(
    family: str, requests: int, windows: str = "regular", seed: int = 0, vehicles: int | None = None
) -> Instance:
    """Draw an instance. One seed and size give the same stops and quantities in every family.

    `family` is a revenue rule (F fixed, P proportional to the quantity, R random) and a capacity
    (S 50, L 80, X 100), such as "RL". `windows` is "regular" or "wide". `vehicles` defaults to
    6 for every 100 requests, and at least 2.
    """
    family = str(family).upper()
    if family not in FAMILIES:
        raise InputError(f"family: {family!r} is not one of {', '.join(FAMILIES)}")
    if str(windows) not in WINDOW_WIDTHS:
        raise InputError(f"windows: {windows!r} is not one of {', '.join(WINDOW_WIDTHS)}")
    requests = checks.whole("requests", requests, 0, MAX_REQUESTS)
    if vehicles is None:
        vehicles = max(2, math.ceil(6 * requests / 100))
    vehicles = checks.whole("vehicles", vehicles, 1, MAX_VEHICLES)

    # Of the generator's methods only random() is promised to give the same numbers in every Python version.
    draw = random.Random(str(seed)).random

    def between(low: int, high: int) -> int:
        return low + int(draw() * (high - low + 1))

    def stop(place: tuple[int, int], centre: float) -> Stop:
        half_width = WINDOW_WIDTHS[windows] // 2
        return Stop(*place, window=(max(0, round(centre) - half_width), round(centre) + half_width))

    horizon = TIME_PER_REQUEST * requests / vehicles
    drawn = []
    for number in range(1, requests + 1):
        origin, destination = ((between(-HALF_SIDE, HALF_SIDE), between(-HALF_SIDE, HALF_SIDE)) for _ in range(2))
        quantity = between(10, 50)
        revenue = {"F": 3000, "P": 100 * quantity, "R": between(1000, 5000)}[family[0]]
        length, first = math.dist(origin, destination), math.hypot(*origin)
        # A short day may leave no room for a long request; it is then due as soon as it can be reached.
        centre = first + draw() * max(0.0, horizon - length - first)
        drawn.append(Request(f"r{number}", revenue, quantity, stop(origin, centre), stop(destination, centre + length)))
    name = f"n{requests}-{family}-{windows}-seed{seed}"
    return Instance(drawn, Fleet(vehicles, CAPACITIES[family[1]]), Stop(0, 0), name=name)
