"""A series' trend is fitted here, with the limits that suit how its data were collected."""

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
from cubeci_core.analysis.trends.influence import (
    deciding_species,
    shift_by_one_site,
    shift_by_thin_years,
)
from cubeci_core.analysis.trends.series import YearTable
from cubeci_core.analysis.trends.shape_evidence import borne_out_shapes, is_incomplete, sound_values
from cubeci_core.analysis.trends.shapes import Jump, Turn, find_turn
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.cube.sampling.forms import FEW_SITES
from cubeci_core.indicators.engine.definition import INDIVIDUALS, Claim
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import Caveat, CaveatDetail
from cubeci_core.intervals.circumstances import of_series, of_years
from cubeci_core.intervals.distribution import Limits, tail_levels, withhold_limits
from cubeci_core.intervals.index_caveats import season_moves
from cubeci_core.intervals.kinds.community import is_far_extrapolated
from cubeci_core.intervals.kinds.kind import FEW_UNITS
from cubeci_core.intervals.result_caveats import CaveatMarks, details, with_detail
from cubeci_core.intervals.survey_caveats import has_survey_notes
from cubeci_core.intervals.uneven_effort import (
    MOVED,
    NO_SITES,
    effort_change,
    takes_cells_for_sites,
)
from cubeci_core.resampling.calibration import across_the_cube
from cubeci_core.resampling.community import patchy_replicates
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import draws_blocks, pool_unit
from cubeci_core.support.arrays import (
    Array,
    BoolArray,
    FloatArray,
    IntArray,
    aggregation_matrix,
    mean_and_sd,
    positions_by,
)
from cubeci_core.support.work import Progress

LEAST_YEARS = 4
_NOTABLE_SHIFT = 0.01  # In a slope, from which a note names the site.
_SLIGHT_SEASON = 0.03  # A season that moves no year by more changes a class only at its very edge.


@dataclass(frozen=True)
class TrendFit:
    """Its arrays and lists have an item for each series."""

    curves: FloatArray  # Series × years.
    change: FloatArray  # Percent a year.
    limits: Limits
    steps: list[Jump | None]
    turns: list[Turn | None]


def fit_series(draws: Draws, yearly: YearTable, conf: float, progress: Progress) -> TrendFit:
    """Fit each series' curve, and find its limits and caveats."""
    replicates = trend_replicates(draws, progress)
    slope, curves = fit_curves(yearly.values, yearly.years)
    years = yearly.known.sum(axis=1)
    slope[years < LEAST_YEARS] = np.nan
    curves[np.isnan(slope)] = np.nan

    level = tail_levels(conf)[1]
    error = _resampling_error(yearly, replicates, np.isfinite(slope))
    of_one_site, sites = shift_by_one_site(draws, yearly, slope, progress)
    one_site_decides = of_one_site > np.maximum(error, _NOTABLE_SHIFT)
    t = stdtrit(np.maximum(years - 2, 1), level)
    blocks = blocks_of_series(draws, yearly)
    by_resampling = np.fmax(t * np.fmax(error, of_one_site), _by_blocks(error, blocks, level))
    factor, degrees_of_freedom = runs_of_years(
        pearson_residuals(yearly.values, curves), yearly.years / draws.problem.patterns.period
    )
    steps, turns = borne_out_shapes(yearly, sound_values(draws, yearly), replicates, conf)
    # A species that is gone for good is not having a run of bad years.
    gone = np.array([step is not None and step.vanishes for step in steps])
    factor[gone] = 1
    degrees_of_freedom[gone] = years[gone] - 2
    scatter = scatter_error(sandwich_terms(yearly.values, curves, yearly.years))
    by_scatter = stdtrit(degrees_of_freedom, level) * factor * scatter
    wider = np.fmax(by_resampling, by_scatter)
    half_width = np.where(_follows_a_protocol(draws, yearly) & (error > 1e-9), by_resampling, wider)

    of_thin_years, thin_years = shift_by_thin_years(draws, yearly, slope)
    thin_years_decide = loses_its_class(
        limits_in_percent(slope, half_width), limits_in_percent(slope, t * of_thin_years)
    )
    thin_years_decide &= t * of_thin_years > half_width
    half_width = np.where(thin_years_decide, t * of_thin_years, half_width)
    wider = np.fmax(wider, half_width)
    name = draws.selection.cube.name_of_year
    bounds = limits_in_percent(slope, half_width)
    cautious = limits_in_percent(slope, wider)
    caveat_marks = _caveat_marks(draws, yearly) | {
        Caveat.EFFORT: details(_effort_changes(draws, yearly)),
        Caveat.STEP: details(step and name(yearly.years[step.position]) for step in steps),
        Caveat.TURNS: details(turn and name(yearly.years[turn.position]) for turn in turns),
        Caveat.SOME_SPECIES: details(deciding_species(draws, yearly, slope, half_width)),
        Caveat.ONE_SITE: np.where(one_site_decides, details(sites), False),
        Caveat.DECIDED_BY_THIN_YEARS: np.where(thin_years_decide, details(thin_years), False),
        Caveat.SEASON_DECIDES: _season_changes_the_class(draws, yearly, bounds, conf, progress),
        Caveat.WHICH_YEARS: loses_its_class(bounds, cautious),
    }
    is_constant = ~(half_width > 1e-9)
    limits = withhold_limits(
        Limits.unranked(bounds, years).with_caveats(caveat_marks),
        ((years < LEAST_YEARS) & caveat_marks[Caveat.EXTRAPOLATED], Caveat.EXTRAPOLATED),
        (years < LEAST_YEARS, Caveat.FEW_YEARS),
        (np.fmin.reduce(yearly.values, axis=1) < 0, Caveat.NEGATIVE),
        (np.isnan(slope), Caveat.ONE_END),
        # A lone species is measured against itself, so its index cannot move.
        (is_constant & caveat_marks.get(Caveat.FEW_SPECIES, False), Caveat.FEW_SPECIES),
        (is_constant, Caveat.CONSTANT),
    )
    return TrendFit(curves, 100 * np.expm1(slope).round(12), limits, steps, turns)


