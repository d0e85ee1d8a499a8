"""A planner's orders, one row a request, from CSV or a workbook."""

from typing import Any

from profitroute.errors import InputError, located, quote
from profitroute.formats.instances.order_cells import OrderCells
from profitroute.formats.instances.order_columns import ENDS, column_meaning, map_columns
from profitroute.formats.instances.order_rows import order_rows
from profitroute.formats.instances.overrides import require
from profitroute.formats.options import ReadOptions
from profitroute.formats.sheets.cells import parse_flag
from profitroute.formats.sheets.header import find_header
from profitroute.formats.sheets.table import HEADER_SEARCH_ROWS, Row, Table, place
from profitroute.formats.text import ASSUMED_WESTERN
from profitroute.model.clock import format_time
from profitroute.model.geometry import DEFAULT_DETOUR, DEFAULT_SPEED_KMH, great_circle_km

_HEADINGS = "id, revenue, quantity, pickup_x, pickup_y, delivery_x and delivery_y (or _lat and _lon)"


def orders_document(
    tables: list[Table], options: ReadOptions, notes: list[str], surely_table: bool = True
) -> dict[str, Any]:
    found = find_header(tables, column_meaning, enough=2)
    if found is None:
        problem = f"none of the first {HEADER_SEARCH_ROWS} rows is a header with columns such as {_HEADINGS}"
        if not surely_table:
            problem = f"the file is not JSON, Li & Lim or Sartori & Buriol; and as a table of orders, {problem}"
        raise InputError(problem)
    with located(place(found.table, found.header.number)):
        columns = map_columns(found.header, notes)
        axes = _check_columns(columns, options)
    cells = OrderCells(found, order_rows(found, columns, notes), columns, options)
    requests = [_request(cells, row, axes) for row in cells.rows]
    _check_distinct_ids(cells, requests)
    require(options, "a table of orders", *["depot"] * bool(axes), "vehicles", "capacity")
    document: dict[str, Any] = {"depot": dict.fromkeys(axes), "requests": requests, "clock": cells.clock}
    if found.table.assumed_western:
        notes.append(ASSUMED_WESTERN)
    if axes == ("lat", "lon"):
        _check_depot_order(requests, options)
        _add_road_defaults(document, options, notes)
    elif cells.clock and not (options.speed or options.durations or options.osrm):
        notes.append("one unit of distance takes one minute; --speed changes that")
    return document


def _check_columns(columns: dict[str, int], options: ReadOptions) -> tuple[str, ...]:
    """Check that the needed columns are there, and return the names of the coordinates."""
    kinds = [axes for axes in (("x", "y"), ("lat", "lon")) if any(f"{e}_{a}" in columns for e in ENDS for a in axes)]
    if len(kinds) > 1:
        raise InputError("there are columns for both x, y and lat, lon; keep one kind")
    axes = kinds[0] if kinds else () if options.distances or options.osrm else ("x", "y")
    needed = ["id", *["revenue"] * (options.revenue is None), "quantity", *(f"{e}_{a}" for e in ENDS for a in axes)]
    if missing := [name for name in needed if name not in columns]:
        hint = "" if kinds or not axes else " (or _lat and _lon; or give --distances)"
        raise InputError(f"the header lacks the column{'s' * (len(missing) > 1)} {', '.join(missing)}{hint}")
    if options.revenue is not None:
        columns.pop("revenue", None)
    return axes


def _request(cells: OrderCells, row: Row, axes: tuple[str, ...]) -> dict[str, Any]:
    request: dict[str, Any] = {"id": cells.id(row)}
    if "revenue" in cells.columns:
        request["revenue"] = cells.number(row, "revenue")
    request["quantity"] = cells.number(row, "quantity", least=0)
    if "required" in cells.columns:
        with cells.at(row, "required"):
            request["required"] = parse_flag(cells.raw(row, "required"))
    return request | {end: _stop(cells, row, end, axes) for end in ENDS}


def _stop(cells: OrderCells, row: Row, end: str, axes: tuple[str, ...]) -> dict[str, Any]:
    stop: dict[str, Any] = {axis: cells.number(row, f"{end}_{axis}") for axis in axes}
    opens, due = cells.time(row, f"{end}_earliest"), cells.time(row, f"{end}_latest")
    if opens is not None and due is not None and due < opens:
        hint = "; write 2:00 on the next day as 26:00" if cells.clock else ""
        start, finish = format_time(opens, cells.clock), format_time(due, cells.clock)
        with cells.at(row, f"{end}_latest"):
            raise InputError(f"the window is reversed: it starts at {start} and ends at {finish}{hint}")
    stop["name"] = cells.name(row, f"{end}_name")
    return stop | {"window": [opens, due], "service": cells.service(row, f"{end}_service")}


def _check_distinct_ids(cells: OrderCells, requests: list[dict[str, Any]]) -> None:
    first: dict[str, int] = {}
    for row, request in zip(cells.rows, requests, strict=True):
        if first.setdefault(request["id"], row.number) != row.number:
            with cells.at(row, "id"):
                raise InputError(f"duplicate id {quote(request['id'])}, also in row {first[request['id']]}")


def _check_depot_order(requests: list[dict[str, Any]], options: ReadOptions) -> None:
    """Map services disagree on whether latitude comes first."""
    if not requests or not isinstance(options.depot, tuple):
        return
    places = [(request["pickup"]["lat"], request["pickup"]["lon"]) for request in requests]
    lats, lons = zip(*places, strict=True)
    given, swapped = (great_circle_km(a, b, lats, lons).min() for a, b in (options.depot, options.depot[::-1]))
    if given > 500 and swapped < given / 10:
        raise InputError(f"the depot is {given:,.0f} km from the nearest pickup; give it as LAT,LON, latitude first")


def _add_road_defaults(document: dict[str, Any], options: ReadOptions, notes: list[str]) -> None:
    if not (options.speed or options.durations or options.osrm):
        document["speed"] = DEFAULT_SPEED_KMH
        notes.append(f"vehicles drive at {DEFAULT_SPEED_KMH:g} km/h; --speed changes that")
    if not (options.detour or options.distances or options.osrm):
        notes.append(f"roads are {DEFAULT_DETOUR:g} times as long as the great circle; --detour changes that")
