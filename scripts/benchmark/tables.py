"""The Markdown tables. Each holds the runs that were measured, and is empty if there are none."""

from collections.abc import Callable

from cells import gap, largest_gap, limit, markdown, mean_wall, number, our_runs, proved, ratio
from records import Record, Records
from suites import GROUPS, LADDER, PAPER_PEERS, WAITING
from traffic import traffic
from waiting_tables import days, hard_windows, large_hard_windows, on_the_road

PHASES = ("heuristic", "prices", "table", "listing", "search")
PROVABLE = ("n20", "n50-S", "n50-L", "fresh-L", "n50-X", "fresh-X", "capacity-120", "cities", "slow", "parcels")


def _beside(records: Records, role: str, *groups: str) -> list[tuple[Record, Record]]:
    return [(ours, other) for ours in our_runs(records, *groups) if (other := records.get(role, ours["instance"]))]


def machine(records: Records) -> str:
    machines = "; ".join(sorted({run["hardware"] for run in records.with_role("priced")}))
    cold = " and ".join(f"`{run['instance']}` takes {run['wall']:.0f} s" for run in records.with_role("first-run"))
    return (machines and f"Measured on {machines}.") + (cold and f" With an empty compile cache, {cold}.")


def _against_baseline(records: Records, group: str) -> tuple[str, str]:
    """A baseline run that ends at its limit counts as that long, which can only flatter it."""
    if not (pairs := _beside(records, "baseline", group)):
        return "–", "–"
    ours, theirs = zip(*pairs, strict=True)
    return f"{proved(theirs)} in {limit(*theirs)} s", ratio(mean_wall(theirs), mean_wall(ours), ".2f")


def summary(records: Records) -> str:
    rows = (
        (
            group,
            limit(*runs),
            proved(runs),
            number(mean_wall(runs)),
            number(max(run["wall"] for run in runs)),
            largest_gap(runs),
            number(max(run["peak_bytes"] for run in runs), ".2f", 1e9),
            *(_against_baseline(records, group) if records.with_role("baseline") else ()),
        )
        for group in PROVABLE
        if (runs := our_runs(records, group))
    )
    header = ("Suite", "Limit s", "Proved", "Mean s", "Longest s", "Largest gap", "Peak GB")
    has_baseline = bool(records.with_role("baseline"))
    return markdown((*header, *("Baseline: proved", "Speed-up") * has_baseline), rows)


def hard(records: Records) -> str:
    rows = (
        (
            run["instance"],
            limit(run),
            number(run["memory"], ".0f"),
            number(run["wall"]),
            number(run["objective"], ",.1f"),
            gap(run),
            str(run["stats"]["profile"].get("left_out", 0)),
            number(run["peak_bytes"], ".2f", 1e9),
        )
        for run in our_runs(records, *(group for group in GROUPS if group not in (*PROVABLE, *WAITING, "largest")))
    )
    return markdown(("Instance", "Limit s", "Limit GB", "Wall s", "Objective", "Gap", "Left out", "Peak GB"), rows)


def largest(records: Records) -> str:
    rows = (
        (
            ours["instance"],
            limit(ours, other),
            number(ours["objective"], ",.0f"),
            gap(ours),
            number(other["objective"], ",.0f"),
        )
        for ours, other in _beside(records, "heuristic", "largest")
    )
    return markdown(("Instance", "Limit s", "Default", "Its gap", "`--method heuristic`"), rows)


def peers(records: Records) -> str:
    rows = []
    for ours in our_runs(records, *(group for group in GROUPS if group not in WAITING)):
        if any(theirs := [records.get(peer, ours["instance"]) for peer in PAPER_PEERS]):
            shares = (ratio(run.get("objective"), ours["objective"], ".1%") for run in theirs)
            rows.append((ours["instance"], limit(*filter(None, theirs)), number(ours["objective"], ",.0f"), *shares))
    return markdown(("Instance", "Limit s", "profitroute", "OR-Tools, of ours", "PyVRP, of ours"), rows)


def paper_proof(records: Records) -> str:
    def cells(run: Record) -> tuple[str, ...]:
        return number(run["wall"]), f"{run['stats']['nodes']:,}", gap(run)

    rows = (
        (name, *cells(paper), *cells(ours), limit(paper, ours))
        for name in LADDER
        if (paper := records.get("paper", name)) and (ours := records.get("priced", name))
    )
    return markdown(("Instance", "paper: s", "Nodes", "Gap", "priced: s", "Nodes", "Gap", "Limit s"), rows)


def threads(records: Records) -> str:
    rows = (
        (
            ours["instance"],
            limit(ours, other),
            number(other["wall"]),
            number(ours["wall"]),
            ratio(ours["stats"]["nodes_on_ray"], ours["stats"]["nodes"], ".0%"),
        )
        for ours, other in _beside(records, "threads", *GROUPS)
    )
    return markdown(("Instance", "Limit s", "`--no-ray`: s", "Default: s", "Nodes on Ray"), rows)


def workers(records: Records) -> str:
    """A speed-up means something only where both runs reached a proof."""
    rows = []
    for many, one in _beside(records, "one-worker", *GROUPS):
        replayed = records.get("replay", many["instance"]).get("seconds_by_cores", {})
        on_one, on_two, on_all = (replayed.get(cores) for cores in ("1", "2", "16"))
        if one["status"] == many["status"] == "optimal":
            measured = number(one["wall"]), number(many["wall"]), ratio(one["wall"], many["wall"], ".2f")
            rows.append(
                (many["instance"], *measured, *map(number, (on_one, on_two, on_all)), ratio(on_one, on_all, ".1f"))
            )
    header = ("Instance", "1 worker: s", "Default: s", "Speed-up", "Replayed on 1 core: s", "On 2", "On 16", "Speed-up")
    return markdown(header, rows)


def phases(records: Records) -> str:
    rows = []
    for group in PROVABLE:
        if runs := our_runs(records, group):
            wall = sum(run["wall"] for run in runs)
            seconds = [sum(run["stats"]["phase_seconds"].get(phase, 0.0) for run in runs) for phase in PHASES]
            rows.append((group, limit(*runs), *(ratio(part, wall, ".0%") for part in (*seconds, wall - sum(seconds)))))
    return markdown(("Suite", "Limit s", *PHASES, "start and exit"), rows)


TABLES: dict[str, Callable[[Records], str]] = {
    "machine": machine,
    "summary": summary,
    "hard": hard,
    "peers": peers,
    "days": days,
    "on-the-road": on_the_road,
    "traffic": traffic,
    "hard-windows": hard_windows,
    "large-hard-windows": large_hard_windows,
    "largest": largest,
    "paper-proof": paper_proof,
    "threads": threads,
    "workers": workers,
    "phases": phases,
}
