"""A result as a table for reading."""

import math
from typing import Any

import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.cube.labels import label_text
from cubeci_core.explain.given_advice import own_caveats
from cubeci_core.explain.numbers import amount_writer, number, signed_percent
from cubeci_core.explain.words import effect_names, heading, label_headings, readable, shown_labels
from cubeci_core.indicators.engine.definition import INDIVIDUALS
from cubeci_core.resampling.community import incidences
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import percent


def reading_table(result: Result) -> pd.DataFrame:
    """Make a table of unrounded numbers: a row for each group, with each interval's limits.

    The effect class, the sample size and any notes come last.
    """
    table = shown_labels(result).set_axis(label_headings(result), axis=1).assign(**_sides(result))
    table[f"{estimate_heading(result)}{' (%)' if result.problem.relative else ''}"] = (
        result.estimate
    )
    for kind in result.kinds:
        if kind.gives_limits:
            lower, upper = result.limits[kind.name].bounds.T
            table[f"{kind.title}, lower"] = lower
            table[f"{kind.title}, upper"] = upper
    return table.assign(**_effects_sizes_and_notes(result))


def estimate_heading(result: Result) -> str:
    """Give the heading of the estimates' column, which is "Change" for a change in percent."""
    return "Change" if result.problem.relative else "Estimate"


def _sides(result: Result) -> dict[str, FloatArray]:
    """Give the columns "Value" and "Baseline" of a change in percent, or else {}."""
    return (
        dict(zip(("Value", "Baseline"), result.sides, strict=True))
        if result.problem.relative
        else {}
    )


def text_table(result: Result) -> pd.DataFrame:
    """Make a table of rounded text: a row for each group, with each interval in one cell.

    The effect class, the sample size and any notes come last.
    """
    write = amount_writer(result)
    labels = shown_labels(result).set_axis(label_headings(result), axis=1)
    columns: dict[str, Any] = {str(name): column.map(label_text) for name, column in labels.items()}
    columns |= {name: list(map(number, values)) for name, values in _sides(result).items()}
    columns[estimate_heading(result)] = list(map(write, result.estimate))
    for kind in result.kinds:
        if kind.gives_limits:
            columns[f"{kind.title} {percent(result.settings.conf)}"] = [
                "–" if math.isnan(lower) else f"{write(lower)} to {write(upper)}"
                for lower, upper in result.limits[kind.name].bounds.tolist()
            ]
    return pd.DataFrame(columns | _effects_sizes_and_notes(result))


def _effects_sizes_and_notes(result: Result) -> dict[str, Any]:
    """Make the columns of effects, sample sizes and notes.

    A warning that most groups have is said once, and so is not among the notes.
    """
    columns: dict[str, Any] = {}
    if result.thresholds is not None:
        columns[f"Effect ({result.main_kind.in_sentence})"] = (
            effect_names(result).fillna("–").to_numpy()
        )
    if result.draws.basis == INDIVIDUALS:
        samples = incidences(result.problem)
        columns["Individuals"] = [samples[group].cells for group in result.problem.shown]
    else:
        columns["Rows"] = result.problem.rows
    notes = own_caveats(result).plain_notes(result.unit_noun)
    return columns | {"Note": notes} if any(notes) else columns


def trend_table(trends: TrendTable) -> pd.DataFrame:
    """Make a table of rounded text: each series' verdict, change a year, interval and note."""
    rows = trends.table
    labels = readable(trends.yearly.labels)
    table = pd.DataFrame(
        {heading(str(name)): column.map(label_text) for name, column in labels.items()}
    )
    table["Trend"] = rows["verdict"]
    table["A year"] = rows["change"].map(signed_percent)
    table[f"{percent(trends.settings.conf)} interval"] = [
        "–" if math.isnan(ll) else f"{signed_percent(ll)} to {signed_percent(ul)}"
        for ll, ul in zip(rows["ll"], rows["ul"], strict=True)
    ]
    return table.assign(Note=rows["note"])
