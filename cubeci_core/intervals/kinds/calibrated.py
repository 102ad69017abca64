"""The calibrated interval, which learns a year's error from the years around it.

A year's sample cannot show the extremes and the species that it missed. Samples of its size from
the neighbouring years can. docs/methods.md gives the construction, which is CubeCI's own.
"""

import numpy as np
from scipy.special import gammaincinv, ndtr, stdtrit

from cubeci_core.cube.roles import MAP_CELL, YEAR
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.indicators.engine.patterns import EFFORT, VALUE
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import (
    Limits,
    SortedReplicates,
    tail_levels,
    withhold_limits,
)
from cubeci_core.intervals.kinds.kind import (
    FEW_UNITS,
    Kind,
    LimitOptions,
    few_units,
    has_dominant_unit,
    possible_range,
    range_of_results,
)
from cubeci_core.intervals.result_caveats import CaveatMarks
from cubeci_core.intervals.transforms import LOG_OF_ONE_MORE, TRANSFORMS, Transform
from cubeci_core.intervals.two_sides import difference_limits, percent_limits
from cubeci_core.problem.problem import NO_REFERENCE, Problem
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.calibration import Calibration, groups_compared
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.events import Events
from cubeci_core.resampling.pools import POOL_FACTOR, pool_unit
from cubeci_core.support.arrays import (
    Array,
    BoolArray,
    FloatArray,
    correlation_of_rows,
    mean_and_sd,
    row_slices,
    sum_by,
)
from cubeci_core.support.citations import citing
from cubeci_core.support.work import Progress, silent

THIN_POOL = 3  # Times the group's own members.
TOO_NARROW = 0.15  # Of a classical interval's width.
RARE_EVENTS = 4
RARE_SHARE = 0.1  # The most members above zero, and their largest share.
_MOST_CHECKED = 300  # Strata, beyond which only those that have no note anyway are checked.
_FEW_EXPANDED = 4  # Sites. Expanded limits were benchmarked from this many on.


def error_scale(problem: Problem) -> Transform:
    """Give the scale on which one year's errors resemble another's."""
    indicator = problem.indicator
    low, high = possible_range(problem)
    assert indicator is not None
    if low == -np.inf:
        return Transform()
    name = indicator.error_scale or (
        "sqrt" if indicator.additive else "logit" if high == 1 else "log"
    )
    return LOG_OF_ONE_MORE if name == "log1p" else TRANSFORMS[name]


def own_limits(samples: Calibration, problem: Problem, conf: float) -> FloatArray:
    """Take each group's percentile limits from resamples of its own members: groups × 2.

    For a count per visit, or blocks of sites, they are expanded for small samples (Hesterberg
    2015). For blocks they also reach at least Student's t limits.
    """
    levels = np.tile(tail_levels(conf), (len(samples.size), 1))
    if not (problem.patterns.has_rows_of_effort or samples.draws_blocks):
        return _quantiles(samples.own, levels)
    sites = np.maximum(samples.size, 2)[:, None]
    deviations = np.sqrt(sites / (sites - 1)) * stdtrit(sites - 1, levels)
    limits = _quantiles(samples.own, ndtr(deviations))
    if not samples.draws_blocks:
        return limits
    # No resample of a few farms lies beyond the poorest or the richest, but the truth may.
    student = samples.estimate[:, None] + deviations * mean_and_sd(samples.own)[1][:, None]
    return np.column_stack([np.fmin(limits, student)[:, 0], np.fmax(limits, student)[:, 1]])


def pooled_limits(samples: Calibration, scale: Transform, conf: float) -> FloatArray:
    """Compute groups × (lower, upper): the estimate less the opposite quantiles of errors.

    The errors are those of samples from the pool, on this scale.
    """
    estimate = samples.estimate[:, None]
    truth = samples.pool_value[:, None]
    levels = np.tile(tail_levels(conf), (len(samples.size), 1))
    quantiles = _quantiles(samples.pooled, levels)[:, ::-1]
    with np.errstate(all="ignore"):
        centre = scale.forward(estimate)
        centre_of_pool = scale.forward(truth)
        bounds = scale.back(centre - (scale.forward(quantiles) - centre_of_pool))
    # At the edge of a scale, as at the log of zero, errors are taken as they are.
    on_scale = np.isfinite(bounds) & np.isfinite(centre) & np.isfinite(centre_of_pool)
    return np.where(on_scale, bounds, estimate - (quantiles - truth))


