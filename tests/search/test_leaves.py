import numba
import numpy as np
import pytest

from profitroute.search.leaves import find_disjoint, leaves_of
from profitroute.search.partial_plans import in_bands


@numba.njit
def count_disjoint(leaves, mask, first, end, scratch, found):
    return find_disjoint(leaves, mask, first, end, scratch, found)


def random_sets(random, count, n, density):
    served = (random.random((count, 128)) < density) & (np.arange(128) < n)
    return np.packbits(served, axis=1, bitorder="little").view(np.uint64)


@pytest.mark.parametrize("seed", range(20))
def test_every_disjoint_set_in_the_range_is_found(seed):
    random = np.random.default_rng(seed)
    n, count = random.choice([5, 64, 100]), random.choice([1, 64, 65, 900])
    masks, found = random_sets(random, count, n, 0.08), np.zeros(count, np.int32)
    leaves, scratch = leaves_of(n, masks), np.empty(random.choice([1, 3, 512]), np.uint64)
    for mask in masks[:10]:
        first, end = sorted(random.integers(count + 1, size=2))
        expected = [index for index in range(first, end) if not (masks[index] & mask).any()]
        assert found[: count_disjoint(leaves, mask, first, end, scratch, found)].tolist() == expected


@pytest.mark.parametrize("seed", range(5))
def test_a_band_keeps_every_plan_and_overstates_no_loss(seed):
    random = np.random.default_rng(seed)
    masks, losses, in_turn = random_sets(random, 9000, 70, 0.6), random.uniform(0, 50, 9000), random.permutation(70)
    order, handicap = in_bands(masks, losses, in_turn)
    assert sorted(order) == list(range(9000))
    assert (handicap <= losses[order]).all() and (np.diff(handicap) >= 0).all()
    serves_first = masks[order, in_turn[0] // 64] >> np.uint64(in_turn[0] % 64) & np.uint64(1)
    assert np.count_nonzero(np.diff(serves_first[-5000:])) < 20
