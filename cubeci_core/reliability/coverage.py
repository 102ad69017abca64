"""How often each type of interval holds the truth, in surveys like one of the user's groups."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.intervals.kinds.catalogue import KINDS, SOUNDEST_FIRST
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.problem.request import ROW_UNIT
from cubeci_core.reliability.trials import TRIALS, Method, prepare_trials
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import CubeError, percent
from cubeci_core.support.work import Progress, silent

# Two standard errors, widened because several pairs of types are compared.
_CLEAR_DIFFERENCE = 2.5
NOTABLE_RATIO = 1.1
_FIRST_TRIALS = 4


@dataclass(frozen=True)
class Coverage:
    """The limits that each method gave in the trials, and the truth that they should hold."""

    truth: float
    conf: float
    bounds: dict[Method, FloatArray]  # Each method's trials × (lower, upper).

    @property
    def trials(self) -> int:
        """The number of trials that have been run."""
        return len(next(iter(self.bounds.values())))

    @property
    def precision(self) -> str:
        """Write how far the least certain share of hits may be off (Agresti & Coull 1998)."""
        padded = self.trials + 4
        shares = np.array([(self.held(method).sum() + 2) / padded for method in self.bounds])
        points = 200 * np.sqrt(shares * (1 - shares) / padded).max()
        return f"From {self.trials} trials, each share is good to about ±{points:.0f} points."

    def held(self, method: Method) -> FloatArray:
        """Give 1 for each trial whose interval held the truth, and 0 for a miss or no limits."""
        lower, upper = self.bounds[method].T
        slack = 1e-12 * abs(self.truth)
        return np.where((lower - slack <= self.truth) & (self.truth <= upper + slack), 1.0, 0.0)

    def share(self, method: Method) -> float:
        """Give the share of the trials in which a method held the truth."""
        return float(self.held(method).mean())

    def error(self, method: Method) -> float:
        """Give the standard error of the share of trials in which a method held the truth."""
        return math.sqrt(self.share(method) * (1 - self.share(method)) / len(self.bounds[method]))

    def width(self, method: Method) -> float:
        """Give the median width of a method's intervals."""
        widths = np.diff(self.bounds[method])
        return float(np.nanmedian(widths)) if np.isfinite(widths).any() else math.nan

    @property
    def recommended(self) -> Method | None:
        """The soundest method that no other clearly beats, or None if it clearly beats none itself.

        A method without limits in half of the trials or more takes no part.
        """
        usable = [
            method for method, limits in self.bounds.items() if np.isfinite(limits).mean() > 0.5
        ]
        usable.sort(key=lambda m: (SOUNDEST_FIRST.index(KINDS[m.kind]), m.unit == ROW_UNIT))
        unbeaten = (m for m in usable if not any(self._beats(other, m) for other in usable))
        best = next(unbeaten, None)
        return best if best and any(self._beats(best, other) for other in usable) else None

    def _beats(self, method: Method, other: Method) -> bool:
        """Say whether a method held the truth more often than another, by more than chance.

        Holding it more often than promised earns nothing. The test is paired, by trial.
        """
        ours = self.held(method)
        theirs = self.held(other)
        lead = (min(ours.mean(), self.conf) - min(theirs.mean(), self.conf)) * len(ours)
        return bool(lead > _CLEAR_DIFFERENCE * np.sqrt(np.abs(ours - theirs).sum()))

    @property
    def advice(self) -> str:
        """Say which type to use and how often it held the truth, or that none is best."""
        shares = list(map(self.share, self.bounds))
        best = self.recommended
        if best is None and min(shares) == max(shares):
            held = f"{round(shares[0] * self.trials)} of the {self.trials} trials"
            return f"The check cannot tell the types apart: each held the truth in {held}."
        if best is None:
            return (
                f"The check cannot tell the types apart: they held the truth in {min(shares):.0%}"
                f" to {max(shares):.0%} of the trials."
            )
        return (
            f"Use the {KINDS[best.kind].in_sentence} interval: it held the truth in"
            f" {self.share(best):.0%} of the trials, and the weakest type in {min(shares):.0%}."
        ) + (f" All fall short of the promised {percent(self.conf)}." if self.falls_short else "")

    @property
    def falls_short(self) -> bool:
        """Say whether even the best type holds the truth clearly less often than it promises."""
        best = max(self.bounds, key=self.share)
        return self.share(best) < self.conf - 2 * self.error(best)

    @property
    def cells_over_rows(self) -> float:
        """The percentile interval's median width by cell over that by row, or NaN without both."""
        widths = [self.width(method) for method in self.bounds if method.kind == PERCENTILE.name]
        return widths[1] / widths[0] if len(widths) == 2 and widths[0] > 0 else math.nan

    @property
    def rows_or_cells(self) -> str:
        """Say how much wider an interval is by cell than by row, and why; "" without both."""
        ratio = self.cells_over_rows
        if math.isnan(ratio):
            return ""
        opening = (
            f"Resampling cells makes an interval {ratio:.2f} times as wide as resampling rows."
        )
        if ratio > NOTABLE_RATIO:
            return f"{opening} Rows of one cell are alike, so intervals from rows are too narrow."
        return f"{opening} Rows of one cell are about as varied as any rows."


def growing_coverage(
    result: Result,
    index: int,
    trials: int = TRIALS,
    progress: Progress = silent,
    start: Coverage | None = None,
) -> Iterator[Coverage]:
    """Test one result's intervals on simulated surveys, and yield the coverage after each batch.

    It goes on from the coverage `start` until there are `trials`. Raise `CubeError` if the
    statistic allows no such trials, or the result has no interval.
    """
    if reason := result.indicator.not_calibrated:
        raise CubeError(f"This check draws from other years, which cannot be done here: {reason}.")
    if not any(limits.known[index] for limits in result.limits.values()):
        reason = result.notes[result.main_kind.name][index]
        raise CubeError(f"This group has no interval to check ({reason}). Choose another.")
    truth, run = prepare_trials(result, index)
    tally = start
    while (done := tally.trials if tally else 0) < trials:
        bounds = run(range(done, min(done + max(_FIRST_TRIALS, done // 6), trials)), progress)
        if tally:
            bounds = {
                method: np.vstack([tally.bounds[method], bounds[method]]) for method in bounds
            }
        yield (tally := Coverage(truth, result.settings.conf, bounds))
