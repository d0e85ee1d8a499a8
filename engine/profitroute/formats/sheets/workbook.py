"""Reading and writing .xlsx, through openpyxl."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from profitroute.errors import InputError, quote, unknown_name
from profitroute.formats.sheets.cells import ClockCell
from profitroute.formats.text import check_size
from profitroute.model.limits import MAX_TABLE_BYTES, MEGABYTE

_LAST_ROW = 2**20  # of any worksheet
_MOST_CELLS = 20_000_000  # empty ones included: a few bytes can declare a row of 16,384

SheetRows = Iterator[tuple[int, Sequence[Any]]]


def read_sheets(data: bytes, wanted: str | None) -> list[tuple[str, SheetRows]]:
    """The wanted sheet, or else all the visible ones."""
    check_size(len(data), MAX_TABLE_BYTES)
    with _explained():
        _check_archive(data)
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
            for data_only in (True, False)
        )
        names = [sheet.title for sheet in values.worksheets if wanted or sheet.sheet_state == "visible"]
        chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
        if wanted and not chosen:
            raise unknown_name("sheet", wanted, names)
        return [(name, _sheet_rows(values[name], formulas[name])) for name in chosen]


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if "content.xml" in archive.namelist():
            raise InputError("the file is an OpenDocument spreadsheet; save it as .xlsx or CSV")
        too_large = InputError(f"the workbook unpacks to more than the limit of {MAX_TABLE_BYTES // MEGABYTE} MB")
        if sum(part.file_size for part in parts) > MAX_TABLE_BYTES:
            raise too_large
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the workbook is compressed in a way that .xlsx does not allow")
            # A bounded read stops at the stated size, and fails the checksum if that was understated.
            with archive.open(part) as file:
                content = file.read(part.file_size + 1)
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise InputError("the workbook declares XML entities, which can expand without limit")


def _sheet_rows(values: Any, formulas: Any) -> SheetRows:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly
    rows = enumerate(zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False), 1)
    cells = 0
    while True:
        with _explained():
            number, (row, sources) = next(((n, pair) for n, pair in rows if pair[0] or n > _LAST_ROW), (0, ((), ())))
            cells += len(row)
            if number > _LAST_ROW or cells > _MOST_CELLS:
                raise InputError(f"sheet {quote(values.title)} is too large; copy the table to a new workbook")
            content = [
                source if source is None else _value(cell, source) for cell, source in zip(row, sources, strict=False)
            ]
        if not number:
            return
        yield number, content


def _value(cell: Any, source: Any) -> Any:
    if cell.value is None:
        # A formula whose result is "" has the type of text. One never calculated must not pass for an empty cell.
        return "" if cell.data_type in ("str", "s") else "(a formula with no saved result)"
    if cell.is_date and not isinstance(cell.value, str | int | float):
        return ClockCell.from_value(cell.value, cell.number_format)
    if isinstance(cell.value, int) and set(cell.number_format) == {"0"}:
        return f"{cell.value:0{len(cell.number_format)}d}" if len(cell.number_format) > 1 else cell.value
    return cell.value


@contextmanager
def _explained() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            yield
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise InputError(f"not a readable .xlsx workbook; it may be cut short or damaged ({quote(error)})") from None


def workbook_bytes(sheets: dict[str, list[list[Any]]]) -> bytes:
    """A workbook whose sheets each start with a header. Text stays text, even if it looks like a formula."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _fill(sheet.cell(number, column), value)
        for column, values in enumerate(zip(*rows, strict=True), 1):
            sheet.cell(1, column).font = Font(bold=True)
            width = max(len(str(value)) for value in values if value is not None)
            sheet.column_dimensions[get_column_letter(column)].width = min(width, 60) + 2
        sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        legal = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
        cell.value, cell.data_type = legal, "s"
        cell.quotePrefix = legal.startswith(("=", "+", "-", "@"))  # still text after someone edits the cell
    else:
        cell.value = value
