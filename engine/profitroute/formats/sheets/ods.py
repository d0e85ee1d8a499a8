"""Reading OpenDocument spreadsheets.

They are read from the XML because the libraries that give their values do not tell merged cells, hidden rows or units.
"""

import datetime
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from profitroute.formats.sheets.clock_cell import ClockCell
from profitroute.formats.sheets.grid import Merge, Sheet, chosen_sheets, explained, too_large, with_unit
from profitroute.formats.sheets.numerals import NO_RESULT
from profitroute.model.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from profitroute.model.units import span_minutes

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_MOST_CELLS = 5_000_000


def read_sheets(content: bytes, wanted: str | None) -> list[Sheet]:
    with explained(".ods"):
        root = fromstring(content)
        hiding = {
            style.get(_STYLE + "name")
            for style in root.iter(_STYLE + "style")
            if any(part.get(_TABLE + "display") == "false" for part in style)
        }
        tables = {table.get(_TABLE + "name", ""): table for table in root.iter(_TABLE + "table")}
        visible = {name: table.get(_TABLE + "style-name", "") not in hiding for name, table in tables.items()}
        return [_sheet(name, tables[name]) for name in chosen_sheets(visible, wanted)]


def _sheet(name: str, table: Element) -> Sheet:
    rows: list[tuple[int, list[Any]]] = []
    hidden: set[int] = set()
    merges: list[Merge] = []
    number, size = 1, 0
    for row in table.iter(_TABLE + "table-row"):
        cells, repeats = _cells(row, number, merges), _count(row, "rows-repeated")
        if cells:
            size += len(cells) * repeats
            if len(rows) + repeats > MAX_TABLE_ROWS or size > _MOST_CELLS:
                raise too_large(name)
            rows += [(each, cells) for each in range(number, number + repeats)]
            if row.get(_TABLE + "visibility", "visible") != "visible":
                hidden.update(range(number, number + repeats))
        number += repeats
    return Sheet(name, iter(rows), frozenset(hidden), merges)


def _cells(row: Element, number: int, merges: list[Merge]) -> list[Any]:
    """Without the empty ones at the end, which stand for thousands of columns."""
    cells: list[Any] = []
    column = 0
    for cell in row:
        repeats, down, across = (_count(cell, name) for name in ("columns-repeated", "rows-spanned", "columns-spanned"))
        if down > 1 or across > 1:
            lefts = range(column, min(column + repeats, MAX_TABLE_COLUMNS))
            merges += [Merge(number, number + down - 1, left, left + across - 1) for left in lefts]
        if cell.tag == _TABLE + "table-cell" and (value := _value(cell)) != "":
            cells += [""] * (min(column, MAX_TABLE_COLUMNS) - len(cells))
            cells += [value] * min(repeats, MAX_TABLE_COLUMNS + 1 - len(cells))
        column += repeats
    return cells


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{name}", 1)))


def _value(cell: Element) -> Any:
    kind = cell.get(_OFFICE + "value-type")
    shown = "\n".join("".join(_text(paragraph)) for paragraph in cell.findall(_TEXT + "p"))
    clock_format = "hh" * bool(re.search(r"(?<![\d:])0\d:", shown)) + "h" * (":" in shown or not shown)
    clock_format += "am/pm" * shown.upper().endswith(("AM", "PM"))
    match kind:
        case "float" | "currency" | "percentage":
            value = float(cell.attrib[_OFFICE + "value"])
            if re.fullmatch(r"0\d+", shown) and int(shown) == value:
                return shown
            return with_unit(value, re.sub(r"[-+−]?\d[\d.,'’\s]*(?:E[-+]?\d+)?", "", shown, count=1))
        case "boolean":
            return cell.get(_OFFICE + "boolean-value") == "true"
        case "date":
            moment = datetime.datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
            return ClockCell.from_value(moment, clock_format)
        case "time":
            minutes = span_minutes(re.sub(r"^P(\d+D)?T", r"\1", cell.attrib[_OFFICE + "time-value"]))
            return shown if minutes is None else ClockCell.from_value(datetime.timedelta(minutes=minutes), clock_format)
    is_uncalculated = cell.get(_TABLE + "formula") and kind is None and cell.find(_TEXT + "p") is None
    return NO_RESULT if is_uncalculated else shown or cell.get(_OFFICE + "string-value", "")


def _text(element: Element) -> Iterator[str]:
    if element.tag == _TEXT + "s":
        yield " " * min(200, int(element.get(_TEXT + "c", 1)))
    yield {_TEXT + "tab": "\t", _TEXT + "line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        yield from _text(child)
        yield child.tail or ""
