"""The cache of each visitor's work, within one memory budget for the server."""

import inspect
import sys
import threading
import time
from collections.abc import Callable, Collection, Hashable
from enum import Enum
from typing import Any, TypeVar, cast
from weakref import WeakSet

import numpy as np
import pandas as pd

from cubeci_core.resampling.draws import DrawCache
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import BIG_FILE_ADVICE
from pages.server.internals import has_left, session_id
from pages.server.memory import SHARES

T = TypeVar("T")

_LIGHT_SLOTS = ("offer", "remaining")  # Too small to be worth counting or dropping.
_everyone: "WeakSet[Cache]" = WeakSet()
_lock = threading.Lock()


class _Part(Enum):
    """The two parts of a cache, which are measured and dropped separately."""

    # In the order in which they get room.
    REPLICATES = 0
    SLOTS = 1


class Cache:
    """A cache of the latest value of each kind of work on a file.

    All of it can be computed again.

    All visitors' caches share one budget. When it is short, those who have left lose everything,
    and then the largest and longest idle lose their slots. Replicates are smaller and slower to
    make, so they stay longest.
    """

    def __init__(self, uploads: Collection[bytes], shared: object) -> None:
        """Start empty, and join the caches that share the server's budget.

        `uploads` are the files that this visitor holds. `shared` is what all visitors hold, and so
        counts against nobody.
        """
        self.uploads = uploads
        self._shared = shared
        self._slots: dict[str, tuple[Hashable, Any]] = {}
        self._kept: dict[str, tuple[Hashable, DrawCache]] = {}  # For each slot of draws.
        self._sizes = dict.fromkeys(_Part, 0)
        self._used = 0.0
        self._session = session_id()
        with _lock:
            _everyone.add(self)

    def has(self, slot: str, key: Hashable) -> bool:
        """Say whether the value cached under the name `slot` was made for this key."""
        held = self._slots.get(slot)
        return held is not None and held[0] == key

    def cached(self, slot: str, key: Hashable, compute: Callable[[], T]) -> T:
        """Give the value under the name `slot` if it was made for this key, or compute and keep it.

        Each name holds one value. Other visitors' caches may be emptied to make room for a new one.
        """
        self._used = time.monotonic()
        held = self._slots.get(slot)
        if held and held[0] == key:
            return cast(T, held[1])
        del held
        self._slots.pop(slot, None)  # So that the old and the new are not both in memory.
        value = compute()
        self._slots[slot] = key, value
        if slot not in _LIGHT_SLOTS:
            self._measure()
            self._make_room()
        return value

    def _measure(self) -> None:
        """Estimate and record the bytes of this cache's replicates, and of its other values."""
        seen = {id(self._shared)}
        heavy = [held[1] for name, held in list(self._slots.items()) if name not in _LIGHT_SLOTS]
        parts = [kept for _, kept in list(self._kept.values())], heavy
        self._sizes = {part: _size_of(held, seen) for part, held in zip(_Part, parts, strict=True)}

    def _make_room(self) -> None:
        """Empty other visitors' caches until all fit the server's budget.

        Those who have left lose theirs first, and then the largest and longest idle. Replicates are
        dropped last.
        """
        with _lock:
            others = set(_everyone) - {self}
            room = SHARES.cache
            now = time.monotonic()
            for other in others:
                if has_left(other._session):
                    other._drop(_Part.REPLICATES)
            for part in _Part:
                if part is _Part.SLOTS:  # Only now, or one large job would cost everybody the rest.
                    room -= sum(self._sizes.values())
                for other in sorted(others, key=lambda w: w._sizes[part] * (now - w._used)):
                    if other._sizes[part] > max(room, 0):
                        other._drop(part)
                    room -= other._sizes[part]

    def _drop(self, part: _Part) -> None:
        """Forget all cached values but the tiny ones, and for `REPLICATES` the replicates too."""
        self._slots = {
            name: held for name, held in list(self._slots.items()) if name in _LIGHT_SLOTS
        }
        if part is _Part.REPLICATES:
            self._kept = {}
        self._sizes |= {later: 0 for later in _Part if later.value >= part.value}


def check_room_for(upload: bytes) -> None:
    """Raise `CubeError` if this upload and those that visitors hold exceed the memory for files.

    Unlike a result, an upload cannot be dropped.
    """
    with _lock:
        held = {
            file for other in _everyone if not has_left(other._session) for file in other.uploads
        }
    if SHARES.files and sum(map(len, held | {upload})) > SHARES.files:
        raise CubeError(
            "The server holds as many files as it has memory for. Try again when others have"
            f" left. {BIG_FILE_ADVICE}"
        )


def _size_of(value: object, seen: set[int]) -> int:
    """Estimate the bytes that a value holds on to, by following its attributes and items.

    Objects whose id is in `seen` count nothing, and each one counted is added to it. A long
    container is judged by its first hundred items.
    """
    if id(value) in seen or inspect.isroutine(value):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return sum(column.nbytes for _, column in value.items())
    parts = getattr(value, "__dict__", value)
    if isinstance(parts, dict | list | tuple):
        items = list(parts.values() if isinstance(parts, dict) else parts)
        sample = items[:100]
        return sum(_size_of(item, seen) for item in sample) * len(items) // max(len(sample), 1)
    return sys.getsizeof(value)
