"""A result is answered in one sentence and at most one caution, and panels in a small table."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends import Trends
from cubeci_core.cube.sampling.forms import ONE_SPECIES
from cubeci_core.explain.cautions import result_caution, trend_caution
from cubeci_core.explain.layout import ChartLayout, series_of_panels
from cubeci_core.explain.tables import trend_table
from cubeci_core.explain.trend_sentences import trend_answer
from cubeci_core.explain.verdict_words import tally_of_trends
from cubeci_core.explain.words import (
    Subject,
    amount,
    baseline_name,
    heading,
    joined,
    shown_labels,
    size_in_percent,
    what_is_measured,
)
from cubeci_core.support.arrays import Array, IntArray
from cubeci_core.support.errors import capitalised, counted, percent

_MOST_NAMED = 3  # Groups that a sentence names on each side of the baseline.
_SIDES = (
    "higher",
    "lower",
    "about the same",
    "not clearly different",
    "too thinly sampled to tell",
)


@dataclass(frozen=True)
class Answer:
    lead: str
    caution: str = ""
    table: pd.DataFrame | None = None


def answer(result: Result, trends: Trends | None, layout: ChartLayout, panels: list[str]) -> Answer:
    series = series_of_panels(trends) if trends else {}
    fitted = [p for p in panels if trends and p in series and np.isfinite(trends.change[series[p]])]
    if len(panels) > 1:
        return _of_panels(result, trends if fitted else None, layout, panels)
    results, (panel,) = layout.results_in(panels[0]), panels
    name = panel if result.indicator.per_species and panel != ONE_SPECIES else ""
    subject = what_is_measured(result.settings, result.selection, name)
    if result.selection.reference:
        return Answer(
            _comparison(result, layout, results, subject), result_caution(result, results)
        )
    if trends and fitted:
        return Answer(*trend_answer(trends, series[panel], name))
    return _estimates(result, layout, results, subject)


def change_sentence(result: Result, index: int, name: str, subject: Subject) -> str:
    """Write one group's difference from the baseline, with its interval."""
    row, baseline = result.main_rows.iloc[index], baseline_name(result)
    change, side = row["est_original"], _sides(result)[index]
    if math.isnan(change) or not result.quotable[index]:
        caveats = result.main_limits.flags.take([index]).caveats
        reason = caveats[0].plain_note(result.unit_noun) if caveats else "too little data"
        return f"{name} cannot be compared with {baseline}: {reason}."
    size = size_in_percent(change) if result.problem.relative else amount(result, abs(change))
    size += f" {'lower' if change < 0 else 'higher'} than"
    opening = f"In {name}, {subject.was} {size if change else 'the same as'} in {baseline}"
    opening += _with_interval(result, index)
    if side in _SIDES[:2] or not result.main_limits.known[index]:
        return f"{opening}."
    return f"{opening}, which is {side}."


def _with_interval(result: Result, index: int) -> str:
    if not result.main_limits.known[index]:
        return ", with no interval"
    lower, upper = (amount(result, limit) for limit in result.main_limits.bounds[index])
    level = f"{percent(result.settings.conf)} {result.main_kind.in_sentence}"
    return f" ({level} interval: {lower} to {upper})"


