"""Which column of a table gives which field."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from profitroute.errors import InputError, closest, listed, quote
from profitroute.formats import headings
from profitroute.formats.headings import END_WORDS, ENDS, IGNORE, LOAD_FIELDS, REQUEST, STOP
from profitroute.formats.orders.cargo import cargo_columns
from profitroute.formats.orders.ignored import unapplied_warning
from profitroute.formats.orders.layouts import STOP_TYPES
from profitroute.formats.reading import Reading
from profitroute.formats.sheets.cells import is_blank
from profitroute.formats.sheets.header import compact, split_heading
from profitroute.formats.sheets.numerals import NO_RESULT
from profitroute.formats.sheets.table import Row, cell_text

# Not misspellings, but a planner who writes them expects them to count.
_NEAR_IN_MEANING = (
    dict.fromkeys(("earl", "early", "from", "start", "starttime", "open", "opens", "ready", "after"), "earliest")
    | dict.fromkeys(("late", "to", "until", "end", "endtime", "close", "closes", "due", "deadline", "by"), "latest")
    | dict.fromkeys(("duration", "serv", "svc"), "service")
)
_WINDOW_FIELDS = ("earliest", "latest", "window", "time")


def any_meaning(heading: object, choices: Mapping[str, str]) -> str | None:
    """For finding the header, before the layout is known."""
    vocabularies = (headings.SURE, headings.SURE_BY_STOP, headings.LIKELY, headings.LIKELY_BY_STOP)
    return _chosen(heading, choices) or next(filter(None, (_meaning(heading, each) for each in vocabularies)), None)


def _meaning(heading: object, vocabulary: Mapping[str, str]) -> str | None:
    return vocabulary.get(compact(heading)) or vocabulary.get(compact(split_heading(heading)[0]))


def _chosen(heading: object, choices: Mapping[str, str]) -> str | None:
    return next((field for name, field in choices.items() if _plain(name) == _plain(heading)), None)


def _plain(heading: object) -> str:
    return " ".join(cell_text(heading).casefold().split())


def map_columns(header: Row, body: Sequence[Row], choices: Mapping[str, str], reading: Reading) -> dict[str, int]:
    """The index of each known column. One that looks like a known column which is absent is an error."""
    free = {index: heading for index, heading in enumerate(header.cells) if not _is_spill(header, body, index)}
    columns = _choose(free, choices)
    chosen_loads = {name: columns.pop(name) for name in LOAD_FIELDS if name in columns}
    cargo = cargo_columns(free, chosen_loads, body, reading)
    free |= {index: header.cells[index] for index in chosen_loads.values()}
    for index in cargo.values():
        del free[index]
    meanings = {index: any_meaning(heading, {}) or "" for index, heading in free.items()}
    by_stop = "type" in columns or any(name == "type" and _fits(body, i, name) for i, name in meanings.items())
    by_stop |= bool({"x", "lat"} & {*columns, *meanings.values()})
    by_stop &= not any(re.fullmatch(r"(pickup|delivery)_(?!date).*", name) for name in (*columns, *meanings.values()))
    sure, likely = (headings.SURE_BY_STOP, headings.LIKELY_BY_STOP) if by_stop else (headings.SURE, headings.LIKELY)
    if not by_stop and (
        misfit := next((name for name in columns if name not in {*sure.values(), *likely.values()}), 0)
    ):
        raise InputError(f"{misfit} is a field of tables with one row a stop; here give pickup_… or delivery_…")
    columns |= cargo
    for name, indices in _candidates(free, sure, columns).items():
        if name == "skills" and not reading.options.fleet:
            continue
        if len(indices) > 1 and not name.endswith("name"):
            raise InputError(f"the columns {_both(free, indices)} both give {name}; {_choose_one(name)}")
        columns[name] = indices[0]
        del free[indices[0]]
    guessed = []
    for name, indices in _candidates(free, likely, columns).items():
        indices = [index for index in indices if _fits(body, index, name)]
        if not indices or _is_covered(name, columns) or (name.endswith("place") and not reading.options.has_matrix):
            continue
        if len(indices) > 1:
            if name.endswith("place"):
                continue
            both = ', or give each its limit, as in --capacity "weight=800, volume=11"' * (name == "quantity")
            raise InputError(f"the columns {_both(free, indices)} could both be {name}; {_choose_one(name)}{both}")
        columns[name] = indices[0]
        reading.places_may_be_rows &= not name.endswith("place")
        meaning = f"{name} (a window of that one moment)" if name.endswith("time") else name
        if compact(heading := free.pop(indices[0])) != compact(meaning):
            guessed.append(f"{quote(heading)} as {meaning}")
    if by_stop and "type" not in columns:
        raise InputError(
            "each row has one place, so the table needs a column 'type' that says pickup or delivery; "
            "or give each row both places, as in pickup_lat and delivery_lat"
        )
    if guessed:
        reading.notes.append(f"took {', '.join(guessed)}; --column FIELD=HEADING changes that")
    ignored = []
    for index, heading in free.items():
        described = _ignored(heading, _fits(body, index, ""), columns, by_stop)
        if warning := unapplied_warning(heading, [row.cell(index) for row in body], bool(reading.options.fleet)):
            reading.warn(warning)
        else:
            ignored.append(described)
    if ignored:
        reading.notes.append(f"ignored column{'s' * (len(ignored) > 1)}: {listed(ignored, 20)}")
    return columns


def _is_spill(header: Row, body: Sequence[Row], index: int) -> bool:
    """A column with no heading, or the right half of one that is merged over two."""
    if header.cells[index] == "":
        return True
    same = index > 0 and header.cells[index] == header.cells[index - 1]
    return same and all(row.cell(index) in ("", row.cell(index - 1)) for row in body)


def _choose(free: dict[int, Any], choices: Mapping[str, str]) -> dict[str, int]:
    columns, all_headings = {}, dict(free)
    for name, field in choices.items():
        indices = [index for index, heading in all_headings.items() if _plain(heading) == _plain(name)]
        indices = indices or [
            index for index, heading in all_headings.items() if compact(heading) == compact(name) != ""
        ]
        if len(indices) != 1 and field != IGNORE:
            problem = "several columns are" if indices else "no column is"
            raise InputError(
                f"{problem} headed {quote(name)}; there are {listed(map(quote, all_headings.values()), 20)}"
            )
        for index in indices:
            free.pop(index, None)
            columns[field] = index
    columns.pop(IGNORE, None)
    return columns


def _candidates(free: dict[int, Any], vocabulary: Mapping[str, str], taken: Mapping[str, int]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for index, heading in free.items():
        if (name := _meaning(heading, vocabulary)) and name not in taken:
            found.setdefault(name, []).append(index)
    return dict(sorted(found.items(), key=lambda entry: entry[0].endswith("time")))


def _both(free: dict[int, Any], indices: list[int]) -> str:
    return f"{quote(free[indices[0]])} and {quote(free[indices[1]])}"


def _choose_one(name: str) -> str:
    return f"choose one with --column {name}=HEADING"


def _is_covered(name: str, columns: Mapping[str, int]) -> bool:
    """Whether other columns already give this stop's window, or its place."""
    end, _, field = name.rpartition("_")
    has = {each.rpartition("_")[2] for each in columns if each.rpartition("_")[0] == end}
    if field in ("window", "time"):
        return bool(has.intersection(_WINDOW_FIELDS))
    return bool(has & {"lat", "lon"}) if field in ("x", "y") else field in ("lat", "lon") and bool(has & {"x", "y"})


