"""Kinds of load, such as weight and pallets: how they are named, and a vehicle's limit on each."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from profitroute.errors import InputError, quote
from profitroute.formats.sheets.header import compact, heading_words, split_heading
from profitroute.model import checks, units
from profitroute.model.limits import MAX_LOADS

ANY_LOAD = "quantity"
_SPELLINGS = {
    ANY_LOAD: "quantity qty load demand menge",
    "weight": "weight grossweight mass payload gewicht nutzlast poids peso kg kgs lb lbs tonnes",
    "volume": "volume vol cube volumen cbm m3 litres liters",
    "pallets": "pallets pallet plt plts palletspaces paletten palettes",
    "parcels": "parcels parcel packages pieces pcs units items boxes cartons colli",
    "seats": "seats passengers passenger pax",
    "loading metres": "ldm loadingmetres loadingmeters lademeter",
    "cages": "cages rollcages",
    "crates": "crates",
    "wheelchairs": "wheelchairs wheelchair",
}
KINDS = {word: kind for kind, words in _SPELLINGS.items() for word in words.split()}
_FILLERS = {"capacity", "cap", "max", "maximum", "limit", "total", "gross", "count", "number", "num", "no", "of", "in"}
# A comma between digits may be a decimal mark or group thousands. It parts two limits only where it can be neither.
_SEPARATOR = re.compile(r",(?!\d)|(?<!\d),|(?<=m3),|,(?=\d{4})|(?<=\d{4}),(?=\d{3})")


class Limit(NamedTuple):
    """The most that a vehicle holds of one load. The name and the unit may be empty."""

    name: str
    amount: float
    unit: str

    @property
    def kind(self) -> str | None:
        kind = load_kind(self.name)
        return kind_of_unit(self.unit) or kind if kind == ANY_LOAD or not self.name else kind


Capacity = tuple[Limit, ...]


def load_name(heading: object) -> str:
    """ "Max. weight (kg)" → "weight"."""
    return " ".join(word for word in heading_words(split_heading(heading)[0]) if word not in _FILLERS)


def heading_unit(heading: object) -> str:
    unit = split_heading(heading)[1] or load_name(heading)
    is_stated = split_heading(heading)[1] or unit in units.KILOGRAMS or unit in units.LITRES
    return unit if is_stated and re.fullmatch(r"[^\W\d]+[3³]?", unit) else ""


def load_kind(heading: object) -> str | None:
    """The kind of load that a heading names; None for any other heading."""
    kind = KINDS.get(compact(load_name(heading)))
    return kind_of_unit(heading_unit(heading)) or kind if kind == ANY_LOAD else kind


def kind_of_unit(unit: str) -> str | None:
    return "weight" if unit in units.KILOGRAMS else "volume" if unit in units.LITRES else KINDS.get(unit)


def parse_capacity(value: Any) -> Capacity:
    """From 12, "3.5t", "12 pallets, 3.5t", "weight=3.5t, volume=11", a list of such, or a table of them by name."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str):
        text = value.strip().strip("[]")
        value = text.split(";") if ";" in text else _SEPARATOR.split(text[:1000])
    parts = list(value.items()) if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else [value]
    if not 1 <= len(parts) <= MAX_LOADS:
        raise InputError(f"capacity must have 1 to {MAX_LOADS} values, but has {len(parts)}")
    capacity = tuple(part if isinstance(part, Limit) else _limit(part) for part in parts)
    names = [compact(limit.name) for limit in capacity if limit.name]
    if len(set(names)) < len(names):
        raise InputError(f"capacity names a load twice: {quote(value)}")
    return capacity


def _limit(part: Any) -> Limit:
    name, amount = part if isinstance(part, tuple) and len(part) == 2 else ("", part)
    if isinstance(part, str) and "=" in part:
        name, _, amount = part.partition("=")
    name = checks.label("a load's name", name).strip() if name != "" else ""
    number = units.typed_number(amount)
    if isinstance(number, str) and "," in number:
        raise InputError(
            f"capacity must be a number, not {quote(amount)}; write one without separators, as in 1200, "
            'and several with their names or units, as in "pallets=12, weight=800"'
        )
    return Limit(name, checks.amount("capacity", number), getattr(number, "unit", "") or heading_unit(name))


def amounts(capacity: Capacity) -> list[float]:
    return [limit.amount for limit in capacity]
