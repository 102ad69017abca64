"""The evidence for a step or a turn: sound years, and intervals that lie apart."""

import numpy as np
import pandas as pd

from cubeci_core.analysis.trends.series import YearTable
from cubeci_core.analysis.trends.shapes import Jump, Turn, find_step, find_turn
from cubeci_core.intervals.circumstances import thin_last_year
from cubeci_core.intervals.distribution import tail_levels
from cubeci_core.intervals.index_caveats import misses_the_season
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray, FloatArray, positions_by


def sound_values(draws: Draws, yearly: YearTable) -> FloatArray:
    """Give the series × years of values, less those that are doubtful, which become NaN.

    Those are of years that have few rows, miss the season, or may not be complete yet.
    """
    usual = pd.DataFrame(yearly.rows).where(yearly.known).median(axis=1).to_numpy()
    is_thin = yearly.rows < np.minimum(usual / 2, draws.selection.sampling.thin_year)[:, None]
    missed = np.flatnonzero(misses_the_season(draws)[draws.problem.shown])
    is_thin[yearly.series[missed], yearly.year[missed]] = True
    return np.where(is_thin | is_incomplete(draws, yearly), np.nan, yearly.values)


def is_incomplete(draws: Draws, yearly: YearTable) -> BoolArray:
    """Mark the last of the years, if its records may not all be in yet."""
    year = thin_last_year(draws)
    if year is None:
        return np.zeros(len(yearly.years), dtype=bool)
    return np.asarray(yearly.years == draws.selection.cube.period_of(year))


def borne_out_shapes(
    yearly: YearTable, sound: FloatArray, replicates: FloatArray, conf: float
) -> tuple[list[Jump | None], list[Turn | None]]:
    """Find each series' step, or else its turn. Give a list of each, with None for none.

    `sound` is series × years, with NaN in doubtful years. A shape counts only if the replicates'
    intervals lie apart: before and after a step, or at a turn and at both ends. A species that
    vanishes always gets its step.
    """
    steps: list[Jump | None] = [None] * len(sound)
    turns: list[Turn | None] = [None] * len(sound)
    for results in positions_by(yearly.series):
        series = yearly.series[results[0]]
        values = sound[series]
        whole = find_step(yearly.values[series])
        if whole and whole.vanishes:  # Its last years are thin because it is gone.
            steps[series] = whole
            continue
        step = find_step(values)
        turn = find_turn(values)
        if not (step or turn):
            continue
        drawn = np.tile(values[:, None], replicates.shape[1])
        own = replicates[results] * yearly.scale[results, None]
        year = yearly.year[results]
        drawn[year] = np.where(np.isnan(own) | np.isnan(drawn[year]), drawn[year], own)
        known = np.flatnonzero(np.isfinite(values))
        if step:
            before, after = (np.nanmean(side, axis=0) for side in np.split(drawn, [step.position]))
            steps[series] = step if _lie_apart(before, after, conf) else None
        elif turn and all(
            _lie_apart(drawn[turn.position], drawn[end], conf) for end in known[[0, -1]]
        ):
            turns[series] = turn
    return steps, turns


def _lie_apart(first: FloatArray, second: FloatArray, conf: float) -> bool:
    """Say whether the percentile intervals of two sets of replicates do not overlap."""
    limits = np.quantile([first, second], tail_levels(conf), axis=1)
    return bool(limits[0].max() > limits[1].min())
