"""One file's cube and results: a visitor's own cache, within one memory budget for the server."""

import threading
import time
from collections.abc import Callable, Hashable
from enum import Enum
from typing import Any, TypeVar, cast
from weakref import WeakSet

from cubeci_core.analysis.ahead import drawn_ahead
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import conclude, prepare
from cubeci_core.analysis.settings import APP_DEFAULTS, Settings
from cubeci_core.analysis.trends import Trends, fit_trends, over_the_years, trend_settings
from cubeci_core.cube.model import Cube
from cubeci_core.cube.packed import PackedCube
from cubeci_core.reading.options import ReadOptions
from cubeci_core.resampling.draws import Draws, Kept
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import BIG_FILE_ADVICE, MAX_APP_VALUES
from cubeci_core.support.work import Progress, silent
from pages.state.cube_file import CubeFile, example_source
from pages.state.first_view import drawn_for_example, example_cube
from pages.state.internals import has_left, session_id
from pages.state.memory import RESERVATIONS, SHARES
from pages.state.needs import to_fit_trends, to_pass_over, to_resample
from pages.state.offer import Offer
from pages.state.second_process import done_elsewhere
from pages.state.sizes import size_of

T = TypeVar("T")

_MOST_TO_PACK = 10 * 10**6
_LIGHT_SLOTS = ("offer", "fit", "remaining")  # Too small to be worth counting or dropping.
_everyone: "WeakSet[Workspace]" = WeakSet()
_lock = threading.Lock()


class _Part(Enum):
    PACKED_CUBE, REPLICATES, SLOTS = range(3)  # In the order in which they get room.


class Workspace:
    """Keeps the latest value of each kind of work. Anything in it can be computed again.

    When memory is short, the slots go first. The replicates are smaller and slower to make, and
    stay longer. The packed cube goes last.
    """

    def __init__(self, file: CubeFile, reading: ReadOptions) -> None:
        self.file, self.reading = file, reading
        self._slots: dict[str, tuple[Hashable, Any]] = {}
        self._packed_cube: PackedCube | None = None
        self._kept: dict[str, tuple[Hashable, Kept]] = {}  # For each slot of draws.
        self._sizes = dict.fromkeys(_Part, 0)
        self._used, self._session = 0.0, session_id()
        with _lock:
            _everyone.add(self)

    @property
    def key(self) -> tuple[str, ReadOptions]:
        return self.file.provenance.sha256, self.reading

    @property
    def _is_example(self) -> bool:
        return self.file == example_source() and self.reading == APP_DEFAULTS.reading

    def cube(self, progress: Progress = silent) -> Cube:
        if self._is_example:
            return example_cube()
        return self.cached("cube", None, lambda: self._read(progress))

    def _read(self, progress: Progress) -> Cube:
        """A small cube is also kept packed, since unpacking is ten times as quick as reading."""
        self._packed_cube = packed = self._packed_cube or self.file.read_elsewhere(self.reading)
        if packed:
            return packed.unpacked()
        cube = self.file.read(self.reading, progress)
        if size_of(cube, set()) <= _MOST_TO_PACK:
            self._packed_cube = PackedCube.of(cube)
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
        if not self.has(f"{slot} draws", (settings.for_resampling(), variant)):
            self._slots.pop(slot, None)  # It holds the old replicates.
        draws = self._draws(cube, settings, progress, f"{slot} draws", variant, with_variances=True)
        need = to_resample(draws)

        def compute() -> Result:
            if (packed := self._packed_cube) and variant is None and not draws.kept:
                draws.kept.update(done_elsewhere(need, drawn_ahead, packed, settings) or {})
            return conclude(draws, settings, progress)

        return self.reserved(slot, (settings, variant), need, progress, compute)

    def trends(
        self, cube: Cube, settings: Settings, progress: Progress = silent, slot: str = "trends"
    ) -> Trends:
        wanted = over_the_years(settings)

        def compute() -> Trends:
            fitting = trend_settings(cube, wanted)
            shared = self.has("analysis draws", (fitting.for_resampling(), None))
            draws = self._draws(
                cube, fitting, progress, "analysis draws" if shared else f"{slot} draws"
            )
            with RESERVATIONS.held(to_fit_trends(draws), progress):
                return fit_trends(draws, fitting, progress)

        return self.cached(slot, wanted, compute)

    def _draws(
        self,
        cube: Cube,
        settings: Settings,
        progress: Progress,
        slot: str,
        variant: Hashable = None,
        with_variances: bool = False,
    ) -> Draws:
        drawn = settings.for_resampling()
        key = drawn, variant

        def compute() -> Draws:
            held = self._kept.pop(slot, None)
            kept = held[1] if held and held[0] == key else {}
            del held
            if not kept and self._is_example and variant is None:
                kept = drawn_for_example(drawn)
            draws = prepare(cube, drawn, with_variances=with_variances, max_values=MAX_APP_VALUES)
            draws.kept, self._kept[slot] = kept, (key, kept)
            return draws

        return self.reserved(slot, key, to_pass_over(cube), progress, compute)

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
            self._measure()
            self._make_room()
        return value

    def _measure(self) -> None:
        seen = {id(example_cube())}  # It is everybody's.
        heavy = [held[1] for name, held in list(self._slots.items()) if name not in _LIGHT_SLOTS]
        parts = self._packed_cube, [kept for _, kept in list(self._kept.values())], heavy
        self._sizes = {part: size_of(held, seen) for part, held in zip(_Part, parts, strict=True)}

    def _make_room(self) -> None:
        """Empty the workspaces of visitors who have left, and then the largest and longest idle."""
        with _lock:
            others, room, now = set(_everyone) - {self}, SHARES.cache, time.monotonic()
            for other in others:
                if has_left(other._session):
                    other._drop(_Part.PACKED_CUBE)
            for part in _Part:
                if part is _Part.SLOTS:  # Only now, or one large job would cost everybody the rest.
                    room -= sum(self._sizes.values())
                for other in sorted(others, key=lambda w: w._sizes[part] * (now - w._used)):
                    if other._sizes[part] > max(room, 0):
                        other._drop(part)
                    room -= other._sizes[part]

    def _drop(self, part: _Part) -> None:
        """With the parts after it, which hold on to it."""
        self._slots = {
            name: held for name, held in list(self._slots.items()) if name in _LIGHT_SLOTS
        }
        if part is not _Part.SLOTS:
            self._kept = {}
        if part is _Part.PACKED_CUBE:
            self._packed_cube = None
        self._sizes |= {later: 0 for later in _Part if later.value >= part.value}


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
