"""Searching a tree as a scheduler might."""

import math

from profitroute.kernels.routes import best_per_set, listed_routes
from profitroute.model.plan import NO_PLAN


def search(tree, random, must_cover=-math.inf):
    """In slices of any size and in any order. What is open, or found, must always cover `must_cover`."""
    explorer, waiting, best, listed = tree.explorer(), [tree.root()], NO_PLAN, []
    while waiting:
        assert max(tree.cutoff(best.value), *(subtree.bound for subtree in waiting)) >= must_cover - 1e-7
        subtree = waiting.pop(random.integers(len(waiting)) if len(waiting) < 20 else -1)
        done = explorer.explore(subtree, best.value, int(random.choice([1, 2, 7, 50, 3000])))
        waiting += done.rest
        best = done.plan or best
        listed += [done.listed] if done.listed else []
    return best, hasattr(tree, "net") and best_per_set(tree.net.n, [*listed, listed_routes(tree.net, [])])
