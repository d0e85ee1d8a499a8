"""The options of `read`. Each is also a config key and a command-line flag."""

import codecs
import datetime
import os
import re
import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from profitroute.errors import InputError, closest, located, quote, unknown_name
from profitroute.formats.headings import column_choices
from profitroute.formats.sheets.clock_cell import ClockCell, as_clock, as_date
from profitroute.formats.sheets.numerals import currency_of, parse_number
from profitroute.formats.uncertainty import parse_uncertainty
from profitroute.model import checks, units
from profitroute.model.limits import MAX_VEHICLES

PathLike = str | os.PathLike[str]
Time = float | str | datetime.time | datetime.datetime | ClockCell


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the file's value, or the default, in place."""

    vehicles: int | None = None
    capacity: float | None = None
    revenue: float | None = None  # the same for every request
    fixed_cost: float | None = None
    max_duration: float | None = None
    distance_cost: float | None = None
    earliness_cost: float | None = None
    tardiness_cost: float | None = None
    alpha: float | None = None
    beta: float | None = None
    uncertainty: str | tuple[float, float] | None = None  # "30,6" or "a 30-minute trip varies by about 6 minutes"
    depot: str | tuple[float, float] | None = None  # "X,Y", or "LAT,LON" if the orders have those
    day_start: Time | None = None  # when the vehicles leave: "8:00", "2030-03-15 8:00", or a number
    day_end: Time | None = None  # returning later costs tardiness
    speed: float | None = None  # distance per hour
    detour: float | None = None  # road distance over straight-line distance
    distances: PathLike | None = None  # a matrix as CSV, or a routing server's saved reply
    durations: PathLike | None = None
    osrm: PathLike | None = None  # a saved reply of OSRM, openrouteservice or Valhalla, for both
    sheet: str | None = None  # of a workbook
    encoding: str | None = None  # of a text file that is not Unicode
    decimal: str | None = None  # "." or ",", where a table leaves it open
    columns: Any = None  # {"revenue": "Price"}, or ["revenue=Price"]
    timezone: str | None = None  # the local one, such as "Europe/Berlin"
    service_unit: str | None = None  # of service times that name none: "s", "min" or "h"
    matrix_units: str | None = None  # of matrices as CSV, such as "mi,s"


OPTION_NAMES = tuple(field.name for field in fields(ReadOptions))
PATH_OPTIONS = ("distances", "durations", "osrm")

# Two ways of saying the same thing.
RIVALS = (
    ("uncertainty", "alpha"),
    ("uncertainty", "beta"),
    ("osrm", "distances"),
    ("osrm", "durations"),
    ("speed", "durations"),
    ("speed", "osrm"),
    ("detour", "distances"),
)


def checked_options(options: Mapping[str, Any]) -> ReadOptions:
    """Check each option on its own. `depot` and `uncertainty` become pairs of numbers."""
    for name in options:
        if name not in OPTION_NAMES:
            raise unknown_name("option", name, OPTION_NAMES)
    given = {name: value for name, value in options.items() if value is not None}
    for first, second in RIVALS:
        if first in given and second in given:
            raise InputError(f"give either {first} or {second}, not both")
    return ReadOptions(**{name: _checked(name, value) for name, value in given.items()})


def flag(name: str) -> str:
    """An option as messages name it."""
    return "--" + name.replace("_", "-")


