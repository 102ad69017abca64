"""Sentences built from a result's numbers."""

import math

import numpy as np
from scipy.special import ndtr

from cubeci_core.analysis.result import Result
from cubeci_core.explain.words import (
    digits_for,
    main_rows,
    main_type,
    number,
    percent,
    type_in_sentence,
    unit_of,
)
from cubeci_core.intervals.caveats import note_for
from cubeci_core.intervals.distribution import bca_levels, tail_levels
from cubeci_core.intervals.summary import Summary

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
    row, digits, settings = main_rows(result).iloc[index], digits_for(result), result.settings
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
        f"{percent(settings.conf)} {type_in_sentence(main_type(result))} interval of the change:"
        f" {number(row['ll'], digits)} to {number(row['ul'], digits)}"
    )
    effect = row.get("effect")
    verdict = f": {_EFFECT_PHRASES.get(effect, f'a {effect}')}" if isinstance(effect, str) else ""
    return f"{opening} ({interval}){verdict}." + (
        f" Take care: {row['note']}." if row["note"] else ""
    )


def adjusted_levels(result: Result, index: int) -> tuple[float, float]:
    assert result.acceleration is not None
    lower, upper = bca_levels(
        result.summary.z0[[index]], result.acceleration[[index]], result.settings.conf
    )[0]
    return lower, upper


def why_intervals_differ(result: Result, both: Summary, index: int) -> str:
    """`both` holds the percentile and the BCa limits."""
    assert result.acceleration is not None
    bca = both.limits["bca"]
    if np.isnan(bca.bounds[index, 0]):
        return (
            "There is nothing to compare here:"
            f" {note_for(int(bca.flags[index]), result.unit_noun)}."
        )
    z0, acceleration = both.z0[index], result.acceleration[index]
    plain, adjusted = tail_levels(result.settings.conf), adjusted_levels(result, index)
    share = "about half" if abs(z0) < _SMALL_Z0 else f"{ndtr(z0):.0%}, not half,"
    bias = f"{share} of the replicates lie below the estimate"
    skew = "the data are nearly symmetric"
    if abs(acceleration) >= _SMALL_ACCELERATION:
        skew = f"a few {result.unit_noun}s pull the estimate {'up' if acceleration > 0 else 'down'}"
    moves = np.sign(adjusted - plain)
    outcome = "so the two intervals nearly agree"
    if abs(z0) >= _SMALL_Z0 or abs(acceleration) >= _SMALL_ACCELERATION:
        shift = {2: "moves the interval up", -2: "moves the interval down"}.get(
            int(moves.sum()), "adjusts the limits"
        )
        outcome = f"so BCa {shift}"
    return (
        f"Here {bias} and {skew}, {outcome}: it cuts at {adjusted[0]:.1%} and {adjusted[1]:.1%}"
        f" instead of {percent(plain[0])} and {percent(plain[1])}."
    )
