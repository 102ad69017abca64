"""Exponential curves, fitted to many yearly series at once. NaN marks a missing year.

The fit solves Σ(y − μ) = 0 and Σ(y − μ)·t = 0 for μ = exp(α + β·t), which allows zeros. So β is
the slope at which the curve has the same centre in time, Σt·y / Σy, as the values.
"""

import numpy as np
import pandas as pd

from cubeci_core.support.arrays import BoolArray, FloatArray

_SLOPES = 0.01 * np.sinh(np.linspace(-7.5, 7.5, 601))  # Finest near zero.
_STEADY = 5  # Percent a year.
_CORRELATIONS = np.linspace(0, 0.9, 31)
TREND_CLASSES = (
    "strong increase",
    "moderate increase",
    "stable",
    "moderate decrease",
    "strong decrease",
    "uncertain",
)


def slopes_for(centres: FloatArray, years: FloatArray) -> FloatArray:
    """Find the slope β for which exp(β · year) has each given centre, its weighted mean year.

    It is interpolated, to about four digits.
    """
    return np.asarray(np.interp(centres, _shares(_SLOPES, years, True) @ years, _SLOPES))


def fit_curves(values: FloatArray, years: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Fit an exponential curve to each row of series × years, in which NaN marks a gap.

    Give each series' slope on the log scale, and its fitted values as series × years. Both are NaN
    for a series with a negative value, or with no finds outside its first year or its last.
    """
    known = np.isfinite(values)
    y = np.nan_to_num(values)
    with np.errstate(all="ignore"):
        centre = y @ years / y.sum(axis=1)
        first = np.where(known, years, np.inf).min(axis=1)
        last = np.where(known, years, -np.inf).max(axis=1)
        inside = ((y > 0) & (years > first[:, None])).any(axis=1) & (
            (y > 0) & (years < last[:, None])
        ).any(axis=1)
        low = np.full(len(y), -50.0)
        high = np.full(len(y), 50.0)
        for _ in range(60):
            slope = (low + high) / 2
            early = _shares(slope, years, known) @ years < centre
            low = np.where(early, slope, low)
            high = np.where(early, high, slope)
        slope = np.where(inside & (y >= 0).all(axis=1), slope, np.nan)
        curves = y.sum(axis=1)[:, None] * _shares(slope, years, known)
    return slope, np.where(known, curves, np.nan)


def sandwich_terms(values: FloatArray, curves: FloatArray, years: FloatArray) -> FloatArray:
    """Give series × years: each residual's pull on the fitted slope, as in an HC3 error."""
    mu = np.nan_to_num(curves)
    residual = np.nan_to_num(values - curves)
    with np.errstate(all="ignore"):
        total = mu.sum(axis=1, keepdims=True)
        t = years - (mu @ years)[:, None] / total
        information = (mu * t**2).sum(axis=1, keepdims=True)
        leverage = mu / total + mu * t**2 / information
        return np.asarray(t * residual / (1 - leverage) / information)


def scatter_error(terms: FloatArray) -> FloatArray:
    """Give each slope's standard error: the root of its years' squared sandwich `terms`."""
    return np.asarray(np.sqrt((terms**2).sum(axis=1)))


def pearson_residuals(values: FloatArray, curves: FloatArray) -> FloatArray:
    """Give series × years of (value − curve)/√curve, with each curve scaled to a mean of 1."""
    with np.errstate(all="ignore"):
        mean = np.nansum(curves, axis=1) / np.isfinite(curves).sum(axis=1)
        return np.asarray((values - curves) / np.sqrt(np.maximum(curves * mean[:, None], 1e-300)))


def runs_of_years(residuals: FloatArray, steps: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Allow for good years that come in runs, from residuals that are series × years.

    Give the factor that widens each series' scatter error, and its degrees of freedom. The
    correlation r is the one under which the lag-1 autocorrelation is as expected. `steps` numbers
    the years or periods.

    For J years, let C be the correlation matrix r^|s − t| with r in [0, 0.9], M the residual-maker
    of a straight line, c the centred years and R = MCM. The factor is √((cᵀCc/cᵀc)·(J − 2)/tr R),
    and the degrees of freedom are (tr R)²/tr R².
    """
    factor, degrees_of_freedom = np.ones((2, len(residuals)))
    known = np.isfinite(residuals)
    masks, mask_of_series = np.unique(known, axis=0, return_inverse=True)
    for number, mask in enumerate(masks):
        if mask.sum() < 4:
            continue
        own = np.flatnonzero(mask_of_series.ravel() == number)
        centred = residuals[own][:, mask]
        centred -= centred.mean(axis=1, keepdims=True)
        squares = np.maximum((centred**2).sum(axis=1), 1e-300)
        observed = (centred[:, 1:] * centred[:, :-1]).sum(axis=1) / squares
        expected, factors, degrees = _under_correlations(steps[mask])
        expected = np.maximum.accumulate(expected)
        factor[own] = np.interp(observed, expected, factors)
        degrees_of_freedom[own] = np.interp(observed, expected, degrees)
    return factor, degrees_of_freedom


def _under_correlations(steps: FloatArray) -> FloatArray:
    """Tabulate 3 × candidate correlations between years, for residuals about a line.

    The rows are the expected lag-1 autocorrelation, the error's factor and the degrees of freedom.
    """
    centred = steps - steps.mean()
    table = []
    line = np.linalg.qr(np.column_stack([np.ones(len(steps)), centred]))[0]
    distance = np.abs(steps[:, None] - steps)
    for correlation in _CORRELATIONS:
        of_years = correlation**distance
        half = of_years - line @ (line.T @ of_years)
        of_residuals = half - (half @ line) @ line.T
        trace = np.trace(of_residuals)
        inflation = centred @ of_years @ centred / (centred @ centred)
        expected = np.trace(of_residuals, offset=1) / trace
        factor = np.sqrt(inflation * (len(steps) - 2) / trace)
        table.append([expected, factor, trace**2 / (of_residuals**2).sum()])
    return np.array(table).T


def limits_in_percent(slope: FloatArray, half_width: FloatArray) -> FloatArray:
    """Turn slopes of logs and their half-widths into series × (lower, upper), in percent a year."""
    with np.errstate(over="ignore"):
        return np.asarray(100 * np.expm1(slope[:, None] + np.outer(half_width, [-1, 1])))


def trend_classes(ll: FloatArray, ul: FloatArray) -> "pd.Categorical[str]":
    """Classify limits in percent a year as TRIM does, from strong increase to uncertain.

    Strong is wholly beyond ±5%, and stable is wholly within it. NaN limits get no class.
    """
    rules = {
        "": np.isnan(ll),
        "strong increase": ll > _STEADY,
        "strong decrease": ul < -_STEADY,
        "moderate increase": ll > 0,
        "moderate decrease": ul < 0,
        "stable": (ll > -_STEADY) & (ul < _STEADY),
    }
    names = np.select(list(rules.values()), list(rules), "uncertain")
    classes = pd.Index(TREND_CLASSES)
    return pd.Categorical.from_codes(classes.get_indexer(pd.Index(names)), classes)


def directions(ll: FloatArray, ul: FloatArray) -> FloatArray:
    """Give 1 for limits above zero, −1 for below, 0 for within ±5% a year, and otherwise NaN."""
    return np.select([ll > 0, ul < 0, (ll > -_STEADY) & (ul < _STEADY)], [1, -1, 0], np.nan)


def _shares(slope: FloatArray, years: FloatArray, known: BoolArray | bool) -> FloatArray:
    """Give each known year's share of the total of exp(slope · year), as slopes × years."""
    exponent = np.where(known, slope[:, None] * years, -np.inf)
    weights = np.exp(exponent - exponent.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
