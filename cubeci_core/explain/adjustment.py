"""Why a BCa interval differs from the percentile one."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from cubeci_core.analysis.result import Result
from cubeci_core.intervals.distribution import Distribution, tail_levels
from cubeci_core.intervals.kinds.bca import BCA, bca_levels
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import percent
from cubeci_core.support.work import silent

_SMALL_Z0 = 0.05
_SMALL_ACCELERATION = 0.01


@dataclass(frozen=True)
class Adjustment:
    """What BCa does to one result's percentile interval."""

    z0: float
    acceleration: float
    levels: FloatArray

    @classmethod
    def of(cls, result: Result, index: int) -> "Adjustment":
        """Give one result's bias correction, acceleration, and BCa quantile levels."""
        options = result.plan.limit_options
        values = BCA.replicates(result.draws).values[[index]]
        z0 = Distribution(result.estimate[[index]], values, options.transform, options.no_bias).z0
        acceleration = BCA.acceleration(result.draws, options, silent)[[index]]
        return cls(z0[0], acceleration[0], bca_levels(z0, acceleration, options.conf)[0])


def why_intervals_differ(result: Result, index: int) -> str:
    """Say how bias and skew move one result's BCa interval from the percentile one, if it has one.

    The sentence ends with the levels at which BCa cuts. `result` must hold the BCa limits.
    """
    if not result.limits[BCA.name].known[index]:
        return f"There is no BCa interval to compare with: {result.notes[BCA.name][index]}."
    adjustment = Adjustment.of(result, index)
    usual = tail_levels(result.settings.conf)
    z0 = adjustment.z0
    acceleration = adjustment.acceleration
    adjusted = adjustment.levels
    share = "about half" if abs(z0) < _SMALL_Z0 else f"{ndtr(z0):.0%}, not half,"
    bias = f"{share} of the replicates lie below the estimate"
    skew = "the data are nearly symmetric"
    if abs(acceleration) >= _SMALL_ACCELERATION:
        way = "up" if acceleration > 0 else "down"
        skew = f"a few {BCA.unit(result.draws)}s pull the estimate {way}"
    moves = np.sign(adjusted - usual)
    outcome = "so the two intervals nearly agree"
    if abs(z0) >= _SMALL_Z0 or abs(acceleration) >= _SMALL_ACCELERATION:
        shift = {2: "moves the interval up", -2: "moves the interval down"}.get(
            int(moves.sum()), "adjusts the limits"
        )
        outcome = f"so BCa {shift}"
    return (
        f"Here {bias} and {skew}, {outcome}: it cuts at {adjusted[0]:.1%} and {adjusted[1]:.1%}"
        f" instead of {percent(usual[0])} and {percent(usual[1])}."
    )
