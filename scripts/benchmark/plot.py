"""The benchmark's picture."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from records import Records, history
from suites import GROUPS, LADDER

PEER_STYLES = {"ortools": ("OR-Tools", "s"), "pyvrp": ("PyVRP", "^")}


def _convergence(axes: Axes, records: Records) -> None:
    for number, job in enumerate(GROUPS["n50-L"]):
        ours, colour = records.get("priced", job.instance), f"C{number}"
        if not ours.get("objective"):
            continue
        points = [*history(ours), (ours["wall"], ours["objective"], ours["bound"])]
        for column, style, label in ((1, "-", job.instance), (2, "--", None)):
            known = [(point[0], 100 * value / ours["objective"]) for point in points if (value := point[column])]
            axes.step(*zip(*known, strict=True), style, where="post", color=colour, label=label, linewidth=1.2)
        for peer, (_, marker) in PEER_STYLES.items():
            if (run := records.get(peer, job.instance)).get("objective"):
                axes.plot(run["time_limit"], 100 * run["objective"] / ours["objective"], marker, color=colour)
    for name, marker in PEER_STYLES.values():
        axes.plot([], [], marker, color="grey", label=name)
    axes.set(xscale="log", xlabel="seconds", ylabel="% of our final plan", ylim=(80, 110))
    axes.set_title("50 requests, L: plan (solid) and bound (dashed)")


def _proofs(axes: Axes, records: Records) -> None:
    names = [*LADDER, *(job.instance for group in ("n20", "n50-S", "n50-L") for job in GROUPS[group])]
    for role, colour in (("paper", "C3"), ("priced", "C0")):
        runs = [run for name in (LADDER if role == "paper" else names) if (run := records.get(role, name))]
        for proved, marker, label in ((True, "o", role), (False, "x", f"{role}, stopped unproved")):
            if chosen := [run for run in runs if (run["status"] == "optimal") == proved]:
                sizes = [int(run["instance"][1:].split("-")[0]) for run in chosen]
                axes.plot(sizes, [run["wall"] for run in chosen], marker, color=colour, label=label, alpha=0.7)
    axes.set(yscale="log", xlabel="requests", ylabel="seconds, whole command", title="Time to a proof")


def plot(records: Records, path: Path) -> bool:
    """Whether there was anything to draw."""
    if not records.with_role("priced"):
        return False
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    for axes, draw in zip(figure.subplots(1, 2), (_convergence, _proofs), strict=True):
        draw(axes, records)
        axes.grid(alpha=0.3)
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                axis.set(
                    major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter()
                )
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=4)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    return True
