"""Random numbers from a state that each chain owns, so that a seed repeats on any thread."""

import numpy as np

from profitroute.kernels.compiled import inlined

_BLINK = 0.03


def seeded_dice(seed: np.random.SeedSequence) -> np.ndarray:
    # Padded to keep two threads' states off one cache line.
    return seed.generate_state(16, np.uint64)


@inlined
def uniform(dice: np.ndarray) -> float:
    """In [0, 1), from the high bits of a 64-bit linear congruential generator."""
    dice[8] = dice[8] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(dice[8] >> np.uint64(11)) * 2.0**-53


@inlined
def below(dice: np.ndarray, count: int) -> int:
    return int(uniform(dice) * count)


@inlined
def blinks(dice: np.ndarray) -> bool:
    """Whether to overlook a position, which varies a greedy choice."""
    return uniform(dice) <= _BLINK
