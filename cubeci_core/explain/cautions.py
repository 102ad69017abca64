"""A bold sentence is followed by one line of caution: that of its gravest caveat."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.analysis.trends.verdicts import DIRECTED
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.intervals.caveats import Caveat, Rank
from cubeci_core.intervals.flags import Flags
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import capitalised
from cubeci_core.support.messages import Message

_RELATIVE = (
    "The index is relative: it follows changes in what people record, and misses a change that"
    " most species share."
)
_FEW_RESULTS = 3


class CautionLine(Message):
    """A line of caution that knows its caveat, so that a page need not give that warning again."""

    caveat: Caveat | None

    def __new__(cls, text: str, caveat: Caveat | None = None) -> "CautionLine":
        caution = cast(CautionLine, super().__new__(cls, text))
        caution.caveat = caveat
        return caution


def caveat_of(line: str) -> Caveat | None:
    return line.caveat if isinstance(line, CautionLine) else None


def after(sentence: str, caution: str) -> str:
    """Put a caution after a sentence."""
    return CautionLine(f"{sentence} {caution}".strip(), caveat_of(caution))


def result_caution(result: Result, results: IntArray, noun: str = "panel") -> str:
    """Choose the caution for some results. For a few, any warning is worth the line."""
    flags = result.flags.take(results)
    several = len(result.selection.place_columns) > 1
    if caution := _gravest(flags, result.indicator, noun if several else "", counts=False):
        return caution
    doubts = [caveat for caveat in flags.caveats if caveat.value.rank is not Rank.NO_LIMITS]
    if doubts and len(results) <= _FEW_RESULTS:
        own = flags.details_of(doubts[0])
        note = doubts[0].plain_note(result.unit_noun, own[0] if len(own) == 1 else True)
        return CautionLine(f"Take care: {note}.", doubts[0])
    return ""


def trend_caution(trends: TrendTable, series: Sequence[int], noun: str = "panel") -> str:
    """Choose the caution for some series."""
    # A verdict that is no class says these two itself.
    no_class = np.array([verdict not in DIRECTED.values() for verdict in trends.verdicts])
    flags = trends.limits.flags.without((Caveat.WHICH_YEARS, Caveat.TURNS), no_class)
    return _gravest(flags.take(series), trends.settings.indicator, noun, counts=True)


def _gravest(flags: Flags, indicator: Indicator, noun: str, counts: bool) -> str:
    """Write the gravest caution. With `counts`, it says how many of the results it concerns."""
    caveat = next((caveat for caveat in flags.caveats if caveat.value.caution), None)
    if indicator.is_relative and (caveat is None or caveat.value.rank is Rank.LESSER):
        return _RELATIVE
    if caveat is None:
        return ""
    found = flags.details_of(caveat)
    concerned = int(flags.has(caveat).sum())
    where = ""
    is_shared = len(found) == 1 and concerned == flags.size
    if caveat is Caveat.EFFORT and noun and not is_shared:
        where = f"in the most uneven {noun}, "
    elif counts and not is_shared:
        where = f"for {concerned if len(found) == 1 else 1} of them, "
    return CautionLine(
        capitalised(f"{where}{caveat.value.caution.format(detail=max(found))}."), caveat
    )
