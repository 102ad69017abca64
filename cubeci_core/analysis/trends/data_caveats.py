"""How much data each series has, and the caveats that thin or uneven data put on its trend."""

import numpy as np

from cubeci_core.analysis.trends.curves import (
    fit_curves,
)
from cubeci_core.analysis.trends.series import YearTable
from cubeci_core.analysis.trends.shape_evidence import is_incomplete
from cubeci_core.analysis.trends.shapes import find_turn
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.cube.sampling.forms import FEW_SITES
from cubeci_core.indicators.engine.definition import Claim
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import Caveat, CaveatDetail
from cubeci_core.intervals.circumstances import caveats_of_series, caveats_of_years
from cubeci_core.intervals.kinds.community import is_far_extrapolated
from cubeci_core.intervals.kinds.kind import FEW_UNITS
from cubeci_core.intervals.result_caveats import CaveatMarks, with_detail
from cubeci_core.intervals.survey_caveats import has_survey_caveats
from cubeci_core.intervals.uneven_effort import (
    MOVED,
    NO_SITES,
    effort_change,
    takes_cells_for_sites,
)
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import draws_blocks
from cubeci_core.support.arrays import (
    FloatArray,
    IntArray,
    aggregation_matrix,
)


def blocks_of_series(draws: Draws, yearly: YearTable) -> FloatArray:
    """Count the farms or blocks of each series, or give NaN where single sites are resampled."""
    if not draws_blocks(draws.selection):
        return np.full(len(yearly.labels), np.nan)
    to_series = aggregation_matrix(yearly.series, len(yearly.labels))
    has_rows = (to_series @ draws.problem.incidence[draws.problem.shown]).sign()
    return np.asarray(has_rows @ draws.problem.counts)


def sites_with_finds(draws: Draws, yearly: YearTable) -> IntArray:
    """Count the sites at which each series of an index has a count above zero."""
    problem = draws.problem
    found = (
        problem.patterns.by_group.aggregation_matrix(problem.patterns.value) @ problem.membership
    )
    to_series = aggregation_matrix(yearly.series, len(yearly.labels))
    return np.asarray((to_series @ found.tocsr()[problem.shown] > 0).sum(axis=1))


def speaks_of_nature(draws: Draws) -> bool:
    """Say whether the statistic claims a change in nature, as a survey's index does."""
    indicator = draws.problem.indicator
    return indicator is not None and indicator.claim is Claim.NATURE


def effort_trends(draws: Draws, yearly: YearTable) -> list[CaveatDetail | None]:
    """Describe for each series how its effort drifts, turns or moves between places.

    It is None where effort is steady, or where a survey's own caveats cover it.
    """
    if takes_cells_for_sites(draws.selection):
        return [NO_SITES] * len(yearly.labels)
    if has_survey_caveats(draws.selection):
        return [None] * len(yearly.labels)
    changes = [MOVED if moved else None for moved in yearly.moved]
    first, last = yearly.ends()
    incomplete = is_incomplete(draws, yearly)
    for measure, amounts in reversed(yearly.effort.items()):  # The first and plainest measure wins.
        amounts = np.where(yearly.known, amounts, np.nan)
        slope, _ = fit_curves(amounts, yearly.years)
        drifts = np.abs(np.nan_to_num(slope * (last - first))).round(9) > np.log(measure.uneven)
        turns = np.array([find_turn(of_series) is not None for of_series in amounts])
        for series in np.flatnonzero(drifts | turns):
            complete = np.where(incomplete, np.nan, amounts[series])
            # An incomplete year is quoted only where the other years are even.
            is_uneven = np.fmax.reduce(complete) > measure.uneven * np.fmin.reduce(complete)
            quoted = complete if is_uneven else amounts[series]
            changes[series] = effort_change(measure, quoted, yearly.years, draws.selection.cube)
    return changes


def caveats_of_data(draws: Draws, yearly: YearTable) -> CaveatMarks:
    """Find, for each caveat on thin or uneven data, the series whose trends it applies to."""
    problem = draws.problem
    sampling = draws.selection.sampling

    def share_of_years_under(rows: int) -> FloatArray:
        """Give each series' share of known years that have fewer than so many rows."""
        thin = (yearly.known & (yearly.rows < rows)).sum(axis=1)
        return np.asarray(thin / np.maximum(yearly.known.sum(axis=1), 1))

    # A table that names neither sites nor species may hold a finished figure for each year.
    has_records = CELL in draws.selection.cube.data or TAXON in draws.selection.cube.data
    few_records = has_records & (yearly.sum_per_series(problem.records) < LEAST_RECORDS)
    unusable = has_records & (share_of_years_under(sampling.unusable_year) > 1 / 2)
    few_units = yearly.sum_per_series(problem.rows) < FEW_UNITS
    few_units |= blocks_of_series(draws, yearly) < FEW_SITES
    caveat_marks: CaveatMarks = {
        Caveat.THIN_YEARS: share_of_years_under(sampling.thin_year) > 1 / 3,
        Caveat.FEW_RECORDS: np.where(
            few_records, True, with_detail(unusable, "rows in most years")
        ),
        Caveat.FEW_ROWS: few_units & ~few_records,
        Caveat.YEARS_UNLINKED: speaks_of_nature(draws)
        & (yearly.sum_per_series(np.isnan(problem.estimate)) > 0),
        Caveat.ENDS_EARLY: yearly.ends()[1] < yearly.years[-1],
        Caveat.EXTRAPOLATED: yearly.sum_per_series(is_far_extrapolated(draws)[problem.shown]) > 0,
    }
    for caveat, of_group in caveats_of_years(draws).items():
        # By year, since a species that the last year lacks has no group there.
        marked = np.flatnonzero(of_group)
        years = np.isin(yearly.years, problem.patterns.labels[YEAR].to_numpy()[marked])
        if len(marked):
            concerned = np.asarray(yearly.known[:, years].any(axis=1))
            caveat_marks[caveat] = with_detail(concerned, of_group.item(marked[0]))
    for caveat, of_group in caveats_of_series(draws).items():
        marked = np.flatnonzero(of_group[problem.shown])
        caveat_marks[caveat] = np.zeros(len(yearly.labels), dtype=of_group.dtype)
        caveat_marks[caveat][yearly.series[marked]] = of_group[problem.shown[marked]]
    return caveat_marks
