"""What an instance is made of. Every constructor checks its values and raises InputError."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from profitroute.errors import InputError, quote
from profitroute.model import checks
from profitroute.model.limits import MAX_REQUESTS, MAX_VEHICLES
from profitroute.model.units import share, span_minutes
from profitroute.model.windows import typed_window

Check = Callable[[str, Any], object]
Load = float | tuple[float, ...]  # one number, or one for each kind of load


def check_fields(part: object, **rules: Check) -> None:
    """Check the named fields of a frozen dataclass and keep their normalised values."""
    for name, rule in rules.items():
        object.__setattr__(part, name, rule(name, getattr(part, name)))


def optional(rule: Check) -> Check:
    return lambda name, value: None if value is None else rule(name, value)


def of_type(kind: type) -> Check:
    def rule(name: str, value: object) -> object:
        if not isinstance(value, kind):
            raise InputError(f"{name} must be a {kind.__name__}, not {quote(value)}")
        return value

    return rule


def distinct(kind: type, most: int, plural: str) -> Callable[[str, Any], tuple[Any, ...]]:
    """The check of a list of parts that each have an id of their own."""

    def rule(name: str, value: Any) -> tuple[Any, ...]:
        try:
            parts = tuple(value)
        except TypeError:
            raise InputError(f"{name} must be a list, not {quote(value)}") from None
        _check_count(len(parts), most, plural)
        first: dict[str, int] = {}
        for index, part in enumerate(parts):
            of_type(kind)(f"{name}[{index}]", part)
            if first.setdefault(part.id, index) != index:
                raise InputError(f"duplicate id {quote(part.id)}: {name}[{first[part.id]}] and {name}[{index}]")
        return parts

    return rule


def as_tuple(load: Load) -> tuple[float, ...]:
    return load if isinstance(load, tuple) else (load,)


def _span(name: str, value: object) -> float:
    minutes = span_minutes(value)
    return checks.amount(name, value if minutes is None else minutes)


@dataclass(frozen=True)
class Stop:
    """A place to visit, with an optional soft window and the time spent there.

    It lies at `x, y` or at `lat, lon`; with a distance matrix it needs neither. A window is a pair of numbers
    or of clock times such as "8:00", with None for an open side; one that never closes is kept as ending at
    `math.inf`. `service` is a number, or a span such as "15 min". `name` is free text for the driver.
    `place` is its row in the matrices, from 0, if those have a row for each address and not for each stop.
    """

    x: float | None = None
    y: float | None = None
    window: tuple[float, float] | None = None
    service: float = 0.0
    lat: float | None = None
    lon: float | None = None
    name: str | None = None
    place: int | None = None

    def __post_init__(self) -> None:
        check_fields(
            self,
            x=optional(checks.number),
            y=optional(checks.number),
            window=typed_window,
            service=_span,
            lat=optional(partial(checks.number, least=-90, most=90)),
            lon=optional(partial(checks.number, least=-180, most=180)),
            name=optional(checks.label),
            place=optional(partial(checks.whole, least=0)),
        )
        for first, second in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
            if getattr(self, first) is not None and getattr(self, second) is None:
                raise InputError(f"{first} is given but {second} is missing")
        if self.x is not None and self.lat is not None:
            raise InputError("give either x and y or lat and lon, not both")


@dataclass(frozen=True)
class Request:
    """A load that one vehicle carries from `pickup` to `delivery`. The vehicle must have all its `skills`."""

    id: str
    revenue: float
    quantity: Load
    pickup: Stop
    delivery: Stop
    required: bool = False
    skills: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_fields(self, id=checks.label, revenue=checks.number, quantity=checks.load, required=checks.flag)
        check_fields(self, pickup=of_type(Stop), delivery=of_type(Stop), skills=checks.skills)


def check_vehicles(part: object) -> None:
    check_fields(part, vehicles=partial(checks.whole, least=1, most=MAX_VEHICLES), capacity=checks.load)
    check_fields(part, fixed_cost=checks.amount, max_duration=optional(_span))


@dataclass(frozen=True)
class Fleet:
    """Identical vehicles. `max_duration` is a hard limit on a route's expected duration: a number, or "8h"."""

    vehicles: int
    capacity: Load
    fixed_cost: float = 0.0
    max_duration: float | None = None

    def __post_init__(self) -> None:
        check_vehicles(self)


@dataclass(frozen=True)
class Costs:
    """Cost per unit of distance, of expected earliness and of expected tardiness."""

    distance: float = 1.0
    earliness: float = 0.1
    tardiness: float = 0.3

    def __post_init__(self) -> None:
        check_fields(self, distance=checks.amount, earliness=checks.amount, tardiness=checks.amount)


@dataclass(frozen=True)
class TravelTime:
    """An arc of nominal duration t takes Gamma(shape alpha * t, scale beta), or exactly t if times are `certain`."""

    alpha: float = 1.0
    beta: float = 1.0
    certain: bool = False

    def __post_init__(self) -> None:
        check_fields(self, alpha=checks.factor, beta=checks.factor, certain=checks.flag)

    @property
    def pace(self) -> float:
        """The mean time of a trip of nominal duration 1."""
        return 1.0 if self.certain else self.alpha * self.beta

    @classmethod
    def from_spread(cls, trip: float, varies_by: float) -> "TravelTime":
        """Trips take their nominal time on average, and one of length `trip` has standard deviation `varies_by`."""
        beta = checks.factor("the spread", varies_by) ** 2 / checks.factor("the trip's length", trip)
        return cls(alpha=1 / beta, beta=beta)


@dataclass(frozen=True)
class Windows:
    """How windows are kept.

    With `wait`, service starts no sooner than its window, and earliness costs nothing. `on_time` is a hard rule: the
    least chance, from 0.5 to 1 or as in "95%", with which each stop and the end of the shift is reached in time.
    """

    wait: bool = False
    on_time: float | None = None

    def __post_init__(self) -> None:
        check_fields(self, wait=checks.flag, on_time=optional(_service_level))


def _service_level(name: str, value: object) -> float:
    level = checks.number(name, share(name, value))
    if not 0.5 <= level <= 1:
        raise InputError(f"{name} must be from 0.5 to 1, or from 50% to 100%, but is {level:.12g}")
    return level


def check_request_count(count: int) -> None:
    _check_count(count, MAX_REQUESTS, "requests")


def _check_count(count: int, most: int, plural: str) -> None:
    if count > most:
        raise InputError(f"there are {count:,} {plural}; the limit is {most:,}")
