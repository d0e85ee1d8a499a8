"""A result for a notebook."""

from html import escape
from typing import Any

from profitroute.model.display.stop_table import stop_rows
from profitroute.model.instance import Instance
from profitroute.model.plan import Routes
from profitroute.model.wording import printable

_MOST_ROWS = 60
_LEFT_OUT = ("x", "y", "lat", "lon")


def notebook_html(summary: str, instance: Instance, routes: Routes) -> str:
    """The summary, and the first stops as a table."""
    header, *rows = stop_rows(instance, routes)
    shown = [index for index, name in enumerate(header) if name not in _LEFT_OUT]

    def line(tag: str, cells: list[Any]) -> str:
        texts = ("" if cells[index] is None else escape(printable(str(cells[index]))) for index in shown)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    parts = [f"<pre>{escape(summary)}</pre>"]
    if rows:
        body = "".join(line("td", row) for row in rows[:_MOST_ROWS])
        parts.append(f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>")
    if len(rows) > _MOST_ROWS:
        parts.append(f"<p>and {len(rows) - _MOST_ROWS:,} more rows, which <code>to_dataframe()</code> gives</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # or "$" in an id starts a formula
