"""The sentence on a comparison with a baseline, which names the groups on each side."""

import math

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.cube.roles import CELL, YEAR
from cubeci_core.explain.layout import ChartLayout, has_baseline_row
from cubeci_core.explain.numbers import amount, number, size_in_percent
from cubeci_core.explain.words import (
    EFFECT_WORDS,
    Subject,
    baseline_name,
    effect_names,
    in_a_sentence,
    joined,
)
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.circumstances import has_unequal_years
from cubeci_core.intervals.group_caveats import sites_of_groups
from cubeci_core.support.arrays import Array, IntArray
from cubeci_core.support.errors import capitalised, counted, listed, percent

_MOST_NAMED = 3  # Groups that a sentence names on each side of the baseline.
_MOST_QUOTED = 4  # Groups of sites whose figures it quotes.
HIGHER = EFFECT_WORDS["increase"]
LOWER = EFFECT_WORDS["decrease"]
UNCLEAR = EFFECT_WORDS["unknown"]
UNLIKE = "not comparable"
NO_LIMITS = "without an interval"
_CLEAR = (EFFECT_WORDS["strong increase"], HIGHER, EFFECT_WORDS["strong decrease"], LOWER)
SIDES = tuple(dict.fromkeys([*_CLEAR, *EFFECT_WORDS.values(), UNLIKE, NO_LIMITS]))


def sides_of(result: Result) -> Array:
    """Give each result's effect class in words, or without a threshold its side of the baseline.

    A result may instead be "not comparable", or "without an interval".
    """
    lower, upper = result.main_limits.bounds.T
    sides = np.select([lower > 0, upper < 0], [HIGHER, LOWER], UNCLEAR).astype(object)
    if result.thresholds is not None:
        effects = effect_names(result)
        sides = np.where(effects.isna(), sides, effects.astype(object))
    return np.where(result.classified, np.where(np.isnan(lower), NO_LIMITS, sides), UNLIKE)


def with_interval(result: Result, index: int) -> str:
    """Write an estimate's tail: " (95% BCa interval: 3.2 to 3.6)", or ", with no interval"."""
    if not result.main_limits.known[index]:
        return ", with no interval"
    return f" ({_level(result)}: {_limits(result, index)})"


def _level(result: Result) -> str:
    """Write the level and kind of the main interval, as in "95% BCa interval"."""
    return f"{percent(result.settings.conf)} {result.main_kind.in_sentence} interval"


def _limits(result: Result, index: int) -> str:
    """Write a result's main limits, as in "3.2 to 3.6"."""
    return " to ".join(amount(result, limit) for limit in result.main_limits.bounds[index])


def _size(result: Result, index: int) -> str:
    """Write the size and direction of a difference, as in "12% lower"."""
    change = result.estimate[index]
    size = size_in_percent(change) if result.problem.relative else amount(result, abs(change))
    return f"{size} {LOWER if change < 0 else HIGHER}" if change else "the same"


def _why_not(result: Result, index: int) -> str:
    """Give the clause that says why a result cannot be compared with its baseline."""
    if has_unequal_years(result.draws)[index]:
        return "the two periods have different numbers of years"
    if not result.quotable[index]:
        return Caveat.EXTRAPOLATED.plain_note(result.unit_noun)
    caveats = result.main_limits.caveats.take([index]).gravest_first
    caveats = [caveat for caveat in caveats if caveat is not Caveat.RICHNESS]
    return caveats[0].plain_note(result.unit_noun) if caveats else "too little data"


def _site_counts(result: Result, index: int) -> tuple[str, str]:
    """Write the numbers of sites of a result's group and of its reference, as in " (12 sites)".

    Both are "" unless groups of sites are compared.
    """
    selection = result.selection
    problem = result.problem
    sites = sites_of_groups(result.draws)
    assert selection.reference is not None and problem.reference is not None
    is_of_sites = selection.reference.column in {*selection.place_columns} - {YEAR, CELL}
    if sites is None or not is_of_sites or selection.request.by_individual:
        return "", ""
    groups = problem.shown[index], problem.reference[index]
    own, other = (f" ({counted(sites[group], selection.sampling.site)})" for group in groups)
    return own, other


