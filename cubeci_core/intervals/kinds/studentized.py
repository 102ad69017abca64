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
        return draws.bootstrap(progress, studentized=True)

    def formula(self, d: Distribution, conf: float) -> Limits:
        assert d.variance is not None and d.variances is not None

        def standard_error(values: FloatArray, variances: FloatArray) -> FloatArray:
            real = variances > (TIE * values) ** 2
            return np.where(real, np.sqrt(variances) * np.abs(d.transform.slope(values)), np.nan)

        error = standard_error(d.estimate, d.variance)
        ratios = (d.transformed_replicates - d.t0[:, None]) / standard_error(d.centred, d.variances)
        pivots = SortedReplicates(
            np.where(np.isinf(d.transformed_replicates), d.transformed_replicates, ratios)
        )
        found = pivots.quantiles(tail_levels(conf)[::-1])
        found = replace(found, bounds=d.t0[:, None] - error[:, None] * found.bounds)
        return withhold_limits(
            found, (~np.isfinite(error) | (pivots.count < 2), Caveat.NO_VARIANCE)
        )

    def sentence(self, options: LimitOptions) -> str:
        return "Studentized limits use each replicate's variance, from its influence values."


STUDENTIZED = Studentized()
