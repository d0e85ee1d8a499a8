"""A batch's results, as CSV."""

import csv
import io
import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from profitroute.errors import InputError, located, quote
from profitroute.formats.atomic import write_atomic
from profitroute.formats.plans.stop_lists import as_text
from profitroute.formats.text import decode, read_bytes
from profitroute.model.limits import MAX_TABLE_BYTES


class Row(NamedTuple):
    """One instance's outcome."""

    instance: str  # its name
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    nodes: int
    workers: int
    stop_reason: str
    method: str
    limits: str  # the settings that may stop a run short of a proof
    fingerprint: str  # of the instance's data


def _optional_number(text: str) -> float | None:
    return float(text) if text else None


_PARSERS: dict[str, Callable[[str], Any]] = {
    "instance": lambda text: text.removeprefix("'"),  # the guard against formulas
    **dict.fromkeys(("objective", "bound", "gap"), _optional_number),
    "seconds": float,
    "nodes": int,
    "workers": int,
}


def write_rows(path: str | os.PathLike[str], rows: Iterable[Row]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([Row._fields, *(map(as_text, row) for row in rows)])
    write_atomic(path, text.getvalue().encode())


def read_rows(path: str | os.PathLike[str]) -> list[Row]:
    """Read what `solve_batch` wrote. Any other file is refused, so that a batch never replaces it."""
    with located(path):
        text = decode(read_bytes(path, MAX_TABLE_BYTES)).content
        try:
            lines = list(csv.reader(io.StringIO(text, newline="")))
        except csv.Error as error:
            raise InputError(f"this is not the results file of a batch: {error}") from None
        if lines and tuple(lines[0]) != Row._fields:
            raise InputError(f"this is not the results file of a batch, whose header is {','.join(Row._fields)}")
        return [_row(cells, number) for number, cells in enumerate(lines[1:], 2) if cells]


def _row(cells: list[str], number: int) -> Row:
    if len(cells) != len(Row._fields):
        raise InputError(f"row {number} has {len(cells)} cells, not {len(Row._fields)}")
    values = []
    for name, cell in zip(Row._fields, cells, strict=True):
        try:
            values.append(_PARSERS.get(name, str)(cell))
        except ValueError:
            raise InputError(f"row {number}, column {name}: {quote(cell)} is not a number") from None
    return Row(*values)
