"""A stored table of replicates, standing in for the draws of an analysis."""

import json
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from cubeci_core.api.arguments import RECIPE
from cubeci_core.api.replicate_table import ReplicateLayout
from cubeci_core.cube.labels import label_keys
from cubeci_core.problem.problem import Problem
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.bootstrap import Replicates, Scheme, bootstrap
from cubeci_core.resampling.community import site_errors
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.jackknife import Jackknife
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray
from cubeci_core.support.errors import CubeError
from cubeci_core.support.work import Progress

_MISMATCH = (
    "The replicates do not belong to this data_cube and fun. Pass the same cube, function,"
    " ref_group and arguments as made them."
)


def _match_results(problem: Problem, labels: pd.DataFrame, replicates: Replicates) -> IntArray:
    """Give the position of each stored group among the problem's results.

    Raise if one is missing there, or has another estimate.
    """
    own = problem.labels
    results = np.arange(len(own))
    if not own.equals(labels):
        results = pd.Index(label_keys(own)).get_indexer(pd.Index(label_keys(labels)))
    # The tolerance lets in estimates that were printed by R with seven digits.
    if (results < 0).any() or not np.allclose(
        problem.estimate[results], replicates.estimate, rtol=1e-5, atol=1e-12, equal_nan=True
    ):
        raise CubeError(_MISMATCH)
    return results


class StoredDraws(Draws):
    """Draws that come from a table of replicates.

    They turn to the cube only for the jackknife or for variances.
    """

    def __init__(
        self,
        layout: ReplicateLayout,
        labels: pd.DataFrame,
        select_rows: Callable[[], Selection],
        executor: Executor | None,
        basis: str | None = None,
    ) -> None:
        """Read the estimates and replicates from the table.

        `select_rows` is called only when the cube is needed.
        """
        self._basis = basis
        self._layout = layout
        self._labels = labels
        self._executor = executor
        self._select_rows = select_rows
        self.kept = {}
        self._has_read_cube = False
        self.stored = Replicates(layout.estimate(), layout.matrix("rep_boot"))

    @cached_property
    def _matched(self) -> tuple[Selection, IntArray]:
        """Give the selection of the cube's rows, and which of its results each stored one is."""
        selection = self._select_rows()
        return selection, _match_results(selection.problem, self._labels, self.stored)

    @cached_property
    def problem(self) -> Problem:
        """Give the problem of the cube's rows, with just the results that the stored table has."""
        selection, results = self._matched
        self._has_read_cube = True
        return selection.problem.keeping(results)

    @cached_property
    def jackknife(self) -> Jackknife:
        return Jackknife(self.problem, self._executor)

    def has_one_unit(self) -> BoolArray:
        """Mark the groups of just one unit: from the cube if it was read, or else as recorded."""
        if self._has_read_cube:
            return self.problem.has_one_unit
        recipe = self._layout.table.attrs.get(RECIPE, {})
        grouping = [name for name in recipe.get("grouping", self._labels) if name in self._labels]
        lone = json.loads(recipe.get("one_unit", "[]"))
        return pd.Index(label_keys(self._labels[grouping])).isin(lone)

    def bootstrap(self, progress: Progress, studentized: bool = False) -> Replicates:
        """Give the stored replicates, sorted within each result.

        If `studentized`, they keep their order, and their variances are drawn again.
        """
        if not studentized:  # Sorted once, for all the types.
            return self.once(
                "sorted", lambda: replace(self.stored, values=np.sort(self.stored.values))
            )
        return self.once("variances", lambda: self._with_variances(progress))

    def community(self, progress: Progress) -> Replicates:
        """Give the stored replicates, in place of newly resampled communities."""
        return self.stored

    @property
    def basis(self) -> str | None:
        """Give what the recorded indicator counts, cells or individuals, or None."""
        return self._basis

    def community_of_groups(self, progress: Progress) -> FloatArray:
        """Give the stored replicates as groups × replicates. A comparison is refused."""
        problem = self.problem
        if problem.reference is not None:
            raise CubeError(
                "A comparison of individuals needs each side's replicates, which this table does"
                " not hold. Use calculate_intervals."
            )
        values = np.full((problem.patterns.groups, self.stored.values.shape[1]), np.nan)
        values[problem.shown] = self.stored.values
        return values

    def site_errors(self, progress: Progress) -> FloatArray:
        """Compute each group's jackknife error over sites from the cube, with the recorded seed."""
        _, seed, *_ = self._layout.table.attrs.get(RECIPE, {}).get("scheme", (0, 0))
        return site_errors(self.problem, seed, progress)

    def estimates(self) -> Replicates:
        """Give the stored estimates with their replicates."""
        return self.stored

    def _with_variances(self, progress: Progress) -> Replicates:
        """Give the stored replicates with their variances, by drawing the same resamples again.

        Raise if the table does not record its scheme, or the new draws differ.
        """
        selection, results = self._matched
        table = self._layout.table
        recipe = table.attrs.get(RECIPE, {})
        if "scheme" not in recipe or "sample" not in table:
            raise CubeError(
                "The studentized interval needs the table as bootstrap_cube returned it. For"
                " replicates made elsewhere, pass their variances to stud_ci."
            )
        scheme = replace(Scheme(*recipe["scheme"]), stream=recipe.get("stream", 1))
        again = bootstrap(selection, scheme, studentized=True, progress=progress)
        assert again.variance is not None and again.variances is not None
        sample = np.clip(np.nan_to_num(self._layout.matrix("sample")), 1, scheme.samples)
        places = (results[:, None], sample.astype(int) - 1)
        values = self.stored.values
        given = ~np.isnan(values)
        if not np.allclose(again.values[places][given], values[given], rtol=1e-9, atol=1e-12):
            raise CubeError(_MISMATCH)
        return replace(
            self.stored, variance=again.variance[results], variances=again.variances[places]
        )
