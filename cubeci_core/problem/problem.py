"""The problem: patterns, the units in which they are resampled, and the results wanted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import eye_array

from cubeci_core.indicators.engine.clusters import ClusterFormula
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.formula import Formula, Model
from cubeci_core.indicators.engine.patterns import PLACE, PRESENT, VALUE, Patterns
from cubeci_core.indicators.engine.tally import Resamples
from cubeci_core.problem.estimator import Estimator
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Sparse,
    aggregation_matrix,
    starts_of,
    sum_by,
)

NO_REFERENCE = -1


@dataclass(frozen=True)
class Problem:
    """What gets resampled.

    A unit is what a resample draws: a pattern of rows, or a cluster of rows such as a cell.

    A stratum is a combination of the grouping values. It is one group, or, for an indicator of
    single species, one group for each of its species.
    """

    estimator: Estimator
    counts: FloatArray  # How often each unit occurs.
    members: Sparse | None  # Patterns × units, or None where the patterns are the units.
    stratum: IntArray  # Of each group, ascending.
    shown: IntArray  # The group of each result.
    reference: IntArray | None = None  # The group that each result is compared with.
    relative: bool = False  # Whether that comparison is in percent.

    @property
    def patterns(self) -> Patterns:
        return self.estimator.patterns

    @property
    def indicator(self) -> Indicator | None:
        """Give the indicator, or None for a user's own function."""
        return self.estimator.indicator

    @property
    def model(self) -> Model:
        """Give the indicator's model on these patterns, which is built on first use."""
        return self.estimator.model()

    @cached_property
    def membership(self) -> Sparse:
        """Give patterns × units: how many of each pattern's rows each unit holds."""
        return eye_array(len(self.counts), format="csr") if self.members is None else self.members

    @cached_property
    def incidence(self) -> Sparse:
        """Tabulate groups × units: how many of a unit's rows are in each group."""
        rows = self.patterns.by_group.aggregation_matrix()
        return (rows if self.members is None else rows @ self.members).tocsr()

    @cached_property
    def stratum_starts(self) -> IntArray:
        """Give the number of each stratum's first group, and then the number of groups."""
        return starts_of(self.stratum, int(self.stratum[-1]) + 1)

    @cached_property
    def labels(self) -> pd.DataFrame:
        """Give the grouping values, with a row for each result."""
        if np.array_equal(self.shown, np.arange(self.patterns.groups)):
            return self.patterns.labels
        return self.patterns.labels.iloc[self.shown].reset_index(drop=True)

    @cached_property
    def rows(self) -> IntArray:
        """Give the number of rows in each result's own group."""
        if self.patterns.has_rows_of_effort:
            rows = sum_by(self.patterns.group, self.patterns.own_rows)
        else:
            rows = self.incidence @ self.counts
        return np.rint(rows).astype(np.int64)[self.shown]

    @cached_property
    def records(self) -> IntArray:
        """Give the number of rows in each result's own group that are not zero."""
        features = self.patterns.features
        values = features.get(PRESENT, features.get(VALUE, np.ones(1)))
        recorded = sum_by(self.patterns.group, self.patterns.counts * (values != 0))
        return np.rint(recorded).astype(np.int64)[self.shown]

    @cached_property
    def units(self) -> FloatArray:
        """Give the number of units in each group."""
        return np.asarray(self.incidence.sign() @ self.counts)

    @cached_property
    def stratum_incidence(self) -> Sparse:
        """Give strata × units: how many rows each unit has in each stratum."""
        return (
            aggregation_matrix(self.stratum, len(self.stratum_starts) - 1).tocsr() @ self.incidence
        )

    @cached_property
    def has_lone_unit(self) -> BoolArray:
        """Mark the groups whose stratum has under two units, so that all resamples are the same."""
        if self.members is None:
            units = sum_by(self.stratum[self.patterns.group], self.counts)
        else:
            units = self.stratum_incidence.sign() @ self.counts
        return np.asarray(units[self.stratum] < 2)

    @property
    def has_one_unit(self) -> BoolArray:
        """Mark the results whose group or reference has just one unit."""
        return self.has_lone_unit[self.shown] | self.reference_has(self.has_lone_unit)

    def reference_has(self, of_group: BoolArray) -> BoolArray:
        """Turn a mark on each group into whether each result's reference has that mark.

        A result without a reference gets False.
        """
        if self.reference is None:
            return np.zeros(len(self.shown), dtype=bool)
        return np.asarray(of_group[self.reference] & (self.reference != NO_REFERENCE))

    @property
    def pattern_counts(self) -> FloatArray:
        """Count the rows of each pattern, over all of the units."""
        return self.counts if self.members is None else self.members @ self.counts

    def pattern_weights(self, unit_weights: Resamples) -> Resamples:
        """Turn weights of units × resamples into those of patterns × resamples."""
        return unit_weights if self.members is None else unit_weights.add(self.members)

    def compare(self, own: FloatArray, reference: FloatArray) -> FloatArray:
        """Give own less reference, or the change in percent if the problem is relative.

        A percentage is NaN unless the reference is above zero.
        """
        if not self.relative:
            return own - reference
        return 100 * (own / np.where(reference > 0, reference, np.nan) - 1)

    def contrast(self, values: FloatArray) -> FloatArray:
        """Turn a value, or a row of replicates, for each group into one for each result.

        With a reference it is the difference or the change in percent, and NaN if that is missing.
        """
        if self.reference is None:
            return values[self.shown]
        changes = self.compare(values[self.shown], values[self.reference])
        changes[self.reference == NO_REFERENCE] = np.nan
        return changes

    @cached_property
    def cluster_formula(self) -> ClusterFormula | None:
        """Give the formula on the clusters' totals, or None if single rows are resampled."""
        if self.members is None or not isinstance(self.model, Formula):
            return None
        return ClusterFormula.of(self.model, self.members)

    def evaluate(self, unit_weights: Resamples) -> FloatArray:
        """Compute groups × resamples from the units' weights."""
        if self.cluster_formula:
            return self.cluster_formula.evaluate(unit_weights)
        weights = self.pattern_weights(unit_weights)
        if isinstance(self.model, Formula):
            values = self.model.run(weights)
        else:
            values = self.model.evaluate(weights.totals)
        return np.where(np.isinf(values), np.nan, values)

    def merged(self) -> "Problem":
        """Give the problem with clusters that look alike to the indicator as one counted unit."""
        if self.members is None or self.cluster_formula is None:
            return self
        number, example = self.cluster_formula.alike()
        members = self.members.tocsc()[:, example].tocsr()
        return replace(self, members=members, counts=sum_by(number, self.counts))

    @cached_property
    def group_values(self) -> FloatArray:
        """Compute each group's estimate from the data as they are, with NaN for infinity."""
        values = self.model.evaluate(self.pattern_counts[:, None])[:, 0]
        return np.where(np.isinf(values), np.nan, values)

    @property
    def estimate(self) -> FloatArray:
        """Give each result's value: its group's, set against any reference."""
        return self.contrast(self.group_values)

    @cached_property
    def is_local(self) -> bool:
        """Say whether a group's value depends on its own rows alone.

        A user's function is tried on each group by itself.
        """
        if self.indicator:
            # A place's area counts its cells of every year.
            places = self.patterns.features.get(PLACE)
            shares_places = places is not None and len(np.unique(places)) < self.patterns.groups
            return self.indicator.local and not shares_places
        for group in range(self.patterns.groups):
            alone, _ = self.patterns.of_groups(np.array([group]))
            try:
                value = self.estimator.build(alone).evaluate(alone.counts[:, None])[0, 0]
            except Exception:  # A function that fails on one group needs the others.
                return False
            if not np.isclose(value, self.group_values[group], rtol=1e-9, atol=0, equal_nan=True):
                return False
        return True

    def keeping(self, results: IntArray) -> "Problem":
        """Give the problem with only these results reported. All of the rows stay."""
        if np.array_equal(results, np.arange(len(self.shown))):
            return self
        reference = None if self.reference is None else self.reference[results]
        return replace(self, shown=self.shown[results], reference=reference)

    def subproblem(self, groups: IntArray, results: IntArray) -> tuple["Problem", IntArray]:
        """Make a smaller problem of just these groups' rows, which reports these results.

        Also give the positions of its patterns among this problem's.
        """
        patterns, kept = self.patterns.of_groups(groups)
        counts = self.counts[kept] if self.members is None else self.counts
        members = None
        if self.members is not None:
            used = np.unique(self.members[kept].indices)
            counts = counts[used]
            members = self.members[kept][:, used]
        reference = None
        if self.reference is not None:
            wanted = self.reference[results]
            reference = np.where(wanted == NO_REFERENCE, wanted, np.searchsorted(groups, wanted))
        stratum = self.stratum[groups]
        part = replace(
            self,
            estimator=self.estimator.on(patterns),
            counts=counts,
            members=members,
            stratum=np.cumsum(np.append(False, stratum[1:] != stratum[:-1])),
            shown=np.searchsorted(groups, self.shown[results]),
            reference=reference,
        )
        return part, kept

    def strata_of(self, result: int) -> list[int]:
        """List the stratum of one result's group, and then that of its reference if it has one."""
        groups = [self.shown[result], *([] if self.reference is None else [self.reference[result]])]
        return [int(self.stratum[group]) for group in groups if group != NO_REFERENCE]

    def groups_in(self, strata: list[int]) -> IntArray:
        """List the groups of these strata, in ascending order."""
        starts = self.stratum_starts
        return np.concatenate([np.arange(starts[s], starts[s + 1]) for s in sorted(strata)])
