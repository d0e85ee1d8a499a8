"""From an instance's name to its file, and the options that it is read with.

"NAME@120" is NAME with that capacity. "NAME@hard" is a public file as its authors meant it: every request required,
hard windows, and the vehicles of its published solution.
"""

import re
from pathlib import Path
from typing import Any

from profitroute.formats import read_config, write_instance
from profitroute.generate import generate
from records import BEST_KNOWN, ROOT

FRESH_DRAW = re.compile(r"n(\d+)-(\w\w)-(\w+)-seed(\d+)")
HARD_WINDOWS = {"require_all": True, "wait": True, "on_time": 1, "uncertainty": "none"}


def instance_file(name: str, public: Path | None, scratch: Path) -> Path | None:
    stem = name.partition("@")[0]
    if draw := FRESH_DRAW.fullmatch(stem):
        write_instance(generate(draw[2], int(draw[1]), draw[3], int(draw[4])), scratch / f"{stem}.json")
        return scratch / f"{stem}.json"
    shipped = (path for path in (ROOT / "configs").glob(f"*/{stem}.*") if path.suffix != ".toml")
    return next(shipped, None) or (next(public.rglob(f"{stem}.txt"), None) if public else None)


def reading_options(name: str, path: Path) -> dict[str, Any]:
    """A sheet has its preset beside it. Public files carry no revenue: use that of their best-known plans."""
    options: dict[str, Any] = {key: value for key, value in BEST_KNOWN.get(name, {}).items() if key != "objective"}
    if (preset := path.with_suffix(".toml")).exists():
        options["config"] = preset
    variant = name.partition("@")[2]
    return options | (HARD_WINDOWS if variant == "hard" else {"capacity": float(variant)} if variant else {})


def as_flags(options: dict[str, Any]) -> list[str]:
    given = {"--" + name.replace("_", "-"): value for name, value in options.items() if value is not None}
    return [flag if value is True else f"{flag}={value}" for flag, value in given.items()]


def as_keywords(options: dict[str, Any]) -> dict[str, Any]:
    preset = read_config(options["config"]).instance if "config" in options else {}
    return preset | {name: value for name, value in options.items() if name != "config"}
