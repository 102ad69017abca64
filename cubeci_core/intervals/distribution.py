"""From replicates to limits, for many results at once: arrays in, numbers out.

The formulas are those of Davison & Hinkley (1997, chapter 5), as R's boot computes them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from cubeci_core.intervals.caveats import WITHHOLDING, Caveat
from cubeci_core.intervals.transforms import Transform
from cubeci_core.support.arrays import Array, BoolArray, FloatArray, IntArray
from cubeci_core.support.errors import CubeError, check_choice, check_share

ALL_TYPES = ("perc", "bca", "norm", "basic")
TIE = 1e-12
_LEAST_BETWEEN = 0.01  # The share of the replicates between BCa's limits.


@dataclass(frozen=True)
class Limits:
    bounds: FloatArray  # Results × (lower, upper).
    ranks: FloatArray  # Of the replicates that they were read from.
    flags: IntArray
    used: IntArray  # The number of replicates with a value.

    @property
    def withheld(self) -> BoolArray:
        return np.asarray(self.flags & int(WITHHOLDING) > 0)


class Sorted:
    """Each result's replicates in ascending order. NaN is dropped, and infinity counts."""

    def __init__(self, values: FloatArray) -> None:
        self.values = np.sort(values, axis=1)
        self.count = np.full(len(values), values.shape[1])
        gaps = np.isnan(self.values[:, -1])
        self.count[gaps] -= np.isnan(values[gaps]).sum(axis=1)

    def at(self, rank: Array) -> FloatArray:
        """The replicates of whole ranks, counted from 1; past either end, the extreme one."""
        index = np.clip(rank, 1, np.maximum(self.count, 1)[:, None]).astype(np.int64) - 1
        return np.take_along_axis(self.values, index, axis=1)

    @cached_property
    def extremes(self) -> FloatArray:
        return self.at(np.array([[0, self.values.shape[1]]]))

    def quantiles(self, levels: FloatArray) -> Limits:
        """Interpolated on the normal scale (eq. 5.8)."""
        size = self.count[:, None] + 1.0
        ranks = size * levels
        k = np.floor(np.nan_to_num(ranks))
        below, above = self.at(k), self.at(k + 1)
        share = (ndtri(levels) - ndtri(k / size)) / (ndtri((k + 1) / size) - ndtri(k / size))
        bounds = np.where((k < 1) | (k >= size - 1), below, below + share * (above - below))
        extreme = ((ranks <= 1 + 1e-9) | (ranks >= size - 1 - 1e-9)).any(axis=1)
        return Limits(bounds, ranks, extreme * int(Caveat.EXTREME), self.count)

    def count_below(self, threshold: FloatArray) -> IntArray:
        low, high = np.zeros_like(self.count), self.count
        for _ in range(self.values.shape[1].bit_length()):
            half = (low + high) // 2
            smaller = (self.at(half[:, None] + 1)[:, 0] < threshold) & (half < high)
            low, high = np.where(smaller, half + 1, low), np.where(smaller, high, half)
        return low


