"""A file is opened here, with a link's settings or with new ones, or else it is refused."""

from dataclasses import dataclass, replace

from cubeci_core.analysis.questions import open_questions
from cubeci_core.analysis.settings import (
    APP_DEFAULTS,
    FILTER_NAMES,
    READING_NAMES,
    Settings,
)
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.making import suitable_grid
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.support.messages import Message
from pages.server.cache import check_room_for
from pages.state.cube_file import (
    CubeFile,
)
from pages.state.feedback import progress_bar
from pages.state.workspace import Workspace

OF_ONE_CUBE = (
    *READING_NAMES,
    *FILTER_NAMES,
    "species",
    "value",
    "ref_group",
    "threshold",
    "threshold_for",
    "weight",
    "period",
    "effort",
    "basis",
    "size",
    "design",
    "relative",
    "join",
    "season",
    "base_year",
    "smooth",
    "panels",
    "groups",
    "views",
)


@dataclass(frozen=True)
class Refusal:
    """A cube that could not be opened. Where there is a file, its owner can say how to read it."""

    message: str
    source: CubeFile | None = None
    settings: Settings = APP_DEFAULTS

    @classmethod
    def of_file(cls, source: CubeFile, settings: Settings, reason: str) -> "Refusal":
        return cls(Message(f"'{source.name}' could not be read. ", reason), source, settings)


def read_file(
    source: CubeFile, settings: Settings, joined: tuple[CubeFile, ...], wants_grid: bool
) -> tuple[Settings, Workspace]:
    """Read a file. With `wants_grid`, records with coordinates are put on the one that suits."""
    if source.is_upload:
        check_room_for(source.packed)
    workspace = Workspace(source, settings.reading, joined)
    with progress_bar() as progress:
        workspace.cube(progress)
        grid = _first_grid(workspace.sampling(settings), settings) if wants_grid else None
        if grid:
            settings = replace(settings, grid=str(grid))
            workspace = Workspace(source, settings.reading, joined)
            workspace.cube(progress)
    return settings, workspace


def _first_grid(sampling: Sampling, settings: Settings) -> GridSize | None:
    """Choose a grid for records that have only coordinates, once no question is open."""
    # A grid would add up the columns whose role is still to be asked for.
    if settings.grid or open_questions(sampling, settings):
        return None
    return suitable_grid(sampling.cube)
