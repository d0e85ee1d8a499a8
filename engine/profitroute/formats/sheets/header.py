"""Finding the header among titles, sheets and delimiters."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from profitroute.errors import InputError, quote
from profitroute.formats.sheets.table import HEADER_SEARCH_ROWS, Row, Table

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class Found(NamedTuple):
    table: Table
    header: Row
    body: Iterator[Row]


def compact(heading: object) -> str:
    """A heading without case, spaces, punctuation or a unit in brackets: "Pickup Service (min)" → "pickupservice"."""
    text = unicodedata.normalize("NFKC", str(heading)[:200]).casefold()
    return re.sub(r"[\W_]", "", _BRACKETS.sub("", text))


def unit_of(heading: object) -> str:
    match = _BRACKETS.search(str(heading))
    return match[1].strip().lower() if match else ""


def find_header(tables: list[Table], meaning: Callable[[object], str | None], enough: int) -> Found | None:
    """The row with the most headings that have a meaning, if it has at least `enough`."""
    candidates: list[tuple[int, Found]] = []
    failure = None
    for table in tables:
        rest = iter(table.rows)
        top: list[Row] = []
        stopped = None
        try:
            top.extend(islice(rest, HEADER_SEARCH_ROWS))
        except InputError as error:  # perhaps only because this is the wrong delimiter or sheet
            failure = stopped = error
        scores = [len(set(map(meaning, row.cells)) - {None}) for row in top]
        if scores and max(scores) >= enough:
            index = scores.index(max(scores))
            candidates.append((max(scores), Found(table, top[index], _body(top[index + 1 :], stopped, rest))))
    if not candidates:
        if failure:
            raise failure
        return None
    best_score, best = max(candidates, key=lambda candidate: candidate[0])
    sheets = [found.table.sheet for score, found in candidates if found.table.sheet and 2 * score > best_score]
    if len(sheets) > 1:
        raise InputError(f"several sheets fit ({', '.join(map(quote, sheets))}); choose one with --sheet")
    return best


def _body(top: list[Row], stopped: InputError | None, rest: Iterator[Row]) -> Iterator[Row]:
    yield from top
    if stopped:
        raise stopped
    yield from rest
