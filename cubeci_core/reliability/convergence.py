"""The limits as replicates accumulate, and how much of them is luck of the draw."""

from dataclasses import dataclass

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.explain.words import number
from cubeci_core.intervals.distribution import mean_and_sd
from cubeci_core.intervals.summary import summarise
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.streams import generator
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray
from cubeci_core.support.limits import MAX_REPLICATES

_STEPS = 30
_MOST_VALUES = 2_000_000
_STEADY = 0.05  # Monte Carlo error as a share of the interval's width.


@dataclass(frozen=True)
class Convergence:
    sizes: IntArray
    paths: dict[str, FloatArray]  # Each type's sizes × (lower, upper).
    errors: dict[str, FloatArray]  # The Monte Carlo error of its two final limits.

    @property
    def advice(self) -> str:
        widths = {kind: np.ptp(path[-1]) for kind, path in self.paths.items()}
        cases = [
            (self.errors[kind].max() / width, self.errors[kind].max())
            for kind, width in widths.items()
            if width > 0
        ]
        if not cases or np.isnan(cases).any():
            return "This group has no interval whose limits could be followed."
        share, error = max(cases)
        finding = (
            f"With another seed, the least steady limit would move by about {number(error, 2)}, or"
            f" {share:.1%} of its interval's width."
        )
        if share <= _STEADY:
            return f"{finding} That is steady enough."
        needed = min(
            int(np.ceil(self.sizes[-1] * (share / _STEADY) ** 2 / 1000)) * 1000, MAX_REPLICATES
        )
        return f"{finding} Use about {needed:,} replicates to bring that under {_STEADY:.0%}."


def check_convergence(result: Result, index: int) -> Convergence:
    """The error comes from resampling the replicates themselves."""
    replicates, samples = result.resampled.replicates, result.replicates.shape[1]
    assert result.acceleration is not None
    acceleration = result.acceleration

    def limits_from(columns: IntArray, unused: BoolArray | bool = False) -> dict[str, FloatArray]:
        same = np.full(len(columns), index)
        variance = None if replicates.variance is None else replicates.variance[same]
        variances = None if replicates.variances is None else replicates.variances[index][columns]
        values = np.where(unused, np.nan, replicates.values[index][columns])
        chosen = Replicates(replicates.estimate[same], values, variance, variances)
        summary = summarise(
            chosen,
            result.settings.choice,
            acceleration=acceleration[same],
            has_one_unit=result.problem.has_one_unit[same],
        )
        return {kind: found.bounds for kind, found in summary.limits.items()}

    sizes = np.unique(np.linspace(min(50, samples), samples, _STEPS).round().astype(np.int64))
    columns = np.broadcast_to(np.arange(samples), (len(sizes), samples))
    paths = limits_from(columns, columns >= sizes[:, None])
    shape = (min(200, _MOST_VALUES // samples), samples)
    again = limits_from(
        generator(result.settings.seed, "convergence").integers(samples, size=shape)
    )
    return Convergence(
        sizes, paths, {kind: mean_and_sd(bounds.T)[1] for kind, bounds in again.items()}
    )
