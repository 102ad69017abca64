"""The cube and results of one file, kept in a workspace and made again if that lets them go."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVar

from cubeci_core.analysis.result import Result, conclude, resample_cube
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import Cube
from cubeci_core.reading.load import ReadOptions
from cubeci_core.support.limits import MAX_APP_VALUES
from cubeci_core.support.work import Progress, silent
from pages.state.cube_file import CubeFile
from pages.state.offer import Offer
from pages.state.workspace import Workspace

T = TypeVar("T")


@dataclass(frozen=True)
class Desk:
    """It draws nothing and holds no data itself, so a download button can keep one for later."""

    source: CubeFile
    reading: ReadOptions
    workspace: Workspace

    @property
    def key(self) -> tuple[str, ReadOptions]:
        return self.source.provenance.sha256, self.reading

    def cached(self, slot: str, key: Hashable, compute: Callable[[], T]) -> T:
        return self.workspace.get(slot, (self.key, key), compute)

    def has(self, slot: str, key: Hashable) -> bool:
        return self.workspace.peek(slot, (self.key, key)) is not None

    def cube(self, progress: Progress = silent) -> Cube:
        return self.cached("cube", None, lambda: self.source.read(self.reading, progress))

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
        """The variances come with the replicates, so that no interval type has to resample."""
        drawn = settings.for_resampling()
        if not self.has(f"{slot} replicates", (drawn, variant)):
            self.workspace.drop(slot)  # It holds the old replicates.
        resampled = self.cached(
            f"{slot} replicates",
            (drawn, variant),
            lambda: resample_cube(
                cube, drawn, studentized=True, max_values=MAX_APP_VALUES, progress=progress
            ),
        )
        return self.cached(
            slot, (settings, variant), lambda: conclude(resampled, settings, progress)
        )
