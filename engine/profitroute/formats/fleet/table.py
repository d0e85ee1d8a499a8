"""The rows of a fleet's table as vehicles."""

import re
from collections.abc import Mapping
from typing import Any

from profitroute.errors import listed, located, quote
from profitroute.formats import option_values
from profitroute.formats.fleet.columns import ENDS, limit_name, map_columns
from profitroute.formats.fleet.pause_columns import says_no, split_break
from profitroute.formats.loads import Limit
from profitroute.formats.orders.loads import LoadColumn
from profitroute.formats.orders.numbers import Numbers
from profitroute.formats.orders.rates import cell_price, cell_rate
from profitroute.formats.orders.rows import TOTALS, check_widths, is_sentence
from profitroute.formats.orders.stops import Cell, Order
from profitroute.formats.orders.time_forms import window_cells
from profitroute.formats.reading import Reading
from profitroute.formats.sheets.cells import is_yes_or_no, parse_flag, split_unit
from profitroute.formats.sheets.clock_cell import ClockCell
from profitroute.formats.sheets.header import Found, compact, heading_words, split_heading
from profitroute.formats.sheets.table import Row, cell_text, check_values, place
from profitroute.formats.text import ASSUMED_WESTERN, check_western
from profitroute.formats.unapplied import holds_a_rule, looks_like_a_rule, says_something
from profitroute.formats.vehicle_terms import TERMS
from profitroute.formats.vehicles import Vehicle, checked_vehicles
from profitroute.model import units
from profitroute.model.fleet import ANYWHERE

_FORMS = dict.fromkeys(("break", "breaks", "lunch"), "11:30-13:30=30min") | {"rest": "4h30=45min", "reload": "20 min"}


def table_vehicles(found: Found, reading: Reading) -> tuple[Vehicle, ...]:
    rows = _vehicle_rows(found, reading.notes)
    reading.consulted.add("decimal")
    with located(place(found.table, found.header.number)):
        columns, unused = map_columns(found.header, rows, reading.ignored_headings)
    if rows and found.table.delimiter:
        check_widths(found, rows, columns)
    check_values(found.table, found.header, rows, columns)
    reading.skill_columns = [found.header.cells[i] for name, i in columns.items() if name.startswith("skills ")]
    _tell_unused(found.header, rows, unused, reading)
    cells = [
        {name: Cell(row.cell(i), found.table, row.number, found.header.cells[i]) for name, i in columns.items()}
        for row in rows
    ]
    numbers = Numbers(cells, reading.options.decimal)
    loads = {name: _load_column(name, cells, numbers) for name in columns if name.startswith("capacity")}
    entries = [
        (place(found.table, row.number), _entry(each, numbers, loads)) for row, each in zip(rows, cells, strict=True)
    ]
    notes = [*numbers.notes, *[ASSUMED_WESTERN] * found.table.assumed_western]
    for name in (name for name in ("fixed_cost", "distance_cost", "time_cost") if name in columns):
        if 0 < len(empty := [each[name].row for each in cells if each[name].blank]) < len(cells):
            heading = quote(cells[0][name].heading)
            notes.append(f"{heading} has no number in row {listed(empty, 20)}, so the general one applies")
    reading.notes += [f"the fleet: {note}" for note in notes]
    return checked_vehicles(entries)


def _vehicle_rows(found: Found, notes: list[str]) -> list[Row]:
    """Not the header again, a remark, a total or hidden."""
    rows = [row for row in found.body if row.cells != found.header.cells]
    is_total = [compact(next(cell for cell in row.cells if cell != "")) in TOTALS for row in rows]
    skipped = [row.number for row, total in zip(rows, is_total, strict=True) if total or is_sentence(row)]
    hidden = [row.number for row in rows if row.number in found.table.hidden]
    struck = [row.number for row in rows if row.number in found.table.struck and row.number not in hidden]
    for numbers, what in (
        (skipped, "skipped as totals or remarks"),
        (hidden, "left out, as they are hidden or filtered out"),
        (struck, "used although struck through"),
    ):
        notes += [f"the fleet: {what}: row {listed(numbers, 20)}"] * bool(numbers)
    return [row for row in rows if row.number not in (*skipped, *hidden)]


def _tell_unused(header: Row, rows: list[Row], unused: list[int], reading: Reading) -> None:
    """Numbers or times beside a vehicle are nearly always a limit or a cost."""
    ignored = []
    for index in unused:
        heading, cells = header.cells[index], [row.cell(index) for row in rows]
        is_numeric = all(re.match(r"\W*\d", str(cell)) for cell in cells if cell != "")
        is_remark = {"year", "phone", "mobile", "tel", "id", "no", "nr", "zip", "postcode"} & {*heading_words(heading)}
        if compact(heading) in reading.ignored_headings:
            reading.ignored_in_the_fleet.add(compact(heading))
            reading.consulted.add("columns")
            continue
        is_rule = looks_like_a_rule(heading) or holds_a_rule(heading, [cell for cell in cells if cell != ""])
        if says_something(cells) and (is_rule or (is_numeric and not is_remark)):
            form = next(
                (f"write it as in {_FORMS[word]}, or " for word in heading_words(heading) if word in _FORMS), ""
            )
            reading.warn(
                f"the fleet's column {quote(heading)} looks like a limit or a cost, but is NOT applied, so the plan "
                f"may break it; {form}--column ignore={quote(heading)} silences this"
            )
        else:
            ignored.append(quote(heading))
    reading.notes += [f"the fleet: ignored column{'s' * (len(ignored) > 1)}: {listed(ignored, 20)}"] * bool(ignored)


