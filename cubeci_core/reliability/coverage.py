"""How often each interval type holds the truth, when one group is taken as the population."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.intervals.kinds import CLASSICAL, KINDS
from cubeci_core.resampling.bootstrap import resample
from cubeci_core.resampling.jackknife import Jackknife
from cubeci_core.resampling.plan import Part, whole
from cubeci_core.resampling.problem import Problem
from cubeci_core.resampling.streams import NumpyStream, draw_weights, generator
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import CubeError, percent
from cubeci_core.support.work import Progress, shared_threads, silent

TRIALS = 400
_SOUNDEST_FIRST = ("stud", "bca", "perc", "norm", "basic")
_MOST_SAMPLES = 1000
# Two standard errors, widened because several pairs of types are compared.
_CLEAR_DIFFERENCE = 2.5


@dataclass(frozen=True)
class Coverage:
    truth: float
    conf: float
    bounds: dict[str, FloatArray]  # Each type's trials × (lower, upper).

    def held(self, kind: str) -> FloatArray:
        """A trial without limits has not held the truth."""
        lower, upper = self.bounds[kind].T
        slack = 1e-12 * abs(self.truth)
        return np.where((lower - slack <= self.truth) & (self.truth <= upper + slack), 1.0, 0.0)

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = {}
        for kind, bounds in self.bounds.items():
            share, widths = self.held(kind).mean(), pd.Series(bounds[:, 1] - bounds[:, 0]).dropna()
            rows[kind] = {
                "coverage": share,
                "error": np.sqrt(share * (1 - share) / len(bounds)),
                "width": widths.median() if len(widths) else np.nan,
                "available": len(widths) / len(bounds),
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    @property
    def recommended(self) -> str | None:
        """Of the types that none clearly beats, the soundest; if it clearly beats any itself."""
        usable = [
            kind
            for kind in _SOUNDEST_FIRST
            if kind in self.bounds and self.table["available"][kind] > 0.5
        ]
        unbeaten = (
            kind for kind in usable if not any(self._beats(other, kind) for other in usable)
        )
        best = next(unbeaten, None)
        return best if best and any(self._beats(best, other) for other in usable) else None

    def _beats(self, kind: str, other: str) -> bool:
        """Nearer to the promise by more than chance, judged on the trials in which they differ."""
        ours, theirs = self.held(kind), self.held(other)
        lead = (abs(theirs.mean() - self.conf) - abs(ours.mean() - self.conf)) * len(ours)
        return bool(lead > _CLEAR_DIFFERENCE * np.sqrt(np.abs(ours - theirs).sum()))

    @property
    def advice(self) -> str:
        shares, best = self.table["coverage"], self.recommended
        if best is None:
            return (
                f"The check cannot tell the types apart: they held the truth in {shares.min():.0%}"
                f" to {shares.max():.0%} of the trials."
            )
        short = ", though all fall short" * bool(
            shares[best] < self.conf - 2 * self.table["error"][best]
        )
        return (
            f"Use the {KINDS[best].in_sentence} interval: it held the truth in {shares[best]:.0%}"
            " of the trials, and no type came clearly nearer to the promised"
            f" {percent(self.conf)}{short}."
        )


def check_coverage(
    result: Result, index: int, trials: int = TRIALS, progress: Progress = silent
) -> Coverage:
    """Draw samples of the group's size from it (and its reference), and bootstrap each one."""
    settings, problem = result.settings, result.problem
    if all(np.isnan(found.bounds[index, 0]) for found in result.limits.values()):
        reason = result.notes[result.main_kind.name][index]
        raise CubeError(f"This group has no interval to check ({reason}). Choose another.")
    population, _ = problem.part(problem.groups_in(problem.strata_of(index)), np.array([index]))
    counts = np.empty((len(population.counts), 1))

    def sample(trial: int) -> Problem:
        draw_weights(generator(settings.seed, "coverage", trial), population.counts, counts)
        return population.with_counts(counts[:, 0].copy())

    estimate, acceleration = np.empty(trials), np.empty(trials)

    def parts() -> Iterator[Part]:
        for trial in range(trials):
            drawn = sample(trial)
            estimate[trial] = drawn.estimate[0]
            acceleration[trial] = Jackknife(drawn).acceleration(settings.influence)[0]
            yield replace(whole(drawn, f"trial {trial}"), results=np.array([trial]))

    studentized = result.indicator.studentized
    samples, stream = min(settings.samples, _MOST_SAMPLES), NumpyStream(settings.seed)
    replicates = resample(
        estimate,
        parts(),
        stream,
        samples,
        studentized=studentized,
        executor=shared_threads(),
        progress=progress,
    )
    kinds = [kind for kind in CLASSICAL if not kind.refusal(result.indicator)]
    bounds = {k.name: k.read(replicates, settings.choice, acceleration).bounds for k in kinds}
    return Coverage(population.estimate[0], settings.conf, bounds)
