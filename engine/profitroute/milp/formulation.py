"""The rows and columns of the deterministic model. Numbers in brackets are the paper's equations.

Every trip takes its mean time, and a vehicle may wait; with `windows.wait` it must. Times count from the departure.
A stop has one visit at most, so its time u and load w need no vehicle index; u is 0 at a stop that is not visited.
"""

from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from profitroute.errors import InputError
from profitroute.milp.program import Program
from profitroute.model.instance import Instance
from profitroute.model.legs import Floats, Indices, node_arrays
from profitroute.model.plan import Routes
from profitroute.model.tolerance import duration_limit, load_limit

MOST_ARC_VARIABLES = 2_000_000


def check_modelled(instance: Instance) -> None:
    """Refuse by name what the rows below leave out, since a plan made without it could break the rules."""
    lacking = [name for name in instance.extensions if name not in ("windows.wait", "travel_time.certain")]
    if instance.windows.wait and any(kind.max_duration is not None for kind in instance.vehicle_kinds):
        lacking.append("max_duration together with windows.wait")
    if lacking:
        raise InputError(f"{instance.name}: the MILP does not model {', '.join(lacking)}. `solve` does.")


class Formulation:
    """The model of one instance, as `program`."""

    def __init__(self, instance: Instance) -> None:
        check_modelled(instance)
        self.instance, self.kind = instance, instance.vehicle_kinds[0]
        self.n = n = len(instance.requests)
        self.vehicles = np.arange(1, max(1, min(self.kind.vehicles, n)) + 1)
        size = (2 * n + 1) ** 2 * len(self.vehicles)
        if size > MOST_ARC_VARIABLES:
            raise InputError(
                f"{instance.name}: the MILP for {n} requests and {len(self.vehicles)} vehicles has up to {size:,} "
                f"arc variables, and the limit is {MOST_ARC_VARIABLES:,}. `solve` has no such limit."
            )
        self.nodes = node_arrays(instance)
        self.stops = np.arange(1, 2 * n + 1)
        self.pickups = self.stops[:n]
        # From the start of service at one node to the arrival at the next.
        self.lapse = instance.travel_time.pace * instance.duration_matrix + self.nodes.service[:, None]
        np.fill_diagonal(self.lapse, 0.0)
        self.tail, self.head = np.nonzero(self._possible_arcs())
        self.inner = np.flatnonzero((self.tail > 0) & (self.head > 0))
        self.horizon = self._horizon()
        self.program = Program()
        self._add_routing()
        self._add_times()
        self._add_penalties()
        self._add_order()
        self._add_loads()

    def routes(self, values: Floats) -> Routes:
        """The routes that a solution drives."""
        routes = []
        for driven in values[self.x].T > 0.5:
            successor = dict(zip(self.tail[driven].tolist(), self.head[driven].tolist(), strict=True))
            route, node = [], successor.pop(0, 0)
            while node:
                route.append(node)
                node = successor.pop(node, 0)
            if route:
                routes.append(tuple(route))
        return tuple(routes)

    def decisions(self, routes: Routes) -> tuple[Indices, Floats]:
        """The integer columns, and their values for these feasible routes."""
        values = np.zeros(self.program.column_count)
        arcs = {arc: index for index, arc in enumerate(zip(self.tail.tolist(), self.head.tolist(), strict=True))}
        ordered = sorted(filter(None, routes), key=min)  # as the symmetry rows demand
        for vehicle, route in enumerate(ordered + [()] * (len(self.vehicles) - len(ordered))):
            requests = [node - 1 for node in route if node <= self.n]
            values[self.x[[arcs[arc] for arc in pairwise((0, *route, 0))], vehicle]] = 1
            values[self.y[requests, vehicle]] = values[self.served[requests]] = 1
        columns = np.concatenate([self.x.ravel(), self.y.ravel(), self.served[: self.n]])
        return columns, values[columns]

    def _possible_arcs(self) -> np.ndarray:
        n, pickups = self.n, self.pickups
        quantity = np.abs(self.nodes.loaded)
        possible = quantity[:, None] + quantity <= load_limit(self.instance)
        fits = possible[0].copy()
        possible[n + 1 :, 1 : n + 1] = np.outer(fits[n + 1 :], fits[1 : n + 1])  # never on board together
        possible[pickups, pickups + n] = fits[pickups]
        possible[pickups + n, pickups] = possible[0, n + 1 :] = possible[pickups, 0] = False
        if self.instance.unreachable is not None:
            possible &= ~self.instance.unreachable
        np.fill_diagonal(possible, False)
        possible[0, 0] = True  # the vehicle stays at home
        return possible

    def _horizon(self) -> float:
        """Some best schedule ends by then: waiting beyond the last opening gains nothing."""
        busy = min(self.lapse.max(axis=1).sum(), duration_limit(self.instance))
        return float(self.nodes.opens.max(initial=0.0) + busy)

    def _add_routing(self) -> None:
        """(1)–(5) and (9). y[i, k] is the paper's sum of x[i, j, k] over j, and `served` is its sum over k."""
        instance, program, n, fleet_size = self.instance, self.program, self.n, len(self.vehicles)
        tail, head, vehicles, pickups = self.tail, self.head, self.vehicles, self.pickups

        def each_vehicle(*subscripts: np.ndarray) -> tuple[np.ndarray, ...]:
            return *(np.repeat(s, fleet_size) for s in subscripts), np.tile(vehicles, len(subscripts[0]))

        cost = instance.costs.distance * instance.distance_matrix[tail, head] + self.kind.fixed_cost * (tail == 0)
        profit = np.repeat(np.where(tail == head, 0.0, -cost), fleet_size)
        self.x = program.columns("x", *each_vehicle(tail, head), profit=profit, upper=1, integer=True)
        self.x = self.x.reshape(-1, fleet_size)
        self.y = y = program.columns("y", *each_vehicle(pickups), upper=1, integer=True).reshape(-1, fleet_size)
        revenues, required = [r.revenue for r in instance.requests], [r.required for r in instance.requests]
        served = program.columns("served", pickups, profit=revenues, lower=required, upper=1, integer=True)
        self.served = np.tile(served, 2)  # for each stop
        program.rows("once", pickups, terms=[(1, y), (-1, served)], lower=0, upper=0)

        all_nodes = np.arange(2 * n + 1)
        at_depot = np.repeat(all_nodes == 0, fleet_size)
        for name, end in (("leave", tail), ("enter", head)):
            rows = program.rows(name, *each_vehicle(all_nodes), lower=at_depot, upper=at_depot).reshape(-1, fleet_size)
            program.add(rows[end], 1, self.x)
            program.add(rows[1:], -1, np.vstack([y, y]))

        # Vehicles are identical, so number them by the first request that each serves.
        rows = program.rows("symmetry", *each_vehicle(pickups), upper=0).reshape(-1, fleet_size)
        later, earlier = np.tril_indices(n, -1)
        program.add(rows[:, 1:], 1, y[:, 1:])
        program.add(rows[later, 1:], -1, y[earlier, :-1])

        if self.kind.max_duration is not None:
            terms = [(self.lapse[tail, head][:, None], self.x.T)]
            program.rows("duration", vehicles, terms=terms, upper=duration_limit(instance))

    def _add_times(self) -> None:
        """(6) and (10) with a true horizon, and the precedence that the paper leaves out."""
        program, n, pickups = self.program, self.n, self.pickups
        self.u = u = program.columns("u", self.stops, upper=self.horizon)
        i, j, x = self.tail[self.inner], self.head[self.inner], self.x[self.inner]
        terms = [(1, u[j - 1]), (-1, u[i - 1]), (-(self.horizon + self.lapse[i, j]), x)]
        program.rows("time", i, j, terms=terms, lower=-self.horizon)
        first = np.flatnonzero((self.tail == 0) & (self.head > 0))
        j = self.head[first]
        program.rows("start", j, terms=[(1, u[j - 1]), (-self.lapse[0, j], self.x[first])], lower=0)

        # Without the triangle inequality the direct trip need not be the quickest.
        quickest = shortest_path(csgraph_from_dense(self.lapse, null_value=np.inf))
        program.rows("reach", pickups, terms=[(1, u[:n]), (-quickest[0, pickups], self.served[:n])], lower=0)
        ride = quickest[pickups, pickups + n]
        program.rows("precedence", pickups, terms=[(1, u[n:]), (-1, u[:n]), (-ride, self.served[:n])], lower=0)

    def _add_penalties(self) -> None:
        """The positive parts of (1), for the stops and for the return to the depot."""
        program, costs, opens, due = self.program, self.instance.costs, self.nodes.opens, self.nodes.due
        stops = self.stops[opens[1:] > 0]
        early = program.columns(
            "early", stops, profit=-costs.earliness, upper=0 if self.instance.windows.wait else np.inf
        )
        terms = [(1, early), (1, self.u[stops - 1]), (-opens[stops], self.served[stops - 1])]
        program.rows("opens", stops, terms=terms, lower=0)
        stops = self.stops[due[1:] < self.horizon]
        late = program.columns("late", stops, profit=-costs.tardiness)
        terms = [(1, late), (-1, self.u[stops - 1]), (due[stops], self.served[stops - 1])]
        program.rows("due", stops, terms=terms, lower=0)
        if due[0] < self.horizon:
            last = np.flatnonzero((self.tail > 0) & (self.head == 0))
            i = self.tail[last]
            late = program.columns("late_home", i, profit=-costs.tardiness)
            terms = [(1, late), (-1, self.u[i - 1]), (due[0] - self.horizon - self.lapse[i, 0], self.x[last])]
            program.rows("home", i, terms=terms, lower=-self.horizon)

    def _add_order(self) -> None:
        """Time alone allows cycles and early deliveries on arcs of no length, or of one lost in the tolerances."""
        n, program = self.n, self.program
        short = self.inner[self.lapse[self.tail, self.head][self.inner] <= 1e-6 * n * self.horizon]
        if len(short):
            order = program.columns("order", self.stops, upper=2 * n - 1)
            i, j = self.tail[short], self.head[short]
            terms = [(1, order[j - 1]), (-1, order[i - 1]), (-2 * n, self.x[short])]
            program.rows("next", i, j, terms=terms, lower=1 - 2 * n)
            program.rows("pickup_first", self.pickups, terms=[(1, order[n:]), (-1, order[:n])], lower=1)

    def _add_loads(self) -> None:
        """(7) and (8). A request too large for a vehicle has no arcs, and is clipped to keep (8) feasible."""
        capacity = load_limit(self.instance)
        loaded = np.clip(self.nodes.loaded[1:], -capacity, capacity)
        most = np.minimum(capacity, capacity + loaded)
        w = self.program.columns("w", self.stops, lower=np.maximum(0.0, loaded), upper=most)
        i, j = self.tail[self.inner], self.head[self.inner]
        terms = [(1, w[j - 1]), (-1, w[i - 1]), (-most[i - 1], self.x[self.inner])]
        self.program.rows("load", i, j, terms=terms, lower=loaded[j - 1] - most[i - 1])