def blocks_of_series(draws: Draws, yearly: YearTable) -> FloatArray:
    """Count the farms or blocks of each series, or give NaN where single sites are resampled."""
    if not draws_blocks(draws.selection):
        return np.full(len(yearly.labels), np.nan)
    to_series = aggregation_matrix(yearly.series, len(yearly.labels))
    has_rows = (to_series @ draws.problem.incidence[draws.problem.shown]).sign()
    return np.asarray(has_rows @ draws.problem.counts)


def unbiased_error(error: FloatArray, units: Array) -> FloatArray:
    """Correct a bootstrap's standard error, which is too small by √((n − 1)/n) for n units."""
    return np.asarray(error * np.sqrt(units / np.maximum(units - 1, 1)))


def _by_blocks(error: FloatArray, blocks: FloatArray, level: float) -> FloatArray:
    """Give the half-width for the degrees of freedom that so many blocks have."""
    return np.asarray(stdtrit(np.maximum(blocks - 1, 1), level) * unbiased_error(error, blocks))


def _speaks_of_nature(draws: Draws) -> bool:
    indicator = draws.problem.indicator
    return indicator is not None and indicator.claim is Claim.NATURE


def _follows_a_protocol(draws: Draws, yearly: YearTable) -> BoolArray:
    """Mark the series of a survey's index, whose good and bad years are real and no error."""
    if not _speaks_of_nature(draws):
        return np.zeros(len(yearly.labels), dtype=bool)
    return np.asarray(sites_with_finds(draws, yearly) >= FEW_SITES)


def sites_with_finds(draws: Draws, yearly: YearTable) -> IntArray:
    """Count the sites at which each series of an index has a count above zero."""
    problem = draws.problem
    found = (
        problem.patterns.by_group.aggregation_matrix(problem.patterns.value) @ problem.membership
    )
    to_series = aggregation_matrix(yearly.series, len(yearly.labels))
    return np.asarray((to_series @ found.tocsr()[problem.shown] > 0).sum(axis=1))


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
    return draws.once("for trends", lambda: _replicates(draws, progress))


