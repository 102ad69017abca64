"""Hill numbers at the number of cells that gives a target completeness (Chao et al. 2014)."""

import numpy as np
from scipy.special import gammaln, xlogy

from cubeci_core.indicators.incidence import Incidence
from cubeci_core.support.arrays import Array, FloatArray, IntArray

_SECANT_STEPS = 3


def cells_for_completeness(data: Incidence, target: float) -> FloatArray:
    """The real t ≥ 1 at which each sample's completeness reaches the target."""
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
    incidences = data.species * data.y
    whole = np.arange(1.0, data.cells)
    # Not matmul: BLAS would start threads of its own beside ours.
    shortfall = np.einsum("by,yt->bt", incidences, _still_unseen(data, whole))
    upper = np.argmax(shortfall <= allowed[:, None] * (1 + 1e-12), axis=1)
    rows, lower = np.arange(len(upper)), np.maximum(upper - 1, 0)
    low, high = whole[lower], whole[upper]
    old, new = (low, shortfall[rows, lower] - allowed), (high, shortfall[rows, upper] - allowed)
    for step in range(_SECANT_STEPS + 1):
        fall = old[1] - new[1]
        shift = np.divide(
            new[1] * (new[0] - old[0]), fall, out=np.zeros_like(fall), where=fall != 0
        )
        t = np.clip(new[0] + shift, low, high)
        if step < _SECANT_STEPS:
            old, new = new, (t, np.einsum("by,yb->b", incidences, _still_unseen(data, t)) - allowed)
    return np.asarray(t)


def _still_unseen(data: Incidence, t: FloatArray) -> FloatArray:
    """C(T − y, t)/C(T − 1, t) for each y and t, as a product that also holds for a real t."""
    left = data.cells - np.arange(1, data.y[-1])[:, None]
    ratios = np.ones((data.y[-1], len(t)))
    np.cumprod(np.maximum(1 - t / left, 0), axis=0, out=ratios[1:])
    return ratios[data.y - 1]


def hill_number(data: Incidence, order: int, target: float) -> FloatArray:
    t = cells_for_completeness(data, target)
    cells = data.cells
    inside = np.minimum(t, cells)
    below = np.where(t > cells, cells - 1, np.floor(inside)).astype(np.int64)
    at_below, at_above = _rarefied(data, order, np.stack([below, np.ceil(inside).astype(np.int64)]))
    if order == 2:
        extended = _inverse_simpson(data, t)
    else:
        limit = data.chao2() if order == 0 else data.asymptotic_exp_shannon()
        gap = limit - at_below
        beta = np.divide(at_above - at_below, gap, out=np.zeros_like(gap), where=gap != 0)
        extended = at_above + (limit - at_above) * (1 - (1 - beta) ** (t - inside))
    return np.where(t > cells, extended, at_below + (at_above - at_below) * (inside - below))


def _inverse_simpson(data: Incidence, t: Array) -> FloatArray:
    pairs = data.species @ (data.y * (data.y - 1))
    return np.asarray(
        1 / (data.cells / (t * data.total) + (1 - 1 / t) * pairs / (data.c * data.total**2))
    )


def _rarefied(data: Incidence, order: int, t: IntArray) -> FloatArray:
    """The diversity expected in a whole number of cells. The last axis of t is the samples."""
    if order == 2:
        return _inverse_simpson(data, t)
    sizes, which = np.unique(t, return_inverse=True)
    if order == 0:
        missed = _still_unseen(data, sizes.astype(np.float64)) * (1 - sizes / data.cells)
        return np.asarray(np.einsum("by,yib->ib", data.species, 1 - missed[:, which]))
    table = _expected_k_log_k(data.cells, data.y[:, None], sizes[None, :])
    share = data.cells / (t * data.total)
    return np.asarray(
        np.exp(-share * np.einsum("by,yib->ib", data.species, table[:, which])) / share
    )


def _expected_k_log_k(cells: int, y: IntArray, t: IntArray) -> FloatArray:
    """E[k·ln k], where k of a species' y cells are among t drawn. Far tails are left out."""
    mean = y * t / cells
    reach = 6 * np.sqrt(mean * (1 - y / cells) * (1 - t / cells)) + 6
    k = np.maximum(np.maximum(y + t - cells, 0), mean - reach).astype(np.int64)
    steps = int((np.minimum(np.minimum(y, t), mean + reach) - k).max()) + 1
    log_factorial = gammaln(np.arange(cells + 1) + 1.0)

    def log_choose(n: IntArray | int, r: IntArray) -> FloatArray:
        return np.asarray(log_factorial[n] - log_factorial[r] - log_factorial[n - r])

    chance = np.exp(log_choose(y, k) + log_choose(cells - y, t - k) - log_choose(cells, t))
    whole = np.arange(cells + steps + 1)
    k_log_k, expected = xlogy(whole, whole), np.zeros(chance.shape)
    for _ in range(steps):
        expected += chance * k_log_k[k]
        chance *= (y - k) * (t - k) / ((k + 1) * (cells - y - t + k + 1))
        k += 1
    return expected
