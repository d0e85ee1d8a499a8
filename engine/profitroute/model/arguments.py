"""Checks of what the public functions are given."""

import os
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from profitroute.errors import InputError, quote
from profitroute.model.instance import Instance
from profitroute.model.plan import Routes


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        hint = "; profitroute.read gives one from a file" if isinstance(instance, str | os.PathLike) else ""
        raise InputError(f"instance must be an Instance, not {quote(instance)}{hint}")


def check_callbacks(stop: object, **callbacks: object) -> None:
    if stop is not None and not hasattr(stop, "is_set"):
        raise InputError(f"stop must be a threading.Event, not {quote(stop)}")
    for name, callback in callbacks.items():
        if callback is not None and not callable(callback):
            raise InputError(f"{name} must be a function, not {quote(callback)}")


def checked_routes(instance: Instance, plan: Any) -> Routes:
    """The routes of a result, of a stored plan, or of lists of node numbers.

    The first two go by ids if the requests have since been added to, cancelled or reordered.
    """
    check_instance(instance)
    routes, last = route_lists(plan), 2 * len(instance.requests)
    ids = getattr(getattr(plan, "routes", plan), "ids", ())
    pickups = {request.id: node for node, request in enumerate(instance.requests, 1)} if ids else {}
    shared = {name: node for node, name in enumerate(ids, 1) if name in pickups}
    if shared and (len(ids) != len(pickups) or any(pickups[name] != node for name, node in shared.items())):
        routes, gone = renumbered(instance, named_stops(routes, ids))
        if gone:
            raise InputError(f"the plan serves {quote(gone[0])}, which is not among the requests")
    for vehicle, route in enumerate(routes, 1):
        for node in route:
            if not isinstance(node, Integral) or not 1 <= int(node) <= last:
                raise InputError(f"route {vehicle}: {quote(node)} is not a stop; stops are numbered 1 to {last}")
    return tuple(tuple(map(int, route)) for route in routes)


def named_stops(routes: list[list[Any]], ids: Sequence[str]) -> list[list[tuple[str, bool]]]:
    """Each stop as its request's id, and whether it is the delivery."""
    return [[(ids[(node - 1) % len(ids)], node > len(ids)) for node in route] for route in routes]


def renumbered(instance: Instance, stops: list[list[tuple[str, bool]]]) -> tuple[list[list[int]], list[str]]:
    """The routes in this instance's node numbers, and the ids that it lacks."""
    pickups = {request.id: node for node, request in enumerate(instance.requests, 1)}
    known = [[pickups[name] + len(pickups) * end for name, end in route if name in pickups] for route in stops]
    return known, [name for route in stops for name, _ in route if name not in pickups]


def route_lists(plan: Any) -> list[list[Any]]:
    routes = getattr(plan, "routes", plan)
    if _is_list(routes) and all(map(_is_list, routes := list(routes))):
        return [list(route) for route in routes]
    raise InputError(f"routes must be a list that holds a list of stops for each vehicle, not {quote(plan)}")


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)
