"""Completeness and Hill numbers in a smaller or a larger sample (Chao et al. 2014).

T is the size of the sample, in cells or individuals, and t the size that is asked about.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from cubeci_core.indicators.incidence import LARGE_SAMPLE, Incidence
from cubeci_core.support.arrays import Array, FloatArray, IntArray

SIZE = "size"
COMPLETENESS = "completeness"
AXES = (SIZE, COMPLETENESS)  # What a curve can run along.

_SECANT_STEPS = 3
_ROUNDING = 1e-10
_LARGE_MEAN = 1000


@dataclass(frozen=True)
class Standard:
    """What samples are made equal in before they are compared: their completeness or their size."""

    completeness: float | None = None
    size: int | None = None

    def sizes(self, data: Incidence) -> FloatArray:
        """Give each sample's size for comparing: the set one, or that of the set completeness."""
        if self.completeness is None:
            return np.full(data.samples, self.size, dtype=np.float64)
        return size_for_completeness(data, self.completeness)


def completeness_at(data: Incidence, t: Array) -> FloatArray:
    """Give each sample's expected completeness if it had `t` cells, one number for each sample."""
    with np.errstate(all="ignore"):
        within = data.over_species(data.y * _still_unseen(data, np.minimum(t, data.cells - 1)))
        beyond = data.q1 * data.a ** (t - data.cells + 1.0)
        return np.asarray(1 - np.where(t < data.cells, within, beyond) / data.total)


def size_for_completeness(data: Incidence, target: float | FloatArray) -> FloatArray:
    """Find the sample size t ≥ 1, a real number, at which each sample reaches a completeness.

    It is extrapolated for a sample that falls short, and rarefied for one beyond it.
    """
    allowed = (1 - target) * data.total  # Incidences of species not yet seen.
    t = np.full(len(allowed), float(data.cells))
    beyond = data.q1 * data.a > allowed
    t[beyond] += np.log(allowed[beyond] / data.q1[beyond]) / np.log(data.a[beyond]) - 1
    # From T − 1 to T the shortfall drops from Q₁ to Q₁·A: steadily, or else all at the end.
    if data.interpolates:
        last = ~beyond & (data.q1 > allowed)
        t[last] -= (allowed - data.q1 * data.a)[last] / (data.q1 * (1 - data.a))[last]
    within = np.flatnonzero((data.q1 <= allowed) & (allowed > 0))  # A complete sample stays whole.
    if len(within):
        t[within] = _solve_within(data.take(within), allowed[within])
    return t


def _solve_within(data: Incidence, allowed: FloatArray) -> FloatArray:
    """Find the size, below each sample's own, at which its missed incidences fall to `allowed`.

    Bisection over whole numbers comes first, and then secant steps.
    """

    def excess(t: Array) -> FloatArray:
        """Give the incidences that a sample of size t is expected to miss, less those allowed."""
        return data.over_species(data.y * _still_unseen(data, t)) - allowed

    low = np.ones(data.samples, dtype=np.int64)
    high = np.full(data.samples, data.cells - 1)
    while (low < high).any():
        middle = (low + high) // 2
        enough = excess(middle) <= allowed * _ROUNDING
        low = np.where(enough, low, np.minimum(middle + 1, high))
        high = np.where(enough, middle, high)
    low = np.maximum(high - 1, 1)
    old: tuple[Array, FloatArray] = low, excess(low)
    new: tuple[Array, FloatArray] = high, excess(high)
    steps = 0 if data.interpolates else _SECANT_STEPS
    for step in range(steps + 1):
        fall = old[1] - new[1]
        shift = np.divide(
            new[1] * (new[0] - old[0]), fall, out=np.zeros_like(fall), where=fall != 0
        )
        t = np.clip(new[0] + shift, low, high)
        if step < steps:
            old = new
            new = (t, excess(t))
    return np.asarray(t)


def _still_unseen(data: Incidence, t: Array) -> FloatArray:
    """Give the chance that a species found in y of T cells is unseen in t of the other cells.

    That is C(T − y, t)/C(T − 1, t), for each item of `data.y`. `t` has a number for each sample.
    """
    cells = data.cells
    log_gamma = _log_gamma(cells)
    left = np.maximum((cells - t)[data.sample] - (data.y - 1), 0)
    if t.dtype.kind == "i":
        falling = log_gamma(cells - t)[data.sample] - log_gamma(left)
    else:
        falling = gammaln(cells - t)[data.sample] - gammaln(left)
    unseen = np.exp(falling - (log_gamma(cells) - log_gamma(cells + 1 - data.y)))
    return np.where(left > 0, unseen, 0)


@lru_cache(maxsize=8)
def _log_gamma(cells: int) -> Callable[..., Any]:
    """Give a function for ln Γ of whole numbers up to `cells` + 1: a look-up, unless large."""
    return gammaln if cells > LARGE_SAMPLE else gammaln(np.arange(cells + 2.0)).take


