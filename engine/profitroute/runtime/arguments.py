"""Checking what `solve` was given."""

import math
from numbers import Integral, Real
from typing import Any

from profitroute.errors import InputError, quote
from profitroute.model import checks, units
from profitroute.model.arguments import check_callbacks

METHODS = ("priced", "paper")
MOST_WORKERS = 4096


def checked_limits(time_limit: Any, gap: Any, memory: Any) -> tuple[Any, Any, Any]:
    """In seconds, as a fraction and in gigabytes, if they came with a unit."""
    return units.seconds("time_limit", time_limit), units.share("gap", gap), units.solve_setting("memory", memory)


def check_hooks(checkpoint: object, stop: object, on_progress: object) -> None:
    if checkpoint is not None:
        checks.path("checkpoint", checkpoint)
    check_callbacks(stop, on_progress=on_progress)


def check_ray_arguments(ray: bool, address: str | None) -> None:
    if not isinstance(ray, bool):
        raise InputError(f"ray must be True or False, not {ray!r}")
    if address is not None and not isinstance(address, str):
        raise InputError(f"address must be text, as in HOST:PORT, not {quote(address)}")
    if address is not None and not ray:
        raise InputError("address names a Ray cluster, but Ray is switched off")


def check_arguments(
    time_limit: float | None, workers: int | None, method: str, gap: float, memory: float | None, seed: int
) -> None:
    if method not in METHODS:
        raise InputError(f"method must be 'priced' or 'paper', not {method!r}")
    for name, value, kind, least, most, expected in (
        ("time_limit", time_limit, Real, 0, math.inf, "a number of seconds, 0 or more"),
        ("workers", workers, Integral, 1, MOST_WORKERS, f"a whole number from 1 to {MOST_WORKERS}"),
        ("gap", gap, Real, 0, math.inf, "a fraction, 0 or more"),
        ("memory", memory, Real, 1e-9, 1e9, "a positive number of gigabytes"),
        ("seed", seed, Integral, 0, math.inf, "a whole number, 0 or more"),
    ):
        if value is None and name not in ("gap", "seed"):
            continue
        if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:  # type: ignore[operator]
            raise InputError(f"{name} must be {expected}, not {value!r}")
