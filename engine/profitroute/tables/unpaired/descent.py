"""Lowering the bound of unpaired stops: column generation on paths, with the soft bound as its master."""

from collections.abc import Iterator

import numpy as np

from profitroute.tables.unpaired.dual import UnpairedDual

_STEPS = 70  # of L-BFGS, in one round
_FIRST_REACH, _FIRST_SLACK, _LEAST_SOFTNESS = 0.03, 0.2, 0.008  # scales
_COOLING, _SETTLED = 0.7, 0.1  # the softness falls once a round gains less than so much of it for each stop
_ARCS_A_STOP, _LEAST_ARCS = 400, 60_000
_PERIOD_WEIGHT = 0.5  # a period's reward moves so much more slowly than its stop's
_MOST_ROUNDS = 150


def descend(
    dual: UnpairedDual, rewards: np.ndarray, softness: float, scale: float
) -> Iterator[tuple[float, np.ndarray]]:
    """Yields a bound in each round, with the best rewards so far, until the least softness gains little more.

    A round's step counts only if it still looks good with the paths that it calls for. Otherwise the next is shorter.
    """
    stops, reach, slack = len(rewards), _FIRST_REACH * scale, _FIRST_SLACK * scale
    trial, promised, most = rewards, 0.0, max(_ARCS_A_STOP * stops, _LEAST_ARCS)
    for _ in range(_MOST_ROUNDS):
        bound = dual.bound(trial)
        while (filled := dual.add_paths(slack, most)) is None:
            slack, most = slack / 2, most + most // 8
        slack *= 1.3 if filled < 0.4 and slack < scale else 0.85 if filled > 0.8 else 1.0
        before, after = (dual.soft_bound(each, softness)[0] for each in (rewards, trial))
        rewards, value = (trial, after) if after <= before else (rewards, before)
        reach *= 1.5 if before - after > promised / 2 and reach < scale else 0.7 if after > before else 1.0
        yield bound, rewards
        trial, reached = _step(dual, rewards, softness, reach)
        if max(promised := value - reached, before - after) < _SETTLED * min(softness, reach) * stops:
            if softness <= _LEAST_SOFTNESS * scale:
                yield dual.bound(trial), trial
                return
            softness *= _COOLING


def _step(dual: UnpairedDual, rewards: np.ndarray, softness: float, reach: float) -> tuple[np.ndarray, float]:
    """Move each reward by about `reach` at most. Also returns the soft bound there."""
    from scipy.optimize import Bounds, minimize

    best = rewards, np.inf

    def soft_bound(change: np.ndarray) -> tuple[float, np.ndarray]:
        """For each stop, the variables are how its reward moves, and then how each period's differs from that."""
        nonlocal best
        by_stop = softness * change.reshape(len(rewards), -1)
        value, slopes = dual.soft_bound(tried := rewards + by_stop[:, :1] + _PERIOD_WEIGHT * by_stop[:, 1:], softness)
        best = (tried, value) if value < best[1] else best  # a line search that fails would lose it
        return value / softness, np.column_stack([slopes.sum(axis=1), _PERIOD_WEIGHT * slopes]).ravel()

    most = np.full(rewards.size + len(rewards), reach / softness)
    options = {"maxfun": _STEPS, "maxiter": _STEPS, "ftol": 1e-12}
    minimize(soft_bound, 0 * most, jac=True, method="L-BFGS-B", bounds=Bounds(-most, most), options=options)
    return best
