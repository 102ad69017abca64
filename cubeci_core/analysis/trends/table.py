"""The fit of each series' trend in percent a year, with its interval, class and caveats."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cubeci_core.analysis.checks import check_has_trend
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.result import selection_remarks
from cubeci_core.analysis.run import prepare
from cubeci_core.analysis.settings import OPTIONS, Settings
from cubeci_core.analysis.trends.curves import trend_classes
from cubeci_core.analysis.trends.fit import LEAST_YEARS, TrendFit, fit_series
from cubeci_core.analysis.trends.series import YearTable
from cubeci_core.analysis.trends.verdicts import Verdict, decide_verdicts, verdict_label
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import YEAR, name_key
from cubeci_core.intervals.caveats import Caveat, Rank
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import draws_blocks
from cubeci_core.support.arrays import Array, BoolArray, FloatArray, IntArray
from cubeci_core.support.work import Progress, silent

RECENT_YEARS = 15
# A trend has one kind of interval, and no baseline. `differences.py` compares two.
NOT_FOR_TRENDS = (
    "types",
    "ref_group",
    "relative",
    "threshold",
    "transform",
    "no_bias",
    "influence",
    "method",
    "rng",
    "smooth",
)
TREND_OPTIONS = [
    o for o in OPTIONS.values() if o.name not in NOT_FOR_TRENDS or o.name == "ref_group"
]


@dataclass(frozen=True)
class TrendTable(TrendFit, ABC):
    """Trends or their differences, as every page and file reads them."""

    plan: Plan
    draws: Draws
    yearly: YearTable

    @property
    def settings(self) -> Settings:
        return self.plan.settings

    @property
    @abstractmethod
    def records(self) -> IntArray:
        """Count each series' rows that are not zero."""

    @property
    @abstractmethod
    def title(self) -> str:
        """Say what changes by so many percent a year, for an axis."""

    @property
    def remarks(self) -> list[str]:
        """List the remarks on the rows that were left out, and on settings that had no effect."""
        return [*selection_remarks(self.draws.selection), *self.plan.remarks]

    @property
    def classified(self) -> BoolArray:
        """Mark the series that have limits, and no caveat that bars a class and a verdict."""
        return self.limits.known & ~self.limits.caveats.has_rank(Rank.NO_CLASS)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Decide what may be said of each series' trend."""
        return decide_verdicts(self, self._total_changes[1:].T)

    @cached_property
    def _span(self) -> tuple[FloatArray, FloatArray]:
        """Give each series' first and last calendar year."""
        first, last = self.yearly.ends()
        if periods := self.draws.selection.cube.periods:
            first = np.maximum(first, periods.first)
            last = np.minimum(last + periods.length - 1, periods.last)
        return first, last

    @cached_property
    def _total_changes(self) -> FloatArray:
        """Give the change over all years in percent, as (change, lower, upper) × series.

        It is NaN where the data are too few.
        """
        first, last = self._span
        with np.errstate(over="ignore"):
            factors = (1 + np.array([self.change, *self.limits.bounds.T]) / 100) ** (last - first)
        too_few = self.limits.caveats.has(Caveat.FEW_RECORDS) | np.isnan(self.change)
        return np.where(too_few, np.nan, 100 * (factors - 1))

    @property
    def unit_noun(self) -> str:
        """Name what a note counts: the blocks that are resampled, or else rows."""
        selection = self.draws.selection
        return selection.unit_noun(selection.unit) if draws_blocks(selection) else "row"

    def _more_columns(self) -> dict[str, Array]:
        """Give any columns that a subclass adds to the table. There are none by default."""
        return {}

    @cached_property
    def table(self) -> pd.DataFrame:
        """Give a row for each series: its years, change a year, limits, class, note and verdict."""
        first, last = self._span
        ll, ul = self.limits.bounds.T
        total, total_ll, total_ul = self._total_changes
        classes = trend_classes(np.where(self.classified, ll, np.nan), ul)
        verdicts = zip(self.verdicts, classes, strict=True)
        return self.yearly.labels.assign(
            first_year=pd.Series(first).astype("Int64"),
            last_year=pd.Series(last).astype("Int64"),
            n_years=self.yearly.known.sum(axis=1),
            change=self.change,
            ll=ll,
            ul=ul,
            conf=self.settings.conf,
            trend=classes,
            note=self.limits.caveats.notes(self.unit_noun),
            n_records=self.records,
            **self._more_columns(),
            total_change=total,
            total_ll=total_ll,
            total_ul=total_ul,
            verdict=[verdict_label(*verdict, self.plan) for verdict in verdicts],
        )


@dataclass(frozen=True)
class Trends(TrendTable):
    """The fitted trends of an analysis. Each array has a row for each series."""

    @classmethod
    def of(cls, plan: Plan, draws: Draws, yearly: YearTable, progress: Progress) -> "Trends":
        """Fit a trend to each series of the table of years."""
        fit = fit_series(draws, yearly, plan.settings.conf, progress)
        return cls(**vars(fit), plan=plan, draws=draws, yearly=yearly)

    @cached_property
    def records(self) -> IntArray:
        """Count each series' rows that are not zero."""
        return self.yearly.sum_per_series(self.draws.problem.records).astype(np.int64)

    @property
    def title(self) -> str:
        """Write an axis title: the change in the indicator."""
        return f"Change in the {self.settings.indicator.title.lower()}"

    @cached_property
    def recent(self) -> "Trends | None":
        """Fit the trends of the last 15 years alone, or of the last half if that is shorter.

        One curve through many years could hide a turn. Give None if either part is too short.
        """
        years = self.yearly.years
        early = years <= years[-1] - min(RECENT_YEARS, (years[-1] - years[0]) / 2)
        if min(early.sum(), (~early).sum()) <= LEAST_YEARS:
            return None
        values = np.where(early, np.nan, self.yearly.values)
        return Trends.of(self.plan, self.draws, replace(self.yearly, values=values), silent)


def with_years(settings: Settings) -> Settings:
    """Give the settings with the year among the grouping columns."""
    named = any(name_key(name) in (YEAR, "time") for name in settings.by)
    return replace(settings, by=settings.by if named else (YEAR, *settings.by))


def find_trends(cube: Cube, settings: Settings, *, progress: Progress = silent) -> Trends:
    """Fit a cube's trends for a script. The year joins the groups, and any baseline is ignored."""
    settings = with_years(settings.reset(*NOT_FOR_TRENDS))
    check_has_trend(settings, cube)
    plan = plan_for(cube, settings)
    return fit_trends(prepare(plan), plan, progress)


def trend_plan(plan: Plan) -> Plan:
    """Give the plan for the trends beside some intervals, or raise if they can have none."""
    check_has_trend(plan.settings, plan.cube)
    return plan.without_baseline().without(*NOT_FOR_TRENDS)


def fit_trends(draws: Draws, plan: Plan, progress: Progress) -> Trends:
    """Fit the trend of each series in some prepared draws."""
    draws.fit(progress)
    yearly = draws.once("by year", lambda: YearTable.of(draws))
    return Trends.of(plan, draws, yearly, progress)
