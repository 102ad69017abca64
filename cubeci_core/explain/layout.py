"""Which groups run along a chart's axis, and which make its panels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.table import Trends
from cubeci_core.cube.labels import label_keys
from cubeci_core.cube.roles import YEAR
from cubeci_core.explain.words import period_steps, readable, shown_labels
from cubeci_core.intervals.kinds.kind import Kind
from cubeci_core.support.arrays import Array, FloatArray, IntArray

USUAL_PANELS = 4
MOST_PANELS = 12
USUAL_PLACES = 25
MOST_PLACES = 60
_FEW_PERIODS = 6


@dataclass(frozen=True)
class ChartLayout:
    """Where each result goes in a chart. The arrays have an item for each result."""

    column: str | None  # Along the axis.
    place: Array  # The value in that column, as text.
    panel: Array
    rows: IntArray
    step: IntArray | None  # Consecutive periods have consecutive steps. None if not time.
    year: IntArray | None  # None unless years run along the axis.

    as_ribbon: bool = False  # A few periods, and groups that are not times, get points with bars.
    line: Array | None = None  # The group of each result, where groups share their panels.

    def panels(self) -> list[str]:
        """List the panels, the one with most rows first."""
        return self._by_size(self.panel)

    def places(self) -> list[str]:
        """List the groups along the axis, those with most rows first."""
        return self._by_size(self.place)

    def usual_panels(self) -> list[str]:
        """List the panels to show at first: all of up to six, or else the four with most rows."""
        panels = self.panels()
        return panels if len(panels) <= 6 else panels[:USUAL_PANELS]

    def usual_places(self) -> list[str] | None:
        """List the 25 groups with most rows, or give None if that is all, or they are times."""
        places = self.places()
        return (
            None if self.step is not None or len(places) <= USUAL_PLACES else places[:USUAL_PLACES]
        )

    def results_in(self, panel: str, places: list[str] | None = None) -> IntArray:
        """Give the positions of a panel's results: all, or of the groups named in `places`."""
        return np.flatnonzero(
            (self.panel == panel) & (True if places is None else np.isin(self.place, places))
        )

    def lines_in(self, results: IntArray) -> Iterator[tuple[int, str, IntArray]]:
        """Yield each line among these results: its number in the chart, its name and results."""
        assert self.line is not None
        for number, name in enumerate(dict.fromkeys(self.line.tolist())):
            if len(own := results[self.line[results] == name]):
                yield number, name, own

    def _by_size(self, names: Array) -> list[str]:
        """Sort the distinct names by their number of rows, the most first."""
        sizes = pd.Series(self.rows).groupby(names, sort=False).sum()
        return [str(name) for name in sizes.sort_values(ascending=False, kind="stable").index]


def arrange(result: Result, together: str | None = None) -> ChartLayout:
    """Decide which grouping column runs along the chart's axis, and make panels of the others.

    The axis takes the first column of times, or else the first column. The groups of the column
    `together` get no panels of their own, and are lines in the same panels.
    """
    labels = readable(result.labels)
    names = shown_labels(result)
    steps = {str(name): period_steps(values) for name, values in labels.items()}
    column = next((name for name in steps if steps[name] is not None), next(iter(steps), None))
    along = [column] if column else []
    step = steps[column] if column else None
    place = np.array([name or "All rows" for name in label_keys(names[along])], dtype=object)
    lines = [together] if together else []
    panel = np.array(label_keys(names.drop(columns=along + lines), " · "), dtype=object)
    line = np.array(label_keys(names[lines]), dtype=object) if together else None
    year = step if column == YEAR else None
    if year is not None:
        step = year // result.problem.patterns.period
    times = 0 if step is None else len(np.unique(step))
    as_ribbon = times > (_FEW_PERIODS if result.selection.cube.periods else 0)
    return ChartLayout(column, place, panel, result.problem.rows, step, year, as_ribbon, line)


def kinds_drawn(result: Result) -> list[Kind]:
    """List the chosen kinds of interval, the main one first."""
    return [result.main_kind, *(kind for kind in result.kinds if kind is not result.main_kind)]


def fan_levels(result: Result) -> list[float]:
    """List the confidence levels of a fan, the widest first."""
    return sorted({0.99, 0.95, 0.8, 0.5, result.settings.conf}, reverse=True)


def bar_shift(result: Result, position: int) -> float:
    """Give by how many years to shift the bars of the kind of interval drawn at this position."""
    return 0.08 * result.settings.period * position


def baseline_step(result: Result, layout: ChartLayout) -> IntArray:
    """Give the baseline's place on the time axis as an array of one, or else an empty array."""
    reference = result.selection.reference
    steps = None
    if reference and reference.column == layout.column:
        steps = period_steps(pd.Series([reference.value], name=layout.column))
    return np.zeros(0, dtype=np.int64) if steps is None else steps


def has_baseline_row(result: Result, layout: ChartLayout) -> bool:
    """Say whether the baseline is one of the groups along an axis that is not time."""
    reference = result.selection.reference
    return layout.step is None and reference is not None and reference.column == layout.column


def thresholds_of(result: Result, results: IntArray) -> list[float]:
    """Give the lower and upper threshold if all these results share them, and otherwise []."""
    if result.thresholds is None:
        return []
    pairs = pd.DataFrame(result.thresholds[results]).dropna().drop_duplicates()
    return list(pairs.iloc[0]) if len(pairs) == 1 else []


def series_of_panels(trends: Trends) -> dict[str, int]:
    """Give the number of each panel's series, by the panel's name."""
    names = label_keys(readable(trends.yearly.labels), " · ")
    return {name: series for series, name in enumerate(names)}


def trend_curve(result: Result, trends: Trends, panel: str) -> tuple[FloatArray, FloatArray] | None:
    """Give a panel's years and fitted values, as changes from the baseline year if there is one.

    Give None if its trend has no limits, or the baseline is not a year that has a value.
    """
    series = series_of_panels(trends).get(panel)
    reference = result.selection.reference
    if series is None or not trends.limits.known[series]:
        return None
    yearly = trends.yearly
    curve = trends.curves[series]
    if reference:
        baseline = yearly.values[series, yearly.years == reference.value]
        if reference.column != YEAR or not np.isfinite(baseline).any():
            return None
        curve = result.problem.compare(curve, baseline)
    return yearly.years[yearly.known[series]], curve[yearly.known[series]]
