"""The node lines that the Li & Lim, Sartori & Buriol and VRPLIB formats share."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from profitroute.errors import InputError, quote
from profitroute.model.parts import check_request_count

Line = tuple[int, str]  # its number in the file, and its text


class Node(NamedTuple):
    number: float
    first: float  # x, or latitude
    second: float
    demand: float
    earliest: float
    latest: float
    service: float
    pickup: float  # of a delivery, else 0
    delivery: float  # of a pickup, else 0
    line: int


def content_lines(text: str) -> list[Line]:
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def numbers(line: Line, count: int, what: str) -> list[float]:
    words = line[1].split()
    if len(words) != count:
        raise InputError(f"line {line[0]}: expected {count} numbers ({what}), but found {len(words)}")
    values = []
    for word in words:
        try:
            values.append(float(word))
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise InputError(f"line {line[0]}: {quote(word)} is not a number")
    return values


def read_nodes(lines: list[Line], first: int = 0) -> list[Node]:
    """The nodes in the file's order, each pickup and delivery checked against its partner. The depot is `first`."""
    check_request_count(len(lines) // 2)
    if not lines:
        raise InputError("the file ends before the depot's line")
    what = "node, two coordinates, demand, earliest, latest, service, pickup, delivery"
    nodes = [Node._make([*numbers(line, 9, what), line[0]]) for line in lines]
    for index, node in enumerate(nodes, first):
        if node.number != index:
            raise InputError(f"line {node.line}: expected node {index}, but found {node.number:g}")
    for node in nodes[1:]:
        _check_partner(node, nodes)
    return nodes


def _check_partner(node: Node, nodes: list[Node]) -> None:
    place = f"line {node.line}: node {node.number:g}"
    if bool(node.pickup) == bool(node.delivery):
        raise InputError(f"{place} must name either its pickup or its delivery")
    number = node.pickup or node.delivery
    index = number - nodes[0].number
    if not index.is_integer() or not 0 < index < len(nodes):
        raise InputError(f"{place} is paired with node {number:g}, which is not in the file; is the file cut short?")
    partner = nodes[int(index)]
    if (partner.delivery if node.pickup else partner.pickup) != node.number:
        raise InputError(f"{place} is paired with node {number:g}, which does not name it in return")
    if partner.demand != -node.demand:
        raise InputError(f"{place} has demand {node.demand:g}, but its partner has {partner.demand:g}")


def node_order(nodes: list[Node]) -> list[int]:
    """The nodes' places in the file, in our order: depot, pickups, deliveries."""
    pickups = [node for node in nodes[1:] if node.delivery]
    order = [nodes[0].number, *(node.number for node in pickups), *(node.delivery for node in pickups)]
    return [int(number - nodes[0].number) for number in order]


def depot_and_requests(nodes: list[Node], axes: Iterable[str]) -> dict[str, Any]:
    """A request's id is its pickup's node number. Stops are named by theirs, for reading solution files."""

    def stop(node: Node) -> dict[str, Any]:
        place = dict(zip(axes, (node.first, node.second), strict=True))
        return place | {"window": [node.earliest, node.latest], "service": node.service, "name": int(node.number)}

    numbered = {node.number: node for node in nodes}
    requests = [
        {"id": int(n.number), "quantity": n.demand, "pickup": stop(n), "delivery": stop(numbered[n.delivery])}
        for n in nodes[1:]
        if n.delivery
    ]
    return {"depot": stop(nodes[0]), "requests": requests}
