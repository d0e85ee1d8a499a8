"""Plans as node numbers."""

from collections.abc import Iterable
from typing import NamedTuple

Route = tuple[int, ...]
"""The stops in driving order, without the depot at either end."""

Routes = tuple[Route, ...]


class NamedRoutes(tuple[Route, ...]):
    """Routes that know their requests' ids, so that they can start a search after the requests have changed."""

    ids: tuple[str, ...] = ()


def named_routes(routes: Iterable[Route], ids: Iterable[str]) -> NamedRoutes:
    named = NamedRoutes(routes)
    named.ids = tuple(ids)
    return named


class Plan(NamedTuple):
    """Feasible routes and their expected profit."""

    value: float
    routes: Routes


NO_PLAN = Plan(float("-inf"), ())