def mean_and_sd(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Of each row's finite values."""
    with np.errstate(all="ignore"):
        count = np.full(len(values), float(values.shape[1]))
        mean = values.sum(axis=1) / count
        deviations = values - mean[:, None]
        gaps = ~np.isfinite(mean)
        if gaps.any():
            finite = np.isfinite(values[gaps])
            count[gaps] = finite.sum(axis=1)
            mean[gaps] = np.where(finite, values[gaps], 0).sum(axis=1) / count[gaps]
            deviations[gaps] = np.where(finite, values[gaps] - mean[gaps, None], 0)
        squares = np.einsum("ij,ij->i", deviations, deviations)
        return mean, np.sqrt(np.where(count > 1, squares / (count - 1), np.nan))


@dataclass(frozen=True)
class Distribution:
    """Estimates and their replicates, and whatever else an interval type needs of them."""

    estimate: FloatArray
    replicates: FloatArray  # Results × replicates.
    transform: Transform = field(default_factory=Transform)
    no_bias: bool = False
    acceleration: FloatArray | None = None
    variance: FloatArray | None = None
    variances: FloatArray | None = None

    @cached_property
    def moments(self) -> tuple[FloatArray, FloatArray]:
        """The replicates' mean and standard deviation, on their original scale."""
        return mean_and_sd(self.replicates)

    @cached_property
    def centred(self) -> FloatArray:
        values = self.replicates
        if (infinite := np.isinf(values)).any():
            values = np.where(infinite, np.nan, values)
        return values - (self.moments[0] - self.estimate)[:, None] if self.no_bias else values

    @cached_property
    def t0(self) -> FloatArray:
        return self.transform.forward(self.estimate)

    @cached_property
    def t(self) -> FloatArray:
        """Replicates that the transform loses lie to one side, so they count as beyond that end."""
        values = self.centred
        if self.transform.h is None:
            return values
        scaled = self.transform.forward(values)
        lost = ~np.isfinite(scaled) & ~np.isnan(values)
        falling = self.transform.slope(self.estimate) < 0
        low = (values < self.estimate[:, None]) != falling[:, None]
        return np.where(lost, np.where(low, -np.inf, np.inf), scaled)

    @cached_property
    def sorted(self) -> Sorted:
        return Sorted(self.t)

    @cached_property
    def spread(self) -> FloatArray:
        with np.errstate(invalid="ignore"):
            return np.asarray(np.ptp(self.sorted.extremes, axis=1))

    @cached_property
    def tie(self) -> FloatArray:
        """Values this close are the same number, added up in another order."""
        return np.asarray(TIE * np.maximum(np.abs(self.t0), np.nan_to_num(self.spread, posinf=0)))

    @cached_property
    def z0(self) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.asarray(
                ndtri(self.sorted.count_below(self.t0 - self.tie) / self.sorted.count)
            )

    def is_constant(self) -> BoolArray:
        return np.asarray(self.spread <= self.tie)


def tail_levels(conf: float) -> FloatArray:
    check_share("confidence level", conf)
    return np.array([(1 - conf) / 2, (1 + conf) / 2])


def bca_levels(z0: FloatArray, acceleration: FloatArray, conf: float) -> FloatArray:
    """Quantile levels of the BCa limits (Efron & Tibshirani 1993, eq. 14.10), or NaN."""
    with np.errstate(all="ignore"):
        z = z0[:, None] + ndtri(tail_levels(conf))
        divisor = 1 - acceleration[:, None] * z
        return np.where(divisor > 0, ndtr(z0[:, None] + z / divisor), np.nan)


def _percentile(d: Distribution, conf: float) -> Limits:
    return d.sorted.quantiles(tail_levels(conf))


def _basic(d: Distribution, conf: float) -> Limits:
    found = d.sorted.quantiles(tail_levels(conf)[::-1])
    return replace(found, bounds=2 * d.t0[:, None] - found.bounds)


def _normal(d: Distribution, conf: float) -> Limits:
    mean, sd = d.moments if d.t is d.replicates else mean_and_sd(d.t)
    bounds = (2 * d.t0 - mean)[:, None] + sd[:, None] * ndtri(tail_levels(conf))
    bounds[np.isinf(d.sorted.extremes).any(axis=1)] = np.inf  # Lost replicates have no mean.
    return Limits(bounds, np.full_like(bounds, np.nan), np.zeros(len(sd), np.int64), d.sorted.count)


def _bca(d: Distribution, conf: float) -> Limits:
    assert d.acceleration is not None
    # A falling transform mirrors the distribution, and its skew with it.
    acceleration = np.where(d.transform.slope(d.estimate) < 0, -d.acceleration, d.acceleration)
    levels = bca_levels(d.z0, acceleration, conf)
    found = d.sorted.quantiles(levels)
    collapsed = levels[:, 1] - levels[:, 0] < min(_LEAST_BETWEEN, conf / 2)
    return withheld(
        replace(found, flags=found.flags | collapsed * int(Caveat.COLLAPSED)),
        (~np.isfinite(d.z0), Caveat.ONE_SIDED),
        (~np.isfinite(acceleration), Caveat.NO_ACCELERATION),
        (np.isnan(levels.sum(axis=1)), Caveat.TOO_SKEWED),
    )


def _studentized(d: Distribution, conf: float) -> Limits:
    assert d.variance is not None and d.variances is not None

    def standard_error(values: FloatArray, variances: FloatArray) -> FloatArray:
        real = variances > (TIE * values) ** 2
        return np.where(real, np.sqrt(variances) * np.abs(d.transform.slope(values)), np.nan)

    error = standard_error(d.estimate, d.variance)
    ratios = (d.t - d.t0[:, None]) / standard_error(d.centred, d.variances)
    pivots = Sorted(np.where(np.isinf(d.t), d.t, ratios))
    found = pivots.quantiles(tail_levels(conf)[::-1])
    found = replace(found, bounds=d.t0[:, None] - error[:, None] * found.bounds)
    return withheld(found, (~np.isfinite(error) | (pivots.count < 2), Caveat.NO_VARIANCE))


_METHODS: dict[str, Callable[[Distribution, float], Limits]] = {
    "perc": _percentile,
    "bca": _bca,
    "norm": _normal,
    "basic": _basic,
    "stud": _studentized,
}
TYPES = tuple(_METHODS)


def interval_types(types: str | Iterable[str]) -> tuple[str, ...]:
    """Distinct, known types in the order given, with `all` spelled out."""
    names = [types] if isinstance(types, str) else list(types)
    for name in names:
        check_choice("interval type", name, (*TYPES, "all"))
    if not names:
        raise CubeError("Choose at least one interval type.")
    return tuple(
        dict.fromkeys(t for name in names for t in (ALL_TYPES if name == "all" else [name]))
    )


def withheld(found: Limits, *reasons: tuple[BoolArray, Caveat]) -> Limits:
    """Empty the limits where a reason applies, and give the first such reason as the only flag."""
    reason = np.select([where for where, _ in reasons], [int(caveat) for _, caveat in reasons])
    bounds = np.where(reason[:, None] > 0, np.nan, found.bounds)
    return replace(found, bounds=bounds, flags=np.where(reason > 0, reason, found.flags))


def limits(kind: str, d: Distribution, conf: float) -> Limits:
    """One type's limits, back on the original scale and in ascending order."""
    with np.errstate(all="ignore"):
        found = _METHODS[kind](d, conf)
    found = withheld(found, (~np.isfinite(found.bounds).all(axis=1) & ~found.withheld, Caveat.LOST))
    bounds = d.transform.back(found.bounds)
    bounds = np.where(bounds[:, :1] > bounds[:, 1:], bounds[:, ::-1], bounds)
    return withheld(
        replace(found, bounds=bounds, ranks=np.sort(found.ranks, axis=1)),
        (~np.isfinite(d.estimate), Caveat.NO_ESTIMATE),
        (~np.isfinite(d.t0), Caveat.OFF_SCALE),
        (d.sorted.count < 2, Caveat.NO_REPLICATES),
    )


def chao_limits(
    seen: FloatArray, unseen: FloatArray, variance: FloatArray, conf: float
) -> FloatArray:
    """Log-normal in the number of unseen species, so never below those seen (Chao 1987)."""
    with np.errstate(all="ignore"):
        spread = np.sqrt(np.log1p(variance / unseen**2))
        return np.asarray(
            seen[:, None] + unseen[:, None] * np.exp(spread[:, None] * ndtri(tail_levels(conf)))
        )
