"""The checkpoint file: a zip of NumPy arrays and one JSON header, with no pickle.

Version 1 has these members:
- `header`: format, format_version, instance (a hash of its numbers), facts (optional: its settings, to say what has
  changed), method, gap, routes, bound, prices, best_route, slack, stage, target, listed_loss and listed.
- `open_paths`, `open_lengths`, `open_bounds`: the open subtrees of the paper, listing or completing stage; none at the
  root. A packing stage saves its finished list, and is searched afresh.
- `listed_masks`, `listed_values`, `listed_lengths`, `listed_stops`: the routes listed in this round, if `listed`.

A run with several kinds of vehicle, with cases, or with a plan that its lattice overvalues writes version 2. There
best_route is a list by kind, and the header adds limit_prices, pruned_against and cases: for each one the most vehicles
by kind, its limits and its bound. All else belongs to the first case.
"""

import hashlib
import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterable
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from profitroute.errors import InputError
from profitroute.formats.atomic import write_atomic
from profitroute.master.prices import Prices
from profitroute.master.quota import Limit, Quota
from profitroute.model.differences import Facts, differences
from profitroute.model.document import format_version
from profitroute.model.instance import Instance
from profitroute.model.plan import Plan, Routes
from profitroute.route.listed import Listed
from profitroute.route.network import build_network
from profitroute.runtime.state import Case, Round, State
from profitroute.search.tree import Subtree

FORMAT, FORMAT_VERSION = "profitroute checkpoint", 2  # one that needs nothing new is written as version 1
BONUS_MARK = " with a bonus of "  # after a fingerprint, and before the unit
_DAMAGE = zipfile.BadZipFile, zlib.error, ValueError, KeyError, TypeError, EOFError, RuntimeError


def fingerprint(instance: Instance) -> str:
    """A hash of every number that matters to the search, to twelve digits: platforms round distances differently.

    The numbers and their order are part of the format. Later fields go by the instance's own fingerprint, which is
    derived from them and so cannot miss one.
    """
    if instance.day_extensions:
        return instance.fingerprint
    digest = hashlib.sha256()
    for part in _numbers_of_network(instance):
        mantissa, exponent = np.frexp(np.asarray(part, dtype=np.float64) + 0.0)
        digest.update(np.round(mantissa * 2.0**40).astype("<f8").tobytes() + exponent.astype("<i4").tobytes())
    return digest.hexdigest()


def _numbers_of_network(instance: Instance) -> Iterable[Any]:
    """For instances of versions 1 and 2, which have no other fields than these."""
    net, fleet = build_network(instance), instance.vehicle_kinds[0]
    quantities = np.array([request.quantity for request in instance.requests], dtype=np.float64)
    longest = math.inf if fleet.max_duration is None else fleet.max_duration
    is_version_1, rules = format_version(instance) == 1, net.rules
    kinds = net.kinds[["capacity", "fixed_cost", "max_duration", "rate", "home", "vehicles"]].tolist()
    return (
        *(net.n, net.vehicles, fleet.capacity[0] + 1e-9, fleet.fixed_cost, longest + 1e-9, net.scale, net.early_rate),
        *(instance.costs.tardiness, net.cost, net.shape, net.opens, net.closes, net.service),
        *(np.concatenate([[0.0], quantities, -quantities]) if is_version_1 else net.load, net.revenue, net.required),
        *(() if is_version_1 else (rules.waits, rules.certain, rules.late_chance, kinds, net.cargo, net.room)),
    )


def _resumable(round: Round | None) -> Round | None:
    """What can be saved of a round. Its `open` is then set."""
    if round is None:
        return None
    # While more trees are to come, the finished subtrees of this one are still open in those.
    subtrees = round.frontier.subtrees() if round.frontier and round.later_bound == -math.inf else round.open
    if round.stage == "packing" or (round.stage == "completing" and subtrees is None):
        # Packing begins again from the finished list: the LP's tree rests on cuts that are not saved.
        return Round(round.target, round.listed_loss, "listing", round.listed, [])
    return None if subtrees is None else Round(round.target, round.listed_loss, round.stage, round.listed, subtrees)