def keeps_own_lower_limit(problem: Problem) -> bool:
    """Say whether the indicator is a mean or a total of values that cannot be negative.

    The large counts that a sample missed can only raise those.
    """
    assert problem.indicator is not None
    return problem.indicator.sums_counts and possible_range(problem)[0] >= 0


def group_limits(samples: Calibration, problem: Problem, conf: float) -> FloatArray:
    """Compute each group's calibrated limits, as groups × (lower, upper).

    Each side takes the wider of the group's own interval and the pool's, within the possible
    values. A mean or a total keeps its own lower limit, and rare finds raise the upper one.
    """
    own = own_limits(samples, problem, conf)
    low, high = possible_range(problem)
    pooled = pooled_limits(samples, error_scale(problem), conf)
    # A sample in which nothing varies has no lower limit of its own.
    keeps_own = keeps_own_lower_limit(problem) & (own[:, 0] < own[:, 1])
    lower = np.where(keeps_own, own[:, 0], np.fmin(own, pooled)[:, 0])
    upper = np.fmax(own, pooled)[:, 1]
    events = Events(*samples.events.T)
    upper = np.where(is_rare(samples), np.fmax(upper, gamma_limit(events, conf)), upper)
    if problem.patterns.has_rows_of_effort:  # Nothing found has the Poisson limit of no event.
        effort = sum_by(
            problem.patterns.group, problem.patterns.counts * problem.patterns.features[EFFORT]
        )
        of_nothing = -np.log(tail_levels(conf)[0]) / effort[samples.groups]
        upper = np.where(samples.estimate == 0, np.fmax(upper, of_nothing), upper)
    if VALUE not in problem.patterns.features:  # No species is in more cells than were sampled.
        upper = np.fmin(upper, samples.size * events.worth)
    return np.column_stack([np.clip(lower, low, high), np.clip(upper, low, high)])


def is_rare(samples: Calibration) -> BoolArray:
    """Mark the groups with at most four members above zero, and at most a tenth of theirs.

    No resample of those reaches the upper tail.
    """
    number = Events(*samples.events.T).number
    return np.asarray((number <= RARE_EVENTS) & (number <= RARE_SHARE * samples.size))


def gamma_limit(events: Events, conf: float) -> FloatArray:
    """Compute each group's upper limit from its few members above zero, allowing for one more.

    It is adapted from the gamma limit of Fay & Feuer (1997).
    """
    mean = events.total + events.usual_size
    variance = events.squares + events.usual_size**2
    total = gammaincinv(mean**2 / variance, tail_levels(conf)[1]) * variance / mean
    return np.asarray(total * events.worth)


def _quantiles(values: FloatArray, levels: FloatArray) -> FloatArray:
    """Read results × (lower, upper) from results × replicates, at each result's own levels."""
    with np.errstate(all="ignore"):
        parts = [
            SortedReplicates(values[rows]).quantiles(levels[rows]) for rows in row_slices(values)
        ]
    return Limits.joined(parts).bounds


