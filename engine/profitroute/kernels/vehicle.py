"""A vehicle's own data, and the rules that go by it. Kernels ask here, and never compare with a limit themselves."""

from typing import NamedTuple

from profitroute.kernels.compiled import inlined
from profitroute.model.instance import Instance
from profitroute.model.tolerance import duration_limit, load_limit


class Vehicle(NamedTuple):
    """The limits include the allowance for rounding."""

    capacity: float
    fixed_cost: float
    max_duration: float  # may be infinite


def vehicle_of(instance: Instance) -> Vehicle:
    return Vehicle(load_limit(instance), float(instance.fleet.fixed_cost), duration_limit(instance))


@inlined
def can_carry(vehicle: Vehicle, load: float) -> bool:
    return load <= vehicle.capacity


@inlined
def is_in_time(vehicle: Vehicle, mean_time: float) -> bool:
    """Time only grows along a route, so one that fails this at any stop would end too late."""
    return mean_time <= vehicle.max_duration
