"""Read an instance from any format, told apart by content, and write one as JSON."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from profitroute.errors import InputError, located
from profitroute.formats.atomic import write_atomic
from profitroute.formats.instances import li_lim, sartori_buriol
from profitroute.formats.instances.orders import orders_document
from profitroute.formats.instances.overrides import apply_options
from profitroute.formats.json_text import dump_json, looks_like_json, parse_json
from profitroute.formats.options import ReadOptions, checked_options
from profitroute.formats.roads.files import with_road_matrices
from profitroute.formats.sheets.table import is_workbook, text_tables, workbook_tables
from profitroute.formats.text import ASSUMED_WESTERN, check_western, decode, read_bytes
from profitroute.model.document import matrix_rows
from profitroute.model.instance import Instance
from profitroute.model.limits import MAX_FILE_BYTES, MAX_TEXT_LENGTH

_MOST_REQUESTS_TO_SPELL_OUT = 250  # two matrices then take 10 MB


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read JSON, orders as CSV or .xlsx, or a Li & Lim or Sartori & Buriol file.

    The options supply what the file lacks and override what it has: vehicles, capacity, revenue, fixed_cost,
    max_duration, distance_cost, earliness_cost, tardiness_cost, alpha, beta, uncertainty, depot, day_start, day_end,
    speed, detour, distances, durations, osrm, sheet, encoding and decimal. docs/formats.md describes each.
    """
    settings = checked_options(options)
    notes: list[str] = []
    with located(path):
        document = _document(read_bytes(path, MAX_FILE_BYTES), Path(path).suffix.lower(), settings, notes)
        if document.get("name") is None:
            stem = Path(path).stem.encode("utf-8", "replace").decode()
            document["name"] = stem[:MAX_TEXT_LENGTH].strip() or "instance"
        instance = Instance.from_dict(apply_options(document, settings))
    instance = with_road_matrices(instance, settings, notes)
    return replace(instance, notes=tuple(notes)) if notes else instance


def _document(data: bytes, suffix: str, options: ReadOptions, notes: list[str]) -> dict[str, Any]:
    if is_workbook(data):
        return orders_document(workbook_tables(data, options.sheet), options, notes)
    text = decode(data, options.encoding)
    if not text.content or text.content.isspace():
        raise InputError("the file is empty")
    if looks_like_json(text.content):
        document = parse_json(text.content)
        if "routes" in document and "requests" not in document:
            raise InputError("this is a plan, not an instance")
        if text.assumed_western:
            for name in re.findall(r'"id"\s*:\s*"([^"]*)"', text.content):
                check_western(name)
            notes.append(ASSUMED_WESTERN)
        return document
    for benchmark in (sartori_buriol, li_lim):
        if benchmark.recognises(text.content):
            return benchmark.document(text.content, options)
    try:
        return orders_document(text_tables(text), options, notes, suffix in (".csv", ".tsv"))
    except InputError:
        if suffix == ".json" and "pickup_" not in text.content:
            parse_json(text.content)  # its complaint is the more useful one
        raise


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write the instance as JSON, atomically."""
    write_atomic(path, instance_json(instance))


def instance_json(instance: Instance) -> bytes:
    """The instance file. Matrices that follow from lat and lon, speed or detour are spelled out unless they are
    large, so that a program that knows only the basic fields gets the same numbers."""
    document = instance.to_dict()
    derived = instance.speed or instance.detour or (instance.geographic and instance.distances is None)
    if derived and len(instance.requests) <= _MOST_REQUESTS_TO_SPELL_OUT:
        document = {key: value for key, value in document.items() if key not in ("speed", "detour")}
        document["distances"] = matrix_rows(instance.distance_matrix)
        document["durations"] = matrix_rows(instance.duration_matrix)
    return dump_json(document)
