"""Settings and a Cube to a Result: the one path that the app and the command share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cubeci_core.analysis.settings import Settings, changed_options
from cubeci_core.cube.filters import Removal, passing_rows
from cubeci_core.cube.model import Cube, column_title
from cubeci_core.cube.roles import CELL, NAME, UNCERTAINTY, YEAR
from cubeci_core.indicators.definition import BOOTSTRAP, CHAO_LOGNORMAL, COMMUNITY_NORMAL, Indicator
from cubeci_core.indicators.features import source_columns
from cubeci_core.indicators.patterns import RANK
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import withheld
from cubeci_core.intervals.effects import effect_columns, threshold_pair
from cubeci_core.intervals.notes import flag_results, notes
from cubeci_core.intervals.summary import IntervalChoice, Summary, summarise
from cubeci_core.resampling.bootstrap import Replicates, bootstrap, check_studentized
from cubeci_core.resampling.jackknife import Jackknife
from cubeci_core.resampling.problem import Problem
from cubeci_core.resampling.selection import Reduction, reduce_cube
from cubeci_core.support.arrays import FloatArray, IntArray
from cubeci_core.support.errors import CubeError
from cubeci_core.support.limits import check_values
from cubeci_core.support.work import Progress, silent

_BOOTSTRAP_OPTIONS = ("types", "rng", "method", "unit", "transform", "no_bias", "influence")


@dataclass(frozen=True)
class Resampled:
    """The slow half of an analysis, which no choice of interval or level changes."""

    reduction: Reduction
    replicates: Replicates
    jackknife: Jackknife
    removals: list[Removal]

    @cached_property
    def labels(self) -> pd.DataFrame:
        return self.reduction.labels()


@dataclass(frozen=True)
class Result:
    settings: Settings
    resampled: Resampled
    acceleration: FloatArray | None
    summary: Summary
    flags: dict[str, IntArray]  # Each interval type's caveats.

    @property
    def problem(self) -> Problem:
        return self.resampled.reduction.problem

    @property
    def indicator(self) -> Indicator:
        return self.settings.indicator

    @property
    def labels(self) -> pd.DataFrame:
        return self.resampled.labels

    @property
    def replicates(self) -> FloatArray:
        return self.resampled.replicates.values

    @property
    def types(self) -> list[str]:
        return list(self.summary.limits)

    @property
    def unit_noun(self) -> str:
        """What the interval treats as one observation."""
        if self.indicator.interval in (CHAO_LOGNORMAL, COMMUNITY_NORMAL):
            return "cell"
        unit = self.resampled.reduction.selection.unit
        return "row" if unit is None else "cell" if unit == CELL else f"{column_title(unit)} value"

    @property
    def remarks(self) -> list[str]:
        """What was left out of the analysis, and which choices had no effect on it."""
        remarks = list(self.resampled.reduction.selection.remarks)
        idle = [] if self.indicator.per_species else ["species"]
        idle += [] if "coverage" in self.indicator.options else ["coverage"]
        idle += [] if self.indicator.interval == BOOTSTRAP else _BOOTSTRAP_OPTIONS
        idle += ["method"] if self.problem.members is not None else []
        if flags := [o.flag for o in changed_options(self.settings) if o.name in idle]:
            remarks.append(f"These settings have no effect on this analysis: {', '.join(flags)}.")
        if self.settings.ref_group is not None and self.settings.transform != "none":
            remarks.append(
                "The transform has no effect with a baseline, as a difference can be negative."
            )
        if self.settings.threshold and self.settings.ref_group is None:
            remarks.append(
                "Without a baseline, the effect classes compare each estimate with zero: an"
                " 'increase' only means above zero. Name a reference group to classify change."
            )
        return remarks

    @property
    def baselines(self) -> FloatArray:
        """The size of each result's reference estimate, or NaN where it has no percentages."""
        assert self.problem.reference is not None
        sizes = np.abs(self.problem.group_values[self.problem.reference])
        return np.where((sizes > 0) & np.isfinite(self.problem.estimate), sizes, np.nan)

    @cached_property
    def thresholds(self) -> FloatArray | None:
        """Results × (lower, upper), in the indicator's unit."""
        threshold = self.settings.threshold
        if threshold is None:
            return None
        scale = self.baselines / 100 if threshold.percent else np.ones(len(self.labels))
        return np.outer(scale, threshold_pair(threshold.values))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The limits, then `n` and `note`, and then any effect classes."""
        table, types = self.summary.table(self.labels), len(self.types)
        used = np.concatenate([found.used for found in self.summary.limits.values()])
        flags = np.concatenate(list(self.flags.values()))
        table["n"] = np.tile(self.problem.rows, types)
        table["note"] = notes(flags, self.replicates.shape[1] - used, self.unit_noun)
        if self.thresholds is None:
            return table
        lower, upper = np.tile(self.thresholds, (types, 1)).T
        return table.assign(
            **effect_columns(table["ll"].to_numpy(), table["ul"].to_numpy(), lower, upper)
        )

    def summary_for(self, choice: IntervalChoice) -> Summary:
        """Other types or levels from the same replicates."""
        return _summarise(self.resampled, choice, self.acceleration)


def columns_needed(settings: Settings) -> set[str] | None:
    """The names of the columns worth reading, or None for all."""
    indicator = settings.indicator
    if RANK in indicator.features:
        return None
    names = {settings.value, *settings.by, *(name for name, _ in settings.keep + settings.drop)}
    names |= {*source_columns(indicator, settings.value), *[NAME] * indicator.per_species}
    names |= {YEAR} if settings.years != (None, None) or settings.rng == "r" else set()
    names |= {settings.unit} - {"row"}
    if settings.max_uncertainty is not None or settings.drop_missing_uncertainty:
        names.add(UNCERTAINTY)
    return None if settings.weight else names


def resample_cube(
    cube: Cube,
    settings: Settings,
    *,
    studentized: bool,
    only: tuple[str, object] | None = None,
    max_values: int | None = None,
    progress: Progress = silent,
) -> Resampled:
    """`only` keeps just the results with this value in this grouping column."""
    among, removals = passing_rows(cube, settings.filters)
    reduction = reduce_cube(cube, settings.request, among=among)
    if only is not None:
        reduction = reduction.keeping(np.flatnonzero(reduction.problem.labels[only[0]] == only[1]))
    if settings.indicator.interval in (BOOTSTRAP, COMMUNITY_NORMAL):
        check_values(len(reduction.problem.shown), settings.samples, max_values)
    if max_values and settings.rng == "r" and reduction.problem.counts.sum() > max_values:
        raise CubeError(
            "R's random numbers are drawn row by row, and the app's limit for that is"
            f" {max_values:,} rows. Turn them off."
        )
    studentized = studentized and settings.indicator.studentized
    replicates = bootstrap(reduction, settings.scheme, studentized=studentized, progress=progress)
    return Resampled(reduction, replicates, Jackknife(reduction.problem), removals)


def conclude(resampled: Resampled, settings: Settings, progress: Progress = silent) -> Result:
    if clash := {"n", "note"} & set(resampled.labels):
        raise CubeError(f"The results have a column '{clash.pop()}' of their own. Rename yours.")
    if settings.threshold and settings.threshold.percent and settings.ref_group is None:
        raise CubeError("A threshold in percent needs a reference group. Choose one.")
    acceleration = largest_share = None
    if settings.indicator.interval == BOOTSTRAP:
        _check_types(settings)
        acceleration = resampled.jackknife.acceleration(settings.influence, progress)
        largest_share = resampled.jackknife.largest_share(progress)
    summary = _summarise(resampled, settings.choice, acceleration)
    samples = resampled.replicates.values.shape[1]
    flags = flag_results(
        resampled.reduction.problem, summary, samples, largest_share, settings.coverage
    )
    return Result(settings, resampled, acceleration, summary, flags)


def analyse(
    cube: Cube, settings: Settings, *, max_values: int | None = None, progress: Progress = silent
) -> Result:
    _check_types(settings)
    studentized = "stud" in settings.types
    resampled = resample_cube(
        cube, settings, studentized=studentized, max_values=max_values, progress=progress
    )
    return conclude(resampled, settings, progress)


def _check_types(settings: Settings) -> None:
    if "stud" in settings.types:
        check_studentized(settings.indicator)


def _summarise(
    resampled: Resampled, choice: IntervalChoice, acceleration: FloatArray | None
) -> Summary:
    problem = resampled.reduction.problem
    assert problem.indicator is not None
    summary = summarise(
        resampled.replicates,
        choice,
        interval=problem.indicator.interval,
        acceleration=acceleration,
        has_one_unit=problem.has_one_unit,
        problem=problem,
    )

    for kind, found in summary.limits.items():
        collapsed = found.flags & int(Caveat.COLLAPSED) > 0
        summary.limits[kind] = withheld(found, (collapsed, Caveat.COLLAPSED))
    return summary
