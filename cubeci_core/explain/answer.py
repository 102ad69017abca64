"""A result's answer: one sentence, at most one caveat line, and a table for several panels."""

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
from cubeci_core.explain.diversity import hill_numbers_among, low_completeness_line, more_diverse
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
    """A bold sentence, the plain text after it, and any table with a row for each panel."""

    lead: str
    caveat_line: str = ""
    table: pd.DataFrame | None = None


def answer(
    result: Result, trends: Trends | None, layout: ChartLayout, panels: list[str], focus: int
) -> Answer:
    """Write the bold sentence and the caveat line for the panels shown, with a table for several.

    An index leads with its trend, or its change from a baseline. Any other statistic leads with a
    comparison of groups, or with the estimate of the result at position `focus`.
    """
    series = series_of_panels(trends) if trends else {}
    fitted = [p for p in panels if trends and p in series and np.isfinite(trends.change[series[p]])]
    trends = trends if fitted else None
    if len(panels) <= 1:
        single = _answer_for_one_panel(result, trends, layout, panels[0], focus)
        return replace(single, lead=_prefixed_with_panel(result, layout, focus, single.lead))
    summary = _answer_for_panels(result, trends, layout, panels)
    if result.plan.claim is not Claim.THE_TABLE:
        return summary
    lead = _prefixed_with_panel(result, layout, focus, _estimate_sentence(result, layout, focus))
    if result.selection.reference and summary.table is not None:  # It says what the summary would.
        return Answer(lead, summary.caveat_line, summary.table)
    return Answer(lead, after(summary.lead, summary.caveat_line), summary.table)


def _answer_for_one_panel(
    result: Result, trends: Trends | None, layout: ChartLayout, panel: str, focus: int
) -> Answer:
    """Write the bold sentence and the caveat line for a chart of one panel.

    The sentence is on the first that applies: the comparison with a baseline, the most diverse
    group, an index's trend, or the estimate of the result at position `focus`.
    """
    results = layout.results_in(panel)
    is_of_the_table = result.plan.claim is Claim.THE_TABLE
    if result.selection.reference:
        sentence = comparison(result, layout, results, _subject(result, layout, focus))
        caveat_line = result_caveat_line(result, results)
        if is_of_the_table and layout.step is not None and len(results) > 1:
            return Answer(_estimate_sentence(result, layout, focus), after(sentence, caveat_line))
        return Answer(sentence, caveat_line)
    if layout.step is None and len(compared := hill_numbers_among(result, results)) > 1:
        extremes = compared[np.argsort(result.estimate[compared], kind="stable")[[0, -1]]]
        caveat_line = low_completeness_line(result, layout) or result_caveat_line(result, extremes)
        return Answer(more_diverse(result, layout, compared), caveat_line)
    if trends and not is_of_the_table:
        series = series_of_panels(trends)[panel]
        return Answer(*trend_answer(trends, series, _species(result, layout, focus)))
    rest = result_caveat_line(result, np.array([focus]))
    if trends:
        rest = plain_trend(trends, series_of_panels(trends)[panel])
    elif layout.step is None:
        rest = (
            low_completeness_line(result, layout)
            or _highest_and_lowest(result, layout, results)
            or rest
        )
    return Answer(_estimate_sentence(result, layout, focus), rest)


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


def _prefixed_with_panel(result: Result, layout: ChartLayout, index: int, sentence: str) -> str:
    """Put the names of a result's panel before a sentence, as in "Woods: …".

    The species is left out, as the sentence names it. With no other name, nothing is added.
    """
    labels = _panel_labels(result, layout, index)
    others = " · ".join(
        in_a_sentence(result, str(column), label_text(value))
        for column, value in labels[~labels.index.isin(TAXON_COLUMNS)].items()
    )
    return f"{others}: {sentence}" if others else sentence


def _estimate_sentence(result: Result, layout: ChartLayout, index: int) -> str:
    """Write the sentence on one result's estimate, or change from the baseline, with its interval.

    Without an estimate that can be quoted, it says that there are too few data.
    """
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
    """Write the answer on how these series' trends differ from their reference group's.

    One series gets its own sentence. Several get a tally, and a table with a row for each.
    """
    caveat_line = trend_caveat_line(differences, series)
    if len(series) == 1:
        return Answer(difference_sentence(differences, series[0]), caveat_line)
    table = trend_table(differences).iloc[list(series)].drop(columns="Note").reset_index(drop=True)
    return Answer(tally_of_differences(differences, series), caveat_line, table)


def _highest_and_lowest(result: Result, layout: ChartLayout, results: IntArray) -> str:
    """Write a sentence on the groups with the highest and lowest estimate, or "" with under two.

    Groups without limits are passed over if any has them. A caveat line follows, or the words that
    the two intervals overlap.
    """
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


def _answer_for_panels(
    result: Result, trends: Trends | None, layout: ChartLayout, panels: list[str]
) -> Answer:
    """Sum up several panels in one sentence and a caveat line, with a table row for each.

    The sentence compares with the baseline, or else tallies the trends. With neither, it only says
    what the panels show, and there is no table.
    """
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
