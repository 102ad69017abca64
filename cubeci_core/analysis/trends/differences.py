"""Differences of trends: by how many percent a year a group does better than another."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cubeci_core.analysis.comparison import AgainstGroup
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.curves import (
    fit_curves,
    limits_in_percent,
    pearson_residuals,
    runs_of_years,
    sandwich_terms,
    scatter_error,
)
from cubeci_core.analysis.trends.data_caveats import blocks_of_series, sites_with_finds
from cubeci_core.analysis.trends.fit import (
    LEAST_YEARS,
    loses_its_class,
    resampled_slopes,
    trend_replicates,
    unbiased_error,
)
from cubeci_core.analysis.trends.influence import of_highest_leverage, omitted_sites
from cubeci_core.analysis.trends.series import YearTable
from cubeci_core.analysis.trends.table import Trends, TrendTable, find_trends
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, YEAR
from cubeci_core.indicators.engine.definition import Claim
from cubeci_core.indicators.engine.features import TAXON_COLUMNS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.design_caveats import blocks_detail
from cubeci_core.intervals.distribution import Limits, tail_levels, withhold_limits
from cubeci_core.intervals.result_caveats import CaveatMarks, ResultCaveats, with_detail
from cubeci_core.problem.problem import NO_REFERENCE
from cubeci_core.problem.reference import Reference, find_reference, match_references
from cubeci_core.resampling.pools import draws_blocks
from cubeci_core.support.arrays import (
    Array,
    BoolArray,
    FloatArray,
    IntArray,
    correlation_of_rows,
    mean_and_sd,
    positions_by,
)
from cubeci_core.support.errors import CubeError
from cubeci_core.support.messages import Setting
from cubeci_core.support.work import Progress, silent

_JACKKNIFED_SITES = 20  # Up to so many, an index is fitted anew without each.
# These are about a series' own shape or class, and not about its difference from another.
_OF_ONE_SERIES = (
    Caveat.STEP,
    Caveat.TURNS,
    Caveat.WHICH_YEARS,
    Caveat.ENDS_EARLY,
    Caveat.SEASON_DECIDES,
    Caveat.CONSTANT,
    Caveat.THIN_YEARS,
)


@dataclass(frozen=True)
class Differences(TrendTable):
    """The trends of each group's series over its reference's, in the years that both have."""

    trends: Trends  # Of every group.
    reference: Reference
    sides: IntArray  # Among those: 2 × series, each group's and then its reference's.
    changes: FloatArray  # Of the two sides, in percent a year.
    sites: IntArray | None  # At which the two sides were sampled.

    @property
    def records(self) -> IntArray:
        """Count the records of each difference's own group."""
        return np.asarray(self.trends.records[self.sides[0]])

    @property
    def title(self) -> str:
        """Write an axis title that names the reference group."""
        return f"Trend against that of {label_text(self.reference.value)}"

    def _more_columns(self) -> dict[str, Array]:
        """Give the columns with each side's own trend, in percent a year."""
        return {"change_group": self.changes[0], "change_reference": self.changes[1]}


def trends_or_differences(
    cube: Cube, settings: Settings, progress: Progress = silent
) -> TrendTable:
    """Compute the table of `cubeci trends`: trends, or with a reference group their differences.

    The base year is ignored, so that a species which it lacks keeps its trend.
    """
    trends = find_trends(cube, settings.reset("base_year"), progress=progress)
    return (
        trends
        if settings.ref_group is None
        else compare_trends(trends, settings.ref_group, progress)
    )


def compare_trends(trends: Trends, ref_group: str, progress: Progress = silent) -> Differences:
    """Set each group's trend against its reference's, over the years that both have.

    Pair the series, fit both sides of each pair, and put limits on the difference of their slopes.
    """
    yearly = trends.yearly
    reference, sides = _pair_with_references(yearly.labels, ref_group)
    pairs = _fit_shared_years(yearly, sides)
    limits = _limits_of_differences(trends, pairs, reference, progress)
    with np.errstate(all="ignore"):
        ratios = pairs.values[0] / np.where(pairs.values[1] > 0, pairs.values[1], np.nan)
    labels = yearly.labels.iloc[sides[0]].reset_index(drop=True)
    baseline = AgainstGroup(reference.column, label_text(reference.value))
    return Differences(
        curves=fit_curves(ratios, yearly.years)[1],
        change=100 * np.expm1(pairs.difference).round(12),
        limits=limits,
        steps=[None] * len(labels),
        turns=[None] * len(labels),
        plan=trends.plan.against(baseline, ref_group),
        draws=trends.draws,
        yearly=replace(
            yearly, labels=labels, values=np.where(pairs.shared, np.nan_to_num(ratios), np.nan)
        ),
        trends=trends,
        reference=reference,
        sides=sides,
        changes=100 * np.expm1(pairs.slopes),
        sites=_sampled_sites(trends, sides),
    )


