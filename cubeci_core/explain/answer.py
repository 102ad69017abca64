"""This module says what a result says, in a sentence or two, and for several panels in a small
table.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends import LEAST_RECORDS, Trends
from cubeci_core.cube.effort import EffortChange
from cubeci_core.explain.findings import flags_of
from cubeci_core.explain.layout import ChartLayout, series_of_panels
from cubeci_core.explain.tables import trend_table
from cubeci_core.explain.words import (
    BETWEEN_GROUPS,
    baseline_name,
    capitalised,
    digits_for,
    effect_names,
    heading,
    number,
    shown_labels,
    signed_percent,
    span,
)
from cubeci_core.intervals.caveats import WITHHOLDING, Caveat, note_for
from cubeci_core.intervals.circumstances import effort_changes, thin_last_year
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import percent

_MOST_SPELLED_OUT = 2  # Comparisons that each get a sentence.
_VERDICTS = {
    "stable": "that counts as stable",
    "unknown": "the interval is too wide to tell whether it changed",
    "increase": "an increase",
}


@dataclass(frozen=True)
class Answer:
    lead: str
    more: Sequence[str] = ()
    table: pd.DataFrame | None = None


def answer(result: Result, trends: Trends | None, layout: ChartLayout, panels: list[str]) -> Answer:
    series = series_of_panels(trends) if trends else {}
    fitted = [p for p in panels if trends and p in series and trends.limits.known[series[p]]]
    if len(panels) > 1:
        return _of_panels(result, trends if fitted else None, layout, panels)
    results, (panel,) = layout.results_in(panels[0]), panels
    named = f"{panel}. " if panel and result.indicator.per_species else ""
    if not (trends and fitted):
        lead, *more = _without_trend(result, layout, results)
        return Answer(named + lead, [*more, *_cautions(result, results)])
    compared = _comparison(result, layout, results) if result.selection.reference else []
    trend, cautions = trend_sentence(trends, series[panel]), trend_cautions(trends, [series[panel]])
    if compared and len(results) <= _MOST_SPELLED_OUT + 1:
        return Answer(named + compared[0], [*compared[1:], trend, *cautions])
    return Answer(named + trend, [*recent_turn(trends, series[panel]), *compared, *cautions])


def trend_sentence(trends: Trends, series: int) -> str:
    row = trends.table.iloc[series]
    if math.isnan(row["ll"]):
        return f"{capitalised(row['note'])}."
    if not trends.classified[series]:
        return (
            f"Too few records for a verdict: it has {row['n_records']}, and needs {LEAST_RECORDS}."
        )
    years, level = f"from {row['first_year']} to {row['last_year']}", percent(row["conf"])
    limits = f"{level} interval: {signed_percent(row['ll'])} to {signed_percent(row['ul'])}"
    verdict = {"uncertain": "No clear trend", "stable": "Stable on the whole"}.get(
        row["trend"], f"A {row['trend']}"
    )
    return f"{verdict} {years}: {signed_percent(row['change'])} a year ({limits})."


def recent_turn(trends: Trends, series: int) -> list[str]:
    """Write a sentence if the last years clearly go another way than all of them."""
    if trends.recent is None:
        return []
    whole, recent = (
        np.sign(found.limits.bounds[series]).sum() for found in (trends, trends.recent)
    )
    if abs(recent) != 2 or recent == whole:
        return []
    sentence = trend_sentence(trends.recent, series)
    change = trends.recent.effort[series]
    caution = [effort_sentence(change)] if change else []
    return [f"The later years show {sentence[0].lower()}{sentence[1:]}", *caution]


def effort_sentence(change: EffortChange, where: str = "") -> str:
    """Quote the two years that differ most in effort."""
    (before, after), (first, last) = change.amounts, change.years
    return (
        f"{capitalised(f'{where}{change.noun}')} {'grew' if after > before else 'fell'} from"
        f" {before:,.0f} in {first} to {after:,.0f} in {last}, so this may show effort as well as"
        " nature."
    )


def trend_cautions(trends: Trends, series: Sequence[int]) -> list[str]:
    flags = Caveat(int(np.bitwise_or.reduce(trends.limits.flags[list(series)])))
    cautions = []
    if changes := [change for i in series if (change := trends.effort[i])]:
        change = max(changes, key=lambda change: change.factor)
        shared = changes.count(change) == len(series)
        cautions.append(effort_sentence(change, "" if shared else "in the most uneven panel, "))
    if Caveat.ENDS_EARLY in flags and len(series) == 1:
        cautions.append("The series ends there, though later years were sampled.")
    if Caveat.INCOMPLETE in flags:
        cautions.append(f"{thin_last_year(trends.draws)} may be incomplete.")
    others = flags & (Caveat.CUT_SHORT | Caveat.FEW_SPECIES | Caveat.THIN_YEARS | Caveat.FEW_ROWS)
    return [*cautions, f"Take care: {note_for(others)}."] if others else cautions


def change_sentence(result: Result, index: int, name: str) -> str:
    """Write one group's difference from the baseline, with its interval and its class."""
    row, baseline = result.main_rows.iloc[index], baseline_name(result)
    change = row["est_original"]
    if math.isnan(change) or not result.quotable[index]:
        return f"{name} cannot be compared with {baseline}: {row['note']}."
    size = f"{number(abs(change), digits_for(result))} {'lower' if change < 0 else 'higher'} than"
    opening = f"In {name} the estimate was {size if change else 'the same as'} in {baseline}"
    opening += _with_interval(result, index)
    effect = effect_names(result).iloc[index] if "effect" in row else None
    if isinstance(effect, str):
        return (
            f"{opening}:"
            f" {_VERDICTS.get(effect, f'a {effect}') if effect in BETWEEN_GROUPS else effect}."
        )
    return f"{opening}: no clear difference." if row["ll"] <= 0 <= row["ul"] else f"{opening}."


