"""A tree as bytes, with its large arrays apart so that each need travel only once."""

import io
import pickle
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from profitroute.search.tree import Tree

LARGE_BYTES = 2**16


class SerializedTree(NamedTuple):
    shell: bytes
    arrays: list[np.ndarray]  # read-only, so one that has been sent never goes stale

    @property
    def nbytes(self) -> int:
        return len(self.shell) + sum(array.nbytes for array in self.arrays)


def serialize(tree: Tree) -> SerializedTree:
    shell = io.BytesIO()
    pickler = _Pickler(shell)
    pickler.dump(tree)
    return SerializedTree(shell.getvalue(), pickler.arrays)


def deserialize(shell: bytes, arrays: Sequence[np.ndarray]) -> Tree:
    """The tree, resting on the given bytes of its large arrays without copying them."""
    return _Unpickler(shell, arrays).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)  # keeps small arrays read-only or writable, as numba compiled for them
        self.arrays: list[np.ndarray] = []
        self._places: dict[int, int] = {}

    def persistent_id(self, value: Any) -> tuple | None:
        if type(value) is not np.ndarray or value.nbytes < LARGE_BYTES:
            return None
        if value.flags.writeable or not value.flags.c_contiguous or value.dtype.hasobject:
            return None
        if id(value) not in self._places:
            self._places[id(value)] = len(self.arrays)
            self.arrays.append(value)
        return self._places[id(value)], value.dtype, value.shape


class _Unpickler(pickle.Unpickler):
    def __init__(self, shell: bytes, arrays: Sequence[np.ndarray]) -> None:
        super().__init__(io.BytesIO(shell))
        self._arrays = arrays

    def persistent_load(self, key: tuple) -> np.ndarray:
        place, dtype, shape = key
        return self._arrays[place].view(dtype).reshape(shape)
