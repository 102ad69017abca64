"""The percentile interval."""

from cubeci_core.intervals.distribution import Distribution, Limits, tail_levels
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.support.errors import percent


class Percentile(Classical):
    """The interval that holds the middle share of the replicates."""

    name = "perc"
    title = "Percentile"
    in_sentence = "percentile"
    advice = "The middle share of the replicates."

    def formula(self, distribution: Distribution, conf: float) -> Limits:
        """Read the two tail quantiles of the transformed replicates."""
        return distribution.sorted.quantiles(tail_levels(conf))

    def sentence(self, options: LimitOptions) -> str:
        """Describe the percentile interval for the methods paragraph."""
        return f"Percentile limits enclose the middle {percent(options.conf)} of the replicates."


PERCENTILE = Percentile()
