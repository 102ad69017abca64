"""This module fits each series' trend in percent a year, with its interval, its class and its
caveats.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cubeci_core.analysis.checks import checked
from cubeci_core.analysis.curves import fit_curves, scatter_error, slopes_for, trend_classes
from cubeci_core.analysis.result import selection_remarks
from cubeci_core.analysis.run import prepare
from cubeci_core.analysis.series import YearTable
from cubeci_core.analysis.settings import OPTIONS, Settings
from cubeci_core.cube.effort import UNEVEN, EffortChange
from cubeci_core.cube.model import Cube, column_named
from cubeci_core.cube.roles import NAME, TAXON, YEAR, name_key
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.intervals.caveats import Caveat, note_for
from cubeci_core.intervals.circumstances import of_groups
from cubeci_core.intervals.distribution import Limits, tail_levels, withhold_limits
from cubeci_core.intervals.kinds.community import is_far_extrapolated
from cubeci_core.intervals.kinds.kind import FEW_UNITS
from cubeci_core.resampling.calibration import across_the_cube
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import pool_unit
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, mean_and_sd, positions_by
from cubeci_core.support.errors import CubeError
from cubeci_core.support.work import Progress, silent

LEAST_YEARS = 4
LEAST_RECORDS = 50  # For a species to get a class.
RECENT_YEARS = 15
# A trend has one kind of interval, and no baseline.
NOT_FOR_TRENDS = (
    "types",
    "ref_group",
    "threshold",
    "transform",
    "no_bias",
    "influence",
    "method",
    "rng",
)
TREND_OPTIONS = [option for name, option in OPTIONS.items() if name not in NOT_FOR_TRENDS]
_OWN_COLUMNS = ("first_year", "last_year", "n_years", "change", "trend", "n_records")


@dataclass(frozen=True)
class Trends:
    """These are the fitted trends of an analysis. Each array has a row for each series."""

    settings: Settings
    draws: Draws
    yearly: YearTable
    curves: FloatArray  # Series × years.
    change: FloatArray  # Percent a year.
    limits: Limits
    effort: list[EffortChange | None]  # Along the trend, where that is uneven and not corrected.

    @property
    def remarks(self) -> list[str]:
        return selection_remarks(self.draws.selection)

    @cached_property
    def records(self) -> IntArray:
        """Give each series' rows that are not zero."""
        return self.yearly.total(self.draws.problem.records).astype(np.int64)

    @property
    def classified(self) -> BoolArray:
        """Mark the series that have limits, and enough records for a class."""
        return np.asarray(self.limits.known & (self.limits.flags & int(Caveat.FEW_RECORDS) == 0))

    @cached_property
    def recent(self) -> "Trends | None":
        """Fit the last years alone, since one curve through many more could hide a turn."""
        years = self.yearly.years
        early = years <= years[-1] - min(RECENT_YEARS, (years[-1] - years[0]) / 2)
        if min(early.sum(), (~early).sum()) <= LEAST_YEARS:
            return None
        values = np.where(early, np.nan, self.yearly.values)
        return _fitted(self.settings, self.draws, replace(self.yearly, values=values), silent)

    @cached_property
    def table(self) -> pd.DataFrame:
        known, (first, last) = self.yearly.known, self.yearly.ends()
        if periods := self.draws.selection.cube.periods:
            first = np.maximum(first, periods.first)
            last = np.minimum(last + periods.length - 1, periods.last)
        ll, ul = self.limits.bounds.T
        cases = zip(self.limits.flags.tolist(), self.effort, strict=True)
        return self.yearly.labels.assign(
            first_year=pd.Series(first).astype("Int64"),
            last_year=pd.Series(last).astype("Int64"),
            n_years=known.sum(axis=1),
            change=self.change,
            ll=ll,
            ul=ul,
            conf=self.settings.conf,
            trend=trend_classes(np.where(self.classified, ll, np.nan), ul),
            note=[note_for(flags, effort=effort) for flags, effort in cases],
            n_records=self.records,
        )


def over_the_years(settings: Settings) -> Settings:
    """Add the year to the groups, and reset the settings that a trend does not use."""
    named = any(name_key(name) in (YEAR, "time") for name in settings.by)
    return replace(
        settings.reset(*NOT_FOR_TRENDS), by=settings.by if named else (YEAR, *settings.by)
    )


def find_trends(cube: Cube, settings: Settings, *, progress: Progress = silent) -> Trends:
    settings = trend_settings(cube, settings)
    return fit_trends(prepare(cube, settings), settings, progress)


def trend_settings(cube: Cube, settings: Settings) -> Settings:
    """Check the settings for a trend, and make them run over the years."""
    if settings.indicator.cumulative:
        raise CubeError(
            f"'{settings.indicator.title}' has no trend: it is cumulative, and so can hardly fall."
            " Choose another statistic."
        )
    column_named(cube, YEAR, "A trend")
    if clash := set(_OWN_COLUMNS) & set(settings.by):
        raise CubeError(f"The results have a column '{clash.pop()}' of their own. Rename yours.")
    return checked(over_the_years(settings), cube)


def fit_trends(draws: Draws, settings: Settings, progress: Progress) -> Trends:
    draws.problem.estimator.model(progress)
    yearly = draws.once("by year", lambda: YearTable.of(draws))
    return _fitted(settings, draws, yearly, progress)


