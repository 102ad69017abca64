"""Visits that found nothing, which are rows without a taxon, and visits that did not take place."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.dates import calendar_dates, days_of, minutes_of
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, Remark, with_note, without_rows
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    TAXON,
    UNCOUNTED,
    YEAR,
    candidates,
    is_taxonomic,
    match_name,
)
from cubeci_core.cube.sources import SOURCES
from cubeci_core.cube.species_names import describes_species
from cubeci_core.support.errors import counted
from cubeci_core.support.room import BYTES_PER_VALUE, ask_for_room

CAMERA_DAYS = "camera days"
_DEPLOYMENT = ("deploymentid", "deploymentstart", "deploymentend")
_MINUTES_A_DAY = 1440
_LONGEST_DEPLOYMENT = 30  # Years.


def with_empty_visits(cube: Cube) -> Cube:
    """Drop the visits that did not take place, and keep those that found nothing as visits.

    Without a column of counts, a row with no taxon counts 0. Cameras' deployments become visits.
    """
    cube = without_missed_visits(cube)
    data = cube.data
    if CELL in data and TAXON in data and "count" not in cube.roles:
        names = [*candidates("taxon", list(data.columns)), *filter(is_taxonomic, data.columns)]
        if (empty := data[names].isna().all(axis=1)).any():
            cube = replace(cube, data=data.assign(**{COUNT: data[COUNT].mask(empty, 0)}))
            rows = counted(empty.sum(), "row")
            cube = with_note(cube, f"A row without a taxon is a visit and no record: {rows}.")
    return _with_deployments(cube)


def without_missed_visits(cube: Cube) -> Cube:
    """Leave out the rows that a column such as `sampled` marks as not visited, with a remark.

    They are no zeros. A row that did find something stays.
    """
    for key, *done in (source.took_place for source in SOURCES.values() if source.took_place):
        if not (name := match_name(key, list(cube.data.columns))):
            continue
        data = cube.data
        values = cube.data[name].map(label_text, na_action="ignore")
        took_place = values.astype("str").str.lower().isin(done)
        found = data[TAXON].notna() if TAXON in data else "count" in cube.roles
        missed = (values.notna() & ~took_place & ~(found & (data[COUNT] > 0))).to_numpy()
        if missed.any() and took_place.any():
            text = (
                f"Left out {counted(missed.sum(), 'row')} of visits that did not take place, by"
                f" '{name}'."
            )
            cube = with_note(
                without_rows(cube, missed, "Visits that did not take place"), Remark(text)
            )
    return cube


def with_rows_added(cube: Cube, visits: pd.DataFrame) -> Cube:
    """Append a row for each of these visits that found nothing, after reserving the memory.

    `visits` has the cell, and perhaps the year and more. The count is missing, or 0 in a table
    without species. Columns that are constant within a site, or a site and year, are filled in.
    """
    data = cube.data
    advice = "Delete the columns that you do not need from the table of counts."
    ask_for_room(2 * BYTES_PER_VALUE * len(visits) * data.shape[1], advice)
    known = data[data[CELL].notna()]
    counts = (COUNT, UNCOUNTED, cube.roles.get("count"))
    wanted = [
        name
        for name in data.columns.difference(visits.columns)
        if name not in counts and not describes_species(cube, name)
    ]
    added = visits.assign(**{COUNT: np.nan if TAXON in data else 0})
    for keys in ([CELL], [key for key in (CELL, YEAR) if key in visits]):
        of_sites = known.groupby(keys, observed=True)[wanted]
        varies = (of_sites.nunique() > 1).any()
        added = added.join(of_sites.first().loc[:, ~varies], on=keys)
        wanted = [name for name in wanted if varies[name]]
    if UNCOUNTED in data:
        added[UNCOUNTED] = False
    return replace(cube, data=pd.concat([data, added], ignore_index=True))


def _with_deployments(cube: Cube) -> Cube:
    """Make each camera's deployment a visit, with the days it ran in each year as its effort.

    A year of a deployment that has no record gets an empty row. A table without deployments is
    returned as it is.
    """
    matches = [match_name(key, list(cube.data.columns)) for key in _DEPLOYMENT]
    names = [name for name in matches if name]
    if len(names) < len(_DEPLOYMENT) or CELL not in cube.data or YEAR not in cube.data:
        return cube
    key = names[0]
    runs = _days_by_year(cube.data[[*names, CELL]].dropna().drop_duplicates(key), *names[1:])
    data = cube.data[cube.data[YEAR].notna() | ~cube.data[key].isin(runs[key])]
    data = data.merge(runs[[key, YEAR, CAMERA_DAYS]], "left", on=[key, YEAR])
    seen = pd.MultiIndex.from_frame(data[[key, YEAR]])
    unseen = runs[~pd.MultiIndex.from_frame(runs[[key, YEAR]]).isin(seen)]
    idle = cube.data[cube.data[YEAR].isna()].drop_duplicates(key).set_index(key)
    own = [name for name in idle if name not in (*unseen, COUNT) and idle[name].notna().any()]
    cube = replace(cube, data=data, visit_key=key, effort=CAMERA_DAYS)
    described = pd.concat([idle[own], data.drop_duplicates(key).set_index(key)[own]])
    unseen = unseen.join(described[~described.index.duplicated()], on=key)
    cube = with_rows_added(cube, unseen.reset_index(drop=True))
    return with_note(cube, "A visit is a camera's deployment, and its effort the days that it ran.")


def _days_by_year(deployments: pd.DataFrame, *ends: str) -> pd.DataFrame:
    """Make a row for each deployment and year, with the days that it ran in CAMERA_DAYS.

    `ends` names the columns of the start and the end.
    """
    start, end = (
        days_of(deployments[name]) + np.nan_to_num(minutes_of(deployments[name])) / _MINUTES_A_DAY
        for name in ends
    )
    first, last = (calendar_dates(days).year.to_numpy(float) for days in (start, end))
    years = np.where((end > start) & (last - first < _LONGEST_DEPLOYMENT), last - first + 1, 0)
    row = np.repeat(np.arange(len(years)), years.astype(np.int64))
    year = (first[row] + pd.Series(row).groupby(row).cumcount()).to_numpy(np.int64)
    opens, closes = (
        (year + i - 1970).astype("datetime64[Y]").astype("datetime64[D]") for i in (0, 1)
    )
    days = np.minimum(end[row], closes.astype(float)) - np.maximum(start[row], opens.astype(float))
    ran = days > 0
    return deployments.take(row[ran]).assign(**{YEAR: year[ran], CAMERA_DAYS: days[ran]})
