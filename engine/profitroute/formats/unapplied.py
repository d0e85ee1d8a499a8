"""Columns that look like a load or a rule. A plan that passes over one may be of no use, so the user must be told."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from profitroute.formats.loads import KINDS
from profitroute.formats.sheets.cells import is_blank, is_yes_or_no, parse_flag
from profitroute.formats.sheets.header import heading_words

_RULES = {
    word
    for words in (
        "skill skills equipment requires requirement requirements needs restriction restrictions constraint",
        "taillift liftgate crane forklift twoman adr hazmat hazardous dangerous",
        "temperature temp refrigerated reefer chilled frozen cooled cooling",
        "stackable fragile lifo fifo incompatible exclusive dedicated precedence priority",
        "vehicle vehicletype truck break breaks lunch rest overtime range battery speed",
        "max maximum min minimum limit deadline cutoff latest earliest due window penalty",
        "height width length",
    )
    for word in words.split()
}
_MONEY = {"price", "rate", "cost", "per", "eur", "usd", "gbp", "class", "type", "id"}


def looks_like_a_rule(heading: object) -> bool:
    words = heading_words(heading)
    words = words[:-1] if words[-1:] == ["min"] else words  # minutes
    pairs = {first + second for first, second in pairwise(words)}
    return not _RULES.isdisjoint({*(word.rstrip("0123456789") for word in words), *pairs})


def looks_like_a_load(heading: object) -> bool:
    words = heading_words(heading)
    return not KINDS.keys().isdisjoint([*words, "".join(words)]) and _MONEY.isdisjoint(words)


def says_something(cells: Iterable[Any]) -> bool:
    """Whether any cell is more than empty, 0 or no."""
    return any(not is_blank(cell) and (not is_yes_or_no(cell) or parse_flag(cell)) for cell in cells)
