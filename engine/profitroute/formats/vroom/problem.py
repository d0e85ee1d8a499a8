"""A VROOM problem as the contents of an instance file: shipments, vehicles and matrices, with hard windows."""

import math
from typing import Any

import numpy as np

from profitroute.errors import InputError, located, quote
from profitroute.formats.overrides import require
from profitroute.formats.reading import Reading
from profitroute.formats.vroom import values
from profitroute.formats.vroom.ids import request_id
from profitroute.formats.vroom.lacking import refuse_lacking
from profitroute.formats.vroom.roads import road_fields, vehicle_costs
from profitroute.model import checks
from profitroute.model.clock import MINUTES_PER_DAY
from profitroute.model.fleet import ANYWHERE, MAIN_DEPOT
from profitroute.model.limits import MAX_TEXT_LENGTH, MAX_VEHICLE_TYPES
from profitroute.model.parts import check_request_count

_ENDS = ("pickup", "delivery")
_LONGEST_CLOCK = 30 * MINUTES_PER_DAY  # later times are timestamps
_LONGEST_TRIP = MINUTES_PER_DAY  # where there is no matrix to tell


def recognises(document: dict[str, Any]) -> bool:
    return "requests" not in document and ("shipments" in document or "jobs" in document)


def document(problem: dict[str, Any], reading: Reading) -> dict[str, Any]:
    options = reading.options
    refuse_lacking(problem, bool(options.require_all))
    if options.fleet:
        raise InputError("--fleet cannot replace a VROOM problem's vehicles; change them there, or convert it first")
    vehicles, shipments = (values.items(key, problem.get(key)) for key in ("vehicles", "shipments"))
    check_request_count(len(shipments))
    if not 1 <= len(vehicles) <= MAX_VEHICLE_TYPES:
        raise InputError(f"there must be 1 to {MAX_VEHICLE_TYPES:,} vehicles, but there are {len(vehicles):,}")
    first = values.entry("vehicles[0]", vehicles[0])
    has_matrix = bool(problem.get("matrices") or problem.get("matrix"))
    places = _Places(by_index=has_matrix or (options.has_matrix and "start_index" in first))
    with located("vehicles[0]"):
        loads = len(values.items("capacity", first.get("capacity", [])))

    fleet, requests = [], []
    for index, vehicle in enumerate(vehicles):
        with located(f"vehicles[{index}]"):
            fleet.append(_vehicle(values.entry("a vehicle", vehicle), loads, places, reading))
    taken: set[tuple[str, int]] = set()
    for index, shipment in enumerate(shipments):
        with located(f"shipments[{index}]"):
            requests.append(_request(values.entry("a shipment", shipment), loads, places, taken))
    require(options, "a VROOM problem", "revenue")

    places.settle_axes()
    (_, depot), *further = places.depots.values()
    stops = [request[end] for request in requests for end in _ENDS]
    document = {
        "fleet": fleet,
        "depot": depot,
        "depots": [stop | {"id": name} for name, stop in further],
        "requests": requests,
        "windows": {"wait": True, "on_time": 1},
        "travel_time": {"certain": True},
    } | road_fields(problem, vehicles, fleet, reading)
    _settle_times(document, stops, reading)
    reading.in_minutes = reading.states_its_units = True
    return document


