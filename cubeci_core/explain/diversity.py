"""The sentence that says which group is more diverse, by how much, and whether that is clear."""

import math

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.explain.layout import ChartLayout
from cubeci_core.explain.words import in_a_sentence, standard_words, unit_of
from cubeci_core.indicators.standardised import HILL_ORDERS, common_completeness
from cubeci_core.intervals.kinds.community import limits_of_groups
from cubeci_core.intervals.two_sides import difference_limits
from cubeci_core.resampling.community import incidence_model
from cubeci_core.support.arrays import FloatArray, IntArray
from cubeci_core.support.errors import capitalised, percent

_LOW_COMPLETENESS = 0.5  # Below it, a sample holds little more than its commonest species.


def hill_numbers_among(result: Result, results: IntArray) -> IntArray:
    """Keep the results that have limits and can be quoted, or none if this is no Hill number."""
    if result.indicator.name not in HILL_ORDERS:
        return results[:0]
    return results[result.main_limits.known[results] & result.quotable[results]]


def more_diverse(result: Result, layout: ChartLayout, results: IntArray) -> str:
    """Quote the highest and lowest of some Hill numbers, and say whether their difference is clear.

    All must have limits. The two were picked from all pairs, so the level is shared among those
    (Bonferroni). If they do not clearly differ but another pair does, that pair is named.
    """
    estimate = result.estimate
    low, high = results[np.argsort(estimate[results], kind="stable")[[0, -1]]]
    pairs = math.comb(len(results), 2)
    conf = result.settings.conf
    bounds = limits_of_groups(result.draws, 1 - (1 - conf) / pairs)[result.problem.shown]
    lower, upper = _limits_of_gap(estimate, bounds, high, low)
    level = f"{percent(conf)} interval" + (f", allowing for {pairs:,} pairs" if pairs > 1 else "")
    interval = f"({level}: {_species_text(lower)} to {_species_text(upper)})"
    gap = _species_text(estimate[high] - estimate[low])

    verdict = f"The difference of {gap} is not clear {interval}."
    surely_high = results[np.argmax(bounds[results, 0])]
    surely_low = results[np.argmin(bounds[results, 1])]
    if lower > 0:
        verdict = f"So {_name(result, layout, high)} was clearly more diverse, by {gap} {interval}."
    elif _limits_of_gap(estimate, bounds, surely_high, surely_low)[0] > 0:
        one, other = (_name(result, layout, index) for index in (surely_high, surely_low))
        verdict += f" But {one} was clearly more diverse than {other}."
    figures = _figures(result, layout, len(results), high, low)
    return f"{capitalised(standard_words(result.selection))}, {figures}. {verdict}"


def low_completeness_line(result: Result, layout: ChartLayout) -> str:
    """Write the line on the group that drags the completeness at which all are compared below half.

    Give "" if that completeness is higher or was chosen, or the statistic is no Hill number.
    """
    if result.indicator.name not in HILL_ORDERS or len(result.labels) < 2:
        return ""
    model = incidence_model(result.problem)
    completeness = model.standard and model.standard.completeness
    if result.settings.target_completeness or (completeness or 1) >= _LOW_COMPLETENESS:
        return ""
    reached = [common_completeness([model.incidences[group]]) for group in result.problem.shown]
    return (
        f"The sample of {_name(result, layout, int(np.argmin(reached)))} is so incomplete that all"
        " are compared on their commonest species. Pool the groups, or leave that one out."
    )


def _limits_of_gap(estimate: FloatArray, bounds: FloatArray, high: int, low: int) -> FloatArray:
    """Give the lower and upper limit of result `high` less result `low`, taken as independent.

    `bounds` is results × (lower, upper).
    """
    sides = estimate[[high]], estimate[[low]]
    return np.asarray(difference_limits(sides, (bounds[[high]], bounds[[low]]), np.zeros(1))[0])


def _figures(result: Result, layout: ChartLayout, compared: int, high: int, low: int) -> str:
    """Write the clause that quotes the estimates of the results `high` and `low`.

    Among more than two groups, it says that they are the most and fewest of so many `compared`.
    """
    most, least = (_name(result, layout, index) for index in (high, low))
    highest, lowest = map(_species_text, result.estimate[[high, low]])
    groups = int((layout.panel == layout.panel[high]).sum())
    if groups == 2:
        return f"{most} had {highest} {unit_of(result)} and {least} {lowest}"
    among = f"{groups:,} groups" if compared == groups else f"the {compared:,} that can be compared"
    return (
        f"{most} had the most {unit_of(result)} ({highest}) and {least} the fewest ({lowest}) of"
        f" {among}"
    )


def _name(result: Result, layout: ChartLayout, index: int) -> str:
    """Name a result's group as it stands in a sentence."""
    return in_a_sentence(result, layout.column, str(layout.place[index]))


def _species_text(value: float) -> str:
    """Write a number of species, with one or two decimals."""
    decimals = 2 if 0.005 <= abs(value) < 0.095 else 1
    return f"{value:z,.{decimals}f}".replace("-", "−")
