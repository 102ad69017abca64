"""The fit of each series' trend, with the limits that suit how its data were collected."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from cubeci_core.analysis.trends.curves import (
    directions,
    fit_curves,
    limits_in_percent,
    pearson_residuals,
    runs_of_years,
    sandwich_terms,
    scatter_error,
    slopes_for,
    trend_classes,
)
from cubeci_core.analysis.trends.data_caveats import (
    blocks_of_series,
    caveats_of_data,
    effort_trends,
    sites_with_finds,
    speaks_of_nature,
)
from cubeci_core.analysis.trends.influence import (
    deciding_species,
    shift_by_one_site,
    shift_by_thin_years,
)
from cubeci_core.analysis.trends.series import YearTable
from cubeci_core.analysis.trends.shape_evidence import borne_out_shapes, sound_values
from cubeci_core.analysis.trends.shapes import Jump, Turn
from cubeci_core.cube.sampling.forms import FEW_SITES
from cubeci_core.indicators.engine.definition import INDIVIDUALS
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits, tail_levels, withhold_limits
from cubeci_core.intervals.index_caveats import season_moves
from cubeci_core.intervals.result_caveats import CaveatMarks, details
from cubeci_core.resampling.calibration import across_the_cube
from cubeci_core.resampling.community import patchy_replicates
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import pool_unit
from cubeci_core.support.arrays import (
    Array,
    BoolArray,
    FloatArray,
    IntArray,
    mean_and_sd,
    positions_by,
)
from cubeci_core.support.work import Progress

LEAST_YEARS = 4
_NOTABLE_SHIFT = 0.01  # In a slope, from which a note names the site.
_SLIGHT_SEASON = 0.03  # A season that moves no year by more changes a class only at its very edge.


@dataclass(frozen=True)
class TrendFit:
    """The fitted curves and their limits. Each array and list has an item for each series."""

    curves: FloatArray  # Series × years.
    change: FloatArray  # Percent a year.
    limits: Limits
    steps: list[Jump | None]
    turns: list[Turn | None]


def fit_series(draws: Draws, yearly: YearTable, conf: float, progress: Progress) -> TrendFit:
    """Fit each series' exponential trend, with its limits, its caveats and any step or turn.

    A survey's index takes its half-width from resampling. Any other takes the wider of that and
    the one from the scatter of the years. Thin years that decide the class widen it further.
    """
    replicates = trend_replicates(draws, progress)
    slope, curves = fit_curves(yearly.values, yearly.years)
    years = yearly.known.sum(axis=1)
    slope[years < LEAST_YEARS] = np.nan
    curves[np.isnan(slope)] = np.nan
    steps, turns = borne_out_shapes(yearly, sound_values(draws, yearly), replicates, conf)

    level = tail_levels(conf)[1]
    t = stdtrit(np.maximum(years - 2, 1), level)
    error = _resampling_error(yearly, replicates, np.isfinite(slope))
    of_one_site, sites = shift_by_one_site(draws, yearly, slope, progress)
    by_blocks = _half_width_by_blocks(error, blocks_of_series(draws, yearly), level)
    by_resampling = np.fmax(t * np.fmax(error, of_one_site), by_blocks)
    wider = np.fmax(by_resampling, _half_width_by_scatter(draws, yearly, curves, steps, level))
    half_width = np.where(_follows_a_protocol(draws, yearly) & (error > 1e-9), by_resampling, wider)

    of_thin_years, thin_years = shift_by_thin_years(draws, yearly, slope)
    thin_years_decide = loses_its_class(
        limits_in_percent(slope, half_width), limits_in_percent(slope, t * of_thin_years)
    )
    thin_years_decide &= t * of_thin_years > half_width
    half_width = np.where(thin_years_decide, t * of_thin_years, half_width)

    name = draws.selection.cube.name_of_year
    bounds = limits_in_percent(slope, half_width)
    cautious = limits_in_percent(slope, np.fmax(wider, half_width))
    one_site_decides = of_one_site > np.maximum(error, _NOTABLE_SHIFT)
    caveat_marks = caveats_of_data(draws, yearly) | {
        Caveat.EFFORT: details(effort_trends(draws, yearly)),
        Caveat.STEP: details(step and name(yearly.years[step.position]) for step in steps),
        Caveat.TURNS: details(turn and name(yearly.years[turn.position]) for turn in turns),
        Caveat.SOME_SPECIES: details(deciding_species(draws, yearly, slope, half_width)),
        Caveat.ONE_SITE: np.where(one_site_decides, details(sites), False),
        Caveat.DECIDED_BY_THIN_YEARS: np.where(thin_years_decide, details(thin_years), False),
        Caveat.SEASON_DECIDES: _season_changes_the_class(draws, yearly, bounds, conf, progress),
        Caveat.WHICH_YEARS: loses_its_class(bounds, cautious),
    }
    limits = _usable_limits(yearly, slope, half_width, caveat_marks)
    return TrendFit(curves, 100 * np.expm1(slope).round(12), limits, steps, turns)


def _half_width_by_scatter(
    draws: Draws, yearly: YearTable, curves: FloatArray, steps: list[Jump | None], level: float
) -> FloatArray:
    """Give each slope's half-width from the years' scatter about its curve.

    It allows for good years that come in runs. `level` is the quantile of t, such as 0.975.
    """
    factor, degrees_of_freedom = runs_of_years(
        pearson_residuals(yearly.values, curves), yearly.years / draws.problem.patterns.period
    )
    # A species that is gone for good is not having a run of bad years.
    gone = np.array([step is not None and step.vanishes for step in steps])
    factor[gone] = 1
    degrees_of_freedom[gone] = yearly.known.sum(axis=1)[gone] - 2
    scatter = scatter_error(sandwich_terms(yearly.values, curves, yearly.years))
    return np.asarray(stdtrit(degrees_of_freedom, level) * factor * scatter)


def _usable_limits(
    yearly: YearTable, slope: FloatArray, half_width: FloatArray, caveat_marks: CaveatMarks
) -> Limits:
    """Make each series' limits in percent a year, with their caveats.

    A series gets none, and the reason, if it has too few years, a negative value, no fit, or no
    spread.
    """
    years = yearly.known.sum(axis=1)
    is_constant = ~(half_width > 1e-9)
    return withhold_limits(
        Limits.unranked(limits_in_percent(slope, half_width), years).with_caveats(caveat_marks),
        ((years < LEAST_YEARS) & caveat_marks[Caveat.EXTRAPOLATED], Caveat.EXTRAPOLATED),
        (years < LEAST_YEARS, Caveat.FEW_YEARS),
        (np.fmin.reduce(yearly.values, axis=1) < 0, Caveat.NEGATIVE),
        (np.isnan(slope), Caveat.ONE_END),
        # A lone species is measured against itself, so its index cannot move.
        (is_constant & caveat_marks.get(Caveat.FEW_SPECIES, False), Caveat.FEW_SPECIES),
        (is_constant, Caveat.CONSTANT),
    )


def unbiased_error(error: FloatArray, units: Array) -> FloatArray:
    """Correct a bootstrap's standard error, which is too small by √((n − 1)/n) for n units."""
    return np.asarray(error * np.sqrt(units / np.maximum(units - 1, 1)))


