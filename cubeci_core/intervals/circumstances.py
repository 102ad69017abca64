"""Caveats that come from how the data were gathered, whatever the interval or the trend."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.cube.effort import EffortChange, incomplete_year, is_taxonomic, rows_by_year
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.kind import Conditions
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import patterns_in_units, series_and_years
from cubeci_core.resampling.problem import NO_REFERENCE
from cubeci_core.resampling.selection import Selection
from cubeci_core.support.arrays import FloatArray, IntArray, distinct, sorted_codes, sum_by

FEW_SPECIES = 5


@dataclass(frozen=True)
class Effort:
    """An occasion is a year or period within the grouping columns that are not taxa."""

    occasion: IntArray  # Of each group.
    labels: pd.DataFrame
    records: FloatArray
    cells: FloatArray

    @classmethod
    def of(cls, selection: Selection) -> "Effort":
        patterns = selection.problem.patterns
        labels = patterns.labels[[name for name in selection.by if not is_taxonomic(name)]]
        occasion, example = distinct((sorted_codes(labels[name]) for name in labels), len(labels))
        records = sum_by(occasion[patterns.group], patterns.counts)
        cells = np.ones(len(example))
        if CELL in selection.cube.data:
            pattern, cell, _ = patterns_in_units(selection, CELL)
            of_pair = occasion[patterns.group[pattern]]
            cells = sum_by(of_pair[distinct([of_pair, cell], len(cell))[1]], None, len(example))
        return cls(occasion, labels.iloc[example].reset_index(drop=True), records, cells)


def effort_changes(draws: Draws) -> list[EffortChange | None]:
    """For each result that compares years of uneven effort, and does not correct for that."""

    def compare() -> list[EffortChange | None]:
        problem, reference = draws.problem, draws.selection.reference
        assert problem.indicator is not None
        if not reference or reference.column != YEAR or problem.indicator.corrects_effort:
            return [None] * len(problem.shown)
        assert problem.reference is not None
        effort = Effort.of(draws.selection)
        own = effort.occasion[problem.shown]
        other = np.where(problem.reference == NO_REFERENCE, own, effort.occasion[problem.reference])
        ratios = (values[own] / values[other] for values in (effort.records, effort.cells))
        changes = map(EffortChange.larger, *ratios)
        return [change if change.matters else None for change in changes]

    return draws.once("effort", compare)


def thin_last_year(draws: Draws) -> int | None:
    """Judged on the whole cube, so that a species' decline is not taken for missing data."""

    def find() -> int | None:
        selection = draws.selection
        if YEAR not in selection.by or not pd.api.types.is_numeric_dtype(selection.cube.data[YEAR]):
            return None
        periods = selection.cube.periods
        last = periods.last if periods else draws.problem.patterns.labels[YEAR].max()
        return incomplete_year(_cubes_rows_by_year(selection), last)

    return draws.once("incomplete", find)


def _cubes_rows_by_year(selection: Selection) -> pd.Series:
    if selection.cube.periods or not selection.kept.all():
        return rows_by_year(selection.cube, selection.request.weight)
    patterns = selection.problem.patterns  # They hold every row, and are far fewer.
    return pd.Series(sum_by(patterns.group, patterns.counts)).groupby(patterns.labels[YEAR]).sum()


def of_groups(draws: Draws) -> Conditions:
    """For every group, and not just for those with a result."""
    problem, periods = draws.problem, draws.selection.cube.periods
    labels, found = problem.patterns.labels, {}
    if (year := thin_last_year(draws)) is not None:
        found[Caveat.INCOMPLETE] = (
            labels[YEAR] == (periods.start_of(year) if periods else year)
        ).to_numpy()
    if periods:
        found[Caveat.CUT_SHORT] = periods.is_cut_short(labels[YEAR].to_numpy())
    if problem.indicator and problem.indicator.relative_to_species:
        series = series_and_years(problem, draws.selection.by)[0][problem.stratum]
        first = distinct([series, sorted_codes(labels[TAXON])], len(series))[1]
        found[Caveat.FEW_SPECIES] = np.bincount(series[first])[series] < FEW_SPECIES
    return found


def circumstances(draws: Draws) -> Conditions:
    problem, of_reference = (
        draws.problem,
        {
            Caveat.INCOMPLETE: Caveat.REFERENCE_INCOMPLETE,
            Caveat.CUT_SHORT: Caveat.REFERENCE_CUT_SHORT,
        },
    )
    found = {Caveat.EFFORT: np.array([change is not None for change in effort_changes(draws)])}
    for caveat, applies in of_groups(draws).items():
        found[caveat] = applies[problem.shown]
        if caveat in of_reference:
            found[of_reference[caveat]] = problem.of_reference(applies)
    return found
