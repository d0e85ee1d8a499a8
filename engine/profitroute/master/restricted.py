"""The set-packing LP over the routes known so far. It says how far better prices can still lower the bound."""

from typing import NamedTuple

import numpy as np

from profitroute.master.packing_lp import add_columns, packing_model, route_columns, run_lp, set_rows
from profitroute.master.proximal import SmoothBound
from profitroute.master.quota import Quota
from profitroute.model.plan import Route
from profitroute.route.kinds import first_visits, route_kinds
from profitroute.route.listed import Listed
from profitroute.route.network import Network
from profitroute.route.routes import as_routes


class Solution(NamedTuple):
    value: float  # no prices can give a bound below it
    vehicles: np.ndarray  # used, by kind and last in all
    routes: list[Route]  # used, the most first, with any second visits left out
    repeats: np.ndarray  # by request: how much of it second visits serve


class Master:
    """Each request at most once (a required one exactly once), and as many routes as the quota allows."""

    def __init__(self, net: Network, shortfall_cost: float) -> None:
        """`shortfall_cost` is charged for a required request or a vehicle too few, so the LP is always feasible."""
        self._net, self._shortfall_cost = net, shortfall_cost
        # HiGHS's tolerances are absolute, so it sees money in units of a usual revenue.
        self._unit = float(np.abs(net.revenue).mean()) or float(net.cost.mean()) or 1.0
        self._best_by_set: dict[bytes, float] = {}
        self._members, self._profits, self._known = np.zeros((0, 1), np.int16), np.zeros(0), 0  # see `SmoothBound`
        self._highs = packing_model(net.n, len(net.kinds))
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: new columns leave the old basis feasible
        self._columns: list[tuple[bytes, Route]] = [(b"", ())] * self._highs.getNumCol()

    @property
    def routes(self) -> list[Route]:
        return [route for _, route in self._columns if route]

    def set_quota(self, quota: Quota) -> None:
        self._quota, (least, most) = quota, quota.ranges()
        least, most = np.append(self._net.required, least), np.append(np.ones(self._net.n), most)
        set_rows(self._highs, least, most, self._shortfall_cost / self._unit)

    def add_floors(self, requests: np.ndarray, prices: np.ndarray) -> None:
        """Keep these prices at least so high, by columns that serve a request for that much and take no vehicle."""
        self._columns += [(b"", ())] * len(requests)
        add_columns(self._highs, -prices / self._unit, np.eye(self._net.n, dtype=np.uint8)[requests])

    def add(self, routes: Listed, repeat_cost: float = 0.0) -> None:
        """Add routes, valued at their profit. One that serves a request again is charged `repeat_cost` each time."""
        n, pickups = self._net.n, (routes.stops > 0) & (routes.stops <= self._net.n)
        served, kinds = np.zeros((len(routes.lengths), n), np.uint8), route_kinds(n, routes)
        owners, requests = np.repeat(np.arange(len(served)), routes.lengths)[pickups], routes.stops[pickups] - 1
        np.add.at(served, (owners, requests), 1)
        repeats = served.sum(axis=1, dtype=np.int64) - np.count_nonzero(served, axis=1)
        profits = routes.values - np.where(repeats > 0, repeat_cost, 0.0) * repeats
        columns, fresh = route_columns(served, kinds, len(self._net.kinds)), []
        for index, (route, profit) in enumerate(zip(as_routes(routes), profits.tolist(), strict=True)):
            key = columns[index].tobytes()
            if profit > self._best_by_set.get(key, -np.inf) + 1e-9 * self._unit:
                self._best_by_set[key] = profit
                self._columns.append((key, route))
                fresh.append(index)
        add_columns(self._highs, -profits[fresh] / self._unit, columns[fresh])
        places = 1 + np.arange(len(owners)) - np.searchsorted(owners, owners)
        members = np.full((len(served), max(1 + places.max(initial=0), self._members.shape[1])), -1, np.int16)
        members[:, 0], members[owners, places] = n + kinds, requests
        self._remember(members[fresh], profits[fresh])

    def _remember(self, members: np.ndarray, profits: np.ndarray) -> None:
        new, (room, width) = slice(self._known, self._known + len(profits)), self._members.shape
        if new.stop > room or members.shape[1] > width:
            more = max(2 * new.stop - room, 0)
            self._members = np.pad(self._members, ((0, more), (0, members.shape[1] - width)), constant_values=-1)
            self._profits = np.pad(self._profits, (0, more))
        self._members[new], self._profits[new], self._known = members, profits, new.stop

    def smooth_bound(self, softness: float) -> SmoothBound:
        """Over every route ever added."""
        return SmoothBound(
            self._net.n, self._members[: self._known], self._profits[: self._known], self._quota, softness
        )

    def solve(self, seconds: float) -> Solution:
        """No bound rests on it, so an LP that runs out of time or fails only makes for weaker prices."""
        highs, n = self._highs, self._net.n
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        run_lp(highs)
        solution = highs.getSolution()
        use = np.array(solution.col_value)
        used = [column for column in np.argsort(-use)[: np.count_nonzero(use > 1e-7)] if self._columns[column][1]]
        routes = [first_visits(n, self._columns[column][1]) for column in used]
        repeats = sum((use[column] * np.maximum(self._visits(column) - 1.0, 0.0) for column in used), np.zeros(n))
        return Solution(-self._unit * highs.getObjectiveValue(), np.array(solution.row_value[n:]), routes, repeats)

    def _visits(self, column: int) -> np.ndarray:
        return np.frombuffer(self._columns[column][0] or bytes(self._net.n), np.uint8, self._net.n)

    def drop_repeats(self, tracked: np.ndarray) -> None:
        """The routes that serve a tracked request again, or the others more often than there are of them."""

        def is_barred(visits: np.ndarray) -> np.ndarray:
            return (visits[:, tracked] > 1).any(axis=1) | (visits[:, ~tracked].sum(axis=1) > np.count_nonzero(~tracked))

        served = np.zeros((self._known, self._net.n + 1), np.int16)  # the last column takes the filling
        np.add.at(served, (np.arange(self._known)[:, None], self._members[: self._known, 1:]), 1)
        kept = np.flatnonzero(~is_barred(served[:, :-1]))
        for values in (self._members, self._profits):
            values[: len(kept)] = values[kept]
        self._known = len(kept)
        self._drop(np.flatnonzero(is_barred(np.array([*map(self._visits, range(len(self._columns)))]))))

    def trim(self, keep: int) -> None:
        """Once there are twice `keep` routes, drop the least promising: they slow every pivot."""
        if len(self._columns) <= 2 * keep:
            return
        reduced_costs = np.array(self._highs.getSolution().col_dual) * [bool(key) for key, _ in self._columns]
        self._drop(np.flatnonzero(reduced_costs > max(np.partition(reduced_costs, keep)[keep], 1e-6)))

    def _drop(self, dropped: np.ndarray) -> None:
        self._highs.deleteCols(len(dropped), dropped.astype(np.int32))
        for index in dropped[::-1].tolist():
            self._best_by_set.pop(self._columns.pop(index)[0], None)
