"""PyVRP: optional shipments with prizes, and hard windows, widened or narrowed, standing in for soft ones."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import pyvrp
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks, IteratedLocalSearchParams
from pyvrp.stop import MaxRuntime

from peers.scaling import Scaled, margins, skill_numbers, typical_revenue
from profitroute.model.instance import Instance
from profitroute.model.plan import Routes, kind_index, route_of_kind

# Penalties start at half of this and fall slowly; from the default of 100,000 a short run never tries a tight plan.
MAX_PENALTY = 1000
_SKILL = 1000  # of a load that stands for a skill, which a vehicle has room for or not


class Setting(NamedTuple):
    """Without waiting, each window grows until missing the true one costs these shares of a typical revenue."""

    early: float = 0.0
    late: float = 0.0
    margin: float = 0.0
    prize: float = 0.0  # in longest trips. If set, required requests are optional at that, which suits a tight fleet


def settings(instance: Instance) -> list[Setting]:
    if all(request.required for request in instance.requests) and instance.travel_time.certain:
        return [Setting(prize=3), Setting()]
    if instance.windows.wait:
        return [Setting(margin=margin) for margin in margins(instance)]
    return [Setting(0.1, 0.2), Setting(0.05, 0.2), Setting(0.02, 0.05), Setting(0.2, 0.1)]


def _problem(instance: Instance, setting: Setting) -> Any:
    scaled = Scaled.of(instance, mean_revenue=30_000)
    costs, count, revenue = instance.costs, len(instance.requests), typical_revenue(instance)
    kinds, skills = instance.vehicle_kinds, skill_numbers(instance)
    sooner = setting.early and (setting.early * revenue / costs.earliness if costs.earliness else math.inf)
    later = setting.late and (setting.late * revenue / costs.tardiness if costs.tardiness else math.inf)

    dear = round(setting.prize * scaled.arc_costs(kinds[0]).max())

    def step(node: int) -> tuple[int, int, int]:
        opens, due = instance.stops[node].window or (-math.inf, math.inf)
        return *scaled.window((opens - sooner, due + later), setting.margin), int(scaled.services[node])

    shipments = [
        pyvrp.Shipment(
            node,
            node + count,
            *step(node),
            *step(node + count),
            amount=[*scaled.quantities[node - 1].tolist(), *(_SKILL * (name in request.skills) for name in skills)],
            prize=max(0, round(request.revenue * scaled.money)) + dear * request.required,
            required=request.required and not dear,
        )
        for node, request in enumerate(instance.requests, 1)
    ]
    depots = list(dict.fromkeys(node for kind in kinds for node in (kind.start, scaled.end(kind))))
    vehicles = []
    for profile, kind in enumerate(kinds):
        leave, due = scaled.shift(kind._replace(due=kind.due + later), setting.margin)
        room = [*scaled.capacity(kind), *(_SKILL * count * (name in kind.skills) for name in skills)]
        ends = depots.index(kind.start), depots.index(scaled.end(kind))
        fixed_cost = round(kind.fixed_cost * scaled.money)
        vehicles.append(pyvrp.VehicleType(kind.vehicles, room, *ends, fixed_cost, leave, due, profile=profile))
    arc_costs: Any = [scaled.arc_costs(kind) for kind in kinds]  # the stubs declare a type that no array has
    durations: Any = [scaled.durations] * len(kinds)
    locations = [pyvrp.Location(stop.x or 0, stop.y or 0) for stop in (*instance.stops, instance.depot)]
    return pyvrp.ProblemData(locations, [], [*map(pyvrp.Depot, depots)], vehicles, arc_costs, durations, [], shipments)


def search(
    instance: Instance, setting: Setting, seconds: float, seed: int, start: Routes, found: Callable[[Routes], None]
) -> None:
    problem, count = _problem(instance, setting), len(instance.requests)

    def node(activity: Any) -> int:
        return 1 + activity.idx + count * activity.is_delivery()

    def activity(node: int) -> Any:
        kind = pyvrp.ActivityType.PICKUP if node <= count else pyvrp.ActivityType.DELIVERY
        return pyvrp.Activity(kind, (node - 1) % count)

    def our_route(route: Any) -> tuple[int, ...]:
        return route_of_kind(instance, (node(step) for step in route if step.is_shipment()), route.vehicle_type())

    class Reporter(IteratedLocalSearchCallbacks):
        def on_best(self, best: Any) -> None:
            found(tuple(map(our_route, best.routes())))

    reporter = Reporter()
    routes = [pyvrp.Route(problem, [activity(stop) for stop in route], kind_index(instance, route)) for route in start]
    tuned = pyvrp.PenaltyParams(solutions_between_updates=100, max_penalty=MAX_PENALTY)
    penalties = pyvrp.PenaltyParams() if instance.windows.on_time == 1 else tuned  # its own ground needs no tuning
    with warnings.catch_warnings(action="ignore"):
        result = pyvrp.solve(
            problem,
            MaxRuntime(seconds),
            seed,
            collect_stats=False,
            params=pyvrp.SolveParams(
                IteratedLocalSearchParams(callbacks=reporter),
                penalties,
            ),
            initial_solution=pyvrp.Solution(problem, routes) if routes else None,
        )
    reporter.on_best(result.best)