def change_sentence(result: Result, index: int, name: str, subject: Subject) -> str:
    """Write the sentence on one result's difference from the baseline, with interval and class.

    `name` is what it calls the group. If the two cannot be compared, it says why.
    """
    baseline = baseline_name(result)
    side = sides_of(result)[index]
    own, other = _site_counts(result, index)
    value, of_baseline = result.sides[:, index]
    if result.classified[index] and of_baseline == 0 < value and math.isnan(result.estimate[index]):
        return (
            f"{capitalised(subject.was)} zero in {baseline}{other}, and {number(value)} in"
            f" {name}{own}."
        )
    if math.isnan(result.estimate[index]) or side == UNLIKE:
        return f"{name} cannot be compared with {baseline}: {_why_not(result, index)}."
    than = "than" if result.estimate[index] else "as"
    opening = f"In {name}{own}, {subject.was} {_size(result, index)} {than} in {baseline}{other}"
    opening += with_interval(result, index)
    if side in (HIGHER, LOWER, NO_LIMITS):
        return f"{opening}."
    return f"{opening}, which {'is' if result.thresholds is None else 'counts as'} {side}."


def _sentence_quoting_each(
    result: Result, layout: ChartLayout, results: IntArray, subject: Subject
) -> str:
    """Write one sentence that says if each group is higher or lower, with change and limits."""
    parts = []
    sides = sides_of(result)
    for index in results.tolist():
        name = in_a_sentence(result, layout.column, layout.place[index])
        place = f"in {name}{_site_counts(result, index)[0]}"
        side = sides[index]
        if side in (UNLIKE, NO_LIMITS):
            parts.append(f"{side} {place}")
        else:
            change = amount(result, result.estimate[index])
            parts.append(f"{side} {place}, at {change} ({_limits(result, index)})")
    baseline = f"{baseline_name(result)}{_site_counts(result, results[0])[1]}"
    return f"Compared with {baseline}, by the {_level(result)}, {subject.was} {'; '.join(parts)}."


def comparison(result: Result, layout: ChartLayout, results: IntArray, subject: Subject) -> str:
    """Write the sentence that names the groups on each side of the baseline, or counts many.

    A single result, or up to four groups that are not times, have their changes and limits quoted.
    """
    places = np.array(
        [in_a_sentence(result, layout.column, place) for place in layout.place[results]], object
    )
    panels = layout.panel[results]
    sides = sides_of(result)[results]
    if len(results) == 1:
        name = (
            places[0] if has_baseline_row(result, layout) or layout.step is not None else panels[0]
        )
        return change_sentence(result, results[0], name or places[0], subject)
    if (sides == UNLIKE).all():
        reason = _why_not(result, results[0])
        return (
            f"{capitalised(subject.text)} cannot be compared with {baseline_name(result)}:"
            f" {reason}."
        )
    is_few = (
        has_baseline_row(result, layout) and len(set(panels)) == 1 and len(results) <= _MOST_QUOTED
    )
    if is_few and result.main_kind.gives_limits:
        return _sentence_quoting_each(result, layout, results, subject)
    noun = "group" if layout.year is None else "period" if result.selection.cube.periods else "year"
    opening = f"Compared with {baseline_name(result)}, {subject.was}"
    if len(set(places)) == 1:
        opening = f"In {places[0]}, compared with {baseline_name(result)}, {subject.was}"
        places = panels
        noun = "panel"
    elif len(set(panels)) > 1:
        named = listed(dict.fromkeys(panels), _MOST_QUOTED)
        opening = f"For {named}, compared with {baseline_name(result)}, {subject.was}"
        places = places + " (" + panels + ")"
        noun = "case"
    if not result.main_kind.gives_limits:
        above = int((result.estimate[results] > 0)[sides != UNLIKE].sum()) or "none"
        compared = counted((sides != UNLIKE).sum(), noun)
        return f"{opening} higher in {above} of {compared}, with no interval."
    return f"{opening} {_places_by_side(places, sides, noun)}."


def _places_by_side(places: Array, sides: Array, noun: str) -> str:
    """List the places under each outcome, as in "higher in 2019 and 2020, and lower in 5 years".

    `sides` has each place's outcome. Over three with one outcome are counted as so many `noun`s,
    and so are all the unclear ones among over four places.
    """
    parts = []
    for side in SIDES:
        names = places[sides == side].tolist()
        if len(names) > (_MOST_NAMED if side in _CLEAR or len(places) <= 4 else 0):
            parts.append(f"{side} in {counted(len(names), noun)}")
        elif names:
            parts.append(f"{side} in {joined(names)}")
    *others, last = parts
    return f"{', '.join(others)}, and {last}" if others else last
