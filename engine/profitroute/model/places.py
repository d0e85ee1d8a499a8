"""Matrices by place: stops that name the same `place` share a row and a column."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from profitroute.errors import InputError, quote
from profitroute.model import checks
from profitroute.model.parts import Stop
from profitroute.model.roads import NO_ROAD, Matrix, Roads, position


def stop_places(stops: Sequence[Stop], node_name: Callable[[int], str]) -> tuple[int, ...] | None:
    """Each node's place; None if the matrices go by node."""
    places = tuple(stop.place for stop in stops if stop.place is not None)
    if places and len(places) < len(stops):
        lacking = next(node for node, stop in enumerate(stops) if stop.place is None)
        raise InputError(f"{node_name(lacking)} needs a place, its row in the matrices, as other stops have one")
    return places or None


def place_matrix(name: str, value: Any, places: Sequence[int], node_name: Callable[[int], str]) -> Matrix:
    try:
        size = len(value)
    except TypeError:
        raise InputError(f"{name} must have a row of numbers for each place, not {quote(value)}") from None
    if max(places) >= size:
        farthest = node_name(places.index(max(places)))
        raise InputError(f"{farthest} has place {max(places)}, but {name} has {size} rows, and places count from 0")
    return checks.matrix(name, value, size, "place {}".format, "one for each place")


def by_node(matrix: Any, places: Sequence[int] | None) -> Any:
    if matrix is None or places is None:
        return matrix
    if (matrix.diagonal() >= NO_ROAD).any():  # staying at a place needs no road
        matrix = np.where(np.eye(len(matrix), dtype=np.bool_) & (matrix >= NO_ROAD), 0.0, matrix)
    return matrix[np.ix_(places, places)]


def check_inherited(old: Roads, new: Roads, node_name: Callable[[int], str]) -> None:
    """Refuse a change to a copy that its inherited matrices would swallow, where either of the two goes by place."""
    for name, setting in (("distances", "detour"), ("durations", "speed")):
        if getattr(new, name) is None or getattr(new, name) is not getattr(old, name):
            continue
        if (old.stops[0].place is None) != (new.stops[0].place is None):
            raise InputError(f"the stops have gained or lost their places, so the matrix of {name} must be given anew")
        if getattr(new, setting) not in (None, getattr(old, setting)):
            raise InputError(f"{setting} would have no effect, because the {name} come from a road matrix")
        known = {(stop.place, position(stop)) for stop in old.stops if position(stop)}
        located = {place for place, _ in known}
        for node, stop in enumerate(new.stops):
            if position(stop) and stop.place in located and (stop.place, position(stop)) not in known:
                raise InputError(f"{node_name(node)} has moved, so it needs another place or a new matrix of {name}")
