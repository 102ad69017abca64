"""From Settings and a Cube to a Result: the one path of the app, the command and Python."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa

from cubeci_core.analysis.checks import checked
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import DEFAULTS, Settings
from cubeci_core.cube.filters import Removal, apply_filters, passing_rows
from cubeci_core.cube.making import merged
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, NAME, TAXON, UNCERTAINTY, YEAR
from cubeci_core.indicators.definition import COMMUNITY_NORMAL
from cubeci_core.indicators.features import source_columns
from cubeci_core.indicators.patterns import RANK
from cubeci_core.intervals.notes import with_caveats
from cubeci_core.reading.containers import FileLike
from cubeci_core.reading.load import load_cube
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.request import ROW_UNIT
from cubeci_core.resampling.selection import select
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import check_values
from cubeci_core.support.work import Progress, silent


def analyse(
    cube: Cube, settings: Settings, *, max_values: int | None = None, progress: Progress = silent
) -> Result:
    settings = checked(settings, cube)
    return conclude(prepare(cube, settings, max_values=max_values), settings, progress)


def prepare(
    cube: Cube, settings: Settings, *, with_variances: bool = False, max_values: int | None = None
) -> Draws:
    """The rows, made ready for resampling. `settings` have been checked.

    `with_variances` is for when the studentized interval may be asked for later.
    """
    with_variances |= settings.needs_variances
    if cube.unmerged:  # The filters are about records, and so come before adding those up.
        (cube, removals), among = filtered_cube(cube, settings), None
    else:
        among, removals = passing_rows(cube, settings.filters)
    selection = select(settings.regrouped(cube), settings.request, among=among)
    selection = replace(selection, removals=removals)
    if settings.indicator.own_interval in (None, COMMUNITY_NORMAL):
        check_values(len(selection.problem.shown), settings.samples, max_values)
    if max_values and settings.rng == "r" and selection.problem.counts.sum() > max_values:
        raise CubeError(
            "R's random numbers are drawn row by row, and the app's limit for that is"
            f" {max_values:,} rows. Turn them off."
        )
    return Draws(selection, settings.scheme, with_variances and settings.indicator.studentized)


def filtered_cube(cube: Cube, settings: Settings) -> tuple[Cube, list[Removal]]:
    """The rows that the filters leave, added up if they were put on a grid."""
    if cube.unmerged and settings.weight:
        raise CubeError(
            "A grid adds rows up, so they cannot have a weight too. Choose one of the two."
        )
    cube, removals = apply_filters(cube, settings.filters)
    return merged(cube, apart=[*settings.by, settings.unit], summed=[settings.value]), removals


def conclude(draws: Draws, settings: Settings, progress: Progress = silent) -> Result:
    """Draws serve any settings that differ from theirs only in how limits are read."""
    draws.problem.build_slow_model(progress)
    limits = {
        kind.name: with_caveats(kind, draws, settings.choice, progress) for kind in settings.kinds
    }
    return Result(settings, draws, limits)


def read_for(
    source: FileLike | pd.DataFrame, settings: Settings, progress: Progress = silent
) -> Cube:
    """Read no more of a file than these settings need."""
    only = _columns_needed(settings)
    if only is None:
        return load_cube(source, settings.reading, progress=progress)
    # The calibrated interval, against which the others are checked, tells cells apart.
    unnamed = only <= {YEAR, COUNT, TAXON, NAME, UNCERTAINTY}
    cube = load_cube(
        source, settings.reading, only=only | {CELL}, coded_cells=unnamed, progress=progress
    )
    pa.default_memory_pool().release_unused()  # The parser's memory is of no use to NumPy.
    return cube


def _columns_needed(settings: Settings) -> set[str] | None:
    """None stands for all."""
    indicator = settings.indicator
    if RANK in indicator.features or settings.weight:
        return None
    names = {settings.value, *settings.by, *source_columns(indicator, settings.value)}
    names |= {name for name, _ in settings.keep + settings.drop}
    if indicator.per_species:
        names.add(NAME)
    if settings.years != DEFAULTS.years or settings.rng == "r":
        names.add(YEAR)

    if settings.unit != ROW_UNIT:
        names.add(settings.unit)
    if settings.max_uncertainty is not None or settings.drop_missing_uncertainty:
        names.add(UNCERTAINTY)
    return names
