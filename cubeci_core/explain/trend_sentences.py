"""A trend is told in one sentence, and one line of caution: the one that matters most."""

from collections.abc import Sequence

import numpy as np

from cubeci_core.analysis.trends import Trends
from cubeci_core.cube.effort import EffortChange
from cubeci_core.cube.periods import Periods
from cubeci_core.explain.verdicts import (
    Verdict,
    hangs_on_its_years,
    is_relative,
    verb,
    verdicts,
    yardstick,
)
from cubeci_core.explain.words import capitalised, number, signed_percent, what_is_measured
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.circumstances import thin_last_year
from cubeci_core.support.errors import percent

_CAUTIONS = {
    Caveat.MISSING_ZEROS: "Zeros have no rows here, so this misses species that come and go.",
    Caveat.SITES_DIFFER: "The sites or visits differ between years, which alone can cause this.",
    Caveat.NO_ZEROS: "With one species and no zeros, the table cannot show sites that it left.",
    Caveat.FEW_SPECIES: "There are too few other species to measure the effort by.",
}
_LESSER_CAUTIONS = {
    Caveat.CUT_SHORT: "A period is cut short or lacks a year.",
    Caveat.THIN_YEARS: "Over a third of the years have few rows.",
    Caveat.EXTRAPOLATED: "Years with too few finds for an estimate are left out.",
}
RELATIVE_CAUTION = (
    "The index is relative: it follows changes in what people record, and misses a change that"
    " most species share."
)
_CLASSES = (Verdict.DOWN, Verdict.UP, Verdict.STABLE)


def trend_answer(trends: Trends, series: int, name: str = "") -> tuple[str, str]:
    """Write one series' sentence and its caution. `name` is that of its species, if it has one."""
    verdict, row = verdicts(trends)[series], trends.table.iloc[series]
    subject = _subject(trends, name)
    if trends.limits.flags[series] == Caveat.CONSTANT and row["change"] == 0:
        return (
            f"{subject} did not change at all from {row['first_year']} to {row['last_year']}.",
            "",
        )
    if verdict is Verdict.NONE:
        return f"{capitalised(row['note'])}.", ""
    if verdict is Verdict.TOO_FEW:
        return (
            f"There are too few data for a verdict{name and f' on {name}'}: "
            f"{_lacking(trends, series)}.",
            "",
        )
    if verdict is Verdict.STEP:
        return _step_sentence(trends, series, subject)
    if verdict in (Verdict.PEAK, Verdict.TROUGH):
        return _turn_sentence(trends, series, subject, verdict), trend_caution(trends, [series])
    later, years = trends.recent, f"from {row['first_year']} to {row['last_year']}"
    opening = f"{subject} {_verb(trends, verdict)}"
    if later and (turned := verdicts(later)[series]) in {Verdict.DOWN, Verdict.UP} - {verdict}:
        start = later.table["first_year"][series]
        since = f"{_verb(trends, turned)} by {_rate(later, series)} from {start}"
        caution = trend_caution(later, [series]) or trend_caution(trends, [series])
        return f"{opening} {years} as a whole, but {since} ({_limits(later, series)}).", caution
    if verdict in (Verdict.DOWN, Verdict.UP):
        amount = f"by {_rate(trends, series)} {years}, or {_over_the_span(trends, series)} in all"
        sentence = f"{opening} {amount} ({_limits(trends, series)})."
    else:
        rate = f"{signed_percent(row['change'])} a year"
        sentence = f"{opening} {years}: {rate} ({_limits(trends, series)})."
    return sentence, trend_caution(trends, [series])


def _subject(trends: Trends, name: str) -> str:
    if name and trends.settings.indicator.site_model:
        return capitalised(name)
    return capitalised(what_is_measured(trends.settings, trends.draws.selection, name))


def _verb(trends: Trends, verdict: Verdict) -> str:
    settings = trends.settings
    if is_relative(settings) and verdict in _CLASSES:
        return f"{verb(verdict, settings)} {yardstick(settings)}"
    return verb(verdict, settings)


def _rate(trends: Trends, series: int) -> str:
    return f"{signed_percent(trends.change[series])[1:]} a year"


def _limits(trends: Trends, series: int) -> str:
    lower, upper = map(signed_percent, trends.limits.bounds[series])
    return f"{percent(trends.settings.conf)} interval: {lower} to {upper} a year"


def _over_the_span(trends: Trends, series: int) -> str:
    first, last = (ends[series] for ends in trends.yearly.ends())
    factor = (1 + trends.change[series] / 100) ** (last - first)
    if factor >= 2:
        return f"{number(factor, 2)}-fold"
    return "over 99%" if factor < 0.01 else signed_percent(100 * (factor - 1))[1:]


