"""Checks of when groups were visited, as other years or months alone can make them differ."""

import numpy as np
import pandas as pd

from cubeci_core.cube.dates import calendar_dates
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import calendar_years
from cubeci_core.cube.roles import YEAR
from cubeci_core.intervals.caveats import CaveatDetail
from cubeci_core.intervals.result_caveats import details
from cubeci_core.intervals.uneven_effort import compared_occasions, effort_of
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import Array, BoolArray, FloatArray

_MOST_UNMATCHED = 0.25  # The share of a group's visits in years that the other group lacks.
_LEAST_OVERLAP = 0.6  # Of an occasion's shares of the months with those of all occasions.


def _shares_of_visits(draws: Draws, time: FloatArray) -> FloatArray:
    """Tabulate occasions × times: the share of each occasion's visits at each time.

    `time` gives each row's year or month.
    """
    selection = draws.selection
    columns = draws.selection.place_columns
    visit = selection.sampling.visits.of_row
    rows = selection.cube.data[columns].set_axis(range(len(columns)), axis=1)
    rows = rows.assign(visit=visit, time=time)[selection.sampled & (visit >= 0)]
    occasions = effort_of(draws).labels.set_axis(range(len(columns)), axis=1)
    visits = rows.drop_duplicates().merge(occasions.reset_index(names="occasion"))
    shares = pd.crosstab(visits["occasion"], visits["time"], normalize="index")
    return shares.reindex(occasions.index).to_numpy(np.float64)


def other_years(draws: Draws) -> Array:
    """Describe each result of a survey whose visits are from other years than its reference's.

    That is over a quarter of either's visits, and only where the years are pooled. Other results
    get None or False.
    """
    selection = draws.selection
    problem = draws.problem
    effort = effort_of(draws)
    assert selection.reference
    data = selection.cube.data
    if YEAR in selection.by or YEAR not in data or not selection.sampling.is_planned:
        return np.zeros(len(problem.shown), dtype=bool)
    shares = _shares_of_visits(draws, calendar_years(data).to_numpy())
    names = effort.labels[selection.reference.column].map(label_text).tolist()

    def describe(own: int, other: int) -> CaveatDetail | None:
        """Describe two occasions if over a quarter of one's visits are in years the other lacks."""
        unmatched, more, fewer = max(
            (shares[a] @ (shares[b] == 0), names[a], names[b])
            for a, b in ((own, other), (other, own))
        )
        text = f"{unmatched:.0%} of the visits to {more} are from years with none to {fewer}"
        return CaveatDetail(unmatched, text, text) if unmatched > _MOST_UNMATCHED else None

    return details(map(describe, *compared_occasions(draws)))


def other_months(draws: Draws) -> BoolArray:
    """Mark the groups whose visits fall on other months than the others' do."""
    sampling = draws.selection.sampling
    occasion = effort_of(draws).occasion
    days = sampling.visits.day
    if days is None or not draws.selection.place_columns or not sampling.has_season:
        return np.zeros(len(occasion), dtype=bool)
    months = np.full(len(days), np.nan)
    dated = np.isfinite(days)
    months[dated] = calendar_dates(days[dated]).month
    shares = _shares_of_visits(draws, months)
    overlap = np.minimum(shares, np.nanmean(shares, axis=0)).sum(axis=1)
    return np.asarray(overlap[occasion] < _LEAST_OVERLAP)
