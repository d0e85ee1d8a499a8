"""The foot of the report: the model that the figures rest on."""

import math
from xml.etree.ElementTree import Element

from profitroute.model.fleet import VehicleKind
from profitroute.model.instance import Instance
from profitroute.model.wording import counted, duration_text, load_heading, load_text, money
from profitroute.report.charts.view import PlanView
from profitroute.report.page.html import card, tag


def assumptions(view: PlanView) -> Element:
    instance = view.instance
    lines = [
        *(_vehicles(instance, kind) for kind in instance.vehicle_kinds),
        _costs(instance),
        *_travel(instance),
        *_service_level(instance),
        "The map joins stops by straight lines, not by roads.",
        *instance.notes,
        *view.result.stats.notices,
    ]
    return card("Assumptions", tag("ul.note", *(tag("li", line) for line in lines)))


def _vehicles(instance: Instance, kind: VehicleKind) -> str:
    facts = [f"{counted(kind.vehicles, 'vehicle')} of {load_heading(instance, 'capacity')} {load_text(kind.capacity)}"]
    origin = f" from {instance.node_name(kind.start)}" if kind.id else ""
    facts.append(f"leaving{origin} at {instance.format_time(kind.leave)}")
    if kind.end != kind.start:
        facts.append("ending at the last stop" if kind.end is None else f"ending at {instance.node_name(kind.end)}")
    if kind.id and kind.due < math.inf:
        facts.append(f"due by {instance.format_time(kind.due)}")
    if kind.max_duration is not None:
        facts.append(f"out for at most {duration_text(instance, kind.max_duration)}")
    if not kind.id:
        return ", ".join(facts) + "."
    skills = f" Skills: {', '.join(sorted(kind.skills))}." if kind.skills else ""
    return f"{kind.id}: {', '.join(facts)}; {_vehicle_costs(kind)}.{skills}"


def _vehicle_costs(kind: VehicleKind) -> str:
    return f"{money(kind.fixed_cost)} per vehicle used, {kind.distance_cost:g} per unit of distance"


def _costs(instance: Instance) -> str:
    costs, kind, unit = instance.costs, instance.vehicle_kinds[0], "minute" if instance.clock else "unit of time"
    early = "" if instance.windows.wait else f"{costs.earliness:g} per {unit} early and "
    return f"Costs: {'' if kind.id else _vehicle_costs(kind) + ', '}{early}{costs.tardiness:g} per {unit} late."


def _travel(instance: Instance) -> list[str]:
    travel, waits = instance.travel_time, instance.windows.wait
    drivers = f"drivers {'wait' if waits else 'do not wait'} for a window to open"
    hint = f"The simulate command, with {'' if waits else '--wait or '}--congestion, shows what that leaves out."
    if travel.certain:
        return [f"Travel times are certain, and {drivers}. {hint}"]
    trip = 30.0 if instance.clock else float(f"{instance.duration_matrix[0].mean():.1g}") or 1.0
    mean, spread = trip * travel.pace, math.sqrt(trip * travel.alpha) * travel.beta
    return [
        f"A trip that takes {duration_text(instance, mean)} on average varies by about "
        f"{duration_text(instance, spread)} (Gamma, α = {travel.alpha:.4g}, β = {travel.beta:.4g}).",
        f"Trips vary independently, and {drivers}. {hint}",
    ]


def _service_level(instance: Instance) -> list[str]:
    if (level := instance.windows.on_time) is None:
        return []
    how = "" if instance.travel_time.certain else f" with a chance of {100 * level:g}% or more"
    return [f"Each stop, and the end of each shift, must be reached in time{how}."]
