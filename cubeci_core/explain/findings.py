"""A finding is one piece of advice on a result, with the groups that it concerns."""

from dataclasses import dataclass

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.intervals.advice import TOO_FEW_UNITS, UNEVEN_EFFORT, Advice
from cubeci_core.intervals.caveats import ALWAYS_TOLD, Caveat, Rank
from cubeci_core.intervals.flags import Flags
from cubeci_core.problem.selection import Selection
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import capitalised
from cubeci_core.support.messages import Message, Setting


@dataclass(frozen=True)
class Finding:
    caveats: list[Caveat]
    note: str
    remedy: str
    results: IntArray
    of_most: bool  # It applies to most groups, and so is said once instead of on each.

    @property
    def title(self) -> str:
        return capitalised(self.note)


def findings_in(flags: Flags, selection: Selection, unit: str) -> list[Finding]:
    """List a finding for each piece of advice, the gravest first.

    Where no result has limits, the likely cause comes before the advice on its symptoms.
    """
    # A lone species is measured against itself, so no other statistic would make it vary.
    flags = flags.without([Caveat.CONSTANT], flags.has(Caveat.FEW_SPECIES))
    ordered = flags.caveats
    if flags.has_rank(Rank.NO_LIMITS).all():
        ordered.sort(key=lambda caveat: caveat not in ALWAYS_TOLD)
    found = []
    for advice in dict.fromkeys(caveat.value.advice for caveat in ordered):
        caveats = [caveat for caveat in flags.caveats if caveat.value.advice is advice]
        results = np.flatnonzero(flags.has(*caveats))
        own = flags.details_of(caveats[0])
        note = caveats[0].plain_note(unit, own[0] if len(own) == 1 else True)
        of_most = flags.size > 3 and 2 * len(results) > flags.size
        found.append(Finding(caveats, note, _remedy(advice, selection), results, of_most))
    return found


def findings(result: Result) -> list[Finding]:
    """List the result's warnings, one for each remedy, with the groups that it concerns."""
    return findings_in(result.flags, result.selection, result.unit_noun)


def own_flags(result: Result) -> Flags:
    """Give the caveats that set a group apart from most."""
    return result.flags.without([c for f in findings(result) if f.of_most for c in f.caveats])


def corrected_statistic(selection: Selection) -> str | None:
    """Name the indicator that asks the same question, and allows for effort."""
    indicator = selection.problem.indicator
    if indicator and indicator.per_species and not indicator.corrects_effort:
        return selection.sampling.species_index
    return None


def _remedy(advice: Advice, selection: Selection) -> str:
    """Give the remedy, with the statistic or the years that would help in this analysis."""
    if advice is UNEVEN_EFFORT and (name := corrected_statistic(selection)):
        better = f" '{CATALOGUE[name].title}' allows for effort: choose it with "
        return Message(advice.remedy, better, Setting("stat", name), ".")
    if advice is TOO_FEW_UNITS:
        return selection.sampling.few_sites_remedy or advice.remedy
    if advice.needs_years and any(r.rows and r.setting == "years" for r in selection.removals):
        return Message(advice.remedy, " Including more years may help.")
    return advice.remedy
