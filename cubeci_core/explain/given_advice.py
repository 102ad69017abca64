"""Advice as it is given: each piece with the results that need it."""

from dataclasses import dataclass

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.intervals.advice import TOO_FEW_UNITS, UNEVEN_EFFORT, Advice
from cubeci_core.intervals.caveats import ALWAYS_TOLD, Caveat, Rank
from cubeci_core.intervals.result_caveats import ResultCaveats
from cubeci_core.problem.selection import Selection
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import capitalised
from cubeci_core.support.messages import Message, Setting


@dataclass(frozen=True)
class GivenAdvice:
    """One warning: the caveats that share a remedy, their note, and the results that have them."""

    caveats: list[Caveat]
    note: str
    remedy: str
    results: IntArray
    of_most: bool  # It applies to most groups, and so is said once instead of on each.

    @property
    def title(self) -> str:
        """The note, with a capital letter."""
        return capitalised(self.note)


def advice_on_caveats(caveats: ResultCaveats, selection: Selection, unit: str) -> list[GivenAdvice]:
    """List each piece of advice that the caveats call for, with its results, the gravest first.

    `unit` is the notes' word for what is resampled. Where no result has limits, the likely cause
    comes before the advice on its symptoms.
    """
    # A lone species is measured against itself, so no other statistic would make it vary.
    caveats = caveats.without([Caveat.CONSTANT], caveats.has(Caveat.FEW_SPECIES))
    ordered = caveats.gravest_first
    if caveats.has_rank(Rank.NO_LIMITS).all():
        ordered.sort(key=lambda caveat: caveat not in ALWAYS_TOLD)
    given = []
    for advice in dict.fromkeys(caveat.value.advice for caveat in ordered):
        reasons = [caveat for caveat in caveats.gravest_first if caveat.value.advice is advice]
        results = np.flatnonzero(caveats.has(*reasons))
        own = caveats.details_of(reasons[0])
        note = reasons[0].plain_note(unit, own[0] if len(own) == 1 else True)
        of_most = caveats.size > 3 and 2 * len(results) > caveats.size
        given.append(GivenAdvice(reasons, note, _remedy(advice, selection), results, of_most))
    return given


def advice_on(result: Result) -> list[GivenAdvice]:
    """List the result's warnings, one for each remedy, with the groups that it concerns."""
    return advice_on_caveats(result.caveats, result.selection, result.unit_noun)


def own_caveats(result: Result) -> ResultCaveats:
    """Give the results' caveats, less those whose advice applies to most groups."""
    common = [caveat for given in advice_on(result) if given.of_most for caveat in given.caveats]
    return result.caveats.without(common)


def corrected_statistic(selection: Selection) -> str | None:
    """Name the species index that allows for effort, if the indicator is per species and does not.

    Otherwise give None.
    """
    indicator = selection.problem.indicator
    if indicator and indicator.per_species and not indicator.corrects_effort:
        return selection.sampling.species_index
    return None


def _remedy(advice: Advice, selection: Selection) -> str:
    """Give an advice's remedy, fitted to this analysis.

    It may name a statistic that allows for effort, suit the sampling's sites, or suggest more years
    where a filter removed some.
    """
    if advice is UNEVEN_EFFORT and (name := corrected_statistic(selection)):
        better = f" '{CATALOGUE[name].title}' allows for effort: choose it with "
        return Message(advice.remedy, better, Setting("stat", name), ".")
    if advice is TOO_FEW_UNITS:
        return selection.sampling.few_sites_remedy or advice.remedy
    if advice.needs_years and any(r.rows and r.setting == "years" for r in selection.removals):
        return Message(advice.remedy, " Including more years may help.")
    return advice.remedy
