"""One interval from one vector of replicates."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cubeci_core.intervals.caveats import note_for
from cubeci_core.intervals.distribution import Distribution, Limits, limits
from cubeci_core.intervals.transforms import Transform
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import CubeError, CubeWarning

Function: TypeAlias = Callable[[Any], Any] | None


class Interval(NamedTuple):
    conf: float
    rk_lower: float
    rk_upper: float
    ll: float
    ul: float


class NormalInterval(NamedTuple):
    conf: float
    ll: float
    ul: float


def perc_ci(
    t: ArrayLike, conf: float = 0.95, h: Function = None, hinv: Function = None
) -> Interval:
    """The percentile interval of the replicates `t`."""
    replicates, transform = _row(t), Transform(h, hinv)
    # It needs no estimate, so any replicate that the transform accepts stands in.
    usable = np.argmax(np.isfinite(transform.forward(replicates)), axis=1)
    return _ranked(
        _limits("perc", Distribution(replicates[0, usable], replicates, transform), conf), conf
    )


def basic_ci(
    t0: float, t: ArrayLike, conf: float = 0.95, h: Function = None, hinv: Function = None
) -> Interval:
    """The percentile interval mirrored about the estimate `t0`."""
    return _ranked(
        _limits("basic", Distribution(_one(t0), _row(t), Transform(h, hinv)), conf), conf
    )


def norm_ci(
    t0: float, t: ArrayLike, conf: float = 0.95, h: Function = None, hinv: Function = None
) -> NormalInterval:
    """The estimate less its bias, plus and minus a multiple of the standard error."""
    found = _limits("norm", Distribution(_one(t0), _row(t), Transform(h, hinv)), conf)
    return NormalInterval(conf, *found.bounds[0].tolist())


def bca_ci(
    t0: float, t: ArrayLike, a: float, conf: float = 0.95, h: Function = None, hinv: Function = None
) -> Interval:
    """The bias-corrected and accelerated interval, given the acceleration `a`."""
    d = Distribution(_one(t0), _row(t), Transform(h, hinv), acceleration=_one(a))
    return _ranked(_limits("bca", d, conf), conf)


def stud_ci(
    t0: float,
    t: ArrayLike,
    var_t0: float,
    var_t: ArrayLike,
    conf: float = 0.95,
    h: Function = None,
    hinv: Function = None,
) -> Interval:
    """The studentized interval, given the variance of the estimate and of each replicate."""
    replicates, variances = _row(t), _row(var_t)
    if variances.shape != replicates.shape:
        raise CubeError("var_t must have one variance for each replicate in t.")
    d = Distribution(
        _one(t0), replicates, Transform(h, hinv), variance=_one(var_t0), variances=variances
    )
    return _ranked(_limits("stud", d, conf), conf)


def _row(values: ArrayLike) -> FloatArray:
    try:
        row = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise CubeError("The estimate and its replicates must be numbers.") from error
    if not row.size or row.size != max(row.shape, default=1):
        raise CubeError("The replicates must be one vector of numbers, and not an empty one.")
    return row.reshape(1, -1)


def _one(value: float) -> FloatArray:
    row = _row(value)[0]
    if len(row) != 1:
        raise CubeError("t0, a and var_t0 must each be one number.")
    return np.asarray(row)


def _limits(kind: str, d: Distribution, conf: float) -> Limits:
    found = limits(kind, d, conf)
    if flags := int(found.flags[0]):
        warnings.warn(note_for(flags), CubeWarning, stacklevel=3)
    return found


def _ranked(found: Limits, conf: float) -> Interval:
    """Ranks are rounded to two decimals, as R reports them."""
    return Interval(conf, *found.ranks[0].round(2).tolist(), *found.bounds[0].tolist())
