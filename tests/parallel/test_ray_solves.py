"""Whole solves on Ray, disturbed in mid-search. Each must end at the optimum of an undisturbed one."""

import pytest

import profitroute
from profitroute.generate import generate
from profitroute.parallel.ray.sharing import shared_ray
from ray_support import MEMORY, family, kill

INSTANCE = generate("RL", 8)


@pytest.fixture(scope="module")
def optimum():
    return pytest.approx(profitroute.solve(INSTANCE, method="paper", workers=1).objective, rel=1e-8)


def solve_and_kill(title, optimum):
    killed = []

    def strike(progress):
        assert progress.bound is None or progress.bound >= optimum.expected - 1e-6
        if not killed and progress.nodes > 10**6 and kill(title, family()):
            killed.append(title)

    result = profitroute.solve(INSTANCE, method="paper", workers=2, time_limit=120, on_progress=strike)
    assert killed
    assert (result.status, result.objective) == ("optimal", optimum)
    return result.stats


def test_solves_that_share_a_ray_survive_a_worker_the_actor_and_ray_itself(optimum):
    before = set(family())
    with shared_ray(2, MEMORY):
        for title in ("ray::search_subtrees", "ray::Incumbent"):
            stats = solve_and_kill(title, optimum)
            assert stats.profile["ray_tasks"] > 0 and not stats.notices
        (notice,) = solve_and_kill("raylet", optimum).notices
        assert notice.startswith("Ray was lost")
    assert set(family()) <= before


def test_repeated_solves_each_start_and_stop_their_own_ray(optimum):
    before = set(family())
    for _ in range(2):
        result = profitroute.solve(INSTANCE, method="paper", workers=2, time_limit=120)
        assert (result.status, result.objective) == ("optimal", optimum)
        assert result.stats.profile["ray_tasks"] > 0
        assert set(family()) <= before
