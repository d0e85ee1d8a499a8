"""The tables of the working days and of the public files with hard windows, each beside the peers."""

from cells import gap, largest_gap, limit, markdown, mean_wall, number, our_runs, proved, ratio
from records import ROUNDING, Record, Records, best_known
from suites import DAYS, HARD_WINDOW_SETS, PEERS, SOLOMON_SETS


def _peer_plan(run: Record) -> str:
    return "no plan" if run and run["objective"] is None else number(run.get("objective"), ",.2f")


def days(records: Records) -> str:
    rows = (
        (
            run["instance"],
            limit(run),
            number(run["wall"]),
            number(run["objective"], ",.2f"),
            gap(run),
            number(run["peak_bytes"], ".2f", 1e9),
            *(_peer_plan(records.get(peer, run["instance"])) for peer in PEERS),
        )
        for run in our_runs(records, *(group for group in DAYS if group != "parcels"), "other-rules")
    )
    return markdown(("Day", "Limit s", "Wall s", "Profit", "Gap", "Peak GB", *PEERS.values()), rows)


def on_the_road(records: Records) -> str:
    def spread(run: Record) -> str:
        low, high = run["quote"]["low"], run["quote"]["high"]
        return "–" if None in (low, high) else ratio(high - low, abs(run["objective"]))

    rows = (
        (run["instance"], number(run["wall"]), gap(run), number(run["quote"]["wall"]), spread(run))
        for run in records.with_role("replan")
    )
    return markdown(("Day", "`replan`: s", "Gap", "`quote`: s", "Its limits apart, of the profit"), rows)


def _is_published(run: Record) -> bool:
    best = best_known(run["instance"])
    return best is not None and run["objective"] is not None and run["objective"] >= best - ROUNDING


def _published(runs: list[Record]) -> str:
    return f"{sum(map(_is_published, runs))} of {len(runs)}" if runs else "–"


def hard_windows(records: Records) -> str:
    """A peer's column counts the files on which it reached the published distance."""
    rows = []
    for title, names in (HARD_WINDOW_SETS | SOLOMON_SETS).items():
        if ours := [run for name in names if (run := records.get("priced", name))]:
            theirs = ([run for name in names if (run := records.get(peer, name))] for peer in PEERS)
            figures = limit(*ours), number(mean_wall(ours)), proved(ours), largest_gap(ours), _published(ours)
            rows.append((title, *figures, *map(_published, theirs)))
    header = ("Files", "Limit s", "Mean s", "Proved", "Largest gap", "Published distance", *PEERS.values())
    return markdown(header, rows)


def large_hard_windows(records: Records) -> str:
    """Distances, as shares above the published one."""

    def above(run: Record, published: float) -> str:
        return _peer_plan(run) if run.get("objective") is None else f"{run['objective'] / published - 1:+z.2%}"

    rows = (
        (name, limit(run), number(run["wall"]), gap(run), above(run, best), above(records.get("pyvrp", name), best))
        for run in our_runs(records, "large-hard-windows")
        if (best := best_known(name := run["instance"]))
    )
    return markdown(("File", "Limit s", "Wall s", "Gap", "Above the published distance", "PyVRP"), rows)
