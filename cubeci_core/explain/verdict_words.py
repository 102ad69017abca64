"""A verdict is put in words that its data can carry. Only a survey's index speaks of nature."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import Trends
from cubeci_core.analysis.verdicts import DIRECTED, Verdict
from cubeci_core.explain.words import joined
from cubeci_core.indicators.engine.definition import Allowance
from cubeci_core.indicators.reporting import ALL_RECORDS


class Wording(NamedTuple):
    label: str  # For a table or a legend.
    verb: str  # For a sentence. {other} is what a relative index measures against.


_OF_THE_TABLE = {
    Verdict.DOWN: Wording("fell", "fell"),
    Verdict.UP: Wording("rose", "rose"),
    Verdict.STABLE: Wording("stayed level", "stayed level"),
    Verdict.PEAK: Wording("rose and fell", "rose and fell"),
    Verdict.TROUGH: Wording("fell and rose", "fell and rose"),
    Verdict.STEP: Wording("changed in one step", "changed in one step"),
    Verdict.UNCLEAR: Wording("no clear trend", "had no clear trend"),
    Verdict.TOO_FEW: Wording("too few data", "had too few data"),
    Verdict.WITHHELD: Wording("no verdict", "got no verdict"),
    Verdict.NONE: Wording("no trend to fit", "had no trend to fit"),
}
_WORDINGS = {
    Allowance.VISITS: {
        Verdict.DOWN: Wording("decreased", "decreased"),
        Verdict.UP: Wording("increased", "increased"),
        Verdict.STABLE: Wording("stayed stable", "stayed stable"),
    },
    Allowance.OTHER_SPECIES: {
        Verdict.DOWN: Wording("fell behind", "fell behind {other}"),
        Verdict.UP: Wording("gained", "gained on {other}"),
        Verdict.STABLE: Wording("kept pace", "kept pace with {other}"),
    },
}


def wording(verdict: Verdict, settings: Settings) -> Wording:
    return _WORDINGS.get(settings.indicator.allows_for, {}).get(verdict, _OF_THE_TABLE[verdict])


def verb(verdict: Verdict, settings: Settings, again: bool = False) -> str:
    """Word a verdict for a sentence. With `again`, the sentence has named the yardstick already."""
    names = ("the typical species", "it")
    if settings.effort == ALL_RECORDS:
        names = ("all species together", "them")
    return wording(verdict, settings).verb.format(other=names[again])


def verdict_labels(trends: Trends) -> list[str]:
    """Word each series' verdict for a cell of a table. Where it is of nature, that is its class."""
    labels = []
    for verdict, name in zip(trends.verdicts, trends.table["trend"], strict=True):
        is_a_class = verdict in DIRECTED.values() and pd.notna(name)
        if is_a_class and trends.settings.indicator.allows_for is Allowance.VISITS:
            labels.append(str(name))
        else:
            labels.append(wording(verdict, trends.settings).label)
    return labels


def tally_of_trends(trends: Trends, series: Sequence[int], subject: str) -> str:
    """Count the series under each verdict. One that ends early is counted apart."""
    table, settings = trends.table.iloc[list(series)], trends.settings
    first, last = table["first_year"].min(), table["last_year"].max()
    # An index is zero where its species is gone. It lacks only years that were hardly sampled.
    slack = (last - first) / 4 if settings.indicator.is_index else 0
    early = (table["last_year"] < last - slack).fillna(False).to_numpy(bool)
    found = [trends.verdicts[i] for i, ended in zip(series, early, strict=True) if not ended]
    parts: list[str] = []
    for verdict in Verdict:
        if verdict in found:
            parts.append(f"{found.count(verdict)} {verb(verdict, settings, again=bool(parts))}")
    if early.any():
        parts.append(f"{early.sum()} ended by {table['last_year'][early].max()}")
    return f"From {first} to {last}, of {subject}, {joined(parts)}."
