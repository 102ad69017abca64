"""Verdicts are worded for a sentence here, singly or as a tally."""

from collections.abc import Sequence

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.analysis.trends.verdicts import Verdict, wording
from cubeci_core.explain.words import joined
from cubeci_core.indicators.reporting import ALL_RECORDS


def verb(verdict: Verdict, plan: Plan, again: bool = False) -> str:
    """Word a verdict for a sentence. With `again`, the sentence has named the yardstick already."""
    names = ("the typical species", "it")
    if plan.settings.effort == ALL_RECORDS:
        names = ("all species together", "them")
    return wording(verdict, plan).verb.format(other=names[again])


def tally_of_trends(trends: TrendTable, series: Sequence[int], subject: str) -> str:
    """Count the series under each verdict. One that ends early is counted apart."""
    table = trends.table.iloc[list(series)]
    plan = trends.plan
    first = table["first_year"].min()
    last = table["last_year"].max()
    # An index is zero where its species is gone. It lacks only years that were hardly sampled.
    slack = (last - first) / 4 if plan.indicator.is_index else 0
    early = (table["last_year"] < last - slack).fillna(False).to_numpy(bool)
    found = [trends.verdicts[i] for i, ended in zip(series, early, strict=True) if not ended]
    parts: list[str] = []
    for verdict in Verdict:
        if verdict in found:
            parts.append(f"{found.count(verdict)} {verb(verdict, plan, again=bool(parts))}")
    if early.any():
        parts.append(f"{early.sum()} ended by {table['last_year'][early].max()}")
    years = f"From {first} to {last}"
    if plan.compares_groups and table["first_year"].nunique() > 1:
        years = "In the years that both groups have"
    return f"{years}, of {subject}, {joined(parts)}."
