"""Checks of single values. Each returns the value in its plain Python type or raises InputError."""

import math
import os
from collections.abc import Callable, Sequence
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from profitroute.errors import InputError, quote
from profitroute.model.limits import MAX_FACTOR, MAX_LOADS, MAX_MAGNITUDE, MAX_TEXT_LENGTH, MIN_FACTOR


def number(name: str, value: object, least: float = -MAX_MAGNITUDE, most: float = MAX_MAGNITUDE) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {quote(value)}")
    try:
        result = float(value)
    except OverflowError:
        raise InputError(f"{name} is beyond the limit of {MAX_MAGNITUDE:g}") from None
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, not {result}")
    if result < least:
        rule = "must not be negative" if least == 0 else f"must be at least {least:g}"
        raise InputError(f"{name} {rule}, but is {result:.12g}")
    if result > most:
        raise InputError(f"{name} must be at most {most:g}, but is {result:.12g}")
    return result


def amount(name: str, value: object) -> float:
    return number(name, value, least=0)


def load(name: str, value: object) -> float | tuple[float, ...]:
    """An amount, or one for each kind of load. A list of one is that number."""
    if not isinstance(value, list | tuple) and not (isinstance(value, np.ndarray) and value.ndim):
        return amount(name, value)
    if not 1 <= len(value) <= MAX_LOADS:
        raise InputError(f"{name} must hold 1 to {MAX_LOADS} numbers, but has {len(value)}")
    amounts = tuple(amount(f"{name}[{index}]", each) for index, each in enumerate(value))
    return amounts if len(amounts) > 1 else amounts[0]


def factor(name: str, value: object) -> float:
    return number(name, value, MIN_FACTOR, MAX_FACTOR)


def whole(name: str, value: object, least: float, most: float = MAX_MAGNITUDE) -> int:
    result = number(name, value, least, most)
    if not result.is_integer():
        raise InputError(f"{name} must be a whole number, not {result:.12g}")
    return int(result)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {quote(value)}")
    return bool(value)


def path(name: str, value: object) -> None:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not {quote(value)}")


def label(name: str, value: object) -> str:
    """An id or a name. Whole numbers become text."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and abs(int(value)) < 10**40:
        return str(value)
    if not isinstance(value, str):
        raise InputError(f"{name} must be text or a whole number, not {quote(value)}")
    if not value.strip():
        raise InputError(f"{name} is empty")
    if len(value) > MAX_TEXT_LENGTH:
        raise InputError(f"{name} is longer than the limit of {MAX_TEXT_LENGTH} characters")
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise InputError(f"{name} is not valid Unicode: {quote(value)}")
    return str(value)


def labels(name: str, value: object) -> tuple[str, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list of names, not {quote(value)}")
    return tuple(label(f"{name}[{index}]", each) for index, each in enumerate(value))


def skills(name: str, value: object) -> tuple[str, ...]:
    """Sorted, and each one once."""
    return tuple(sorted(set(labels(name, list(value) if isinstance(value, set | frozenset) else value))))


def window(name: str, value: object) -> tuple[float, float]:
    if not isinstance(value, list | tuple | np.ndarray) or np.ndim(np.array(value, dtype=object)) != 1:
        raise InputError(f"{name} must be [earliest, latest], not {quote(value)}")
    if len(value) != 2:
        raise InputError(f"{name} must be [earliest, latest], but has {len(value)} values")
    opens = number(f"{name} start", value[0])
    if value[1] in (math.inf, MAX_MAGNITUDE):
        return opens, math.inf
    due = number(f"{name} end", value[1])
    if due < opens:
        raise InputError(f"{name} is reversed: it starts at {opens:.12g} and ends at {due:.12g}")
    return opens, due


def matrix(
    name: str, value: object, size: int, node_name: Callable[[int], str], order: str = "depot, pickups, deliveries"
) -> NDArray[np.float64]:
    """A copy of a square matrix of non-negative numbers. Infinity, for no road, becomes the largest number."""
    shape = f"{name} must have {size} rows of {size} numbers ({order})"

    def check_cell(row: int, column: int, cell: object) -> None:
        place = f"{name}[{row}][{column}], from {node_name(row)} to {node_name(column)},"
        if cell is None:
            raise InputError(f"{place} is null; where there is no road, write 1e15")
        if not (isinstance(cell, float) and cell == math.inf):
            amount(place, cell)

    if hasattr(value, "__array__"):
        value = np.asarray(value)
        if value.shape != (size, size):
            raise InputError(f"{shape}, but has shape {value.shape}")
        if value.dtype.kind not in "iuf":
            value = value.tolist()
    if not isinstance(value, np.ndarray):
        _check_rows(value, size, shape, check_cell)
    try:
        result = np.array(value, dtype=np.float64, order="C")
    except OverflowError:
        raise InputError(f"{name} holds a number beyond the limit of {MAX_MAGNITUDE:g}") from None
    result[result == math.inf] = MAX_MAGNITUDE
    if not (result.min() >= 0 and result.max() <= MAX_MAGNITUDE):  # NaN fails both
        row, column = divmod(int(np.argmin((result >= 0) & (result <= MAX_MAGNITUDE))), size)
        check_cell(row, column, result[row, column])
    return result


def _check_rows(rows: object, size: int, shape: str, check_cell: Callable[[int, int, object], None]) -> None:
    """numpy would turn "12", true and null into numbers without a word."""
    if not isinstance(rows, Sequence) or isinstance(rows, str):
        raise InputError(f"{shape}, not {quote(rows)}")
    if len(rows) != size:
        raise InputError(f"{shape}, but has {len(rows)} rows")
    for index, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray):
            raise InputError(f"{shape}, but row {index} is {quote(row)}")
        if len(row) != size:
            raise InputError(f"{shape}, but row {index} has {len(row)}")
        if not set(map(type, row)) <= {int, float}:
            for column, cell in enumerate(row):
                check_cell(index, column, cell)
