"""The joining of a table of visits, which also says where people looked and found nothing."""

from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from cubeci_core.cube.dates import calendar_dates, mid_month
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, Join, Remark, with_note
from cubeci_core.cube.roles import CELL, TAXON, YEAR, match_name
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.cube.sampling.places import can_be_a_survey
from cubeci_core.cube.sampling.splits import Split
from cubeci_core.cube.sampling.visits import Visits, find_visits, free_columns
from cubeci_core.cube.sources import SOURCES
from cubeci_core.reading.assembly import to_cube
from cubeci_core.reading.empty_visits import with_rows_added, without_missed_visits
from cubeci_core.reading.formats.raw import RawTable
from cubeci_core.reading.joins.addition import Addition, in_one_case
from cubeci_core.reading.joins.keys import Key, plain_site
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.arrays import BoolArray, IntArray, distinct, sorted_codes
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.room import ask_for_room

VISITS_LISTED = "visits listed"
_CHECKLIST = "checklist"
_BYTES_PER_VISIT = 300  # While they are matched with the counts.
_SEVERAL_SPECIES = 3  # So many are not all absent from every site for a whole year.


@dataclass(frozen=True)
class _Match:
    """The visits of a cube and of a table of visits, under one set of numbers."""

    own: Visits  # The cube's.
    theirs: Visits  # The table's.
    shared: list[str]  # The columns that tell visits apart in both.
    matched_on: list[str]  # The columns that must agree, beside the site and the time.
    keys: pd.DataFrame  # Of each of the table's rows.
    placed: BoolArray  # The table's rows that have a site and a time.
    listed_visit: IntArray  # Of each placed row.
    visit_of_row: IntArray  # Of each of the cube's rows.


def from_visits(cube: Cube, path: PurePath, table: RawTable, key: Key) -> Addition | None:
    """Join a table of visits to a survey, or give None if the table is not one.

    A listed visit without a count becomes an empty row of the cube, and the table's other columns
    describe each visit. Raise if no visit matches the counts.
    """
    if key.target != CELL or not can_be_a_survey(cube) or cube.unmerged:
        return None
    ask_for_room(_BYTES_PER_VISIT * table.rows, "Join a table of fewer visits.")
    if (listing := _as_visits(cube, table, key.name)) is None:
        return None
    has_checklists = _checklists(cube) is not None and _checklists(listing) is not None
    if has_checklists:
        cube = _with_checklists(cube)
        listing = _with_checklists(listing)
    match = _match_visits(cube, listing, has_checklists)
    is_listed = np.isin(match.visit_of_row, match.listed_visit)
    if not match.keys["site"].duplicated().any() and is_listed.mean() < 0.8:
        return None  # It is a table of sites that has some date.
    if not is_listed.any():
        raise CubeError("None of its visits matches your counts. Check its sites and its dates.")

    described = _described_visits(listing, match)
    times_listed = described.pop(VISITS_LISTED)
    is_empty, blank_years = _empty_visits(cube, listing, match)
    empty = np.flatnonzero(match.placed)[is_empty]
    precision = _precision(match.own, match.theirs)
    summary = _summary(precision, int(times_listed.sum()), len(empty), int((~is_listed).sum()))
    for remark in _remarks(path, blank_years, _blank_years_are_zeros(cube), is_listed.mean()):
        cube = with_note(cube, remark)
    cube = replace(cube, choices=(*cube.choices, *(("visit", name) for name in match.matched_on)))
    cube = _with_visits(
        cube, match.own, listing.data.iloc[empty], match.keys.iloc[empty], match.shared
    )
    visits = np.append(match.visit_of_row, match.listed_visit[is_empty])
    effort = times_listed.reindex(visits).fillna(1).to_numpy()
    if effort.max() > 1 and _matches_whole_visits(match):
        cube = replace(cube, data=cube.data.assign(**{VISITS_LISTED: effort}), effort=VISITS_LISTED)
        summary += " Where it lists several visits for one count, their numbers are added up."
    method = f"We took the visits from '{path.name}', and one without a count as zero."
    rows = described.index.get_indexer(pd.Index(visits))
    return Addition(cube, described, rows, Join((), False, summary, method, lists_visits=True))


def _match_visits(cube: Cube, listing: Cube, has_checklists: bool) -> _Match:
    """Number the visits of the cube and of `listing`, its table of visits, alike.

    They match by site and time, and by checklist if `has_checklists`, or else by shared columns.
    """
    own = find_visits(cube)
    theirs = find_visits(listing)
    shared = _shared_columns(cube, own, listing, theirs)
    # A checklist's other columns, such as its comments, need not be written alike in both.
    matched_on = [_CHECKLIST] if has_checklists else shared
    shared = list(dict.fromkeys([*shared, *matched_on]))
    row_keys = _keys(cube, own, theirs, matched_on)
    keys = _keys(listing, theirs, own, matched_on)
    placed = keys.drop(columns=matched_on).notna().all(axis=1).to_numpy()
    both = pd.concat([keys[placed], row_keys], ignore_index=True)
    number, _ = distinct((sorted_codes(both[name]) for name in both), len(both))
    listed_visit, visit_of_row = np.split(number, [int(placed.sum())])
    return _Match(own, theirs, shared, matched_on, keys, placed, listed_visit, visit_of_row)


def _described_visits(listing: Cube, match: _Match) -> pd.DataFrame:
    """Tabulate the columns that describe each listed visit, indexed by the visit's number.

    The rows of one visit are merged, and VISITS_LISTED counts them.
    """
    theirs = match.theirs
    taken = {*match.shared, *theirs.columns, theirs.date_column, listing.roles["time"]}
    names = [name for name in free_columns(listing) if name not in taken]
    rows = listing.data[match.placed].assign(**{VISITS_LISTED: 1}).set_axis(match.listed_visit)
    if "day" in match.keys:  # A line that is there twice is one visit.
        rows = rows[~rows.duplicated()]
    described = _one_row_each(rows[[*names, VISITS_LISTED]])
    texts = {name: in_one_case(described[name]) for name in names if rows[name].dtype == "str"}
    return described.assign(**texts)


