"""Each result's limits, by the method that suits its indicator, and the table of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cubeci_core.indicators.definition import BOOTSTRAP, CHAO_LOGNORMAL, NO_INTERVAL
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.intervals.distribution import (
    Distribution,
    Limits,
    chao_limits,
    limits,
    mean_and_sd,
    tail_levels,
    withheld,
)
from cubeci_core.intervals.transforms import Transform
from cubeci_core.resampling.bootstrap import Replicates
from cubeci_core.resampling.community import incidences
from cubeci_core.resampling.problem import NO_REFERENCE, Problem
from cubeci_core.support.arrays import Array, BoolArray, FloatArray, IntArray
from cubeci_core.support.work import run_in_order, shared_threads

_BLOCK_VALUES = 2**18


@dataclass(frozen=True)
class IntervalChoice:
    types: Sequence[str]
    conf: float
    transform: Transform = field(default_factory=Transform)
    no_bias: bool = False


@dataclass(frozen=True)
class Summary:
    estimate: FloatArray
    mean: FloatArray
    sd: FloatArray
    z0: FloatArray
    limits: dict[str, Limits]
    conf: float

    def table(self, labels: pd.DataFrame) -> pd.DataFrame:
        """A row for each interval type and result, in that order."""
        size, types = len(labels), len(self.limits)
        bounds = np.concatenate([found.bounds for found in self.limits.values()])
        numbers = {
            "est_original": np.tile(self.estimate, types),
            "est_boot": np.tile(self.mean, types),
            "se_boot": np.tile(self.sd, types),
            "bias_boot": np.tile(self.mean - self.estimate, types),
            "int_type": pd.array(list(self.limits), dtype="str").repeat(size),
            "ll": bounds[:, 0],
            "ul": bounds[:, 1],
            "conf": np.full(size * types, self.conf),
        }
        rows = np.tile(np.arange(size), types)
        groups = {name: labels[name].array.take(rows) for name in labels}
        return pd.DataFrame(groups | numbers, copy=False)


def summarise(
    replicates: Replicates,
    choice: IntervalChoice,
    *,
    interval: str = BOOTSTRAP,
    acceleration: FloatArray | None = None,
    has_one_unit: BoolArray | None = None,
    problem: Problem | None = None,
) -> Summary:
    tail_levels(choice.conf)
    if interval == BOOTSTRAP:
        summary = _from_replicates(replicates, choice, acceleration)
    else:
        summary = _own_interval(replicates, interval, choice.conf, problem)
    reasons = []
    if problem is not None and problem.reference is not None:
        reasons.append((problem.reference == NO_REFERENCE, Caveat.NO_REFERENCE))
    if has_one_unit is not None and interval == BOOTSTRAP:
        reasons.append((has_one_unit, Caveat.ONE_ROW))
    for kind, found in summary.limits.items() if reasons else ():
        summary.limits[kind] = withheld(found, *reasons)
    return summary


def _from_replicates(
    replicates: Replicates, choice: IntervalChoice, acceleration: FloatArray | None
) -> Summary:
    def summarise_block(rows: slice) -> Summary:
        extras = (acceleration, replicates.variance, replicates.variances)
        d = Distribution(
            replicates.estimate[rows],
            replicates.values[rows],
            choice.transform,
            choice.no_bias,
            *(None if values is None else values[rows] for values in extras),
        )
        # An interval of no width would claim a certainty that constant data cannot give.
        constant = (d.is_constant() & np.isfinite(d.t0) & (d.sorted.count > 1), Caveat.CONSTANT)
        found = {kind: withheld(limits(kind, d, choice.conf), constant) for kind in choice.types}
        return Summary(d.estimate, *d.moments, d.z0, found, choice.conf)

    results, samples = replicates.values.shape
    size = max(1, _BLOCK_VALUES // samples)
    if results <= size:
        return summarise_block(slice(None))
    tasks = (
        partial(summarise_block, slice(start, start + size)) for start in range(0, results, size)
    )
    blocks = list(run_in_order(tasks, shared_threads()))

    def joined(parts: Sequence[object], name: str) -> Array:
        return np.concatenate([getattr(part, name) for part in parts])

    found = {
        kind: Limits(
            *(joined([block.limits[kind] for block in blocks], f.name) for f in fields(Limits))
        )
        for kind in choice.types
    }
    mean, sd, z0 = (joined(blocks, name) for name in ("mean", "sd", "z0"))
    return Summary(replicates.estimate, mean, sd, z0, found, choice.conf)


def _own_interval(
    replicates: Replicates, interval: str, conf: float, problem: Problem | None
) -> Summary:
    estimate, (mean, sd) = replicates.estimate, mean_and_sd(replicates.values)
    everywhere, bounds = np.ones(len(estimate), dtype=bool), np.full((len(estimate), 2), np.nan)
    reasons = [(np.isnan(estimate), Caveat.NO_ESTIMATE)]
    if interval == NO_INTERVAL:
        reasons.append((everywhere, Caveat.RICHNESS))
    elif interval == CHAO_LOGNORMAL:
        assert problem is not None
        with np.errstate(all="ignore"):
            terms = np.array([(d.seen, d.unseen, d.chao2_variance()) for d in incidences(problem)])
        seen, unseen, variance = terms[problem.shown, :, 0].T
        bounds = chao_limits(seen, unseen, variance, conf)
        reasons.append((everywhere & (problem.reference is not None), Caveat.NO_DIFFERENCE))
        reasons.append((unseen == 0, Caveat.NOTHING_UNSEEN))
    else:
        bounds = estimate[:, None] + sd[:, None] * ndtri(tail_levels(conf))
        reasons += [
            (np.isnan(sd), Caveat.NO_REPLICATES),
            (sd <= 1e-12 * np.abs(mean), Caveat.CONSTANT),
        ]
    if problem is not None and interval != NO_INTERVAL:
        reasons.insert(0, (cells_sampled(problem) < 2, Caveat.ONE_CELL))
    used = np.isfinite(replicates.values).sum(axis=1)
    found = Limits(bounds, np.full_like(bounds, np.nan), np.zeros(len(estimate), np.int64), used)
    return Summary(
        estimate, mean, sd, np.full(len(sd), np.nan), {interval: withheld(found, *reasons)}, conf
    )


def cells_sampled(problem: Problem) -> IntArray:
    return np.array([data.cells for data in incidences(problem)])[problem.shown]
