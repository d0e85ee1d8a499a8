"""Li and Lim's PDPTW benchmark: a line with vehicles, capacity and speed, then a line for each node."""

import re
from typing import Any

from profitroute.formats.benchmark_nodes import content_lines, depot_and_requests, numbers, read_nodes
from profitroute.formats.overrides import require
from profitroute.formats.reading import Reading


def recognises(text: str) -> bool:
    lines = content_lines(text[:10_000])
    return bool(lines) and re.fullmatch(r"\d+\s+[\d.]+\s+[\d.]+", lines[0][1]) is not None


def document(text: str, reading: Reading) -> dict[str, Any]:
    first, *rest = content_lines(text)
    vehicles, capacity, _ = numbers(first, 3, "vehicles, capacity, speed")  # the benchmark never uses its speed
    nodes = read_nodes(rest)
    require(reading.options, "a Li & Lim file", "revenue")
    return {"fleet": {"vehicles": vehicles, "capacity": capacity}} | depot_and_requests(nodes, ("x", "y"))
