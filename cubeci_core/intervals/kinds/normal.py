"""The normal interval."""

import numpy as np
from scipy.special import ndtri

from cubeci_core.intervals.distribution import Distribution, Limits, tail_levels
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.support.arrays import mean_and_sd


class Normal(Classical):
    """The interval from the replicates' bias and standard error."""

    name = "norm"
    title = "Normal"
    in_sentence = "normal"
    advice = "A multiple of the standard error each way. Weak on skewed counts."

    def formula(self, distribution: Distribution, conf: float) -> Limits:
        """Compute the estimate less its bias, ± z standard errors, on the transform's scale."""
        mean, sd = mean_and_sd(distribution.transformed_replicates)
        bounds = (2 * distribution.t0 - mean)[:, None] + sd[:, None] * ndtri(tail_levels(conf))
        has_lost_replicates = np.isinf(distribution.sorted.extremes).any(axis=1)
        bounds[has_lost_replicates] = np.inf  # They have no mean.
        return Limits.unranked(bounds, distribution.sorted.count)

    def sentence(self, options: LimitOptions) -> str:
        """Describe the normal interval for the methods paragraph."""
        return "Normal limits use the replicates' bias and standard error."


NORMAL = Normal()
