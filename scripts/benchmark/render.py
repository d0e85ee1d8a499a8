"""Write the tables into a page, each between `<!-- benchmark:NAME -->` and `<!-- /benchmark -->`."""

import re
from pathlib import Path

from plot import plot
from records import Records
from tables import TABLES

BLOCK = re.compile(r"(<!-- benchmark:([\w-]+) -->).*?(<!-- /benchmark -->)", re.DOTALL)
PLOT = "images/benchmarks.png"


def render(records: Records, page: Path) -> None:
    """A page that does not exist yet gets every table; any other gets those it has markers for."""
    blocks = {name: table(records) for name, table in TABLES.items()}
    drawn = plot(records, page.parent / PLOT)
    blocks["plot"] = f"![Plans and bounds over time, and time to a proof]({PLOT})" if drawn else ""

    def filled(match: re.Match[str]) -> str:
        opening, name, closing = match.groups()
        return f"{opening}\n\n{blocks[name] or 'Not measured.'}\n\n{closing}" if name in blocks else match[0]

    if page.exists():
        text = page.read_text(encoding="utf-8")
    else:
        text = "# Benchmarks\n" + "".join(f"\n## {n}\n\n<!-- benchmark:{n} --><!-- /benchmark -->\n" for n in blocks)
    page.write_text(BLOCK.sub(filled, text), encoding="utf-8")
    marked = {match[2] for match in BLOCK.finditer(text)}
    if unmarked := [name for name, block in blocks.items() if block and name not in marked]:
        print(f"{page} has no markers for: {', '.join(unmarked)}")
