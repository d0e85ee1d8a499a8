"""Running under a cap on address space, as `ulimit -v` sets."""

import sys
from contextlib import suppress

_M_ARENA_MAX = -8


def spare_address_space() -> None:
    """glibc reserves 64 MB for each thread's allocations. That is free, unless a cap counts it."""
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            import ctypes

            with suppress(AttributeError):  # other C libraries have no such setting, and no such habit
                ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
