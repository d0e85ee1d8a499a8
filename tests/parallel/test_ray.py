"""The scheduler on a real Ray. One start serves all these tests."""

import gc
import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from profitroute.model.plan import Plan
from profitroute.parallel import frontier, scheduler
from profitroute.parallel.ray.serialization import deserialize, serialize
from profitroute.parallel.ray.session import RaySession
from profitroute.parallel.ray.sharing import shared_ray
from profitroute.runtime import workers as workers_module
from profitroute.search.tree import Subtree
from profitroute.search.warm_up import warm_up_trees
from ray_support import MEMORY, family, kill, ray_workers, titled, wait_until
from toy_tree import LOOSE, Search, ToyTree, Vigil, leaves


@pytest.fixture(scope="module", autouse=True)
def one_ray():
    warm_up_trees()  # or each worker would compile
    before = set(family())
    with shared_ray(2, MEMORY):
        yield
    assert set(family()) <= before


@pytest.fixture
def vigil(tmp_path, monkeypatch):
    """Two endless tasks, between which only the actor can carry a plan."""
    monkeypatch.setattr(scheduler, "SUBTREES_PER_WORKER", 0)
    monkeypatch.setattr(scheduler, "TASK_SECONDS", 1000)
    return lambda *paths: Search(Vigil(tmp_path), [Subtree(path, 20.0) for path in paths])


def pids(folder, what):
    return {int(path.name.removeprefix(f"{what}-")) for path in folder.glob(f"{what}-*")}


def slow_tree(depth=6, **options):
    return ToyTree(leaves(depth), slice_seconds=0.02, **options)


def test_an_incumbent_from_one_worker_prunes_the_subtree_of_another(vigil, tmp_path):
    def go_once_both_run():
        if len(pids(tmp_path, "running")) == 2:
            (tmp_path / "go").touch()
        return True

    with ray_workers() as workers:
        search = vigil((0,), (1,)).run(workers, go_once_both_run)
    (finder,), (pruned,) = pids(tmp_path, "found"), pids(tmp_path, "pruned")
    assert len({finder, pruned, os.getpid()}) == 3
    assert search.frontier.finished and search.best == Plan(10.0, ((1, 2),))


def test_a_killed_actor_comes_back_with_the_best_plan(vigil, tmp_path):
    search = vigil((0,), (2,))

    def kill_the_actor_before_it_hears():
        if search.best.value < 10 and len(pids(tmp_path, "running")) == 2 and kill("ray::Incumbent", family()):
            search.best = Plan(10.0, ((3, 4),))
        return True

    with ray_workers() as workers:
        search.run(workers, kill_the_actor_before_it_hears)
    assert pids(tmp_path, "pruned") and search.frontier.finished
    assert len(titled("ray::Incumbent", family())) == 1


def test_a_plan_never_carries_over_to_the_next_search():
    with ray_workers() as workers:
        first = Search(slow_tree(4))
        first.best = Plan(1.5, ())
        first.run(workers)
        Search(slow_tree(4, tight=True)).run(workers)
        Search(slow_tree(4)).run(workers).assert_complete()


def test_a_long_subtree_is_split_again_for_an_idle_worker(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "SUBTREES_PER_WORKER", 0)
    monkeypatch.setattr(scheduler, "TASK_SECONDS", 1000)
    monkeypatch.setattr(scheduler, "TASK_SLICES", (10**9, 10**9))
    with ray_workers() as workers:
        Search(slow_tree(log=tmp_path)).run(workers).assert_complete()
    assert workers.profile["thread_tasks"] == 0
    assert len(list(tmp_path.iterdir())) >= 2


def test_a_killed_worker_has_its_subtrees_run_again():
    search = Search(slow_tree())

    def kill_until_one_is_missed():
        assert search.covers_each_leaf_once()
        if search.frontier.nodes > 500 and not workers.profile["retries"]:
            kill("ray::search_subtrees", family())
        return True

    with ray_workers() as workers:
        search.run(workers, kill_until_one_is_missed).assert_complete()
    assert workers.profile["retries"] >= 1


