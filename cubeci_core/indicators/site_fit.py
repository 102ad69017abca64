"""The fit of an index: a Poisson model in which each cell is compared with itself.

The count nᵢₜ in cell i and year t is expected to be Eᵢₜ·aᵢ·bₜ, where Eᵢₜ is the effort there.
With the best aᵢ put in, a cell's records fall on its years with chances in proportion to Eᵢₜ·bₜ.
"""

from dataclasses import dataclass

import numpy as np

from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray

_SETTLED = 1e-11
_MOST_STEPS = 200
_LONGEST_STEP = 1.0  # On the log scale, since a full Newton step can overshoot.
_MOST_LEVERAGE = 0.75


@dataclass(frozen=True)
class IndexFit:
    """One species' fitted index, with what a resample needs to take a Newton step from it."""

    index: FloatArray  # bₜ, with a mean of 1; NaN where a year cannot be compared with the others.
    fitted: IntArray  # The years above zero, which the next three are about.
    expected: FloatArray  # Cells × years.
    scores: FloatArray  # Cells × years: the records less those expected.
    inverse: FloatArray  # From the scores' sums to the relative change in bₜ.


def fit_index(counts: FloatArray, effort: FloatArray) -> IndexFit:
    """Fit one species' yearly index, with a mean of 1, to counts and effort as cells × years.

    The model is Poisson, with an effect of each cell and year. Cells that were sampled in one year
    only are ignored, and a year that cannot be compared with the others gets NaN.
    """
    counts = counts * ((effort > 0).sum(axis=1) > 1)[:, None]
    fitted, zero = _comparable_years(counts, effort)
    index = np.where(zero, 0, np.nan)
    if len(fitted) + zero.sum() < 2:
        return IndexFit(index * np.nan, fitted[:0], counts[:, :0], counts[:, :0], np.empty((0, 0)))

    counts = counts[:, fitted]
    effort = effort[:, fitted]
    in_cell = counts.sum(axis=1)
    in_year = counts.sum(axis=0)
    b = np.ones(len(fitted))
    for _ in range(_MOST_STEPS):
        chances = effort * b
        chances /= np.maximum(chances.sum(axis=1), np.finfo(float).tiny)[:, None]
        expected = in_cell[:, None] * chances
        information = np.diag(expected.sum(axis=0)) - np.einsum("it,iu->tu", expected, chances)
        # Only ratios of b matter. This term fixes their common factor.
        inverse = np.linalg.inv(information + np.outer(in_year, in_year) / in_year.sum())
        step = inverse @ (in_year - expected.sum(axis=0))
        if np.abs(step).max() < _SETTLED:
            break
        b *= np.exp(step / max(1, np.abs(step).max() / _LONGEST_STEP))
    index[fitted] = b
    return IndexFit(index / np.nanmean(index), fitted, expected, counts - expected, inverse)


def scores_without_leverage(fit: IndexFit) -> FloatArray:
    """Give sites × years of residual counts, each scaled as if its site had not been fitted.

    A large site pulls the fit towards itself, and so hides its own scatter. One Newton step from
    plain residuals would then vary less than a refit does.
    """
    shares = fit.expected / np.maximum(fit.expected.sum(axis=1, keepdims=True), 1e-300)
    information = fit.expected * (1 - shares)
    leverage = information / np.maximum(information.sum(axis=0), 1e-300)
    scores = fit.scores / (1 - np.minimum(leverage, _MOST_LEVERAGE))
    return np.asarray(scores - scores.sum(axis=0) * leverage)  # They add up to zero, as before.


def _comparable_years(counts: FloatArray, effort: FloatArray) -> tuple[IntArray, BoolArray]:
    """Give the positions of the largest set of years that can be compared, and mark zero years.

    One year leads to another if a cell has the species in the first and was sampled in the second.
    Two years have a finite ratio only if each leads to the other, directly or not. A zero year has
    no find, though one of the set leads to it.
    """
    in_year = counts.sum(axis=0)
    if not in_year.any():
        return np.zeros(0, dtype=np.int64), np.zeros(len(in_year), dtype=bool)
    direct = np.einsum("it,iu->tu", np.sign(counts), np.sign(effort)) > 0
    leads = direct | np.eye(len(direct), dtype=bool)
    for _ in range(len(direct).bit_length()):
        leads = leads @ leads
    together = leads & leads.T
    main = together[np.argmax(together @ in_year)]
    return np.flatnonzero(main), direct[main].any(axis=0) & (in_year == 0)