def hill_at(data: Incidence, order: int, t: FloatArray) -> FloatArray:
    """Give each sample's Hill number of order 0, 1 or 2 if it had `t` cells, a real number ≥ 1.

    Up to the observed size it is linear between whole sizes. Past that it approaches the estimated
    asymptote.
    """
    cells = data.cells
    inside = np.minimum(t, cells)
    below = np.where(t > cells, cells - 1, np.floor(inside)).astype(np.int64)
    at_below, at_above = (
        _rarefied(data, order, n) for n in (below, np.ceil(inside).astype(np.int64))
    )
    if order == 2:
        extended = _inverse_simpson(data, t)
    else:
        limit = data.chao2() if order == 0 else data.asymptotic_exp_shannon()
        gap = limit - at_below
        beta = np.divide(at_above - at_below, gap, out=np.zeros_like(gap), where=gap != 0)
        if cells > LARGE_SAMPLE:  # One more cell then adds less than the rounding errors.
            beta = np.clip(beta, 0, 1)
        extended = at_above + (limit - at_above) * (1 - (1 - beta) ** (t - inside))
    return np.where(t > cells, extended, at_below + (at_above - at_below) * (inside - below))


def _inverse_simpson(data: Incidence, t: Array) -> FloatArray:
    """Give the Hill number of order 2 in a sample of t cells."""
    pairs = data.over_species(data.y * (data.y - 1))
    return np.asarray(
        1 / (data.cells / (t * data.total) + (1 - 1 / t) * pairs / (data.c * data.total**2))
    )


def _rarefied(data: Incidence, order: int, t: IntArray) -> FloatArray:
    """Compute the Hill number of this order that each sample is expected to have in t cells."""
    if order == 2:
        return _inverse_simpson(data, t)
    if order == 0:
        return data.seen - data.over_species(_still_unseen(data, t)) * (1 - t / data.cells)
    width = data.cells + 1
    pairs, which = np.unique(data.y * width + t[data.sample], return_inverse=True)
    expected = _expected_k_log_k(data.cells, *np.divmod(pairs, width))
    share = data.cells / (t * data.total)
    return np.asarray(np.exp(-share * data.over_species(expected[which])) / share)


def _expected_k_log_k(cells: int, y: IntArray, t: IntArray) -> FloatArray:
    """Give E[k·ln k], where k of a species' y cells are among t drawn."""
    mean = y * t / cells
    variance = mean * (1 - y / cells) * (cells - t) / (cells - 1)
    # For a large mean, Taylor's series in the hypergeometric moments is good to 1/mean².
    third_moment = variance * (1 - 2 * y / cells) * (1 - 2 * t / cells)
    expected = xlogy(mean, mean) + variance / (2 * mean)
    expected += variance**2 / (4 * mean**3) - third_moment / (6 * mean**2)
    small = mean < _LARGE_MEAN
    if small.any():
        expected[small] = _summed_k_log_k(cells, y[small], t[small])
    return np.asarray(expected)


def _summed_k_log_k(cells: int, y: IntArray, t: IntArray) -> FloatArray:
    """Add up E[k·ln k] term by term, where k of a species' y cells are among t drawn.

    There is a value for each pair of y and t. Far tails are left out.
    """
    mean = y * t / cells
    half_width = 6 * np.sqrt(mean * (1 - y / cells) * (1 - t / cells)) + 6
    k = np.maximum(np.maximum(y + t - cells, 0), mean - half_width).astype(np.int64)
    steps = np.ceil(np.minimum(np.minimum(y, t), mean + half_width) - k) + 1
    # The longest sums come first, so that those still running are always at the front.
    order = np.argsort(-steps)
    y, t, k, steps = (values[order] for values in (y, t, k, steps))
    log_gamma = _log_gamma(cells)

    def log_choose(n: IntArray | int, r: IntArray) -> FloatArray:
        """Compute the log of the binomial coefficient C(n, r)."""
        return np.asarray(log_gamma(n + 1) - log_gamma(r + 1) - log_gamma(n - r + 1))

    chance = np.exp(log_choose(y, k) + log_choose(cells - y, t - k) - log_choose(cells, t))
    whole = np.arange(k.max() + steps[0] + 1)
    k_log_k = xlogy(whole, whole)
    expected = np.zeros(len(chance))
    for running in np.searchsorted(-steps, -np.arange(steps[0])).tolist():
        y, t, k, chance = (values[:running] for values in (y, t, k, chance))
        expected[:running] += chance * k_log_k[k]
        chance *= (y - k) * (t - k) / ((k + 1) * (cells - y - t + k + 1))
        k += 1
    return expected[np.argsort(order)]
