"""One file's cube and results: a visitor's own cache, within one memory budget for the server."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakSet

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import conclude, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import Trends, fit_trends, over_the_years, prepare_trends
from cubeci_core.cube.model import Cube
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import BIG_FILE_ADVICE, MAX_APP_VALUES
from cubeci_core.support.work import Progress, silent
from pages.state.cube_file import CubeFile
from pages.state.internals import has_left, session_id
from pages.state.memory import RESERVATIONS, SHARES
from pages.state.needs import to_fit_trends, to_pass_over, to_resample
from pages.state.offer import Offer
from pages.state.packed import Packed
from pages.state.sizes import size_of

T = TypeVar("T")

_MOST_TO_PACK = 10 * 10**6
_LIGHT_SLOTS = ("offer", "fit", "remaining")  # Too small to be worth counting or dropping.
_everyone: "WeakSet[Workspace]" = WeakSet()
_lock = threading.Lock()


class Workspace:
    """Keeps the latest value of each kind of work. Anything in it can be computed again."""

    def __init__(self, file: CubeFile, reading: ReadOptions) -> None:
        self.file, self.reading = file, reading
        self._slots: dict[str, tuple[Hashable, Any]] = {}
        self._packed_cube: Packed[Cube] | None = None
        self._size, self._used, self._session = 0, 0.0, session_id()
        with _lock:
            _everyone.add(self)

    @property
    def key(self) -> tuple[str, ReadOptions]:
        return self.file.provenance.sha256, self.reading

    def cube(self, progress: Progress = silent) -> Cube:
        return self.cached("cube", None, lambda: self._read(progress))

    def _read(self, progress: Progress) -> Cube:
        """A small cube is also kept packed, since unpacking is ten times as quick as reading."""
        if packed := self._packed_cube:
            return packed.unpacked()
        cube = self.file.read(self.reading, progress)
        if size_of(cube, set()) <= _MOST_TO_PACK:
            self._packed_cube = Packed.of(cube)
        return cube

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
        draws = self.reserved(
            f"{slot} draws",
            (drawn, variant),
            to_pass_over(cube),
            progress,
            lambda: prepare(cube, drawn, with_variances=True, max_values=MAX_APP_VALUES),
        )
        need = to_resample(draws)
        return self.reserved(
            slot, (settings, variant), need, progress, lambda: conclude(draws, settings, progress)
        )

    def trends(
        self, cube: Cube, settings: Settings, progress: Progress = silent, slot: str = "trends"
    ) -> Trends:
        wanted = over_the_years(settings)

        def compute() -> Trends:
            with RESERVATIONS.held(to_pass_over(cube), progress):
                draws, fitting = prepare_trends(cube, wanted, MAX_APP_VALUES)
            with RESERVATIONS.held(to_fit_trends(draws), progress):
                return fit_trends(draws, fitting, progress)

        return self.cached(slot, wanted, compute)

    def reserved(
        self, slot: str, key: Hashable, need: int, progress: Progress, compute: Callable[[], T]
    ) -> T:
        """As `cached`, for work that must wait until the memory that it needs is free."""

        def compute_in_turn() -> T:
            with RESERVATIONS.held(need, progress):
                return compute()

        return self.cached(slot, key, compute_in_turn)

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
        if slot not in _LIGHT_SLOTS:
            heavy = [held for name, held in list(self._slots.items()) if name not in _LIGHT_SLOTS]
            self._size = size_of([value for _, value in heavy], set())
            self._make_room()
        return value

    def _make_room(self) -> None:
        """Empty the workspaces of visitors who have left, and then those idle longest."""
        with _lock:
            total = sum(len(each._packed_cube.content) for each in _everyone if each._packed_cube)
            for other in sorted(_everyone, key=lambda workspace: -workspace._used):
                left = has_left(other._session)
                total += 0 if left else other._size
                if (left or (other._size and total > SHARES.cache)) and other is not self:
                    other._empty(left)

    def _empty(self, wholly: bool) -> None:
        kept = () if wholly else _LIGHT_SLOTS
        self._slots = {name: held for name, held in list(self._slots.items()) if name in kept}
        self._size = 0
        if wholly:
            self._packed_cube = None


def check_room_for(file: CubeFile) -> None:
    """Results can be dropped and computed again. Uploads cannot, so they have a limit."""
    if not file.is_upload:
        return
    with _lock:
        held = {other.file for other in _everyone if not has_left(other._session)}
    if SHARES.files and sum(len(each.packed) for each in held | {file}) > SHARES.files:
        raise CubeError(
            "The server holds as many files as it has memory for. Try again when others have"
            f" left. {BIG_FILE_ADVICE}"
        )
