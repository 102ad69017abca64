"""A survey's visits: where each species was looked for, and with how much effort."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, calendar_years, column_named
from cubeci_core.cube.periods import CALENDAR_YEAR
from cubeci_core.cube.roles import CELL, NAME, TAXON, UNCOUNTED, YEAR, match_name, name_key
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.sources import SOURCES
from cubeci_core.cube.species_names import species_keys, species_names
from cubeci_core.indicators.engine.features import TAXON_COLUMNS, numbers_in
from cubeci_core.indicators.engine.patterns import EFFORT
from cubeci_core.indicators.engine.season import Season, weeks_of
from cubeci_core.indicators.engine.site_effort import SiteEffort
from cubeci_core.problem.request import Request
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    distinct,
    sorted_codes,
    sum_by,
)
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.messages import Setting
from cubeci_core.support.room import every_pair

_MANY_VISITS = 30
_MANY_SINGLE = 0.2  # The share of visits with just one record.


@dataclass(frozen=True)
class VisitTable:
    """The visits that an analysis uses."""

    cube: Cube
    sampling: Sampling
    request: Request
    columns: list[str]  # The grouping columns that tell of the visit, such as the year.
    table: pd.DataFrame  # A row of each visit, under its number, with its labels and its effort.
    uncounted: pd.Series  # Under a visit's number, each species whose count is missing there.
    usable_rows: BoolArray
    remarks: list[str]
    seems_to_lack_empty_ones: bool

    @classmethod
    def of(
        cls, cube: Cube, sampling: Sampling, request: Request, sampled: BoolArray
    ) -> "VisitTable":
        """Tabulate the visits among the `sampled` rows, whatever their species, with their effort.

        It also marks the rows that cannot be used, such as those of partial lists or of visits
        without effort, and remarks on them.
        """
        data = cube.data
        visit = sampling.visits.of_row
        columns = [name for name in request.by if sampling.describes_visit(name)]
        incomplete = sampled & _of_partial_lists(cube)
        placed = sampled & ~incomplete & (visit >= 0) & data[columns].notna().all(axis=1).to_numpy()
        effort = _effort_of_visits(cube, request, visit, placed)
        unknown = placed & ~(effort > 0)[visit]
        undated = sampled & sampling.visits.undated
        values = data[column_named(cube, request.value)]
        blank = placed & _without_any_count(cube, values, visit, placed)
        rows = np.flatnonzero(placed & ~unknown & ~blank)
        species = sorted_codes(data[TAXON])[rows]
        pair, example = distinct([visit[rows], species], len(rows))
        missing = values.isna().to_numpy()[rows]
        is_uncounted = sum_by(pair, missing & (species >= 0), len(example)) > 0
        # The species' other counts at such a visit are only a part of its count.
        partial = rows[is_uncounted[pair] & ~missing]
        usable = ~unknown & ~undated & ~incomplete
        usable[partial] = False

        left_out = {
            "of lists that are not complete, and so show no absence": incomplete.sum(),
            "of visits with no effort": unknown.sum(),
            "of visits at which nothing was counted": blank.sum(),
            "beside a missing count": len(partial),
            "that could belong to any of several visits, for lack of"
            f" {listed(sampling.visits.columns)}": undated.sum(),
        }
        remarks = [f"Left out {counted(n, 'row')} {why}." for why, n in left_out.items() if n]
        if len(example) < len(rows) and "count" in cube.roles and not sampling.visits.columns:
            remarks.append("Rows of one species, site and year were added up.")

        each_visit = rows[distinct([visit[rows]], len(rows))[1]]
        names = [CELL, YEAR, CALENDAR_YEAR, *columns, *_unit_of_visits(sampling, request)]
        names = [name for name in names if name in data]
        table = data[list(dict.fromkeys(names))].iloc[each_visit].set_axis(visit[each_visit])
        table[EFFORT] = effort[table.index]
        gaps = rows[example[is_uncounted]]
        uncounted = data[TAXON].iloc[gaps].set_axis(visit[gaps])
        if undated.any():
            uncounted = pd.concat(
                [uncounted, _visits_in_doubt(data, visit, each_visit, rows, undated)]
            )
        counts = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)[rows]
        lacking = _seem_to_lack_empty_ones(cube, visit[rows], species, counts)
        return cls(cube, sampling, request, columns, table, uncounted, usable, remarks, lacking)

    def rows_for_every_year(self, rows: pd.DataFrame, grouping: list[str]) -> pd.DataFrame:
        """Make a row of no weight for each series in each year that was surveyed."""
        series = [name for name in grouping if name != YEAR]
        examples = rows.drop_duplicates(series) if series else rows.head(1)
        shared = [name for name in self.columns if name != YEAR]
        occasions = self.table[self.columns].drop_duplicates()
        return every_pair(examples.drop(columns=YEAR), occasions, shared)

    def rows_of_effort(self, rows: pd.DataFrame, passing: BoolArray, value: str) -> pd.DataFrame:
        """Make a row for each site in each group, with its effort there and a zero in `value`.

        Where a group is of one species, a visit at which that was not counted is no effort.
        `passing` marks the cube's rows that pass the filters.
        """
        data = self.cube.data
        unit = _unit_of_visits(self.sampling, self.request)
        keys = list(dict.fromkeys([CELL, *self.columns, *unit]))
        sites = self.table.groupby(keys, as_index=False, dropna=False)[[EFFORT]].sum()
        of_animals = [name for name in self.request.by if name not in keys]
        if of_animals:
            sites = every_pair(sites, rows[of_animals].drop_duplicates(), [])
        chosen = data[TAXON][passing].dropna().unique()
        if species := self.request.options.get("species"):
            chosen = species_keys(self.cube, data, species)
        gaps = self.uncounted[self.uncounted.isin(chosen)]
        by_species = [name for name in of_animals if name in TAXON_COLUMNS]
        if len(gaps) and (by_species or len(chosen) == 1):
            lost = self.table.loc[gaps.index].assign(**{TAXON: gaps.array})
            if NAME in by_species:
                lost[NAME] = lost[TAXON].map(species_names(self.cube, data))
            lost = lost.groupby([*keys, *by_species], as_index=False, dropna=False)[[EFFORT]].sum()
            sites[EFFORT] -= sites.drop(columns=EFFORT).merge(lost, "left")[EFFORT].fillna(0)
        return sites[sites[EFFORT] > 1e-9].assign(**{value: 0})

    def effort(self, rows: pd.DataFrame, labels: pd.DataFrame, counts: FloatArray) -> SiteEffort:
        """Gather the visits' effort and season for an index, with `labels` naming the groups.

        Sites and species are numbered as the features of `rows` are. `counts` are those of the
        first rows, which are the cube's own.
        """
        sites, species = (pd.Index(rows[name].unique()).sort_values() for name in (CELL, TAXON))
        occasions = pd.MultiIndex.from_frame(labels[self.columns]).unique()

        def occasion_of(table: pd.DataFrame) -> IntArray:
            """Give the number of each row's occasion, or −1 if no group has it."""
            return _places(occasions, pd.MultiIndex.from_frame(table[self.columns]))

        code = _places(species, self.uncounted)
        visit = _places(self.table.index, self.uncounted.index)
        finds = rows.iloc[np.flatnonzero(counts > 0)]
        site_years = finds[
            list({CELL, TAXON, CALENDAR_YEAR, *self.columns} & set(rows))
        ].drop_duplicates()
        places = _places(species, site_years[TAXON]), occasion_of(site_years)
        season = self._season(finds, species, counts[counts > 0])
        named = self.cube.data[[name for name in (TAXON, NAME) if name in self.cube.data]]
        names = species_names(self.cube, named)
        return SiteEffort(
            occasion=occasion_of(labels),
            site_names=list(map(label_text, sites)),
            species_names=list(map(label_text, names.reindex(species))),
            all_species=len(names),
            site_of_visit=_places(sites, self.table[CELL]),
            occasion_of_visit=occasion_of(self.table),
            of_visit=self.table[EFFORT].to_numpy(np.float64),
            uncounted={number: visit[code == number] for number in np.unique(code).tolist()},
            site_years=csr_array(
                (np.ones(len(site_years)), places), shape=(len(species), len(occasions))
            ),
            season=season,
            uses_season=bool(season and self.request.options.get("season")),
        )

    def _season(self, finds: pd.DataFrame, species: pd.Index, counts: FloatArray) -> Season | None:
        """Gather the dated visits and counts for the seasonal curves, if the table has a season."""
        visits = self.sampling.visits
        if not self.sampling.has_season or visits.day is None:
            return None
        days = pd.Series(visits.day).groupby(visits.of_row).min().reindex(self.table.index)
        if days.isna().all():
            return None
        year = sorted_codes(calendar_years(self.table))
        site_year, _ = distinct([sorted_codes(self.table[CELL]), year], len(year))
        places = (
            _places(species, finds[TAXON]),
            _places(self.table.index, visits.of_row[finds.index]),
        )
        found = csr_array((counts, places), shape=(len(species), len(year)))
        return Season(*weeks_of(np.asarray(days, dtype=np.float64)), year, site_year, found)


