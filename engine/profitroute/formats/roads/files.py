"""The user's own road matrices, in place of straight lines."""

from dataclasses import replace
from typing import Any

import numpy as np

from profitroute.errors import InputError, located
from profitroute.formats.json_text import looks_like_json, parse_json
from profitroute.formats.options import PathLike, ReadOptions
from profitroute.formats.reading import Reading
from profitroute.formats.roads.matrix_csv import csv_matrix, stated_unit
from profitroute.formats.roads.replies import HOW_TO_ASK, reply_matrices
from profitroute.formats.sheets.workbook import is_workbook
from profitroute.formats.text import decode, read_bytes
from profitroute.model.instance import Instance
from profitroute.model.limits import MAX_FILE_BYTES
from profitroute.model.roads import NO_ROAD
from profitroute.model.units import KILOMETRES, MINUTES


def with_road_matrices(instance: Instance, reading: Reading) -> Instance:
    options = reading.options
    if options.depot_place is not None:
        reading.places[0] = options.depot_place
    matrices: dict[str, Any] = {}
    if options.osrm is not None:
        with located(options.osrm):
            matrices = _reply(_text(options.osrm, options), instance, reading)
            if "durations" not in matrices or ("distances" not in matrices and not instance.geographic):
                raise InputError(f"the reply needs both matrices: {HOW_TO_ASK}")
        if "distances" not in matrices:
            reading.notes.append("the reply has no distances, so they come from the great circle and --detour")
        reading.in_minutes, reading.in_kilometres = True, "distances" in matrices
    for name in ("distances", "durations"):
        if (path := getattr(options, name)) is not None:
            with located(path):
                matrices[name] = _matrix(name, _text(path, options), instance, reading)
    if options.matrix_units and not matrices:
        reading.notes.append("--matrix-units has no effect without a road matrix")
    with located(" and ".join(str(path) for path in (options.osrm, options.distances, options.durations) if path)):
        return replace(instance, **matrices) if matrices else instance


def _text(path: PathLike, options: ReadOptions) -> str:
    data = read_bytes(path, MAX_FILE_BYTES)
    if is_workbook(data):
        raise InputError("a matrix cannot be read from a workbook; save its sheet as CSV")
    return decode(data, options.encoding).content


def _reply(text: str, instance: Instance, reading: Reading) -> dict[str, Any]:
    unit = next((word for word in (reading.options.matrix_units or "").split(",") if word in KILOMETRES), None)
    return reply_matrices(parse_json(text), instance, reading, unit)


def _matrix(name: str, text: str, instance: Instance, reading: Reading) -> Any:
    if looks_like_json(text):
        matrices = _reply(text, instance, reading)
        if name not in matrices:
            raise InputError(f"the reply has no {name}: {HOW_TO_ASK}")
        matrix, size = matrices[name], 1.0
    else:
        matrix = csv_matrix(text, instance, reading)
        if (unit := _unit(name, text, instance, reading)) is None:
            return matrix
        size = unit
    reading.in_kilometres |= name == "distances"
    reading.in_minutes |= name == "durations"
    return matrix if size == 1 else np.where(matrix >= NO_ROAD, NO_ROAD, matrix * size)


def _unit(name: str, text: str, instance: Instance, reading: Reading) -> float | None:
    """In kilometres or minutes: by the option, or else by the file's title if the orders are in real units."""
    sizes, ours = (KILOMETRES, "km") if name == "distances" else (MINUTES, "minutes")
    for word in (reading.options.matrix_units or "").split(","):
        if word in sizes and (sizes is KILOMETRES or word not in KILOMETRES):
            return sizes[word]
    stated = stated_unit(text, sizes)
    if stated is None or not (instance.geographic if name == "distances" else instance.clock):
        return None
    if sizes[stated] != 1:
        reading.notes.append(f"the matrix of {name} says {stated!r}, so it was converted to {ours}")
    return sizes[stated]
