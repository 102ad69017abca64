"""An analysis' results, arranged as series over the years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.cube.roles import YEAR
from cubeci_core.cube.sampling.forms import Measure
from cubeci_core.indicators.engine.patterns import VALUE
from cubeci_core.intervals.kinds.community import is_far_extrapolated
from cubeci_core.intervals.uneven_effort import effort_of
from cubeci_core.reading.questions.years import are_stray
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import (
    Array,
    BoolArray,
    FloatArray,
    IntArray,
    distinct,
    sorted_codes,
    sum_by,
)


@dataclass(frozen=True)
class YearTable:
    """Each series' values and effort, as series × years with NaN for a gap."""

    labels: pd.DataFrame  # Of each series.
    years: FloatArray
    series: IntArray  # Of each result.
    year: IntArray  # Each result's place among the years.
    scale: FloatArray  # What brings each result to a full period, if it is a total.
    values: FloatArray
    rows: FloatArray  # Of all species.
    effort: dict[Measure, FloatArray]  # The measures that the indicator does not allow for.
    moved: BoolArray  # Of each series: its sampling moved between places.

    @classmethod
    def of(cls, draws: Draws) -> "YearTable":
        """Lay out an analysis' estimates and effort as series × years.

        A total is scaled to a full period, and is 0 in a sampled year without the species. A far
        extrapolation or a stray year is NaN.
        """
        selection = draws.selection
        problem = draws.problem
        effort = effort_of(draws)
        labels = selection.labels.drop(columns=YEAR)
        indicator = problem.indicator
        assert indicator is not None
        series, example = distinct((sorted_codes(labels[name]) for name in labels), len(labels))
        years, year_of_occasion = np.unique(
            effort.labels[YEAR].to_numpy(np.float64), return_inverse=True
        )
        places = effort.labels.drop(columns=YEAR)
        place, first = distinct((sorted_codes(places[name]) for name in places), len(places))
        occasion = effort.occasion[problem.shown]

        def by_series(of_occasion: FloatArray) -> FloatArray:
            """Lay out a value for each occasion as series × years, with NaN where there is none."""
            table = np.full((len(first), len(years)), np.nan)
            table[place, year_of_occasion] = of_occasion
            return table[place[occasion[example]]]

        rows = by_series(effort.rows)
        year = year_of_occasion[occasion]
        scale = np.ones(len(occasion))
        if indicator.additive and VALUE in indicator.features:
            scale = problem.patterns.period / effort.years[occasion]
        # Where a year was sampled and a species has no row, its total is zero.
        values = rows * (0 if indicator.additive else np.nan)
        far = is_far_extrapolated(draws)[problem.shown]
        values[series, year] = np.where(far, np.nan, problem.estimate * scale)
        values[:, are_stray(selection.sampling, years)] = np.nan
        labels = labels.iloc[example].reset_index(drop=True)
        measures = {measure: by_series(amounts) for measure, amounts in effort.measures.items()}
        moved = effort.moved[occasion[example]]
        return cls(labels, years, series, year, scale, values, rows, measures, moved)

    @property
    def known(self) -> BoolArray:
        """Mark the series × years that have a value."""
        return np.isfinite(self.values)

    def ends(self) -> tuple[FloatArray, FloatArray]:
        """Give each series' first and last year with a value."""
        years = np.where(self.known, self.years, np.nan)
        return np.fmin.reduce(years, axis=1), np.fmax.reduce(years, axis=1)

    def sum_per_series(self, of_result: Array) -> FloatArray:
        """Add up a value for each result into a total for each series."""
        return sum_by(self.series, of_result, len(self.labels))
