"""VROOM's ids, which are whole numbers, and ours, which are text."""

import re
from typing import NamedTuple

from profitroute.model.instance import Instance

_REQUEST_ID = re.compile(r"(0|[1-9][0-9]{0,19})(?:>(0|[1-9][0-9]{0,19}))?")


def request_id(pickup: int, delivery: int) -> str:
    """A shipment has no id but those of its two steps. "1>11" keeps both, and no spreadsheet takes it for a date."""
    return str(pickup) if pickup == delivery else f"{pickup}>{delivery}"


class Ids(NamedTuple):
    steps: dict[int, int]  # by node
    vehicles: list[range]  # by vehicle type


def vroom_ids(instance: Instance) -> Ids:
    """Those of the VROOM problem that the instance came from. Any other's requests and vehicles are numbered from 1."""
    count, kinds = len(instance.requests), instance.vehicle_kinds
    matches = [match for request in instance.requests if (match := _REQUEST_ID.fullmatch(request.id))]
    pickups, deliveries = [int(match[1]) for match in matches], [int(match[2] or match[1]) for match in matches]
    if len(set(pickups)) < count or len(set(deliveries)) < count:
        pickups = deliveries = list(range(1, count + 1))
    own = [int(kind.id) for kind in kinds if kind.vehicles == 1 and kind.id and re.fullmatch("[0-9]{1,20}", kind.id)]
    vehicles, first = [], 1
    for index, kind in enumerate(kinds):
        first = own[index] if len(set(own)) == len(kinds) else first
        vehicles.append(range(first, first + kind.vehicles))
        first += kind.vehicles
    return Ids(dict(enumerate(pickups + deliveries, 1)), vehicles)
