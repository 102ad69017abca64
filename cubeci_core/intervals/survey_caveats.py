"""Caveats on a mean or total at fixed sites, where the sites differ or the zeros have no rows."""

import numpy as np
import pandas as pd

from cubeci_core.cube.model import calendar_years, column_named
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.indicators.engine.patterns import VALUE
from cubeci_core.indicators.site_index import series_of_groups
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.result_caveats import CaveatMarks
from cubeci_core.problem.selection import Selection
from cubeci_core.support.arrays import (
    FloatArray,
    IntArray,
    distinct,
    positions_by,
    sorted_codes,
    sum_by,
)

_MATTERS = 1.1  # A ratio between two years.
_FITTING_STEPS = 20


def has_survey_caveats(selection: Selection) -> bool:
    """Say whether this is a survey's mean or total, whose caveats replace the one on effort."""
    return selection.sampling.is_planned and _adds_up_counts(selection)


def _adds_up_counts(selection: Selection) -> bool:
    """Say whether the indicator is a mean or a total of the value column."""
    indicator = selection.problem.indicator
    return bool(indicator and indicator.sums_counts and VALUE in indicator.features)


def survey_caveats(selection: Selection) -> CaveatMarks:
    """Mark, by caveat, the groups of a survey's mean, total or index that its sampling may bias.

    The sites differ between years, zeros have no rows, or a lone species cannot show its absence.
    """
    indicator = selection.problem.indicator
    assert indicator is not None
    if YEAR not in selection.cube.data or (YEAR not in selection.by and not indicator.reads_visits):
        return {}
    if not (_adds_up_counts(selection) or indicator.reads_visits):
        return {}
    # Numbered cells may be sites too, and the remedy says "if".
    if not selection.sampling.seems_planned:
        return {}
    found = _of_sums(selection) if YEAR in selection.by and not indicator.is_index else {}
    if _cannot_show_absence(selection):
        found[Caveat.NO_ZEROS] = np.ones(selection.problem.patterns.groups, dtype=bool)
    return found


def _cannot_show_absence(selection: Selection) -> bool:
    """Say whether a table of one species has gaps, and no zero to tell them from absences."""
    data = selection.cube.data
    if TAXON in data and data[TAXON].nunique(dropna=False) > 1:
        return False
    if (data[column_named(selection.cube, selection.request.value)] == 0).any():
        return False
    visited = pd.DataFrame({CELL: data[CELL], YEAR: calendar_years(data)})[selection.sampled]
    visited = visited.dropna().drop_duplicates()
    return len(visited) < visited[CELL].nunique() * visited[YEAR].nunique()


def _of_sums(selection: Selection) -> CaveatMarks:
    """Mark the groups of a survey's means or totals that its uneven sampling could move.

    Either its sites or visits differ between years, or a species without zeros comes and goes.
    """
    problem = selection.problem
    data = selection.cube.data
    assert problem.indicator is not None
    labels = problem.patterns.labels
    series = series_of_groups(problem.patterns)
    places = [name for name in selection.place_columns if name != YEAR]
    site = sorted_codes(data[CELL])
    year = sorted_codes(data[YEAR])
    visit = selection.sampling.visits.of_row
    place, _ = distinct((sorted_codes(data[name]) for name in places), len(data))
    species = sorted_codes(data[TAXON]) + 1 if TAXON in data else np.zeros(len(data), np.int64)

    sampled = np.flatnonzero(selection.sampled & (visit >= 0))
    visits = sampled[distinct([place[sampled], visit[sampled]], len(sampled))[1]]
    visits_of_place = {place[visits[some[0]]]: visits[some] for some in positions_by(place[visits])}
    kept = np.flatnonzero(selection.kept)
    values = problem.patterns.value[selection.pattern_of_row]
    series_of_row = series[problem.patterns.group[selection.pattern_of_row]]
    differ, lack_zeros = np.zeros((2, len(labels)), dtype=bool)
    for some in positions_by(series_of_row):
        own = series == series_of_row[some[0]]
        some = some[visit[kept[some]] >= 0]
        if not len(some) or not own[problem.shown].any():
            continue
        rows = kept[some]
        there = visits_of_place[place[kept[some[0]]]]
        sites = np.unique(site[there])
        years = np.unique(year[there])
        places_of = [
            (np.searchsorted(sites, site[r]), np.searchsorted(years, year[r]))
            for r in (there, rows)
        ]
        effort, counts = np.zeros((2, len(sites), len(years)))
        np.add.at(effort, places_of[0], 1)
        np.add.at(counts, places_of[1], np.abs(values[some]))
        differ[own] = _sites_differ(counts, effort, problem.indicator.additive)
        if not (problem.indicator.additive or problem.indicator.reads_visits):
            lack_zeros[own] = _share_changes(species[rows], *places_of[1], values[some], effort)
    return {Caveat.SITES_DIFFER: differ, Caveat.MISSING_ZEROS: lack_zeros}


def _sites_differ(counts: FloatArray, effort: FloatArray, is_total: bool) -> bool:
    """Say whether the choice of sites alone would move a yearly mean by a tenth.

    With `is_total`, ask that of a yearly total. `counts` and `effort` are sites × years.
    """
    in_site = counts.sum(axis=1)
    in_year = counts.sum(axis=0)
    b = np.ones(counts.shape[1])
    for _ in range(_FITTING_STEPS):
        expected = (in_site / np.maximum(effort @ b, 1e-300)) @ effort
        b = in_year / np.maximum(expected, 1e-300)
    if not is_total:
        expected = expected / effort.sum(axis=0)
    return bool(expected.max() > _MATTERS * expected.min())


def _share_changes(
    species: IntArray, site: IntArray, year: IntArray, values: FloatArray, effort: FloatArray
) -> bool:
    """Say whether a species without zeros is in a changing share of the sampled sites.

    The first four arrays have an item for each row, and `effort` is sites × years. The change must
    be over a tenth of the largest share of any species.
    """
    species, examples = distinct([species], len(species))
    found = distinct([species, site, year], len(species))[1]
    shares = np.zeros((len(examples), effort.shape[1]))
    np.add.at(shares, (species[found], year[found]), 1)
    shares /= (effort > 0).sum(axis=0)
    changes = np.ptp(shares, axis=1)[sum_by(species, values == 0) == 0]
    return bool((changes > (_MATTERS - 1) * shares.max()).any())
