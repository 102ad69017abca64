"""A table of visits says where and when people looked, also where they found nothing."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from cubeci_core.cube.dates import calendar_dates, mid_month
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, Join, Remark, with_note
from cubeci_core.cube.roles import CELL, TAXON, YEAR, match_name
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.cube.sampling.forms import can_be_a_survey
from cubeci_core.cube.sampling.splits import Split
from cubeci_core.cube.sampling.visits import Visits, find_visits, free_columns
from cubeci_core.cube.sources import SOURCES
from cubeci_core.reading.assembly import to_cube
from cubeci_core.reading.empty_visits import with_rows_added, without_missed_visits
from cubeci_core.reading.formats.raw import RawTable
from cubeci_core.reading.joins.addition import Addition, in_one_case
from cubeci_core.reading.joins.keys import Key, plain_site
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.arrays import distinct, sorted_codes
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.room import ask_for_room

VISITS_LISTED = "visits listed"
_CHECKLIST = "checklist"
_BYTES_PER_VISIT = 300  # While they are matched with the counts.
_SEVERAL_SPECIES = 3  # So many are not all absent from every site for a whole year.


def from_visits(cube: Cube, path: PurePath, table: RawTable, key: Key) -> Addition | None:
    """Add a table's empty visits and its columns, or give None if it is no table of visits."""
    if key.target != CELL or not can_be_a_survey(cube) or cube.unmerged:
        return None
    ask_for_room(_BYTES_PER_VISIT * table.rows, "Join a table of fewer visits.")
    if (listing := _as_visits(cube, table, key.name)) is None:
        return None
    has_checklists = _checklists(cube) is not None and _checklists(listing) is not None
    if has_checklists:
        cube = _with_checklists(cube)
        listing = _with_checklists(listing)
    own = find_visits(cube)
    theirs = find_visits(listing)
    shared = _shared_columns(cube, own, listing, theirs)
    # A checklist's other columns, such as its comments, need not be written alike in both.
    matching = [_CHECKLIST] if has_checklists else shared
    shared = list(dict.fromkeys([*shared, *matching]))
    row_keys = _keys(cube, own, theirs, matching)
    keys = _keys(listing, theirs, own, matching)
    placed = keys.drop(columns=matching).notna().all(axis=1)
    both = pd.concat([keys[placed], row_keys], ignore_index=True)
    number, _ = distinct((sorted_codes(both[name]) for name in both), len(both))
    listed_visit, visit_of_row = np.split(number, [int(placed.sum())])
    matched = np.isin(visit_of_row, listed_visit)
    if not keys["site"].duplicated().any() and matched.mean() < 0.8:
        return None  # It is a table of sites that has some date.
    if not matched.any():
        raise CubeError("None of its visits matches your counts. Check its sites and its dates.")

    names = [name for name in free_columns(listing) if name not in (*shared, theirs.date_column)]
    names = [name for name in names if name != listing.roles["time"] and name not in theirs.columns]
    rows = listing.data[placed].assign(**{VISITS_LISTED: 1}).set_axis(listed_visit)
    if "day" in keys:  # A line that is there twice is one visit.
        rows = rows[~rows.duplicated()]
    described = _one_row_each(rows[[*names, VISITS_LISTED]])
    is_empty = ~np.isin(listed_visit, visit_of_row) & ~pd.Index(listed_visit).duplicated()
    years = listing.data[YEAR][placed.to_numpy()]
    lacks_year = is_empty & ~years.isin(cube.data[YEAR]).to_numpy()
    are_zeros = TAXON not in cube.data or cube.data[TAXON].nunique() < _SEVERAL_SPECIES
    if not are_zeros:
        is_empty &= ~lacks_year
    empty = np.flatnonzero(placed)[is_empty]
    summary = _summary(_precision(own, theirs), len(rows), len(empty), int((~matched).sum()))
    for remark in _remarks(path, sorted(set(years[lacks_year])), are_zeros, matched.mean()):
        cube = with_note(cube, remark)
    cube = replace(cube, choices=(*cube.choices, *(("visit", name) for name in matching)))
    cube = _with_visits(cube, own, listing.data.iloc[empty], keys.iloc[empty], shared)
    visits = np.append(visit_of_row, listed_visit[is_empty])
    times_listed = described[VISITS_LISTED].reindex(visits)
    months = vocabulary.named(vocabulary.MONTH, own.columns) if own.is_monthly else []
    if times_listed.max() > 1 and not set(own.columns) - {*shared, *months, own.date_column}:
        effort = times_listed.fillna(1).to_numpy()
        cube = replace(cube, data=cube.data.assign(**{VISITS_LISTED: effort}), effort=VISITS_LISTED)
        summary += " Where it lists several visits for one count, their numbers are added up."
    method = f"We took the visits from '{path.name}', and one without a count as zero."
    texts = {name: in_one_case(described[name]) for name in names if rows[name].dtype == "str"}
    return Addition(
        cube,
        described[names].assign(**texts),
        described.index.get_indexer(pd.Index(visits)),
        Join((), False, summary, method, lists_visits=True),
    )


