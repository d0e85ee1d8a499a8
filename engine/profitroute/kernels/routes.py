"""Many routes at once, laid end to end in flat arrays."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from profitroute.kernels.kinds import route_kinds
from profitroute.kernels.lattice import laws_for
from profitroute.kernels.listed import Listed
from profitroute.kernels.network import Network
from profitroute.kernels.scoring import fill_route_profits
from profitroute.model.plan import NO_PLAN, Plan, Route, Routes


def mask_words(n: int) -> int:
    return max(1, (n + 63) // 64)


def listed_from(net: Network, stops: np.ndarray, lengths: np.ndarray) -> Listed:
    """Routes with their request masks and expected profits; an infeasible one is worth −inf."""
    stops, lengths = np.array(stops, dtype=np.int16), np.array(lengths, dtype=np.int32)
    profits = np.zeros(len(lengths))
    fill_route_profits(net, laws_for(net), stops, lengths, profits)
    served = np.zeros((len(lengths), 64 * mask_words(net.n)), dtype=np.bool_)
    pickups = stops <= net.n
    served[np.repeat(np.arange(len(lengths)), lengths)[pickups], stops[pickups] - 1] = True
    return Listed(np.packbits(served, axis=1, bitorder="little").view(np.uint64), profits, lengths, stops)


def listed_routes(net: Network, routes: Sequence[Route]) -> Listed:
    return listed_from(net, np.fromiter(chain(*routes), np.int16), np.array([len(route) for route in routes]))


def served_requests(masks: np.ndarray, n: int) -> np.ndarray:
    """[route, request]: 1 where the route serves the request."""
    return np.unpackbits(np.ascontiguousarray(masks).view(np.uint8), axis=1, count=n, bitorder="little")


def prices_paid(masks: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """By route."""
    parts = np.array_split(masks, 1 + len(masks) // 2**16)
    return np.concatenate([np.einsum("ij,j->i", served_requests(part, len(prices)), prices) for part in parts])


def as_routes(listed: Listed) -> Routes:
    stops, ends = listed.stops.tolist(), np.cumsum(listed.lengths).tolist()
    return tuple(tuple(stops[start:end]) for start, end in zip([0, *ends], ends, strict=False))


def select(listed: Listed, chosen: np.ndarray) -> Listed:
    """The routes at these indices, in that order."""
    lengths = listed.lengths[chosen]
    moved_by = (np.cumsum(listed.lengths) - listed.lengths)[chosen] - (np.cumsum(lengths) - lengths)
    positions = np.repeat(moved_by, lengths)
    positions += np.arange(len(positions))
    return Listed(listed.masks[chosen], listed.values[chosen], lengths, listed.stops[positions])


def best_per_set(n: int, batches: Sequence[Listed]) -> Listed:
    """One route for each kind and set of requests: no other order of the same stops can be in a better plan."""
    joined = Listed(*(np.concatenate(part) for part in zip(*batches, strict=True)))
    kinds = route_kinds(n, joined)
    keys = np.column_stack([joined.masks, kinds.astype(np.uint64)]) if kinds.any() else joined.masks
    order = np.lexsort((-joined.values, *keys.T))
    keys, first = keys[order], np.ones(len(order), dtype=np.bool_)
    first[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    return select(joined, order[first])


def scored_plan(net: Network, routes: Sequence[Route]) -> Plan:
    """The plan that disjoint, well-ordered routes make, or NO_PLAN if they miss a required request or a limit."""
    used = tuple(route for route in routes if route)
    listed = listed_routes(net, used)
    value = float(listed.values.sum())
    if value == -np.inf or (net.required & ~served_requests(listed.masks, net.n).any(axis=0)).any():
        return NO_PLAN
    return Plan(value, used)
