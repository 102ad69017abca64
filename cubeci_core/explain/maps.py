"""What a map says, in a sentence."""

import numpy as np

from cubeci_core.analysis.maps.change import LEAST_CELLS, ChangeMap
from cubeci_core.analysis.maps.values import CellMap
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.fit import LEAST_YEARS
from cubeci_core.analysis.trends.table import Trends
from cubeci_core.analysis.trends.verdicts import Verdict
from cubeci_core.cube.roles import NAME, TAXON
from cubeci_core.cube.sampling.places import ONE_SPECIES
from cubeci_core.explain.answer import Answer
from cubeci_core.explain.caveat_lines import result_caveat_line, trend_caveat_line
from cubeci_core.explain.given_advice import advice_on_caveats
from cubeci_core.explain.methods import methods_paragraph, trend_methods
from cubeci_core.explain.numbers import digits_for, number, span
from cubeci_core.explain.verdict_words import verb
from cubeci_core.explain.words import joined, quantity, what_is_measured
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.support.errors import counted
from cubeci_core.support.messages import Message, Setting

_CHANGES = (Verdict.DOWN, Verdict.UP, Verdict.STEP, Verdict.PEAK, Verdict.TROUGH)


def map_sentence(cell_map: CellMap) -> str:
    """Write the sentence on the range and the median of the coloured cells' estimates.

    It says so instead if there are none, or all are equal. The highest cell is not named, as that
    is often just noise.
    """
    result = cell_map.result
    values = np.nan_to_num(result.estimate[cell_map.coloured])
    if not len(values):
        return "No cell has enough data for an estimate. Try larger cells."
    digits = digits_for(result)
    cells = counted(len(values), "cell")
    if values.min() == values.max():
        return f"The estimate is {number(values[0], digits)} throughout, in {cells}."
    spread = span(values.min(), values.max(), digits)
    median = number(float(np.median(values)), digits)
    return (
        f"Over the {cells} in colour, the estimates run from {spread}, with a median of {median}."
    )


def change_title(change: ChangeMap) -> str:
    """Write the title of a map of change: the statistic, any species, and the kind of area."""
    source = change.source
    names = source.draws.selection.labels.get(NAME) if source else None
    of = "" if names is None else f" of {names.iloc[0]}"
    return f"{quantity(change.settings)}{of}: change by {change.areas.cube.area_title}"


def change_unit(change: ChangeMap) -> str:
    """Write the colour scale's title, with the years: a trend in % a year, or a change in %."""
    years = f" from {change.years}" if change.years else ""
    return f"Trend{years} (% a year)" if change.is_trend else f"Change{years} (%)"


def change_answer(change: ChangeMap) -> Answer:
    """Write the answer that counts the areas under each kind of change, and how many chance gives.

    If no area could be tested, it says why and what to do.
    """
    source = change.source
    settings = change.settings
    noun = change.areas.noun
    tested = int((change.directions != "too few").sum())
    if obstacle := _why_nothing_is_mapped(change, tested):
        return obstacle
    assert source is not None
    labels = source.draws.selection.labels
    name = str(labels[NAME if NAME in labels else TAXON].iloc[0]) if TAXON in labels else ""
    subject = what_is_measured(settings, source.draws.selection).text
    if name and name != ONE_SPECIES:
        subject = name
    if isinstance(source, Trends):
        series = np.flatnonzero(source.classified).tolist()
        caveat_line = trend_caveat_line(source, series, noun)
    else:
        caveat_line = result_caveat_line(source, np.flatnonzero(source.main_limits.known), noun)
    opening = f"From {change.years}, {subject}"
    if tested == 1:
        (only,) = (v for v in change.verdicts if v is not Verdict.TOO_FEW)
        way = "had no clear change" if only is Verdict.UNCLEAR else verb(only, change.plan)
        return Answer(f"{opening} {way} in the only {noun} with enough data.", caveat_line)
    areas = f"of the {tested:,} {noun}s with enough data"
    ways: list[str] = []
    for verdict in _CHANGES:
        if count := change.verdicts.count(verdict):
            ways.append(f"{verb(verdict, change.plan, again=bool(ways))} in {count:,}")
    if not ways:
        return Answer(f"{opening} changed clearly in none {areas}.", caveat_line)
    by_chance = tested * (1 - settings.conf)
    chance = f"About {by_chance:.0f}" if by_chance >= 1 else "Fewer than one"
    return Answer(
        f"{opening} {joined(ways)} {areas}.", f"{chance} would by chance. {caveat_line}".strip()
    )


def _why_nothing_is_mapped(change: ChangeMap, tested: int) -> Answer | None:
    """Say why no area's change could be tested and what to do, or give None if some could.

    `tested` is the number of areas with enough data.
    """
    source = change.source
    noun = change.areas.noun
    if isinstance(source, Result) and not tested:
        caveats = source.main_limits.caveats.without([Caveat.EFFORT])
        for given in advice_on_caveats(caveats, source.selection, source.unit_noun)[:1]:
            return Answer(f"No {noun} can be compared: {given.note}.", given.remedy)
    if isinstance(source, Trends) and len(source.yearly.years) < LEAST_YEARS:
        lead = (
            f"There is no trend to map: it takes {LEAST_YEARS} years or periods, and there are"
            f" {len(source.yearly.years)}."
        )
        return Answer(lead, Message("Choose a baseline with ", Setting("ref-group"), " instead."))
    if source is None or not tested:
        need = f"{LEAST_YEARS} years" if change.is_trend else f"{LEAST_CELLS} cells, and both years"
        lead = f"No {noun} has enough data: it takes {LEAST_RECORDS} records, in {need}."
        return Answer(lead, "Try larger areas.")
    return None


def change_methods(change: ChangeMap) -> str:
    """Write the map's methods paragraph."""
    source = change.source
    noun = change.areas.noun
    assert source is not None
    text = trend_methods(source) if isinstance(source, Trends) else methods_paragraph(source)
    rule = (
        f"We mapped each {noun} with at least {LEAST_RECORDS} records, and did not correct for the"
        f" number of {noun}s tested."
    )
    return Message.joining([text, rule])
