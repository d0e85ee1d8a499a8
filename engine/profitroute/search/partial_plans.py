"""Plans that lack only their last route, and which of them a walk's path still fits.

One walk serves them all, since they leave much the same requests over. They are in order of *handicap*, which the last
route must make up for. Each stop of the path has a list of the words of plans, 64 to a word, in which some survive.
"""

from typing import Any, NamedTuple

import numpy as np

from profitroute.kernels.compiled import frozen, inlined
from profitroute.search.leaves import as_words, first_set, leaves_of, serving

SURVIVORS = np.dtype([("plans", "u8"), ("word", "u4"), ("handicap", "f4")])  # at most that of the word's first plan
_BAND_GROWTH, _LEAST_BAND = 1.15, 256  # of the plans so far, from one band to the next; and the plans in one


class PartialPlans(NamedTuple):
    handicap: np.ndarray
    leaves: np.ndarray  # see leaves.py


ANY_ROUTE = PartialPlans(frozen([0.0]), frozen(np.zeros((0, 1)), np.uint64))
"""For listing: it bars nothing."""


def partial_plans(n: int, masks: np.ndarray, handicap: np.ndarray) -> PartialPlans:
    """Of plans that serve the requests of these masks."""
    return PartialPlans(frozen(handicap), leaves_of(n, masks))


def in_bands(masks: np.ndarray, losses: np.ndarray, in_turn: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An order for plans, and their handicaps in it. `in_turn` has the requests as a route tends to meet them.

    A band of plans with nearly equal losses has the least of them as its handicap, which only lets more routes through.
    Within it, plans that agree on the first requests lie together, so that a path's survivors fill few words.
    """
    order = np.argsort(losses, kind="stable")
    handicap, keys = losses[order], np.zeros(len(losses), np.uint64)
    for serves in serving(masks[order], in_turn[:32].tolist()):
        keys <<= np.uint64(1)
        keys |= serves
    start = int(_LEAST_BAND / (_BAND_GROWTH - 1))
    while start < len(order):
        band = slice(start, start := int(start * _BAND_GROWTH))
        order[band], handicap[band] = order[band][np.argsort(keys[band], kind="stable")], handicap[band][0]
    return order, handicap


def new_survivors(n: int, plans: PartialPlans) -> np.ndarray:
    """Room for a list at each pickup. The first, of every plan, is filled in."""
    words = plans.leaves.shape[1]
    survivors = np.empty((n + 1) * words + 1, SURVIVORS)
    first = survivors[:words]
    first["plans"], first["word"] = as_words(np.ones(len(plans.handicap), np.bool_)), np.arange(words)
    first["handicap"] = np.nextafter(plans.handicap[::64].astype(np.float32), -np.inf)
    return survivors


@inlined
def least_handicap(plans: PartialPlans, survivors: np.ndarray, step: Any, request: int, slack: float) -> float:
    """Among the plans that fit the path and the request. Anything from `slack` on may count as infinite."""
    leaves = plans.leaves[np.uint64(request)]
    for place in range(step.survivors_from, step.survivors_to):
        entry = survivors[np.uint64(place)]
        if entry.handicap >= slack:
            break
        if entry.plans & leaves[entry.word]:
            return plans.handicap[first_set(entry.word, entry.plans & leaves[entry.word])]
    return np.inf


@inlined
def narrow(plans: PartialPlans, survivors: np.ndarray, step: Any, request: int, flip: int, slack: float) -> None:
    """Keep the plans that leave the request over, or with a `flip` of −1 those that serve it.

    No route from here makes up for a handicap of `slack`, so such plans may go.
    """
    leaves, end = plans.leaves[np.uint64(request)], step.survivors_to
    for place in range(step.survivors_from, step.survivors_to):
        entry, kept = survivors[np.uint64(place)], survivors[np.uint64(end)]
        if entry.handicap >= slack:
            break
        kept.plans = entry.plans & (leaves[entry.word] ^ np.uint64(flip))
        kept.word, kept.handicap = entry.word, entry.handicap
        end += kept.plans != 0
    step.survivors_from, step.survivors_to, step.handicap = step.survivors_to, end, np.inf
    if end > step.survivors_from:
        entry = survivors[np.uint64(step.survivors_from)]
        step.handicap = plans.handicap[first_set(entry.word, entry.plans)]


@inlined
def bars_requests(plans: PartialPlans) -> bool:
    return len(plans.leaves) > 0
