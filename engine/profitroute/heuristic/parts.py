"""Dividing a plan into parts that can be improved apart: each has its own vehicles and requests, which lie close."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from profitroute.model.plan import Routes
from profitroute.route.kinds import split_route
from profitroute.route.moves import requests_of
from profitroute.route.network import Network

_NEARBY_STOPS, _MOST_DECLINED = 12, 6


class Part(NamedTuple):
    routes: Routes
    vehicles: np.ndarray  # by kind, with those that are idle
    requests: np.ndarray  # by request: whether it is served here, or may be


def whole_plan(net: Network, routes: Routes) -> Part:
    return Part(routes, net.kinds["vehicles"], np.ones(net.n, np.bool_))


def divided(net: Network, part: Part, count: int, random: np.random.Generator) -> list[Part]:
    """Into so many, with about as many routes each. Any plans of the parts make a plan of the whole."""
    if count == 1:
        return [part]
    # Requests are ranked by how much closer they are to one random stop than to another.
    one, other = 1 + random.choice(np.flatnonzero(part.requests), 2, replace=False)
    side = (net.shape[one] - net.shape[other])[1 : 2 * net.n + 1].reshape(2, net.n).mean(axis=0)
    served = [requests_of(net.n, route) for route in part.routes]
    places = np.array([side[requests].mean() for requests in served])
    order, cut = np.argsort(places, kind="stable"), len(places) * (count // 2) // count
    is_first, idle = side < places[order[cut]], part.vehicles.copy()
    halves = []
    for half, members in enumerate((order[:cut], order[cut:])):
        routes = tuple(part.routes[index] for index in members)
        used = np.bincount([split_route(net.n, route)[0] for route in routes], minlength=len(idle))
        is_first[[request for index in members for request in served[index]]] = half == 0
        halves.append((routes, used))
        idle -= used
    lent = random.binomial(idle, cut / len(places))
    first = Part(halves[0][0], halves[0][1] + lent, part.requests & is_first)
    second = Part(halves[1][0], halves[1][1] + idle - lent, part.requests & ~is_first)
    return divided(net, first, count // 2, random) + divided(net, second, count - count // 2, random)


def small_parts(
    net: Network, neighbours: np.ndarray, routes: Routes, most_requests: int, random: np.random.Generator
) -> list[Part]:
    """Groups of routes that pass close to each other, each with a few of the requests declined near it."""
    route_of, parts = np.full(net.n, len(routes)), []  # one past the last, for a request that is declined
    for index, route in enumerate(routes):
        route_of[requests_of(net.n, route)] = index
    near = route_of[(neighbours[1:, :_NEARBY_STOPS] - 1) % net.n].reshape(2, net.n, -1)  # [end, request, neighbour]
    closeness = np.zeros((len(routes) + 1,) * 2)
    np.add.at(closeness, (route_of[:, None], near), 1.0)
    kinds = np.array([split_route(net.n, route)[0] for route in routes])
    idle = net.kinds["vehicles"] - np.bincount(kinds, minlength=len(net.kinds))
    declined = random.permutation(np.flatnonzero(route_of == len(routes)))
    for members in _groups((closeness + closeness.T)[:-1, :-1], np.bincount(route_of), most_requests, random):
        passing = np.isin(near[:, declined], members).sum(axis=2).prod(axis=0)
        closest, requests = np.argsort(-passing, kind="stable")[:_MOST_DECLINED], np.isin(route_of, members)
        requests[declined[closest]], declined = True, np.delete(declined, closest)
        vehicles = np.bincount(kinds[members], minlength=len(idle))
        lent = (idle > 0) & (vehicles > 0)
        parts.append(Part(tuple(routes[member] for member in members), vehicles + lent, requests))
        idle -= lent
    return parts


def _groups(closeness: np.ndarray, sizes: np.ndarray, most: int, random: np.random.Generator) -> Iterator[list[int]]:
    """Of two or more. Each grows from a random member by the closest that fit, give or take some noise."""
    closeness, is_free = closeness * random.uniform(0.5, 1.0, closeness.shape), np.ones(len(closeness), np.bool_)
    for first in random.permutation(len(closeness)).tolist():
        members, is_free[first] = [first] if is_free[first] else [], False
        while True:
            fits = sizes[: len(closeness)] <= most - sizes[members].sum()
            if not (pull := closeness[members].sum(axis=0) * is_free * fits).any():
                break
            members.append(int(pull.argmax()))
            is_free[members[-1]] = False
        if len(members) > 1:
            yield members
