"""The percentile interval."""

from cubeci_core.intervals.distribution import Distribution, Limits, tail_levels
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.support.errors import percent


class Percentile(Classical):
    name = "perc"
    title = "Percentile"
    in_sentence = "percentile"
    advice = "The middle share of the replicates."

    def formula(self, d: Distribution, conf: float) -> Limits:
        return d.sorted.quantiles(tail_levels(conf))

    def sentence(self, options: LimitOptions) -> str:
        return f"Percentile limits enclose the middle {percent(options.conf)} of the replicates."


PERCENTILE = Percentile()
