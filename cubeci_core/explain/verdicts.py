"""A verdict is what may be said of a series' trend, in words that its data can carry."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
import pandas as pd

from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import Trends
from cubeci_core.explain.words import joined
from cubeci_core.indicators.reporting import ALL_RECORDS
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.support.arrays import BoolArray


class Verdict(Enum):
    DOWN = auto()
    UP = auto()
    STABLE = auto()
    PEAK = auto()
    TROUGH = auto()
    STEP = auto()
    UNCLEAR = auto()
    TOO_FEW = auto()
    NONE = auto()  # It has no limits.


_OF_ANY = {
    Verdict.PEAK: "rose and fell",
    Verdict.TROUGH: "fell and rose",
    Verdict.STEP: "changed in one step",
    Verdict.UNCLEAR: "had no clear trend",
    Verdict.TOO_FEW: "had too few data",
    Verdict.NONE: "had no trend to fit",
}
_OF_THE_TABLE = {Verdict.DOWN: "fell", Verdict.UP: "rose", Verdict.STABLE: "stayed level"}
_OF_A_SURVEY = {Verdict.DOWN: "decreased", Verdict.UP: "increased", Verdict.STABLE: "stayed stable"}
_RELATIVE = {Verdict.DOWN: "fell behind", Verdict.UP: "gained on", Verdict.STABLE: "kept pace with"}


def verdicts(trends: Trends) -> list[Verdict]:
    """Give each series' verdict. Too few data, a step or a turn come before its class."""
    classes = trends.table["trend"].astype("str").fillna("").tolist()
    too_few = ~trends.has_enough_data
    found = []
    for series, name in enumerate(classes):
        turn = trends.turns[series]
        if trends.limits.flags[series] == Caveat.CONSTANT and trends.change[series] == 0:
            found.append(Verdict.STABLE)
        elif not trends.limits.known[series]:
            found.append(Verdict.NONE)
        elif too_few[series]:
            found.append(Verdict.TOO_FEW)
        elif trends.steps[series]:
            found.append(Verdict.STEP)
        elif name.endswith("crease") and not (turn and hangs_on_its_years(trends)[series]):
            found.append(Verdict.DOWN if name.endswith("decrease") else Verdict.UP)
        elif turn:
            found.append(Verdict.PEAK if turn.is_peak else Verdict.TROUGH)
        else:
            found.append(Verdict.STABLE if name == "stable" else Verdict.UNCLEAR)
    return found


def hangs_on_its_years(trends: Trends) -> BoolArray:
    return np.asarray(trends.limits.flags & int(Caveat.WHICH_YEARS) > 0)


def is_relative(settings: Settings) -> bool:
    """Say whether the indicator measures a species against the others."""
    return settings.indicator.least_species > 0


def yardstick(settings: Settings) -> str:
    return "all species together" if settings.effort == ALL_RECORDS else "the typical species"


def verb(verdict: Verdict, settings: Settings) -> str:
    """Word a verdict. Only a survey's index speaks of nature itself."""
    if is_relative(settings):
        return (_OF_ANY | _RELATIVE)[verdict]
    return (_OF_ANY | (_OF_A_SURVEY if settings.indicator.reads_visits else _OF_THE_TABLE))[verdict]


def verdict_labels(trends: Trends) -> list[str]:
    """Word each series' verdict for a cell of a table."""
    labels = []
    for verdict, name in zip(verdicts(trends), trends.table["trend"], strict=True):
        if trends.settings.indicator.reads_visits and verdict in _OF_A_SURVEY and pd.notna(name):
            labels.append(str(name))
        else:
            text = verb(verdict, trends.settings)
            labels.append(text.removeprefix("had ").removesuffix(" on").removesuffix(" with"))
    return labels


def tally_of_trends(trends: Trends, series: Sequence[int], subject: str) -> str:
    """Count the series under each verdict. One that ends early is counted apart."""
    table, settings, of_all = trends.table.iloc[list(series)], trends.settings, verdicts(trends)
    first, last = table["first_year"].min(), table["last_year"].max()
    # An index is zero where its species is gone. It lacks only years that were hardly sampled.
    slack = (last - first) / 4 if settings.indicator.site_model else 0
    early = (table["last_year"] < last - slack).fillna(False).to_numpy(bool)
    found = [of_all[i] for i, ended in zip(series, early, strict=True) if not ended]
    parts, other = [], yardstick(settings)
    for verdict in Verdict:
        if verdict in found:
            parts.append(f"{found.count(verdict)} {verb(verdict, settings)}")
            if is_relative(settings) and verdict in _RELATIVE:
                parts[-1] += f" {other}"
                other = "them" if settings.effort == ALL_RECORDS else "it"
    if early.any():
        parts.append(f"{early.sum()} ended by {table['last_year'][early].max()}")
    return f"From {first} to {last}, of {subject}, {joined(parts)}."
