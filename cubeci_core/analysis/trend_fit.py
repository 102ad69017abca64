"""A series' trend is fitted here, with the limits that suit how its data were collected."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from cubeci_core.analysis.curves import (
    fit_curves,
    runs_of_years,
    scatter_error,
    slopes_for,
    trend_classes,
)
from cubeci_core.analysis.series import YearTable
from cubeci_core.analysis.shapes import Jump, Turn, find_step, find_turn
from cubeci_core.cube.effort import MOVED, NO_SITES, EffortChange
from cubeci_core.cube.roles import NAME, TAXON, YEAR
from cubeci_core.indicators.richness import IncidenceModel
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.circumstances import of_series, of_years
from cubeci_core.intervals.distribution import Limits, tail_levels, withhold_limits
from cubeci_core.intervals.effort import takes_cells_for_sites, uneven_ratio
from cubeci_core.intervals.kinds.community import is_far_extrapolated
from cubeci_core.intervals.kinds.kind import FEW_UNITS, Conditions
from cubeci_core.intervals.survey_notes import has_survey_notes
from cubeci_core.resampling.calibration import across_the_cube
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.pools import pool_unit
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    aggregation_matrix,
    mean_and_sd,
    positions_by,
)
from cubeci_core.support.work import Progress

LEAST_YEARS = 4
FEW_SITES = 10  # With fewer, resampling them says too little about a survey's error.


@dataclass(frozen=True)
class TrendFit:
    """Its arrays and lists have an item for each series."""

    curves: FloatArray  # Series × years.
    change: FloatArray  # Percent a year.
    limits: Limits
    effort: list[EffortChange | None]  # Along the trend, where that is uneven and not corrected.
    steps: list[Jump | None]
    turns: list[Turn | None]


def fit_series(draws: Draws, yearly: YearTable, conf: float, progress: Progress) -> TrendFit:
    """Fit each series' curve, and find its limits and caveats."""
    replicates = draws.once("for trends", lambda: _replicates(draws, progress))
    slope, curves = fit_curves(yearly.values, yearly.years)
    years = yearly.known.sum(axis=1)
    slope[years < LEAST_YEARS] = np.nan
    curves[np.isnan(slope)] = np.nan

    level = tail_levels(conf)[1]
    error = _resampling_error(yearly, replicates, np.isfinite(slope))
    by_resampling = stdtrit(np.maximum(years - 2, 1), level) * error
    factor, freedom = runs_of_years(
        yearly.values, curves, yearly.years / draws.problem.patterns.period
    )
    steps = [find_step(values) for values in yearly.values]
    # A species that is gone for good is not having a run of bad years.
    gone = np.array([step is not None and step.vanishes for step in steps])
    factor[gone], freedom[gone] = 1, years[gone] - 2
    by_scatter = (
        stdtrit(freedom, level) * factor * scatter_error(yearly.values, curves, yearly.years)
    )
    wider = np.fmax(by_resampling, by_scatter)
    reach = np.where(_follows_a_protocol(draws, yearly) & (error > 1e-9), by_resampling, wider)

    effort = _effort_changes(draws, yearly)
    turns = [None if step else find_turn(y) for y, step in zip(yearly.values, steps, strict=True)]
    bounds, cautious = _in_percent(slope, reach), _in_percent(slope, wider)
    doubts = _doubts(draws, yearly) | {
        Caveat.EFFORT: np.array([change is not None for change in effort]),
        Caveat.STEP: np.array([step is not None for step in steps]),
        Caveat.TURNS: np.array([turn is not None for turn in turns]),
        Caveat.WHICH_YEARS: _loses_its_class(bounds, cautious),
    }
    flags = np.asarray(sum(applies * int(caveat) for caveat, applies in doubts.items()))
    limits = withhold_limits(
        replace(Limits.unranked(bounds, years), flags=flags),
        ((years < LEAST_YEARS) & doubts[Caveat.EXTRAPOLATED], Caveat.EXTRAPOLATED),
        (years < LEAST_YEARS, Caveat.FEW_YEARS),
        (np.fmin.reduce(yearly.values, axis=1) < 0, Caveat.NEGATIVE),
        (np.isnan(slope), Caveat.ONE_END),
        (~(reach > 1e-9), Caveat.CONSTANT),
    )
    return TrendFit(curves, 100 * np.expm1(slope).round(12), limits, effort, steps, turns)


