"""Visitors take turns at the processor, so that one small server can serve a whole class.

Three pages run at a time, in order of arrival. After its first turn, a job lets newer ones go first
whenever it reports progress, which is also when Streamlit stops a run that is out of date. So slow
work must report at least once a second. It must never do so from inside a `cached_property`: in
Python 3.11 it would queue for its turn while holding a lock that other visitors need.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

_AT_ONCE = 3
_FIRST_TURN_SECONDS = 6.0  # A usual page ends in it, and so never queues with its cube in hand.
_TURN_SECONDS = 0.1
_LONGEST_DEFERRAL = 0.8  # In seconds. A long job must notice within one that it is not wanted.

_CROWDED_SECONDS = 60.0


class Turns:
    """A queue that lets few visitors compute at once, so that their memory does not add up."""

    def __init__(self, at_once: int) -> None:
        """Start with an empty queue, whose first `at_once` threads may run."""
        self._at_once = at_once
        self._queue: deque[int] = deque()
        self._on_first_turn: set[int] = set()
        self._changed = threading.Condition()
        self._turn = threading.local()
        self._crowded_until = 0.0

    @property
    def is_crowded(self) -> bool:
        """Say whether others are at work too, and as many as may run did so in the last minute."""
        return len(self._queue) > 1 and time.monotonic() < self._crowded_until

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait to be among the few threads that may compute, and run the block as one of them."""
        self._on_first_turn.add(threading.get_ident())
        self._join(_FIRST_TURN_SECONDS)
        try:
            yield
        finally:
            self._leave()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Let other threads compute in this one's place during the block, and queue again after it.

        A thread that is not in the queue just runs the block.
        """
        if threading.get_ident() not in self._queue:
            yield
            return
        self._leave()
        try:
            yield
        finally:
            self._join(_TURN_SECONDS)

    def give_way(self) -> None:
        """If this thread has used up its time, let newly started pages run, and queue again.

        It defers to them for at most 0.8 s, so that a long job never stands still.
        """
        if threading.get_ident() in self._queue and time.monotonic() > self._turn.ends:
            with self.aside(), self._changed:
                self._changed.wait_for(lambda: not self._on_first_turn, _LONGEST_DEFERRAL)

    def _join(self, seconds: float) -> None:
        """Join the queue, and wait until this thread's turn of so many seconds begins.

        If that takes the last free turn, the server counts as crowded for a minute.
        """
        me = threading.get_ident()
        with self._changed:
            self._queue.append(me)
            if len(self._queue) >= self._at_once:
                self._crowded_until = time.monotonic() + _CROWDED_SECONDS
            self._changed.wait_for(lambda: self._queue.index(me) < self._at_once)
        self._turn.ends = time.monotonic() + seconds

    def _leave(self) -> None:
        """Leave the queue, and wake those who wait."""
        with self._changed:
            self._queue.remove(threading.get_ident())
            self._on_first_turn.discard(threading.get_ident())
            self._changed.notify_all()


TURNS = Turns(_AT_ONCE)
