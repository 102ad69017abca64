"""Numbers, groups and results as a reader should see them."""

import math

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.labels import label_keys, label_text
from cubeci_core.cube.model import column_title
from cubeci_core.cube.roles import COUNT, NAME, TAXON, YEAR
from cubeci_core.indicators.definition import CHAO_LOGNORMAL, COMMUNITY_NORMAL, NO_INTERVAL
from cubeci_core.support.arrays import IntArray

TYPE_NAMES = {
    "perc": "Percentile",
    "bca": "BCa",
    "norm": "Normal",
    "basic": "Basic",
    "stud": "Studentized",
    CHAO_LOGNORMAL: "Chao's log-normal",
    COMMUNITY_NORMAL: "Community bootstrap",
    NO_INTERVAL: "No interval",
}
_BEST_FIRST = ("stud", "bca", *TYPE_NAMES)


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, but never in the whole part and never with an exponent."""
    if not math.isfinite(value):
        return "–"
    decimals = 0 if value == 0 else min(max(0, digits - 1 - math.floor(math.log10(abs(value)))), 10)
    return f"{value:{',' if abs(value) >= 10_000 else ''}.{decimals}f}".replace("-", "−")


def digits_for(result: Result) -> int:
    """Enough significant digits to tell a typical interval's limits apart."""
    lower, upper = result.summary.limits[main_type(result)].bounds.T
    wide = upper > lower
    if not wide.any():
        return 3
    ratio = np.median(np.maximum(np.abs(lower[wide]), np.abs(upper[wide])) / (upper - lower)[wide])
    return int(np.clip(np.ceil(np.log10(ratio)) + 2, 3, 7))


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def type_in_sentence(kind: str) -> str:
    name = TYPE_NAMES[kind]
    return name if name.startswith(("BCa", "Chao")) else name.lower()


def main_type(result: Result) -> str:
    """The type that a headline rests on: the best one that most groups have."""
    known = {
        kind: int(np.isfinite(found.bounds[:, 0]).sum())
        for kind, found in result.summary.limits.items()
    }
    return next(
        kind for kind in _BEST_FIRST if kind in known and 2 * known[kind] >= max(known.values())
    )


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
    by = " and ".join(map(column_title, result.resampled.reduction.selection.by))
    baseline = result.settings.ref_group
    return (
        quantity(result.settings)
        + (f" by {by}" if by else "")
        + ("" if baseline is None else f", compared with {baseline}")
    )


def reading_table(result: Result) -> pd.DataFrame:
    """A row for each group, rounded, with its intervals side by side."""
    digits, size = digits_for(result), len(result.labels)
    table = pd.DataFrame(
        {
            heading(str(name)): column.map(label_text)
            for name, column in shown_labels(result).items()
        }
    )
    table["Estimate"] = [number(value, digits) for value in result.summary.estimate]
    for kind, found in result.summary.limits.items():
        if kind != NO_INTERVAL:
            table[f"{TYPE_NAMES[kind]} {percent(result.settings.conf)}"] = [
                "–" if math.isnan(lower) else f"{number(lower, digits)} to {number(upper, digits)}"
                for lower, upper in found.bounds.tolist()
            ]
    if result.thresholds is not None:
        table["Effect"] = main_rows(result)["effect"].astype("str").fillna("–").to_numpy()
    table["Rows"] = result.problem.rows
    notes = result.table["note"].to_numpy().reshape(-1, size).T
    table["Note"] = [
        "; ".join(dict.fromkeys(part for note in row if note for part in note.split("; ")))
        for row in notes
    ]
    return table


def main_rows(result: Result) -> pd.DataFrame:
    """The table's rows of the main type: one for each group."""
    return result.table[result.table["int_type"] == main_type(result)].reset_index(drop=True)


def latest_result(result: Result, among: IntArray | None = None) -> int:
    """The latest year's result, or the last one where the groups are not years."""
    places = np.arange(len(result.labels)) if among is None else among
    if YEAR not in result.labels:
        return int(places[-1])
    return int(places[np.argmax(result.labels[YEAR].to_numpy()[places])])
