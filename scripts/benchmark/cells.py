"""What the Markdown tables share."""

from collections.abc import Iterable, Sequence
from statistics import geometric_mean

from records import Record, Records
from suites import GROUPS


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = list(rows)
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body)) if body else ""


def number(value: float | None, form: str = ",.1f", unit: float = 1.0) -> str:
    return "–" if value is None else format(value / unit, form)


def ratio(part: float | None, whole: float | None, form: str = ".2%", unit: float = 1.0) -> str:
    return number(part / whole if part is not None and whole else None, form, unit)


def gap(run: Record) -> str:
    return run["status"] if run["status"] != "feasible" else number(run["gap"], ".2%")


def largest_gap(runs: Iterable[Record]) -> str:
    gaps = [run["gap"] for run in runs]
    return "–" if None in gaps else number(max(gaps), ".2%")


def our_runs(records: Records, *groups: str) -> list[Record]:
    jobs = (job for group in groups for job in GROUPS[group])
    return [run for job in jobs if (run := records.get("priced", job.instance))]


def limit(*runs: Record) -> str:
    return ", ".join(sorted({f"{run['time_limit']:.0f}" for run in runs}))


def proved(runs: Sequence[Record]) -> str:
    return f"{sum(run['status'] == 'optimal' for run in runs)} of {len(runs)}"


def mean_wall(runs: Iterable[Record]) -> float:
    return geometric_mean(run["wall"] for run in runs)
