"""The limits of a comparison, combined from those of a group and of its reference."""

import numpy as np

from cubeci_core.support.arrays import FloatArray

_NEARLY_ZERO = 1e-12  # Of the reference. It stands for zero on the log scale.
_Sides = tuple[FloatArray, FloatArray]  # The group's, and then the reference's.


def difference_limits(estimates: _Sides, bounds: _Sides, r: FloatArray) -> FloatArray:
    """Combine a group's limits and its reference's into those of their difference.

    This follows Zou & Donner (2008). `estimates` and `bounds` are each (group's, reference's),
    limits are results × (lower, upper), and `r` is the correlation of the two.
    """
    down_and_up = np.array([-1, 1])
    x = np.maximum((bounds[0] - estimates[0][:, None]) * down_and_up, 0)
    y = np.maximum((bounds[1] - estimates[1][:, None]) * down_and_up, 0)[:, ::-1]
    half_width = np.sqrt(np.maximum(x**2 + y**2 - 2 * r[:, None] * x * y, 0))
    return np.asarray((estimates[0] - estimates[1])[:, None] + down_and_up * half_width)


def percent_limits(estimates: _Sides, bounds: _Sides, r: FloatArray) -> FloatArray:
    """Combine a group's limits and its reference's into those of the change in percent.

    The arguments are (group's, reference's), and their correlation `r`. It works on logs, so gives
    NaN where the reference's limits reach zero, or the group's pass below it.
    """
    usable = (bounds[1][:, 0] > 0) & (bounds[0][:, 0] >= 0)
    floor = _NEARLY_ZERO * estimates[1]
    with np.errstate(all="ignore"):
        logs = np.log(np.maximum(estimates[0], floor)), np.log(estimates[1])
        log_bounds = np.log(np.maximum(bounds[0], floor[:, None])), np.log(bounds[1])
        found = 100 * np.expm1(difference_limits(logs, log_bounds, r))
    found[bounds[0][:, 0] == 0, 0] = -100
    return np.where(usable[:, None], found, np.nan)
