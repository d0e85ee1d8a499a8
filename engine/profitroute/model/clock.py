"""Clock times. They are held as minutes since midnight, and the instance remembers how they were written."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from profitroute.errors import InputError, quote

MINUTES_PER_DAY = 1440
FORMS = tuple(f"{hour}:MM{seconds}{half}" for hour in ("H", "HH") for seconds in ("", ":SS") for half in ("", " AM"))

_CLOCK = re.compile(
    r"(?P<hour>\d{1,3})"
    r"(?:\s?(?P<mark>[:h.])\s?(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|(?P<word>uhr|h))?"
    r"(?:\s*\+(?P<days>\d{1,3})d)?",
    re.IGNORECASE,
)


class ClockTime(NamedTuple):
    minutes: float
    form: str  # one of FORMS


def parse_clock(text: str) -> ClockTime | None:
    """Read 8:30, 08:30:15, 2:15 PM, 2pm, 8h30 or 26:00 (2:00 on the next day). None if it is not written as a time."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or not (match["half"] or match["word"] or match["mark"] not in (None, ".")):
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if minute >= 60 or second >= 60 or (match["half"] and not 1 <= hour <= 12):
        raise InputError(f"{quote(text)} is not a time of day")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    padded = len(match["hour"]) == 2 and match["hour"][0] == "0"
    form = ("HH" if padded else "H") + ":MM" + (":SS" if match["second"] else "") + (" AM" if match["half"] else "")
    return ClockTime(int(match["days"] or 0) * MINUTES_PER_DAY + hour * 60 + minute + second / 60, form)


def common_form(forms: Iterable[str]) -> str | None:
    """The form that can show all of these; None if there are none."""
    seen = " ".join(set(forms))
    if not seen:
        return None
    return ("HH" if "HH" in seen else "H") + ":MM" + (":SS" if ":SS" in seen else "") + (" AM" if "AM" in seen else "")


def format_time(time: float, form: str | None) -> str:
    """A time as a clock time in this form, or else as a number. A window's open end is "open"."""
    if not math.isfinite(time):
        return "open"
    if form is None:
        return f"{time:z.{shown_decimals(time)}f}".rstrip("0").rstrip(".")
    seconds = round(time * 60) if ":SS" in form else round(time) * 60
    days, suffix = 0, ""
    if "AM" in form or seconds < 0:
        days, seconds = divmod(seconds, MINUTES_PER_DAY * 60)
    hour, minute, second = seconds // 3600, seconds // 60 % 60, seconds % 60
    if "AM" in form:
        hour, suffix = (hour - 1) % 12 + 1, " AM" if hour < 12 else " PM"
    text = f"{hour:0{form.count('H')}d}:{minute:02d}" + (f":{second:02d}" if ":SS" in form else "")
    return text + suffix + (f" {days:+d}d" if days else "")


def shown_decimals(time: float) -> int:
    """One, or more for small times, which may be hours or days."""
    return 1 if abs(time) >= 100 else 2 if abs(time) >= 1 else 4
