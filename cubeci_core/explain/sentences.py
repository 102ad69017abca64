"""Sentences built from a result's numbers."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from cubeci_core.analysis.result import Result
from cubeci_core.explain.words import digits_for, number, unit_of
from cubeci_core.intervals.bca import BCA, bca_levels
from cubeci_core.intervals.distribution import Distribution, tail_levels
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import percent
from cubeci_core.support.work import silent

EFFORT_REMINDER = (
    "An interval describes sampling noise. It does not correct for changes in how hard people"
    " looked."
)

_SMALL_Z0 = 0.05
_SMALL_ACCELERATION = 0.01
_EFFECT_PHRASES = {
    "stable": "that counts as stable",
    "unknown": "the interval is too wide to tell whether it changed",
    "increase": "an increase",
}


def change_sentence(result: Result, index: int, name: str) -> str:
    """One group's change from the baseline, with its interval and its class."""
    row, digits, settings = result.main_rows.iloc[index], digits_for(result), result.settings
    change = row["est_original"]
    if math.isnan(change):
        return f"{name} cannot be compared with {settings.ref_group}: {row['note']}."
    size = (
        f"{number(abs(change), digits)} {'lower' if change < 0 else 'higher'} than"
        if change
        else "the same as"
    )
    opening = f"In {name} the estimate ({unit_of(result)}) was {size} in {settings.ref_group}"
    if math.isnan(row["ll"]):
        return f"{opening}. It has no limits: {row['note']}."
    interval = (
        f"{percent(settings.conf)} {result.main_kind.in_sentence} interval of the change:"
        f" {number(row['ll'], digits)} to {number(row['ul'], digits)}"
    )
    effect = row.get("effect")
    verdict = f": {_EFFECT_PHRASES.get(effect, f'a {effect}')}" if isinstance(effect, str) else ""
    return f"{opening} ({interval}){verdict}." + (
        f" Take care: {row['note']}." if row["note"] else ""
    )


@dataclass(frozen=True)
class Adjustment:
    """What BCa does to one result's percentile interval."""

    z0: float
    acceleration: float
    levels: FloatArray

    @classmethod
    def of(cls, result: Result, index: int) -> "Adjustment":
        choice, values = result.settings.choice, BCA.replicates(result.draws).values[[index]]
        z0 = Distribution(result.estimate[[index]], values, choice.transform, choice.no_bias).z0
        acceleration = BCA.acceleration(result.draws, choice, silent)[[index]]
        return cls(z0[0], acceleration[0], bca_levels(z0, acceleration, choice.conf)[0])


def why_intervals_differ(result: Result, index: int) -> str:
    """`result` holds the percentile and the BCa limits."""
    if not result.limits[BCA.name].known[index]:
        return f"There is no BCa interval to compare with: {result.notes[BCA.name][index]}."
    adjustment, usual = Adjustment.of(result, index), tail_levels(result.settings.conf)
    z0, acceleration, adjusted = adjustment.z0, adjustment.acceleration, adjustment.levels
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
