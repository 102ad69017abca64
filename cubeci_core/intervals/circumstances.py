"""These are the caveats that come from how the data were gathered, whatever the interval or the
trend.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from cubeci_core.cube.effort import UNEVEN, EffortChange, incomplete_year, rows_by_year
from cubeci_core.cube.model import calendar_years
from cubeci_core.cube.periods import CALENDAR_YEAR
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.indicators.engine.definition import NO_INTERVAL
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.kinds.kind import Conditions
from cubeci_core.problem.problem import NO_REFERENCE
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import series_and_years
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    distinct,
    sorted_codes,
    sum_by,
)


@dataclass(frozen=True)
class Effort:
    """This says how much was sampled on each occasion, of all taxa.

    An occasion is a year or period within the grouping columns that are not taxa.
    """

    occasion: IntArray  # Of each group.
    labels: pd.DataFrame
    records: FloatArray
    cells: FloatArray
    years: FloatArray  # The calendar years with rows.

    @classmethod
    def of(cls, selection: Selection) -> "Effort":
        columns, weight = selection.place_columns, selection.request.weight
        data, groups = selection.cube.data, selection.problem.patterns.labels
        wanted = [*columns, weight, CELL, YEAR, CALENDAR_YEAR]
        rows = data[[name for name in data if name in wanted]][selection.sampled]
        size = len(rows)
        both = (sorted_codes(pd.concat([rows[name], groups[name]])) for name in columns)
        number, _ = distinct(both, size + len(groups))
        occasion, example = distinct([number[:size]], size)

        def how_many(column: pd.Series) -> FloatArray:
            return sum_by(occasion[distinct([occasion, sorted_codes(column)], size)[1]], None)

        ones = np.ones(len(example))
        return cls(
            occasion=number[size:],
            labels=rows[columns].iloc[example].reset_index(drop=True),
            records=sum_by(occasion, rows[weight].to_numpy(float) if weight else None),
            cells=how_many(rows[CELL]) if CELL in rows else ones,
            years=how_many(calendar_years(rows)) if selection.cube.periods else ones,
        )


def effort_of(draws: Draws) -> Effort:
    return draws.once("sampling effort", lambda: Effort.of(draws.selection))


def effort_changes(draws: Draws) -> list[EffortChange | None]:
    """Give the change in effort for each result that compares uneven years and is not corrected."""

    def compare() -> list[EffortChange | None]:
        problem, reference = draws.problem, draws.selection.reference
        assert problem.indicator is not None
        if not reference or reference.column != YEAR or problem.indicator.corrects_effort:
            return [None] * len(problem.shown)
        assert problem.reference is not None
        effort = effort_of(draws)
        own = effort.occasion[problem.shown]
        other = np.where(problem.reference == NO_REFERENCE, own, effort.occasion[problem.reference])
        years = effort.labels[YEAR].to_numpy(np.float64)

        @cache
        def of_pair(*pair: int) -> EffortChange | None:
            changes = (
                EffortChange.between_extremes(noun, amounts[list(pair)], years[list(pair)])
                for noun, amounts in (("records", effort.records), ("sampled cells", effort.cells))
            )
            largest = max(changes, key=lambda change: change.factor)
            return largest if largest.factor > UNEVEN else None

        return list(map(of_pair, own.tolist(), other.tolist()))

    return draws.once("effort", compare)


def thin_last_year(draws: Draws) -> int | None:
    """Find a last year that may be incomplete.

    It is judged on the whole cube, so that a species' decline is not taken for missing data.
    """

    def find() -> int | None:
        selection = draws.selection
        if YEAR not in selection.by or not pd.api.types.is_numeric_dtype(selection.cube.data[YEAR]):
            return None
        periods = selection.cube.periods
        last = periods.last if periods else selection.cube.data[YEAR][selection.sampled].max()
        return incomplete_year(_cubes_rows_by_year(selection), last)

    return draws.once("incomplete", find)


def _cubes_rows_by_year(selection: Selection) -> pd.Series:
    if selection.cube.periods or not selection.kept.all():
        return rows_by_year(selection.cube, selection.request.weight)
    patterns = selection.problem.patterns  # They hold every row, and are far fewer.
    return pd.Series(sum_by(patterns.group, patterns.counts)).groupby(patterns.labels[YEAR]).sum()


def of_groups(draws: Draws) -> Conditions:
    """Mark the circumstances of every group, and not just of those with a result."""
    problem, periods = draws.problem, draws.selection.cube.periods
    labels, found = problem.patterns.labels, {}
    if (year := thin_last_year(draws)) is not None:
        found[Caveat.INCOMPLETE] = (
            labels[YEAR] == (periods.start_of(year) if periods else year)
        ).to_numpy()
    if periods:
        effort = effort_of(draws)
        found[Caveat.CUT_SHORT] = effort.years[effort.occasion] < periods.length
    if problem.indicator and problem.indicator.least_species:
        series = series_and_years(problem, draws.selection.by)[0][problem.stratum]
        first = distinct([series, sorted_codes(labels[TAXON])], len(series))[1]
        found[Caveat.FEW_SPECIES] = (
            np.bincount(series[first])[series] < problem.indicator.least_species
        )
    return found


def circumstances(draws: Draws) -> Conditions:
    problem = draws.problem
    of_reference = {
        Caveat.INCOMPLETE: Caveat.REFERENCE_INCOMPLETE,
        Caveat.CUT_SHORT: Caveat.REFERENCE_CUT_SHORT,
    }
    found = {Caveat.EFFORT: np.array([change is not None for change in effort_changes(draws)])}
    for caveat, applies in of_groups(draws).items():
        found[caveat] = applies[problem.shown]
        if caveat in of_reference:
            found[of_reference[caveat]] = problem.reference_values(applies)
    return found


def has_unequal_years(draws: Draws) -> BoolArray:
    """Mark the totals whose period has another number of years than its reference's."""
    problem, indicator = draws.problem, draws.problem.indicator
    grows_with_years = indicator and (indicator.additive or indicator.own_interval == NO_INTERVAL)
    if problem.reference is None or not draws.selection.cube.periods or not grows_with_years:
        return np.zeros(len(problem.shown), dtype=bool)
    effort = effort_of(draws)
    years = effort.years[effort.occasion]
    return np.asarray(years[problem.shown] != years[problem.reference])
