"""A route as evaluated: its stops, and what it earns and costs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

VisitType = Literal["pickup", "delivery", "depot"]


@dataclass(frozen=True)
class Visit:
    """One stop of a route. The vehicle arrives at `shift` + Gamma(`shape`, beta)."""

    node: int
    request: str | None  # its id; None at the depot
    type: VisitType
    load: float  # on leaving
    window: tuple[float, float] | None  # may end at infinity
    arrival: float  # the mean
    shape: float
    shift: float  # the departure time plus the service times so far
    late_chance: float
    earliness: float  # expected, in units of time
    tardiness: float
    penalty: float  # the expected cost of both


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
    depot_return: Visit
    distance: float
    duration: float  # expected, service included
    breakdown: Breakdown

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