@dataclass(frozen=True)
class _Pairs:
    """Each group's series beside its reference's. The group is side 0, and the reference side 1."""

    sides: IntArray  # 2 × pairs: each side's position among the series.
    shared: BoolArray  # Pairs × years: both sides have a value.
    values: FloatArray  # 2 × pairs × years, with NaN where a year is not shared.
    slopes: FloatArray  # 2 × pairs, of the logs.

    @property
    def difference(self) -> FloatArray:
        """Give each group's slope less its reference's."""
        return np.asarray(self.slopes[0] - self.slopes[1])


def _fit_shared_years(yearly: YearTable, sides: IntArray) -> _Pairs:
    """Fit both series of each pair to the years that they share.

    Too few years give NaN slopes. `sides` is 2 × pairs of positions among the series.
    """
    shared = yearly.known[sides[0]] & yearly.known[sides[1]]
    values = np.where(shared, yearly.values[sides], np.nan)
    slopes = np.array([fit_curves(side, yearly.years)[0] for side in values])
    slopes[:, shared.sum(axis=1) < LEAST_YEARS] = np.nan
    return _Pairs(sides, shared, values, slopes)


def _limits_of_differences(
    trends: Trends, pairs: _Pairs, reference: Reference, progress: Progress
) -> Limits:
    """Compute each difference's limits in percent a year, with their caveats.

    A survey's index takes its half-width from resampling, as its good and bad years are real. Any
    other takes the wider of that and the one from the scatter of the years.
    """
    slope = pairs.difference
    years = pairs.shared.sum(axis=1)
    by_resampling, is_lone = _half_width_by_resampling(trends, pairs, progress)
    wider = np.fmax(by_resampling, _half_width_by_scatter(trends, pairs.values))
    half_width = by_resampling if trends.plan.claim is Claim.NATURE else wider
    bounds = limits_in_percent(slope, half_width)
    blocks = blocks_detail(trends.draws.selection, reference.column)
    caveat_marks = _caveats_of_sides(trends, pairs.sides) | {
        Caveat.WHICH_YEARS: loses_its_class(bounds, limits_in_percent(slope, wider)),
        Caveat.FEW_BLOCKS: with_detail(np.ones(len(slope), dtype=bool), blocks),
    }
    return withhold_limits(
        Limits.unranked(bounds, years).with_caveats(caveat_marks),
        (years < LEAST_YEARS, Caveat.FEW_YEARS),
        (np.isnan(slope), Caveat.ONE_END),
        (is_lone, Caveat.ONE_SITE_IN_A_GROUP),
        (~(half_width > 1e-9), Caveat.CONSTANT),
    )


def _caveats_of_sides(trends: Trends, sides: IntArray) -> CaveatMarks:
    """Give each difference the caveats of either of its two trends, whose positions are `sides`.

    Those about one series' own shape or class, such as a step, are left out.
    """
    caveats = ResultCaveats.under_any(trends.limits.caveats.take(side) for side in sides[::-1])
    return caveats.without(_OF_ONE_SERIES).marks


def _half_width_by_resampling(
    trends: Trends, pairs: _Pairs, progress: Progress
) -> tuple[FloatArray, BoolArray]:
    """Give each difference's half-width on the log scale, from both series' resampled slopes.

    It is t times the difference's standard error. Also mark the pairs in which a series has fewer
    than two sites or blocks.
    """
    draws = trends.draws
    sides = pairs.sides
    drawn, correlation = _resampling_errors(trends, pairs, progress)
    errors = drawn
    units: Array | None = None
    if trends.plan.claim is Claim.NATURE:
        units = sites_with_finds(draws, trends.yearly)[sides]
        errors = _with_sites_left_out(trends, pairs, units, drawn, progress)
    if draws_blocks(draws.selection):  # Leaving out single sites cannot show how blocks differ.
        units = blocks_of_series(draws, trends.yearly)[sides] if units is None else units
        errors = np.fmax(errors, unbiased_error(drawn, units))
    degrees_of_freedom = (
        np.maximum(pairs.shared.sum(axis=1) - 2.0, 1) if units is None else _welch(errors, units)
    )
    variance = (errors**2).sum(axis=0) - 2 * correlation * errors.prod(axis=0)
    t = stdtrit(degrees_of_freedom, tail_levels(trends.settings.conf)[1])
    is_lone = np.zeros(len(variance), dtype=bool) if units is None else units.min(axis=0) < 2
    return t * np.sqrt(np.maximum(variance, 0)), is_lone


def _half_width_by_scatter(trends: Trends, values: FloatArray) -> FloatArray:
    """Give each difference's half-width from the yearly scatter that its series do not share.

    `values` is (group, reference) × differences × years. Each series has its own curve, so swapping
    them changes nothing, and a zero drops no year.
    """
    years = trends.yearly.years
    curves = np.array([fit_curves(side, years)[1] for side in values])
    with np.errstate(all="ignore"):
        weights = 1 / np.nansum(curves, axis=2, keepdims=True)
        goodness = (weights * values).sum(axis=0) / (weights * curves).sum(axis=0)
    # What a year's goodness does to both sides is taken off first.
    fits = list(zip(values - curves * (goodness - 1), curves, strict=True))
    terms = [sandwich_terms(*fit, years) for fit in fits]
    residuals = [pearson_residuals(*fit) for fit in fits]
    steps = years / trends.draws.problem.patterns.period
    factor, degrees_of_freedom = runs_of_years(residuals[0] - residuals[1], steps)
    t = stdtrit(degrees_of_freedom, tail_levels(trends.settings.conf)[1])
    return np.asarray(t * factor * scatter_error(terms[0] - terms[1]))


