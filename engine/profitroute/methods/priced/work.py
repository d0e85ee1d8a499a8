"""The cost model. *Work* is nominal seconds of one core, counted and never timed, so that a seeded run repeats."""

from collections import Counter

from profitroute.route.network import Network
from profitroute.runtime.state import Effort
from profitroute.tables.graph_size import GraphSize

NODE = 5e-7  # of the plainest walk
LAST_ROUTE_NODES = 2.0  # as dear as one that also sifts partial plans
LP_SOLVE = 0.005
MEMORY_BYTE = 2e-8  # that ng-memories add to a table


def node(net: Network) -> float:
    return NODE * (4 if net.rules.lattice else 1)


def slice_nodes(net: Network) -> int:
    return round(0.05 / node(net))


def lp_node(routes: int) -> float:
    return 0.03 + 2e-6 * routes


def leaving_out(requests: int) -> float:
    """Until a table that leaves requests out has good prices."""
    return 6e-4 * requests**2


def exact_parts(requests: int) -> float:
    """Of one division of a plan."""
    return 0.025 * requests


def table(size: GraphSize) -> float:
    return 3e-7 * (size.edges + size.blocks) + 6e-9 * size.arcs


def layout(net: Network) -> float:
    """Of the first table, for the shortest ways between all stops."""
    return 2.7e-9 * len(net.stops) ** 3


def unpaired_stage(net: Network) -> float:
    """About that of the first stage of the bound of unpaired stops."""
    return 3e-5 * net.cost.size


def unpaired(net: Network, counts: Counter[str]) -> float:
    """Of one stage of the bound of unpaired stops."""
    each = {"cells": 3e-9, "states": 5e-9, "arcs": 2e-7, "flows": 1e-8, "rewards": 2e-7, "steps": 2e-4}
    return 2e-7 * net.cost.size + sum(each[name] * count for name, count in counts.items())


def annealing_step(net: Network) -> float:
    has_soft_waits = net.rules.waits and net.rules.late_chance == 1
    return (1e-5 + 3e-7 * min(net.n, 130)) * (1 + has_soft_waits + (net.rules.lattice > 0))


def first_turn(requests: int) -> float:
    """Of annealing, for a plan within a few per cent."""
    return min(1.2e-4 * requests**2, 3.0)


def next_turn(requests: int, work_a_core: float) -> float:
    """Turns grow longer with the annealing that each core has done."""
    first = first_turn(requests)
    return min(first + work_a_core / 2, first * max(8.0, requests / 20))


def has_stalled(requests: int, effort: Effort, patience: float) -> bool:
    """Whether the annealing has gained nothing for so many first turns, beyond three times the work before that."""
    return effort.annealing >= 4 * effort.annealing_at_last_gain + patience * first_turn(requests)
