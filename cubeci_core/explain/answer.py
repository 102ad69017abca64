"""A result is answered in one sentence and at most one caution, and panels in a small table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cubeci_core.analysis.differences import Differences
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends import Trends
from cubeci_core.cube.labels import label_text
from cubeci_core.explain.cautions import result_caution, trend_caution
from cubeci_core.explain.comparisons import SIDES, comparison, sides_of, with_interval
from cubeci_core.explain.differences import difference_sentence, tally_of_differences
from cubeci_core.explain.layout import ChartLayout, series_of_panels
from cubeci_core.explain.tables import trend_table
from cubeci_core.explain.trend_sentences import trend_answer
from cubeci_core.explain.verdict_words import tally_of_trends
from cubeci_core.explain.words import (
    Subject,
    amount,
    heading,
    shown_labels,
    species_named,
    what_is_measured,
)
from cubeci_core.indicators.engine.features import TAXON_COLUMNS
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import capitalised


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
    of_panel = shown_labels(result).iloc[results[0]]
    labels = of_panel[of_panel.index != layout.column]
    species = [label for column, label in labels.items() if column in TAXON_COLUMNS]
    name = species_named(label_text(species[0])) if species else ""
    subject = what_is_measured(result.settings, result.selection, name)
    if result.selection.reference:
        said = Answer(comparison(result, layout, results, subject), result_caution(result, results))
    elif trends and fitted:
        said = Answer(*trend_answer(trends, series[panel], name))
    else:
        said = _estimates(result, layout, results, subject)
    # The sentence names the species, and any other group comes before it.
    others = [label_text(label) for column, label in labels.items() if column not in TAXON_COLUMNS]
    return replace(said, lead=f"{' · '.join(others)}: {said.lead}") if others else said


def answer_on_differences(differences: Differences, series: Sequence[int]) -> Answer:
    caution = trend_caution(differences, series)
    if len(series) == 1:
        return Answer(difference_sentence(differences, series[0]), caution)
    table = trend_table(differences).iloc[list(series)].drop(columns="Note").reset_index(drop=True)
    return Answer(tally_of_differences(differences, series), caution, table)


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
        lead = f"{place}{subject.was} {value(last)}{with_interval(result, last)}."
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
        sides = sides_of(result)
        counts = {
            capitalised(side): [(sides[some] == side).sum() for some in results] for side in SIDES
        }
        table = pd.DataFrame({title: panels} | {side: n for side, n in counts.items() if any(n)})
        return Answer(comparison(result, layout, np.concatenate(results), subject), caution, table)
    if not trends:
        return Answer(f"Each panel shows {subject.text} for one {title.lower()}.", caution)
    series = [series_of_panels(trends)[panel] for panel in panels]
    table = trend_table(trends).iloc[series].drop(columns="Note").reset_index(drop=True)
    shown = f"the {len(panels)} shown"
    if not (result.indicator.is_index and result.indicator.per_species):
        series_shown = "series" if len(panels) == len(layout.panels()) else "shown series"
        shown = f"the {len(panels)} {series_shown} of {subject.text}"
    return Answer(tally_of_trends(trends, series, shown), trend_caution(trends, series), table)
