"""A result is answered in one sentence and at most one caveat line, and panels in a small table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.differences import Differences
from cubeci_core.analysis.trends.table import Trends
from cubeci_core.cube.labels import label_text
from cubeci_core.explain.caveat_lines import after, result_caveat_line, trend_caveat_line
from cubeci_core.explain.comparisons import (
    SIDES,
    change_sentence,
    comparison,
    sides_of,
    with_interval,
)
from cubeci_core.explain.differences import difference_sentence, tally_of_differences
from cubeci_core.explain.diversity import hill_numbers_among, low_standard, more_diverse
from cubeci_core.explain.layout import ChartLayout, series_of_panels
from cubeci_core.explain.numbers import amount
from cubeci_core.explain.tables import trend_table
from cubeci_core.explain.trend_sentences import plain_trend, trend_answer
from cubeci_core.explain.verdict_words import tally_of_trends
from cubeci_core.explain.words import (
    Subject,
    heading,
    in_a_sentence,
    shown_labels,
    species_named,
    standard_words,
    what_is_measured,
)
from cubeci_core.indicators.engine.definition import Claim
from cubeci_core.indicators.engine.features import TAXON_COLUMNS
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import capitalised


@dataclass(frozen=True)
class Answer:
    lead: str
    caveat_line: str = ""
    table: pd.DataFrame | None = None


def answer(
    result: Result, trends: Trends | None, layout: ChartLayout, panels: list[str], focus: int
) -> Answer:
    """Answer for the panels that are shown. Only an index has its trend in bold.

    Any other statistic describes the table, and so leads with the estimate of the result `focus`.
    """
    series = series_of_panels(trends) if trends else {}
    fitted = [p for p in panels if trends and p in series and np.isfinite(trends.change[series[p]])]
    trends = trends if fitted else None
    is_of_the_table = result.plan.claim is Claim.THE_TABLE
    if len(panels) > 1:
        said = _of_panels(result, trends, layout, panels)
        if not is_of_the_table:
            return said
        lead = _in_its_panel(result, layout, focus, _quoting(result, layout, focus))
        is_in_the_table = result.selection.reference and said.table is not None
        rest = said.caveat_line if is_in_the_table else after(said.lead, said.caveat_line)
        return Answer(lead, rest, said.table)
    results = layout.results_in(panels[0])
    subject = _subject(result, layout, focus)
    if result.selection.reference:
        said = Answer(
            comparison(result, layout, results, subject), result_caveat_line(result, results)
        )
        if is_of_the_table and layout.step is not None and len(results) > 1:
            said = Answer(_quoting(result, layout, focus), after(said.lead, said.caveat_line))
    elif layout.step is None and len(compared := hill_numbers_among(result, results)) > 1:
        extremes = compared[np.argsort(result.estimate[compared], kind="stable")[[0, -1]]]
        caveat_line = low_standard(result, layout) or result_caveat_line(result, extremes)
        said = Answer(more_diverse(result, layout, compared), caveat_line)
    elif trends and not is_of_the_table:
        said = Answer(*trend_answer(trends, series[panels[0]], _species(result, layout, focus)))
    else:
        rest = result_caveat_line(result, np.array([focus]))
        if trends:
            rest = plain_trend(trends, series[panels[0]])
        elif layout.step is None:
            extremes_told = _highest_and_lowest(result, layout, results)
            rest = low_standard(result, layout) or extremes_told or rest
        said = Answer(_quoting(result, layout, focus), rest)
    return replace(said, lead=_in_its_panel(result, layout, focus, said.lead))


def _panel_labels(result: Result, layout: ChartLayout, index: int) -> pd.Series:
    """Give a result's grouping values, apart from the one along the chart's axis."""
    labels = shown_labels(result).iloc[index]
    return labels[labels.index != layout.column]


def _species(result: Result, layout: ChartLayout, index: int) -> str:
    """Name the species of the panel that holds a result, or give "" if it has none."""
    labels = _panel_labels(result, layout, index)
    species = labels[labels.index.isin(TAXON_COLUMNS)]
    return species_named(label_text(species.iloc[0])) if len(species) else ""


def _subject(result: Result, layout: ChartLayout, index: int) -> Subject:
    """Say what a result measures, as the subject of a sentence."""
    return what_is_measured(result.settings, result.selection, _species(result, layout, index))


def _in_its_panel(result: Result, layout: ChartLayout, index: int, sentence: str) -> str:
    """Put a result's other groups before a sentence, which itself names only the species."""
    labels = _panel_labels(result, layout, index)
    others = " · ".join(
        in_a_sentence(result, str(column), label_text(value))
        for column, value in labels[~labels.index.isin(TAXON_COLUMNS)].items()
    )
    return f"{others}: {sentence}" if others else sentence


