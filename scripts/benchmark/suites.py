"""What is measured: named lists of runs."""

import re
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from records import BEST_KNOWN

PEERS = {"pyvrp": "PyVRP", "vroom": "VROOM", "ortools": "OR-Tools"}
PAPER_PEERS = ("ortools", "pyvrp")  # VROOM cannot come near a model without waiting


class Job(NamedTuple):
    """One run. `role` is a peer, or a way to run profitroute: those that `SUITES` name."""

    role: str
    instance: str  # a name as instances.py reads it
    time_limit: float | None = None  # None: the priced run's wall time on this instance, or its limit if less
    memory: float | None = None


def _family(requests: int, sizes: str) -> list[str]:
    return [f"n{requests}-{rule}{size}-{windows}" for rule, size, windows in product("FPR", sizes, ("regular", "wide"))]


def _priced(instances: list[str], time_limit: float, memory: float | None = None) -> list[Job]:
    return [Job("priced", instance, time_limit, memory) for instance in instances]


def _fresh(families: list[str]) -> list[str]:
    """A seed fixes the quantities and so the load sets, so each draw gets its own."""
    return [f"{name}-seed{seed}" for seed, name in enumerate(families, 1)]


def _again(role: str, *groups: str) -> list[Job]:
    return [job._replace(role=role) for group in groups for job in GROUPS[group]]


def _beside(peers: Iterable[str], *groups: str) -> list[Job]:
    return [Job(peer, job.instance) for group in groups for job in GROUPS[group] for peer in peers]


def _hard(pattern: str) -> list[str]:
    return [name for name in BEST_KNOWN if re.fullmatch(f"{pattern}@(hard|dimacs)", name)]


HARD_WINDOW_SETS = {
    "Sartori & Buriol": _hard(r"\w+-n\d+-\d+"),
    "Li & Lim, series 1": _hard(r"l[rc]+1\d\d"),
    "Li & Lim, series 2": _hard(r"l[rc]+2\d\d"),
}
SOLOMON_SETS = {"Solomon, series 1": _hard(r"[RC]+1\d\d"), "Solomon, series 2": _hard(r"[RC]+2\d\d")}
LONG_PROOFS = (*_family(50, "X"), *(f"{name}@120" for name in _family(50, "L")[::2]), "pallets-50")
TRAFFIC = [f"{name}@{field}" for field in ("congestion", "risk") for name in _family(50, "L")]
TRAFFIC += ["pallets-50@rush", "parcels-50@traffic"]
LADDER = [f"n{requests}-FL-regular-seed1" for requests in range(6, 15)]

GROUPS: dict[str, list[Job]] = {
    "n20": _priced(_family(20, "SL"), 60),
    "n50-S": _priced(_family(50, "S"), 120),
    "n50-L": _priced(_family(50, "L"), 120),
    "fresh-L": _priced(_fresh(3 * _family(50, "L")), 120),
    "n50-X": _priced(_family(50, "X"), 120),
    "fresh-X": _priced(_fresh(_family(50, "X")[::-1]), 120),
    "capacity-120": _priced([f"{name}@120" for name in _family(50, "L")], 120),
    "capacity-150": _priced([f"{name}@150" for name in _family(50, "L")[::2]], 300, memory=8),
    "unlimited": _priced(["n20-FL-regular@1e6", "n50-FL-regular@1e6"], 120),
    "large": _priced(["n100-RL-regular", "bar-n200-1", "n200-RL-regular", "n500-RL-regular"], 120),
    "largest": _priced(_fresh(["n500-RL-regular", "n1000-RL-regular"]), 60),
    "cities": _priced(["bar-n100-1", "bar-n100-2", "ber-n100-3", "ber-n100-5", "poa-n100-1", "poa-n100-6"], 120),
    "light": _priced(["nyc-n100-1", "lc101", "lc201", "lr101", "lrc201"], 120),
    "slow": [
        *_priced(["eight-requests"], 3),
        *_priced(["far-window-20", "free-lateness-15", "long-service-15", "zero-arcs-16"], 30),
        *_priced(["random-matrix-30", "milan-no-windows"], 60),
    ],
    "days": [
        *_priced(["utrecht-thin", "parcels-15"], 10),
        *_priced(["samples-50", "parcels-50-dense", "lyon-pallets", "munich-parcels", "parcels-100"], 120),
    ],
    "parcels": _priced(["parcels-50", "parcels-50-b", "parcels-50-c", *_fresh(["parcels-50"] * 6)], 60),
    "pallets": [*_priced(["pallets-20"], 30), *_priced(["pallets-50"], 120)],
    "working-days": [*_priced(["rounds-20"], 30), *_priced(["rounds-50", "rounds-100", "haulage-48", "leeds"], 120)],
    "other-rules": _priced(["parcels-50@homes", "n50-FL-regular@wait", "n50-FL-regular@90%"], 120),
    "hard-windows": _priced([name for names in HARD_WINDOW_SETS.values() for name in names], 120),
    "large-hard-windows": _priced([name for name in BEST_KNOWN if name.endswith("@roomy")], 60),
    "solomon": _priced([name for names in SOLOMON_SETS.values() for name in names], 120),
}
DAYS = ("days", "parcels", "pallets", "working-days")
WAITING = (*DAYS, "other-rules", "hard-windows", "large-hard-windows", "solomon")

SUITES: dict[str, list[Job]] = {
    "first-run": [Job("first-run", instance, 300) for instance in ("n20-FL-regular", "parcels-15")],
    **GROUPS,
    "baseline": [*_again("baseline", "n20", "n50-L", "fresh-L"), *(Job("baseline", name, 300) for name in LONG_PROOFS)],
    "threads": _again("threads", "n50-L"),
    "heuristic": _again("heuristic", "largest"),
    "one-worker": [Job("one-worker", instance, 300) for instance in LONG_PROOFS],
    "replay": [Job("replay", instance, 3600) for instance in LONG_PROOFS],
    "on-the-road": [Job("replan", instance, 15) for instance in ("pallets-50", "parcels-50", "leeds")],
    "traffic": [Job("traffic", instance, 120) for instance in TRAFFIC],
    "paper-proof": [Job(role, instance, 120) for instance in LADDER for role in ("priced", "paper")],
    "peers": _beside(PAPER_PEERS, "n50-L", "cities"),
    "day-peers": _beside(PEERS, "days", "pallets"),
    "working-day-peers": _beside(("pyvrp", "vroom"), "working-days"),
    "large-peers": _beside(("pyvrp",), "large-hard-windows"),
    "hard-window-peers": _beside(PEERS, "hard-windows"),
}
