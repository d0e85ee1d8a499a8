"""PyVRP: optional shipments with prizes, and widened hard windows standing in for soft ones."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks, IteratedLocalSearchParams
from pyvrp.stop import MaxRuntime

from peers.scaling import Scaled, mean_durations, typical_revenue, whole
from profitroute.model.instance import Instance
from profitroute.model.parts import Stop
from profitroute.model.plan import Routes

NEVER = int(np.iinfo(np.int64).max)
# Penalties start at half of this and fall slowly; from the default of 100,000 a short run never tries a tight plan.
MAX_PENALTY = 1000


class Setting(NamedTuple):
    """Each window grows until missing the true one costs this share of a typical revenue."""

    early: float
    late: float


LANES = ((Setting(0.1, 0.2), Setting(0.02, 0.05)), (Setting(0.05, 0.2), Setting(0.2, 0.1)))


def _problem(instance: Instance, setting: Setting) -> Any:
    scaled = Scaled.of(instance, mean_revenue=30_000)
    fleet, costs, count = instance.fleet, instance.costs, len(instance.requests)
    revenue = typical_revenue(instance)

    def window(stop: Stop) -> tuple[int, int]:
        if stop.window is None:
            return 0, NEVER
        opens, closes = stop.window
        return (
            scaled.moment(opens - setting.early * revenue / costs.earliness) if costs.earliness else 0,
            scaled.moment(closes + setting.late * revenue / costs.tardiness) if costs.tardiness else NEVER,
        )

    shipments = [
        pyvrp.Shipment(
            number,
            number + count,
            *window(request.pickup),
            round(request.pickup.service * scaled.time),
            *window(request.delivery),
            round(request.delivery.service * scaled.time),
            amount=[quantity],
            prize=max(0, round(request.revenue * scaled.money)),
            required=request.required,
        )
        for number, (request, quantity) in enumerate(zip(instance.requests, scaled.quantities, strict=True), 1)
    ]
    vehicles = pyvrp.VehicleType(
        fleet.vehicles,
        [scaled.capacity],
        fixed_cost=round(fleet.fixed_cost * scaled.money),
        tw_late=window(instance.depot)[1],
        start_late=0,
        shift_duration=NEVER if fleet.max_duration is None else int(fleet.max_duration * scaled.time),
    )
    arc_costs: Any = scaled.arc_costs  # the stubs declare a type that no array has
    durations: Any = whole(mean_durations(instance) * scaled.time)
    for matrix in (arc_costs, durations):
        np.fill_diagonal(matrix, 0)
    locations = [pyvrp.Location(stop.x or 0, stop.y or 0) for stop in instance.stops]
    return pyvrp.ProblemData(locations, [], [pyvrp.Depot(0)], [vehicles], [arc_costs], [durations], [], shipments)


def search(
    instance: Instance, setting: Setting, seconds: float, seed: int, start: Routes, found: Callable[[Routes], None]
) -> None:
    problem, count = _problem(instance, setting), len(instance.requests)

    def node(activity: Any) -> int:
        return 1 + activity.idx + count * activity.is_delivery()

    def activity(node: int) -> Any:
        kind = pyvrp.ActivityType.PICKUP if node <= count else pyvrp.ActivityType.DELIVERY
        return pyvrp.Activity(kind, (node - 1) % count)

    class Reporter(IteratedLocalSearchCallbacks):
        def on_best(self, best: Any) -> None:
            found(tuple(tuple(node(step) for step in route if step.is_shipment()) for route in best.routes()))

    reporter = Reporter()
    routes = [pyvrp.Route(problem, [activity(stop) for stop in route], 0) for route in start]
    with warnings.catch_warnings(action="ignore"):
        result = pyvrp.solve(
            problem,
            MaxRuntime(seconds),
            seed,
            collect_stats=False,
            params=pyvrp.SolveParams(
                IteratedLocalSearchParams(callbacks=reporter),
                pyvrp.PenaltyParams(solutions_between_updates=100, max_penalty=MAX_PENALTY),
            ),
            initial_solution=pyvrp.Solution(problem, routes) if routes else None,
        )
    reporter.on_best(result.best)