def _unit_of_visits(sampling: Sampling, request: Request) -> list[str]:
    """Give the resampled column as a list of one if it describes the visit, or else none."""
    is_of_visits = request.unit in sampling.cube.data and sampling.describes_visit(request.unit)
    return [request.unit] if is_of_visits else []


def _places(known: pd.Index, wanted: Any) -> IntArray:
    """Give each wanted value's position among the known ones, or −1."""
    return np.asarray(known.get_indexer(wanted), dtype=np.int64)


def _of_partial_lists(cube: Cube) -> BoolArray:
    """Mark the rows of lists on which the observer did not report every species."""
    partial = np.zeros(len(cube.data), dtype=bool)
    for marks in filter(None, (source.partial_list for source in SOURCES.values())):
        for key in marks.columns:
            if name := match_name(key, list(cube.data.columns)):
                partial |= marks.among(cube.data[name])
    return partial


def _check_one_unit(cube: Cube, effort: str, placed: BoolArray) -> None:
    """Refuse a column of effort if its source gives several units for it in the `placed` rows."""
    for source in SOURCES.values():
        if source.effort_units and name_key(effort) == source.effort_units[0]:
            name = match_name(source.effort_units[1], list(cube.data.columns))
            if name and len(units := cube.data[name][placed].dropna().unique()) > 1:
                raise CubeError(
                    f"The effort '{effort}' is in several units: {listed(units, 4)}. Use ",
                    Setting("keep", f"{name}={units[0]}"),
                    ".",
                )


