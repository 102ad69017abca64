"""The smooth of an index, as monitoring schemes make it (Fewster et al. 2000, Ecology 81: 1970).

The smooth is exp(f), where f maximises Σ(y·f − exp f) − ½λΣ(Δ²f)² for the index y with a mean of 1.
"""

import numpy as np

from cubeci_core.cube.roles import YEAR
from cubeci_core.indicators.engine.season import second_differences
from cubeci_core.indicators.site_index import BASE_VALUE, series_of_groups
from cubeci_core.intervals.distribution import tail_levels
from cubeci_core.intervals.index_caveats import in_the_base_year
from cubeci_core.reading.questions.years import are_stray
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import FloatArray, positions_by
from cubeci_core.support.work import Progress, silent

LEAST_SMOOTHED_YEARS = 10  # From which the app draws a smooth for a trend curve.
DEGREES_OF_FREEDOM_A_YEAR = 0.3
LEAST_DEGREES_OF_FREEDOM = 3
_MOST_STEPS = 40


def _penalty_weight(years: int) -> float:
    """Find the roughness penalty λ that gives the smooth 0.3 degrees of freedom a year.

    It gets at least 3. They are tr(I + λ·Δ²ᵀΔ²)⁻¹, where Δ² takes second differences.
    """
    eigenvalues = np.maximum(np.linalg.eigvalsh(second_differences(years)), 0)
    logs = np.linspace(12, -6, 2000)
    degrees_of_freedom = (1 / (1 + np.exp(logs)[:, None] * eigenvalues)).sum(axis=1)
    wanted = max(LEAST_DEGREES_OF_FREEDOM, DEGREES_OF_FREEDOM_A_YEAR * years)
    return float(np.exp(np.interp(wanted, degrees_of_freedom, logs)))


def smooth_series(indices: FloatArray) -> FloatArray:
    """Fit the penalised smooth to series × consecutive years, in which NaN marks a gap.

    The result has the same shape and scale, and a value in every year.
    """
    from scipy.linalg import solveh_banded  # It is slow to import.

    known = np.isfinite(indices)
    (rows, years) = indices.shape
    mean = np.nanmean(indices, axis=1, keepdims=True)
    y = np.nan_to_num(indices / mean)
    penalty = _penalty_weight(years) * second_differences(years)
    # All rows are solved as one banded system, in which they do not touch.
    bands = np.tile([np.pad(np.diag(penalty, -k), (0, k)) for k in range(3)], rows)
    f = np.zeros_like(y)
    for _ in range(_MOST_STEPS):
        expected = np.exp(f) * known
        information = bands.copy()
        information[0] += expected.ravel() + 1e-9
        score = (y - expected - f @ penalty).ravel()
        step = solveh_banded(information, score, lower=True).reshape(rows, years)
        f += step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        if np.abs(step).max() < 1e-7:
            break
    return np.asarray(np.exp(f) * mean)


def smooth_with_band(draws: Draws, conf: float, progress: Progress = silent) -> FloatArray:
    """Smooth each series and each of its replicates, and give results × (smooth, lower, upper).

    The band is the percentiles of the replicates' smooths. With a base year, every smooth is 100
    there. A series of three years or fewer gets NaN.
    """
    problem = draws.problem
    replicates = draws.bootstrap(progress).values
    step = problem.labels[YEAR].to_numpy(np.int64) // problem.patterns.period
    is_base = in_the_base_year(draws)[problem.shown]
    known = np.isfinite(problem.estimate)
    known &= ~are_stray(draws.selection.sampling, problem.labels[YEAR].to_numpy(np.float64))
    table = np.full((len(step), 3), np.nan)
    every_series = positions_by(series_of_groups(problem.patterns)[problem.shown])
    for done, results in enumerate(every_series):
        progress("Smoothing", done / len(every_series))
        results = results[known[results]]
        if len(results) <= LEAST_DEGREES_OF_FREEDOM:
            continue
        place = step[results] - step[results].min()
        drawn = np.column_stack([problem.estimate[results], replicates[results]]).T
        drawn = drawn[np.isfinite(drawn).all(axis=1) & drawn.any(axis=1)]
        indices = np.full((len(drawn), place.max() + 1), np.nan)
        indices[:, place] = drawn
        smooths = smooth_series(indices)[:, place]
        if is_base[results].any():
            smooths *= BASE_VALUE / smooths[:, is_base[results]]
        table[results, 0] = smooths[0]
        if len(smooths) > 1:
            table[results, 1:] = np.quantile(smooths[1:], tail_levels(conf), axis=0).T
    return table