def _checked(name: str, value: Any) -> Any:
    match name:
        case "vehicles":
            return checks.whole(name, value, 1, MAX_VEHICLES)
        case "revenue":
            return checks.number(name, _money(name, value))
        case "fixed_cost":
            return checks.amount(name, _money(name, value))
        case "distance_cost":
            return checks.amount(name, _rate(name, value, units.KILOMETRES, "1.1 or 1.8/mi"))
        case "earliness_cost" | "tardiness_cost":
            return checks.amount(name, _rate(name, value, units.MINUTES, "0.5 or 30/h"))
        case "capacity":
            number = units.typed_number(value)
            return units.measured(checks.amount(name, number), getattr(number, "unit", ""))
        case "max_duration":
            if (minutes := units.span_minutes(value)) is not None:
                return units.measured(checks.amount(name, minutes), "min")
            return checks.amount(name, units.converted(name, value, {}, "480, 8h or 8:00"))
        case "speed":
            return checks.factor(name, units.converted(name, value, units.KILOMETRES_AN_HOUR, "40, 40km/h or 25mph"))
        case "alpha" | "beta" | "detour":
            return checks.factor(name, units.converted(name, value, {}, "1.3"))
        case "timezone":
            return _zone(value)
        case "service_unit":
            return _units(name, value, "s, min or h", units.MINUTES)
        case "matrix_units":
            return _units(name, value, "m, km or mi, and s, min or h, as in mi,s", units.KILOMETRES, units.MINUTES)
        case "uncertainty":
            with located(name):
                return parse_uncertainty(value)
        case "depot":
            return _point(value)
        case "day_start" | "day_end":
            return _time(name, value)
        case "distances" | "durations" | "osrm":
            if not isinstance(value, str | os.PathLike):
                raise InputError(f"{name} must be the path of a file, not {quote(value)}")
            return value
        case "sheet":
            return checks.label(name, value)
        case "encoding":
            return _encoding(value)
        case "decimal":
            if value not in (".", ",", "point", "comma"):
                raise InputError(f"decimal must be '.' or ',', not {quote(value)}")
            return "." if value in (".", "point") else ","
        case _:
            with located(name):
                column_choices(value)
            return value


def _money(name: str, value: Any) -> Any:
    if not currency_of(value):
        return units.converted(name, value, {}, "90 or €90")
    with located(name):
        return parse_number(value, None, None)


def _rate(name: str, value: Any, sizes: Mapping[str, float], examples: str) -> Any:
    """A cost for each minute or kilometre, from one such as 30/h."""
    if not isinstance(value, str):
        return value
    cost, _, unit = value.lower().replace(" per ", "/").partition("/")
    if unit and unit.strip() not in sizes:
        raise InputError(f"{name} must be a number, as in {examples}, not {quote(value)}")
    return _money(name, value[: len(cost)].strip()) / sizes.get(unit.strip(), 1.0)


def _zone(value: Any) -> str:
    name = str(value).strip().replace(" ", "_").lower()
    zones = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
    if name not in zones:
        city = next((zone for key, zone in sorted(zones.items()) if key.endswith(f"/{name}")), None)
        likely = city or zones.get(closest(name, zones) or "")
        raise InputError(
            f"unknown timezone {quote(value)}; "
            + (f"did you mean {likely}?" if likely else "name one such as Europe/Berlin")
        )
    return zones[name]


def _units(name: str, value: Any, expected: str, *kinds: Mapping[str, float]) -> str:
    """At most one unit of each kind. "m" is of the first kind that has it."""
    words = str(value).lower().replace(",", " ").split()
    found = [next((index for index, kind in enumerate(kinds) if word in kind), None) for word in words]
    if not words or None in found or len(set(found)) < len(found):
        raise InputError(f"{name} must be {expected}, not {quote(value)}")
    return ",".join(words)


def _point(value: Any) -> tuple[float, float]:
    parts = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str):
        text = value.strip().strip("()[]").replace("−", "-")
        # With a semicolon between them, the two numbers may have decimal commas.
        words = text.replace(",", ".").split(";") if ";" in text else re.split(r"\s*,\s*|\s+", text)
        try:
            parts = [float(word) for word in words]
        except ValueError:
            parts = None
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"depot must be two numbers, X,Y or LAT,LON, not {quote(value)}")
    return checks.number("depot", parts[0]), checks.number("depot", parts[1])


def _time(name: str, value: Any) -> float | ClockCell:
    if isinstance(value, datetime.time | datetime.datetime):
        value = ClockCell.from_value(value, "h")
    with located(name):
        if clock := as_clock(value.strip() if isinstance(value, str) else value):
            return clock
    if isinstance(value, datetime.date) or as_date(value):
        raise InputError(f'{name} needs a time of day too, as in "2030-03-15 8:30"')
    if isinstance(number := units.typed_number(value), str | units.Measured):
        raise InputError(f"{name} must be a clock time such as 8:30, or a number, not {quote(value)}")
    return checks.number(name, number)


def _encoding(value: Any) -> str:
    try:
        "".encode(value)  # refuses codecs that are not for text
        return codecs.lookup(value).name
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {quote(value)}; examples are cp1250, cp1251, gbk and shift_jis") from None
