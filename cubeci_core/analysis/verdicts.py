"""A verdict is what may be said of a series' trend. It is decided here, for every page and file."""

from enum import Enum, auto

from cubeci_core.analysis.curves import directions
from cubeci_core.analysis.trend_fit import TrendFit
from cubeci_core.intervals.caveats import Caveat, Rank


class Verdict(Enum):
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


def decide_verdicts(fit: TrendFit) -> list[Verdict]:
    """Give each series' verdict. Too few data, a step or a turn come before its class."""
    flags = fit.limits.flags
    unchanged = flags.has(Caveat.CONSTANT) & (fit.change == 0)
    too_few = flags.has(Caveat.FEW_RECORDS, Caveat.UNUSABLE_YEARS)
    hangs_on_its_years = flags.has(Caveat.WHICH_YEARS)
    withheld = flags.has_rank(Rank.NO_CLASS)
    found = []
    for series, direction in enumerate(directions(*fit.limits.bounds.T).tolist()):
        turn = fit.turns[series]
        if unchanged[series]:
            found.append(Verdict.STABLE)
        elif not fit.limits.known[series]:
            found.append(Verdict.NONE)
        elif too_few[series]:
            found.append(Verdict.TOO_FEW)
        elif withheld[series]:
            found.append(Verdict.WITHHELD)
        elif fit.steps[series]:
            found.append(Verdict.STEP)
        elif turn and (abs(direction) != 1 or hangs_on_its_years[series]):
            found.append(Verdict.PEAK if turn.is_peak else Verdict.TROUGH)
        else:
            found.append(DIRECTED.get(direction, Verdict.UNCLEAR))
    return found
