"""Rare events: what each cell adds to a mean or a total, on which their limits rest."""

from typing import NamedTuple

import numpy as np

from cubeci_core.indicators.engine.patterns import PRESENT, VALUE
from cubeci_core.problem.problem import Problem
from cubeci_core.resampling.pools import Population
from cubeci_core.support.arrays import FloatArray, IntArray


class Events(NamedTuple):
    """The members, such as cells, whose count is above zero. Each field has an item by group."""

    number: FloatArray
    total: FloatArray
    squares: FloatArray
    usual_size: FloatArray  # Σx²/Σx over the pool.
    worth: FloatArray  # What a count of 1 adds to the indicator. NaN if the pool has no event.


def event_table(
    problem: Problem, year: Population, pool: Population, groups: IntArray
) -> FloatArray:
    """Summarise the members with a count above zero, for some groups of one year.

    The columns are their number, total, sum of squares and usual size, and what a count of 1 adds
    to the indicator. All are NaN unless that adds up counts, and none is negative.
    """
    indicator = problem.indicator
    values = year.patterns.features.get(VALUE)
    if not (indicator and indicator.sums_counts) or (values is not None and (values < 0).any()):
        return np.full((len(groups), len(Events._fields)), np.nan)
    return np.column_stack(_count_events(year, pool, indicator.additive))[groups]


def _count_events(year: Population, pool: Population, additive: bool) -> Events:
    """Give each group's number, total and squares of the counts above zero in a year.

    Their usual size comes from the pool, as does the worth of a count of 1 if the year has none.
    """
    patterns = year.patterns
    if VALUE in patterns.features:
        sizes = patterns.by_group.aggregation_matrix(patterns.value) @ year.members
    else:
        sizes = (
            patterns.by_group.aggregation_matrix(patterns.features[PRESENT]) @ year.members
        ).sign()
    squared = sizes.multiply(sizes)
    total = sizes @ year.counts
    in_pool = sizes @ pool.counts
    with np.errstate(all="ignore"):
        worth_in_pool = pool.values / in_pool * (1 if additive else pool.size / year.size)
        return Events(
            number=sizes.sign() @ year.counts,
            total=total,
            squares=squared @ year.counts,
            usual_size=squared @ pool.counts / in_pool,
            worth=np.where(total > 0, year.values / total, worth_in_pool),
        )