def test_a_hung_worker_has_its_subtrees_run_again(monkeypatch):
    monkeypatch.setattr(scheduler, "OVERDUE_SECONDS", 3)
    search, stopped = Search(slow_tree()), []

    def stop_one():
        if not stopped and search.frontier.nodes > 2000 and (busy := titled("ray::search_subtrees", family())):
            busy[0].send_signal(signal.SIGSTOP)
            stopped.append(busy[0])
        return True

    with ray_workers() as workers:
        search.run(workers, stop_one).assert_complete()
    stopped[0].send_signal(signal.SIGCONT)
    assert workers.profile["retries"] >= 1


def test_a_subtree_that_keeps_killing_its_worker_stays_in_the_bound(monkeypatch):
    monkeypatch.setattr(scheduler, "SUBTREES_PER_WORKER", 0)
    monkeypatch.setattr(frontier, "ATTEMPTS", 2)
    notes, subtrees = [], [Subtree((step,), LOOSE) for step in range(4)]
    with ray_workers(notes) as workers:
        search = Search(ToyTree(leaves(2), poison=(3,), poison_kills=True), subtrees).run(workers)
    assert search.frontier.stuck and search.frontier.bound == LOOSE
    assert search.frontier.subtrees() == [subtrees[3]] and search.covers_each_leaf_once()
    assert len(notes) == 1 and "its worker died" in notes[0]


def test_a_pause_keeps_the_work_done():
    search = Search(slow_tree())
    with ray_workers() as workers:
        search.run(workers, lambda: search.frontier.nodes < 1500)
        assert not search.frontier.finished and search.covers_each_leaf_once()
        assert workers.activity == ("idle", "idle")
        search.run(workers).assert_complete()


def test_a_table_travels_once_and_goes_when_the_caller_drops_it(monkeypatch):
    posted, post = [], RaySession.post
    monkeypatch.setattr(RaySession, "post", lambda self, *message: posted.append(message[0]) or post(self, *message))
    tree = ToyTree(leaves(7), slice_nodes=2000)
    with ray_workers() as workers:
        Search(tree).run(workers).assert_complete()
        Search(replace(tree, slice_nodes=3000)).run(workers).assert_complete()
        assert (posted.count("put"), posted.count("drop")) == (1, 0)
        del tree
        gc.collect()
        assert posted.count("drop") == 1
        Search(ToyTree(leaves(7, seed=1), slice_nodes=2000)).run(workers).assert_complete()
    assert (posted.count("put"), posted.count("drop")) == (2, 2)


def test_arrays_arrive_read_only_or_writable_as_they_were():
    large, small = leaves(7).reshape(128, -1), leaves(2)
    sent = (large, large, small, small.copy(), large.copy())
    serialized = serialize(sent)
    assert len(serialized.arrays) == 1
    received = deserialize(serialized.shell, [np.frombuffer(large.tobytes(), np.uint8)])
    assert [array.flags.writeable for array in received] == [False, False, False, True, True]
    assert all(np.array_equal(*pair) for pair in zip(sent, received, strict=True))


def test_a_long_search_moves_from_threads_to_ray(monkeypatch):
    monkeypatch.setattr(workers_module, "LONG_SECONDS", 0.2)
    search = Search(slow_tree(7))
    with ray_workers(ray="when long") as workers:
        Search(slow_tree(5)).run(workers, local=True).assert_complete()
        assert workers.profile["ray_tasks"] == 0
        search.run(workers, lambda: workers.profile["ray_tasks"] < 2)
    assert workers.profile["ray_tasks"] >= 2 and search.covers_each_leaf_once()


def test_too_little_memory_for_ray_leaves_threads():
    notes = []
    with ray_workers(notes, memory=10**8) as workers:
        workers.start_ray()
        Search(slow_tree(4)).run(workers).assert_complete()
    assert workers.profile["ray_tasks"] == workers.overhead_bytes() == 0
    assert len(notes) == 1 and "0.10 GB are allowed" in notes[0]


@pytest.mark.parametrize("server", ["raylet", "gcs_server"])
def test_the_search_goes_on_when_ray_is_lost(server):
    search, notes, doomed = Search(slow_tree()), [], []

    def kill_once():
        assert search.covers_each_leaf_once()
        if not doomed and workers.profile["ray_tasks"] >= 3:
            doomed.extend(family())
            assert kill(server, doomed)
        return True

    with ray_workers(notes) as workers:
        search.run(workers, kill_once).assert_complete()
    assert len(notes) == 1 and notes[0].startswith("Ray was lost")
    wait_until(lambda: not titled("ray::", doomed))
