"""What the classical kinds of interval share: one bootstrap of rows or cells.

Their formulas are those of Davison & Hinkley (1997, chapter 5), as R's boot computes them.
"""

from abc import abstractmethod
from dataclasses import replace
from functools import partial

import numpy as np

from cubeci_core.intervals.caveats import Caveat, Rank
from cubeci_core.intervals.distribution import Distribution, Limits, withhold_limits
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.intervals.kinds.kind import Kind, LimitOptions, few_units, has_dominant_unit
from cubeci_core.intervals.result_caveats import CaveatMarks
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.parts import GROUP_SPECIFIC
from cubeci_core.support.arrays import FloatArray, row_slices
from cubeci_core.support.citations import citing
from cubeci_core.support.work import Progress, run_in_order, shared_threads, silent

LARGE_BIAS = 0.25  # In standard errors.


class Classical(Kind):
    """A kind of interval that is read from the bootstrap's replicates by a formula."""

    is_classical = True

    @abstractmethod
    def formula(self, distribution: Distribution, conf: float) -> Limits:
        """Compute the limits on the transform's scale, in either order."""

    def of(self, distribution: Distribution, conf: float) -> Limits:
        """Apply this kind's formula, and give the limits in order on the original scale.

        A result whose estimate, transform or replicates fail gets none, and the reason.
        """
        with np.errstate(all="ignore"):
            found = self.formula(distribution, conf)
        explained = found.caveats.has_rank(Rank.NO_LIMITS)
        lost = ~np.isfinite(found.bounds).all(axis=1) & ~explained
        bounds = distribution.transform.back(found.bounds)
        bounds = np.where(bounds[:, :1] > bounds[:, 1:], bounds[:, ::-1], bounds)
        return withhold_limits(
            replace(found, bounds=bounds, ranks=np.sort(found.ranks, axis=1)),
            (~np.isfinite(distribution.estimate), Caveat.NO_ESTIMATE),
            (~np.isfinite(distribution.t0), Caveat.OFF_SCALE),
            (distribution.sorted.count < 2, Caveat.NO_REPLICATES),
            (lost, Caveat.LOST),
        )

    def unit(self, draws: Draws) -> str:
        """Name what this interval resamples, such as "row"."""
        return draws.selection.unit_noun(draws.selection.unit)

    def replicates(self, draws: Draws, progress: Progress = silent) -> Replicates:
        """Give the bootstrap's replicates, which are drawn once for all classical kinds."""
        return draws.bootstrap(progress)

    def acceleration(
        self, draws: Draws, options: LimitOptions, progress: Progress
    ) -> FloatArray | None:
        """Give None. Only BCa needs an acceleration, and it overrides this."""
        return None

    def limits(self, draws: Draws, options: LimitOptions, progress: Progress = silent) -> Limits:
        """Draw the bootstrap's replicates if need be, and read each result's limits from them."""
        replicates = self.replicates(draws, progress)
        return self.read(replicates, options, self.acceleration(draws, options, progress))

    def read(
        self, replicates: Replicates, options: LimitOptions, acceleration: FloatArray | None = None
    ) -> Limits:
        """Read each result's limits from its replicates. Constant replicates give none."""

        def of_slice(rows: slice) -> Limits:
            """Compute the limits of a slice of the results."""

            def sliced(values: FloatArray | None) -> FloatArray | None:
                """Give the slice's rows of an array, or None for None."""
                return None if values is None else values[rows]

            distribution = Distribution(
                replicates.estimate[rows],
                replicates.values[rows],
                transform=options.transform,
                no_bias=options.no_bias,
                acceleration=sliced(acceleration),
                variance=sliced(replicates.variance),
                variances=sliced(replicates.variances),
            )
            # An interval of no width would claim a certainty that constant data cannot give.
            constant = (
                distribution.is_constant()
                & np.isfinite(distribution.t0)
                & (distribution.sorted.count > 1)
            )
            return withhold_limits(self.of(distribution, options.conf), (constant, Caveat.CONSTANT))

        tasks = [partial(of_slice, rows) for rows in row_slices(replicates.values)]
        return Limits.joined(list(run_in_order(tasks, shared_threads() if tasks[1:] else None)))

    def obstacles(self, draws: Draws, found: Limits) -> CaveatMarks:
        """Mark the results that get no limits, as they or their reference have just one unit."""
        problem = draws.problem
        return {
            Caveat.ONE_ROW: problem.has_lone_unit[problem.shown],
            Caveat.ONE_IN_REFERENCE: problem.reference_has(problem.has_lone_unit),
        }

    def caveat_marks(
        self, draws: Draws, found: Limits, options: LimitOptions, progress: Progress
    ) -> CaveatMarks:
        """Mark the results with few units, a dominant unit, a large bias or too narrow limits."""
        replicates = self.replicates(draws, progress)
        mean, sd = replicates.moments
        # The bias is itself known only to within se/√B.
        tolerated = (LARGE_BIAS + 2 / np.sqrt(draws.scheme.samples)) * sd

        return few_units(draws.problem, draws.problem.units) | {
            Caveat.TOO_NARROW: CALIBRATED.shows_too_narrow(draws, found, options.conf, progress),
            Caveat.DOMINANT: has_dominant_unit(draws, progress),
            Caveat.BIASED: np.abs(mean - replicates.estimate) > tolerated,
        }

    def methods(self, draws: Draws, options: LimitOptions) -> list[str]:
        """Write the sentences of the methods paragraph on the replicates and on this interval."""
        scheme = draws.scheme
        frame = "across the whole cube"
        if self.replicates(draws).method == GROUP_SPECIFIC:
            paired = draws.selection.reference is not None
            frame = (
                "within each group together with its reference" if paired else "within each group"
            )
        stream = "R" if scheme.rng == "r" else "NumPy"
        sentences: list[str] = [
            citing(
                f"We drew {scheme.samples:,} bootstrap replicates by resampling {self.unit(draws)}s"
                f" with replacement {frame} (seed {scheme.seed}, {stream}'s random numbers; ",
                "Davison & Hinkley 1997",
            )
        ]
        if options.no_bias:
            sentences.append("The bootstrap bias was subtracted from the replicates.")
        if options.transform.name:
            sentences.append(
                f"Limits from them were computed on the {options.transform.name} scale and"
                " transformed back."
            )
        return [*sentences, self.sentence(options)]

    @abstractmethod
    def sentence(self, options: LimitOptions) -> str:
        """Write this kind's sentence for the methods paragraph."""