def _load_column(name: str, rows: list[Order], numbers: Numbers) -> LoadColumn:
    """Capacities may well be in several units, as in 900 kg and 3.5 t. The first one's is kept."""
    written = [split_unit(row[name].value)[1] for row in rows if not row[name].blank]
    return LoadColumn(name, numbers, written[0] if all(written) else "")


def _entry(row: Order, numbers: Numbers, loads: dict[str, LoadColumn]) -> dict[str, Any]:
    given = {name: cell for name, cell in row.items() if not cell.blank}
    entry: dict[str, Any] = {end: _place(given, end, numbers) for end in ENDS}
    if cell := row.get("id"):
        entry["id"] = _text(cell)
    if cell := row.get("vehicles"):
        is_flag = is_yes_or_no(cell.value) or (cell.blank and compact(cell.heading) in ("available", "active"))
        entry["vehicles"] = int(parse_flag(cell.value)) if is_flag else numbers.plain(cell, "vehicles", least=0)
    if loads.keys() & given.keys():
        entry["capacity"] = [Limit(limit_name(row[n].heading), c.read(row[n]), c.unit) for n, c in loads.items()]
    length = given.get("break_length")
    minutes = _span(length, "break_length", numbers) if length and not says_no(length.value) else None
    entry["breaks"] = split_break(given, minutes, numbers.notes)
    entry |= {name: _term(cell, name, numbers) for name, cell in given.items() if name in (*TERMS, "speed")}
    if (cell := given.get("round_trip")) and not _flag(cell):
        if entry["end"]:
            raise cell.refusal("the vehicle does not return, but it has an end too")
        entry["end"] = ANYWHERE
    entry["shift"] = [side and _time(side, numbers) for side in window_cells(given, "shift_")]
    entry["skills"] = option_values.names_in(_text(given["skills"])) if "skills" in given else []
    entry["skills"] += [_name(cell) for name, cell in given.items() if name.startswith("skills ") and _flag(cell)]
    return entry


def _text(cell: Cell) -> str:
    with cell.at():
        if cell.table.assumed_western:
            check_western(cell_text(cell.value))
    return cell_text(cell.value)


def _name(cell: Cell) -> str:
    return " ".join(cell_text(cell.heading).split()).strip(" ?")


def _flag(cell: Cell) -> bool:
    with cell.at():
        return parse_flag(cell.value)


def _place(given: Order, end: str, numbers: Numbers) -> Any:
    cells = {name.removeprefix(f"{end}_"): cell for name, cell in given.items() if name.startswith(f"{end}_")}
    if cells.keys() == {"name"}:
        return _text(cells["name"])  # it may hold both coordinates
    place = {
        field: _text(cell) if field in ("name", "place") else numbers.plain(cell, f"{end}_{field}")
        for field, cell in cells.items()
    }
    return place or None


def _term(cell: Cell, name: str, numbers: Numbers) -> Any:
    match name:
        case "fixed_cost":
            return cell_price(cell, name, numbers)
        case "distance_cost":
            return cell_rate(cell, name, numbers, units.KILOMETRES)
        case "time_cost" | "driving_cost" | "service_cost":
            return cell_rate(cell, name, numbers, units.MINUTES)
        case "breaks" | "rest":
            return option_values.NONE if says_no(cell.value) else cell.value
        case "reload" if isinstance(cell.value, str | bool) and says_no(cell.value) and str(cell.value)[0] != "0":
            return option_values.NONE
        case "reload" | "max_duration" | "max_driving":
            return _span(cell, name, numbers)
        case "max_distance":
            return _measure(cell, name, numbers, units.KILOMETRES)
        case "speed":
            return _measure(cell, name, numbers, units.KILOMETRES_AN_HOUR)
    return numbers.plain(cell, name, least=0)


def _span(cell: Cell, name: str, numbers: Numbers) -> Any:
    if isinstance(cell.value, ClockCell):
        return f"{cell.value.minutes} min"
    if not split_unit(cell.value)[1] and units.span_minutes(cell.value) is not None:
        return cell.value
    return _measure(cell, name, numbers, units.MINUTES)


def _measure(cell: Cell, name: str, numbers: Numbers, sizes: Mapping[str, float]) -> Any:
    """As a flag would give it: with the unit of the cell, or else of the heading."""
    digits, unit = split_unit(re.sub(r"(?i)km/h$", "kmh", cell.value) if isinstance(cell.value, str) else cell.value)
    if unit and unit not in sizes:
        kind = "time" if sizes is units.MINUTES else "speed" if name == "speed" else "distance"
        raise cell.refusal(f"{quote(unit)} is no unit of {kind}")
    unit = unit or split_heading(cell.heading)[1] or heading_words(cell.heading)[-1]
    note = f"{quote(cell.heading)} names no unit that is known, so its numbers were taken as they are"
    numbers.notes += [note] * (unit not in sizes and "(" in str(cell.heading) and note not in numbers.notes)
    number = numbers.plain(cell._replace(value=digits), name, least=0)
    if sizes is units.MINUTES and sizes.get(unit) == 60 and (typed := f"{number:.2f}").endswith(("15", "30", "45")):
        note = f"{typed} in {quote(cell.heading)} was read as {60 * number:g} min; else write {typed.replace('.', ':')}"
        numbers.notes += [note] * (note not in numbers.notes)
    return f"{number:f} {unit}" if unit in sizes else number


def _time(cell: Cell, numbers: Numbers) -> Any:
    return cell.value if isinstance(cell.value, ClockCell) else numbers.plain(cell, "shift")