def _half_width_by_blocks(error: FloatArray, blocks: FloatArray, level: float) -> FloatArray:
    """Give each slope's half-width where whole blocks of sites are resampled.

    It is the `level` quantile of t with blocks − 1 degrees of freedom, times the unbiased error.
    """
    return np.asarray(stdtrit(np.maximum(blocks - 1, 1), level) * unbiased_error(error, blocks))


def _follows_a_protocol(draws: Draws, yearly: YearTable) -> BoolArray:
    """Mark the series of a survey's index that have finds at enough sites.

    Their good and bad years are real, and no error.
    """
    if not speaks_of_nature(draws):
        return np.zeros(len(yearly.labels), dtype=bool)
    return np.asarray(sites_with_finds(draws, yearly) >= FEW_SITES)


def loses_its_class(bounds: FloatArray, wider: FloatArray) -> BoolArray:
    """Mark the series that rise, fall or are stable by their limits, but not by the wider ones."""
    own = directions(*bounds.T)
    return np.asarray(np.isfinite(own) & (own != directions(*wider.T)))


def _season_changes_the_class(
    draws: Draws, yearly: YearTable, bounds: FloatArray, conf: float, progress: Progress
) -> BoolArray:
    """Mark the series whose trend class differs once the season is allowed for."""
    seasonal = draws.with_season
    if seasonal is None:
        return np.zeros(len(bounds), dtype=bool)
    is_moved = yearly.sum_per_series(season_moves(draws)[draws.problem.shown] > _SLIGHT_SEASON) > 0
    if not is_moved.any():
        return is_moved
    values = seasonal.once("by year", lambda: YearTable.of(seasonal)).values
    other = fit_series(
        seasonal, replace(yearly, values=np.where(yearly.known, values, np.nan)), conf, progress
    )
    classes = [trend_classes(*limits.T).codes for limits in (bounds, other.limits.bounds)]
    return np.asarray(is_moved & (classes[0] != classes[1]))


def trend_replicates(draws: Draws, progress: Progress) -> FloatArray:
    """Give the results × replicates from which trends are resampled, drawn once and cached."""
    return draws.once("for trends", lambda: _replicates(draws, progress))


def _replicates(draws: Draws, progress: Progress) -> FloatArray:
    """Draw the results × replicates for trends.

    They come from resampled communities for richness and its like, and otherwise from cells
    wherever the cube has them, whatever unit the intervals resample.
    """
    if draws.basis == INDIVIDUALS:
        values = patchy_replicates(draws.community_of_groups(progress), draws.site_errors(progress))
        return draws.problem.contrast(np.maximum(values, 0))
    if isinstance(draws.problem.model, IncidenceModel):
        return draws.community(progress).values
    unit = pool_unit(draws.selection)
    if unit == draws.selection.unit:
        return draws.bootstrap(progress).values
    assert unit is not None
    return across_the_cube(draws.selection, unit, draws.problem.shown, draws.scheme, progress)


def _resampling_error(yearly: YearTable, replicates: FloatArray, wanted: BoolArray) -> FloatArray:
    """Give the standard deviation of each `wanted` series' slope over the replicates, or NaN."""
    error = np.full(len(wanted), np.nan)
    for results in positions_by(yearly.series):
        series = yearly.series[results[0]]
        if wanted[series]:
            slopes = resampled_slopes(yearly, replicates, results, yearly.known[series])
            error[series] = mean_and_sd(slopes[None, :])[1][0]
    return error


def resampled_slopes(
    yearly: YearTable, replicates: FloatArray, results: IntArray, years: BoolArray
) -> FloatArray:
    """Fit one series' slope β in each replicate, over the marked `years`.

    `results` are the series' rows among the `replicates`, which are results × replicates. A year
    that a replicate lacks keeps its estimate.
    """
    series = yearly.series[results[0]]
    results = results[years[yearly.year[results]]]
    year = yearly.year[results]
    drawn = replicates[results] * yearly.scale[results, None]
    drawn = np.maximum(np.where(np.isnan(drawn), yearly.values[series, year, None], drawn), 0)
    with np.errstate(all="ignore"):
        centres = yearly.years[year] @ drawn / drawn.sum(axis=0)
    return slopes_for(centres, yearly.years[years])
