"""Verdicts worded for a sentence, singly or as a tally."""

from collections.abc import Sequence

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.analysis.trends.verdicts import Verdict, wording
from cubeci_core.explain.words import joined
from cubeci_core.indicators.reporting import ALL_RECORDS


def verb(verdict: Verdict, plan: Plan, again: bool = False) -> str:
    """Give the verb phrase for a verdict, with what a relative index is measured against filled in.

    With `again`, the sentence has named that already, so it becomes "it" or "them".
    """
    names = ("the typical species", "it")
    if plan.settings.effort == ALL_RECORDS:
        names = ("all species together", "them")
    return wording(verdict, plan).verb.format(other=names[again])


def tally_of_trends(trends: TrendTable, series: Sequence[int], subject: str) -> str:
    """Write the sentence that counts the series under each verdict, over their span of years.

    A series that ends early is counted apart. `subject` names the series, as in "the 9 species".
    """
    table = trends.table.iloc[list(series)]
    plan = trends.plan
    first = table["first_year"].min()
    last = table["last_year"].max()
    # An index is zero where its species is gone. It lacks only years that were hardly sampled.
    slack = (last - first) / 4 if plan.indicator.is_index else 0
    early = (table["last_year"] < last - slack).fillna(False).to_numpy(bool)
    verdicts = [trends.verdicts[i] for i, ended in zip(series, early, strict=True) if not ended]
    parts: list[str] = []
    for verdict in Verdict:
        if verdict in verdicts:
            parts.append(f"{verdicts.count(verdict)} {verb(verdict, plan, again=bool(parts))}")
    if early.any():
        parts.append(f"{early.sum()} ended by {table['last_year'][early].max()}")
    years = f"From {first} to {last}"
    if plan.compares_groups and table["first_year"].nunique() > 1:
        years = "In the years that both groups have"
    return f"{years}, of {subject}, {joined(parts)}."
