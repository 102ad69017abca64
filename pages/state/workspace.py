"""One file's cube and results, each worked out when a page first needs it."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from cubeci_core.analysis.ahead import drawn_ahead
from cubeci_core.analysis.maps.change import Areas, ChangeMap, change_draws, map_change
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.resolve import resolve
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import compute_intervals, prepare
from cubeci_core.analysis.settings import APP_DEFAULTS, Settings
from cubeci_core.analysis.trends.differences import compare_trends
from cubeci_core.analysis.trends.table import (
    TrendTable,
    fit_trends,
    trend_plan,
)
from cubeci_core.cube.model import Cube
from cubeci_core.cube.sampling.forms import Sampling, sampling_of
from cubeci_core.cube.squares import squares_named, with_squares
from cubeci_core.explain.presentation import Presentation
from cubeci_core.reading.options import ReadOptions
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.limits import MAX_APP_VALUES
from cubeci_core.support.work import Progress, silent
from pages.server.cache import Cache
from pages.server.memory import RESERVATIONS
from pages.server.needs import to_fit_trends, to_pass_over, to_resample
from pages.server.second_process import done_elsewhere
from pages.server.turns import TURNS
from pages.state.cube_file import CubeFile, example_source
from pages.state.first_view import drawn_for_example, example_cube
from pages.state.offer import Offer

T = TypeVar("T")


class Workspace(Cache):
    """The cache of one file as it is read and joined: its cube, plan, draws and results."""

    def __init__(
        self, file: CubeFile, reading: ReadOptions, joined: tuple[CubeFile, ...] = ()
    ) -> None:
        """Start an empty cache for a file, without reading it. Its uploads count as held."""
        uploads = [one.packed for one in (file, *joined) if one.is_upload]
        super().__init__(uploads, shared=example_cube())
        self.file = file
        self.reading = reading
        self.joined = joined

    @property
    def key(self) -> Hashable:
        """Give what identifies this workspace: its file, how it is read, and the joined files."""
        return self.file, self.reading, self.joined

    @property
    def _is_example(self) -> bool:
        """Whether this is the first example, read in the default way and with nothing joined."""
        return self.key == (example_source(), APP_DEFAULTS.reading, ())

    def cube(self, progress: Progress = silent) -> Cube:
        """Give the file's cube, from the cache or else by reading it. The example's is shared."""
        if self._is_example:
            return example_cube()
        return self.cached("cube", None, lambda: self._read(progress))

    def cube_for(self, settings: Settings, progress: Progress = silent) -> Cube:
        """Give the cube, with any coarser squares that the settings group or filter by."""
        cube = self.cube(progress)
        if not (names := squares_named(settings.named_columns)):
            return cube
        return self.cached("squares", names, lambda: with_squares(cube, names))

    def _read(self, progress: Progress) -> Cube:
        """Read the file, in the second process if that takes it, and join the other files."""
        cube = self.file.read_elsewhere(self.reading) or self.file.read(self.reading, progress)
        for file in self.joined:
            cube = file.joined_to(cube, progress)
        return cube

    def offer(self) -> Offer:
        """Give the choices that the cube's columns allow, cached."""
        return self.cached("offer", None, lambda: Offer.of(self.cube()))

    def sampling(self, settings: Settings) -> Sampling:
        """Give the cube's sampling under the settings' design, cached."""
        key = settings.design, squares_named(settings.named_columns)
        return self.cached(
            "sampling", key, lambda: sampling_of(self.cube_for(settings), settings.design)
        )

    def plan(self, wanted: Settings) -> Plan:
        """Resolve the settings into a plan for the screen, cached. Choices of view play no part."""
        plain = wanted.without_view()
        return self.cached(
            "plan", plain, lambda: resolve(plain, self.sampling(plain), on_screen=True)
        )

    def analysis(
        self,
        plan: Plan,
        progress: Progress = silent,
        slot: str = "analysis",
        variant: Hashable = None,
    ) -> Result:
        """Give a plan's result, cached under the name `slot`, or compute it once there is memory.

        Another level or type of interval needs no new draws. `variant` tells apart plans that have
        the same settings and other rows, as a map's do.
        """
        settings = plan.settings
        if not self.has(f"{slot} draws", (settings.for_resampling(), variant)):
            self._slots.pop(slot, None)  # It holds the old replicates.
        # Up to a third of the work, for an interval that few choose: in a crowd, only on request.
        with_variances = plan.needs_variances or not TURNS.is_crowded
        draws = self._draws(plan, progress, f"{slot} draws", variant, with_variances)

        def compute() -> Result:
            """Reserve memory and compute the intervals, from any draws of the second process."""
            need = to_resample(draws)
            with RESERVATIONS.held(need, progress):
                if variant is None and not draws.kept:
                    draws.kept.update(done_elsewhere(need, drawn_ahead, plan.cube, settings) or {})
                return compute_intervals(draws, plan, progress)

        return self.cached(slot, (settings, variant), compute)

    def trends(self, plan: Plan, progress: Progress = silent, slot: str = "trends") -> TrendTable:
        """Give a plan's trends, cached, or if groups are compared their differences from one."""
        fitting = trend_plan(plan)
        group = plan.settings.ref_group if plan.compares_groups else None

        def compute() -> TrendTable:
            """Fit the trends with memory reserved, and compare them with any reference group.

            The analysis' draws are used if they are the same.
            """
            shared = self.has("analysis draws", (fitting.settings.for_resampling(), None))
            draws = self._draws(fitting, progress, "analysis draws" if shared else f"{slot} draws")
            with RESERVATIONS.held(to_fit_trends(draws), progress):
                trends = fit_trends(draws, fitting, progress)
                return trends if group is None else compare_trends(trends, group, progress)

        return self.cached(slot, (fitting.settings, group), compute)

    def presentation(self, wanted: Settings, progress: Progress = silent) -> Presentation:
        """Compute all that the Intervals page shows for these settings."""
        return Presentation.of(
            self.plan(wanted),
            wanted,
            lambda plan: self.analysis(plan, progress),
            lambda plan: self.trends(plan, progress),
        )

    def change_map(
        self, areas: Areas, plan: Plan, variant: Hashable, progress: Progress
    ) -> ChangeMap:
        """Give the areas' map of change from the cache, or compute it once there is memory.

        `variant` identifies the areas in the cache, beside the plan's settings.
        """

        def compute() -> ChangeMap:
            """Prepare the areas' draws and then map their change, each with memory reserved."""
            with RESERVATIONS.held(to_pass_over(areas.cube), progress):
                draws = change_draws(areas, plan, MAX_APP_VALUES)
            need = to_fit_trends if plan.baseline is None else to_resample
            with RESERVATIONS.held(need(draws) if draws else 0, progress):
                return map_change(areas, plan, draws, progress)

        return self.cached("change map", (plan.settings, variant), compute)

    def _draws(
        self,
        plan: Plan,
        progress: Progress,
        slot: str,
        variant: Hashable = None,
        with_variances: bool = False,
    ) -> Draws:
        """Give a plan's draws, cached under the name `slot`, or prepare them once there is memory.

        New ones reuse any replicates still cached for the same settings and `variant`.
        `with_variances` also asks for what the studentized interval needs.
        """
        drawn = plan.settings.for_resampling()
        key = drawn, variant

        def compute() -> Draws:
            """Prepare the draws with the replicates kept for this key, or else the example's.

            Their store of replicates becomes the one that is kept for the slot.
            """
            held = self._kept.pop(slot, None)
            kept = held[1] if held and held[0] == key else {}
            del held
            if not kept and self._is_example and variant is None:
                kept = drawn_for_example(drawn)
            draws = prepare(plan, with_variances=with_variances, max_values=MAX_APP_VALUES)
            draws.kept = kept
            self._kept[slot] = key, kept
            return draws

        return self.reserved(slot, key, to_pass_over(plan.cube), progress, compute)

    def reserved(
        self, slot: str, key: Hashable, need: int, progress: Progress, compute: Callable[[], T]
    ) -> T:
        """Give the value cached as `slot` for a key, or compute it once `need` bytes are free."""

        def compute_in_turn() -> T:
            """Wait for the memory that the work needs, and compute while holding it."""
            with RESERVATIONS.held(need, progress):
                return compute()

        return self.cached(slot, key, compute_in_turn)
