"""What was understood, in a few lines for the user to check before the search."""

import math

from profitroute.formats.reading import Reading
from profitroute.model.fleet import VehicleKind
from profitroute.model.geometry import DEFAULT_DETOUR, DEFAULT_SPEED_KMH
from profitroute.model.instance import Instance
from profitroute.model.wording import counted

_DEFAULT = " (default)"
_MOST_TYPES = 12


def understood(instance: Instance, reading: Reading) -> list[str]:
    types = [kind for kind in instance.vehicle_kinds if kind.id]
    return [
        f"Day: {_day(instance, reading)}",
        f"Fleet: {_fleet(instance, reading)}",
        *(f"  {_vehicle_type(instance, kind, reading)}" for kind in types[:_MOST_TYPES]),
        *[f"  and {counted(len(types) - _MOST_TYPES, 'more type')}"] * (len(types) > _MOST_TYPES),
        f"Costs: {_costs(instance, reading)}",
    ]


def _mark(reading: Reading, *names: str) -> str:
    return "" if reading.stated.intersection(names) else _DEFAULT


def _day(instance: Instance, reading: Reading) -> str:
    end = max(kind.due for kind in instance.vehicle_kinds)
    is_stated = instance.depot.window or "fleet.shift" in reading.stated
    shift = f"leaving at {instance.format_time(instance.departure)}{_DEFAULT * (not is_stated)}"
    shift += f" {reading.zone}" * bool(reading.zone) + (
        f", due back {instance.format_time(end)}" if end < math.inf else ""
    )
    required = sum(request.required for request in instance.requests)
    requests = counted(len(instance.requests), "request") + f" ({required:,} required)" * bool(required)
    time = "minutes" if reading.in_minutes else "the file's own unit"
    distance = "km" if reading.in_kilometres else "the file's own unit"
    units = f"times and distances in {time}" if time == distance else f"times in {time}, distances in {distance}"
    return f"{', '.join(filter(None, [reading.day, requests, shift, *_window_rules(instance)]))}; {units}"


def _window_rules(instance: Instance) -> list[str]:
    level = instance.windows.on_time
    promise = "windows are hard" if level == 1 else f"every stop on time with a chance of {100 * (level or 0):.4g}%"
    return ["early drivers wait"] * instance.windows.wait + [promise] * bool(level)


def _vehicles(instance: Instance, kind: VehicleKind, reading: Reading) -> list[str]:
    names = instance.load_names or [reading.load_unit * (len(kind.capacity) == 1)] * len(kind.capacity)
    loads = " and ".join(f"{amount:,.10g} {name}".strip() for amount, name in zip(kind.capacity, names, strict=True))
    parts = [f"{counted(kind.vehicles, 'vehicle')} of capacity {loads}"]
    if kind.max_duration is not None:
        parts.append(f"out for at most {kind.max_duration:,.10g}{' min' * reading.in_minutes}")
    return parts


def _vehicle_type(instance: Instance, kind: VehicleKind, reading: Reading) -> str:
    start, end = (instance.stops[node or 0].name for node in (kind.start, kind.end))
    way = (
        "ending anywhere" if kind.end is None else "and back" if kind.end == kind.start else f"to {end or 'the depot'}"
    )
    until = f" to {instance.format_time(kind.due)}" if kind.due < math.inf else " on"
    parts = [f"from {start or 'the depot'} {way}", instance.format_time(kind.leave) + until]
    parts += [f"{kind.fixed_cost:.6g} a vehicle", f"{kind.distance_cost:.6g} {_per_distance(reading)}"]
    parts += [f"with {' and '.join(sorted(kind.skills))}"] * bool(kind.skills)
    return f"{kind.id}: {', '.join([*_vehicles(instance, kind, reading), *parts])}".replace("\n", " ")


def _per_distance(reading: Reading) -> str:
    return "a km" if reading.in_kilometres else "a unit of distance"


def _fleet(instance: Instance, reading: Reading) -> str:
    first, gamma, minutes = instance.vehicle_kinds[0], instance.travel_time, " min" * reading.in_minutes
    parts = [counted(instance.vehicle_count, "vehicle")] if first.id else _vehicles(instance, first, reading)
    if instance.distances is not None and not reading.options.detour:
        parts.append("distances from a matrix")
    elif instance.geographic or instance.detour:
        parts.append(f"roads {instance.detour or DEFAULT_DETOUR:g} x the straight line{_mark(reading, 'detour')}")
    if instance.durations is not None and not reading.options.speed:
        parts.append("durations from a matrix")
    elif instance.speed or (instance.geographic and instance.distances is None):
        unit = "km/h" if reading.in_kilometres else "an hour"
        parts.append(f"{instance.speed or DEFAULT_SPEED_KMH:.4g} {unit}{_mark(reading, 'speed')}")
    else:
        parts.append(f"a trip lasts its distance{_DEFAULT}")
    if gamma.certain:
        return ", ".join([*parts, "travel times are certain"])
    mean, spread = 30 * gamma.alpha * gamma.beta, math.sqrt(30 * gamma.alpha) * gamma.beta
    trip = f"a trip of {mean:.3g}{minutes} varies by {spread:.2g}"
    return ", ".join([*parts, trip + _mark(reading, "travel_time.alpha", "travel_time.beta")])


def _costs(instance: Instance, reading: Reading) -> str:
    costs, time = instance.costs, "a minute" if reading.in_minutes else "a unit of time"
    first = instance.vehicle_kinds[0]
    of_a_vehicle = [
        (first.fixed_cost, "a vehicle", "fleet.fixed_cost"),
        (costs.distance, _per_distance(reading), "costs.distance"),
    ]
    early = [(costs.earliness, f"{time} early", "costs.earliness")] * (not instance.windows.wait)
    late = [(costs.tardiness, f"{time} late", "costs.tardiness")] * (instance.windows.on_time != 1)
    rates = of_a_vehicle * (first.id is None) + early + late
    text = ", ".join(f"{rate:.6g} {what}{_mark(reading, name)}" for rate, what, name in rates)
    return (text or "those of the vehicles") + f"; money in {reading.currency}" * bool(reading.currency)
