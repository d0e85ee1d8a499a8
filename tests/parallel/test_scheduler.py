"""The scheduler and the frontier, on threads."""

import math
import threading
import time

import pytest

from profitroute.parallel import frontier
from profitroute.search.tree import Subtree
from ray_support import new_workers
from toy_tree import FAN, LOOSE, Search, ToyTree, leaves


def threads(workers, notify=pytest.fail):
    return new_workers(workers, notify, ray="never", memory=2**30)


@pytest.mark.parametrize("workers", [1, 2, 5])
@pytest.mark.parametrize("depth", [0, 1, 5])
def test_listed_routes_and_open_subtrees_always_cover_the_tree(workers, depth):
    search = Search(ToyTree(leaves(depth), slice_nodes=10))

    def check():
        assert search.covers_each_leaf_once()
        assert search.frontier.open == len(search.frontier.subtrees())
        return True

    search.run(threads(workers), check).assert_complete()
    assert search.frontier.bound == -math.inf
    assert search.frontier.nodes == sum(FAN**level for level in range(depth + 1))


def test_the_bound_is_true_throughout_and_prunes():
    search = Search(ToyTree(leaves(6), slice_nodes=2, tight=True))

    def check():
        assert search.frontier.bound == max((s.bound for s in search.frontier.subtrees()), default=-math.inf)
        assert max(search.frontier.bound, search.best.value) >= search.tree.values.max()
        return True

    search.run(threads(3), check)
    assert search.best.value == search.tree.values.max()
    assert search.frontier.nodes < len(search.tree.values) / 4


def test_a_paused_search_resumes_in_place_or_from_its_subtrees():
    search = Search(ToyTree(leaves(6), slice_seconds=0.002))
    search.run(threads(2), lambda: search.frontier.nodes < 1000)
    search.run(threads(3), lambda: search.frontier.nodes < 2500)
    assert not search.frontier.finished
    resumed = Search(search.tree, search.frontier.subtrees())
    resumed.best, resumed.listed = search.best, search.listed
    resumed.run(threads(1)).assert_complete()


def test_a_stop_does_not_wait_for_a_slow_slice():
    search = Search(ToyTree(leaves(3), slice_nodes=1, slice_seconds=3))
    callers = []
    search.run(threads(2), lambda: callers.append(threading.current_thread()) or len(callers) < 4)
    assert set(callers) == {threading.current_thread()}
    assert search.frontier.nodes == 0
    assert search.frontier.subtrees() == [search.tree.root()]


def test_one_worker_repeats_exactly_however_slow_the_slices():
    def trace(slice_seconds):
        search = Search(ToyTree(leaves(6), slice_nodes=5, slice_seconds=slice_seconds, tight=True))
        search.run(threads(1), lambda: search.best.value < 0.99)
        paused = search.frontier.nodes, search.frontier.subtrees()
        search.run(threads(1))
        return paused, search.listed, search.frontier.nodes

    assert trace(0) == trace(0.003)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_subtree_that_keeps_failing_stays_in_the_bound(workers):
    notes = []
    search = Search(ToyTree(leaves(5), poison=(1, 2, 3))).run(threads(workers, notes.append))
    assert search.frontier.stuck and not search.frontier.finished
    assert search.frontier.bound == LOOSE
    assert len(search.frontier.subtrees()) == 1
    assert search.covers_each_leaf_once()
    assert len(notes) == 1 and "ArithmeticError: poisoned" in notes[0]


@pytest.mark.parametrize("count", [1, 2])
def test_a_burst_of_faults_on_one_subtree_does_not_cost_the_proof(count, monkeypatch):
    explore, faults = ToyTree.explore, iter(range(frontier.ATTEMPTS + 2))

    def unlucky(tree, subtree, best, nodes):
        if subtree.path == (1, 2, 3) and next(faults, None) is not None:
            raise ArithmeticError
        return explore(tree, subtree, best, nodes)

    monkeypatch.setattr(ToyTree, "explore", unlucky)
    monkeypatch.setattr(frontier, "LARGEST_BATCH", 1)
    workers = threads(count)
    Search(ToyTree(leaves(4)), [Subtree((1, 2, 3), LOOSE), *(Subtree((0, step), LOOSE) for step in range(FAN))]).run(
        workers
    )
    assert (workers.profile["given_up"], workers.profile["retries"]) == (1, frontier.ATTEMPTS + 2)


def test_an_error_in_a_callback_loses_no_subtree():
    search = Search(ToyTree(leaves(5), slice_seconds=0.002))
    with pytest.raises(ZeroDivisionError):
        search.run(threads(2), lambda: 1 / (search.frontier.nodes < 300))
    time.sleep(0.05)
    search.run(threads(2)).assert_complete()


def test_the_open_list_stays_small(monkeypatch):
    monkeypatch.setattr(frontier, "BEST_FIRST_LIMIT", 10)
    monkeypatch.setattr("profitroute.parallel.scheduler.TASK_SLICES", (1, 1))
    search = Search(ToyTree(leaves(4), slice_nodes=1))
    sizes = []
    search.run(threads(1), lambda: sizes.append(search.frontier.open) or True).assert_complete()
    assert max(sizes) <= 10 + 4 * FAN