def _empty_visits(cube: Cube, listing: Cube, match: _Match) -> tuple[BoolArray, list[int]]:
    """Mark one row of each listed visit that has no count, and list the years without any.

    The mask covers the rows of `listing` that have a site and a time. Visits in a year that the
    cube lacks are marked only if it has under three species.
    """
    is_first = ~pd.Index(match.listed_visit).duplicated()
    is_empty = is_first & ~np.isin(match.listed_visit, match.visit_of_row)
    years = listing.data[YEAR][match.placed]
    in_blank_year = is_empty & ~years.isin(cube.data[YEAR]).to_numpy()
    if not _blank_years_are_zeros(cube):
        is_empty &= ~in_blank_year
    return is_empty, sorted(set(years[in_blank_year]))


def _blank_years_are_zeros(cube: Cube) -> bool:
    """Say whether the cube has so few species that a year without rows can mean none was found."""
    return TAXON not in cube.data or cube.data[TAXON].nunique() < _SEVERAL_SPECIES


def _matches_whole_visits(match: _Match) -> bool:
    """Say whether the match covers every column that tells the cube's own visits apart."""
    own = match.own
    months = vocabulary.named(vocabulary.MONTH, own.columns) if own.is_monthly else []
    return set(own.columns) <= {*match.shared, *months, own.date_column}


def _as_visits(cube: Cube, table: RawTable, site: str) -> Cube | None:
    """Read a table as a Cube of only sites and times, without visits that did not take place.

    `site` names its column of sites. Give None if it has no years, or cannot be read.
    """
    roles = {"cell": site, "taxon": "", "name": "", "count": "", "uncertainty": ""}
    if cube.roles.get("time") in table.names:
        roles["time"] = cube.roles["time"]
    try:
        listing = to_cube(table, ReadOptions(tuple(roles.items())), None)
    except CubeError:
        return None
    return without_missed_visits(listing) if YEAR in listing.data else None


def _checklists(cube: Cube) -> pd.Series | None:
    """Give each row's checklist, or None if the table has no such column.

    The copies of a shared checklist all have their group's name.
    """
    names = list(cube.data.columns)
    for source in SOURCES.values():
        if source.checklist and (name := match_name(source.checklist, names)):
            own = cube.data[name].astype("str")
            group = match_name(source.shared_by, names)
            return cube.data[group].astype("str").fillna(own) if group else own
    return None


def _with_checklists(cube: Cube) -> Cube:
    """Add a column with each row's checklist."""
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
    """Tabulate for each row the values on which its visit is matched with the other table's.

    They are `site`, `day` or else the year, `minute` if both tables have times, and the `shared`
    columns. `other` is the other table's visits.
    """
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
    """Merge the rows that share an index: numbers are added up, and the first text is kept."""
    visits = rows.groupby(level=0)
    numbers = list(rows.select_dtypes("number").columns)
    return visits.first().assign(**{name: visits[name].sum(min_count=1) for name in numbers})


def _with_visits(
    cube: Cube, own: Visits, empty: pd.DataFrame, keys: pd.DataFrame, shared: list[str]
) -> Cube:
    """Append a row for each `empty` visit, with its site and date written as the cube's are.

    `keys` has their `site` and any `day` and `minute`. The `shared` columns are copied, and `own`
    is the cube's visits. The cube's own column of dates becomes text.
    """
    data = cube.data
    sites = cube.data[CELL].dropna().unique()
    spelled = keys["site"].map(dict(zip(map(plain_site, sites), sites, strict=True)))
    added = empty[[YEAR, *shared]].reset_index(drop=True)
    added[CELL] = spelled.fillna(empty[CELL].set_axis(keys.index)).astype("str").array
    if (source := cube.roles.get("cell")) in data and source != CELL:
        added[source] = _typed_like(added[CELL], data[source])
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
                added[name] = _typed_like(pd.Series(numbers), data[name])
    return with_rows_added(
        cube, added.assign(**{name: _typed_like(added[name], data[name]) for name in shared})
    )


def _typed_like(values: pd.Series, column: pd.Series) -> pd.Series:
    """Convert values to numbers if `column` is numeric, and otherwise to texts."""
    if pd.api.types.is_numeric_dtype(column):
        return pd.to_numeric(values, errors="coerce")
    return values.map(label_text, na_action="ignore").astype("str")


def _precision(own: Visits, theirs: Visits) -> str:
    """Name the finest unit of time that both tables give."""
    if own.day is None or theirs.day is None:
        return "year"
    return "month" if own.is_monthly or theirs.is_monthly else "date"


def _summary(precision: str, visits: int, empty: int, unlisted: int) -> str:
    """Write how many visits a table lists, how many are empty, and how many counts it lacks."""
    text = f"The {precision} has to match too. It lists {counted(visits, 'visit')}"
    if empty:
        text += f", and we took the {empty:,} without a count as zero"
    if unlisted:
        return f"{text}. We kept the {counted(unlisted, 'count')} that had no visit in it."
    return f"{text}. All your counts have a visit in it."


def _remarks(
    path: PurePath, blank_years: list[int], are_zeros: bool, share_matched: float
) -> list[Remark]:
    """Remark on listed years that have no counts, and if under half of the counts have a visit.

    `are_zeros` says whether those years' visits were taken as zeros, and not left out.
    """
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