def _estimates(result: Result, layout: ChartLayout, results: IntArray, subject: Subject) -> Answer:
    """Quote the latest estimate, or the highest and the lowest where the groups are not times."""
    results = results[np.isfinite(result.estimate[results]) & result.quotable[results]]
    if not len(results):
        return Answer("No group has enough data for an estimate.")
    if result.main_limits.known[results].any():
        results = results[result.main_limits.known[results]]

    def value(index: int) -> str:
        return amount(result, result.estimate[index])

    if layout.step is not None or len(results) == 1:
        last = results[-1] if layout.step is None else results[np.argmax(layout.step[results])]
        place = "" if layout.column is None else f"in {layout.place[last]}, "
        lead = f"{place}{subject.was} {value(last)}{_with_interval(result, last)}."
        return Answer(capitalised(lead), result_caution(result, np.array([last])))
    low, high = results[np.argsort(result.estimate[results], kind="stable")[[0, -1]]]
    if value(low) == value(high):
        return Answer(f"In every group, {subject.was} about {value(low)}.")
    among = "of the groups with an interval, " if len(results) < len(layout.place) else ""
    lead = (
        f"{among}{subject.was} highest for {layout.place[high]} ({value(high)}) and lowest for"
        f" {layout.place[low]} ({value(low)})."
    )
    overlap = result.main_limits.bounds[low, 1] >= result.main_limits.bounds[high, 0]
    caution = (
        "Even these two intervals overlap."
        if overlap
        else result_caution(result, np.array([low, high]))
    )
    return Answer(capitalised(lead), caution)


def _sides(result: Result) -> Array:
    """Say on which side of its baseline each result clearly lies."""
    lower, upper = np.where(result.quotable[:, None], result.main_limits.bounds, np.nan).T
    same = np.zeros(len(lower), dtype=bool)
    if result.thresholds is not None:
        same = (result.main_rows["effect"] == "stable").to_numpy()
    cases = [lower > 0, upper < 0, same, np.isfinite(lower)]
    return np.select(cases, _SIDES[:4], _SIDES[4])


def _comparison(result: Result, layout: ChartLayout, results: IntArray, subject: Subject) -> str:
    """Name the groups on each side of the baseline, or count them where they are many."""
    places, panels = layout.place[results], layout.panel[results]
    if len(results) == 1:
        return change_sentence(result, results[0], places[0], subject)
    noun = "group" if layout.year is None else "period" if result.selection.cube.periods else "year"
    opening = f"Compared with {baseline_name(result)}, {subject.was}"
    if len(set(places)) == 1:
        opening = f"In {places[0]}, compared with {baseline_name(result)}, {subject.was}"
        places, noun = panels, "panel"
    elif len(set(panels)) > 1:
        places, noun = places + " (" + panels + ")", "case"
    if not result.main_kind.gives_limits:
        above = int((result.estimate[results] > 0).sum()) or "none"
        return f"{opening} higher in {above} of {counted(len(results), noun)}, with no interval."
    sides, parts = _sides(result)[results], []
    for side in _SIDES:
        names = places[sides == side].tolist()
        if len(names) > (_MOST_NAMED if side in _SIDES[:2] or len(results) <= 4 else 0):
            parts.append(f"{side} in {counted(len(names), noun)}")
        elif names:
            parts.append(f"{side} in {joined(names)}")
    *others, last = parts
    return f"{opening} {', '.join(others)}, and {last}." if others else f"{opening} {last}."


def _of_panels(
    result: Result, trends: Trends | None, layout: ChartLayout, panels: list[str]
) -> Answer:
    title = " and ".join(
        heading(str(name)) for name in shown_labels(result) if name != layout.column
    )
    results = [layout.results_in(panel) for panel in panels]
    caution = result_caution(result, np.concatenate(results))
    subject = what_is_measured(result.settings, result.selection)
    if result.selection.reference and result.main_kind.gives_limits:
        sides = _sides(result)
        counts = {
            capitalised(side): [(sides[some] == side).sum() for some in results] for side in _SIDES
        }
        table = pd.DataFrame({title: panels} | {side: n for side, n in counts.items() if any(n)})
        return Answer(_comparison(result, layout, np.concatenate(results), subject), caution, table)
    if not trends:
        return Answer(f"Each panel shows {subject.text} for one {title.lower()}.", caution)
    series = [series_of_panels(trends)[panel] for panel in panels]
    table = trend_table(trends).iloc[series].drop(columns="Note").reset_index(drop=True)
    shown = f"the {len(panels)} shown"
    if not (result.indicator.is_index and result.indicator.per_species):
        shown = f"the {len(panels)} series of {subject.text}"
    return Answer(tally_of_trends(trends, series, shown), trend_caution(trends, series), table)
