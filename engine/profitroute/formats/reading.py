"""What a reader learns about a file, besides the instance itself."""

from dataclasses import dataclass, field
from typing import Any

from profitroute.errors import quote
from profitroute.formats.options import ReadOptions
from profitroute.model.instance import Instance


@dataclass
class Reading:
    options: ReadOptions  # a table completes them from its depot's row, and turns the shift into numbers
    notes: list[str] = field(default_factory=list)
    cells: list[dict[str, tuple[int, Any]]] = field(default_factory=list)  # by request and field: row and heading
    day: str = ""
    zone: str = ""
    currency: str = ""
    load_unit: str = ""
    in_minutes: bool = False
    in_kilometres: bool = False
    stated: set[str] = field(default_factory=set)  # such as "costs.distance": what the file or an option gave

    def name(self, instance: Instance, index: int, *fields: str) -> str:
        """A request for a message: by row, and by the columns of these fields, if it came from a table."""
        name = quote(instance.requests[index].id)
        if not self.cells:
            return name
        cells = [self.cells[index][each] for each in fields if each in self.cells[index]]
        columns = f", column{'s' * (len(cells) > 1)} {' and '.join(quote(heading) for _, heading in cells)}"
        return f"row {(cells or [self.cells[index]['id']])[0][0]} ({name}{columns * bool(cells)})"
