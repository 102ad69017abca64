"""This module computes Hill numbers at the number of cells that gives a target completeness (Chao
et al. 2014).
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammaln, xlogy

from cubeci_core.indicators.incidence import Incidence
from cubeci_core.support.arrays import Array, FloatArray, IntArray

_SECANT_STEPS = 3
_ROUNDING = 1e-10


def cells_for_completeness(data: Incidence, target: float) -> FloatArray:
    """Give the real t ≥ 1 at which each sample's completeness reaches the target."""
    allowed = (1 - target) * data.total  # Incidences of species not yet seen.
    t = np.full(len(allowed), float(data.cells))
    beyond = data.q1 * data.a > allowed
    t[beyond] += np.log(allowed[beyond] / data.q1[beyond]) / np.log(data.a[beyond]) - 1
    # From T − 1 cells to T the shortfall stays Q₁, and then drops to Q₁·A.
    within = np.flatnonzero(data.q1 <= allowed)
    if len(within):
        t[within] = _solve_within(data.take(within), allowed[within])
    return t


def _solve_within(data: Incidence, allowed: FloatArray) -> FloatArray:
    """Solve for t below T, by bisection over whole numbers and then secant steps between the last
    two.
    """

    def excess(t: Array) -> FloatArray:
        return data.over_species(data.y * _still_unseen(data, t)) - allowed

    low, high = np.ones(data.samples, dtype=np.int64), np.full(data.samples, data.cells - 1)
    while (low < high).any():
        middle = (low + high) // 2
        enough = excess(middle) <= allowed * _ROUNDING
        low = np.where(enough, low, np.minimum(middle + 1, high))
        high = np.where(enough, middle, high)
    low = np.maximum(high - 1, 1)
    old: tuple[Array, FloatArray] = low, excess(low)
    new: tuple[Array, FloatArray] = high, excess(high)
    for step in range(_SECANT_STEPS + 1):
        fall = old[1] - new[1]
        shift = np.divide(
            new[1] * (new[0] - old[0]), fall, out=np.zeros_like(fall), where=fall != 0
        )
        t = np.clip(new[0] + shift, low, high)
        if step < _SECANT_STEPS:
            old, new = new, (t, excess(t))
    return np.asarray(t)


def _still_unseen(data: Incidence, t: Array) -> FloatArray:
    """Compute C(T − y, t)/C(T − 1, t) for each entry, at its sample's real t."""
    cells, table = data.cells, _log_gamma(data.cells)
    left = np.maximum((cells - t)[data.sample] - (data.y - 1), 0)
    if t.dtype.kind == "i":
        falling = table[cells - t][data.sample] - table[left]
    else:
        falling = gammaln(cells - t)[data.sample] - gammaln(left)
    unseen = np.exp(falling - (table[cells] - table[cells + 1 - data.y]))
    return np.where(left > 0, unseen, 0)


@lru_cache(maxsize=8)
def _log_gamma(cells: int) -> FloatArray:
    return np.asarray(gammaln(np.arange(cells + 2.0)))


def hill_number(data: Incidence, order: int, target: float) -> FloatArray:
    t = cells_for_completeness(data, target)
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
        extended = at_above + (limit - at_above) * (1 - (1 - beta) ** (t - inside))
    return np.where(t > cells, extended, at_below + (at_above - at_below) * (inside - below))


def _inverse_simpson(data: Incidence, t: Array) -> FloatArray:
    pairs = data.over_species(data.y * (data.y - 1))
    return np.asarray(
        1 / (data.cells / (t * data.total) + (1 - 1 / t) * pairs / (data.c * data.total**2))
    )


def _rarefied(data: Incidence, order: int, t: IntArray) -> FloatArray:
    """Compute the diversity expected in a whole number of cells, one for each sample."""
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
    """Give e[k·ln k], where k of a species' y cells are among t drawn. Far tails are left out."""
    mean = y * t / cells
    reach = 6 * np.sqrt(mean * (1 - y / cells) * (1 - t / cells)) + 6
    k = np.maximum(np.maximum(y + t - cells, 0), mean - reach).astype(np.int64)
    steps = np.ceil(np.minimum(np.minimum(y, t), mean + reach) - k) + 1
    # The longest sums come first, so that those still running are always at the front.
    order = np.argsort(-steps)
    y, t, k, steps = y[order], t[order], k[order], steps[order]
    log_factorial = _log_gamma(cells)[1:]

    def log_choose(n: IntArray | int, r: IntArray) -> FloatArray:
        return np.asarray(log_factorial[n] - log_factorial[r] - log_factorial[n - r])

    chance = np.exp(log_choose(y, k) + log_choose(cells - y, t - k) - log_choose(cells, t))
    whole = np.arange(k.max() + steps[0] + 1)
    k_log_k, expected = xlogy(whole, whole), np.zeros(len(chance))
    for running in np.searchsorted(-steps, -np.arange(steps[0])).tolist():
        y, t, k, chance = y[:running], t[:running], k[:running], chance[:running]
        expected[:running] += chance * k_log_k[k]
        chance *= (y - k) * (t - k) / ((k + 1) * (cells - y - t + k + 1))
        k += 1
    return expected[np.argsort(order)]
