"""Cells that are not plain numbers: times, spans of time, and yes or no."""

import datetime
import re
import unicodedata
from typing import Any, NamedTuple

from profitroute.errors import InputError, quote
from profitroute.model.clock import format_time, parse_clock

_YES = {"1", "1.0", "true", "t", "yes", "y", "x", "✓", "✔", "required", "ja", "j", "wahr", "oui", "vrai", "sí", "si"}
_YES |= {"sì", "sim", "verdadero", "verdadeiro", "vero", "waar"}
_NO = {
    "0",
    "0.0",
    "false",
    "f",
    "no",
    "n",
    "optional",
    "nein",
    "nee",
    "falsch",
    "non",
    "faux",
    "não",
    "falso",
    "onwaar",
}
_BLANKS = {"", "-", "–", "—", "n/a", "na", "none", "null"}
_DATED = re.compile(r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})(?:T|,?\s+)(.+?)(Z|[+-]\d\d:?\d\d)?")
_SPAN = re.compile(r"(?i)(.*\d) ?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?)\.?")
_LAST_DURATION_DATE = datetime.datetime(1904, 1, 31)


class ClockCell(NamedTuple):
    """A time of day, with the date and time zone written beside it, if any."""

    minutes: float
    form: str
    date: str = ""
    zone: str = ""

    @classmethod
    def from_value(cls, value: Any, number_format: str) -> "ClockCell | str":
        """A workbook's time. Its number format tells how the user sees it."""
        shown, date = number_format.lower(), ""
        if isinstance(value, datetime.timedelta):
            seconds = value.total_seconds()
        elif isinstance(value, datetime.time | datetime.datetime):
            seconds = value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
        else:
            return value.isoformat()
        if isinstance(value, datetime.datetime):
            if value <= _LAST_DURATION_DATE:  # 26:00 is held as 2:00 on the calendar's first day
                seconds += value.day * 86400 - (86400 if value.year == 1904 else 0)
            elif not seconds and "h" not in shown:
                return value.date().isoformat()
            else:
                date = value.date().isoformat()
        seconds = round(seconds)
        form = ("HH" if "hh" in shown else "H") + ":MM" + ":SS" * bool(seconds % 60) + " AM" * ("am/pm" in shown)
        return cls(seconds / 60, form, date)

    def __str__(self) -> str:
        return f"{self.date} {format_time(self.minutes, self.form)}".strip()


def is_blank(cell: Any) -> bool:
    """Whether an optional cell says that there is no value."""
    return isinstance(cell, str) and cell.lower() in _BLANKS


def as_clock(cell: Any) -> ClockCell | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, ClockCell) else None
    text = unicodedata.normalize("NFKC", cell[:100]).removeprefix("'")
    dated = _DATED.fullmatch(text)
    date, text, zone = dated.groups("") if dated else ("", text, "")
    time = parse_clock(text)
    if time is None:
        return None
    # Spreadsheets export 8:30 as 08:30:00, which says nothing about seconds.
    return ClockCell(time.minutes, time.form.replace(":SS", "") if time.minutes.is_integer() else time.form, date, zone)


def split_unit(cell: Any) -> tuple[Any, float | None]:
    """ "15 min" as ("15", 1.0): the number, and how many minutes its unit has."""
    match = _SPAN.fullmatch(cell) if isinstance(cell, str) and len(cell) < 100 else None
    return (match[1], {"s": 1 / 60, "m": 1.0, "h": 60.0}[match[2][0].lower()]) if match else (cell, None)


def parse_flag(cell: Any) -> bool:
    word = str(cell).lower()
    if word in _YES:
        return True
    if word in _NO or is_blank(cell):
        return False
    raise InputError(f"{quote(str(cell))} is neither yes nor no")
