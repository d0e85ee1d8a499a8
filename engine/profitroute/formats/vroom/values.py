"""Single values of a VROOM file, checked and in our units."""

import math
from typing import Any

from profitroute.errors import InputError, quote
from profitroute.model import checks

SECONDS, METRES = 60, 1000  # in our minute and our kilometre
_NEVER = 2**32 - 1  # VROOM's own end of time


def entry(name: str, value: Any) -> dict[str, Any]:
    """An object, without the keys that are null."""
    if value is None:
        raise InputError(f"{name} is missing")
    if not isinstance(value, dict):
        raise InputError(f"{name} must be an object, not {quote(value)}")
    return {key: each for key, each in value.items() if each is not None}


def items(name: str, value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{name} is missing" if value is None else f"{name} must be a list, not {quote(value)}")
    return value


def identifier(name: str, value: Any) -> int:
    """Up to 64 bits, which a float would round."""
    if value is None:
        raise InputError(f"{name} is missing")
    if type(value) is int and 0 <= value < 2**64:
        return value
    return checks.whole(name, value, least=0)


def window(name: str, value: Any) -> list[float]:
    opens, due = checks.window(name, value)
    return [opens / SECONDS, math.inf if due >= _NEVER and opens < _NEVER else due / SECONDS]


def amounts(name: str, value: Any) -> list[float]:
    return [checks.amount(name, each) for each in items(name, value)]


def skills(value: Any) -> list[str]:
    return [checks.label("a skill", each) for each in items("skills", value)]
