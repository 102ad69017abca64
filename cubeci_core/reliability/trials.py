"""Trials: surveys of one group's size, drawn from the years around it, with their intervals."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.cube.roles import CELL
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.intervals.kinds.calibrated import CALIBRATED, group_limits
from cubeci_core.intervals.kinds.catalogue import CLASSICAL
from cubeci_core.intervals.kinds.kind import LimitOptions
from cubeci_core.problem.estimator import Estimator
from cubeci_core.problem.problem import Problem
from cubeci_core.problem.request import ROW_UNIT
from cubeci_core.resampling.bootstrap import MAX_SEED, Replicates, resample
from cubeci_core.resampling.calibration import Calibration
from cubeci_core.resampling.events import event_table
from cubeci_core.resampling.jackknife import Jackknife
from cubeci_core.resampling.parts import whole
from cubeci_core.resampling.pools import Pools, Population
from cubeci_core.resampling.random.streams import NumpyStream, generator
from cubeci_core.resampling.sampler import batches, sampler_for
from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.work import Progress

TRIALS = 400
_MOST_SAMPLES = 500


class Method(NamedTuple):
    """A type of interval, with the unit that it resamples."""

    kind: str
    unit: str  # What it resamples: ROW_UNIT or a column.


class _Trial(NamedTuple):
    """One trial's calibrated limits, and the replicates that its classical limits are read from."""

    calibrated: FloatArray
    bootstraps: dict[str, tuple[Replicates, FloatArray]]  # With their acceleration, by unit.


Runner: TypeAlias = Callable[[range, Progress], dict[Method, FloatArray]]


def prepare_trials(result: Result, index: int) -> tuple[float, Runner]:
    """Give one result's truth, which is the value of its pool, and a function that runs trials.

    A trial is a survey of the group's size, drawn from that pool. The function takes the trials'
    numbers, and gives each method's trials × (lower, upper). A baseline plays no part.
    """
    settings = result.settings
    pools = Pools(result.selection, merged=False)
    problem = result.problem
    stratum = int(problem.stratum[problem.shown[index]])
    group = int(problem.shown[index] - problem.stratum_starts[stratum])
    year, pool = pools.populations(stratum)
    indicator = replace(result.indicator, local=True)
    samples = min(settings.samples, _MOST_SAMPLES)
    share = year.size / pool.size if indicator.additive else 1
    units = [pools.unit or ROW_UNIT]
    if pools.unit and CELL not in indicator.features:
        units.insert(0, ROW_UNIT)
    options = result.plan.limit_options

    def trial(number: int) -> _Trial:
        """Draw one survey from the pool, and give its calibrated limits and each unit's bootstrap.

        The trial's number seeds it.
        """
        rng = generator(settings.seed, "coverage", number)
        chances = pool.counts / pool.size
        survey = pool.with_counts(rng.multinomial(year.size, chances).astype(np.float64))
        # Its other years are a sample too, and so miss extremes just as real ones do.
        others = pool.with_counts(survey.counts + rng.multinomial(pool.size - year.size, chances))
        own, pooled = (_samples(p, year.size, samples, rng)[[group]] for p in (survey, others))
        calibration = Calibration(
            groups=np.array([group]),
            estimate=survey.values[[group]],
            own=own,
            pooled=pooled,
            pool_value=others.values[[group]] * share,
            size=np.array([year.size], float),
            pool_size=np.array([pool.size], float),
            events=event_table(problem, survey, others, np.array([group])),
        )
        bootstraps = {}
        for unit in units:
            drawn = _as_problem(survey, indicator, group, by_row=unit == ROW_UNIT)
            stream = NumpyStream(int(rng.integers(MAX_SEED)))
            replicates = resample(
                drawn.estimate, [whole(drawn)], stream, samples, studentized=indicator.studentized
            )
            bootstraps[unit] = replicates, Jackknife(drawn).acceleration(options.influence)
        return _Trial(group_limits(calibration, problem, options.conf), bootstraps)

    def run(numbers: range, progress: Progress) -> dict[Method, FloatArray]:
        """Run these trials, reporting progress, and give each method's trials × (lower, upper)."""
        done = []
        for number in numbers:
            done.append(trial(number))
            progress("Trying each type", min((number + 1) / TRIALS, 1))
        return _limits_of(done, indicator, options)

    return pool.values[group] * share, run


def _limits_of(
    done: list[_Trial], indicator: Indicator, options: LimitOptions
) -> dict[Method, FloatArray]:
    """Give each method's limits in the finished trials, as trials × (lower, upper)."""
    units = list(done[0].bootstraps)
    bounds = {Method(CALIBRATED.name, units[-1]): np.concatenate([t.calibrated for t in done])}
    for unit in units:
        each, accelerations = zip(*(t.bootstraps[unit] for t in done), strict=True)
        replicates = _stacked(each)
        acceleration = np.concatenate(accelerations)
        for kind in CLASSICAL:
            if not kind.refusal(indicator):
                bounds[Method(kind.name, unit)] = kind.read(
                    replicates, options, acceleration
                ).bounds
    return bounds


def _stacked(each: Sequence[Replicates]) -> Replicates:
    """Stack the trials as the results of one analysis, whose limits are quicker to read."""

    def stack(name: str) -> Any:
        """Concatenate one field of all the trials' replicates, or give None if they lack it."""
        parts = [getattr(replicates, name) for replicates in each]
        return None if parts[0] is None else np.concatenate(parts)

    return Replicates(*map(stack, ("estimate", "values", "variance", "variances")))


def _samples(
    population: Population, size: int, samples: int, rng: np.random.Generator
) -> FloatArray:
    """Give the indicator, as groups × samples, in samples of `size` drawn with replacement."""
    sampler = sampler_for(population.formula, population.counts, size)
    return np.hstack([sampler.draw(rng, b.stop - b.start) for b in batches(sampler, samples)])


def _as_problem(survey: Population, indicator: Indicator, group: int, by_row: bool) -> Problem:
    """Make a `Problem` that reports one group of a drawn survey, to be bootstrapped and jackknifed.

    Its units are the survey's members, or with `by_row` their rows.
    """
    drawn = np.flatnonzero(survey.counts)
    all_patterns = survey.patterns
    members = survey.members[:, drawn].tocsr()
    used = np.union1d(np.flatnonzero(np.diff(members.indptr)), all_patterns.starts[:-1])
    patterns = replace(
        all_patterns,
        group=all_patterns.group[used],
        counts=all_patterns.counts[used],
        features={name: values[used] for name, values in all_patterns.features.items()},
    )
    members = members[used]
    counts = survey.counts[drawn]
    return Problem(
        estimator=Estimator(patterns, survey.build, indicator),
        counts=members @ counts if by_row else counts,
        members=None if by_row else members,
        stratum=np.zeros(patterns.groups, dtype=np.int64),
        shown=np.array([group]),
    )