class _Places:
    def __init__(self, by_index: bool) -> None:
        self._by_index = by_index
        self._stops: list[dict[str, Any]] = []
        self.depots: dict[Any, tuple[str, dict[str, Any]]] = {}  # the first vehicle's start comes first

    def stop(self, entry: dict[str, Any], key: str) -> dict[str, Any]:
        stop: dict[str, Any] = {}
        needed = f"{key}_index" if self._by_index else key
        if needed not in entry:
            raise InputError(f"{needed} is missing, which a problem with{'out' * (needed == key)} a matrix needs")
        if self._by_index:
            stop["place"] = checks.whole(needed, entry[needed], least=0)
        if key in entry:
            if not isinstance(entry[key], list) or len(entry[key]) != 2:
                raise InputError(f"{key} must be [longitude, latitude], not {quote(entry[key])}")
            stop["lon"], stop["lat"] = (checks.number(key, degrees) for degrees in entry[key])
            if not self._by_index and abs(stop["lat"]) > 90:
                raise InputError(f"{key} must be [longitude, latitude], but {stop['lat']:g} is no latitude")
        self._stops.append(stop)
        return stop

    def depot(self, vehicle: dict[str, Any], key: str, name: str) -> str:
        stop = self.stop(vehicle, key)
        identity = stop["place"] if self._by_index else (stop["lat"], stop["lon"])
        return self.depots.setdefault(identity, (name if self.depots else MAIN_DEPOT, stop))[0]

    def settle_axes(self) -> None:
        """Beside a matrix, VROOM takes any two numbers as a location."""
        located = [stop for stop in self._stops if "lat" in stop]
        if self._by_index and any(abs(stop["lat"]) > 90 or abs(stop["lon"]) > 180 for stop in located):
            for stop in located:
                stop["x"], stop["y"] = stop.pop("lon"), stop.pop("lat")


def _load(name: str, entry: dict[str, Any], loads: int, default: float) -> list[float]:
    amounts = values.amounts(name, entry.get(name, [0] * loads * (name == "amount")))
    if len(amounts) != loads:
        raise InputError(f"{name} has {len(amounts)} values, but the first vehicle's capacity has {loads}")
    return amounts or [default]


def _vehicle(vehicle: dict[str, Any], loads: int, places: _Places, reading: Reading) -> dict[str, Any]:
    name = str(values.identifier("id", vehicle.get("id")))
    has_end = "end" in vehicle or "end_index" in vehicle
    return {
        "id": name,
        "vehicles": 1,
        "capacity": _load("capacity", vehicle, loads, default=1),
        "skills": values.skills(vehicle.get("skills", [])),
        "start": places.depot(vehicle, "start", f"start of {name}"),
        "end": places.depot(vehicle, "end", f"end of {name}") if has_end else ANYWHERE,
        "shift": values.window("time_window", vehicle["time_window"]) if "time_window" in vehicle else None,
    } | vehicle_costs(name, vehicle, reading)


def _request(shipment: dict[str, Any], loads: int, places: _Places, taken: set[tuple[str, int]]) -> dict[str, Any]:
    request: dict[str, Any] = {"quantity": _load("amount", shipment, loads, default=0)}
    ids = []
    for end in _ENDS:
        step = values.entry(end, shipment.get(end))
        with located(end):
            ids.append(values.identifier("id", step.get("id")))
            if (end, ids[-1]) in taken:
                raise InputError(f"another {end} has the id {ids[-1]} too")
            taken.add((end, ids[-1]))
            stop = request[end] = places.stop(step, "location")
            stop["service"] = checks.amount("service", step.get("service", 0)) / values.SECONDS
            stop["name"] = str(step.get("description", "")).strip()[:MAX_TEXT_LENGTH] or None
            if windows := values.items("time_windows", step.get("time_windows", [])):
                stop["window"] = values.window("time_windows[0]", windows[0])
    return request | {"id": request_id(*ids), "skills": values.skills(shipment.get("skills", []))}


def _settle_times(document: dict[str, Any], stops: list[dict[str, Any]], reading: Reading) -> None:
    windows = [stop["window"] for stop in stops if "window" in stop]
    shifts = [vehicle["shift"] for vehicle in document["fleet"]]
    times = [time for window in (*windows, *filter(None, shifts)) for time in window if time < math.inf]
    if max(times, default=0) <= _LONGEST_CLOCK:
        document["clock"] = "H:MM:SS" if any(time % 1 for time in times) else "H:MM"
        return
    reading.notes.append("the times are timestamps, and are shown in minutes since 1970")
    if None in shifts and windows:
        # A vehicle without hours would leave in 1970 and wait. It loses nothing if it has time to do all else first.
        durations = document.get("durations")
        trip = _LONGEST_TRIP if durations is None else float(np.max(durations))
        leave = math.floor(min(opens for opens, _ in windows) - sum(trip + stop["service"] for stop in stops))
        document["depot"]["window"] = [max(0, leave), None]
