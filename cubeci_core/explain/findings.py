"""A finding is one piece of advice on a result, with the groups that it concerns."""

from dataclasses import dataclass

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.explain.advice import advice_for, plain_note, remedy
from cubeci_core.explain.words import capitalised
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.problem.selection import Selection
from cubeci_core.support.arrays import IntArray


@dataclass(frozen=True)
class Finding:
    caveats: Caveat
    note: str
    remedy: str
    results: IntArray
    of_most: bool  # It applies to most groups, and so is said once instead of on each.

    @property
    def title(self) -> str:
        return capitalised(self.note)


def flags_of(result: Result) -> IntArray:
    """Give each group's caveats under any interval type that is leading."""
    return np.asarray(
        np.bitwise_or.reduce([result.limits[k.name].flags for k in result.leading_kinds])
    )


def findings_in(flags: IntArray, selection: Selection, unit: str) -> list[Finding]:
    found, present = [], int(np.bitwise_or.reduce(flags))
    for advice in advice_for(present):
        results = np.flatnonzero(flags & int(advice.caveats))
        of_most = len(flags) > 3 and 2 * len(results) > len(flags)
        caveats, note = advice.caveats & Caveat(present), plain_note(advice.caveats, unit)
        found.append(Finding(caveats, note, remedy(advice, selection), results, of_most))
    return found


def findings(result: Result) -> list[Finding]:
    return findings_in(flags_of(result), result.selection, result.unit_noun)


def own_flags(result: Result) -> IntArray:
    """Give the caveats that set a group apart from most."""
    return flags_of(result) & ~sum(int(f.caveats) for f in findings(result) if f.of_most)
