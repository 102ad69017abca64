"""One site, or a few thin years, can decide a trend. This module finds by how much they move it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cubeci_core.analysis.curves import fit_curves
from cubeci_core.analysis.series import YearTable
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import FloatArray, IntArray
from cubeci_core.support.errors import listed
from cubeci_core.support.work import Progress

_HIGH_LEVERAGE = 0.25  # A site's largest count, over the total of an average year.
_MOST_OMITTED = 3
_FAR_ABOVE, _FEW_FINDS = 3, 10


def of_highest_leverage(leverage: FloatArray) -> IntArray:
    highest = np.argsort(-leverage, kind="stable")[:_MOST_OMITTED]
    return highest[leverage[highest] > _HIGH_LEVERAGE]


def omitted_sites(
    draws: Draws, yearly: YearTable, choose: Callable[[FloatArray], IntArray], progress: Progress
) -> tuple[IntArray, IntArray, FloatArray]:
    """Fit a survey's series without each chosen site. Give each fit's series, site and years."""
    problem, found = draws.problem, []
    result_of_group = np.full(problem.patterns.groups, -1)
    result_of_group[problem.shown] = np.arange(len(problem.shown))
    model = problem.model
    if isinstance(model, Formula) and model.omissions and problem.patterns.effort:

        def choose_if_shown(groups: IntArray, leverage: FloatArray) -> IntArray:
            return choose(leverage) if (result_of_group[groups] >= 0).all() else groups[:0]

        for omission in model.omissions(choose_if_shown):
            progress("Leaving out single sites", omission.groups[0] / problem.patterns.groups)
            results = result_of_group[omission.groups]
            values = np.full(len(yearly.years), np.nan)
            values[yearly.year[results]] = omission.values
            found.append((yearly.series[results[0]], omission.site, values))
    series, sites = (np.array([one[i] for one in found], dtype=np.int64) for i in (0, 1))
    return series, sites, np.array([one[2] for one in found]).reshape(-1, len(yearly.years))


def shift_by_one_site(
    draws: Draws, yearly: YearTable, slope: FloatArray, progress: Progress
) -> tuple[FloatArray, list[str]]:
    """Give the most by which leaving out one site moves each series' slope, and that site."""
    series, sites, values = draws.once(
        "omitted sites", lambda: omitted_sites(draws, yearly, of_highest_leverage, progress)
    )
    shift, names, effort = np.zeros(len(slope)), [""] * len(slope), draws.problem.patterns.effort
    if effort is None or not len(series):
        return shift, names
    without, _ = fit_curves(np.where(yearly.known[series], values, np.nan), yearly.years)
    for own, site, moved in zip(series, sites, np.abs(without - slope[series]), strict=True):
        if moved > shift[own]:
            shift[own], names[own] = moved, effort.site_names[site]
    return shift, names


def shift_by_thin_years(
    draws: Draws, yearly: YearTable, slope: FloatArray
) -> tuple[FloatArray, list[str]]:
    """Give by how much the slope moves without the thin years, and name them.

    Those have hardly a row, or a value far above the mean that rests on a few finds.
    """
    sampling = draws.selection.sampling
    usual = pd.DataFrame(yearly.rows).where(yearly.known).median(axis=1).fillna(0).to_numpy()
    least = np.clip(usual / 10, sampling.unusable_year, sampling.thin_year)
    thin = yearly.known & (yearly.rows < least[:, None])
    finds = np.zeros_like(yearly.values)
    finds[yearly.series, yearly.year] = draws.problem.records
    mean = np.nansum(yearly.values, axis=1) / np.maximum(yearly.known.sum(axis=1), 1)
    thin |= (
        (yearly.values > _FAR_ABOVE * mean[:, None]) & (finds < _FEW_FINDS) & (mean > 0)[:, None]
    )
    thin &= (2 * thin.sum(axis=1) < yearly.known.sum(axis=1))[:, None]
    if sampling.is_planned or not thin.any():
        return np.zeros(len(slope)), [""] * len(slope)
    without, _ = fit_curves(np.where(thin, np.nan, yearly.values), yearly.years)
    names = [listed(map(draws.selection.cube.name_of_year, yearly.years[own]), 3) for own in thin]
    return np.nan_to_num(np.abs(without - slope)), names
