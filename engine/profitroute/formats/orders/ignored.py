"""Telling the user which columns of a table of orders do not count."""

import re
from collections.abc import Sequence
from typing import Any

from profitroute.errors import quote
from profitroute.formats import headings
from profitroute.formats.loads import load_kind, load_name
from profitroute.formats.sheets.header import compact
from profitroute.formats.unapplied import looks_like_a_load, looks_like_a_rule, says_something


def unapplied_warning(heading: Any, cells: Sequence[Any], has_fleet: bool) -> str | None:
    """For a column that looks like a load or a rule, and has something in it."""
    if not says_something(cells):
        return None
    if looks_like_a_load(heading) and any(re.match(r"\W*\d", str(cell)) for cell in cells):
        name = load_kind(heading) and load_name(heading)
        example = f'--capacity "quantity=…, {name or compact(heading)}=…"'
        what, remedy = (
            "a load",
            "give the fleet a column of that name" if has_fleet else f"give a limit, as in {example}",
        )
    elif headings.REQUEST.get(compact(heading)) == "skills":
        what, remedy = "a rule", "give a --fleet whose vehicles have skills"
    elif looks_like_a_rule(heading):
        what, remedy = "a rule", "make it a skill of the fleet, or map it with --column FIELD=HEADING"
    else:
        return None
    return (
        f"the column {quote(heading)} looks like {what}, but is NOT applied, so the plan may break it. To apply it, "
        f"{remedy}; --column {headings.IGNORE}={quote(heading)} silences this"
    )
