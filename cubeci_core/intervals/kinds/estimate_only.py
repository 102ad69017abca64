"""The lack of an interval for the species seen, of which no resample can hold more."""

import numpy as np

from cubeci_core.indicators.engine.definition import NO_INTERVAL
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits, withhold_limits
from cubeci_core.intervals.kinds.kind import Kind, LimitOptions
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.work import Progress, silent


class EstimateOnly(Kind):
    """A kind that gives estimates, and no limits."""

    name = NO_INTERVAL
    title = "No interval"
    in_sentence = "no"
    gives_limits = False

    def limits(self, draws: Draws, options: LimitOptions, progress: Progress = silent) -> Limits:
        """Give NaN limits, with the caveat that richness has none, or that it is undefined."""
        estimate = draws.estimates().estimate
        found = Limits.unranked(np.empty((len(estimate), 2)), np.zeros(len(estimate), np.int64))
        undefined = np.isnan(estimate)
        return withhold_limits(
            found, (undefined, Caveat.NO_ESTIMATE), (~undefined, Caveat.RICHNESS)
        )

    def methods(self, draws: Draws, options: LimitOptions) -> list[str]:
        """Say for the methods paragraph why there is no interval."""
        return ["It has no confidence interval, because a resample cannot hold unseen species."]


ESTIMATE_ONLY = EstimateOnly()
