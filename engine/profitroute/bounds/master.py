"""The set-packing LP over the routes known so far. Its duals are the request prices."""

from typing import NamedTuple

import highspy
import numpy as np

from profitroute.bounds.proximal import SmoothBound
from profitroute.kernels.listed import Listed
from profitroute.kernels.network import Network
from profitroute.kernels.routes import as_routes
from profitroute.model.plan import Route


class Duals(NamedTuple):
    value: float  # of the LP: no prices can give a bound below it
    prices: np.ndarray  # by request; negative only for a required one
    vehicle: float  # a route that earns more than this at these prices would raise the LP


class Master:
    """Each request at most once (a required one exactly once), and at most K routes."""

    def __init__(self, net: Network, shortfall_cost: float) -> None:
        """`shortfall_cost` is charged for a required request left out, so that the LP is always feasible."""
        self._net = net
        # HiGHS's tolerances are absolute, so it sees money in units of a usual revenue.
        self._unit = float(np.abs(net.revenue).mean()) or float(net.cost.mean()) or 1.0
        self._best_by_set: dict[bytes, float] = {}
        self._columns: list[tuple[bytes, Route]] = []
        self._served, self._profits, self._known = np.zeros((256, net.n)), np.zeros(256), 0
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_strategy", 4)  # primal: new columns leave the old basis feasible
        lower = np.append(np.where(net.required, 1.0, -highspy.kHighsInf), -highspy.kHighsInf)
        nothing = np.zeros(0, np.int32)
        highs.addRows(net.n + 1, lower, np.append(np.ones(net.n), net.vehicles), 0, nothing, nothing, np.zeros(0))
        required = np.flatnonzero(net.required)
        self.add_floors(required, np.full(len(required), -shortfall_cost))

    def add_floors(self, requests: np.ndarray, prices: np.ndarray) -> None:
        """Keep these prices at least so high, by columns that serve a request for that much and take no vehicle."""
        self._columns += [(b"", ())] * len(requests)
        self._add_columns(prices, np.eye(self._net.n + 1)[requests])

    def _add_columns(self, profits: np.ndarray, columns: np.ndarray) -> None:
        count, (column, row) = len(profits), np.nonzero(columns)
        self._highs.addCols(
            count, -profits / self._unit, np.zeros(count), np.full(count, highspy.kHighsInf), len(row),
            np.searchsorted(column, np.arange(count)).astype(np.int32), row.astype(np.int32),
            columns[column, row].astype(np.float64),
        )  # fmt: skip

    def add(self, routes: Listed, repeat_cost: float = 0.0) -> None:
        """Add routes, valued at their profit. One that serves a request again is charged `repeat_cost` each time."""
        n, pickups = self._net.n, routes.stops <= self._net.n
        served = np.zeros((len(routes.lengths), n), np.uint8)
        np.add.at(served, (np.repeat(np.arange(len(served)), routes.lengths)[pickups], routes.stops[pickups] - 1), 1)
        repeats = routes.lengths // 2 - np.count_nonzero(served, axis=1)
        profits = routes.values - np.where(repeats > 0, repeat_cost, 0.0) * repeats
        fresh = []
        for index, (route, profit) in enumerate(zip(as_routes(routes), profits.tolist(), strict=True)):
            key = served[index].tobytes()
            if profit > self._best_by_set.get(key, -np.inf) + 1e-9 * self._unit:
                self._best_by_set[key] = profit
                self._columns.append((key, route))
                fresh.append(index)
        self._add_columns(profits[fresh], np.column_stack([served[fresh], np.ones(len(fresh), np.uint8)]))
        end = self._known + len(fresh)
        if end > len(self._profits):
            self._served, self._profits = np.resize(self._served, (2 * end, n)), np.resize(self._profits, 2 * end)
        self._served[self._known : end], self._profits[self._known : end] = served[fresh], profits[fresh]
        self._known = end

    def best_known(self, prices: np.ndarray) -> float:
        """The greatest reduced profit of any route ever added, or 0."""
        paid = self._served[: self._known] @ prices
        return float((self._profits[: self._known] - paid).max(initial=0.0))

    def smooth_bound(self, softness: float) -> SmoothBound:
        return SmoothBound(self._served[: self._known], self._profits[: self._known], self._net.vehicles, softness)

    def solve(self, seconds: float) -> Duals:
        """Any prices give a true bound, so an LP that runs out of time or fails only makes for a weaker one."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        solution = highs.getSolution()
        duals = -self._unit * np.array(solution.row_dual) if solution.dual_valid else np.zeros(self._net.n + 1)
        prices = np.where(self._net.required, duals[:-1], np.maximum(duals[:-1], 0.0))
        vehicle = max(0.0, float(duals[-1]))
        return Duals(float(prices.sum()) + self._net.vehicles * vehicle, prices, vehicle)

    def used_routes(self) -> list[Route]:
        """The routes of the last solution, with any second visits left out."""
        use = np.array(self._highs.getSolution().col_value)
        routes = (self._columns[index][1] for index in np.flatnonzero(use > 1e-7))
        return [tuple(dict.fromkeys(route)) for route in routes if route]

    def trim(self, keep: int) -> None:
        """Once there are twice `keep` routes, drop the least promising: they slow every pivot."""
        if len(self._columns) <= 2 * keep:
            return
        reduced_costs = np.array(self._highs.getSolution().col_dual) * [bool(key) for key, _ in self._columns]
        dropped = np.flatnonzero(reduced_costs > max(np.partition(reduced_costs, keep)[keep], 1e-6))
        self._highs.deleteCols(len(dropped), dropped.astype(np.int32))
        for index in dropped[::-1].tolist():
            self._best_by_set.pop(self._columns.pop(index)[0], None)
