"""Sorted replicates, and the limits that are read from them, for many results at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from cubeci_core.intervals.caveats import ALWAYS_TOLD, Caveat
from cubeci_core.intervals.result_caveats import CaveatMarks, ResultCaveats
from cubeci_core.intervals.transforms import Transform
from cubeci_core.support.arrays import Array, BoolArray, FloatArray, IntArray, mean_and_sd
from cubeci_core.support.errors import check_share

TIE = 1e-12


@dataclass(frozen=True)
class Limits:
    """Each result's lower and upper limit under one kind of interval, with its caveats."""

    bounds: FloatArray  # Results × (lower, upper).
    ranks: FloatArray  # Of the replicates that they were read from.
    caveats: ResultCaveats
    used: IntArray  # The number of replicates with a value.

    @classmethod
    def unranked(cls, bounds: FloatArray, used: IntArray) -> "Limits":
        """Make limits that do not come from ranks among the replicates."""
        return cls(bounds, np.full_like(bounds, np.nan), ResultCaveats(len(bounds)), used)

    @classmethod
    def joined(cls, parts: Sequence["Limits"]) -> "Limits":
        """Put the limits of several parts one after the other."""
        return cls(
            np.concatenate([part.bounds for part in parts]),
            np.concatenate([part.ranks for part in parts]),
            ResultCaveats.joined([part.caveats for part in parts]),
            np.concatenate([part.used for part in parts]),
        )

    def with_caveats(self, marks: CaveatMarks, among: BoolArray | bool = True) -> "Limits":
        """Give these limits with more caveats, for just the results that `among` marks."""
        return replace(self, caveats=self.caveats.adding(marks, among))

    @property
    def known(self) -> BoolArray:
        """Mark the results that have limits."""
        return np.isfinite(self.bounds[:, 0])


class SortedReplicates:
    """Each result's replicates in ascending order.

    NaN is dropped, and infinity counts.
    """

    def __init__(self, values: FloatArray) -> None:
        """Sort results × replicates within each result, and count those that are not NaN."""
        in_order = (values[:, 1:] >= values[:, :-1]).all()
        self.values = values if in_order else np.sort(values, axis=1)
        self.count = np.full(len(values), values.shape[1])
        gaps = np.isnan(self.values[:, -1])
        self.count[gaps] -= np.isnan(values[gaps]).sum(axis=1)

    def at(self, rank: Array) -> FloatArray:
        """Give each result's replicates at whole ranks from 1, which are results × any number.

        A rank past either end gives the extreme replicate.
        """
        index = np.maximum(np.minimum(rank, self.count[:, None]), 1).astype(np.int64) - 1
        return np.asarray(self.values[np.arange(len(index))[:, None], index])

    @cached_property
    def extremes(self) -> FloatArray:
        """Give results × (lowest, highest) of the replicates."""
        return self.at(np.array([[0, self.values.shape[1]]]))

    def quantiles(self, levels: FloatArray) -> Limits:
        """Read limits at a lower and an upper level, shared by all results or given for each.

        They are interpolated on the normal scale (Davison & Hinkley 1997, eq. 5.8). A limit that is
        the most extreme replicate gets a caveat.
        """
        size = self.count[:, None] + 1.0
        ranks = size * levels
        k = np.floor(np.nan_to_num(ranks))
        below = self.at(k)
        above = self.at(k + 1)
        share = (ndtri(levels) - ndtri(k / size)) / (ndtri((k + 1) / size) - ndtri(k / size))
        bounds = np.where((k < 1) | (k >= size - 1), below, below + share * (above - below))
        extreme = ((ranks <= 1 + 1e-9) | (ranks >= size - 1 - 1e-9)).any(axis=1)
        return Limits(
            bounds, ranks, ResultCaveats(len(bounds)).adding({Caveat.EXTREME: extreme}), self.count
        )

    def count_below(self, threshold: FloatArray) -> IntArray:
        """Count each result's replicates that lie strictly below its threshold."""
        return np.asarray(np.count_nonzero(self.values < threshold[:, None], axis=1))


