"""The normal interval."""

import numpy as np
from scipy.special import ndtri

from cubeci_core.intervals.distribution import Distribution, Limits, tail_levels
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.support.arrays import mean_and_sd


class Normal(Classical):
    name = "norm"
    title = "Normal"
    in_sentence = "normal"
    advice = "A multiple of the standard error each way. Weak on skewed counts."

    def formula(self, d: Distribution, conf: float) -> Limits:
        mean, sd = mean_and_sd(d.transformed_replicates)
        bounds = (2 * d.t0 - mean)[:, None] + sd[:, None] * ndtri(tail_levels(conf))
        bounds[np.isinf(d.sorted.extremes).any(axis=1)] = np.inf  # Lost replicates have no mean.
        return Limits.unranked(bounds, d.sorted.count)

    def sentence(self, options: LimitOptions) -> str:
        return "Normal limits use the replicates' bias and standard error."


NORMAL = Normal()
