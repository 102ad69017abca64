"""How the limits settle as replicates accumulate, and how much another seed would move them."""

from dataclasses import dataclass

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.explain.numbers import number
from cubeci_core.intervals.kinds.catalogue import CLASSICAL
from cubeci_core.intervals.kinds.classical import Classical
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.random.streams import generator
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray, mean_and_sd
from cubeci_core.support.limits import MAX_REPLICATES
from cubeci_core.support.work import Progress, silent

_STEPS = 30
_MOST_VALUES = 2_000_000
_STEADY = 0.05  # Monte Carlo error as a share of the interval's width.


@dataclass(frozen=True)
class Convergence:
    """Each type's limits at growing numbers of replicates, and their final Monte Carlo error."""

    sizes: IntArray
    paths: dict[str, FloatArray]  # Each type's sizes × (lower, upper).
    errors: dict[str, FloatArray]  # The Monte Carlo error of its two final limits.

    @property
    def advice(self) -> str:
        """Say how far another seed would move the least steady limit, and if that is too far.

        Beyond 5% of the interval's width, also say how many replicates would steady it.
        """
        widths = {kind: np.ptp(path[-1]) for kind, path in self.paths.items()}
        cases = [
            (self.errors[kind].max() / width, self.errors[kind].max())
            for kind, width in widths.items()
            if width > 0
        ]
        if not cases or np.isnan(cases).any():
            return "This group has no interval whose limits could be followed."
        share, error = max(cases)
        fact = (
            f"With another seed, the least steady limit would move by about {number(error, 2)}, or"
            f" {share:.1%} of its interval's width."
        )
        if share <= _STEADY:
            return f"{fact} That is steady enough."
        needed = min(
            int(np.ceil(self.sizes[-1] * (share / _STEADY) ** 2 / 1000)) * 1000, MAX_REPLICATES
        )
        return f"{fact} Use about {needed:,} replicates to bring that under {_STEADY:.0%}."


def check_convergence(result: Result, index: int, progress: Progress = silent) -> Convergence:
    """Compute one result's classical limits from ever more of its replicates, and their error.

    The Monte Carlo error comes from resampling the replicates themselves. Without a classical type,
    the percentile interval is followed.
    """
    draws = result.draws
    options = result.plan.limit_options
    samples = result.settings.samples
    kinds = [kind for kind in CLASSICAL if kind.name in result.limits] or [PERCENTILE]

    def limits_from(
        kind: Classical, columns: IntArray, unused: BoolArray | bool = False
    ) -> FloatArray:
        """Give trials × (lower, upper), from the replicates that each row of `columns` picks.

        The picks marked `unused` are left out.
        """
        replicates = kind.replicates(draws, progress)
        same = np.full(len(columns), index)
        chosen = Replicates(
            estimate=replicates.estimate[same],
            values=np.where(
                unused | draws.problem.has_one_unit[index],
                np.nan,
                replicates.values[index][columns],
            ),
            variance=None if replicates.variance is None else replicates.variance[same],
            variances=None
            if replicates.variances is None
            else replicates.variances[index][columns],
        )
        acceleration = kind.acceleration(draws, options, progress)
        return kind.read(
            chosen, options, None if acceleration is None else acceleration[same]
        ).bounds

    sizes = np.unique(np.linspace(min(50, samples), samples, _STEPS).round().astype(np.int64))
    in_order = np.broadcast_to(np.arange(samples), (len(sizes), samples))
    shape = (min(200, _MOST_VALUES // samples), samples)
    redrawn = generator(result.settings.seed, "convergence").integers(samples, size=shape)
    return Convergence(
        sizes,
        {kind.name: limits_from(kind, in_order, in_order >= sizes[:, None]) for kind in kinds},
        {kind.name: mean_and_sd(limits_from(kind, redrawn).T)[1] for kind in kinds},
    )
