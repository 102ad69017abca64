"""A result's caveats, summed up: each one once, with the groups that it concerns."""

from dataclasses import dataclass

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.cube.roles import YEAR
from cubeci_core.intervals.caveats import WORDING, caveats_in, note_for
from cubeci_core.intervals.kind import FEW_UNITS
from cubeci_core.support.arrays import IntArray

_SHORTEST_STRETCH = 5


@dataclass(frozen=True)
class Finding:
    note: str
    remedy: str
    results: IntArray

    @property
    def title(self) -> str:
        return self.note[0].upper() + self.note[1:]


def flags_of(result: Result) -> IntArray:
    """Each group's caveats under any interval type that is heeded."""
    return np.asarray(
        np.bitwise_or.reduce([result.limits[kind.name].flags for kind in result.heeded])
    )


def findings(result: Result) -> list[Finding]:
    flags = flags_of(result)
    return [
        Finding(
            note_for(caveat, result.unit_noun),
            WORDING[caveat].remedy_for(result.indicator),
            np.flatnonzero(flags & int(caveat)),
        )
        for caveat in caveats_in(int(np.bitwise_or.reduce(flags)))
    ]


def well_sampled_years(result: Result) -> tuple[int, int] | None:
    """The longest stretch of years with enough rows, where thin years would crowd it out."""
    if list(result.labels) != [YEAR]:
        return None
    enough = result.problem.rows >= FEW_UNITS
    stretch = np.cumsum(~enough)[enough]
    if enough.mean() > 2 / 3 or np.bincount(stretch, minlength=1).max() < _SHORTEST_STRETCH:
        return None
    years = result.labels[YEAR].to_numpy()[enough][stretch == np.bincount(stretch).argmax()]
    return int(years[0]), int(years[-1])