def _quoting(result: Result, layout: ChartLayout, index: int) -> str:
    """Quote one result's estimate, or its change from the baseline, with its interval."""
    subject = _subject(result, layout, index)
    place = in_a_sentence(result, layout.column, layout.place[index])
    if result.selection.reference:
        return change_sentence(result, index, place, subject)
    where = "" if layout.column is None else f"in {place}, "
    if not (np.isfinite(result.estimate[index]) and result.quotable[index]):
        estimate = f"an estimate {standard_words(result.selection)}".strip()
        return capitalised(f"{where}there are too few data for {estimate}.")
    value = amount(result, result.estimate[index])
    return capitalised(f"{where}{subject.was} {value}{with_interval(result, index)}.")


def answer_on_differences(differences: Differences, series: Sequence[int]) -> Answer:
    caveat_line = trend_caveat_line(differences, series)
    if len(series) == 1:
        return Answer(difference_sentence(differences, series[0]), caveat_line)
    table = trend_table(differences).iloc[list(series)].drop(columns="Note").reset_index(drop=True)
    return Answer(tally_of_differences(differences, series), caveat_line, table)


def _highest_and_lowest(result: Result, layout: ChartLayout, results: IntArray) -> str:
    """Name the two extremes among groups that are not times, if there are two."""
    usable = results[np.isfinite(result.estimate[results]) & result.quotable[results]]
    if result.main_limits.known[usable].any():
        usable = usable[result.main_limits.known[usable]]
    if len(usable) < 2:
        return ""
    low, high = usable[np.argsort(result.estimate[usable], kind="stable")[[0, -1]]]
    lowest, highest = (amount(result, result.estimate[index]) for index in (low, high))
    if lowest == highest:
        return "Every group has about the same estimate."
    least, most = (in_a_sentence(result, layout.column, layout.place[i]) for i in (low, high))
    among = "of the groups with an interval, " if len(usable) < len(results) else ""
    sentence = (
        f"{among}the estimate is highest for {most} ({highest}) and lowest for {least} ({lowest})."
    )
    caveat_line = result_caveat_line(result, np.array([low, high]))
    if result.main_limits.bounds[low, 1] >= result.main_limits.bounds[high, 0]:
        caveat_line = "Even these two intervals overlap."
    return after(capitalised(sentence), caveat_line)


def _of_panels(
    result: Result, trends: Trends | None, layout: ChartLayout, panels: list[str]
) -> Answer:
    """Sum up a chart of several panels in one sentence, with a table that has a row for each."""
    title = " and ".join(
        heading(str(name)) for name in shown_labels(result) if name != layout.column
    )
    results = [layout.results_in(panel) for panel in panels]
    caveat_line = result_caveat_line(result, np.concatenate(results))
    subject = what_is_measured(result.settings, result.selection)
    if result.selection.reference and result.main_kind.gives_limits:
        sides = sides_of(result)
        counts = {
            capitalised(side): [(sides[some] == side).sum() for some in results] for side in SIDES
        }
        table = pd.DataFrame({title: panels} | {side: n for side, n in counts.items() if any(n)})
        return Answer(
            comparison(result, layout, np.concatenate(results), subject), caveat_line, table
        )
    if not trends:
        return Answer(f"Each panel shows {subject.text} for one {title.lower()}.", caveat_line)
    series = [series_of_panels(trends)[panel] for panel in panels]
    table = trend_table(trends).iloc[series].drop(columns="Note").reset_index(drop=True)
    shown = f"the {len(panels)} shown"
    if not (result.indicator.is_index and result.indicator.per_species):
        series_shown = "series" if len(panels) == len(layout.panels()) else "shown series"
        shown = f"the {len(panels)} {series_shown} of {subject.text}"
    return Answer(tally_of_trends(trends, series, shown), trend_caveat_line(trends, series), table)
