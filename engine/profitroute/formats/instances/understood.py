"""What was understood, in three lines for the user to check before the search."""

import math

from profitroute.formats.reading import Reading
from profitroute.model.geometry import DEFAULT_DETOUR, DEFAULT_SPEED_KMH
from profitroute.model.instance import Instance
from profitroute.model.wording import counted

_DEFAULT = " (default)"


def understood(instance: Instance, reading: Reading) -> list[str]:
    return [
        f"Day: {_day(instance, reading)}",
        f"Fleet: {_fleet(instance, reading)}",
        f"Costs: {_costs(instance, reading)}",
    ]


def _mark(reading: Reading, *names: str) -> str:
    return "" if reading.stated.intersection(names) else _DEFAULT


def _day(instance: Instance, reading: Reading) -> str:
    end = instance.depot.window[1] if instance.depot.window else math.inf
    shift = f"leaving at {instance.format_time(instance.departure)}{_DEFAULT * (instance.depot.window is None)}"
    shift += f" {reading.zone}" * bool(reading.zone) + (
        f", due back {instance.format_time(end)}" if end < math.inf else ""
    )
    required = sum(request.required for request in instance.requests)
    requests = counted(len(instance.requests), "request") + f" ({required:,} required)" * bool(required)
    time = "minutes" if reading.in_minutes else "the file's own unit"
    distance = "km" if reading.in_kilometres else "the file's own unit"
    units = f"times and distances in {time}" if time == distance else f"times in {time}, distances in {distance}"
    return f"{', '.join(filter(None, [reading.day, requests, shift]))}; {units}"


def _fleet(instance: Instance, reading: Reading) -> str:
    fleet, gamma, minutes = instance.fleet, instance.travel_time, " min" * reading.in_minutes
    parts = [f"{counted(fleet.vehicles, 'vehicle')} of capacity {fleet.capacity:,.10g} {reading.load_unit}".strip()]
    if fleet.max_duration is not None:
        parts.append(f"out for at most {fleet.max_duration:,.10g}{minutes}")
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
    mean, spread = 30 * gamma.alpha * gamma.beta, math.sqrt(30 * gamma.alpha) * gamma.beta
    trip = f"a trip of {mean:.3g}{minutes} varies by {spread:.2g}"
    return ", ".join([*parts, trip + _mark(reading, "travel_time.alpha", "travel_time.beta")])


def _costs(instance: Instance, reading: Reading) -> str:
    costs, time = instance.costs, "a minute" if reading.in_minutes else "a unit of time"
    rates = (
        (instance.fleet.fixed_cost, "a vehicle", "fleet.fixed_cost"),
        (costs.distance, "a km" if reading.in_kilometres else "a unit of distance", "costs.distance"),
        (costs.earliness, f"{time} early", "costs.earliness"),
        (costs.tardiness, f"{time} late", "costs.tardiness"),
    )
    text = ", ".join(f"{rate:.6g} {what}{_mark(reading, name)}" for rate, what, name in rates)
    return text + f"; money in {reading.currency}" * bool(reading.currency)
