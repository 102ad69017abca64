"""A result's caveats, summed up: each one once, with the groups that it concerns."""

from dataclasses import dataclass

import numpy as np

from cubeci_core.analysis import Result
from cubeci_core.arrays import IntArray
from cubeci_core.caveats import WORDING, Caveat, caveats_in, note_for


@dataclass(frozen=True)
class Finding:
    caveat: Caveat
    note: str
    remedy: str
    results: IntArray


def flags_of(result: Result) -> IntArray:
    """Each group's caveats under any interval type."""
    return np.asarray(np.bitwise_or.reduce(list(result.flags.values())))


def findings(result: Result) -> list[Finding]:
    flags = flags_of(result)
    return [
        Finding(
            caveat,
            note_for(caveat, result.unit_noun),
            WORDING[caveat].remedy,
            np.flatnonzero(flags & int(caveat)),
        )
        for caveat in caveats_in(int(np.bitwise_or.reduce(flags)))
    ]