def _effort_of_visits(
    cube: Cube, request: Request, visit: IntArray, placed: BoolArray
) -> FloatArray:
    """Give each visit's effort: its value in the effort column or NaN, or 1 without a column.

    `visit` is each row's, and only the rows marked `placed` are read. Raise if one visit has two.
    """
    visits = max(int(visit.max()) + 1, 1)
    name = request.options.get("effort") or cube.effort
    if not name:
        return np.ones(visits)
    _check_one_unit(cube, name, placed)
    column = cube.data[column_named(cube, name)].reset_index(drop=True)[placed].dropna()
    values = pd.Series(numbers_in(cube, column, "A visit's effort", signed=False), dtype=float)
    spans = values.groupby(visit[column.index]).agg(["min", "max"])
    if len(uneven := spans[spans["min"] < spans["max"]]):
        row = cube.data.iloc[int(np.argmax(visit == uneven.index[0]))]
        when = f" in {row.get(CALENDAR_YEAR, row[YEAR])}" if YEAR in row else ""
        raise CubeError(
            f"The effort '{name}' differs within one visit, to site '{row[CELL]}'{when}. Give each"
            " of its rows the same effort, or name the column that tells the visits apart with ",
            Setting("column", "NAME", "visit"),
            ".",
        )
    return spans["max"].reindex(range(visits)).to_numpy()


def _without_any_count(
    cube: Cube, values: pd.Series, visit: IntArray, placed: BoolArray
) -> BoolArray:
    """Mark the rows of visits that were listed and not made, so that no absence there is a zero.

    Such a visit has several missing counts and nothing else, or lies in a year without a count.
    Only the rows marked `placed` are judged.
    """
    missing = placed & values.isna().to_numpy() & cube.data[TAXON].notna().to_numpy()
    if UNCOUNTED in cube.data:
        missing = missing & ~cube.data[UNCOUNTED].to_numpy(bool)
    if not missing.any():
        return np.asarray(missing)
    number = np.maximum(visit, 0)
    counts = placed & ~missing
    blank = (sum_by(number, missing) > 1) & (sum_by(number, counts) == 0)
    if YEAR not in cube.data:
        return np.asarray(blank[number])
    year = sorted_codes(calendar_years(cube.data)) + 1
    return np.asarray(blank[number] | (sum_by(year, counts) == 0)[year])


def _visits_in_doubt(
    data: pd.DataFrame, visit: IntArray, each_visit: IntArray, rows: IntArray, undated: BoolArray
) -> pd.Series:
    """List the species of undated rows under each visit to their site and year that lacks them.

    The row may belong to that visit, so the species' absence there is no zero. `rows` has the
    positions of the rows in use, and `each_visit` one of those for each visit.
    """
    keys = pd.DataFrame({"visit": visit, CELL: data[CELL].array, TAXON: data[TAXON].array})
    keys[YEAR] = calendar_years(data).array if YEAR in data else 0
    lost = keys.loc[undated, [CELL, YEAR, TAXON]].dropna().drop_duplicates()
    possible = every_pair(keys.take(each_visit).drop(columns=TAXON), lost, [CELL, YEAR])
    possible = possible[["visit", TAXON]]
    found = pd.MultiIndex.from_frame(keys.take(rows)[["visit", TAXON]])
    return possible[~pd.MultiIndex.from_frame(possible).isin(found)].set_index("visit")[TAXON]


def _seem_to_lack_empty_ones(
    cube: Cube, visit: IntArray, species: IntArray, counts: FloatArray
) -> bool:
    """Say whether empty visits seem to be missing: none is empty, but many hold one record."""
    if cube.visit_key or any(join.lists_visits for join in cube.joins) or (counts == 0).any():
        return False
    visit, example = distinct([visit], len(visit))
    totals = sum_by(visit, np.nan_to_num(counts))
    if len(example) < _MANY_VISITS or not totals.all():
        return False
    single = np.bincount(visit) == 1 if species.max() > 0 else totals == 1
    return bool(single.mean() >= _MANY_SINGLE and (totals == 1).mean() >= _MANY_SINGLE / 4)
