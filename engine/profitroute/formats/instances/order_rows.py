"""Which rows under the header are orders."""

import math
import re

from profitroute.errors import InputError
from profitroute.formats.sheets.header import Found, compact
from profitroute.formats.sheets.numerals import parse_number
from profitroute.formats.sheets.table import Row, place
from profitroute.model.limits import MAX_REQUESTS

_OPTIONAL = ("required", "earliest", "latest", "service", "name")
_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal")


def order_rows(found: Found, columns: dict[str, int], notes: list[str]) -> list[Row]:
    """The rows that are orders: not the header again, a remark or a total."""
    rows, skipped = [], []
    for row in found.body:
        if all(row.cell(column) == found.header.cells[column] for column in columns.values()):
            continue
        if _is_remark(row, columns):
            skipped.append(str(row.number))
            continue
        rows.append(row)
        if len(rows) > MAX_REQUESTS + 1:  # the last may be a total
            raise InputError(f"there are more requests than the limit of {MAX_REQUESTS:,}")
    if rows and _is_total(rows[-1], rows[:-1], columns):
        skipped.append(str(rows.pop().number))
    if skipped:
        notes.append(f"skipped as totals or remarks: row {', '.join(skipped[:20])}{', ...' * (len(skipped) > 20)}")
    if rows and rows[0].cell(columns["id"]) == "" and not re.search(r"\d", str(rows[0].cells)):
        where = place(found.table, rows[0].number)
        raise InputError(f"{where}: this looks like a row of units; put each in its heading, as in 'revenue (EUR)'")
    if rows and found.table.delimiter:
        _check_widths(found, rows, columns)
        _check_last_row(found, rows, columns)
    return rows


def _is_remark(row: Row, columns: dict[str, int]) -> bool:
    filled = {name for name, column in columns.items() if row.cell(column) != ""}
    is_comment = len(filled) == 1 and str(row.cells[0]).startswith("#") and " " in row.cells[0]
    lacks_place = any(name in columns and name not in filled for name in ("pickup_x", "pickup_lat"))
    return not filled or is_comment or (lacks_place and _says_total(row, columns))


def _says_total(row: Row, columns: dict[str, int]) -> bool:
    return compact(row.cell(columns["id"]) or next(cell for cell in row.cells if cell != "")) in _TOTALS


def _is_total(row: Row, above: list[Row], columns: dict[str, int]) -> bool:
    """A customer may be called Total too, but then the numbers are not the sums of those above."""
    summed = [columns[name] for name in ("revenue", "quantity") if name in columns]
    return _says_total(row, columns) and any(all(_is_sum(row, above, c, mark) for c in summed) for mark in ".,")


def _is_sum(row: Row, above: list[Row], column: int, mark: str) -> bool:
    try:
        total, *parts = (parse_number(each.cell(column), mark, None) for each in (row, *above))
    except InputError:
        return row.cell(column) == ""
    return math.isclose(total, sum(parts), rel_tol=1e-6)


def _check_widths(found: Found, rows: list[Row], columns: dict[str, int]) -> None:
    """A stray delimiter, as in an unquoted 1,250, shifts every later value into the wrong column."""
    width, narrowest = len(found.header.cells), min(len(row.cells) for row in rows)
    # If the last column may be empty, what a comma pushes past the header may be empty too.
    always_filled = [column for name, column in columns.items() if not name.endswith(_OPTIONAL)]
    shift_can_hide = found.table.delimiter == "," and width - 1 not in always_filled
    for row in rows:
        if any(row.cells[width:]) or (shift_can_hide and len(row.cells) > max(width, narrowest)):
            raise InputError(
                f"{place(found.table, row.number)}: the row has {len(row.cells)} cells, but the header has {width}; "
                f"put quotes around any value that contains {found.table.delimiter!r}"
            )


def _check_last_row(found: Found, rows: list[Row], columns: dict[str, int]) -> None:
    """A last row shorter than all the others is a file cut short, not optional cells left empty."""
    *others, last = rows
    if others and len(last.cells) <= max(columns.values()) < min(len(row.cells) for row in others):
        raise InputError(
            f"{place(found.table, last.number)}: the row has {len(last.cells)} cells, "
            f"but the header has {len(found.header.cells)}; is the file cut short?"
        )
