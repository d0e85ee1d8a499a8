"""The user's own road matrices, in place of straight lines."""

from dataclasses import replace
from typing import Any

from profitroute.errors import InputError, located
from profitroute.formats.json_text import looks_like_json, parse_json
from profitroute.formats.options import PathLike, ReadOptions
from profitroute.formats.roads.matrix_csv import csv_matrix
from profitroute.formats.roads.osrm import osrm_matrices
from profitroute.formats.sheets.table import is_workbook
from profitroute.formats.text import decode, read_bytes
from profitroute.model.instance import Instance
from profitroute.model.limits import MAX_FILE_BYTES


def with_road_matrices(instance: Instance, options: ReadOptions, notes: list[str]) -> Instance:
    matrices: dict[str, Any] = {}
    if options.osrm is not None:
        with located(options.osrm):
            matrices = osrm_matrices(parse_json(_text(options.osrm, options)), instance)
            if "durations" not in matrices or ("distances" not in matrices and not instance.geographic):
                raise InputError("the reply needs both matrices: ask OSRM with annotations=duration,distance")
        if "distances" not in matrices:
            notes.append("the OSRM reply has no distances, so they come from the great circle and --detour")
    for name in ("distances", "durations"):
        if (path := getattr(options, name)) is not None:
            with located(path):
                matrices[name] = _matrix(name, _text(path, options), instance, options, notes)
    return replace(instance, **matrices) if matrices else instance


def _text(path: PathLike, options: ReadOptions) -> str:
    data = read_bytes(path, MAX_FILE_BYTES)
    if is_workbook(data):
        raise InputError("a matrix cannot be read from a workbook; save its sheet as CSV")
    return decode(data, options.encoding).content


def _matrix(name: str, text: str, instance: Instance, options: ReadOptions, notes: list[str]) -> Any:
    if not looks_like_json(text):
        return csv_matrix(text, instance, options.decimal, notes)
    matrices = osrm_matrices(parse_json(text), instance)
    if name not in matrices:
        raise InputError(f"the reply has no {name}: ask OSRM with annotations=duration,distance")
    return matrices[name]