def _fits(body: Sequence[Row], index: int, name: str) -> bool:
    """Whether most of the column's cells could be this field's. Without a name: numbers or times, not addresses."""

    def fits(text: str) -> bool:
        match name.rpartition("_")[2]:
            case "id" | "place":
                return True
            case "type":
                return compact(text) in STOP_TYPES
            case "date":
                return len(re.findall(r"\d+|[^\W\d]{3,}", text)) >= 3
            case "time":
                return bool(re.search(r"(?i)\d(:\d|h\d| ?[ap]\.?m| ?uhr)|\d{10}", text))
        return len(re.findall(r"\d", text)) >= max(1, len(re.findall(r"[^\W\d]", text)) // 7) or text == NO_RESULT

    cells = [str(row.cell(index)) for row in body[:200] if not is_blank(row.cell(index))]
    return 2 * sum(map(fits, cells)) >= len(cells) and (bool(cells) or name != "type")


def _ignored(heading: Any, numeric: bool, columns: Mapping[str, int], by_stop: bool) -> str:
    word = compact(split_heading(heading)[0])
    meant = _probably_meant(word, by_stop)
    moment = _meaning(heading, headings.LIKELY_BY_STOP if by_stop else headings.LIKELY) or ""
    if moment.endswith("time") and not _is_covered(moment, columns):  # plain numbers: when, or for how long?
        meant = [moment, moment.removesuffix("time") + "service"]
    absent = [name for name in meant if name not in columns and (numeric or name == "required")]
    if absent:
        raise InputError(
            f"unknown column {quote(heading)}; did you mean {' or '.join(absent)}? Correct it, or say what it is "
            f"with --column {absent[0]}=HEADING or --column {IGNORE}=HEADING"
        )
    alike = next(iter(meant), None) or REQUEST.get(closest(word, (a for a in REQUEST if not a.endswith("id"))) or "")
    return quote(heading) + (f" (it resembles {alike}, which is used)" if alike in columns else "")


def _probably_meant(word: str, by_stop: bool) -> list[str]:
    if word in ("req", "reqd"):
        return ["required"]
    if match := _misspelt(word, (alias for alias in REQUEST if not alias.endswith(("id", "skills")))):
        return [REQUEST[match]]
    if by_stop:
        return [field] if (field := _stop_field(word)) else []
    if STOP.get(word) in ("earliest", "latest", "service"):
        return [f"{end}_{STOP[word]}" for end in ENDS]
    # The two halves are matched apart: as wholes, pickup_city would be close to pickup_lat.
    for start, rest in ((word[:cut], word[cut:]) for cut in range(1, len(word))):
        end = END_WORDS.get(_misspelt(start, END_WORDS) or "") or {"pu": "pickup", "del": "delivery"}.get(start)
        if end and (field := _stop_field(rest)) and (start in END_WORDS or len(rest) > 2 or rest in STOP):
            return [f"{end}_{field}"]
    return []


def _stop_field(word: str) -> str | None:
    field = STOP.get(word) or _NEAR_IN_MEANING.get(word) or STOP.get(_misspelt(word, STOP) or "")
    return None if field in ("name", "place") else field


def _misspelt(word: str, known: Any) -> str | None:
    """A long name from which `word` differs by one slip. Looser matches suggest wrong columns: quality, date."""
    for name in (name for name in known if len(name) > 5 and name[0] == word[:1] and abs(len(name) - len(word)) <= 1):
        shared = sum(block.size for block in difflib.SequenceMatcher(None, word, name).get_matching_blocks())
        if max(len(word), len(name)) - shared <= 1:
            return name
    return None
