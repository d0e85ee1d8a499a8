"""Arrays that other processes of this user can map, so that Ray's workers need no copy of a large table.

The memory has no name in any folder, so it ends with the last process that holds it. That takes Linux; elsewhere the
arrays are ordinary ones.
"""

import mmap
import os
import weakref
from typing import Any, NamedTuple

import numpy as np

_WORTH_SHARING_BYTES = 2**18


class Location(NamedTuple):
    path: str
    inode: int  # the path may be reused for another file
    offset: int
    size: int


class _Mapping(mmap.mmap):
    address: int
    path: str
    inode: int


def can_share() -> bool:
    return hasattr(os, "memfd_create") and os.path.isdir(f"/proc/{os.getpid()}/fd")


def shared_zeros(count: int, dtype: Any) -> np.ndarray:
    """Pages take memory only once they are used."""
    size = count * np.dtype(dtype).itemsize
    if size < _WORTH_SHARING_BYTES or not can_share():
        return np.zeros(count, dtype)
    file = -1
    try:
        file = os.memfd_create("profitroute")
        os.ftruncate(file, size)
        mapping = _Mapping(file, size)
    except OSError:
        if file >= 0:
            os.close(file)
        return np.zeros(count, dtype)
    weakref.finalize(mapping, os.close, file)
    array = np.ndarray(count, dtype, mapping)
    mapping.address, mapping.inode = array.ctypes.data, os.fstat(file).st_ino
    mapping.path = f"/proc/{os.getpid()}/fd/{file}"
    return array


def locate(array: np.ndarray) -> Location | None:
    """Where another process finds a contiguous array, if it is part of a shared one."""
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if not isinstance(owner, _Mapping):
        return None
    return Location(owner.path, owner.inode, array.ctypes.data - owner.address, array.nbytes)


def open_shared(location: Location) -> np.ndarray:
    """The array's bytes, read-only. Raises FileNotFoundError if its owner has let it go."""
    if os.stat(location.path).st_ino == location.inode:
        with open(location.path, "rb", buffering=0) as file:
            if os.fstat(file.fileno()).st_ino == location.inode:
                mapping = mmap.mmap(file.fileno(), location.offset + location.size, access=mmap.ACCESS_READ)
                return np.frombuffer(mapping, np.uint8, location.size, location.offset)
    raise FileNotFoundError(location.path)
