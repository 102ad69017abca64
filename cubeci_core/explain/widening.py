"""Where the limits on a histogram come from, and how a calibrated interval compares with them."""

from collections.abc import Iterator

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.cube.roles import TAXON, YEAR
from cubeci_core.indicators.engine.patterns import VALUE
from cubeci_core.indicators.individuals import IndividualsModel
from cubeci_core.intervals.kinds.calibrated import CALIBRATED, group_limits, own_limits
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.support.arrays import mean_and_sd

_NOTABLE = 1.1  # A ratio of widths.
_UNSEEN_BIAS = 0.25  # In standard errors.


def what_was_resampled(result: Result) -> str:
    """Write a histogram's caption: how many resamples of what, and which limits rest on more."""
    samples = f"{result.settings.samples:,}"
    if result.indicator.own_interval:
        text = f"{samples} samples of the estimated community."
        model = result.problem.model
        if isinstance(model, IndividualsModel) and (model.sites > 1).any():
            text += " The limits also allow for differences between sites, so can lie outside them."
        return text
    text = f"{samples} resamples of {result.plainest_kind.unit(result.draws)}s."
    if CALIBRATED.name not in result.limits:
        return text
    unit = CALIBRATED.unit(result.draws)
    has_other_years = YEAR in result.selection.by
    is_of_same_units = unit == result.plainest_kind.unit(result.draws)
    if result.plainest_kind is CALIBRATED or (is_of_same_units and not has_other_years):
        return f"{text} Calibration can move the limits past them."
    source = f"{unit}s, and other years" if has_other_years else f"{unit}s"
    return f"{text} The calibrated limits come from {source}."


def how_calibrated_compares(result: Result, index: int) -> str:
    """Say how wide a calibrated interval is beside the percentile one, and why.

    `result` holds the limits of both.
    """
    calibrated, percentile = (result.limits[kind.name] for kind in (CALIBRATED, PERCENTILE))
    if not calibrated.known[index]:
        return f"There is no calibrated interval: {result.notes[CALIBRATED.name][index]}."
    if not percentile.known[index]:
        return "Only the calibrated interval has limits here."
    ratio = np.ptp(calibrated.bounds[index]) / max(np.ptp(percentile.bounds[index]), 1e-300)
    size = f"{ratio:.1f} times as wide as" if ratio < 100 else "far wider than"
    causes = []
    if ratio > _NOTABLE:
        causes = list(dict.fromkeys([*_from_cells(result, index), *_from_pool(result, index)]))
    elif ratio > 1 / _NOTABLE:
        size = "about as wide as"
    else:
        size = f"{ratio:.0%} as wide as"
        units = [kind.unit(result.draws) for kind in (CALIBRATED, PERCENTILE)]
        if units[0] != units[1]:
            causes = [f"it resamples {units[0]}s and not {units[1]}s"]
    reason = f", because {', and '.join(causes)}" if causes else ""
    return f"The calibrated interval is {size} the percentile one{reason}."


def _from_cells(result: Result, index: int) -> Iterator[str]:
    """Yield a reason for a wider interval, if replicates spread more by cell than by row."""
    draws = result.draws
    by_row, by_cell = (k.replicates(draws).moments[1][index] for k in (PERCENTILE, CALIBRATED))
    if result.selection.unit is None and draws.pools.unit and by_cell > _NOTABLE * by_row:
        yield "rows within a cell are alike"


def _from_pool(result: Result, index: int) -> Iterator[str]:
    """Yield a reason for the group, and for its reference, if the pool widened its interval.

    The reason is unseen species, skewed errors, or larger counts or differences in other years.
    """
    problem = result.problem
    samples = CALIBRATED.samples(result.draws)
    conf = result.settings.conf
    sides = [problem.shown] if problem.reference is None else [problem.shown, problem.reference]
    own = own_limits(samples, problem, conf)
    both = group_limits(samples, problem, conf)
    for row in samples.rows(np.array(sides)[:, index]):
        if np.ptp(both[row]) < 1.05 * np.ptp(own[row]):
            continue
        (mean,), (sd,) = mean_and_sd(samples.pooled[[row]])
        features = result.indicator.features
        if TAXON in features and mean < samples.pool_value[row] - _UNSEEN_BIAS * sd:
            yield "a sample of this size leaves species unseen"
        elif YEAR not in result.selection.by:
            yield "the errors are skewed"
        elif VALUE in features:
            yield "other years hold large counts that a sample of this size can miss"
        else:
            yield "cells differ more in the years around"