def _as_visits(cube: Cube, table: RawTable, site: str) -> Cube | None:
    """Read the table with its site and its time, and with no other role."""
    roles = {"cell": site, "taxon": "", "name": "", "count": "", "uncertainty": ""}
    if cube.roles.get("time") in table.names:
        roles["time"] = cube.roles["time"]
    try:
        listing = to_cube(table, ReadOptions(tuple(roles.items())), None)
    except CubeError:
        return None
    return without_missed_visits(listing) if YEAR in listing.data else None


def _checklists(cube: Cube) -> pd.Series | None:
    """Name each row's checklist, if the source has those. The copies of a shared one are one."""
    names = list(cube.data.columns)
    for source in SOURCES.values():
        if source.checklist and (name := match_name(source.checklist, names)):
            own = cube.data[name].astype("str")
            group = match_name(source.shared_by, names)
            return cube.data[group].astype("str").fillna(own) if group else own
    return None


def _with_checklists(cube: Cube) -> Cube:
    return replace(cube, data=cube.data.assign(**{_CHECKLIST: _checklists(cube)}))


def _shared_columns(cube: Cube, own: Visits, listing: Cube, theirs: Visits) -> list[str]:
    """Name the columns, such as a round's number, that tell visits apart in both tables."""
    both = [name for name in free_columns(cube) if name in listing.data]
    telling = {*own.columns, *theirs.columns} - {own.date_column, theirs.date_column}
    if own.day is not None and theirs.day is not None:
        telling -= set(vocabulary.named_for_calendar(both))
    # Any other column of both may be needed to tell the listed visits apart, such as a season.
    visit = theirs.of_row
    one_species = np.zeros(len(listing.data), dtype=np.int64)
    for name in set(both) - {own.date_column, theirs.date_column}:
        if Split.of(visit, one_species, sorted_codes(listing.data[name])).parted:
            telling.add(name)
    return [name for name in both if name in telling]


def _keys(cube: Cube, visits: Visits, other: Visits, shared: list[str]) -> pd.DataFrame:
    """Tabulate what names each row's visit in both tables."""
    data = cube.data.reset_index(drop=True)
    keys = pd.DataFrame({"site": data[CELL].map(plain_site, na_action="ignore")})
    if visits.day is not None and other.day is not None:
        # A row without a date has that of the visit which it joined.
        is_monthly = visits.is_monthly or other.is_monthly
        days = pd.Series(mid_month(visits.day) if is_monthly else visits.day)
        keys["day"] = days.fillna(
            days.groupby(visits.of_row).transform("max").where(visits.of_row >= 0)
        )
    else:
        keys[YEAR] = data[YEAR].astype(float)
    if visits.minute is not None and other.minute is not None:
        keys["minute"] = visits.minute
    return keys.assign(**{name: data[name].map(plain_site, na_action="ignore") for name in shared})


