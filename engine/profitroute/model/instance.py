"""An instance: the requests, the fleet and the road network.

Nodes are numbered: depot 0, pickups 1..n, deliveries n+1..2n. Every constructor checks its values and raises
InputError, so code that holds an Instance may trust it.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from profitroute.errors import InputError, quote
from profitroute.model import checks, clock, geometry
from profitroute.model.document import instance_arguments, instance_document
from profitroute.model.parts import (
    Costs,
    Fleet,
    Request,
    Stop,
    TravelTime,
    check_fields,
    check_request_count,
    of_type,
    optional,
)


@dataclass(frozen=True, eq=False)
class Instance:
    """One day's problem.

    Without `distances`, a distance is `detour` times the straight line (kilometres, for lat and lon). Without
    `durations`, a duration is the distance, or with `speed` (distance per hour) the minutes that it takes.
    """

    requests: Sequence[Request]
    fleet: Fleet
    depot: Stop
    costs: Costs = field(default_factory=Costs)
    travel_time: TravelTime = field(default_factory=TravelTime)
    distances: ArrayLike | None = None
    durations: ArrayLike | None = None
    name: str = "instance"
    speed: float | None = None  # 40 km/h where distances come from lat and lon
    detour: float | None = None  # 1.3 for lat and lon, else 1
    clock: str | None = None  # such as "H:MM": times are minutes since midnight and are shown in this form
    notes: tuple[str, ...] = ()  # what the reader assumed or left out; show them to the user

    def __post_init__(self) -> None:
        check_fields(self, fleet=of_type(Fleet), depot=of_type(Stop), costs=of_type(Costs), name=checks.label)
        check_fields(
            self, travel_time=of_type(TravelTime), speed=optional(checks.factor), detour=optional(checks.factor)
        )
        check_fields(self, requests=_distinct_requests)
        matrix = optional(partial(checks.matrix, size=len(self.stops), node_name=self.node_name))
        check_fields(self, distances=matrix, durations=matrix)
        if self.clock is not None and self.clock not in clock.FORMS:
            raise InputError(f"clock must be one of {', '.join(clock.FORMS)}, not {quote(self.clock)}")
        if self.distances is None:
            self._check_coordinates()

    def _check_coordinates(self) -> None:
        for node, stop in enumerate(self.stops):
            if stop.x is None and stop.lat is None:
                raise InputError(f"{self.node_name(node)} needs x and y (or lat and lon), as there are no distances")
            if (stop.lat is None) != (self.depot.lat is None):
                raise InputError(f"{self.node_name(node)} and the depot mix x, y with lat, lon; use one kind")

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Instance":
        """Build an instance from the contents of an instance file."""
        return cls(**instance_arguments(cls, document))

    def to_dict(self) -> dict[str, Any]:
        """The contents of an instance file."""
        return instance_document(self)

    @cached_property
    def stops(self) -> tuple[Stop, ...]:
        """Every node's stop, by node number."""
        return (self.depot, *(r.pickup for r in self.requests), *(r.delivery for r in self.requests))

    @cached_property
    def geographic(self) -> bool:
        """Whether every stop has a latitude and longitude."""
        return all(stop.lat is not None for stop in self.stops)

    @cached_property
    def coordinates(self) -> NDArray[np.float64] | None:
        """Every node's place on a map: x and y, or kilometres east and north of the depot. None if any has none."""
        if self.geographic:
            return geometry.project_km(np.array([(stop.lat, stop.lon) for stop in self.stops]))
        if any(stop.x is None for stop in self.stops):
            return None
        return np.array([(stop.x, stop.y) for stop in self.stops])

    @cached_property
    def distance_matrix(self) -> NDArray[np.float64]:
        if self.distances is not None:
            return np.asarray(self.distances, dtype=np.float64)
        if self.geographic:
            straight = geometry.great_circle_matrix(np.array([(stop.lat, stop.lon) for stop in self.stops]))
        else:
            straight = geometry.euclidean_matrix(np.array([(stop.x, stop.y) for stop in self.stops]))
        straight *= self.detour or (geometry.DEFAULT_DETOUR if self.geographic else 1.0)
        return straight

    @cached_property
    def duration_matrix(self) -> NDArray[np.float64]:
        """Nominal durations."""
        if self.durations is not None:
            return np.asarray(self.durations, dtype=np.float64)
        speed = self.speed or (geometry.DEFAULT_SPEED_KMH if self.geographic and self.distances is None else None)
        return self.distance_matrix if speed is None else self.distance_matrix * (60 / speed)

    @property
    def departure(self) -> float:
        """When every vehicle leaves the depot."""
        return self.depot.window[0] if self.depot.window else 0.0

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides a plan's worth, and of the ids."""
        requests = [(r.id, r.revenue, r.quantity, r.required) for r in self.requests]
        stops = [(stop.window, stop.service) for stop in self.stops]
        settings = [astuple(part) for part in (self.fleet, self.costs, self.travel_time)]
        digest = hashlib.sha256(ascii((requests, stops, settings)).encode())
        digest.update(self.distance_matrix.data)
        digest.update(self.duration_matrix.data)
        return digest.hexdigest()

    def node_name(self, node: int) -> str:
        """For messages: "the depot" or "the pickup of 'r7'"."""
        if node == 0:
            return "the depot"
        is_delivery, index = divmod(node - 1, len(self.requests))
        return f"the {'delivery' if is_delivery else 'pickup'} of {quote(self.requests[index].id)}"

    def format_time(self, time: float) -> str:
        """A time in the form that the input used: a clock time or a number."""
        return clock.format_time(time, self.clock)


def _distinct_requests(name: str, value: Any) -> tuple[Request, ...]:
    try:
        requests = tuple(value)
    except TypeError:
        raise InputError(f"{name} must be a list, not {quote(value)}") from None
    check_request_count(len(requests))
    first: dict[str, int] = {}
    for index, request in enumerate(requests):
        of_type(Request)(f"{name}[{index}]", request)
        if first.setdefault(request.id, index) != index:
            raise InputError(f"duplicate id {quote(request.id)}: {name}[{first[request.id]}] and {name}[{index}]")
    return requests
