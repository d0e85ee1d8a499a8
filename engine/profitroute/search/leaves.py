"""Sets of requests stored the other way round: for each request, a bit for each set that *leaves* it over.

The sets that share nothing with a route are then found 64 at a time, by one AND for each of the route's requests.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from profitroute.kernels.compiled import frozen, inlined, routine

WORDS_AT_ONCE = 512  # they stay in the nearest cache


def as_words(bits: np.ndarray) -> np.ndarray:
    packed = np.packbits(bits, bitorder="little")
    return np.append(packed, np.zeros(-len(packed) % 8, np.uint8)).view(np.uint64)


def serving(masks: np.ndarray, requests: Iterable[int]) -> Iterator[np.ndarray]:
    """For each request, which sets hold it."""
    by_byte = np.ascontiguousarray(np.ascontiguousarray(masks).view(np.uint8).T)
    return (by_byte[request // 8] & (1 << request % 8) != 0 for request in requests)


def leaves_of(n: int, masks: np.ndarray) -> np.ndarray:
    """[request, word]."""
    return frozen([as_words(~serves) for serves in serving(masks, range(n))], np.uint64)


@inlined
def first_set(word: int, bits: np.uint64) -> int:
    return int(64 * np.int64(word) + np.int64(trailing_zeros(bits)))  # type: ignore[call-arg]


@routine
def find_disjoint(
    leaves: np.ndarray, mask: np.ndarray, first: int, end: int, scratch: np.ndarray, found: np.ndarray
) -> int:
    """Write the sets in [first, end) that share no request with the mask to `found`. Returns how many."""
    count, end_word = 0, (end + 63) >> 6
    for start in range(first >> 6, end_word, len(scratch)):
        words = min(len(scratch), end_word - start)
        for place in range(words):
            scratch[np.uint64(place)] = ~np.uint64(0)
        for request in range(len(leaves)):
            if mask[request >> 6] >> np.uint64(request & 63) & np.uint64(1):
                for place in range(words):
                    scratch[np.uint64(place)] &= leaves[np.uint64(request), np.uint64(start + place)]
        for place in range(words):
            bits = scratch[np.uint64(place)]
            while bits:
                index, bits = first_set(start + place, bits), bits & (bits - np.uint64(1))
                if first <= index < end:
                    found[count] = index
                    count += 1
    return count
