"""The studentized interval."""

from dataclasses import replace

import numpy as np

from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import (
    TIE,
    Distribution,
    Limits,
    SortedReplicates,
    tail_levels,
    withhold_limits,
)
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.work import Progress, silent


class Studentized(Classical):
    """The bootstrap-t interval, in which each replicate has a standard error of its own."""

    name = "stud"
    title = "Studentized"
    in_sentence = "studentized"
    advice = "The best of the classical types for a mean or total of skewed counts."
    needs_variances = True

    def refusal(self, indicator: Indicator | None) -> str | None:
        """Say why the indicator cannot have this interval, or give None if it can."""
        if indicator and indicator.studentized:
            return None
        able = ", ".join(name for name, other in CATALOGUE.items() if other.studentized)
        return (
            "The studentized interval needs a formula for the statistic's variance, and there is"
            f" none for {indicator.name if indicator else 'your own function'}. Use BCa, or one of:"
            f" {able}."
        )

    def replicates(self, draws: Draws, progress: Progress = silent) -> Replicates:
        """Give the bootstrap's replicates, each with its variance."""
        return draws.bootstrap(progress, studentized=True)

    def formula(self, distribution: Distribution, conf: float) -> Limits:
        """Compute the estimate less the opposite quantiles of t times its standard error.

        t is each replicate's deviation over its own standard error. Without a variance there are no
        limits.
        """
        assert distribution.variance is not None and distribution.variances is not None

        def standard_error(values: FloatArray, variances: FloatArray) -> FloatArray:
            """Give standard errors on the transform's scale, or NaN where there is no variance."""
            real = variances > (TIE * values) ** 2
            return np.where(
                real, np.sqrt(variances) * np.abs(distribution.transform.slope(values)), np.nan
            )

        error = standard_error(distribution.estimate, distribution.variance)
        replicates = distribution.transformed_replicates
        errors = standard_error(distribution.centred, distribution.variances)
        ratios = (replicates - distribution.t0[:, None]) / errors
        pivots = SortedReplicates(np.where(np.isinf(replicates), replicates, ratios))
        limits = pivots.quantiles(tail_levels(conf)[::-1])
        limits = replace(limits, bounds=distribution.t0[:, None] - error[:, None] * limits.bounds)
        return withhold_limits(
            limits, (~np.isfinite(error) | (pivots.count < 2), Caveat.NO_VARIANCE)
        )

    def sentence(self, options: LimitOptions) -> str:
        """Describe the studentized interval for the methods paragraph."""
        return "Studentized limits use each replicate's variance, from its influence values."


STUDENTIZED = Studentized()
