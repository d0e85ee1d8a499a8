"""Amounts as people type them: 8h, 1%, 30 mph, 3.5 t."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

from profitroute.errors import InputError, quote


def _spelt(sizes: Mapping[str, float]) -> dict[str, float]:
    return {word: size for words, size in sizes.items() for word in words.split()}


MINUTES = _spelt(
    {
        "s sec secs second seconds sek": 1 / 60,
        "m min mins minute minutes minuten": 1.0,
        "h hr hrs hour hours std stunden": 60.0,
        "d day days": 1440.0,
    }
)
KILOMETRES = _spelt(
    {
        "m metre metres meter meters": 0.001,
        "km kilometre kilometres kilometer kilometers": 1.0,
        "mi mile miles": 1.609344,
    }
)
KILOGRAMS = _spelt(
    {
        "g gram grams": 0.001,
        "kg kgs kilo kilos kilogram kilograms": 1.0,
        "t tonne tonnes": 1000.0,
        "lb lbs pound pounds": 0.45359237,
        "oz": 0.45359237 / 16,
    }
)
LITRES = _spelt({"l litre litres liter liters": 1.0, "m3 m³ cbm": 1000.0})
KILOMETRES_AN_HOUR = _spelt({"km/h kmh kph": 1.0, "mph mi/h": 1.609344, "m/s": 3.6})
GIGABYTES = _spelt({"m mb": 1e-3, "g gb": 1.0, "t tb": 1e3, "mib": 2**20 / 1e9, "gib": 2**30 / 1e9})

_NUMBER = r"\d+(?:\.\d+|,\d\d?(?!\d))?|\.\d+"  # 1,200 could be read in two ways, so it is no number here
_WITH_UNIT = re.compile(rf"(-?(?:{_NUMBER}))\s*([^\d\s.,].*?)\.?")
_PART = re.compile(rf"({_NUMBER})\s*([a-z]*)\.?\s*")
_COLONS = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*h?")


class Measured(float):
    """A number that came with a unit."""

    unit = ""


def measured(value: float, unit: str) -> Measured:
    result = Measured(value)
    result.unit = unit
    return result


def typed_number(value: Any) -> Any:
    """Text as a number, which is `Measured` if a unit follows. Anything else comes back for the caller to refuse."""
    if not isinstance(value, str) or len(value) > 100:
        return value
    text = value.strip().lower()
    try:
        return float(text.replace(",", ".") if re.fullmatch(_NUMBER, text) else text)
    except ValueError:
        match = _WITH_UNIT.fullmatch(text)
        return measured(float(match[1].replace(",", ".")), match[2]) if match else value


def converted(name: str, value: Any, sizes: Mapping[str, float], examples: str) -> Any:
    """A number as it is, or text with one of these units as a number."""
    number = typed_number(value)
    if isinstance(number, Measured) and number.unit in sizes:
        return number * sizes[number.unit]
    if isinstance(number, Measured | str):
        raise InputError(f"{name} must be a number, as in {examples}, not {quote(value)}")
    return number


def span_minutes(value: Any) -> float | None:
    """The minutes in 8h, 1h30, 1 h 30 min, 8:00, PT15M or a timedelta. None for all else, a bare number too."""
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / 60
    if not isinstance(value, str) or len(value) > 100:
        return None
    text = value.strip().lower().removeprefix("pt").removeprefix("0 days ")  # as ISO 8601 and pandas begin
    if match := _COLONS.fullmatch(text):
        return 60 * int(match[1]) + int(match[2]) + float(match[3] or 0) / 60
    total, position, size = 0.0, 0, None
    while position < len(text):
        if not (match := _PART.match(text, position)):
            return None
        size = MINUTES.get(match[2]) if match[2] else {60.0: 1.0, 1.0: 1 / 60}.get(size or 0)
        if size is None:
            return None
        total, position = total + float(match[1].replace(",", ".")) * size, match.end()
    return total if size else None


def seconds(name: str, value: Any) -> Any:
    """A number of seconds, 90s, 5m, 1h30 or a timedelta."""
    if isinstance(value, str) and value.count(":") == 1:
        raise InputError(f"{name} {quote(value)} could be hours or minutes; write it as in 90s, 5m or 1h30")
    minutes = span_minutes(value)
    return converted(name, value, {}, "60, 90s or 5m") if minutes is None else round(60 * minutes, 9)


def share(name: str, value: Any) -> Any:
    return converted(name, value, {"%": 0.01}, "0.01 or 1%")


def solve_setting(name: str, value: Any) -> Any:
    """A time limit in seconds, a gap as a fraction, or memory in gigabytes. Other settings have no unit."""
    if name == "memory":
        return converted(name, value, GIGABYTES, "2, 2GB or 800MB")
    return seconds(name, value) if name == "time_limit" else share(name, value) if name == "gap" else value


def load_ratio(unit: str, target: str) -> float | None:
    """How many of `target` one `unit` is; None if they measure different things."""
    for sizes in (KILOGRAMS, LITRES):
        if unit in sizes and target in sizes:
            return sizes[unit] / sizes[target]
    return 1.0 if _singular(unit) == _singular(target) else None


def _singular(unit: str) -> str:
    return re.sub(r"(?:es|en|s|e)$", "", unit)
