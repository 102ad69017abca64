"""The record of which results have which caveats."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from cubeci_core.intervals.caveats import GRAVEST_FIRST, Caveat, Rank
from cubeci_core.support.arrays import Array, BoolArray, IntArray

# For each caveat, the results that it applies to. An array of objects holds each result's detail,
# such as the year of a step, and None where the caveat does not apply.
CaveatMarks: TypeAlias = dict[Caveat, Array]


def with_detail(applies: Array, detail: object) -> Array:
    """Make an array with `detail` for each result that `applies` marks, and None elsewhere."""
    return details([None, detail])[applies.astype(np.int64)]


def details(found: Iterable[object]) -> Array:
    """Make an array of objects, with an item for each detail or None."""
    return np.fromiter(found, dtype=object)


@dataclass(frozen=True)
class ResultCaveats:
    """The caveats of so many results: for each caveat, the results that have it."""

    size: int
    marks: CaveatMarks = field(default_factory=dict)  # Only of the caveats that some result has.

    @classmethod
    def joined(cls, parts: Sequence["ResultCaveats"]) -> "ResultCaveats":
        """Put the results of several parts one after the other."""
        caveats = {caveat for part in parts for caveat in part.marks}
        marks = {c: np.concatenate([part._marks_of(c) for part in parts]) for c in caveats}
        return cls(sum(part.size for part in parts), marks)

    @classmethod
    def under_any(cls, alternatives: Iterable["ResultCaveats"]) -> "ResultCaveats":
        """Unite the caveats that the same results have under several kinds of interval."""
        return reduce(lambda caveats, more: caveats.adding(more.marks), alternatives)

    @property
    def gravest_first(self) -> list[Caveat]:
        """List the caveats that some result has, the gravest first."""
        return [caveat for caveat in GRAVEST_FIRST if caveat in self.marks]

    def has(self, *caveats: Caveat) -> BoolArray:
        """Mark the results that have any of these caveats."""
        found = np.zeros(self.size, dtype=bool)
        for caveat in self.marks.keys() & caveats:
            found |= self.marks[caveat].astype(bool)
        return found

    def has_rank(self, rank: Rank) -> BoolArray:
        """Mark the results that have a caveat of this rank."""
        return self.has(*(caveat for caveat in self.marks if caveat.value.rank is rank))

    def details_of(self, caveat: Caveat) -> list[Any]:
        """List the distinct details, such as years, that results give a caveat. True is none."""
        return list(dict.fromkeys(self._marks_of(caveat)[self.has(caveat)].tolist()))

    def adding(self, more: CaveatMarks, among: BoolArray | bool = True) -> "ResultCaveats":
        """Give a copy with more caveats, for just the results that `among` marks."""
        marks = dict(self.marks)
        for caveat, applies in more.items():
            if (added := applies.astype(bool) & among).any():
                marks[caveat] = np.where(added, applies, self._marks_of(caveat))
        return ResultCaveats(self.size, marks)

    def without(
        self, caveats: Collection[Caveat], among: BoolArray | bool = True
    ) -> "ResultCaveats":
        """Give a copy without some caveats, for just the results that `among` marks."""
        kept = {caveat: own for caveat, own in self.marks.items() if caveat not in caveats}
        rest = {caveat: own for caveat, own in self.marks.items() if caveat in caveats}
        return ResultCaveats(self.size, kept).adding(rest, np.logical_not(among))

    def take(self, results: IntArray | Sequence[int]) -> "ResultCaveats":
        """Give the caveats of just these results, in this order."""
        rows = np.asarray(results, dtype=np.int64)
        return ResultCaveats(len(rows)).adding(
            {caveat: own[rows] for caveat, own in self.marks.items()}
        )

    def notes(self, unit: str = "row") -> list[str]:
        """Write each result's caveats as one text for the CSV. `unit` names what is resampled."""
        return self._texts(Caveat.note, unit)

    def plain_notes(self, unit: str) -> list[str]:
        """Write each result's caveats as one text for the screen.

        `unit` names what is resampled.
        """
        return self._texts(Caveat.plain_note, unit)

    def _texts(self, write: Callable[[Caveat, str, object], str], unit: str) -> list[str]:
        """Join each result's caveats with semicolons, the gravest first, as `write` words them."""
        caveats = self.gravest_first
        cases = list(zip(*(self.marks[caveat].tolist() for caveat in caveats), strict=True))
        texts = {}
        for case in set(cases):
            own = (write(c, unit, mark) for c, mark in zip(caveats, case, strict=True) if mark)
            texts[case] = "; ".join(dict.fromkeys(own))
        return [texts[case] for case in cases] or [""] * self.size

    def _marks_of(self, caveat: Caveat) -> Array:
        """Give each result's mark or detail for one caveat, which is all False if none has it."""
        return self.marks.get(caveat, np.zeros(self.size, dtype=bool))
