"""An instance as plain dicts and lists: the layout of the JSON file."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from profitroute.errors import InputError, located, quote, unknown_name
from profitroute.model import checks
from profitroute.model.limits import MAX_MAGNITUDE
from profitroute.model.parts import Costs, Fleet, Request, Stop, TravelTime, check_request_count

FORMAT_VERSION = 1


def check_version(version: object) -> None:
    if checks.number("format_version", version) != FORMAT_VERSION:
        raise InputError(f"format_version is {quote(version)}, but this release reads version {FORMAT_VERSION}")


def instance_arguments(instance_class: type, document: Mapping[str, Any]) -> dict[str, Any]:
    """What the class's constructor takes. The class is passed in because it imports this file."""
    if isinstance(document, Mapping):
        check_version(document.get("format_version", FORMAT_VERSION))
        document = {key: value for key, value in document.items() if key != "format_version"}
    values = _arguments(instance_class, document)
    for key, kind in (("fleet", Fleet), ("costs", Costs), ("travel_time", TravelTime)):
        if key in values:
            with located(key):
                values[key] = kind(**_arguments(kind, values[key]))
    with located("depot"):
        values["depot"] = Stop(**_arguments(Stop, values["depot"]))
    if not isinstance(values["requests"], list | tuple):
        raise InputError(f"requests must be a list, not {quote(values['requests'])}")
    check_request_count(len(values["requests"]))
    values["requests"] = [_request(index, entry) for index, entry in enumerate(values["requests"])]
    return values


def _arguments(kind: type, entry: object) -> dict[str, Any]:
    """An object's keys as arguments for a dataclass. An optional key that is null takes its default."""
    if not isinstance(entry, Mapping):
        raise InputError(f"expected an object with named fields, not {quote(entry)}")
    known = {field.name: field for field in fields(kind) if field.name not in ("notes", "_roads")}
    for key in entry:
        if key not in known:
            raise unknown_name("key", key, known)
    for name, field in known.items():
        if field.default is MISSING and field.default_factory is MISSING and entry.get(name) is None:
            raise InputError(f"{name} is missing")
    return {key: value for key, value in entry.items() if value is not None}


def _request(index: int, entry: object) -> Request:
    if isinstance(entry, Request):
        return entry
    named = f" (id {quote(entry['id'])})" if isinstance(entry, Mapping) and "id" in entry else ""
    with located(f"requests[{index}]{named}"):
        values = _arguments(Request, entry)
        for end in ("pickup", "delivery"):
            with located(end):
                values[end] = Stop(**_arguments(Stop, values[end]))
        return Request(**values)


def instance_document(instance: Any) -> dict[str, Any]:
    document = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "fleet": _given_fields(instance.fleet),
        "costs": {name: _short(value) for name, value in vars(instance.costs).items()},
        "travel_time": {name: _short(value) for name, value in vars(instance.travel_time).items()},
        "speed": _short(instance.speed),
        "detour": _short(instance.detour),
        "clock": instance.clock,
        "depot": _given_fields(instance.depot),
        "requests": [_given_fields(request) for request in instance.requests],
        "distances": matrix_rows(instance.distances),
        "durations": matrix_rows(instance.durations),
    }
    return {key: value for key, value in document.items() if value is not None}


def matrix_rows(matrix: Any) -> list[list[float]] | None:
    if matrix is None:
        return None
    whole = matrix.astype(np.int64)
    return (whole if np.array_equal(whole, matrix) else matrix).tolist()


def _given_fields(part: Any) -> dict[str, Any]:
    return {f.name: _short(getattr(part, f.name)) for f in fields(part) if getattr(part, f.name) != f.default}


def _short(value: Any) -> Any:
    if isinstance(value, Stop):
        return _given_fields(value)
    if isinstance(value, tuple):
        return [_short(item) for item in value]
    if value == math.inf:
        return MAX_MAGNITUDE  # JSON has no infinity, and any reader of the format understands a number
    return int(value) if isinstance(value, float) and value.is_integer() else value