def _replicates(draws: Draws, progress: Progress) -> FloatArray:
    """Draw results × replicates, from cells wherever the cube has them."""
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
    """Compute β's spread over the replicates."""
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
    """Fit one series' β in each replicate. A year that a replicate lacks keeps its estimate."""
    series = yearly.series[results[0]]
    results = results[years[yearly.year[results]]]
    year = yearly.year[results]
    drawn = replicates[results] * yearly.scale[results, None]
    drawn = np.maximum(np.where(np.isnan(drawn), yearly.values[series, year, None], drawn), 0)
    with np.errstate(all="ignore"):
        centres = yearly.years[year] @ drawn / drawn.sum(axis=0)
    return slopes_for(centres, yearly.years[years])


def _effort_changes(draws: Draws, yearly: YearTable) -> list[CaveatDetail | None]:
    """Find the series along which effort has a trend or a turn, or moves between places."""
    if takes_cells_for_sites(draws.selection):
        return [NO_SITES] * len(yearly.labels)
    if has_survey_notes(draws.selection):
        return [None] * len(yearly.labels)
    changes = [MOVED if moved else None for moved in yearly.moved]
    first, last = yearly.ends()
    incomplete = is_incomplete(draws, yearly)
    for measure, amounts in reversed(yearly.effort.items()):  # The first and plainest measure wins.
        amounts = np.where(yearly.known, amounts, np.nan)
        slope, _ = fit_curves(amounts, yearly.years)
        drifts = np.abs(np.nan_to_num(slope * (last - first))).round(9) > np.log(measure.uneven)
        turns = np.array([find_turn(of_series) is not None for of_series in amounts])
        for series in np.flatnonzero(drifts | turns):
            complete = np.where(incomplete, np.nan, amounts[series])
            # An incomplete year is quoted only where the other years are even.
            is_uneven = np.fmax.reduce(complete) > measure.uneven * np.fmin.reduce(complete)
            quoted = complete if is_uneven else amounts[series]
            changes[series] = effort_change(measure, quoted, yearly.years, draws.selection.cube)
    return changes


def _caveat_marks(draws: Draws, yearly: YearTable) -> CaveatMarks:
    """Find, for each caveat on thin or uneven data, the series whose trends it applies to."""
    problem = draws.problem
    sampling = draws.selection.sampling

    def share_of_years_under(rows: int) -> FloatArray:
        thin = (yearly.known & (yearly.rows < rows)).sum(axis=1)
        return np.asarray(thin / np.maximum(yearly.known.sum(axis=1), 1))

    # A table that names neither sites nor species may hold a finished figure for each year.
    has_records = CELL in draws.selection.cube.data or TAXON in draws.selection.cube.data
    few_records = has_records & (yearly.sum_per_series(problem.records) < LEAST_RECORDS)
    unusable = has_records & (share_of_years_under(sampling.unusable_year) > 1 / 2)
    few_units = yearly.sum_per_series(problem.rows) < FEW_UNITS
    few_units |= blocks_of_series(draws, yearly) < FEW_SITES
    caveat_marks: CaveatMarks = {
        Caveat.THIN_YEARS: share_of_years_under(sampling.thin_year) > 1 / 3,
        Caveat.FEW_RECORDS: np.where(
            few_records, True, with_detail(unusable, "rows in most years")
        ),
        Caveat.FEW_ROWS: few_units & ~few_records,
        Caveat.YEARS_UNLINKED: _speaks_of_nature(draws)
        & (yearly.sum_per_series(np.isnan(problem.estimate)) > 0),
        Caveat.ENDS_EARLY: yearly.ends()[1] < yearly.years[-1],
        Caveat.EXTRAPOLATED: yearly.sum_per_series(is_far_extrapolated(draws)[problem.shown]) > 0,
    }
    for caveat, of_group in of_years(draws).items():
        # By year, since a species that the last year lacks has no group there.
        marked = np.flatnonzero(of_group)
        years = np.isin(yearly.years, problem.patterns.labels[YEAR].to_numpy()[marked])
        if len(marked):
            concerned = np.asarray(yearly.known[:, years].any(axis=1))
            caveat_marks[caveat] = with_detail(concerned, of_group.item(marked[0]))
    for caveat, of_group in of_series(draws).items():
        marked = np.flatnonzero(of_group[problem.shown])
        caveat_marks[caveat] = np.zeros(len(yearly.labels), dtype=of_group.dtype)
        caveat_marks[caveat][yearly.series[marked]] = of_group[problem.shown[marked]]
    return caveat_marks
