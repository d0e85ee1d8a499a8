"""The cells of an orders table, read in the light of the whole table."""

import datetime
import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

from profitroute.errors import InputError, located, quote
from profitroute.formats.options import ReadOptions, flag
from profitroute.formats.sheets.cells import ClockCell, as_clock, is_blank, split_unit
from profitroute.formats.sheets.header import Found, unit_of
from profitroute.formats.sheets.numerals import currency_of, decimal_marks, parse_number, settle_mark
from profitroute.formats.sheets.table import Row, cell_text, place
from profitroute.formats.text import check_western
from profitroute.model import checks
from profitroute.model.clock import MINUTES_PER_DAY, common_form, parse_clock
from profitroute.model.limits import MAX_MAGNITUDE, MAX_TEXT_LENGTH

_DEGREES = {"lat": 90.0, "lon": 180.0}


def _limit(name: str) -> float:
    return _DEGREES.get(name.rpartition("_")[2], math.inf)


class OrderCells:
    """Settles what one cell cannot: the decimal mark, whether times are clock times, and which day is the first."""

    def __init__(self, found: Found, rows: list[Row], columns: dict[str, int], options: ReadOptions) -> None:
        self.table, self.header, self.rows, self.columns = found.table, found.header, rows, columns
        self.marks = self._decimal_marks(options.decimal)
        self._check_one_currency()
        times = list(self._times())
        clocks = [(row, name, clock) for row, name, clock in times if clock]
        self._check_one_kind_of_time(times, options)
        self.days = self._days(clocks)
        day = [parse_clock(time) for time in (options.day_start, options.day_end) if isinstance(time, str)]
        self.clock = common_form([clock.form for _, _, clock in clocks] or [time.form for time in day if time])
        self.in_minutes = bool(self.clock or options.speed or options.osrm or "pickup_lat" in columns)

    def at(self, row: Row, name: str) -> AbstractContextManager[None]:
        return located(place(self.table, row.number, self.header.cells[self.columns[name]]))

    def raw(self, row: Row, name: str) -> Any:
        return row.cell(self.columns[name]) if name in self.columns else ""

    def id(self, row: Row) -> str:
        with self.at(row, "id"):
            text = checks.label("id", cell_text(self.raw(row, "id")))
            if self.table.assumed_western:
                check_western(text)
            return text

    def name(self, row: Row, name: str) -> str | None:
        """A name is only shown, so it never stops the reading."""
        return None if is_blank(self.raw(row, name)) else cell_text(self.raw(row, name))[:MAX_TEXT_LENGTH]

    def number(self, row: Row, name: str, least: float = -MAX_MAGNITUDE) -> float:
        cell, limit = self.raw(row, name), _limit(name)
        with self.at(row, name):
            if currency_of(cell) and name != "revenue":
                raise InputError(f"{quote(cell)} is an amount of money, which only revenue can be")
            if isinstance(cell, str) and limit < math.inf:
                cell = cell.removesuffix("°")
            value = parse_number(cell, self.marks[name], self.table.delimiter, limit)
            return checks.number(name, value, max(least, -limit), min(limit, MAX_MAGNITUDE))

    def time(self, row: Row, name: str) -> float | None:
        if is_blank(self.raw(row, name)):
            return None
        clock = as_clock(self.raw(row, name))
        return clock.minutes + MINUTES_PER_DAY * self.days[clock.date] if clock else self._plain_time(row, name)

    def service(self, row: Row, name: str) -> float:
        cell = self.raw(row, name)
        if is_blank(cell):
            return 0.0
        with self.at(row, name):
            digits, unit = split_unit(cell)
            clock = None if unit else as_clock(cell)
            if (unit or clock) and not self.in_minutes:
                raise InputError(f"{quote(str(cell))} has a unit, but the table's times have none; write a number")
            if unit:
                return checks.amount(name, parse_number(digits, self.marks[name], self.table.delimiter) * unit)
            if clock and clock.date:
                raise InputError(f"{quote(str(cell))} is a date, not a length of time")
            if clock and clock.minutes >= 300 and not (isinstance(cell, str) and cell.count(":") == 2):
                raise InputError(f"{quote(str(cell))} could be hours or minutes; write the minutes as a number")
        return clock.minutes if clock else self._plain_time(row, name, least=0)

    def _plain_time(self, row: Row, name: str, least: float = -MAX_MAGNITUDE) -> float:
        """Where times are minutes, a heading such as "service (hours)" converts its column."""
        _, unit = split_unit("1" + unit_of(self.header.cells[self.columns[name]]).removeprefix("in "))
        return self.number(row, name, least) * (unit if unit and self.in_minutes else 1.0)

    def _decimal_marks(self, given: str | None) -> dict[str, str | None]:
        shown = {
            name: decimal_marks((self.raw(row, name) for row in self.rows), _limit(name))
            for name in self.columns
            if not name.endswith(("id", "name", "required"))
        }
        # Coordinates are often pasted from a map, with points, into a table that otherwise has decimal commas.
        pasted = {"."} if self.table.delimiter != "," else set()
        others = (marks - pasted if _limit(name) < math.inf else marks for name, marks in shown.items())
        overall = set().union(*others)
        return {name: given or settle_mark(marks, overall) for name, marks in shown.items()}

    def _check_one_currency(self) -> None:
        first = ""
        for row in self.rows:
            sign = currency_of(self.raw(row, "revenue"))
            first = first or sign
            if sign and sign != first:
                with self.at(row, "revenue"):
                    raise InputError(f"this revenue is in {sign}, but an earlier one is in {first}")

    def _times(self) -> Iterator[tuple[Row, str, ClockCell | None]]:
        for row in self.rows:
            for name in self.columns:
                if name.endswith(("earliest", "latest")) and not is_blank(cell := self.raw(row, name)):
                    with self.at(row, name):
                        clock = as_clock(cell)
                        try:
                            if clock is None:
                                parse_number(cell, ".", None)
                        except InputError:
                            raise InputError(f"{quote(str(cell))} is not a time such as 8:30, or a number") from None
                    yield row, name, clock

    def _check_one_kind_of_time(self, times: list[tuple[Row, str, ClockCell | None]], options: ReadOptions) -> None:
        """Beside 8:30, the number 9 could be nine o'clock or nine minutes past midnight."""
        day = {name: time for name in ("day_start", "day_end") if (time := getattr(options, name)) is not None}
        in_table = any(clock for _, _, clock in times)
        in_options = [flag(name) for name, time in day.items() if isinstance(time, str)]
        if not in_table and not in_options:
            return
        for row, name, clock in times:
            if clock is None:
                other = "other cells hold clock times" if in_table else f"{in_options[0]} is a clock time"
                with self.at(row, name):
                    raise InputError(f"{quote(self.raw(row, name))} is a number, but {other}; write all in one way")
        if "day_start" not in day:
            raise InputError("clock times need the time when the vehicles leave: give it as in --day-start 8:00")
        for name, time in day.items():
            if not isinstance(time, str):
                raise InputError(f"{flag(name)} is the number {time:g}, but other times are clock times such as 8:00")

    def _days(self, clocks: list[tuple[Row, str, ClockCell]]) -> dict[str, int]:
        """How many days after the first each date is. With one date, its order of day and month does not matter."""
        dates = {clock.date for _, _, clock in clocks} - {""}
        days = {}
        for row, name, clock in clocks:
            with self.at(row, name):
                if clock.zone != clocks[0][2].zone:
                    raise InputError("the times are in different time zones; write all in local time")
                try:
                    days[clock.date] = datetime.date.fromisoformat(clock.date).toordinal() if len(dates) > 1 else 0
                except ValueError:
                    raise InputError("the table spans several days, so write each as in 2030-03-01 8:30") from None
        return {date: day - min(days.values()) for date, day in days.items()}
