"""The bias-corrected and accelerated interval."""

import numpy as np
from scipy.special import ndtr, ndtri

from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Distribution, Limits, tail_levels, withhold_limits
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.intervals.result_caveats import CaveatMarks
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.jackknife import INFLUENCE_METHODS
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.citations import citing
from cubeci_core.support.work import Progress

_LEAST_BETWEEN = 0.01  # The share of the replicates between the limits.


def bca_levels(z0: FloatArray, acceleration: FloatArray, conf: float) -> FloatArray:
    """Compute quantile levels of the BCa limits (Efron & Tibshirani 1993, eq. 14.10), or NaN."""
    with np.errstate(all="ignore"):
        z = z0[:, None] + ndtri(tail_levels(conf))
        divisor = 1 - acceleration[:, None] * z
        return np.where(divisor > 0, ndtr(z0[:, None] + z / divisor), np.nan)


class BiasCorrected(Classical):
    """The percentile interval at levels that are corrected for bias and skew."""

    name = "bca"
    title = "BCa"
    in_sentence = "BCa"
    advice = "The percentile interval, corrected for bias and skew."

    def acceleration(self, draws: Draws, options: LimitOptions, progress: Progress) -> FloatArray:
        """Compute each result's acceleration from the jackknife, once for each influence method."""
        method = options.influence
        return draws.once(("a", method), lambda: draws.jackknife.acceleration(method, progress))

    def formula(self, distribution: Distribution, conf: float) -> Limits:
        """Read the replicates' quantiles at the BCa levels, on the transform's scale.

        Where the bias correction, the acceleration or the levels are undefined, give no limits and
        the reason.
        """
        assert distribution.acceleration is not None
        # A falling transform mirrors the distribution, and its skew with it.
        is_falling = distribution.transform.slope(distribution.estimate) < 0
        acceleration = np.where(is_falling, -distribution.acceleration, distribution.acceleration)
        levels = bca_levels(distribution.z0, acceleration, conf)
        limits = distribution.sorted.quantiles(levels)
        collapsed = levels[:, 1] - levels[:, 0] < min(_LEAST_BETWEEN, conf / 2)
        return withhold_limits(
            limits.with_caveats({Caveat.COLLAPSED: collapsed}),
            (~np.isfinite(distribution.z0), Caveat.ONE_SIDED),
            (~np.isfinite(acceleration), Caveat.NO_ACCELERATION),
            (np.isnan(levels.sum(axis=1)), Caveat.TOO_SKEWED),
        )

    def obstacles(self, draws: Draws, found: Limits) -> CaveatMarks:
        """Mark the results that get no limits: those of one unit, and those where BCa collapses."""
        collapsed = found.caveats.has(Caveat.COLLAPSED)
        return super().obstacles(draws, found) | {Caveat.COLLAPSED: collapsed}

    def sentence(self, options: LimitOptions) -> str:
        """Describe the BCa interval and its acceleration for the methods paragraph."""
        return citing(
            "Bias-corrected and accelerated (BCa) limits (",
            "Efron 1987",
            f") take their acceleration from {INFLUENCE_METHODS[options.influence]}.",
        )


BCA = BiasCorrected()