class Calibrated(Kind):
    """The interval that spans a group's own resamples and the errors seen in its pool."""

    name = "calibrated"
    title = "Calibrated"
    in_sentence = "calibrated"
    advice = "Learns from the years around, and so allows for what a sample missed. Trust this one."
    from_replicates = False
    stands_alone = True

    def refusal(self, indicator: Indicator | None) -> str | None:
        """Say why the indicator cannot have this interval, or give None if it can."""
        if indicator is None:
            return "The calibrated interval is for built-in indicators. Use BCa."
        if indicator.not_calibrated:
            return f"'{indicator.title}' has no calibrated interval: {indicator.not_calibrated}."
        return None

    def unit(self, draws: Draws) -> str:
        """Name what this interval resamples, such as "cell"."""
        return draws.selection.unit_noun(pool_unit(draws.selection))

    def samples(self, draws: Draws, progress: Progress = silent) -> Calibration:
        """Give the samples from each compared group's own cells, and from its pool."""
        return draws.calibration(groups_compared(draws.problem), progress)

    def replicates(self, draws: Draws, progress: Progress = silent) -> Replicates:
        """Give the resamples of each result's own cells, or for a comparison their changes."""

        def of_results() -> Replicates:
            """Take each group's own resamples, or compare them with its reference's."""
            problem = draws.problem
            samples = self.samples(draws, progress)
            if problem.reference is None:
                return Replicates(problem.estimate, samples.own)
            values = draws.covarying(samples.groups, progress)
            own = samples.rows(problem.shown)
            other = samples.rows(problem.reference)
            changes = problem.compare(values[own], values[other])
            changes[problem.reference == NO_REFERENCE] = np.nan
            return Replicates(problem.estimate, changes)

        return draws.once("calibrated replicates", of_results)

    def limits(self, draws: Draws, options: LimitOptions, progress: Progress = silent) -> Limits:
        """Compute each result's calibrated limits. One that is undefined or constant gets none."""
        bounds = self._bounds(draws, draws.problem, options.conf, progress)
        estimate = draws.problem.estimate
        samples = draws.scheme.samples
        found = Limits.unranked(bounds, np.full(len(bounds), samples))
        extreme = (samples + 1) * tail_levels(options.conf)[0] <= 1
        return withhold_limits(
            found.with_caveats({Caveat.EXTREME: np.full(len(bounds), extreme)}),
            (np.isnan(estimate), Caveat.NO_ESTIMATE),
            (np.isnan(bounds.sum(axis=1)) & draws.problem.relative, Caveat.NEAR_ZERO),
            (np.isnan(bounds.sum(axis=1)), Caveat.NO_REPLICATES),
            (bounds[:, 1] - bounds[:, 0] <= 1e-9 * np.abs(bounds[:, 1]), Caveat.CONSTANT),
        )

    def obstacles(self, draws: Draws, found: Limits) -> CaveatMarks:
        """Mark the results that get no limits, as they or their reference have just one member."""
        lone = self._of_groups(draws, self.samples(draws).size) < 2
        problem = draws.problem
        return {
            Caveat.ONE_ROW: lone[problem.shown],
            Caveat.ONE_IN_REFERENCE: problem.reference_has(lone),
        }

    def caveat_marks(
        self, draws: Draws, found: Limits, options: LimitOptions, progress: Progress
    ) -> CaveatMarks:
        """Mark the results with few members, a dominant one, rare finds or a thin pool.

        All are marked if the statistic is one for which this interval falls short.
        """
        problem = draws.problem
        samples = self.samples(draws)
        assert problem.indicator is not None
        thin = self._of_groups(draws, samples.pool_size / samples.size) < THIN_POOL
        thin &= YEAR in draws.selection.by
        few = _FEW_EXPANDED if problem.patterns.has_rows_of_effort else FEW_UNITS
        rare = self._of_groups(draws, is_rare(samples))[problem.shown]
        return few_units(problem, self._of_groups(draws, samples.size), few) | {
            Caveat.DOMINANT: has_dominant_unit(draws, progress) & ~rare,
            Caveat.RARE: rare,
            Caveat.THIN_POOL: thin[problem.shown] | problem.reference_has(thin),
            Caveat.FALLS_SHORT: np.full(len(problem.shown), problem.indicator.falls_short),
        }

    def shows_too_narrow(
        self, draws: Draws, other: Limits, conf: float, progress: Progress
    ) -> BoolArray:
        """Mark the results where another kind's interval is too narrow.

        There, a calibrated limit lies beyond it by over 15% of its width. Maps, and indicators
        without a calibrated interval, get no marks.
        """
        problem = draws.problem
        narrow = np.zeros(len(other.known), dtype=bool)
        # A map has no years to learn from, and thousands of groups.
        if MAP_CELL in draws.selection.by:
            return narrow
        if self.refusal(problem.indicator) or not isinstance(problem.model, Formula):
            return narrow
        checked = np.arange(len(narrow))
        if (
            len(np.unique(problem.stratum[problem.shown])) > _MOST_CHECKED
            or len(narrow) > 10 * _MOST_CHECKED
        ):
            checked = np.flatnonzero(problem.units[problem.shown] >= FEW_UNITS)
        if other.known[checked].any():
            bounds = self._bounds(draws, problem.keeping(checked), conf, progress)
            lower, upper = other.bounds[checked].T
            passed = np.fmax(lower - bounds[:, 0], bounds[:, 1] - upper)
            narrow[checked] = passed > TOO_NARROW * (upper - lower) + 1e-9 * np.abs(upper)
        return narrow

    def methods(self, draws: Draws, options: LimitOptions) -> list[str]:
        """Write the sentences of the methods paragraph on the calibrated interval."""
        unit = self.unit(draws)
        scheme = draws.scheme
        scale = error_scale(draws.problem).name
        samples = self.samples(draws)
        pooling = f"drew {scheme.samples:,} more such resamples"
        if (samples.pool_size > samples.size).any():
            pooling = (
                f"pooled the nearest years until they held {POOL_FACTOR}n {unit}s or there were no"
                f" more, drew {scheme.samples:,} samples of n from that pool"
            )
        sentences = [
            "The calibrated interval is CubeCI's own construction, supported by its benchmark on"
            " real cubes and not by published theory.",
            f"For a group of n {unit}s, we drew {scheme.samples:,} resamples of those {unit}s and"
            f" took their percentile limits (seed {scheme.seed}).",
            f"We also {pooling}, and subtracted the quantiles of their errors from the estimate"
            + (f", on the {scale} scale." if scale else "."),
            "The interval runs from the group's own lower limit to the higher upper limit."
            if keeps_own_lower_limit(draws.problem)
            else "The interval spans both pairs of limits.",
        ]
        if samples.draws_blocks:
            sentences.insert(2, "Where Student's t limits were wider, we took those.")
        if draws.problem.patterns.has_rows_of_effort or samples.draws_blocks:
            sentences.insert(
                2, citing(f"We expanded those to allow for few {unit}s (", "Hesterberg 2015")
            )
        if is_rare(samples).any():
            sentences.append(
                citing(
                    f"Where at most {RARE_EVENTS} {unit}s were above zero, we raised the upper"
                    " limit to at least a gamma limit (adapted from ",
                    "Fay & Feuer 1997",
                )
            )
        if draws.problem.reference is not None:
            on_logs = " on the log scale" if draws.problem.relative else ""
            sentences.append(
                citing(
                    f"For a comparison, we combined the limits of the two sides{on_logs}, allowing"
                    f" for their correlation when {unit}s are resampled (",
                    "Zou & Donner 2008",
                )
            )
        return sentences

    def _bounds(
        self, draws: Draws, problem: Problem, conf: float, progress: Progress
    ) -> FloatArray:
        """Compute results × (lower, upper) for `problem`, which may hold just some results."""

        def compute() -> FloatArray:
            """Take the groups' limits, and for a comparison combine them with the reference's."""
            samples = draws.calibration(groups_compared(problem), progress)
            bounds = group_limits(samples, problem, conf)
            own = samples.rows(problem.shown)
            if problem.reference is None:
                return bounds[own]
            other = samples.rows(problem.reference)
            values = draws.covarying(samples.groups, progress)
            r = np.zeros(len(own))
            if draws.pools.unit is not None:
                r = correlation_of_rows(values[own], values[other])
            estimates = samples.estimate[own], samples.estimate[other]
            combine = percent_limits if problem.relative else difference_limits
            found = combine(estimates, (bounds[own], bounds[other]), r)
            return np.clip(found, *range_of_results(problem))

        return draws.once(("calibrated limits", conf, problem.shown.tobytes()), compute)

    def _of_groups(self, draws: Draws, values: Array) -> Array:
        """Index by group number `values` that cover only the reported groups and their references.

        Any other group gets an arbitrary one of them.
        """
        return values[self.samples(draws).rows(np.arange(draws.problem.patterns.groups))]


CALIBRATED = Calibrated()
