"""The count per visit, which says where there are more, whatever the effort in each place."""

from cubeci_core.cube.roles import CELL
from cubeci_core.indicators.engine.definition import Allowance, Indicator
from cubeci_core.indicators.engine.formula import Formula, formula
from cubeci_core.indicators.engine.patterns import EFFORT, VALUE, Patterns

FAMILY = "Counts at fixed sites"


def count_per_visit(patterns: Patterns) -> Formula:
    """Build the formula of each group's total count over its total effort, Σx/ΣE.

    Each site has a pattern of its own that holds its effort in the group.
    """
    counts = patterns.by_group.aggregation_matrix(patterns.value)
    effort = patterns.by_group.aggregation_matrix(patterns.features[EFFORT])
    return formula(
        patterns, lambda weights: weights.add(counts).read() / weights.add(effort).read()
    )


INDICATORS = (
    Indicator(
        "count_per_visit",
        "Count per visit",
        "The counts added up, over all the visits that the table has a row for.",
        "{amount} per {effort}",
        count_per_visit,
        (CELL, VALUE),
        formula="Σx / ΣE",
        source="a ratio of totals",
        method="A species that had no row at a visit counted zero.",
        sums_counts=True,
        allows_for=Allowance.VISITS,
    ),
)