def _with_interval(result: Result, index: int) -> str:
    if not result.main_limits.known[index]:
        return ", with no interval"
    lower, upper = result.main_limits.bounds[index]
    limits = span(lower, upper, digits_for(result))
    return f" ({percent(result.settings.conf)} {result.main_kind.in_sentence} interval: {limits})"


def _without_trend(result: Result, layout: ChartLayout, results: IntArray) -> list[str]:
    if result.selection.reference:
        return _comparison(result, layout, results)
    results = results[np.isfinite(result.estimate[results]) & result.quotable[results]]
    if not len(results):
        return ["No group has enough data for an estimate."]
    if result.main_limits.known[results].any():
        results = results[result.main_limits.known[results]]

    def value(index: int) -> str:
        return number(result.estimate[index], digits_for(result))

    if layout.step is not None or len(results) == 1:
        last = results[-1] if layout.step is None else results[np.argmax(layout.step[results])]
        opening = (
            "The estimate is"
            if layout.column is None
            else f"In {layout.place[last]} the estimate was"
        )
        return [f"{opening} {value(last)}{_with_interval(result, last)}."]
    low, high = results[np.argsort(result.estimate[results], kind="stable")[[0, -1]]]
    if value(low) == value(high):
        return [f"Every group has an estimate of about {value(low)}."]
    among = "Of the groups with an interval, the" if len(results) < len(layout.place) else "The"
    sentence = (
        f"{among} estimate is highest for {layout.place[high]} ({value(high)}) and lowest for"
        f" {layout.place[low]} ({value(low)})."
    )
    overlap = result.main_limits.bounds[low, 1] >= result.main_limits.bounds[high, 0]
    return [sentence, "Even these two intervals overlap."] if overlap else [sentence]


def _tally(result: Result, results: IntArray) -> dict[str, int]:
    lower, upper = result.main_limits.bounds[results[result.quotable[results]]].T
    higher, below = int((lower > 0).sum()), int((upper < 0).sum())
    return {
        "Clearly higher": higher,
        "Clearly lower": below,
        "Not clear": len(results) - higher - below,
    }


def _comparison(result: Result, layout: ChartLayout, results: IntArray) -> list[str]:
    if len(results) <= _MOST_SPELLED_OUT:
        return [change_sentence(result, index, layout.place[index]) for index in results]
    baseline = baseline_name(result)
    noun = (
        "groups" if layout.year is None else "periods" if result.selection.cube.periods else "years"
    )
    if not result.main_kind.gives_limits:
        above = int((result.estimate[results] > 0).sum())
        return [f"The estimate is higher than in {baseline} in {above} of {len(results)} {noun}."]
    higher, lower, _ = _tally(result, results).values()
    return [
        f"Compared with {baseline}, the estimate is clearly higher in {higher} and clearly lower in"
        f" {lower} of {len(results)} {noun}."
    ]


def _cautions(result: Result, results: IntArray) -> list[str]:
    """List the cautions of an answer that has no trend to carry them."""
    changes = effort_changes(result.draws)
    uneven = [change for i in results if (change := changes[i])]
    cautions = []
    if uneven:
        change = max(uneven, key=lambda change: change.factor)
        cautions.append(
            f"{capitalised(change.noun)} differ"
            f" {'up to ' if len(results) > 1 else ''}{change.fold}, so this may show effort as"
            " well as nature."
        )
    flags = int(np.bitwise_or.reduce(flags_of(result)[results])) & ~int(Caveat.EFFORT | WITHHOLDING)
    if flags and len(results) <= _MOST_SPELLED_OUT:
        cautions.append(f"Take care: {note_for(flags, result.unit_noun)}.")
    return cautions


def _of_panels(
    result: Result, trends: Trends | None, layout: ChartLayout, panels: list[str]
) -> Answer:
    title = " and ".join(
        heading(str(name)) for name in shown_labels(result) if name != layout.column
    )
    table, results = pd.DataFrame({title: panels}), [layout.results_in(panel) for panel in panels]
    lead, cautions = "", _cautions(result, np.concatenate(results))
    if trends:
        series = [series_of_panels(trends)[panel] for panel in panels]
        rows = trends.table.iloc[series].reset_index(drop=True)
        table = trend_table(trends).iloc[series].drop(columns="Note").reset_index(drop=True)
        lead = tally_of_trends(rows, f"the {len(panels)} shown")
        cautions = trend_cautions(trends, series)
    if result.selection.reference and result.main_kind.gives_limits:
        table = table.join(pd.DataFrame([_tally(result, some) for some in results]))
        lead = (
            lead or f"The table counts the groups that differ clearly from {baseline_name(result)}."
        )
    if not lead:
        return Answer(f"Each panel has the estimates for one {title.lower()}.", cautions)
    return Answer(lead, cautions, table)


def tally_of_trends(table: pd.DataFrame, subject: str) -> str:
    """Count the series in each direction. One that ends early is counted apart."""
    first, last = table["first_year"].min(), table["last_year"].max()
    early = (table["last_year"] < last).fillna(True)
    full = table[~early]
    classes = full["trend"].astype("str").fillna("")
    counts = {
        "decreased": int(classes.str.endswith("decrease").sum()),
        "increased": int(classes.str.endswith("increase").sum()),
        "stayed stable": int((classes == "stable").sum()),
        "had no clear trend": int(classes.isin(["uncertain", ""]).sum()),
        f"ended by {table['last_year'][early].max()}": int(early.sum()),
    }
    *others, final = (f"{count} {verb}" for verb, count in counts.items() if count)
    tally = f"{', '.join(others)} and {final}" if others else final
    return f"From {first} to {last}, of {subject}, {tally}."