def _lacking(trends: Trends, series: int) -> str:
    if trends.records[series] < LEAST_RECORDS:
        noun = "counts above zero" if trends.draws.selection.is_survey else "records"
        return f"it takes {LEAST_RECORDS} {noun}, and has {trends.records[series]}"
    return "most years have under five rows"


def _when(trends: Trends, position: int) -> str:
    year, periods = int(trends.yearly.years[position]), trends.draws.selection.cube.periods
    return periods.name(year) if periods else str(year)


def _step_sentence(trends: Trends, series: int, subject: str) -> tuple[str, str]:
    step, values = trends.steps[series], trends.yearly.values[series]
    assert step is not None
    before, after = (number(np.nanmean(side), 2) for side in np.split(values, [step.position]))
    if trends.settings.indicator.site_model and trends.settings.indicator.per_species:
        subject = f"The index of {subject}"
    sentence = (
        f"{subject} {'jumped' if step.rises else 'dropped'} in one step in"
        f" {_when(trends, step.position)}, from an average of {before} before to {after} since."
    )
    if step.vanishes:
        return sentence, "It has not been found since: it has gone, or is no longer recorded."
    if trends.draws.selection.is_survey:
        return sentence, "That is no steady trend: check whether the method changed then."
    cause = "began" if step.rises else "ended"
    return sentence, f"That is no steady trend: a survey or a source of records probably {cause}."


def _turn_sentence(trends: Trends, series: int, subject: str, verdict: Verdict) -> str:
    turn, values = trends.turns[series], trends.yearly.values[series]
    assert turn is not None
    known = np.flatnonzero(np.isfinite(values))
    first, middle, last = (
        f"{number(values[i])} in {_when(trends, i)}" for i in (known[0], turn.position, known[-1])
    )
    return f"{subject} {verb(verdict, trends.settings)}: from {first} to {middle}, and to {last}."


def trend_caution(trends: Trends, series: Sequence[int], noun: str = "panel") -> str:
    """Choose the caution that matters most for some series, or none."""
    flags = Caveat(int(np.bitwise_or.reduce(trends.limits.flags[list(series)])))
    changes = [change for i in series if (change := trends.effort[i])]
    periods = trends.draws.selection.cube.periods
    if changes and Caveat.NO_ZEROS in flags:
        fact = _effort_fact(max(changes, key=lambda change: change.factor), periods)
        return f"{capitalised(fact)}, and with no zeros the table cannot tell effort from nature."
    if caution := gravest_caution(flags):
        return caution
    if is_relative(trends.settings):
        return RELATIVE_CAUTION
    if Caveat.ENDS_EARLY in flags and len(series) == 1:
        return "The series ends there, though later years were sampled."
    if changes:
        change = max(changes, key=lambda change: change.factor)
        shared = changes.count(change) == len(series)
        return effort_sentence(change, periods, "" if shared else f"in the most uneven {noun}, ")
    if Caveat.INCOMPLETE in flags:
        return f"{thin_last_year(trends.draws)} may be incomplete."
    found, hangs = verdicts(trends), hangs_on_its_years(trends)
    if count := sum(hangs[i] and found[i] in _CLASSES for i in series):
        whose = (
            f"For {count} of them, the" if len(series) > 1 else "The years scatter widely, so the"
        )
        return f"{whose} verdict depends on which years are included."
    turn = trends.turns[series[0]]
    if len(series) == 1 and turn and found[series[0]] in _CLASSES:
        return f"The change was not steady: it turned in {_when(trends, turn.position)}."
    return next((text for caveat, text in _LESSER_CAUTIONS.items() if caveat in flags), "")


def gravest_caution(flags: Caveat) -> str:
    """Give the caution for a flaw in the data that could be all there is to the result."""
    return next((text for caveat, text in _CAUTIONS.items() if caveat in flags), "")


def effort_sentence(change: EffortChange, periods: Periods | None, where: str = "") -> str:
    fact = capitalised(where + _effort_fact(change, periods))
    return f"{fact}, so this may show effort as well as nature."


def _effort_fact(change: EffortChange, periods: Periods | None) -> str:
    """Quote the two years or periods that differ most in effort."""
    if not change.has_figures:
        return change.note
    before, after = (f"{x:,.0f}" if x == round(x) else number(x) for x in change.amounts)
    verb = "grew" if change.amounts[1] > change.amounts[0] else "fell"
    first, last = (periods.name(int(year)) if periods else year for year in change.years)
    # A cube's row holds several records, which the sentence before this one may have counted.
    noun = change.noun.replace("records", "the rows")
    return f"{noun} {verb} from {before} in {first} to {after} in {last}"
