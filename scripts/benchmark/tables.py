"""The Markdown tables. Each holds the runs that were measured, and is empty if there are none."""

from collections.abc import Callable, Iterable, Sequence
from statistics import geometric_mean

from projection import project, serial_seconds
from records import Record, Records
from suites import GROUPS, LADDER, PEERS

PHASES = ("heuristic", "prices", "table", "listing", "search")
PROVABLE = ("n20", "n50-S", "n50-L", "fresh-L", "n50-X", "fresh-X")


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = list(rows)
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body)) if body else ""


def _number(value: float | None, form: str = ",.1f", unit: float = 1.0) -> str:
    return "–" if value is None else format(value / unit, form)


def _ratio(part: float | None, whole: float | None, form: str = ".2%", unit: float = 1.0) -> str:
    return _number(part / whole if part is not None and whole else None, form, unit)


def _gap(run: Record) -> str:
    return "optimal" if run["status"] == "optimal" else _number(run["gap"], ".2%")


def _runs(records: Records, *groups: str) -> list[Record]:
    jobs = (job for group in groups for job in GROUPS[group])
    return [run for job in jobs if (run := records.get("priced", job.instance))]


def _beside(records: Records, role: str, *groups: str) -> list[tuple[Record, Record]]:
    return [(ours, other) for ours in _runs(records, *groups) if (other := records.get(role, ours["instance"]))]


def _limit(*runs: Record) -> str:
    return ", ".join(sorted({f"{run['time_limit']:.0f}" for run in runs}))


def _proved(runs: Sequence[Record]) -> str:
    return f"{sum(run['status'] == 'optimal' for run in runs)} of {len(runs)}"


def _mean_wall(runs: Iterable[Record]) -> float:
    return geometric_mean(run["wall"] for run in runs)


def hardware(records: Records) -> str:
    machines = sorted({run["hardware"] for run in records.with_role("priced")})
    return f"Measured on {'; '.join(machines)}." if machines else ""


def summary(records: Records) -> str:
    rows = (
        (
            group,
            _limit(*runs),
            _proved(runs),
            _number(_mean_wall(runs)),
            _number(max(run["wall"] for run in runs)),
            _number(max(run["gap"] or 0.0 for run in runs), ".2%"),
            _number(max(run["peak_bytes"] for run in runs), ".2f", 1e9),
        )
        for group in PROVABLE
        if (runs := _runs(records, group))
    )
    return markdown(("Suite", "Limit s", "Proved", "Geometric mean s", "Longest s", "Largest gap", "Peak GB"), rows)


def hard(records: Records) -> str:
    rows = (
        (
            run["instance"],
            _limit(run),
            _number(run["memory"], ".0f"),
            _number(run["wall"]),
            _number(run["objective"], ",.1f"),
            _gap(run),
            str(run["stats"]["profile"].get("left_out", 0)),
            _number(run["peak_bytes"], ".2f", 1e9),
        )
        for run in _runs(records, *(group for group in GROUPS if group not in PROVABLE))
    )
    return markdown(("Instance", "Limit s", "Limit GB", "Wall s", "Objective", "Gap", "Left out", "Peak GB"), rows)


def baseline(records: Records) -> str:
    """A run that ends at its limit counts as that long, which can only flatter it."""
    rows = []
    for group in PROVABLE:
        if pairs := _beside(records, "baseline", group):
            ours, theirs = zip(*pairs, strict=True)
            cells = (cell for runs in (theirs, ours) for cell in (_proved(runs), _number(_mean_wall(runs))))
            rows.append((group, _limit(*ours, *theirs), *cells, _ratio(_mean_wall(theirs), _mean_wall(ours), ".2f")))
    return markdown(("Suite", "Limit s", "Baseline: proved", "Mean s", "Now: proved", "Mean s", "Speed-up"), rows)


def peers(records: Records) -> str:
    rows = []
    for ours in _runs(records, *GROUPS):
        if any(theirs := [records.get(peer, ours["instance"]) for peer in PEERS]):
            shares = (_ratio(run.get("objective"), ours["objective"], ".1%") for run in theirs)
            rows.append((ours["instance"], _limit(*filter(None, theirs)), _number(ours["objective"], ",.0f"), *shares))
    return markdown(("Instance", "Limit s", "profitroute", "OR-Tools, of ours", "PyVRP, of ours"), rows)


def paper_proof(records: Records) -> str:
    def cells(run: Record) -> tuple[str, ...]:
        return _number(run["wall"]), f"{run['stats']['nodes']:,}", _gap(run)

    rows = (
        (name, *cells(paper), *cells(ours), _limit(paper, ours))
        for name in LADDER
        if (paper := records.get("paper", name)) and (ours := records.get("priced", name))
    )
    return markdown(("Instance", "paper: s", "Nodes", "Gap", "priced: s", "Nodes", "Gap", "Limit s"), rows)


def threads(records: Records) -> str:
    rows = (
        (
            ours["instance"],
            _limit(ours, other),
            _number(other["wall"]),
            _number(ours["wall"]),
            _ratio(ours["stats"]["nodes_on_ray"], ours["stats"]["nodes"], ".0%"),
        )
        for ours, other in _beside(records, "threads", *GROUPS)
    )
    return markdown(("Instance", "Limit s", "`--no-ray`: s", "Default: s", "Nodes on Ray"), rows)


def workers(records: Records) -> str:
    """A speed-up means something only where both runs reached a proof."""
    rows = (
        (
            many["instance"],
            _limit(many, one),
            _number(one["wall"]),
            _number(many["wall"]),
            _ratio(one["wall"], many["wall"], ".2f"),
            _ratio(serial_seconds(many), many["wall"], ".0%"),
            "{:.0f}–{:.0f}".format(*project(many, 16)),
        )
        for many, one in _beside(records, "one-worker", *GROUPS)
        if one["status"] == many["status"] == "optimal"
    )
    header = ("Instance", "Limit s", "1 worker: s", "Default: s", "Speed-up", "Serial share", "16 cores, projected s")
    return markdown(header, rows)


def phases(records: Records) -> str:
    rows = []
    for group in PROVABLE:
        if runs := _runs(records, group):
            wall = sum(run["wall"] for run in runs)
            seconds = [sum(run["stats"]["phase_seconds"].get(phase, 0.0) for run in runs) for phase in PHASES]
            rows.append(
                (group, _limit(*runs), *(_ratio(part, wall, ".0%") for part in (*seconds, wall - sum(seconds))))
            )
    return markdown(("Suite", "Limit s", *PHASES, "start and exit"), rows)


def first_run(records: Records) -> str:
    return " ".join(
        f"With an empty compile cache, `{cold['instance']}` takes {cold['wall']:.0f} s, of which "
        f"{cold['stats']['phase_seconds'].get('compiling', 0):.0f} s are compiling."
        for cold in records.with_role("first-run")
    )


TABLES: dict[str, Callable[[Records], str]] = {
    "hardware": hardware,
    "summary": summary,
    "hard": hard,
    "baseline": baseline,
    "peers": peers,
    "paper-proof": paper_proof,
    "threads": threads,
    "workers": workers,
    "phases": phases,
    "first-run": first_run,
}
