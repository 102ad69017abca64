"""The opening of a file: its reading, the settings that suit it, or its refusal."""

from dataclasses import dataclass, replace

from cubeci_core.analysis.choices import changed
from cubeci_core.analysis.opening import is_of_communities, with_communities, with_sampling
from cubeci_core.analysis.questions import open_questions
from cubeci_core.analysis.settings import (
    APP_DEFAULTS,
    DEFAULTS,
    FILTER_NAMES,
    READING_NAMES,
    Settings,
)
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.making import merged, suitable_grid
from cubeci_core.cube.recording_by_year import well_sampled_years
from cubeci_core.cube.roles import YEAR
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
        """Make the refusal that says that this file could not be read, and why."""
        return cls(Message(f"'{source.name}' could not be read. ", reason), source, settings)


def read_file(
    source: CubeFile, settings: Settings, joined: tuple[CubeFile, ...], wants_grid: bool
) -> tuple[Settings, Workspace]:
    """Read a file into a new workspace under a progress bar, and give its settings and that.

    With `wants_grid`, records with coordinates are read again on the grid that suits, which the
    settings then name. Raise `CubeError` if the file cannot be read or has no room.
    """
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
    """Choose a grid for records that have only coordinates.

    Give None if a grid is set, a question is open, or none suits.
    """
    # A grid would add up the columns whose role is still to be asked for.
    if settings.grid or open_questions(sampling, settings):
        return None
    return suitable_grid(sampling.cube)


def with_suited_statistic(
    settings: Settings, workspace: Workspace, own: set[str], is_new: bool
) -> Settings:
    """Give the settings with the statistic and groups that suit the table.

    `own` names the settings that the visitor chose, which stay. But if a table that `is_new` lacks
    the columns to group by, "by" is removed from `own` in place. Any other table keeps all its
    settings if "stat" is in `own`.
    """
    sampling = workspace.sampling(settings)
    is_unasked = "stat" not in own
    if is_unasked:
        settings = settings.reset("stat")
    if is_new and not {*settings.by} <= {*workspace.offer().groupings, *sampling.cube.data}:
        own.discard("by")
    if is_new and "by" not in own:
        settings = settings.reset("by")  # They were meant for the last table.
    if is_new or is_unasked:
        settings = changed(settings, with_sampling(settings, sampling), own)
        settings = with_suited_groups(settings, workspace, own)
    return settings


def with_suited_groups(settings: Settings, workspace: Workspace, own: set[str]) -> Settings:
    """Group a diversity in a table without years by its sites or their groups.

    Other settings come back unchanged. So do those named in `own`, which the visitor chose.
    """
    if settings.indicator.basis and is_of_communities(workspace.sampling(settings)):
        groups = workspace.offer().groups_of_sites
        return changed(settings, with_communities(settings, groups), own)
    return settings


def suited_years(source: CubeFile, sampling: Sampling) -> tuple[int | None, int | None]:
    """Give the first and last well-sampled year of casual records.

    A survey, an example or a table without years gets the default, which keeps all years.
    """
    is_casual = not (sampling.is_planned or source.provenance.simulated)
    if is_casual and YEAR in sampling.cube.data:
        return well_sampled_years(merged(sampling.cube)) or DEFAULTS.years
    return DEFAULTS.years
