"""What every kind of interval provides, so that nothing else asks which kind it has."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.indicators.engine.patterns import VALUE
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import Limits
from cubeci_core.intervals.result_caveats import CaveatMarks
from cubeci_core.intervals.transforms import Transform
from cubeci_core.problem.problem import Problem
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import Array, BoolArray
from cubeci_core.support.work import Progress, silent

FEW_UNITS = 30
DOMINANT_SHARE = 0.5


@dataclass(frozen=True)
class LimitOptions:
    """The options that limits depend on, beside the draws."""

    conf: float
    transform: Transform = field(default_factory=Transform)
    no_bias: bool = False
    influence: str = "usual"


class Kind(ABC):
    """A type of interval: how its limits are computed, doubted and described."""

    name: ClassVar[str]  # In `int_type`.
    title: ClassVar[str]
    in_sentence: ClassVar[str]
    advice: ClassVar[str] = ""
    is_classical: ClassVar[bool] = False  # It is read from one bootstrap of rows or cells.
    gives_limits: ClassVar[bool] = True
    stands_alone: ClassVar[bool] = False  # Beside it, other kinds are only for comparison.
    from_replicates: ClassVar[bool] = True  # It can be read from a table of them.
    needs_variances: ClassVar[bool] = False  # Of each replicate.

    def refusal(self, indicator: Indicator | None) -> str | None:
        """Say why an indicator cannot have this kind. By default all can, and this gives None."""
        return None

    def unit(self, draws: Draws) -> str:
        """Name what this kind treats as one observation: by default, the table's site or cell."""
        return draws.selection.sampling.site

    def replicates(self, draws: Draws, progress: Progress = silent) -> Replicates:
        """Give the replicates that the limits rest on: by default, estimates without any."""
        return draws.estimates()

    @abstractmethod
    def limits(self, draws: Draws, options: LimitOptions, progress: Progress = silent) -> Limits:
        """Compute each result's limits."""

    def obstacles(self, draws: Draws, found: Limits) -> CaveatMarks:
        """Mark, by caveat, the results that must lose their limits, the gravest first.

        `found` is what `limits` gave. By default there are none.
        """
        return {}

    def caveat_marks(
        self, draws: Draws, found: Limits, options: LimitOptions, progress: Progress
    ) -> CaveatMarks:
        """Mark the results whose limits are in doubt, by caveat. By default, none."""
        return {}

    @abstractmethod
    def methods(self, draws: Draws, options: LimitOptions) -> list[str]:
        """Write this kind's sentences for the methods paragraph."""


def few_units(problem: Problem, units: Array, least: int = FEW_UNITS) -> CaveatMarks:
    """Mark the results whose group, or whose reference, has fewer `units` than `least`.

    `units` has a number for each group.
    """
    few = units < least
    return {
        Caveat.FEW_ROWS: few[problem.shown],
        Caveat.FEW_IN_REFERENCE: problem.reference_has(few),
    }


def has_dominant_unit(draws: Draws, progress: Progress) -> BoolArray:
    """Mark the results in which one unit makes up over half of the jackknife variance."""
    return draws.once("dominant", lambda: draws.jackknife.largest_share(progress) > DOMINANT_SHARE)


def limits_table(
    labels: pd.DataFrame,
    replicates: Sequence[Replicates],
    limits: Mapping[str, Limits],
    conf: float,
) -> pd.DataFrame:
    """Tabulate the estimate, bootstrap moments and limits, with a row for each kind and result.

    `replicates` are those of each kind, in the order of `limits`.
    """
    estimate = np.concatenate([drawn.estimate for drawn in replicates])
    mean, sd = np.concatenate([drawn.moments for drawn in replicates], axis=1)
    bounds = np.concatenate([found.bounds for found in limits.values()])
    numbers = {
        "est_original": estimate,
        "est_boot": mean,
        "se_boot": sd,
        "bias_boot": mean - estimate,
        "int_type": pd.array([name for name in limits for _ in range(len(labels))], dtype="str"),
        "ll": bounds[:, 0],
        "ul": bounds[:, 1],
        "conf": np.full(len(estimate), conf),
    }
    rows = np.tile(np.arange(len(labels)), len(limits))
    groups = {name: column.array.take(rows) for name, column in labels.items()}
    return pd.DataFrame(groups | numbers, copy=False)


def possible_range(problem: Problem) -> tuple[float, float]:
    """Give the lowest and the highest value that a group can have."""
    assert problem.indicator is not None
    low, high = problem.indicator.bounds
    values = problem.patterns.features.get(VALUE)
    if values is not None and (values < 0).any():
        return -np.inf, high
    if values is not None and problem.indicator.within_counts:
        # A table of whole counts with no zero, such as a cube, has a row only for a find.
        low = float(((values >= 1) & (values % 1 == 0)).all())
    return low, high


def range_of_results(problem: Problem) -> tuple[float, float]:
    """Give the lowest and the highest value that a result can have, be it a comparison or not."""
    low, high = possible_range(problem)
    if problem.relative:
        return -100 if low >= 0 else -np.inf, np.inf
    return (low, high) if problem.reference is None else (low - high, high - low)
