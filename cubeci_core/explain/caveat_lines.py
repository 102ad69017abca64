"""The caveat line after a bold sentence, which gives its gravest caveat."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.analysis.trends.verdicts import DIRECTED
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.intervals.caveats import Caveat, Rank
from cubeci_core.intervals.result_caveats import ResultCaveats
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import capitalised
from cubeci_core.support.messages import Message

_RELATIVE = (
    "The index is relative: it follows changes in what people record, and misses a change that"
    " most species share."
)
_FEW_RESULTS = 3


class CaveatLine(Message):
    """A caveat line that knows its caveat, so that a page need not give that warning again."""

    caveat: Caveat | None

    def __new__(cls, text: str, caveat: Caveat | None = None) -> "CaveatLine":
        """Make the line from its text, and keep the caveat as an attribute."""
        caveat_line = cast(CaveatLine, super().__new__(cls, text))
        caveat_line.caveat = caveat
        return caveat_line


def caveat_of(line: str) -> Caveat | None:
    """Give the caveat that a `CaveatLine` is about, or None for any other text."""
    return line.caveat if isinstance(line, CaveatLine) else None


def after(sentence: str, caveat_line: str) -> str:
    """Join a sentence and a caveat line into one text, which keeps that line's caveat."""
    return CaveatLine(f"{sentence} {caveat_line}".strip(), caveat_of(caveat_line))


def result_caveat_line(result: Result, results: IntArray, noun: str = "panel") -> str:
    """Write the line on the gravest caveat of some results, or "" if none is worth a line.

    For up to three results, a caveat without a line of its own is given as "Take care: …". `noun`
    is the word for one of the chart's series.
    """
    caveats = result.caveats.take(results)
    several = len(result.selection.place_columns) > 1
    if caveat_line := _gravest_line(
        caveats, result.indicator, noun if several else "", counts=False
    ):
        return caveat_line
    with_limits = [
        caveat for caveat in caveats.gravest_first if caveat.value.rank is not Rank.NO_LIMITS
    ]
    if with_limits and len(results) <= _FEW_RESULTS:
        own = caveats.details_of(with_limits[0])
        note = with_limits[0].plain_note(result.unit_noun, own[0] if len(own) == 1 else True)
        return CaveatLine(f"Take care: {note}.", with_limits[0])
    return ""


def trend_caveat_line(trends: TrendTable, series: Sequence[int], noun: str = "panel") -> str:
    """Write the line on the gravest caveat of some series' trends, or "" if there is none.

    It says how many of them the caveat concerns, unless all share it. `noun` is the word for one
    series.
    """
    # A verdict that is no class says these two itself.
    no_class = np.array([verdict not in DIRECTED.values() for verdict in trends.verdicts])
    caveats = trends.limits.caveats.without((Caveat.WHICH_YEARS, Caveat.TURNS), no_class)
    return _gravest_line(caveats.take(series), trends.settings.indicator, noun, counts=True)


def _gravest_line(caveats: ResultCaveats, indicator: Indicator, noun: str, counts: bool) -> str:
    """Write the line of the gravest caveat that has one, or give "".

    A relative index with no grave caveat gets the line that it is relative. Unless all results
    share the caveat, the line counts them if `counts`, or for effort names "the most uneven
    `noun`".
    """
    caveat = next((caveat for caveat in caveats.gravest_first if caveat.value.clause), None)
    if indicator.is_relative and (caveat is None or caveat.value.rank is Rank.LESSER):
        return _RELATIVE
    if caveat is None:
        return ""
    details = caveats.details_of(caveat)
    concerned = int(caveats.has(caveat).sum())
    where = ""
    is_shared = len(details) == 1 and concerned == caveats.size
    if caveat is Caveat.EFFORT and noun and not is_shared:
        where = f"in the most uneven {noun}, "
    elif counts and not is_shared:
        where = f"for {concerned if len(details) == 1 else 1} of them, "
    return CaveatLine(
        capitalised(f"{where}{caveat.value.clause.format(detail=max(details))}."), caveat
    )
