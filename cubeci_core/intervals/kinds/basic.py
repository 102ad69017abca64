"""The basic interval."""

from dataclasses import replace

from cubeci_core.intervals.distribution import Distribution, Limits, tail_levels
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.kind import LimitOptions


class Basic(Classical):
    """The percentile interval, mirrored about the estimate."""

    name = "basic"
    title = "Basic"
    in_sentence = "basic"
    advice = "The percentile interval, mirrored. Weak on skewed counts."

    def formula(self, distribution: Distribution, conf: float) -> Limits:
        """Compute twice the estimate less the opposite quantiles, on the transform's scale."""
        limits = distribution.sorted.quantiles(tail_levels(conf)[::-1])
        return replace(limits, bounds=2 * distribution.t0[:, None] - limits.bounds)

    def sentence(self, options: LimitOptions) -> str:
        """Describe the basic interval for the methods paragraph."""
        return "Basic limits mirror the replicates' quantiles about the estimate."


BASIC = Basic()