def _one_row_each(rows: pd.DataFrame) -> pd.DataFrame:
    """Merge the rows of one visit: their numbers are added up, and their first text is kept."""
    visits = rows.groupby(level=0)
    numbers = list(rows.select_dtypes("number").columns)
    return visits.first().assign(**{name: visits[name].sum(min_count=1) for name in numbers})


def _with_visits(
    cube: Cube, own: Visits, empty: pd.DataFrame, keys: pd.DataFrame, shared: list[str]
) -> Cube:
    """Add the empty visits, with their sites and dates written as the cube's own are."""
    data = cube.data
    sites = cube.data[CELL].dropna().unique()
    spelled = keys["site"].map(dict(zip(map(plain_site, sites), sites, strict=True)))
    added = empty[[YEAR, *shared]].reset_index(drop=True)
    added[CELL] = spelled.fillna(empty[CELL].set_axis(keys.index)).astype("str").array
    if (source := cube.roles.get("cell")) in data and source != CELL:
        added[source] = _like(added[CELL], data[source])
    if "day" in keys:
        dates = calendar_dates(keys["day"].to_numpy())
        if own.date_column:
            minutes = pd.to_timedelta(keys["minute"].to_numpy() if "minute" in keys else 0, "min")
            form = "%Y-%m-%d %H:%M" if "minute" in keys else "%Y-%m-%d"
            added[own.date_column] = (dates + minutes).strftime(form).astype("str").array
            texts = data[own.date_column].map(label_text, na_action="ignore").astype("str")
            cube = replace(cube, data=data.assign(**{own.date_column: texts}))
        parts = {
            vocabulary.MONTH: dates.month,
            vocabulary.DAY: dates.day,
            vocabulary.DAY_OF_YEAR: dates.day_of_year,
            vocabulary.WEEK: (dates.day_of_year + 6) // 7,
        }
        for words, numbers in parts.items():
            for name in vocabulary.named(words, data.columns.difference(added.columns)):
                added[name] = _like(pd.Series(numbers), data[name])
    return with_rows_added(
        cube, added.assign(**{name: _like(added[name], data[name]) for name in shared})
    )


def _like(values: pd.Series, column: pd.Series) -> pd.Series:
    """Give values the type of the column that they join."""
    if pd.api.types.is_numeric_dtype(column):
        return pd.to_numeric(values, errors="coerce")
    return values.map(label_text, na_action="ignore").astype("str")


def _precision(own: Visits, theirs: Visits) -> str:
    """Name the finest unit of time that both tables give."""
    if own.day is None or theirs.day is None:
        return "year"
    return "month" if own.is_monthly or theirs.is_monthly else "date"


def _summary(precision: str, visits: int, empty: int, unlisted: int) -> str:
    """Say how a table of visits matched the counts."""
    text = f"The {precision} has to match too. It lists {counted(visits, 'visit')}"
    if empty:
        text += f", and we took the {empty:,} without a count as zero"
    if unlisted:
        return f"{text}. We kept the {counted(unlisted, 'count')} that had no visit in it."
    return f"{text}. All your counts have a visit in it."


def _remarks(
    path: PurePath, blank_years: list[int], are_zeros: bool, share_matched: float
) -> list[Remark]:
    """Warn where the two tables may not be of the same visits."""
    texts = []
    if blank_years:
        outcome = "taken as zeros: check that they are" if are_zeros else "left out"
        texts.append(
            f"Your table has no row at all in {listed(blank_years, 4)}. The visits that"
            f" '{path.name}' lists then are {outcome}."
        )
    if share_matched < 1 / 2:
        texts.append(
            f"Only {share_matched:.0%} of your counts have a visit in '{path.name}'. Check that"
            " both tables give the same sites and dates."
        )
    return [Remark(text) for text in texts]
