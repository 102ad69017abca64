"""The sentence on a trend, and the one caveat line that matters most."""

import numpy as np
import pandas as pd

from cubeci_core.analysis.trends.shape_evidence import sound_values
from cubeci_core.analysis.trends.table import Trends
from cubeci_core.analysis.trends.verdicts import Verdict
from cubeci_core.cube.labels import species_title
from cubeci_core.explain.caveat_lines import CaveatLine, caveat_of, trend_caveat_line
from cubeci_core.explain.numbers import number, signed_percent, size_in_percent
from cubeci_core.explain.verdict_words import verb
from cubeci_core.explain.words import what_is_measured
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.support.errors import capitalised, percent


def trend_answer(trends: Trends, series: int, name: str = "") -> tuple[str, str]:
    """Write the sentence on one series' trend, and its caveat line, which may be "".

    The sentence gives the verdict with the rate and its limits, describes a step or a turn, or says
    why there is no verdict. `name` is the species, if the series has one.
    """
    verdict = trends.verdicts[series]
    row = trends.table.iloc[series]
    name = species_title(name)
    subject = _subject(trends, name)
    if trends.limits.caveats.has(Caveat.CONSTANT)[series] and row["change"] == 0:
        return (
            f"{subject} did not change at all from {row['first_year']} to {row['last_year']}.",
            "",
        )
    if verdict is Verdict.NONE:
        reason = trends.limits.caveats.take([series]).gravest_first[0]
        return f"{capitalised(row['note'])}.", CaveatLine(reason.value.advice.remedy, reason)
    if verdict is Verdict.TOO_FEW:
        return (
            f"There are too few data for a verdict{name and f' on {name}'}: "
            f"{_lacking(trends, series)}.",
            "",
        )
    if verdict is Verdict.WITHHELD:
        return f"There is no verdict{name and f' on {name}'} yet.", trend_caveat_line(
            trends, [series]
        )
    if verdict is Verdict.STEP:
        is_named = bool(name) and trends.settings.indicator.is_index
        return _step_sentence(trends, series, f"The index of {name}" if is_named else subject)
    if verdict in (Verdict.PEAK, Verdict.TROUGH):
        return _turn_sentence(trends, series, subject, verdict), trend_caveat_line(trends, [series])
    later = trends.recent
    years = f"from {row['first_year']} to {row['last_year']}"
    opening = f"{subject} {verb(verdict, trends.plan)}"
    if later and (turned := later.verdicts[series]) in {Verdict.DOWN, Verdict.UP} - {verdict}:
        start = later.table["first_year"][series]
        since = f"{verb(turned, trends.plan)} by {_rate(later, series)} from {start}"
        caveat_line = trend_caveat_line(later, [series]) or trend_caveat_line(trends, [series])
        return f"{opening} {years} as a whole, but {since} ({_limits(later, series)}).", caveat_line
    if verdict in (Verdict.DOWN, Verdict.UP):
        amount = f"by {_rate(trends, series)} {years}"
        sentence = f"{opening} {amount} ({_limits(trends, series)}). {_in_all(row)}"
    else:
        rate = f"{signed_percent(row['change'])} a year"
        sentence = f"{opening} {years}: {rate} ({_limits(trends, series)})."
        if row["trend"] == "stable":  # Over many years, that can still be much.
            sentence += f" {_in_all(row)}"
    return sentence, trend_caveat_line(trends, [series])


