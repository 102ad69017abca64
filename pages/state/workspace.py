"""Each visitor's own cache, within one memory budget for the server."""

import sys
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakSet

import numpy as np
import pandas as pd

from pages.state.internals import has_left, session_id

T = TypeVar("T")

BUDGET_BYTES = 230 * 2**20  # Room for thirty national cubes and their results.

_everyone: "WeakSet[Workspace]" = WeakSet()
_lock = threading.Lock()


class Workspace:
    """Keeps the latest value of each kind of work. Anything in it can be computed again."""

    def __init__(self) -> None:
        self._slots: dict[str, tuple[Hashable, Any]] = {}
        self._sizes: dict[str, int] = {}
        self._used = 0.0
        self._session = session_id()
        with _lock:
            _everyone.add(self)

    def peek(self, slot: str, key: Hashable) -> Any:
        held = self._slots.get(slot)
        return held[1] if held and held[0] == key else None

    def drop(self, slot: str) -> None:
        with _lock:
            self._slots.pop(slot, None)
            self._sizes.pop(slot, None)

    def get(self, slot: str, key: Hashable, compute: Callable[[], T]) -> T:
        self._used = time.monotonic()
        if (value := self.peek(slot, key)) is None:
            self.drop(slot)  # So that the old and the new are not both in memory.
            value = compute()
            others = {id(held) for _, held in list(self._slots.values())}
            size = size_of(value, others)
            with _lock:
                self._slots[slot], self._sizes[slot] = (key, value), size
                self._make_room()
        return cast(T, value)

    def _make_room(self) -> None:
        """Empty the workspaces of visitors who have left, and then those idle longest."""
        total = 0
        for other in sorted(_everyone, key=lambda workspace: -workspace._used):
            left = has_left(other._session)
            total += 0 if left else sum(other._sizes.values())
            if (left or total > BUDGET_BYTES) and other is not self:
                other._slots, other._sizes = {}, {}


def size_of(value: object, seen: set[int]) -> int:
    """Roughly the bytes that a value holds on to, apart from what was seen already."""
    if id(value) in seen or callable(value):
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
        return sum(size_of(item, seen) for item in sample) * len(items) // max(len(sample), 1)
    return sys.getsizeof(value)
