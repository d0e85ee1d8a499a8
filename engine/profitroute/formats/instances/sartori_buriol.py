"""Sartori and Buriol's PDPTW instances: a header, NODES on real addresses, and road times under EDGES."""

from typing import Any

import numpy as np

from profitroute.errors import InputError
from profitroute.formats.benchmark_nodes import Line, content_lines, depot_and_requests, node_order, numbers, read_nodes
from profitroute.formats.overrides import require
from profitroute.formats.reading import Reading


def recognises(text: str) -> bool:
    keys = {line.partition(":")[0].strip().upper() for _, line in content_lines(text[:10_000])}
    return len(keys & {"SIZE", "ROUTE-TIME", "TIME-WINDOW", "NODES", "EDGES"}) >= 2


def document(text: str, reading: Reading) -> dict[str, Any]:
    head, rest = _split_at("NODES", content_lines(text))
    node_lines, rest = _split_at("EDGES", rest)
    edge_lines, _ = _split_at("EOF", rest)
    header = {line.partition(":")[0].strip().upper(): (number, line.partition(":")[2].strip()) for number, line in head}
    size, capacity = (_header_number(header, key) for key in ("SIZE", "CAPACITY"))
    for section, lines in (("NODES", node_lines), ("EDGES", edge_lines)):
        if len(lines) != size:
            raise InputError(f"SIZE is {size:g}, but {section} has {len(lines)} lines")
    nodes = read_nodes(node_lines)
    edges = np.empty((len(nodes), len(nodes)))
    for row, line in enumerate(edge_lines):
        edges[row] = numbers(line, len(nodes), "one for each node")
    require(reading.options, "a Sartori & Buriol file", "revenue", "vehicles")
    order = node_order(nodes)
    return {
        "name": header.get("NAME", (0, ""))[1] or None,
        "fleet": {"capacity": capacity},
        "distances": edges[np.ix_(order, order)],
    } | depot_and_requests(nodes, ("lat", "lon"))


def _split_at(marker: str, lines: list[Line]) -> tuple[list[Line], list[Line]]:
    for index, (_, line) in enumerate(lines):
        if line[:10].upper() == marker:
            return lines[:index], lines[index + 1 :]
    raise InputError(f"the line {marker} is missing; is the file cut short?")


def _header_number(header: dict[str, Line], key: str) -> float:
    if key not in header:
        raise InputError(f"{key} is missing from the header")
    return numbers(header[key], 1, key)[0]
