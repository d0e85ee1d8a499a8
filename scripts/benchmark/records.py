"""The results file: one JSON line a run, appended as it ends. The latest run of a job counts."""

import json
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BEST_KNOWN: dict[str, dict[str, float]] = json.loads((ROOT / "scripts/best_known.json").read_text())

ROUNDING = 0.005  # of the best-known values that were published with two decimals

Record = dict[str, Any]


class Records:
    def __init__(self, path: Path) -> None:
        self._path = path
        lines = path.read_text().splitlines() if path.exists() else []
        self._latest = {(record["role"], record["instance"]): record for record in map(json.loads, lines)}

    def get(self, role: str, instance: str) -> Record:
        """Empty if it was never measured."""
        return self._latest.get((role, instance), {})

    def with_role(self, role: str) -> list[Record]:
        return [record for record in self._latest.values() if record["role"] == role]

    def add(self, record: Record) -> None:
        self._latest[record["role"], record["instance"]] = record
        with self._path.open("a") as file:
            file.write(json.dumps(record) + "\n")


def best_known(instance: str) -> float | None:
    return BEST_KNOWN.get(instance, {}).get("objective")


def history(record: Record) -> list[tuple[float, float | None, float | None]]:
    """(seconds, objective, bound) on the command's clock. All time outside solve() is counted as before it."""
    outside = record["wall"] - record["stats"]["seconds"]
    return [(seconds + outside, objective, bound) for seconds, objective, bound in record["stats"]["history"]]
