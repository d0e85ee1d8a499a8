"""Uncertainty as planners state it: a trip's length, and how much it varies."""

import re

from profitroute.errors import InputError, quote
from profitroute.model import checks

_MINUTES = {"s": 1 / 60, "m": 1.0, "h": 60.0}
_AMOUNT = r"(\d+(?:\.\d+)?)[\s-]?(%|s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:rs?|ours?)?)?"
_LINK = r"(?:,|±|\+-|\+/-|(?:trip )?varies by(?: about| around| roughly)?)"
_STATEMENT = re.compile(rf"(?:an? )?{_AMOUNT} ?{_LINK} ?{_AMOUNT}\.?")


def parse_uncertainty(value: object) -> tuple[float, float]:
    """(trip, standard deviation) from a pair, "30,6", "30±6", "30 +- 20%" or the sentence in the message below."""
    if isinstance(value, str) and (match := _STATEMENT.fullmatch(" ".join(value.lower().split()))):
        value = _in_one_unit(*match.groups())
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f'write "30,6", "a 30-minute trip varies by about 6 minutes" or "none", not {quote(value)}')
    if value[1] == 0:
        raise InputError("the spread must be above 0; for certain times write none")
    trip, spread = checks.factor("the trip's length", value[0]), checks.factor("the spread", value[1])
    if spread > trip:
        raise InputError(
            f"a trip of {trip:g} would vary by {spread:g}, more than its length; "
            "put the trip's length first, or set alpha and beta"
        )
    return trip, spread


def _in_one_unit(trip: str, trip_unit: str | None, spread: str, spread_unit: str | None) -> tuple[float, float] | None:
    """Minutes if a unit is named, and a unit named once holds for both."""
    if trip_unit == "%":
        return None
    if spread_unit == "%":
        length = float(trip) * _MINUTES[(trip_unit or "m")[0]]
        return length, length * float(spread) / 100
    first, second = trip_unit or spread_unit or "m", spread_unit or trip_unit or "m"
    return float(trip) * _MINUTES[first[0]], float(spread) * _MINUTES[second[0]]
