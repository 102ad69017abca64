"""One file's cube and results: a visitor's own cache, within one memory budget for the server."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakSet

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import conclude, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import Trends, find_trends, over_the_years
from cubeci_core.cube.model import Cube
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.limits import MAX_APP_VALUES
from cubeci_core.support.work import Progress, silent
from pages.state.cube_file import CubeFile
from pages.state.internals import has_left, session_id
from pages.state.offer import Offer
from pages.state.sizes import size_of

T = TypeVar("T")

BUDGET_BYTES = 230 * 2**20  # Room for thirty national cubes and their results.
_everyone: "WeakSet[Workspace]" = WeakSet()
_lock = threading.Lock()


class Workspace:
    """Keeps the latest value of each kind of work. Anything in it can be computed again."""

    def __init__(self, file: CubeFile, reading: ReadOptions) -> None:
        self.file, self.reading = file, reading
        self._slots: dict[str, tuple[Hashable, Any]] = {}
        self._size, self._used, self._session = 0, 0.0, session_id()
        with _lock:
            _everyone.add(self)

    @property
    def key(self) -> tuple[str, ReadOptions]:
        return self.file.provenance.sha256, self.reading

    def cube(self, progress: Progress = silent) -> Cube:
        return self.cached("cube", None, lambda: self.file.read(self.reading, progress))

    def offer(self) -> Offer:
        return self.cached("offer", None, lambda: Offer.of(self.cube()))

    def analysis(
        self,
        cube: Cube,
        settings: Settings,
        progress: Progress = silent,
        slot: str = "analysis",
        variant: Hashable = None,
    ) -> Result:
        """Another level or type of interval needs no new draws."""
        drawn = settings.for_resampling()
        if not self.has(f"{slot} draws", (drawn, variant)):
            self._slots.pop(slot, None)  # It holds the old replicates.
        draws = self.cached(
            f"{slot} draws",
            (drawn, variant),
            lambda: prepare(cube, drawn, with_variances=True, max_values=MAX_APP_VALUES),
        )
        return self.cached(slot, (settings, variant), lambda: conclude(draws, settings, progress))

    def trends(
        self, cube: Cube, settings: Settings, progress: Progress = silent, slot: str = "trends"
    ) -> Trends:
        wanted = over_the_years(settings)
        return self.cached(
            slot,
            wanted,
            lambda: find_trends(cube, wanted, max_values=MAX_APP_VALUES, progress=progress),
        )

    def has(self, slot: str, key: Hashable) -> bool:
        held = self._slots.get(slot)
        return held is not None and held[0] == key

    def cached(self, slot: str, key: Hashable, compute: Callable[[], T]) -> T:
        self._used = time.monotonic()
        held = self._slots.get(slot)
        if held and held[0] == key:
            return cast(T, held[1])
        del held
        self._slots.pop(slot, None)  # So that the old and the new are not both in memory.
        value = compute()
        self._slots[slot] = key, value
        self._size = size_of(dict(self._slots), set())
        self._make_room()
        return value

    def _make_room(self) -> None:
        """Empty the workspaces of visitors who have left, and then those idle longest."""
        total = 0
        with _lock:
            for other in sorted(_everyone, key=lambda workspace: -workspace._used):
                left = has_left(other._session)
                total += 0 if left else other._size
                if (left or total > BUDGET_BYTES) and other is not self:
                    other._slots, other._size = {}, 0
