"""What going by way of other stops can save. Both take time cubic in the stops."""

import numpy as np

from profitroute.kernels.compiled import kernel


@kernel
def _shorten(lengths: np.ndarray, by_stop: np.ndarray) -> None:
    for stop in range(1, len(lengths)):
        for there in range(len(lengths)):
            by_stop[there] = lengths[stop, there]
        for here in range(len(lengths)):
            row, to_stop = lengths[here], lengths[here, stop]
            for there in range(len(row)):
                row[there] = min(row[there], to_stop + by_stop[there])


def quickest_legs(legs: np.ndarray) -> np.ndarray:
    """[from, to]: the least time by way of any stops."""
    quickest = np.array(legs, np.float64)
    np.fill_diagonal(quickest, 0)
    _shorten(quickest, np.zeros(len(legs)))
    return quickest.astype(legs.dtype)


@kernel
def _fill_skip_costs(cost: np.ndarray, by_next: np.ndarray, most: np.ndarray) -> None:
    for stop in range(len(cost)):
        for there in range(len(cost)):
            by_next[there] = -np.inf
        for here in range(len(cost)):
            row, to_stop = cost[here], cost[here, stop]
            for there in range(len(row)):
                by_next[there] = max(by_next[there], row[there] - to_stop)
        for there in range(len(cost)):
            most[stop] = max(most[stop], by_next[there] - cost[stop, there])


def skip_costs(cost: np.ndarray) -> np.ndarray:
    """By node: the most that going straight from any stop to any other costs over going by way of it."""
    cost, most = np.array(cost, np.float64), np.full(len(cost), -np.inf)
    np.fill_diagonal(cost, 0.0)
    _fill_skip_costs(cost, np.zeros(len(cost)), most)
    return most