def plain_trend(trends: Trends, series: int) -> str:
    """Write the sentence on the trend of a statistic that only describes the table.

    Its subject is "the estimate", and any caveat line follows after a semicolon.
    """
    verdict = trends.verdicts[series]
    row = trends.table.iloc[series]
    years = f"From {row['first_year']} to {row['last_year']}"
    caveat_line = trend_caveat_line(trends, [series])
    step = trends.steps[series]
    turn = trends.turns[series]
    if verdict is Verdict.NONE:
        return f"{capitalised(row['note'])}."
    if verdict is Verdict.TOO_FEW:
        return f"There are too few data for a trend: {_lacking(trends, series)}."
    if trends.limits.caveats.has(Caveat.CONSTANT)[series]:
        return f"{years}, the estimate did not change at all."
    if verdict is Verdict.WITHHELD:
        clause = "Its trend has no verdict"
    elif verdict is Verdict.STEP and step:
        way = "jumped" if step.rises else "dropped"
        clause = f"The estimate {way} in one step in {_when(trends, step.position)}"
        caveat_line = _step_sentence(trends, series, "")[1]
    elif verdict in (Verdict.PEAK, Verdict.TROUGH) and turn:
        extreme = f"{'peak' if turn.is_peak else 'low'} in {_when(trends, turn.position)}"
        clause = f"{years}, the estimate {verb(verdict, trends.plan)}, with a {extreme}"
    elif verdict in (Verdict.DOWN, Verdict.UP):
        amount = f"by {_rate(trends, series)} ({_limits(trends, series)})"
        clause = f"{years}, the estimate {verb(verdict, trends.plan)} {amount}"
    else:
        amount = f"{signed_percent(row['change'])} a year ({_limits(trends, series)})"
        clause = f"{years}, the estimate {verb(verdict, trends.plan)}, at {amount}"
    if not caveat_line:
        return f"{clause}."
    return CaveatLine(
        f"{clause}; {caveat_line[0].lower()}{caveat_line[1:]}", caveat_of(caveat_line)
    )


def _subject(trends: Trends, name: str) -> str:
    """Give the subject of a sentence on a trend: the species, or else what was measured."""
    if name and trends.settings.indicator.is_index:
        return capitalised(name)
    return capitalised(what_is_measured(trends.settings, trends.draws.selection, name).text)


def _rate(trends: Trends, series: int) -> str:
    """Write the size of a series' trend, as in "4.2% a year"."""
    return f"{size_in_percent(trends.change[series])} a year"


def _limits(trends: Trends, series: int) -> str:
    """Write the interval of a series' trend, in percent a year."""
    lower, upper = map(signed_percent, trends.limits.bounds[series])
    return f"{percent(trends.settings.conf)} interval: {lower} to {upper} a year"


def _in_all(row: pd.Series) -> str:
    """Write the sentence on a trend's total change over all its years, with limits."""
    total, lower, upper = (signed_percent(row[f"total_{end}"]) for end in ("change", "ll", "ul"))
    return f"In all, a curve at that steady rate changes by {total} ({lower} to {upper})."


def _lacking(trends: Trends, series: int) -> str:
    """Write the clause on what a series lacks for a verdict: records, or rows in most years."""
    if trends.records[series] < LEAST_RECORDS:
        noun = trends.draws.selection.sampling.finds
        return f"it takes {LEAST_RECORDS} {noun}, and has {trends.records[series]}"
    return "most years have under five rows"


def _when(trends: Trends, position: int) -> str:
    """Name the year or the period at a position in the series."""
    return trends.draws.selection.cube.name_of_year(trends.yearly.years[position])


def _step_sentence(trends: Trends, series: int, subject: str) -> tuple[str, str]:
    """Give the sentence on a series' step, with the averages before and since, and a caveat line.

    The line gives a caveat that may explain the step, or else its likely cause.
    """
    step = trends.steps[series]
    values = trends.yearly.values[series]
    assert step is not None
    if not step.vanishes:
        values = sound_values(trends.draws, trends.yearly)[series]
    before, after = (number(np.nanmean(side), 2) for side in np.split(values, [step.position]))
    sentence = (
        f"{subject} {'jumped' if step.rises else 'dropped'} in one step in"
        f" {_when(trends, step.position)}, from an average of {before} before to {after} since."
    )
    if trends.limits.caveats.has(Caveat.UNLIKE_VISITS, Caveat.SOME_SPECIES)[series]:
        return sentence, trend_caveat_line(trends, [series])
    if step.vanishes:
        return sentence, "It has not been found since: it has gone, or is no longer recorded."
    cause = trends.draws.selection.sampling.causes_of_a_step[step.rises]
    return sentence, f"That is no steady trend: {cause}."


def _turn_sentence(trends: Trends, series: int, subject: str, verdict: Verdict) -> str:
    """Write the sentence on a series with a peak or a trough: its first, turning and last value."""
    turn = trends.turns[series]
    values = sound_values(trends.draws, trends.yearly)[series]
    assert turn is not None
    known = np.flatnonzero(np.isfinite(values))
    first, middle, last = (
        f"{number(values[i])} in {_when(trends, i)}" for i in (known[0], turn.position, known[-1])
    )
    return f"{subject} {verb(verdict, trends.plan)}: from {first} to {middle}, and to {last}."
