"""The functions that compute one interval from one vector of replicates."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cubeci_core.intervals.distribution import Distribution, Limits
from cubeci_core.intervals.kinds.basic import BASIC
from cubeci_core.intervals.kinds.bca import BCA
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.normal import NORMAL
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.intervals.kinds.studentized import STUDENTIZED
from cubeci_core.intervals.transforms import Transform
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import CubeError, CubeWarning

Function: TypeAlias = Callable[[Any], Any] | None


class Interval(NamedTuple):
    """Confidence limits, with their ranks among the sorted replicates."""

    conf: float
    rk_lower: float
    rk_upper: float
    ll: float
    ul: float


class NormalInterval(NamedTuple):
    """Confidence limits that have no ranks."""

    conf: float
    ll: float
    ul: float


def perc_ci(
    t: ArrayLike, conf: float = 0.95, h: Function = None, hinv: Function = None
) -> Interval:
    """Compute the percentile interval.

    Parameters
    ----------
    t : array_like
        Its replicates.
    conf : float
        The confidence level.
    h, hinv : callable, optional
        A transform to compute the limits on, and its inverse.

    Returns
    -------
    named tuple
        `conf`, the ranks `rk_lower` and `rk_upper`, and the limits `ll` and `ul`.

    References
    ----------
    Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 5.

    Examples
    --------
    >>> from cubeci_core import perc_ci
    >>> found = perc_ci(range(1, 1000))
    >>> round(found.ll), round(found.ul)
    (25, 975)
    """
    replicates = _as_row_of_numbers(t)
    transform = Transform(h, hinv)
    # It needs no estimate, so any replicate that the transform accepts stands in.
    usable = np.argmax(np.isfinite(transform.forward(replicates)), axis=1)
    distribution = Distribution(replicates[0, usable], replicates, transform)
    return _ranked(_limits(PERCENTILE, distribution, conf), conf)


def basic_ci(
    t0: float, t: ArrayLike, conf: float = 0.95, h: Function = None, hinv: Function = None
) -> Interval:
    """Compute the percentile interval mirrored about the estimate.

    Parameters
    ----------
    t0 : float
        The estimate.
    t : array_like
        Its replicates.
    conf : float
        The confidence level.
    h, hinv : callable, optional
        A transform to compute the limits on, and its inverse.

    Returns
    -------
    named tuple
        `conf`, the ranks `rk_lower` and `rk_upper`, and the limits `ll` and `ul`.

    References
    ----------
    Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 5.

    Examples
    --------
    >>> from cubeci_core import basic_ci
    >>> found = basic_ci(400, range(1, 1000))
    >>> round(found.ll), round(found.ul)
    (-175, 775)
    """
    distribution = Distribution(_as_one_number(t0), _as_row_of_numbers(t), Transform(h, hinv))
    return _ranked(_limits(BASIC, distribution, conf), conf)


def norm_ci(
    t0: float, t: ArrayLike, conf: float = 0.95, h: Function = None, hinv: Function = None
) -> NormalInterval:
    """Compute the estimate less its bias, plus and minus a multiple of the standard error.

    Parameters
    ----------
    t0 : float
        The estimate.
    t : array_like
        Its replicates.
    conf : float
        The confidence level.
    h, hinv : callable, optional
        A transform to compute the limits on, and its inverse.

    Returns
    -------
    named tuple
        `conf`, and the limits `ll` and `ul`.

    References
    ----------
    Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 5.

    Examples
    --------
    >>> from cubeci_core import norm_ci
    >>> found = norm_ci(500, range(1, 1000))
    >>> round(found.ll), round(found.ul)
    (-66, 1066)
    """
    distribution = Distribution(_as_one_number(t0), _as_row_of_numbers(t), Transform(h, hinv))
    return NormalInterval(conf, *_limits(NORMAL, distribution, conf).bounds[0].tolist())


def bca_ci(
    t0: float, t: ArrayLike, a: float, conf: float = 0.95, h: Function = None, hinv: Function = None
) -> Interval:
    """Compute the bias-corrected and accelerated interval.

    Parameters
    ----------
    t0 : float
        The estimate.
    t : array_like
        Its replicates.
    a : float
        The acceleration.
    conf : float
        The confidence level.
    h, hinv : callable, optional
        A transform to compute the limits on, and its inverse.

    Returns
    -------
    named tuple
        `conf`, the ranks `rk_lower` and `rk_upper`, and the limits `ll` and `ul`.

    References
    ----------
    Efron, B. (1987). Better bootstrap confidence intervals. JASA 82: 171–185.

    Examples
    --------
    >>> from cubeci_core import bca_ci
    >>> found = bca_ci(500.5, range(1, 1001), 0)
    >>> round(found.ll), round(found.ul)
    (25, 976)
    """
    distribution = Distribution(
        _as_one_number(t0),
        _as_row_of_numbers(t),
        Transform(h, hinv),
        acceleration=_as_one_number(a),
    )
    return _ranked(_limits(BCA, distribution, conf), conf)


def stud_ci(
    t0: float,
    t: ArrayLike,
    var_t0: float,
    var_t: ArrayLike,
    conf: float = 0.95,
    h: Function = None,
    hinv: Function = None,
) -> Interval:
    """Compute the studentized interval.

    Parameters
    ----------
    t0 : float
        The estimate.
    t : array_like
        Its replicates.
    var_t0 : float
        The estimate's variance.
    var_t : array_like
        Each replicate's variance.
    conf : float
        The confidence level.
    h, hinv : callable, optional
        A transform to compute the limits on, and its inverse.

    Returns
    -------
    named tuple
        `conf`, the ranks `rk_lower` and `rk_upper`, and the limits `ll` and `ul`.

    References
    ----------
    Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 5.

    Examples
    --------
    >>> from cubeci_core import stud_ci
    >>> found = stud_ci(400, range(1, 1000), 1, [1] * 999)
    >>> round(found.ll), round(found.ul)
    (-175, 775)
    """
    replicates = _as_row_of_numbers(t)
    variances = _as_row_of_numbers(var_t)
    if variances.shape != replicates.shape:
        raise CubeError("var_t must have one variance for each replicate in t.")
    distribution = Distribution(
        _as_one_number(t0),
        replicates,
        Transform(h, hinv),
        variance=_as_one_number(var_t0),
        variances=variances,
    )
    return _ranked(_limits(STUDENTIZED, distribution, conf), conf)


def _as_row_of_numbers(values: ArrayLike) -> FloatArray:
    """Turn a vector into a 1 × n array of floats, or raise if it is empty or no vector."""
    try:
        row = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise CubeError("The estimate and its replicates must be numbers.") from error
    if not row.size or row.size != max(row.shape, default=1):
        raise CubeError("The replicates must be one vector of numbers, and not an empty one.")
    return row.reshape(1, -1)


def _as_one_number(value: float) -> FloatArray:
    """Turn a number into an array of one float, or raise if it is not exactly one."""
    row = _as_row_of_numbers(value)[0]
    if len(row) != 1:
        raise CubeError("t0, a and var_t0 must each be one number.")
    return np.asarray(row)


def _limits(kind: Classical, distribution: Distribution, conf: float) -> Limits:
    """Compute one kind's limits for a single result, and issue any note as a CubeWarning."""
    found = kind.of(distribution, conf)
    if note := found.caveats.notes()[0]:
        warnings.warn(note, CubeWarning, stacklevel=3)
    return found


def _ranked(found: Limits, conf: float) -> Interval:
    """Make the interval's tuple, with ranks rounded to two decimals as R reports them."""
    return Interval(conf, *found.ranks[0].round(2).tolist(), *found.bounds[0].tolist())
