"""This module says what a map says, in a sentence."""

import numpy as np

from cubeci_core.analysis.cell_map import CellMap
from cubeci_core.analysis.change_map import LEAST_CELLS, ChangeMap
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trend_fit import LEAST_YEARS
from cubeci_core.analysis.trends import Trends
from cubeci_core.cube.design import ONE_SPECIES
from cubeci_core.cube.roles import NAME, TAXON
from cubeci_core.explain.advice import advice_for, plain_note, remedy
from cubeci_core.explain.answer import Answer, caution_for
from cubeci_core.explain.methods import methods_paragraph, trend_methods
from cubeci_core.explain.trend_sentences import trend_caution
from cubeci_core.explain.verdicts import Verdict, is_relative, verb, yardstick
from cubeci_core.explain.words import (
    digits_for,
    number,
    quantity,
    span,
    what_is_measured,
)
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.caveats import WITHHOLDING, Caveat
from cubeci_core.support.errors import counted


def map_sentence(cell_map: CellMap) -> str:
    """Describe the spread over the cells. The highest is not named, as that is often just noise."""
    result = cell_map.result
    values = np.nan_to_num(result.estimate[cell_map.coloured])
    if not len(values):
        return "No cell has enough data for an estimate. Try larger cells."
    digits, cells = digits_for(result), counted(len(values), "cell")
    if values.min() == values.max():
        return f"The estimate is {number(values[0], digits)} throughout, in {cells}."
    spread = span(values.min(), values.max(), digits)
    median = number(float(np.median(values)), digits)
    return (
        f"Over the {cells} in colour, the estimates run from {spread}, with a median of {median}."
    )


def change_title(change: ChangeMap) -> str:
    return f"{quantity(change.settings)}: change by {change.areas.title}"


def change_unit(change: ChangeMap) -> str:
    """Name what the colours measure."""
    years = f" from {change.years}" if change.years else ""
    return f"Trend{years} (% a year)" if change.is_trend else f"Change{years} (%)"


def change_answer(change: ChangeMap) -> Answer:
    """Count the areas that rose and fell, and say how many would by chance."""
    source, settings, noun = change.source, change.settings, change.areas.noun
    up, down, unclear = (int((change.directions == way).sum()) for way in ("up", "down", "unclear"))
    tested = up + down + unclear
    if isinstance(source, Result) and not tested:
        flags = int(np.bitwise_or.reduce(source.main_limits.flags)) & ~int(Caveat.EFFORT)
        for advice in advice_for(flags & int(WITHHOLDING) or flags)[:1]:
            reason = plain_note(advice.caveats, source.unit_noun)
            return Answer(f"No {noun} can be compared: {reason}.", remedy(advice, source.selection))
    if source is None or not tested:
        need = f"{LEAST_YEARS} years" if change.is_trend else f"{LEAST_CELLS} cells, and both years"
        lead = f"No {noun} has enough data: it takes {LEAST_RECORDS} records, in {need}."
        return Answer(lead, "Try larger areas.")
    labels = source.draws.selection.labels
    name = str(labels[NAME if NAME in labels else TAXON].iloc[0]) if TAXON in labels else ""
    subject = what_is_measured(settings, source.draws.selection)
    if name and name != ONE_SPECIES:
        subject = name
    fell, rose = (verb(way, settings) for way in (Verdict.DOWN, Verdict.UP))
    if is_relative(settings):
        other = yardstick(settings)
        fell, rose = f"{fell} {other}", f"{rose} {other if tested == 1 else 'it'}"
    if isinstance(source, Trends):
        series = np.flatnonzero(source.has_enough_data & source.limits.known).tolist()
        caution = trend_caution(source, series, noun)
    else:
        caution = caution_for(source, np.flatnonzero(source.main_limits.known), noun)
    if tested == 1:
        way = fell if down else rose if up else "had no clear change"
        return Answer(
            f"From {change.years}, {subject} {way} in the only {noun} with enough data.", caution
        )
    areas = f"of the {tested:,} {noun}s with enough data"
    if not up + down:
        return Answer(f"From {change.years}, {subject} changed clearly in none {areas}.", caution)
    ways = f"{fell} in {down or 'none'} and {rose} in {up or 'none'}"
    lead = f"From {change.years}, {subject} {ways} {areas}."
    by_chance = tested * (1 - settings.conf)
    chance = f"About {by_chance:.0f}" if by_chance >= 1 else "Fewer than one"
    return Answer(lead, f"{chance} would by chance. {caution}".strip())


def change_methods(change: ChangeMap) -> str:
    """Write the map's methods paragraph."""
    source, noun = change.source, change.areas.noun
    assert source is not None
    text = trend_methods(source) if isinstance(source, Trends) else methods_paragraph(source)
    rule = (
        f"We mapped each {noun} with at least {LEAST_RECORDS} records, and did not correct for the"
        f" number of {noun}s tested."
    )
    return f"{text.replace('year and cell we', f'year and {change.areas.title} we')} {rule}"
