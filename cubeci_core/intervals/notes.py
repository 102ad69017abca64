"""When an interval should not be trusted. The thresholds come from benchmarks/thresholds.py."""

import numpy as np

from cubeci_core.indicators.definition import BOOTSTRAP, COMMUNITY_NORMAL, NO_INTERVAL
from cubeci_core.indicators.patterns import VALUE
from cubeci_core.indicators.rarefaction import cells_for_coverage
from cubeci_core.intervals.caveats import Caveat, note_for
from cubeci_core.intervals.distribution import Limits
from cubeci_core.intervals.summary import Summary, cells_sampled
from cubeci_core.resampling.community import incidences
from cubeci_core.resampling.problem import Problem
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray

FEW_UNITS = 30
DOMINANT_SHARE = 0.5  # Of the variance, from one unit.
LARGE_BIAS = 0.25  # In standard errors.


def possible_range(problem: Problem) -> tuple[float, float]:
    assert problem.indicator is not None
    low, high = problem.indicator.bounds
    values = problem.patterns.features.get(VALUE)
    if values is not None and (values < 0).any():
        low = -np.inf
    return (low, high) if problem.reference is None else (low - high, high - low)


def flag_results(
    problem: Problem,
    summary: Summary,
    samples: int,
    largest_share: FloatArray | None,
    coverage: float,
) -> dict[str, IntArray]:
    """The caveats of each interval type's results. One without limits keeps just its reason."""
    assert problem.indicator is not None
    interval = problem.indicator.interval
    doubts: dict[Caveat, BoolArray] = {}
    if interval == BOOTSTRAP and largest_share is not None:
        doubts[Caveat.FEW_ROWS] = problem.units < FEW_UNITS
        doubts[Caveat.DOMINANT] = largest_share > DOMINANT_SHARE
        bias = np.abs(summary.mean - summary.estimate)
        # The bias is itself known only to within se/√B.
        doubts[Caveat.BIASED] = bias > (LARGE_BIAS + 2 / np.sqrt(samples)) * summary.sd
    elif interval != NO_INTERVAL:
        doubts[Caveat.FEW_ROWS] = cells_sampled(problem) < FEW_UNITS
    if interval == COMMUNITY_NORMAL and "coverage" in problem.indicator.options:
        doubts[Caveat.EXTRAPOLATED] = _far_extrapolated(problem, coverage)
    return {
        kind: _flags(found, doubts, samples, possible_range(problem))
        for kind, found in summary.limits.items()
    }


def _flags(
    found: Limits, doubts: dict[Caveat, BoolArray], samples: int, possible: tuple[float, float]
) -> IntArray:
    lower, upper = found.bounds.T
    slack = 1e-9 * (upper - lower)
    doubts = doubts | {
        Caveat.DROPPED: found.used < samples,
        Caveat.IMPOSSIBLE: (lower + slack < possible[0]) | (upper - slack > possible[1]),
        Caveat.NO_WIDTH: lower == upper,
    }
    flags = found.flags.copy()
    for caveat, applies in doubts.items():
        flags[applies & ~np.isnan(lower)] |= int(caveat)
    return flags


def _far_extrapolated(problem: Problem, coverage: float) -> BoolArray:
    groups = zip(incidences(problem), problem.group_values, strict=True)
    far = np.array(
        [np.isfinite(v) and cells_for_coverage(d, coverage)[0] > 2 * d.cells for d, v in groups]
    )
    return np.asarray(
        far[problem.shown] | far[problem.shown if problem.reference is None else problem.reference]
    )


def notes(flags: IntArray, dropped: IntArray, unit: str) -> list[str]:
    cases = list(zip(flags.tolist(), dropped.tolist(), strict=True))
    texts = {case: note_for(case[0], unit, case[1]) for case in set(cases)}
    return [texts[case] for case in cases]