def write_checkpoint(path: str | os.PathLike[str], instance: str, facts: Facts, state: State) -> None:
    saved, prices = _resumable(state.round) or Round(0.0, 0.0, "root"), state.case.prices if state.cases else None
    subtrees, best_route = saved.open or [], prices.best_route.tolist() if prices else [0.0]
    pruned_against = state.to_beat.value if state.to_beat.value > state.best.value else None
    cases = state.cases if len(state.cases) > 1 else []
    is_plain = not cases and pruned_against is None and len(best_route) == 1
    header = {
        "format": FORMAT,
        "format_version": 1 if is_plain else FORMAT_VERSION,
        "instance": instance,
        "facts": facts,
        "method": state.method,
        "gap": state.gap,
        "routes": state.best.routes if state.best.value > -math.inf else None,
        "bound": repr(float(state.bound)),
        "prices": prices and prices.by_request.tolist(),
        "best_route": best_route[0] if is_plain else best_route,
        "slack": repr(float(state.case.slack if prices and state.case.slack is not None else math.inf)),
        "stage": saved.stage,
        "target": saved.target,
        "listed_loss": saved.listed_loss,
        "listed": bool(saved.listed),
    }
    if not is_plain:
        header["limit_prices"], header["pruned_against"] = prices.by_limit.tolist() if prices else [], pruned_against
        header["cases"] = [(*case.quota, repr(float(case.bound))) for case in cases]
    arrays: dict[str, Any] = {
        "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
        "open_paths": np.fromiter(chain.from_iterable(subtree.path for subtree in subtrees), np.int64),
        "open_lengths": np.array([len(subtree.path) for subtree in subtrees], np.int64),
        "open_bounds": np.array([subtree.bound for subtree in subtrees], np.float64),
    }
    for name, parts in zip(Listed._fields, zip(*saved.listed, strict=True), strict=False):
        arrays[f"listed_{name}"] = np.concatenate(parts)
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    write_atomic(path, buffer.getvalue())


def read_checkpoint(path: str | os.PathLike[str], instance: str, facts: Facts, state: State) -> Routes | None:
    """Fill a new run's state from the file, if there is one, and return its plan.

    A file that cannot be resumed raises InputError, and is not touched.
    """
    if not Path(path).exists():
        return None
    try:
        with open(path, "rb") as file:
            if file.read(2) != b"PK":
                raise InputError("it is not a profitroute checkpoint")
            file.seek(0)
            with np.load(file, allow_pickle=False) as arrays:
                return _restore(state, _header(arrays, instance, facts, state.method), arrays)
    except InputError as error:
        reason = str(error)
    except OSError as error:
        reason = error.strerror or "it is damaged"
    except _DAMAGE as error:
        reason = f"it is damaged ({error})"
    raise InputError(f"cannot resume from {path}: {reason}. The file is unchanged; move it or choose another path.")


def saved_bonus_unit(path: str | os.PathLike[str]) -> float | None:
    """None if the search in the file has no bonus. `read_checkpoint` says what is wrong with a file."""
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return float(json.loads(arrays["header"].tobytes())["instance"].split(BONUS_MARK)[1])
    except (*_DAMAGE, OSError, IndexError, AttributeError):
        return None


def _header(arrays: np.lib.npyio.NpzFile, instance: str, facts: Facts, method: str) -> dict[str, Any]:
    assert arrays.zip
    if any(member.compress_type != zipfile.ZIP_STORED for member in arrays.zip.infolist()):
        raise InputError("it is not a profitroute checkpoint")
    if member := arrays.zip.testzip():
        raise InputError(f"it is damaged (the checksum of {member} is wrong)")
    header = json.loads(arrays["header"].tobytes())
    if header["format"] != FORMAT:
        raise InputError("it is not a profitroute checkpoint")
    if header["format_version"] not in (1, FORMAT_VERSION):
        raise InputError(
            f"it has format version {header['format_version']}, and this release reads up to {FORMAT_VERSION}"
        )
    if header["instance"] != instance:
        raise InputError(f"it belongs to another instance{differences(header.get('facts'), facts)}")
    if header["method"] != method:
        raise InputError(f"it was made by the method {header['method']!r}, not {method!r}")
    return header


def _restore(state: State, header: dict[str, Any], arrays: np.lib.npyio.NpzFile) -> Routes | None:
    state.bound, stage = float(header["bound"]), header["stage"]
    if (pruned_against := header.get("pruned_against")) is not None:
        state.to_beat = Plan(float(pruned_against), ())
    state.cases = [
        Case(Quota(tuple(vehicles), tuple(Limit(*limit) for limit in limits)), float(bound))
        for vehicles, limits, bound in header.get("cases", [])
    ] or state.cases
    if header["prices"] is not None:
        parts = header["prices"], header.get("limit_prices", []), header["best_route"]
        by_request, by_limit, best_route = (np.array(part, np.float64).reshape(-1) for part in parts)
        for case in state.cases:
            case.centre = np.append(by_request, by_limit if case is state.case else np.zeros(len(case.quota.limits)))
        state.case.prices = Prices(by_request, by_limit, best_route, state.case.quota)
        state.case.slack = float(header["slack"])
    # Subtrees that were dropped at a wider gap hold plans that this run must still look at.
    if stage != "root" and float(header["gap"]) <= state.gap:
        paths, ends = arrays["open_paths"].tolist(), [0, *np.cumsum(arrays["open_lengths"]).tolist()]
        bounds = arrays["open_bounds"].tolist()
        subtrees = [Subtree(tuple(paths[a:b]), bound) for (a, b), bound in zip(pairwise(ends), bounds, strict=True)]
        listed = [Listed._make(arrays[f"listed_{name}"] for name in Listed._fields)] if header["listed"] else []
        kept = None if stage == "packing" else subtrees  # the first release saved a tree of another shape
        state.round = Round(float(header["target"]), float(header["listed_loss"]), stage, listed, kept)
    return None if header["routes"] is None else tuple(map(tuple, header["routes"]))
