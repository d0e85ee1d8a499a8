"""A route as evaluated: its stops, and what it earns and costs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from profitroute.model.parts import Load, as_tuple

VisitType = Literal["pickup", "delivery", "depot", "end"]  # "end": of a route that ends anywhere


@dataclass(frozen=True)
class Visit:
    """One stop of a route. The vehicle arrives at `shift` + Gamma(`shape`, beta).

    After a possible wait the arrival is no Gamma, and those two give only its mean and its variance.
    """

    node: int
    request: str | None  # its id; None at the depot
    type: VisitType
    load: Load  # on leaving
    window: tuple[float, float] | None  # may end at infinity
    arrival: float  # the mean
    shape: float
    shift: float  # in the paper's model, the departure time plus the service times so far
    late_chance: float
    earliness: float  # expected, in units of time
    tardiness: float
    penalty: float  # the expected cost of both; where vehicles wait, earliness is free
    wait: float = 0.0  # expected

    @property
    def start(self) -> float:
        """The mean start of service."""
        return self.arrival + self.wait

    @property
    def loads(self) -> tuple[float, ...]:
        return as_tuple(self.load)


@dataclass(frozen=True)
class Breakdown:
    """The revenue and the four costs, all in money."""

    revenue: float = 0.0
    fixed: float = 0.0
    distance: float = 0.0
    earliness: float = 0.0
    tardiness: float = 0.0

    @property
    def profit(self) -> float:
        return self.revenue - self.fixed - self.distance - self.earliness - self.tardiness


@dataclass(frozen=True)
class RouteEvaluation:
    """One vehicle's day."""

    vehicle: int  # the route's place in the plan, from 1
    visits: tuple[Visit, ...]  # without the depot
    depot_return: Visit  # the route's end, wherever that is
    distance: float
    duration: float  # expected, service and waiting included
    breakdown: Breakdown
    vehicle_type: str | None = None  # its id, in a mixed fleet
    departure: float = 0.0

    @property
    def profit(self) -> float:
        return self.breakdown.profit


def loads_on_leaving(quantities: Sequence[float], nodes: Iterable[int]) -> Iterator[float]:
    """The load after each stop, summed without rounding. A stop out of order moves no load."""
    n, load = len(quantities), Fraction()
    on_board: set[int] = set()
    for node in nodes:
        if 0 < node <= n and node not in on_board:
            on_board.add(node)
            load += Fraction(quantities[node - 1])
        elif node - n in on_board:
            on_board.remove(node - n)
            load -= Fraction(quantities[node - n - 1])
        yield float(load)
