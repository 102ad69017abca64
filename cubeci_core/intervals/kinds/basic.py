"""The basic interval."""

from dataclasses import replace

from cubeci_core.intervals.distribution import Distribution, Limits, tail_levels
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.kind import LimitOptions


class Basic(Classical):
    name = "basic"
    title = "Basic"
    in_sentence = "basic"
    advice = "The percentile interval, mirrored. Weak on skewed counts."

    def formula(self, d: Distribution, conf: float) -> Limits:
        found = d.sorted.quantiles(tail_levels(conf)[::-1])
        return replace(found, bounds=2 * d.t0[:, None] - found.bounds)

    def sentence(self, options: LimitOptions) -> str:
        return "Basic limits mirror the replicates' quantiles about the estimate."


BASIC = Basic()
