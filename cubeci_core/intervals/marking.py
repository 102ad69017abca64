"""The caveats that a result is given, of those that its kind of interval and its data have."""

from dataclasses import replace

import numpy as np

from cubeci_core.indicators.site_index import BASE_VALUE
from cubeci_core.intervals.caveats import ALWAYS_TOLD, Caveat
from cubeci_core.intervals.circumstances import circumstances
from cubeci_core.intervals.distribution import Limits, withhold_limits
from cubeci_core.intervals.index_caveats import in_the_base_year, lacks_its_base
from cubeci_core.intervals.kinds.kind import Kind, LimitOptions, range_of_results
from cubeci_core.intervals.result_caveats import CaveatMarks, details
from cubeci_core.problem.problem import NO_REFERENCE, Problem
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import counted
from cubeci_core.support.work import Progress, silent

# A user should meet few caveats. These say why an interval is too narrow, and have the same remedy.
_NEEDLESS_IF_TOO_NARROW = (Caveat.BIASED, Caveat.NO_WIDTH)


def with_caveats(
    limits: Limits, kind: Kind, draws: Draws, options: LimitOptions, progress: Progress = silent
) -> Limits:
    """Give a kind's limits with every caveat that applies to each result.

    A result that can have no limits loses them, and keeps just the reason. Any other gets the
    caveats of its kind, its limits and its data. The base year is set to 100, and gets none.
    """
    problem = draws.problem
    obstacles = _nothing_to_measure(problem) | kind.obstacles(draws, limits)
    is_base = in_the_base_year(draws)[problem.shown]
    if is_base.any():
        obstacles = {Caveat.NO_BASE: lacks_its_base(draws)[problem.shown]} | obstacles
    obstacles[Caveat.REFERENCE_UNDEFINED] = problem.reference_has(np.isnan(problem.group_values))
    if problem.relative and kind.from_replicates:
        obstacles[Caveat.NEAR_ZERO] = _often_without_baseline(kind.replicates(draws), options.conf)
    limits = withhold_limits(limits, *((applies, caveat) for caveat, applies in obstacles.items()))

    samples = kind.replicates(draws, progress).values.shape[1]
    caveat_marks = kind.caveat_marks(draws, limits, options, progress) | _caveats_of_limits(
        limits, problem, samples
    )
    told = limits.known if kind.gives_limits else np.isfinite(problem.estimate)
    of_the_data = circumstances(draws)
    caveats = limits.caveats.adding(caveat_marks, limits.known).adding(of_the_data, told)
    caveats = caveats.adding({c: of_the_data[c] for c in ALWAYS_TOLD if c in of_the_data})
    needed = caveats.without(_NEEDLESS_IF_TOO_NARROW, caveats.has(Caveat.TOO_NARROW))
    # The base year is 100 by definition, and nothing else is to be said of it.
    is_base &= np.isfinite(problem.estimate)
    bounds = np.where(is_base[:, None], BASE_VALUE, limits.bounds)
    return replace(limits, bounds=bounds, caveats=needed.without(needed.marks, is_base))


def _nothing_to_measure(problem: Problem) -> CaveatMarks:
    """Mark the results that have no value to put limits around, by caveat."""
    marks = {}
    rows = problem.rows
    if problem.indicator and problem.indicator.is_index:
        marks[Caveat.UNLINKED] = np.isnan(problem.group_values[problem.shown])
        rows = problem.records
    if problem.reference is None:
        return marks | {
            Caveat.NOT_RECORDED: (rows == 0) & (not problem.patterns.has_rows_of_effort)
        }
    marks[Caveat.NO_REFERENCE] = problem.reference == NO_REFERENCE
    marks[Caveat.NO_PERCENT] = problem.relative & problem.reference_has(problem.group_values <= 0)
    return marks


def _often_without_baseline(replicates: Replicates, conf: float) -> BoolArray:
    """Mark the changes in percent of which over a tail's share of the replicates are NaN.

    A replicate whose baseline is zero has no bound on its change, and so nor has the interval.
    """
    lacking = np.isnan(replicates.values).sum(axis=1) > (1 - conf) / 2 * replicates.values.shape[1]
    return np.asarray(lacking & np.isfinite(replicates.estimate))


def _caveats_of_limits(limits: Limits, problem: Problem, samples: int) -> CaveatMarks:
    """Mark the results with dropped replicates, an impossible limit, or no width."""
    low, high = range_of_results(problem)
    lower, upper = limits.bounds.T
    slack = 1e-9 * (upper - lower)
    return {
        Caveat.DROPPED: details(
            counted(lost, "replicate") if lost > 0 else None
            for lost in (samples - limits.used).tolist()
        ),
        Caveat.IMPOSSIBLE: (lower + slack < low) | (upper - slack > high),
        Caveat.NO_WIDTH: lower == upper,
    }
