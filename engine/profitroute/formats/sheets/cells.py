"""Cells that are not plain numbers: blanks, numbers with units, and yes or no."""

import re
from typing import Any

from profitroute.errors import InputError, quote
from profitroute.formats.sheets.numerals import currency_of
from profitroute.model.units import Measured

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
_WITH_UNIT = re.compile(r"([^a-zA-Z]*\d(?:[eE][+-]?\d+)?) ?([^\W\d]+[3³]?)\.?")


def is_blank(cell: Any) -> bool:
    """Whether an optional cell says that there is no value."""
    return isinstance(cell, str) and cell.lower() in _BLANKS


def split_unit(cell: Any) -> tuple[Any, str]:
    """ "15 min" as ("15", "min"). A currency is no unit here."""
    if currency_of(cell):
        return cell, ""
    if isinstance(cell, Measured):
        return float(cell), cell.unit
    text = cell.replace("\xa0", " ").replace("\u202f", " ") if isinstance(cell, str) and len(cell) < 100 else ""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2].lower()) if match else (cell, "")


def is_yes_or_no(cell: Any) -> bool:
    return str(cell).lower() in _YES | _NO


def parse_flag(cell: Any) -> bool:
    word = str(cell).lower()
    if word in _YES:
        return True
    if word in _NO or is_blank(cell):
        return False
    raise InputError(f"{quote(str(cell))} is neither yes nor no")
