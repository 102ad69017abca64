"""The run of an analysis, from the selection of its rows to their intervals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.questions import bearing_on, open_questions
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import DEFAULTS, Settings
from cubeci_core.analysis.smooth import smooth_with_band
from cubeci_core.cube.filters import apply_filters, passing_rows, sampled_rows
from cubeci_core.cube.making import merged
from cubeci_core.cube.model import Cube, Removal
from cubeci_core.cube.roles import CELL, COUNT, NAME, TAXON, UNCERTAINTY, YEAR
from cubeci_core.cube.squares import squares_named, with_squares
from cubeci_core.indicators.engine.definition import COMMUNITY_NORMAL
from cubeci_core.indicators.engine.features import source_columns
from cubeci_core.indicators.engine.patterns import RANK
from cubeci_core.intervals.marking import with_caveats
from cubeci_core.problem.request import ROW_UNIT
from cubeci_core.problem.selection import select
from cubeci_core.reading.formats.containers import FileLike
from cubeci_core.reading.joins.join import check_keys_used, with_file_joined
from cubeci_core.reading.load import load_cube
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import check_values
from cubeci_core.support.work import Progress, silent


def analyse(
    cube: Cube, settings: Settings, *, max_values: int | None = None, progress: Progress = silent
) -> Result:
    """Plan, select and resample a cube for some settings, and give its intervals."""
    plan = plan_for(cube, settings)
    return compute_intervals(prepare(plan, max_values=max_values), plan, progress)


def prepare(plan: Plan, *, with_variances: bool = False, max_values: int | None = None) -> Draws:
    """Filter and select a plan's rows, and give the `Draws` that will resample them.

    `with_variances` is for when the studentized interval may be asked for later. Raise CubeError if
    the replicates would be more than `max_values` numbers.
    """
    cube = plan.cube
    settings = plan.settings
    sampling = plan.sampling
    with_variances |= plan.needs_variances
    among, removals = passing_rows(cube, settings.filters)
    visits = sampling if settings.indicator.reads_visits else None
    sampled = None if among is None else sampled_rows(cube, settings.filters, visits)
    if cube.unmerged:
        cube, among, sampled = _added_up(cube, settings, among, sampled)
        sampling = replace(sampling, cube=cube)
    selection = select(
        settings.regrouped(cube), plan.request, among=among, sampled=sampled, sampling=sampling
    )
    questions = bearing_on(selection, open_questions(sampling, settings))
    selection = replace(selection, removals=removals, questions=questions)
    if settings.indicator.own_interval in (None, COMMUNITY_NORMAL):
        check_values(len(selection.problem.shown), settings.samples, max_values)
    if max_values and settings.rng == "r" and selection.problem.counts.sum() > max_values:
        raise CubeError(
            "R's random numbers are drawn row by row, and the app's limit for that is"
            f" {max_values:,} rows. Turn them off."
        )
    return Draws(selection, plan.scheme, with_variances and settings.indicator.studentized)


def filtered_cube(cube: Cube, settings: Settings) -> tuple[Cube, list[Removal]]:
    """Give the cube of the rows that pass the filters, and what each filter removed.

    Rows that were put on a grid are added up by cell.
    """
    cube, removals = apply_filters(cube, settings.filters)
    return (_added_up(cube, settings, None, None)[0] if cube.unmerged else cube), removals


def _added_up(
    cube: Cube, settings: Settings, among: BoolArray | None, sampled: BoolArray | None
) -> tuple[Cube, BoolArray | None, BoolArray | None]:
    """Add up the records of each grid cell, and give the new cube with its two masks.

    `among` marks the records that pass the filters, and `sampled` those that show where people
    looked. The two sets are added up apart, and the new masks mark the new rows. None means all.
    """

    def merged_records(chosen: BoolArray | None) -> Cube:
        """Add up the chosen records by cell, or all of them for None."""
        some = (
            cube if chosen is None else replace(cube, data=cube.data[chosen].reset_index(drop=True))
        )
        return merged(some, apart=settings.by, summed=[settings.value])

    kept = merged_records(among)
    unit = settings.unit
    if unit in cube.data and unit not in kept.data:
        raise CubeError(
            f"The grid adds up records with different '{unit}' into one row, so they cannot be"
            " resampled by it. Resample cells, or use no grid."
        )
    if among is None or sampled is None or not (sampled & ~among).any():
        return kept, None, None
    others = merged_records(sampled & ~among).data.reindex(columns=kept.data.columns)
    data = pd.concat([kept.data, others], ignore_index=True)
    return replace(kept, data=data), data.index < len(kept.data), np.ones(len(data), dtype=bool)


def compute_intervals(draws: Draws, plan: Plan, progress: Progress = silent) -> Result:
    """Compute each chosen kind's limits and caveats, and the smooth if it was asked for.

    The same draws serve any plan that differs only in how the limits are read.
    """
    draws.fit(progress)
    limits = {}
    options = plan.limit_options
    for kind in plan.kinds:
        found = kind.limits(draws, options, progress)
        limits[kind.name] = with_caveats(found, kind, draws, options, progress)
    smooth = None
    if plan.settings.smooth:
        conf = plan.settings.conf
        smooth = draws.once(("smooth", conf), lambda: smooth_with_band(draws, conf, progress))
    return Result(plan, draws, limits, smooth)


def read_for(
    source: FileLike | pd.DataFrame, settings: Settings, progress: Progress = silent
) -> Cube:
    """Load a cube with just the columns that these settings need, and any joins and squares."""
    only = _columns_needed(settings)
    if only is None:
        return with_groups(load_cube(source, settings.reading, progress=progress), settings)
    # The calibrated interval, against which the others are checked, tells cells apart.
    unnamed = only <= {YEAR, COUNT, TAXON, NAME, UNCERTAINTY}
    cube = load_cube(
        source, settings.reading, only=only | {CELL}, coded_cells=unnamed, progress=progress
    )
    pa.default_memory_pool().release_unused()  # The parser's memory is of no use to NumPy.
    return cube


def with_groups(cube: Cube, settings: Settings) -> Cube:
    """Join the files that the settings name, from disk, and add any coarser squares.

    The app must not call this: there, a file's name comes from a link, and its content by upload.
    """
    for path in settings.join:
        cube = with_file_joined(cube, path, path, join_on=settings.join_on)
    if settings.join:
        check_keys_used(cube, settings.join_on)
    return with_squares(cube, settings.named_columns)


def _columns_needed(settings: Settings) -> set[str] | None:
    """Name the columns that these settings read, or give None for all."""
    indicator = settings.indicator
    if RANK in indicator.features or indicator.reads_visits or settings.weight:
        return None
    if settings.join or squares_named(settings.named_columns):
        return None
    names = {settings.value, *settings.named_columns, *source_columns(indicator, settings.value)}
    if indicator.per_species:
        names.add(NAME)
    if settings.keep or settings.drop or set(settings.by) - {YEAR}:
        names.add(TAXON)  # To tell whether those columns describe the species.
    if settings.years != DEFAULTS.years or settings.rng == "r":
        names.add(YEAR)

    if settings.unit != ROW_UNIT:
        names.add(settings.unit)
    if settings.max_uncertainty is not None or settings.drop_missing_uncertainty:
        names.add(UNCERTAINTY)
    return names
