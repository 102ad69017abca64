"""This module fits exponential curves to many yearly series at once. NaN marks a missing year.

The fit solves Σ(y − μ) = 0 and Σ(y − μ)·t = 0 for μ = exp(α + β·t), which allows zeros. So β is
the slope at which the curve has the same centre in time, Σt·y / Σy, as the values.
"""

import numpy as np
import pandas as pd

from cubeci_core.support.arrays import BoolArray, FloatArray

_SLOPES = 0.01 * np.sinh(np.linspace(-7.5, 7.5, 601))  # Finest near zero.
_STEADY = 5  # Percent a year.
TREND_CLASSES = (
    "strong increase",
    "moderate increase",
    "stable",
    "moderate decrease",
    "strong decrease",
    "uncertain",
)


def slopes_for(centres: FloatArray, years: FloatArray) -> FloatArray:
    """Give β for each centre in time, to about four digits."""
    return np.asarray(np.interp(centres, _shares(_SLOPES, years, True) @ years, _SLOPES))


def fit_curves(values: FloatArray, years: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give each series' slope β, and its curve in every year.

    Both are NaN where there is no fit.
    """
    known, y = np.isfinite(values), np.nan_to_num(values)
    with np.errstate(all="ignore"):
        centre = y @ years / y.sum(axis=1)
        first = np.where(known, years, np.inf).min(axis=1)
        last = np.where(known, years, -np.inf).max(axis=1)
        inside = ((y > 0) & (years > first[:, None])).any(axis=1) & (
            (y > 0) & (years < last[:, None])
        ).any(axis=1)
        low, high = np.full(len(y), -50.0), np.full(len(y), 50.0)
        for _ in range(60):
            slope = (low + high) / 2
            early = _shares(slope, years, known) @ years < centre
            low, high = np.where(early, slope, low), np.where(early, high, slope)
        slope = np.where(inside & (y >= 0).all(axis=1), slope, np.nan)
        curves = y.sum(axis=1)[:, None] * _shares(slope, years, known)
    return slope, np.where(known, curves, np.nan)


def scatter_error(values: FloatArray, curves: FloatArray, years: FloatArray) -> FloatArray:
    """Give β's standard error from the years' scatter about the curve: the HC3 sandwich."""
    mu, residual = np.nan_to_num(curves), np.nan_to_num(values - curves)
    with np.errstate(all="ignore"):
        total = mu.sum(axis=1, keepdims=True)
        t = years - (mu @ years)[:, None] / total
        information = (mu * t**2).sum(axis=1, keepdims=True)
        leverage = mu / total + mu * t**2 / information
        return np.asarray(np.sqrt(((t * residual / (1 - leverage) / information) ** 2).sum(axis=1)))


def trend_classes(ll: FloatArray, ul: FloatArray) -> "pd.Categorical[str]":
    """Classify limits in percent a year as TRIM does. The first rule that fits decides."""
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


def _shares(slope: FloatArray, years: FloatArray, known: BoolArray | bool) -> FloatArray:
    """Give each year's share of a curve's total, as slopes × years."""
    exponent = np.where(known, slope[:, None] * years, -np.inf)
    weights = np.exp(exponent - exponent.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
