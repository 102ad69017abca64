"""What can decide a trend on its own: one site, one species or a few thin years."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cubeci_core.analysis.trends.curves import fit_curves, limits_in_percent, trend_classes
from cubeci_core.analysis.trends.series import YearTable
from cubeci_core.cube.labels import species_title
from cubeci_core.indicators.engine.formula import Formula, Members
from cubeci_core.indicators.multispecies import chained_mean
from cubeci_core.intervals.caveats import CaveatDetail
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray, FloatArray, IntArray
from cubeci_core.support.errors import listed
from cubeci_core.support.work import Progress

_HIGH_LEVERAGE = 0.25  # A site's largest count, over the total of an average year.
_MOST_OMITTED = 3
_NOTABLE_SHIFT = 0.01  # In a slope.
_YEARS_WITHOUT = 2  # From which a species is said to join late, or to vanish.
_FAR_ABOVE = 3
_FEW_FINDS = 10


def of_highest_leverage(leverage: FloatArray) -> IntArray:
    """Give the positions of the three highest leverages at most, of those above a quarter."""
    highest = np.argsort(-leverage, kind="stable")[:_MOST_OMITTED]
    return highest[leverage[highest] > _HIGH_LEVERAGE]


def omitted_sites(
    draws: Draws, yearly: YearTable, choose: Callable[[FloatArray], IntArray], progress: Progress
) -> tuple[IntArray, IntArray, FloatArray]:
    """Fit a survey's index again without each site that `choose` picks by its leverage.

    Leverage is a site's largest count over an average year's total. Give each fit's series, the
    site that it lacks, and the index as fits × years. Other statistics give no fits.
    """
    problem = draws.problem
    found = []
    result_of_group = np.full(problem.patterns.groups, -1)
    result_of_group[problem.shown] = np.arange(len(problem.shown))
    model = problem.model
    if isinstance(model, Formula) and model.omissions and problem.patterns.effort:

        def choose_if_shown(groups: IntArray, leverage: FloatArray) -> IntArray:
            """Choose sites to leave out for a series that is reported, and none for any other."""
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
    """Give the most by which leaving out a dominant site moves each slope, and that site's name.

    A series without such a site, or that is not a survey's index, gets 0 and ''.
    """
    series, sites, values = draws.once(
        "omitted sites", lambda: omitted_sites(draws, yearly, of_highest_leverage, progress)
    )
    shift = np.zeros(len(slope))
    names = [""] * len(slope)
    effort = draws.problem.patterns.effort
    if effort is None or not len(series):
        return shift, names
    without, _ = fit_curves(np.where(yearly.known[series], values, np.nan), yearly.years)
    for own, site, moved in zip(series, sites, np.abs(without - slope[series]), strict=True):
        if moved > shift[own]:
            shift[own] = moved
            names[own] = effort.site_names[site]
    return shift, names


def shift_by_thin_years(
    draws: Draws, yearly: YearTable, slope: FloatArray
) -> tuple[FloatArray, list[str]]:
    """Give by how much each series' slope moves without its thin years, and those years' names.

    A thin year has hardly a row, or a value far above the mean that rests on a few finds. A survey
    gets zeros.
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


class _Suspect(NamedTuple):
    """Some species to leave out together."""

    species: BoolArray
    opening: str  # Of the note.
    has_empty_years: bool


def deciding_species(
    draws: Draws, yearly: YearTable, slope: FloatArray, half_width: FloatArray
) -> list[CaveatDetail | None]:
    """Find for each series of a multi-species index the species that decide its trend, or None.

    They decide it if leaving them out changes its class and moves its slope beyond the half-width,
    or if they join late or vanish and move it notably. The detail gives the trend without them.
    """
    found: list[CaveatDetail | None] = [None] * len(slope)
    problem = draws.problem
    if not isinstance(problem.model, Formula) or problem.model.members is None:
        return found
    for members in problem.model.members():
        results = np.flatnonzero(np.isin(problem.shown, members.groups))
        results = results[yearly.known[yearly.series[results], yearly.year[results]]]
        if not len(results) or np.isnan(slope[yearly.series[results[0]]]):
            continue
        series = yearly.series[results[0]]
        used = np.isin(members.groups, problem.shown[results])
        members = members._replace(
            indices=members.indices[:, used], has_rows=members.has_rows[:, used]
        )
        years = yearly.years[yearly.year[results]]
        names = list(map(draws.selection.cube.name_of_year, years))
        suspects = [suspect for suspect in _suspects(members, names) if not suspect.species.all()]
        if not suspects:
            continue
        indices = np.array([chained_mean(members.indices[~one.species]) for one in suspects])
        without, _ = fit_curves(indices, years)
        slopes = np.append(slope[series], without)
        limits = limits_in_percent(slopes, np.full(len(slopes), half_width[series]))
        classes = trend_classes(*limits.T).codes
        shift = np.abs(without - slope[series])
        decides = (classes[1:] != classes[0]) & (shift > half_width[series])
        # Years of zeros widen the limits too, so their species are named whatever the class.
        decides |= np.array([suspect.has_empty_years for suspect in suspects])
        decides &= shift > _NOTABLE_SHIFT
        if decides.any():
            chosen = int(np.argmax(np.where(decides, shift, 0)))
            change = f"{100 * np.expm1(without[chosen]):+.1f}%".replace("-", "−")
            fact = f"{suspects[chosen].opening} the trend is {change} a year"
            found[series] = CaveatDetail(shift[chosen], fact, fact)
    return found


def _suspects(members: Members, years: list[str]) -> Iterator[_Suspect]:
    """Yield sets of species to leave out: those that join late, those that vanish, each alone.

    Each comes with the opening words of its note. `members` has each species' index by year.
    """
    names = np.array([species_title(name) for name in members.names], dtype=object)
    is_zero = members.indices == 0
    first_row = members.has_rows.argmax(axis=1)
    is_late = (first_row >= _YEARS_WITHOUT) & is_zero[:, 0]
    if is_late.any():
        when = years[first_row[is_late].min()]
        question = f"no row of {listed(names[is_late], 4)} before {when}: absent, or not counted?"
        them = "it" if is_late.sum() == 1 else "them"
        yield _Suspect(is_late, f"there is {question} Without {them},", True)
    is_gone = is_zero[:, -_YEARS_WITHOUT:].all(axis=1)
    if is_gone.any():
        has_zeros = members.has_rows[is_gone, -_YEARS_WITHOUT:].any(axis=1).all()
        fate = "vanished" if has_zeros else "vanished or went uncounted"
        yield _Suspect(is_gone, f"without {listed(names[is_gone], 4)}, which {fate},", True)
    for number, name in enumerate(names):
        alone = np.arange(len(names)) == number
        yield _Suspect(alone, f"one species decides this: without {name},", False)
