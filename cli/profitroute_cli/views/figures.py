"""Figures and phases in words."""

import math

PHASES = {
    "starting": "loading the solver",
    "compiling": "first use on this machine: compiling once",
    "heuristic": "looking for good plans",
    "prices": "narrowing how much any plan could earn",
    "table": "working out what each part of a route could still earn",
    "listing": "listing the routes that could do better",
    "search": "closing the gap",
}


def money(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:.2g}" if 1e-6 < abs(value) < 0.01 else f"{value:z,.2f}"


def gap_text(gap: float | None) -> str:
    """An open gap never reads as zero."""
    if gap is None:
        return "-"
    return ">1000%" if gap > 10 else "<0.01%" if 1e-6 < gap < 1e-4 else f"{gap:.2%}"


def count_text(count: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= size:
            return f"{count / size:.1f}{letter}"
    return f"{count:.0f}"


def where_searched(nodes: int, nodes_on_ray: int) -> str:
    return f"{nodes_on_ray / nodes:.0%} on Ray" if nodes_on_ray else "on threads"
