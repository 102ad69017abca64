"""Estimates of the bytes that work needs, fitted to peaks measured on the Danish cubes."""

import numpy as np

from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.indicators.engine.definition import COMMUNITY_NORMAL
from cubeci_core.indicators.site_index import series_of_groups
from cubeci_core.problem.problem import Problem
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import pool_unit
from cubeci_core.support.arrays import aggregation_matrix, distinct, sorted_codes
from cubeci_core.support.limits import MEMORY_PER_BYTE

_ANY_WORK = 15 * 10**6
_PER_ROW = 100
_PER_BYTE_OF_OUTLINES = 12
_MOST_FOR_A_JOIN = 100 * 10**6
_PER_JOINED_ROW = 2000
_PER_JACKKNIFED_PATTERN = 550
_PER_FITTED_PATTERN = 300
_PER_TERM = 36
_PER_TERM_OF_TRENDS = 75
_PER_VISIT = 200
_PER_PAIR_OF_YEARS = 20
_PER_CELL_OF_TABLE = 75
_PER_JACKKNIFED_PAIR = 55
_PER_POOLED_ROW = 220
_PER_REPLICATE = 6 * 8  # The bootstrap's, their variances, and the calibrated interval's.
_PER_REPLICATE_OF_TREND = 16


def to_read(unpacked: int) -> int:
    """Estimate the memory for reading a table of so many bytes."""
    return _ANY_WORK + MEMORY_PER_BYTE * unpacked


def largest_table(room: int) -> int:
    """Give the most unpacked bytes that can be read in this room."""
    return (room - _ANY_WORK) // MEMORY_PER_BYTE


def to_pass_over(cube: Cube) -> int:
    """Estimate the memory for one pass over the cube's rows."""
    return _ANY_WORK + _PER_ROW * len(cube.data)


def to_join(unpacked: int, cube: Cube, most_for_columns: int) -> int:
    """Estimate the memory to join a file of `unpacked` bytes to a cube.

    Its columns may take `most_for_columns` bytes. Reading refuses a file that would take far more.
    """
    reading = min(_PER_BYTE_OF_OUTLINES * unpacked, _MOST_FOR_A_JOIN)
    columns = min(_PER_JOINED_ROW * len(cube.data), most_for_columns)
    return to_pass_over(cube) + max(reading, columns)


def to_resample(draws: Draws) -> int:
    """Estimate the memory for an analysis' replicates and intervals."""
    problem = draws.problem
    own_interval = problem.indicator.own_interval if problem.indicator else None
    samples = draws.scheme.samples if own_interval in (None, COMMUNITY_NORMAL) else 0
    rows = _PER_ROW * len(problem.patterns.group) if own_interval else _to_jackknife_and_pool(draws)
    return _ANY_WORK + rows + _PER_REPLICATE * len(problem.shown) * samples + _for_the_visits(draws)


def _to_jackknife_and_pool(draws: Draws) -> int:
    """Estimate the memory for the jackknife, and for the calibrated interval's pools."""
    problem = draws.problem
    patterns = len(draws.problem.patterns.group)
    need = _PER_JACKKNIFED_PATTERN * patterns
    if problem.indicator and problem.indicator.is_index:
        sides = 1 if problem.reference is None else 2
        pairs = sides * _pairs_of_result_and_cell(problem)
        jackknife = _PER_FITTED_PATTERN * patterns + _PER_JACKKNIFED_PAIR * pairs
        return max(need, _to_fit(problem), jackknife)
    if TAXON in problem.patterns.features and pool_unit(draws.selection):
        # A pool holds each species' totals in each cell, however few the patterns are.
        need += _PER_POOLED_ROW * len(draws.selection.pattern_of_row)
    return need


def _to_fit(problem: Problem, with_trends: bool = False) -> int:
    """Estimate the memory for an indicator's fit, and for any trends that are read from it.

    An index holds numbers for each visit to each cell that ever had a species, and an inverse of
    years × years for each species. In a long and sparse cube, those far outnumber the rows.
    """
    patterns = problem.patterns
    need = _PER_FITTED_PATTERN * len(patterns.group)
    if not (problem.indicator and problem.indicator.is_index and CELL in patterns.features):
        return need
    cell = patterns.features[CELL]
    series = series_of_groups(patterns)
    year = sorted_codes(patterns.labels[YEAR])[patterns.group]
    visits_of_cell = np.bincount(cell[distinct([cell, year], len(cell))[1]])
    positive = np.flatnonzero(patterns.value > 0)
    codes = [series[patterns.group[positive]]]
    if TAXON in patterns.features:
        codes.append(patterns.features[TAXON][positive])
    table, first = distinct(codes, len(positive))
    years = np.bincount(series)[codes[0][first]]
    pairs = distinct([table, cell[positive]], len(positive))[1]
    terms = visits_of_cell[cell[positive[pairs]]].sum()
    largest = (np.bincount(table[pairs]) * years).max(initial=0)
    inverses = _PER_PAIR_OF_YEARS * (years**2).sum()
    fitting = _PER_TERM * terms + _PER_CELL_OF_TABLE * largest
    # An index of several species works out what each site does to each of them, as a trend does.
    reads_each_term = with_trends or not problem.indicator.per_species
    afterwards = _PER_TERM_OF_TRENDS * terms if reads_each_term else 0
    return int(max(need, inverses + max(fitting, afterwards)))


def _pairs_of_result_and_cell(problem: Problem) -> int:
    """Count the (result, cell) pairs that the jackknife of a species' index works out.

    Each year's result can be moved by every cell that ever had its species.
    """
    species = series_of_groups(problem.patterns)
    in_cells = aggregation_matrix(species, int(species.max()) + 1) @ problem.incidence
    return int(in_cells.sign().sum(axis=1)[species[problem.shown]].sum())


def to_fit_trends(draws: Draws) -> int:
    """Estimate the memory for trends. It takes one set of replicates, and no jackknife."""
    replicates = len(draws.problem.shown) * draws.scheme.samples
    return (
        _ANY_WORK
        + _to_fit(draws.problem, with_trends=True)
        + _PER_REPLICATE_OF_TREND * replicates
        + _for_the_visits(draws)
    )


def _for_the_visits(draws: Draws) -> int:
    """Estimate the memory for a survey's visits, and for the fit that shows if the season matters.

    With a joined table of visits, they can far outnumber the counts.
    """
    patterns = draws.problem.patterns
    visits = _PER_VISIT * len(patterns.effort.of_visit) if patterns.effort else 0
    return visits + (_PER_FITTED_PATTERN * len(patterns.group) if draws.with_season else 0)
