"""How large arrays reach Ray's workers."""

import socket
import sys
import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from profitroute.kernels.compiled import frozen
from profitroute.kernels.shared_memory import can_share, locate, open_shared, shared_zeros
from profitroute.parallel.ray import link
from profitroute.parallel.ray.channel import Channel
from ray_support import ray_workers
from toy_tree import Search, ToyTree, leaves

needs_sharing = pytest.mark.skipif(not can_share(), reason="needs Linux")


def shared_leaves(depth):
    values = shared_zeros(len(leaves(depth)) + 3, np.float64)[3:]
    values[:] = leaves(depth)
    return frozen(values)


def test_an_array_is_whole_before_it_goes_into_the_store(monkeypatch):
    """Ray may spill an object as soon as it has it, so the store here keeps what it was given and nothing later."""
    from profitroute.parallel.ray import broker

    spilled, table, memory = [], leaves(7), {}

    def put(array):
        spilled.append(array.tobytes())
        return memory.setdefault("object", np.array(array))

    monkeypatch.setattr(broker, "ray", SimpleNamespace(put=put, get=lambda stored: stored))
    ours, theirs = socket.socketpair()
    with ours, theirs:
        reader = broker.Broker.__new__(broker.Broker)
        reader._channel, reader._jobs = Channel(theirs), SimpleNamespace(put=lambda job: None)
        thread = threading.Thread(target=reader._read)
        thread.start()
        Channel(ours).send("put", 1, table.nbytes, payload=table.view(np.uint8))
        ours.shutdown(socket.SHUT_WR)
        thread.join()
    assert spilled == [table.tobytes()]


@needs_sharing
def test_a_shared_array_is_found_while_it_lives_and_never_mistaken_for_a_later_one():
    values = shared_leaves(8)
    location = locate(values)
    assert np.array_equal(open_shared(location).view(np.float64), values)
    assert locate(leaves(8)) is None
    del values
    later = shared_leaves(8)
    for stale in (location, location._replace(path=locate(later).path)):
        with pytest.raises(FileNotFoundError):
            open_shared(stale)


@needs_sharing
def test_workers_search_a_shared_table_without_a_copy(monkeypatch):
    payloads, send = [], Channel.send
    monkeypatch.setattr(
        Channel, "send", lambda *message, payload=b"": payloads.append(len(payload)) or send(*message, payload=payload)
    )
    tree = ToyTree(shared_leaves(8), slice_nodes=5000)
    with ray_workers() as workers:
        Search(tree).run(workers).assert_complete()
        Search(replace(tree, values=frozen(tree.values[: len(tree.values) // 4]))).run(workers).assert_complete()
    assert workers.profile["ray_tasks"] > 2 and not any(payloads)


def test_the_store_stays_within_what_ray_allows_on_macos(monkeypatch):
    from ray._private.ray_constants import MAC_DEGRADED_PERF_MMAP_SIZE_LIMIT

    monkeypatch.setattr(link.psutil, "virtual_memory", lambda: SimpleNamespace(total=64 * 2**30))
    monkeypatch.setattr(link.shutil, "disk_usage", lambda _: SimpleNamespace(free=2**40))
    monkeypatch.setattr(sys, "platform", "linux")
    assert link.store_bytes(32 * 2**30) > MAC_DEGRADED_PERF_MMAP_SIZE_LIMIT
    monkeypatch.setattr(sys, "platform", "darwin")
    assert link.store_bytes(32 * 2**30) <= MAC_DEGRADED_PERF_MMAP_SIZE_LIMIT


def test_a_tree_too_large_for_the_store_is_searched_on_threads(monkeypatch):
    monkeypatch.setattr(link, "store_bytes", lambda _: link.STORE_MARGIN + 1000)
    notes = []
    with ray_workers(notes) as workers:
        Search(ToyTree(leaves(7), slice_nodes=2000)).run(workers).assert_complete()
    assert workers.profile["ray_tasks"] == 0 and len(notes) == 1 and "no room" in notes[0]
