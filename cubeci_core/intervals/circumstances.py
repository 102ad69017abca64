"""The caveats that come from how the data were gathered, whatever the interval or the trend."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.recording_by_year import FEW_SPECIES, incomplete_year, rows_by_year
from cubeci_core.cube.roles import TAXON, YEAR
from cubeci_core.intervals.caveats import Caveat, CaveatDetail
from cubeci_core.intervals.design_caveats import drifts_of_groups, unequal_effort
from cubeci_core.intervals.group_caveats import caveats_of_comparison
from cubeci_core.intervals.index_caveats import base_year_caveats, season_caveats
from cubeci_core.intervals.result_caveats import CaveatMarks, details, with_detail
from cubeci_core.intervals.survey_caveats import survey_caveats
from cubeci_core.intervals.uneven_effort import effort_changes, effort_of, takes_cells_for_sites
from cubeci_core.intervals.visit_times import other_months
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import series_and_years
from cubeci_core.support.arrays import (
    Array,
    BoolArray,
    distinct,
    sorted_codes,
    sum_by,
)
from cubeci_core.support.messages import Setting

_OTHER_MONTHS = CaveatDetail(
    0,
    f"they fall in other months than usual (use abundance_index with {Setting('season')})",
    "the months of the visits differ",
)


def thin_last_year(draws: Draws) -> int | None:
    """Give the last year if it has so few rows that it may be incomplete, and otherwise None.

    It is judged on the whole cube, so that a species' decline is not taken for missing data. A
    survey's is never incomplete.
    """

    def find() -> int | None:
        """Judge the last year of casual records that are grouped by year, or give None."""
        selection = draws.selection
        if YEAR not in selection.by or not pd.api.types.is_numeric_dtype(selection.cube.data[YEAR]):
            return None
        if selection.sampling.is_planned:
            return None
        periods = selection.cube.periods
        last = periods.last if periods else selection.cube.data[YEAR][selection.sampled].max()
        return incomplete_year(_cubes_rows_by_year(selection), last)

    return draws.once("incomplete", find)


def _cubes_rows_by_year(selection: Selection) -> pd.Series:
    """Count the whole cube's rows in each calendar year, before any filter."""
    if selection.cube.periods or not selection.kept.all():
        return rows_by_year(selection.cube, selection.request.weight)
    patterns = selection.problem.patterns  # They hold every row, and are far fewer.
    return pd.Series(sum_by(patterns.group, patterns.counts)).groupby(patterns.labels[YEAR]).sum()


def caveats_of_years(draws: Draws) -> CaveatMarks:
    """Mark the groups in a last year that may be incomplete, or in a period that lacks years.

    The marks cover all groups, and not just those shown.
    """
    periods = draws.selection.cube.periods
    found = {}
    if (year := thin_last_year(draws)) is not None:
        start = draws.selection.cube.period_of(year)
        is_last = (draws.problem.patterns.labels[YEAR] == start).to_numpy()
        found[Caveat.INCOMPLETE] = with_detail(is_last, year)
    indicator = draws.problem.indicator
    if periods and not (indicator and indicator.corrects_effort):
        effort = effort_of(draws)
        found[Caveat.CUT_SHORT] = effort.years[effort.occasion] < periods.length
    return found


def caveats_of_series(draws: Draws) -> CaveatMarks:
    """Mark, for all groups, the caveats that concern a whole series.

    They are about a survey's design, too few species, unlike visits, the season, the base year,
    missing empty visits and open questions.
    """
    problem = draws.problem
    found = dict(draws.once("survey caveats", lambda: survey_caveats(draws.selection)))
    if problem.indicator and problem.indicator.is_relative:
        series = series_and_years(problem, draws.selection.by)[0][problem.stratum]
        first = distinct([series, sorted_codes(problem.patterns.labels[TAXON])], len(series))[1]
        species = np.bincount(series[first])[series]
        found[Caveat.FEW_SPECIES] = species < FEW_SPECIES
    found[Caveat.UNLIKE_VISITS] = draws.once("unlike visits", lambda: _unlike_visits(draws))
    found |= season_caveats(draws) | base_year_caveats(draws)
    selection = draws.selection
    groups = np.ones(problem.patterns.groups, dtype=bool)
    if selection.lacks_empty_visits and not takes_cells_for_sites(selection):
        found[Caveat.NO_EMPTY_VISITS] = groups
    if selection.questions:
        note = "; ".join(question.note for question in selection.questions)
        fact = "; ".join(question.clause for question in selection.questions)
        found[Caveat.UNSETTLED] = with_detail(groups, CaveatDetail(0, note, fact))
    return found


def _unlike_visits(draws: Draws) -> Array:
    """Describe for each group how its visits are not alike, or give None.

    That is a column, such as the observer, whose values change with the years. For a count per
    visit it is also unusual months or unequal effort.
    """
    drifts = drifts_of_groups(draws.selection)
    indicator = draws.problem.indicator
    if not (indicator and indicator.reads_visits) or indicator.is_index:
        return drifts
    effort = unequal_effort(draws.selection)
    months = with_detail(other_months(draws), _OTHER_MONTHS)
    return details(_together(*own, effort) for own in zip(drifts, months, strict=True))


def _together(*parts: CaveatDetail | None) -> CaveatDetail | None:
    """Join the notes of several details into the first, or give None if there is none."""
    found = list(filter(None, parts))
    return replace(found[0], note=", and ".join(map(str, found))) if found else None


def circumstances(draws: Draws) -> CaveatMarks:
    """Find the results that each caveat on the gathering of the data applies to."""
    problem = draws.problem
    of_reference = {
        Caveat.INCOMPLETE: Caveat.REFERENCE_INCOMPLETE,
        Caveat.CUT_SHORT: Caveat.REFERENCE_CUT_SHORT,
    }
    found = {Caveat.EFFORT: details(effort_changes(draws))}
    for caveat, applies in (caveats_of_years(draws) | caveats_of_series(draws)).items():
        found[caveat] = applies[problem.shown]
        if caveat in of_reference:
            found[of_reference[caveat]] = problem.reference_has(applies.astype(bool))
    return found | caveats_of_comparison(draws)


def has_unequal_years(draws: Draws) -> BoolArray:
    """Mark the totals whose period has another number of years than its reference's."""
    problem = draws.problem
    indicator = draws.problem.indicator
    grows_with_years = indicator and indicator.grows_with_effort
    if problem.reference is None or not draws.selection.cube.periods or not grows_with_years:
        return np.zeros(len(problem.shown), dtype=bool)
    effort = effort_of(draws)
    years = effort.years[effort.occasion]
    return np.asarray(years[problem.shown] != years[problem.reference])