def _fitted(settings: Settings, draws: Draws, yearly: YearTable, progress: Progress) -> Trends:
    replicates = draws.once("for trends", lambda: _replicates(draws, progress))
    slope, curves = fit_curves(yearly.values, yearly.years)
    years = yearly.known.sum(axis=1)
    slope[years < LEAST_YEARS] = np.nan
    error = np.fmax(
        scatter_error(yearly.values, curves, yearly.years),
        _resampling_error(yearly, replicates, np.isfinite(slope)),
    )
    reach = stdtrit(np.maximum(years - 2, 1)[:, None], tail_levels(settings.conf)) * error[:, None]
    with np.errstate(over="ignore"):
        bounds = 100 * np.expm1(slope[:, None] + reach)
    effort = _effort_changes(yearly, settings.indicator)
    flags = _doubts(draws, yearly, effort)
    far = flags & int(Caveat.EXTRAPOLATED) > 0
    limits = withhold_limits(
        replace(Limits.unranked(bounds, years), flags=flags),
        ((years < LEAST_YEARS) & far, Caveat.EXTRAPOLATED),
        (years < LEAST_YEARS, Caveat.FEW_YEARS),
        (np.fmin.reduce(yearly.values, axis=1) < 0, Caveat.NEGATIVE),
        (np.isnan(slope), Caveat.ONE_END),
        (error < 1e-10, Caveat.CONSTANT),
    )
    curves[np.isnan(slope)] = np.nan
    return Trends(settings, draws, yearly, curves, 100 * np.expm1(slope).round(12), limits, effort)


def _replicates(draws: Draws, progress: Progress) -> FloatArray:
    """Draw results × replicates, from cells wherever the cube has them."""
    if isinstance(draws.problem.model, IncidenceModel):
        return draws.community(progress).values
    unit = pool_unit(draws.selection)
    if unit == draws.selection.unit:
        return draws.bootstrap(progress).values
    assert unit is not None
    return across_the_cube(draws.selection, unit, draws.problem.shown, draws.scheme, progress)


def _resampling_error(yearly: YearTable, replicates: FloatArray, wanted: BoolArray) -> FloatArray:
    """Compute β's spread over the replicates. A year that a replicate lacks keeps its estimate."""
    error = np.full(len(wanted), np.nan)
    for results in positions_by(yearly.series):
        series = yearly.series[results[0]]
        if not wanted[series]:
            continue
        results = results[yearly.known[series, yearly.year[results]]]
        year, drawn = yearly.year[results], replicates[results] * yearly.scale[results, None]
        drawn = np.maximum(np.where(np.isnan(drawn), yearly.values[series, year, None], drawn), 0)
        with np.errstate(all="ignore"):
            centres = yearly.years[year] @ drawn / drawn.sum(axis=0)
        slopes = slopes_for(centres, yearly.years[yearly.known[series]])
        error[series] = mean_and_sd(slopes[None, :])[1][0]
    return error


def _effort_changes(yearly: YearTable, indicator: Indicator) -> list[EffortChange | None]:
    """Find the series along which effort has a trend of its own, of over half."""
    changes: list[EffortChange | None] = [None] * len(yearly.labels)
    if indicator.corrects_effort:
        return changes
    first, last = yearly.ends()
    nouns = ("records", "sampled cells")
    efforts = np.where(yearly.known, np.array([yearly.records, yearly.cells]), np.nan)
    slopes = fit_curves(np.concatenate(efforts), yearly.years)[0].reshape(len(nouns), -1)
    drift = np.abs(np.nan_to_num(slopes * (last - first))).round(9)
    for series in np.flatnonzero(drift.max(axis=0) > np.log(UNEVEN)).tolist():
        measure = int(np.argmax(drift[:, series]))
        changes[series] = EffortChange.between_extremes(
            nouns[measure], efforts[measure, series], yearly.years
        )
    return changes


def _doubts(draws: Draws, yearly: YearTable, effort: list[EffortChange | None]) -> IntArray:
    problem = draws.problem
    of_species = any(name in (TAXON, NAME) for name in yearly.labels)
    few_records = of_species & (yearly.total(problem.records) < LEAST_RECORDS)
    thin_years = (yearly.known & (yearly.records < FEW_UNITS)).sum(axis=1)
    doubts = {
        Caveat.EFFORT: np.array([change is not None for change in effort]),
        Caveat.THIN_YEARS: 3 * thin_years > yearly.known.sum(axis=1),
        Caveat.FEW_RECORDS: few_records,
        Caveat.FEW_ROWS: (yearly.total(problem.rows) < FEW_UNITS) & ~few_records,
        Caveat.ENDS_EARLY: yearly.ends()[1] < yearly.years[-1],
        Caveat.EXTRAPOLATED: yearly.total(is_far_extrapolated(draws)[problem.shown]) > 0,
    }
    for caveat, of_group in of_groups(draws).items():
        # By year, since a species that the last year lacks has no group there.
        years = np.isin(yearly.years, problem.patterns.labels[YEAR].to_numpy()[of_group])
        own = yearly.total(of_group[problem.shown]) > 0
        doubts[caveat] = own if caveat is Caveat.FEW_SPECIES else yearly.known[:, years].any(axis=1)
    return np.asarray(sum(applies * int(caveat) for caveat, applies in doubts.items()))


def has_trends(settings: Settings) -> bool:
    """Say whether a trend belongs beside this analysis' intervals."""
    of_years = settings.ref_group is None or settings.ref_group.isdigit()
    return YEAR in settings.by and of_years and not settings.indicator.cumulative
