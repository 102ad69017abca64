"""The sentence on a difference of trends: which group does better, and by how much."""

from collections.abc import Sequence

from cubeci_core.analysis.trends.differences import Differences
from cubeci_core.analysis.trends.verdicts import Verdict, wording
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.roles import NAME, TAXON
from cubeci_core.explain.numbers import signed_percent, size_in_percent
from cubeci_core.explain.verdict_words import tally_of_trends
from cubeci_core.explain.words import species_named, what_is_measured
from cubeci_core.indicators.engine.features import TAXON_COLUMNS
from cubeci_core.support.errors import counted, percent


def difference_sentence(differences: Differences, series: int) -> str:
    """Say how one group's trend differs from the reference group's, or why that is unknown."""
    row = differences.table.iloc[series]
    verdict = differences.verdicts[series]
    column = differences.reference.column
    selection = differences.draws.selection
    group = label_text(row[column])
    other = label_text(differences.reference.value)
    name = "" if column in TAXON_COLUMNS else str(row.get(NAME, row.get(TAXON, "")))
    subject = what_is_measured(differences.settings, selection, species_named(name)).text
    if species_named(name) and differences.settings.indicator.is_index:
        subject = species_named(name)
    if not differences.classified[series]:
        reason = differences.limits.caveats.take([series]).gravest_first[0].plain_note()
        return f"For {subject}, the trends in {group} and {other} cannot be compared: {reason}."
    if differences.sites is not None:
        group, other = (
            f"{place} ({counted(sites, selection.sampling.site)})"
            for place, sites in zip((group, other), differences.sites[:, series], strict=True)
        )
    lower, upper = map(signed_percent, differences.limits.bounds[series])
    limits = f"({percent(differences.settings.conf)} interval: {lower} to {upper} a year)"
    years = f"From {row['first_year']} to {row['last_year']}"
    own, of_other = map(signed_percent, differences.changes[:, series])
    sides = f" The two trends are {own} and {of_other} a year."
    if verdict in (Verdict.DOWN, Verdict.UP):
        way = wording(verdict, differences.plan).verb
        size = size_in_percent(row["change"])
        return (
            f"{years}, {subject} {way} in {group} than in {other}, by {size} a year"
            f" {limits}.{sides}"
        )
    return (
        f"{years}, the trend of {subject} in {group} does not clearly differ from that in {other}:"
        f" {signed_percent(row['change'])} a year {limits}.{sides}"
    )


def tally_of_differences(differences: Differences, series: Sequence[int]) -> str:
    """Say in one sentence how many of these series did better or worse than their reference."""
    groups = differences.yearly.labels[differences.reference.column].iloc[list(series)].unique()
    other = label_text(differences.reference.value)
    subject = f"the {len(series):,} comparisons"
    if len(groups) == 1 and TAXON in differences.yearly.labels:
        subject = f"the {len(series):,} species in {label_text(groups[0])}"
        return tally_of_trends(differences, series, f"{subject} against {other}")
    return tally_of_trends(differences, series, f"{subject} with {other}")