@dataclass(frozen=True)
class Distribution:
    """Estimates and their replicates, with whatever else a kind of interval needs of them."""

    estimate: FloatArray
    replicates: FloatArray  # Results × replicates.
    transform: Transform = field(default_factory=Transform)
    no_bias: bool = False
    acceleration: FloatArray | None = None
    variance: FloatArray | None = None
    variances: FloatArray | None = None

    @cached_property
    def moments(self) -> tuple[FloatArray, FloatArray]:
        """Give the replicates' mean and standard deviation, on their original scale."""
        return mean_and_sd(self.replicates)

    @cached_property
    def centred(self) -> FloatArray:
        """Give the replicates with infinite ones as NaN, less their bias if that was asked for."""
        values = self.replicates
        if (infinite := np.isinf(values)).any():
            values = np.where(infinite, np.nan, values)
        return values - (self.moments[0] - self.estimate)[:, None] if self.no_bias else values

    @cached_property
    def t0(self) -> FloatArray:
        """Give the estimates on the transformed scale."""
        return self.transform.forward(self.estimate)

    @cached_property
    def transformed_replicates(self) -> FloatArray:
        """Transform the replicates. One that becomes undefined counts as extreme."""
        values = self.centred
        if self.transform.h is None:
            return values
        scaled = self.transform.forward(values)
        lost = ~np.isfinite(scaled) & ~np.isnan(values)
        falling = self.transform.slope(self.estimate) < 0
        low = (values < self.estimate[:, None]) != falling[:, None]
        return np.where(lost, np.where(low, -np.inf, np.inf), scaled)

    @cached_property
    def sorted(self) -> SortedReplicates:
        """Give the transformed replicates in ascending order."""
        return SortedReplicates(self.transformed_replicates)

    @cached_property
    def spread(self) -> FloatArray:
        """Give the range of each result's transformed replicates."""
        with np.errstate(invalid="ignore"):
            return np.asarray(np.ptp(self.sorted.extremes, axis=1))

    @cached_property
    def tie(self) -> FloatArray:
        """Give each result's tolerance: values closer than this differ only by rounding."""
        return np.asarray(TIE * np.maximum(np.abs(self.t0), np.nan_to_num(self.spread, posinf=0)))

    @cached_property
    def z0(self) -> FloatArray:
        """Give the normal quantile of the share of replicates below the estimate."""
        with np.errstate(all="ignore"):
            return np.asarray(
                ndtri(self.sorted.count_below(self.t0 - self.tie) / self.sorted.count)
            )

    def is_constant(self) -> BoolArray:
        """Mark the results whose replicates are all equal, but for rounding."""
        return np.asarray(self.spread <= self.tie)


def tail_levels(conf: float) -> FloatArray:
    """Give the two tail probabilities of a confidence level, such as 0.025 and 0.975."""
    check_share("confidence level", conf)
    return np.array([(1 - conf) / 2, (1 + conf) / 2])


def withhold_limits(found: Limits, *reasons: tuple[BoolArray, Caveat]) -> Limits:
    """Give the limits with NaN for the results that a reason marks, and it as their caveat.

    Each reason is (mask, caveat), and the first that applies counts. Those results lose their other
    caveats, except any that may be the cause.
    """
    withheld = np.zeros(len(found.bounds), dtype=bool)
    first_reasons = ResultCaveats(len(found.bounds))
    for where, caveat in reasons:
        first_reasons = first_reasons.adding({caveat: where}, ~withheld)
        withheld |= where
    if not withheld.any():
        return found
    caveats = found.caveats.without(found.caveats.marks.keys() - ALWAYS_TOLD, withheld).adding(
        first_reasons.marks
    )
    return replace(found, bounds=np.where(withheld[:, None], np.nan, found.bounds), caveats=caveats)