def _pair_with_references(labels: pd.DataFrame, ref_group: str) -> tuple[Reference, IntArray]:
    """Find the reference group, and pair each other series with its series in that group.

    The pairs are (series, its reference) × pairs, as positions in `labels`. Raise if there is none.
    """
    if labels.columns.empty:
        raise CubeError(
            "Trends are compared between groups. Name their column with ", Setting("by"), "."
        )
    reference = find_reference(labels, list(labels.columns), ref_group)
    if reference.column in TAXON_COLUMNS:  # A species' key and its name are one group.
        labels = labels.drop(columns=list({*TAXON_COLUMNS} - {reference.column}), errors="ignore")
    sides = np.array(match_references(labels, reference))
    if (sides[1] == NO_REFERENCE).all():
        raise CubeError(f"No series was found both in '{ref_group}' and in another group.")
    return reference, sides[:, sides[1] != NO_REFERENCE]


def _resampling_errors(
    trends: Trends, pairs: _Pairs, progress: Progress
) -> tuple[FloatArray, FloatArray]:
    """Give the slopes' bootstrap standard errors as 2 × pairs, and each pair's correlation.

    The slopes are those of the shared years. They are correlated where the two sides share sites.
    """
    yearly = trends.yearly
    replicates = trend_replicates(trends.draws, progress)
    results = positions_by(yearly.series)
    sides = pairs.sides
    shared = pairs.shared
    errors = np.full(sides.shape, np.nan)
    correlation = np.zeros(sides.shape[1])
    for pair in np.flatnonzero(np.isfinite(pairs.difference)).tolist():
        drawn = np.array(
            [resampled_slopes(yearly, replicates, results[s], shared[pair]) for s in sides[:, pair]]
        )
        errors[:, pair] = mean_and_sd(drawn)[1]
        correlation[pair] = correlation_of_rows(drawn[:1], drawn[1:])[0]
    return errors, correlation


def _with_sites_left_out(
    trends: Trends, pairs: _Pairs, sites: IntArray, errors: FloatArray, progress: Progress
) -> FloatArray:
    """Revise the slopes' standard errors by fits without single sites. All are 2 × pairs.

    A side with 20 `sites` or fewer gets the jackknife's error. Any other gets at least the largest
    shift that leaving out one dominant site makes.
    """

    def choose(leverage: FloatArray) -> IntArray:
        """Choose the sites to leave out: all if they are few, or else those of highest leverage."""
        is_few = len(leverage) <= _JACKKNIFED_SITES
        return np.arange(len(leverage)) if is_few else of_highest_leverage(leverage)

    draws = trends.draws
    yearly = trends.yearly
    sides = pairs.sides
    series, _, values = draws.once(
        "each site", lambda: omitted_sites(draws, yearly, choose, progress)
    )
    place, omission = np.nonzero(sides.reshape(-1, 1) == series)
    pair = place % sides.shape[1]
    without, _ = fit_curves(np.where(pairs.shared[pair], values[omission], np.nan), yearly.years)
    fits = pd.Series(without).groupby(place)
    size, spread = (
        x.reindex(range(sides.size)).to_numpy().reshape(sides.shape)
        for x in (fits.count(), fits.std(ddof=0))
    )
    shift = pd.Series(np.abs(without - pairs.slopes.ravel()[place])).groupby(place).max()
    at_least = np.fmax(errors, shift.reindex(range(sides.size)).to_numpy().reshape(sides.shape))
    is_few = sites <= _JACKKNIFED_SITES
    return np.where(is_few & (size > 1), spread * np.sqrt(np.maximum(size - 1, 0)), at_least)


def _welch(errors: FloatArray, sites: IntArray) -> FloatArray:
    """Give Welch's degrees of freedom, from standard errors and sites that are 2 × differences."""
    with np.errstate(all="ignore"):
        degrees_of_freedom = (errors**2).sum(axis=0) ** 2 / (errors**4 / (sites - 1)).sum(axis=0)
    return np.asarray(np.fmax(degrees_of_freedom, 1))


def _sampled_sites(trends: Trends, sides: IntArray) -> IntArray | None:
    """Count the sites at which each series in `sides` (2 × differences) was ever sampled.

    Give None if the table has no sites, or is grouped by them.
    """
    selection = trends.draws.selection
    labels = trends.yearly.labels
    places = [name for name in selection.place_columns if name != YEAR]
    if CELL not in selection.cube.data or CELL in places:
        return None
    rows = selection.cube.data.loc[selection.sampled, [*places, CELL]].dropna().drop_duplicates()
    if not places:
        return np.full(sides.shape, len(rows))
    counts = rows.groupby(places, as_index=False).size()
    return np.asarray(labels[places].merge(counts, "left")["size"].fillna(0), dtype=np.int64)[sides]
