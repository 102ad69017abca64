"""How much was sampled, and where that could pass for a change."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.model import Cube, calendar_years
from cubeci_core.cube.periods import CALENDAR_YEAR
from cubeci_core.cube.roles import CELL, YEAR
from cubeci_core.cube.sampling.forms import Measure
from cubeci_core.cube.sampling.places import has_grid_codes
from cubeci_core.indicators.engine.definition import Allowance
from cubeci_core.intervals.caveats import CaveatDetail
from cubeci_core.intervals.survey_caveats import has_survey_caveats
from cubeci_core.problem.problem import NO_REFERENCE
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Sparse,
    distinct,
    order_codes,
    positions_by,
    sorted_codes,
    sum_by,
)

_MOVED_FAR = 1.5  # The ratio by which the cells' efforts drift apart.


def effort_change(
    measure: Measure, amounts: FloatArray, years: FloatArray, cube: Cube
) -> CaveatDetail:
    """Describe how effort differs between the years with the least and the most of it.

    `amounts` has each year's effort, or NaN to skip it. The words come with that ratio as `size`.
    """
    ends = sorted([np.nanargmin(amounts), np.nanargmax(amounts)], key=years.__getitem__)
    factor = float(amounts[ends].max() / amounts[ends].min())
    before, after = (f"{_rounded(amounts[i])} in {cube.name_of_year(years[i])}" for i in ends)
    verb = "grew" if amounts[ends[1]] > amounts[ends[0]] else "fell"
    return CaveatDetail(
        factor,
        f"{measure.noun} differ {factor:,.{1 if factor < 10 else 0}f}-fold",
        f"{measure.subject} {verb} from {before} to {after}",
    )


def _rounded(amount: float) -> str:
    """Write an amount of effort with about three digits."""
    return f"{amount:,.0f}" if amount >= 100 or amount == round(amount) else f"{amount:#.3g}"


# These two have no figures to quote.
MOVED, NO_SITES = (
    CaveatDetail(1, text, text)
    for text in (
        "sampling moved between places",
        "grid cells are taken for sites that were searched alike",
    )
)


@dataclass(frozen=True)
class Effort:
    """How much was sampled on each occasion, of all taxa.

    An occasion is a year or period within the grouping columns that are not taxa.
    """

    occasion: IntArray  # Of each group.
    labels: pd.DataFrame
    rows: FloatArray
    years: FloatArray  # The calendar years with rows.
    sites: FloatArray | None
    measures: dict[Measure, FloatArray]  # Those that the indicator does not allow for.
    moved: BoolArray  # The sampling of its series moved between places over the years.

    @classmethod
    def of(cls, selection: Selection) -> "Effort":
        """Measure the effort on each occasion, from all rows that show what was sampled."""
        columns = selection.place_columns
        weight = selection.request.weight
        data = selection.cube.data
        groups = selection.problem.patterns.labels
        wanted = [*columns, weight, CELL, YEAR, CALENDAR_YEAR]
        rows = data[[name for name in data if name in wanted]]
        rows = rows if selection.sampled.all() else rows[selection.sampled]
        size = len(rows)
        both = pd.concat([rows[columns], groups[columns]], ignore_index=True)
        number, example = distinct(
            (order_codes(both[name]) for name in columns), size + len(groups)
        )
        occasion = number[:size]
        labels = both.reindex(example).reset_index(drop=True)

        def one_of_each(codes: IntArray) -> IntArray:
            """Give the position of one row for each pair of an occasion and a code."""
            return distinct([occasion, codes], size)[1]

        def how_many(some_rows: IntArray) -> FloatArray:
            """Count these rows on each occasion, and give at least 1."""
            return np.maximum(sum_by(occasion[some_rows], None, len(example)), 1)

        times = rows[weight].to_numpy(float) if weight else None
        records = sum_by(occasion, times, len(example))
        years = np.ones(len(example))
        if selection.cube.periods:
            years = how_many(one_of_each(sorted_codes(calendar_years(rows))))
        indicator = selection.problem.indicator
        sampling = selection.sampling
        assert indicator is not None
        measures = {}
        moved = np.zeros(len(example), dtype=bool)
        cell = sorted_codes(rows[CELL]) if CELL in rows else None
        sites = None if cell is None else how_many(one_of_each(cell))
        if not indicator.corrects_effort:
            of_rows = sampling.effort_of_rows(selection.sampled, occasion, times)
            effort = np.maximum(sum_by(occasion, of_rows, len(example)), 1)
            measures[sampling.effort] = effort
            if cell is not None and sites is not None:
                measures[sampling.sites] = sites
                moved = _effort_shifted_between_cells(labels, occasion, cell, of_rows)
                if indicator.allows_for is Allowance.CELLS:
                    measures = {sampling.effort_per_site: effort / sites}
        return cls(number[size:], labels, records, years, sites, measures, moved)


def takes_cells_for_sites(selection: Selection) -> bool:
    """Say whether a grid's cells are taken for fixed sites, and nobody has said that they are."""
    sampling = selection.sampling
    return sampling.is_planned and sampling.is_guessed and has_grid_codes(selection.cube)


