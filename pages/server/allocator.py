"""Three settings of glibc's allocator, which keep the server's freed memory from piling up."""

import ctypes
import platform
import time

_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_TRIM_SECONDS = 0.5
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_next_trim = 0.0


def share_one_heap() -> None:
    """Limit glibc to one malloc arena, so that threads reuse each other's freed memory."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


def keep_large_arrays_off_the_heap() -> None:
    """Have glibc, if it is in use, map each allocation of 1 MB or more on its own.

    That is slower, but leaves a crowd's heap no holes.
    """
    if _GLIBC:
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, 2**20)


def return_free_memory() -> None:
    """Have glibc, if it is in use, hand freed memory back to the system.

    It does so at most twice a second, as memory is slow to get back.
    """
    global _next_trim
    if _GLIBC and time.monotonic() >= _next_trim:
        _next_trim = time.monotonic() + _TRIM_SECONDS
        _GLIBC.malloc_trim(0)
