"""What the headings of an orders table mean."""

from profitroute.errors import InputError, closest, quote
from profitroute.formats.sheets.header import compact
from profitroute.formats.sheets.table import Row

ENDS = ("pickup", "delivery")

# Each column's own name comes first, then others that can mean nothing else. All are as `compact` leaves them.
_REQUEST_FIELDS = (
    ("id", "orderid", "requestid"),
    ("revenue",),
    ("quantity", "qty"),
    ("required", "mandatory"),
)
_STOP_FIELDS = (
    ("x",),
    ("y",),
    ("lat", "latitude"),
    ("lon", "longitude", "lng", "long"),
    ("earliest", "earliesttime", "windowstart"),
    ("latest", "latesttime", "windowend"),
    ("service", "servicetime", "serviceduration"),
    ("name", "address"),
)
_END_NAMES = {"pickup": "pickup", "delivery": "delivery", "dropoff": "delivery"}

_REQUEST = {alias: names[0] for names in _REQUEST_FIELDS for alias in names}
_STOP = {alias: names[0] for names in _STOP_FIELDS for alias in names}
_COLUMNS = _REQUEST | {
    heading: f"{end}_{field}"
    for word, end in _END_NAMES.items()
    for alias, field in _STOP.items()
    for heading in (word + alias, alias + word)
}
# Not misspellings, but a planner who writes them expects them to count.
_NEAR_IN_MEANING = (
    dict.fromkeys(
        ("earl", "early", "from", "start", "open", "opens", "ready", "window", "time", "timewindow"), "earliest"
    )
    | dict.fromkeys(("late", "to", "until", "end", "close", "closes", "due", "deadline"), "latest")
    | dict.fromkeys(("duration", "serv", "svc", "servicemin", "serviceminutes"), "service")
)


def column_meaning(heading: object) -> str | None:
    return _COLUMNS.get(compact(heading))


def map_columns(header: Row, notes: list[str]) -> dict[str, int]:
    """The index of each known column. One that looks like a known column which is absent is an error."""
    columns: dict[str, int] = {}
    for index, heading in enumerate(header.cells):
        name = column_meaning(heading)
        if name is None or (name.endswith("_name") and name in columns):
            continue
        if columns.setdefault(name, index) != index:
            raise InputError(f"the columns {quote(header.cells[columns[name]])} and {quote(heading)} both give {name}")
    ignored = []
    for index, heading in enumerate(header.cells):
        if heading == "" or index in columns.values():
            continue
        likely = _likely_columns(compact(heading))
        if absent := [name for name in likely if name not in columns]:
            raise InputError(
                f"unknown column {quote(heading)}; did you mean {' or '.join(absent)}? "
                "Correct it, or if it is not for profitroute, give it a name less alike"
            )
        ignored.append(quote(heading) + (f" (it resembles {likely[0]}, which is used)" if likely else ""))
    if ignored:
        notes.append(f"ignored column{'s' * (len(ignored) > 1)}: {', '.join(ignored)}")
    return columns


def _likely_columns(word: str) -> list[str]:
    if word in ("earliest", "latest", "service", "servicetime"):
        return [f"{end}_{_STOP[word]}" for end in ENDS]
    if word in ("req", "reqd"):
        return ["required"]
    if match := closest(word, (alias for alias in _REQUEST if not alias.endswith("id"))):
        return [_REQUEST[match]]
    # The two halves are matched apart: as wholes, pickup_city would be close to pickup_lat.
    halves = [(_END_NAMES.get(word[:cut]), word[:cut], word[cut:]) for cut in range(1, len(word))]
    for end, start, rest in sorted(halves, key=lambda half: half[0] is None):
        if end:
            match = closest(rest, (alias for alias in _STOP if len(alias) > 1))
            field = _NEAR_IN_MEANING.get(rest) or _STOP.get(match or "")
            return [f"{end}_{field}"] if field and field != "name" else []
        if match := closest(start, _END_NAMES) or {"pu": "pickup", "del": "delivery"}.get(start):
            field = _STOP.get(rest) or _STOP.get(closest(rest, ("earliest", "latest", "service")) or "")
            if field and field != "name":
                return [f"{_END_NAMES[match]}_{field}"]
    return []
