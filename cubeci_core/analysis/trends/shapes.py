"""Series that are no steady curve: they make one large step, or they turn."""

from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from cubeci_core.support.arrays import FloatArray, IntArray

_LEAST_SIDE = 3  # Years on each side of a step.
_LARGE_STEP = 3  # A ratio of the means on its two sides.
_SMALL_STEP = 1.25  # The same, for a step that several species share.
_LEAST_SHARING = 3
_STEPS_BY_CHANCE = 0.01  # The least share of the series that is expected to step in any one year.
_UNLIKELY = 0.002
_FAR_BETTER = 0.6  # The step's squared residuals over the line's.
_NEAR_ZERO = 0.05  # Of the mean. It is added to each value, so that a zero has a log.
_LARGE_TURN = 1.3  # A ratio of the smoothed extreme to each end.
_CLEAR_TURN = 4  # In standard errors.


class Jump(NamedTuple):
    """A step in a series, just before the year at this position."""

    position: int
    rises: bool
    vanishes: bool  # Every value after it is zero.


class Turn(NamedTuple):
    """A peak or a trough, at the year in this position."""

    position: int
    is_peak: bool


def find_step(values: FloatArray, least_ratio: float = _LARGE_STEP) -> Jump | None:
    """Find a step that fits a series' logs far better than a steady change does, or give None.

    The means on its two sides must differ by the factor `least_ratio`. It takes eight known years,
    and no negative value.
    """
    known = np.flatnonzero(np.isfinite(values))
    y = values[known]
    if len(y) < 2 * _LEAST_SIDE + 2 or y.min() < 0 or not y.any():
        return None
    logs = np.log(y + _NEAR_ZERO * y.mean())
    logs -= logs.mean()
    before = np.arange(_LEAST_SIDE, len(y) - _LEAST_SIDE + 1)
    # The sums of squares that a step after so many years explains, and that a line does.
    by_steps = np.cumsum(logs)[before - 1] ** 2 * len(y) / (before * (len(y) - before))
    centred = known - known.mean()
    by_line = (centred @ logs) ** 2 / (centred @ centred)
    split = before[np.argmax(by_steps)]
    early = y[:split].mean()
    late = y[split:].mean()
    is_large = max(early, late) >= least_ratio * min(early, late)
    if is_large and logs @ logs - by_steps.max() < _FAR_BETTER * (logs @ logs - by_line):
        return Jump(int(known[split]), bool(late > early), bool(late == 0))
    return None


def find_shared_step(values: FloatArray) -> tuple[int, IntArray] | None:
    """Find a year in which far more of the series × years make a step than chance explains.

    Give its position and those series, or None.
    """
    steps = [find_step(series, _SMALL_STEP) for series in values]
    positions = np.array([step.position if step else 0 for step in steps], dtype=np.int64)
    counts = np.bincount(positions[positions > 0], minlength=values.shape[1])
    most = counts.max()
    other_years = max(values.shape[1] - 2 * _LEAST_SIDE, 1)
    expected = max((counts.sum() - most) / other_years, _STEPS_BY_CHANCE * len(values))
    if most < _LEAST_SHARING or pdtrc(most - 1, expected) > _UNLIKELY:
        return None
    position = int(np.argmax(counts))
    return position, np.flatnonzero(positions == position)


def find_turn(values: FloatArray) -> Turn | None:
    """Find a peak or a trough that stands clear of both ends after smoothing, or give None."""
    known = np.flatnonzero(np.isfinite(values))
    y = values[known]
    window = max(3, len(known) // 5)
    if len(y) < 3 * window:
        return None
    smooth = np.convolve(y, np.ones(window) / window, "valid")
    # Successive differences show the noise, whatever the shape.
    error = np.sqrt(np.mean(np.diff(y) ** 2) / 2 / window)
    for sign in (1, -1):
        start = int(np.argmax(sign * smooth))
        nearer_end = sign * max(sign * smooth[0], sign * smooth[-1])
        low, high = sorted([smooth[start], nearer_end])
        position = start + int(np.argmax(sign * y[start : start + window]))
        beyond_both = sign * y[position] > max(sign * y[0], sign * y[-1])
        if beyond_both and high > _LARGE_TURN * low and high - low > _CLEAR_TURN * error:
            return Turn(int(known[position]), sign > 0)
    return None
