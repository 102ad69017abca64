"""Settings of glibc's allocator, for the command's and the server's processes alone."""

import ctypes
import platform
import time

_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_PR_SET_THP_DISABLE = 41
_TRIM_SECONDS = 0.5
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_next_trim = 0.0


def share_one_heap() -> None:
    """Otherwise each thread keeps the memory that it freed from all the others."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


def keep_freed_arrays() -> None:
    """On a fine grid, each batch would otherwise wait for the system to hand its arrays back."""
    if _GLIBC:
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, 2**25)
        _GLIBC.mallopt(_M_TRIM_THRESHOLD, 2**27)


def refuse_huge_pages() -> None:
    """NumPy asks for them, and each keeps two megabytes of freed memory from the system."""
    if _GLIBC:
        _GLIBC.prctl(_PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def keep_large_arrays_off_the_heap() -> None:
    """Slower, but among many visitors' results they would leave holes of hundreds of megabytes."""
    if _GLIBC:
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, 2**20)


def return_free_memory() -> None:
    """Now and then, since memory that was returned is slow to get back."""
    global _next_trim
    if _GLIBC and time.monotonic() >= _next_trim:
        _next_trim = time.monotonic() + _TRIM_SECONDS
        _GLIBC.malloc_trim(0)
