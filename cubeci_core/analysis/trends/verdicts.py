"""Verdicts: what may be said of a series' trend, decided once for every page and file."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.trends.curves import directions
from cubeci_core.analysis.trends.fit import TrendFit
from cubeci_core.indicators.engine.definition import Claim
from cubeci_core.intervals.caveats import Caveat, Rank
from cubeci_core.support.arrays import FloatArray

# Percent in all. TRIM's "stable" allows 5% a year, which over the years can be a halving.
STABLE_WITHIN = 30


class Verdict(Enum):
    """What may be said of a series' trend."""

    DOWN = auto()
    UP = auto()
    STABLE = auto()
    PEAK = auto()
    TROUGH = auto()
    STEP = auto()
    UNCLEAR = auto()
    TOO_FEW = auto()
    WITHHELD = auto()  # Its numbers may not mean what they seem to.
    NONE = auto()  # It has no limits.


DIRECTED = {-1: Verdict.DOWN, 1: Verdict.UP, 0: Verdict.STABLE}


def decide_verdicts(fit: TrendFit, total_limits: FloatArray) -> list[Verdict]:
    """Give each series' verdict. Too few data, a step or a turn come before its class.

    `total_limits` are series × (lower, upper), in percent over all of the years.
    """
    caveats = fit.limits.caveats
    unchanged = caveats.has(Caveat.CONSTANT) & (fit.change == 0)
    too_few = caveats.has(Caveat.FEW_RECORDS)
    hangs_on_its_years = caveats.has(Caveat.WHICH_YEARS)
    withheld = caveats.has_rank(Rank.NO_CLASS)
    is_small = np.abs(total_limits).max(axis=1) <= STABLE_WITHIN
    verdicts = []
    for series, direction in enumerate(directions(*fit.limits.bounds.T).tolist()):
        turn = fit.turns[series]
        if unchanged[series]:
            verdicts.append(Verdict.STABLE)
        elif not fit.limits.known[series]:
            verdicts.append(Verdict.NONE)
        elif too_few[series]:
            verdicts.append(Verdict.TOO_FEW)
        elif withheld[series]:
            verdicts.append(Verdict.WITHHELD)
        elif fit.steps[series]:
            verdicts.append(Verdict.STEP)
        elif turn and (abs(direction) != 1 or hangs_on_its_years[series]):
            verdicts.append(Verdict.PEAK if turn.is_peak else Verdict.TROUGH)
        elif direction == 0 and not is_small[series]:
            verdicts.append(Verdict.UNCLEAR)
        else:
            verdicts.append(DIRECTED.get(direction, Verdict.UNCLEAR))
    return verdicts


class Wording(NamedTuple):
    """A verdict in words, as a label and as the verb of a sentence."""

    label: str  # For a table or a legend.
    verb: str  # For a sentence. {other} is what a relative index measures against.


_OF_THE_TABLE = {
    Verdict.DOWN: Wording("fell", "fell"),
    Verdict.UP: Wording("rose", "rose"),
    Verdict.STABLE: Wording("stayed level", "stayed level"),
    Verdict.PEAK: Wording("rose and fell", "rose and fell"),
    Verdict.TROUGH: Wording("fell and rose", "fell and rose"),
    Verdict.STEP: Wording("changed in one step", "changed in one step"),
    Verdict.UNCLEAR: Wording("no clear trend", "had no clear trend"),
    Verdict.TOO_FEW: Wording("too few data", "had too few data"),
    Verdict.WITHHELD: Wording("no verdict", "got no verdict"),
    Verdict.NONE: Wording("no trend to fit", "had no trend to fit"),
}
# Only a survey's index speaks of nature itself.
_WORDINGS = {
    Claim.NATURE: {
        Verdict.DOWN: Wording("decreased", "decreased"),
        Verdict.UP: Wording("increased", "increased"),
        Verdict.STABLE: Wording("stayed stable", "stayed stable"),
    },
    Claim.AGAINST_OTHER_SPECIES: {
        Verdict.DOWN: Wording("fell behind", "fell behind {other}"),
        Verdict.UP: Wording("gained", "gained on {other}"),
        Verdict.STABLE: Wording("kept pace", "kept pace with {other}"),
    },
}
_OF_A_DIFFERENCE = {
    Verdict.DOWN: Wording("did worse", "did worse"),
    Verdict.UP: Wording("did better", "did better"),
    Verdict.STABLE: Wording("no large difference", "showed no large difference"),
    Verdict.UNCLEAR: Wording("no clear difference", "showed no clear difference"),
}


def wording(verdict: Verdict, plan: Plan) -> Wording:
    """Choose a verdict's words to suit what the plan may claim, or a difference of trends."""
    own = _OF_A_DIFFERENCE if plan.compares_groups else _WORDINGS.get(plan.claim, {})
    return own.get(verdict, _OF_THE_TABLE[verdict])


def verdict_label(verdict: Verdict, trend_class: object, plan: Plan) -> str:
    """Word a verdict for a cell of a table.

    A rise, fall or stability in a survey's own index is given as its trend class, such as 'moderate
    increase'.
    """
    is_a_class = verdict in DIRECTED.values() and isinstance(trend_class, str)
    if is_a_class and plan.claim is Claim.NATURE and not plan.compares_groups:
        return str(trend_class)
    return wording(verdict, plan).label