def _in_percent(slope: FloatArray, reach: FloatArray) -> FloatArray:
    with np.errstate(over="ignore"):
        return np.asarray(100 * np.expm1(slope[:, None] + np.outer(reach, [-1, 1])))


def _follows_a_protocol(draws: Draws, yearly: YearTable) -> BoolArray:
    """Mark the series of a survey's index, whose good and bad years are real and no error."""
    problem = draws.problem
    if not (problem.indicator and problem.indicator.reads_visits):
        return np.zeros(len(yearly.labels), dtype=bool)
    found = (
        problem.patterns.by_group.aggregation_matrix(problem.patterns.value) @ problem.membership
    )
    to_series = aggregation_matrix(yearly.series, len(yearly.labels))
    return np.asarray((to_series @ found.tocsr()[problem.shown] > 0).sum(axis=1) >= FEW_SITES)


def _loses_its_class(bounds: FloatArray, wider: FloatArray) -> BoolArray:
    """Mark the series that rise, fall or are stable by their limits, but not by the wider ones."""
    own, cautious = (
        np.array([str(name).split()[-1] for name in trend_classes(*limits.T)])
        for limits in (bounds, wider)
    )
    return np.asarray(own != cautious)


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


def _effort_changes(draws: Draws, yearly: YearTable) -> list[EffortChange | None]:
    """Find the series along which effort has a trend or a turn, or moves between places."""
    if has_survey_notes(draws.selection):
        return [None] * len(yearly.labels)
    if takes_cells_for_sites(draws.selection):
        return [NO_SITES] * len(yearly.labels)
    changes = [MOVED if moved else None for moved in yearly.moved]
    first, last = yearly.ends()
    for noun, amounts in reversed(yearly.effort.items()):  # The first and plainest measure wins.
        amounts = np.where(yearly.known, amounts, np.nan)
        slope, _ = fit_curves(amounts, yearly.years)
        drifts = np.abs(np.nan_to_num(slope * (last - first))).round(9) > np.log(uneven_ratio(noun))
        turns = np.array([find_turn(of_series) is not None for of_series in amounts])
        for series in np.flatnonzero(drifts | turns):
            changes[series] = EffortChange.between_extremes(noun, amounts[series], yearly.years)
    return changes


def _doubts(draws: Draws, yearly: YearTable) -> Conditions:
    problem = draws.problem
    of_species = any(name in (TAXON, NAME) for name in yearly.labels)
    few_records = of_species & (yearly.total(problem.records) < LEAST_RECORDS)
    least_rows = FEW_SITES if draws.selection.is_survey else FEW_UNITS
    thin_years = (yearly.known & (yearly.rows < least_rows)).sum(axis=1)
    doubts = {
        Caveat.THIN_YEARS: 3 * thin_years > yearly.known.sum(axis=1),
        Caveat.FEW_RECORDS: few_records,
        Caveat.FEW_ROWS: (yearly.total(problem.rows) < FEW_UNITS) & ~few_records,
        Caveat.ENDS_EARLY: yearly.ends()[1] < yearly.years[-1],
        Caveat.EXTRAPOLATED: yearly.total(is_far_extrapolated(draws)[problem.shown]) > 0,
    }
    for caveat, of_group in of_years(draws).items():
        # By year, since a species that the last year lacks has no group there.
        years = np.isin(yearly.years, problem.patterns.labels[YEAR].to_numpy()[of_group])
        doubts[caveat] = yearly.known[:, years].any(axis=1)
    for caveat, of_group in of_series(draws).items():
        doubts[caveat] = yearly.total(of_group[problem.shown]) > 0
    return doubts
