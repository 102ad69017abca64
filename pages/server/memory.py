"""The memory that the server really has, and how its visitors share it."""

import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import BIG_FILE_ADVICE, MAX_UNPACKED_BYTES, MAX_UPLOAD_BYTES
from cubeci_core.support.room import FEWER_GROUPS, room_kept_by
from cubeci_core.support.work import THREADS, Progress
from pages.server.needs import largest_table
from pages.server.turns import TURNS

_MB = 10**6
_CONTAINER_LIMITS = (
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
)
_NO_LIMIT = 2**50  # A container without a limit may report a huge number.
_IDLE_SERVER = 270 * _MB  # Python, Streamlit and the libraries.
_LEAST_MB = 450
_POLL_SECONDS = 0.2
_SECOND_PROCESS = 90 * _MB
_ROOM_FOR_TWO = 650 * _MB
SMALL_WORK = 35 * _MB
OUT_OF_MEMORY = f"The server ran out of memory. {FEWER_GROUPS} {BIG_FILE_ADVICE}"


def server_memory(
    environment: Mapping[str, str] = os.environ, limits: Sequence[Path] = _CONTAINER_LIMITS
) -> int | None:
    """Give the server's bytes of memory, by CUBECI_MEMORY_MB or else the container's limit.

    Give None if neither sets one. Raise `CubeError` if the variable is no whole number, or too
    small.
    """
    if given := environment.get("CUBECI_MEMORY_MB", "").strip():
        if not given.isdecimal() or int(given) < _LEAST_MB:
            raise CubeError(
                f"CUBECI_MEMORY_MB must be a whole number of megabytes, at least {_LEAST_MB}, not"
                f" '{given}'."
            )
        return int(given) * _MB
    for path in limits:
        try:
            limit = int(path.read_text())
        except (OSError, ValueError):
            continue
        if limit < _NO_LIMIT:
            return max(limit, _LEAST_MB * _MB)
    return None


@dataclass(frozen=True)
class Shares:
    """The bytes for each use."""

    cache: int = 230 * 2**20  # Room for thirty national cubes and their results.
    work: int | None = None  # For all files being read and all jobs running.
    files: int | None = None  # For the uploads that visitors hold, packed.
    upload: int = MAX_UPLOAD_BYTES
    unpacked: int = MAX_UNPACKED_BYTES
    second_process: bool = THREADS > 1

    @classmethod
    def of(cls, memory: int | None) -> "Shares":
        """Divide what an idle server leaves of its memory among the cache, work and files.

        That also sets the largest upload, and whether there is a second process. An unknown memory
        gives the defaults, which limit neither work nor files.
        """
        if memory is None:
            return cls()
        second_process = THREADS > 1 and memory >= _ROOM_FOR_TWO
        spare = memory - _IDLE_SERVER - second_process * _SECOND_PROCESS
        work = int(0.3 * spare)
        return cls(
            cache=int(0.21 * spare),
            work=work,
            files=int(0.17 * spare),
            # The web server holds three copies of an upload before the app sees it.
            upload=min(MAX_UPLOAD_BYTES, work // 6),
            unpacked=min(MAX_UNPACKED_BYTES, largest_table(work)),
            second_process=second_process,
        )


class Reservations:
    """The bytes that each thread has set aside, so that work starts only once its need is free."""

    def __init__(self, room: int | None, small: int = 0) -> None:
        """Start with all `room` bytes free, or with None without a limit.

        Work that needs at most `small` bytes never waits. The turns keep it from adding up.
        """
        self._room = room
        self._small = small
        self._of_thread: dict[int, int] = {}
        self._freed = threading.Condition()

    @contextmanager
    def held(self, need: int, progress: Progress) -> Iterator[None]:
        """Wait until `need` bytes are free, and reserve them while the block runs.

        The work can ask for more on its way. Raise `CubeError` if it needs more than the whole
        room, or runs out of memory.
        """

        def reserve(more: int, advice: str) -> None:
            """Add to the work's need, and wait until the total is free if it is not small or held.

            Raise `CubeError`, with the advice, if the total exceeds the whole room.
            """
            nonlocal need
            need += more
            if self._room is not None and need > self._room:
                raise CubeError(
                    f"This needs about {need / _MB:,.0f} MB of memory, and this server has"
                    f" {self._room / _MB:,.0f} MB for it. {advice} {BIG_FILE_ADVICE}"
                )
            if need > max(self._small, self._of_thread[threading.get_ident()]):
                self._wait_for(need, progress)

        with self.kept_to_the_end(), room_kept_by(reserve):
            reserve(0, FEWER_GROUPS)
            try:
                yield
            except MemoryError:
                raise CubeError(OUT_OF_MEMORY) from None

    @contextmanager
    def kept_to_the_end(self) -> Iterator[None]:
        """Keep this thread's largest reservation until the outermost such block ends.

        A page holds the results of its work until it is drawn.
        """
        if threading.get_ident() in self._of_thread:
            yield
            return
        self._set_own(0)
        try:
            yield
        finally:
            with self._freed:
                del self._of_thread[threading.get_ident()]
                self._freed.notify_all()

    def _wait_for(self, need: int, progress: Progress) -> None:
        """Reserve `need` bytes for this thread, waiting if others hold too much.

        While it waits, it gives up its reservation and its turn to compute, and reports progress.
        """
        if self._take(need, 0):
            return
        self._set_own(0)  # Or two that wait for more could hold each other up.
        with TURNS.aside():
            while not self._take(need, _POLL_SECONDS):
                progress("Waiting for other visitors' work to end", 0)

    def _take(self, need: int, patience: float) -> bool:
        """Wait up to `patience` seconds to reserve `need` bytes, and say whether they were had."""

        def fits() -> bool:
            """Say whether the need fits in the room beside the other threads' reservations."""
            others = sum(self._of_thread.values()) - self._of_thread[threading.get_ident()]
            return self._room is None or others + need <= self._room

        with self._freed:
            if taken := self._freed.wait_for(fits, patience):
                self._set_own(need)
            return taken

    def _set_own(self, size: int) -> None:
        """Set how many bytes this thread has reserved, and wake those who wait."""
        with self._freed:
            self._of_thread[threading.get_ident()] = size
            self._freed.notify_all()


SHARES = Shares.of(server_memory())
RESERVATIONS = Reservations(SHARES.work, small=SMALL_WORK)
