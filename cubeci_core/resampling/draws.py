"""The slow work on a selection, each job done once and when an interval first needs it."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from cubeci_core.problem.problem import Problem
from cubeci_core.problem.selection import Selection
from cubeci_core.resampling.bootstrap import Replicates, Scheme, bootstrap
from cubeci_core.resampling.calibration import Calibration, across_the_cube, calibrate
from cubeci_core.resampling.community import community_replicates, site_errors
from cubeci_core.resampling.jackknife import Jackknife
from cubeci_core.resampling.pools import Pools
from cubeci_core.support.arrays import FloatArray, IntArray
from cubeci_core.support.work import Progress

T = TypeVar("T")
# Arrays and small tables. They hold on to no cube, and serve any Draws of the same analysis.
DrawCache: TypeAlias = dict[Hashable, Any]


class Draws:
    """An analysis' replicates and jackknife, which no interval type or level changes."""

    def __init__(self, selection: Selection, scheme: Scheme, with_variances: bool = False) -> None:
        """Start with nothing drawn.

        `with_variances` works those out along with the replicates, to spare a second run.
        """
        self.selection = selection
        self.scheme = scheme
        self.with_variances = with_variances
        self.kept: DrawCache = {}

    @property
    def problem(self) -> Problem:
        return self.selection.problem

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute a value the first time that its key is asked for, and keep it."""
        if key not in self.kept:
            self.kept[key] = compute()
        return cast(T, self.kept[key])

    def fit(self, progress: Progress) -> None:
        """Build and cache the model, and also the one that allows for any season left unused."""
        for draws in filter(None, (self, self.with_season)):
            draws.problem.estimator.model(progress)

    def bootstrap(self, progress: Progress, studentized: bool = False) -> Replicates:
        """Give the bootstrap's cached replicates, with their variances if `studentized`.

        They are drawn on first use, and again if variances are wanted that were not worked out.
        """
        replicates: Replicates | None = self.kept.get("bootstrap")
        if replicates is None or (studentized and replicates.variances is None):
            replicates = self.kept["bootstrap"] = bootstrap(
                self.selection,
                self.scheme,
                studentized=studentized or self.with_variances,
                progress=progress,
            )
        return replicates

    @property
    def basis(self) -> str | None:
        """Give what a richness estimator counts, cells or individuals, or None for others."""
        indicator = self.problem.indicator
        return indicator.basis if indicator else None

    def community(self, progress: Progress) -> Replicates:
        """Give each result's replicates from samples of the estimated community."""

        def of_results() -> Replicates:
            """Turn the groups' replicates into the results', by comparing with any reference."""
            values = self.problem.contrast(self.community_of_groups(progress))
            return Replicates(self.problem.estimate, values)

        return self.once("community", of_results)

    def community_of_groups(self, progress: Progress) -> FloatArray:
        """Draw groups × replicates from the estimated communities, before any comparison."""
        scheme = self.scheme
        return self.once(
            "communities",
            lambda: community_replicates(self.problem, scheme.samples, scheme.seed, progress),
        )

    def site_errors(self, progress: Progress) -> FloatArray:
        """Give groups × (standard error, degrees of freedom) of the jackknife over sites."""
        return self.once("sites", lambda: site_errors(self.problem, self.scheme.seed, progress))

    def estimates(self) -> Replicates:
        """Give the estimates with no replicates, for an indicator that is not resampled."""
        return Replicates(self.problem.estimate, np.empty((len(self.problem.shown), 0)))

    @cached_property
    def pools(self) -> Pools:
        """Give the pools of the years, from which the calibrated interval draws."""
        return Pools(self.selection)

    @cached_property
    def with_season(self) -> "Draws | None":
        """Give the same analysis with the season allowed for.

        Give None if the table has no season, or it is allowed for already.
        """
        problem = self.problem
        effort = self.problem.patterns.effort
        if effort is None or effort.season is None or effort.uses_season:
            return None
        patterns = replace(problem.patterns, effort=replace(effort, uses_season=True))
        problem = replace(problem, estimator=problem.estimator.on(patterns))
        return Draws(replace(self.selection, problem=problem), self.scheme)

    def calibration(self, groups: IntArray, progress: Progress) -> Calibration:
        """Give the calibrated interval's samples for these groups, drawn only once."""
        key = ("calibration", groups.tobytes())
        return self.once(key, lambda: calibrate(self.pools, groups, self.scheme, progress))

    def covarying(self, groups: IntArray, progress: Progress) -> FloatArray:
        """Draw groups × replicates that covary as the groups do, through the cells they share."""
        unit = self.pools.unit
        if unit is None:
            return self.calibration(groups, progress).own
        return self.once(
            ("across", groups.tobytes()),
            lambda: across_the_cube(self.selection, unit, groups, self.scheme, progress),
        )

    @cached_property
    def jackknife(self) -> Jackknife:
        return Jackknife(self.problem)
