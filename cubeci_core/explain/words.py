"""Numbers, groups and results as a reader should see them."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.labels import label_keys, label_text
from cubeci_core.cube.model import column_title
from cubeci_core.cube.roles import COUNT, NAME, TAXON, YEAR
from cubeci_core.support.arrays import IntArray
from cubeci_core.support.errors import percent


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, but never in the whole part and never with an exponent."""
    if not math.isfinite(value):
        return "–"
    grouping = "," if abs(value) >= 10_000 else ""
    return f"{value:{grouping}.{_decimals(value, digits)}f}".replace("-", "−")


def _decimals(value: float, digits: int) -> int:
    return min(max(0, digits - 1 - math.floor(math.log10(abs(value)))), 10) if value else 0


def digits_for(result: Result) -> int:
    """Enough significant digits to tell a typical interval's limits apart."""
    lower, upper = result.main_limits.bounds.T
    wide = upper > lower
    if not wide.any():
        return 3
    ratio = np.median(np.maximum(np.abs(lower[wide]), np.abs(upper[wide])) / (upper - lower)[wide])
    return int(np.clip(np.ceil(np.log10(ratio)) + 2, 3, 7))


def shown_labels(result: Result) -> pd.DataFrame:
    """The grouping values, with a species under its name alone if that tells it from the others."""
    labels = result.labels
    if (
        result.indicator.per_species
        and NAME in labels
        and labels[NAME].nunique() == labels[TAXON].nunique()
    ):
        return labels.drop(columns=TAXON)
    return labels


def group_names(result: Result) -> list[str]:
    return [name or "All rows" for name in label_keys(shown_labels(result), " · ")]


def heading(column: str) -> str:
    title = column_title(column)
    return title[:1].upper() + title[1:]


def quantity(settings: Settings) -> str:
    title = settings.indicator.title
    return (
        title
        if settings.value == COUNT
        else f"{title} ({column_title(settings.value)})".replace(" count (", " (")
    )


def unit_of(result: Result) -> str:
    unit, value = result.indicator.unit, result.settings.value
    return unit if value == COUNT else unit.replace("occurrences", column_title(value))


def axis_title(result: Result) -> str:
    unit, baseline = unit_of(result), result.settings.ref_group
    return unit[:1].upper() + unit[1:] if baseline is None else f"Change from {baseline} ({unit})"


def headline(result: Result) -> str:
    by = " and ".join(map(column_title, result.selection.by))
    baseline = result.settings.ref_group
    return (
        quantity(result.settings)
        + (f" by {by}" if by else "")
        + ("" if baseline is None else f", compared with {baseline}")
    )


def reading_table(result: Result) -> pd.DataFrame:
    """A row for each group, with its intervals side by side. Numbers stay numbers, to sort by."""
    labels = shown_labels(result)
    table = pd.DataFrame({heading(str(name)): column for name, column in labels.items()})
    table["Estimate"] = result.estimate
    for kind in result.kinds:
        if kind.gives_limits:
            lower, upper = result.limits[kind.name].bounds.T
            table[f"{kind.title}, lower"], table[f"{kind.title}, upper"] = lower, upper
    return table.assign(**_verdicts(result))


def text_table(result: Result) -> pd.DataFrame:
    """The same in rounded text, with each interval in one cell."""
    digits, labels = digits_for(result), shown_labels(result)
    table = pd.DataFrame(
        {heading(str(name)): column.map(label_text) for name, column in labels.items()}
    )
    table["Estimate"] = [number(value, digits) for value in result.estimate]
    for kind in result.kinds:
        if kind.gives_limits:
            table[f"{kind.title} {percent(result.settings.conf)}"] = [
                span(lower, upper, digits)
                for lower, upper in result.limits[kind.name].bounds.tolist()
            ]
    return table.assign(**_verdicts(result))


def _verdicts(result: Result) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if result.thresholds is not None:
        columns["Effect"] = result.main_rows["effect"].astype("str").fillna("–").to_numpy()
    notes = [
        "; ".join(dict.fromkeys(part for note in of_group if note for part in note.split("; ")))
        for of_group in zip(*(result.notes[kind.name] for kind in result.heeded), strict=True)
    ]
    return columns | {"Rows": result.problem.rows, "Note": notes}


def span(lower: float, upper: float, digits: int = 3) -> str:
    return "–" if math.isnan(lower) else f"{number(lower, digits)} to {number(upper, digits)}"


def rounded(table: pd.DataFrame, digits: int = 3) -> pd.DataFrame:
    """With the digits that `number` would show, but still as numbers."""

    def keep_digits(value: float) -> float:
        return round(value, _decimals(value, digits)) if math.isfinite(value) else math.nan

    decimal = table.select_dtypes(float)
    return table.assign(**{str(name): column.map(keep_digits) for name, column in decimal.items()})


def latest_result(result: Result, among: IntArray | None = None) -> int:
    """The latest year's result, or the last one where the groups are not years."""
    places = np.arange(len(result.labels)) if among is None else among
    if YEAR not in result.labels:
        return int(places[-1])
    return int(places[np.argmax(result.labels[YEAR].to_numpy()[places])])