def _effort_shifted_between_cells(
    labels: pd.DataFrame, occasion: IntArray, cell: IntArray, times: FloatArray | None
) -> BoolArray:
    """Mark the occasions of each series in which some cells' effort rose while others' fell.

    `labels` has a row for each occasion. The arrays give each table row's occasion, cell and effort
    (1 for None). A series of under four years is never marked.
    """
    moved = np.zeros(len(labels), dtype=bool)
    if YEAR not in labels or not pd.api.types.is_numeric_dtype(labels[YEAR]):
        return moved
    others = (sorted_codes(labels[name]) for name in labels if name != YEAR)
    pair, example = distinct([occasion, cell], len(cell))
    places = occasion[example], cell[example] + 1
    table = csr_array((sum_by(pair, times), places), shape=(len(labels), cell.max() + 2))
    years = labels[YEAR].to_numpy(np.float64)
    for own in positions_by(distinct(others, len(labels))[0]):
        own = own[np.argsort(years[own])]
        if len(own) >= 4:
            spread = _spread_of_trends(table[own], years[own]) * np.ptp(years[own])
            moved[own] = spread > np.log(_MOVED_FAR)
    return moved


def _spread_of_trends(records: Sparse, years: FloatArray) -> float:
    """Estimate the standard deviation of the cells' log trends in effort, from years × cells.

    Each cell's trend is taken from the odd years and from the even ones. Chance is independent in
    the two, so their covariance holds only the real trends. It is 0 unless it is clearly more.
    """
    slopes = []
    sizes = []
    with np.errstate(all="ignore"):
        for half in (slice(0, None, 2), slice(1, None, 2)):
            in_year = records[half].sum(axis=1)
            in_cell = records[half].sum(axis=0)
            centred = years[half] - in_year @ years[half] / in_year.sum()
            variance = in_year @ centred**2 / in_year.sum()
            slopes.append(centred @ records[half] / (in_cell * variance))
            sizes.append(in_cell)
        weights = np.nan_to_num(sizes[0] * sizes[1] / (sizes[0] + sizes[1]))
        products = np.nan_to_num(weights * slopes[0] * slopes[1], posinf=0, neginf=0)
    if products.sum() <= 2 * np.sqrt(products @ products):
        return 0
    return float(np.sqrt(products.sum() / weights.sum()))


def effort_of(draws: Draws) -> Effort:
    """Give the effort on each occasion of an analysis, measured once and cached."""
    return draws.once("sampling effort", lambda: Effort.of(draws.selection))


def compared_occasions(draws: Draws) -> tuple[list[int], list[int]]:
    """List each result's occasion, and its reference's. One without a reference has its own."""
    problem = draws.problem
    occasion = effort_of(draws).occasion
    assert problem.reference is not None
    own = occasion[problem.shown]
    other = np.where(problem.reference == NO_REFERENCE, own, occasion[problem.reference])
    return own.tolist(), other.tolist()


def effort_changes(draws: Draws) -> list[CaveatDetail | None]:
    """Describe for each result how its effort differs from its baseline year's, or give None.

    It is None too where the indicator allows for effort, or no year is the baseline. Where grid
    cells were guessed to be fixed sites, every result gets a warning of that instead.
    """

    def compare() -> list[CaveatDetail | None]:
        """Give each result its uneven effort against the baseline year, or None if it is even."""
        problem = draws.problem
        reference = draws.selection.reference
        if takes_cells_for_sites(draws.selection):
            return [NO_SITES] * len(problem.shown)
        if not reference or reference.column != YEAR or has_survey_caveats(draws.selection):
            return [None] * len(problem.shown)
        effort = effort_of(draws)
        years = effort.labels[YEAR].to_numpy(np.float64)

        @cache
        def of_pair(*pair: int) -> CaveatDetail | None:
            """Describe the first measure of effort in which two occasions differ, or None."""
            for measure, amounts in effort.measures.items():
                change = effort_change(
                    measure, amounts[list(pair)], years[list(pair)], draws.selection.cube
                )
                if change.size > measure.uneven:
                    return change
            return None

        return list(map(of_pair, *compared_occasions(draws)))

    return draws.once("effort", compare)
