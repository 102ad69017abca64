"""A survey's visits say where each species was looked for, and with how much effort."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.model import Cube, calendar_years, column_named
from cubeci_core.cube.periods import CALENDAR_YEAR
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.indicators.engine.features import numbers_in
from cubeci_core.indicators.engine.patterns import SiteEffort
from cubeci_core.problem.request import Request
from cubeci_core.support.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Sparse,
    distinct,
    sorted_codes,
    sum_by,
)
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.messages import Setting

_EFFORT = "effort of the visit"
_MANY_VISITS = 30
_MANY_SINGLE = 0.2  # The share of visits with just one record.


@dataclass(frozen=True)
class VisitTable:
    """Each table has a row for a visit, with its site, its occasion's labels and its effort."""

    columns: list[str]  # The grouping columns that tell of the visit, such as the year.
    table: pd.DataFrame
    uncounted: pd.DataFrame  # With a row for each species whose count is missing at that visit.
    usable_rows: BoolArray
    remarks: list[str]
    seems_to_lack_empty_ones: bool

    @classmethod
    def of(
        cls, cube: Cube, sampling: Sampling, request: Request, sampled: BoolArray
    ) -> "VisitTable":
        """Find the visits among the rows that show what was sampled, whatever their species."""
        data, visit = cube.data, sampling.visits.of_row
        columns = [name for name in request.by if sampling.describes_visit(name)]
        placed = sampled & (visit >= 0) & data[columns].notna().all(axis=1).to_numpy()
        effort, remarks = _effort_of_visits(cube, request, visit, placed), []
        unknown = placed & ~(effort > 0)[visit]
        if unknown.any():
            remarks.append(f"Left out {counted(unknown.sum(), 'row')} of visits with no effort.")
        rows = np.flatnonzero(placed & ~unknown)

        def table_of(chosen: IntArray) -> pd.DataFrame:
            labels = data[list(dict.fromkeys([CELL, TAXON, *columns]))].iloc[chosen]
            return labels.assign(**{_EFFORT: effort[visit[chosen]]})

        species = sorted_codes(data[TAXON])[rows]
        pair, example = distinct([visit[rows], species], len(rows))
        missing = data[column_named(cube, request.value)].isna().to_numpy()[rows]
        is_uncounted = sum_by(pair, missing & (species >= 0), len(example)) > 0
        # The species' other counts at such a visit are only a part of its count.
        partial = rows[is_uncounted[pair] & ~missing]
        if len(partial):
            remarks.append(f"Left out {counted(len(partial), 'row')} beside a missing count.")
        if len(example) < len(rows) and "count" in cube.roles and not sampling.visits.columns:
            remarks.append("Rows of one species, site and year were added up.")
        undated = sampled & sampling.visits.undated
        if undated.any():
            remarks.append(
                f"Left out {counted(undated.sum(), 'row')} that could belong to any of several"
                f" visits, for lack of {listed(sampling.visits.columns)}."
            )
        usable = ~unknown & ~undated
        usable[partial] = False
        each_visit = rows[distinct([visit[rows]], len(rows))[1]]
        visits, uncounted = table_of(each_visit), table_of(rows[example[is_uncounted]])
        if undated.any():
            doubtful = _visits_in_doubt(data, visit, rows, each_visit, undated)
            uncounted = pd.concat(
                [
                    uncounted,
                    table_of(doubtful["row"].to_numpy()).assign(**{TAXON: doubtful[TAXON].array}),
                ]
            )
        counts = data[column_named(cube, request.value)].to_numpy(float, na_value=np.nan)[rows]
        lacking = _seem_to_lack_empty_ones(cube, visit[rows], species, counts)
        return cls(columns, visits, uncounted, usable, remarks, lacking)

    def rows_for_every_year(self, rows: pd.DataFrame, grouping: list[str]) -> pd.DataFrame:
        """Make a row of no weight for each series in each year that was surveyed."""
        series = [name for name in grouping if name != YEAR]
        examples = rows.drop_duplicates(series) if series else rows.head(1)
        shared = [name for name in self.columns if name != YEAR]
        occasions = self.table[self.columns].drop_duplicates()
        return examples.drop(columns=YEAR).merge(
            occasions, "inner" if shared else "cross", on=shared or None
        )

    def effort(self, rows: pd.DataFrame, labels: pd.DataFrame, is_find: BoolArray) -> SiteEffort:
        """Tabulate the effort, with sites and species numbered as the features of `rows` are."""
        sites, species = (pd.Index(rows[name].unique()).sort_values() for name in (CELL, TAXON))
        occasions = pd.MultiIndex.from_frame(labels[self.columns]).unique()

        def occasion_of(table: pd.DataFrame) -> IntArray:
            found = occasions.get_indexer(pd.MultiIndex.from_frame(table[self.columns]))
            return found.astype(np.int64)

        def matrix(table: pd.DataFrame) -> Sparse:
            site, occasion = sites.get_indexer(pd.Index(table[CELL])), occasion_of(table)
            used = (site >= 0) & (occasion >= 0)
            entries = table[_EFFORT].to_numpy()[used], (site[used], occasion[used])
            return csr_array(entries, shape=(len(sites), len(occasions)))

        code = species.get_indexer(pd.Index(self.uncounted[TAXON]))
        uncounted = {
            number: matrix(self.uncounted[code == number]) for number in np.unique(code).tolist()
        }
        finds = rows.loc[is_find, list({CELL, TAXON, CALENDAR_YEAR, *self.columns} & set(rows))]
        finds = finds.drop_duplicates()
        places = species.get_indexer(pd.Index(finds[TAXON])), occasion_of(finds)
        site_years = csr_array((np.ones(len(finds)), places), shape=(len(species), len(occasions)))
        return SiteEffort(occasion_of(labels), matrix(self.table), uncounted, site_years)


def _effort_of_visits(
    cube: Cube, request: Request, visit: IntArray, placed: BoolArray
) -> FloatArray:
    """Give each visit's effort: 1, or its value in the effort column, or NaN if it has none."""
    visits, name = max(int(visit.max()) + 1, 1), request.options.get("effort") or cube.effort
    if not name:
        return np.ones(visits)
    column = cube.data[column_named(cube, name)].reset_index(drop=True)[placed].dropna()
    values = pd.Series(numbers_in(cube, column, "A visit's effort", signed=False), dtype=float)
    spans = values.groupby(visit[column.index]).agg(["min", "max"])
    if len(uneven := spans[spans["min"] < spans["max"]]):
        row = cube.data.iloc[int(np.argmax(visit == uneven.index[0]))]
        raise CubeError(
            f"The effort '{name}' differs within one visit, to site '{row[CELL]}' in"
            f" {row.get(CALENDAR_YEAR, row[YEAR])}. Give each of its rows the same effort, or"
            " name the"
            " column that tells the visits apart with ",
            Setting("column", "NAME", "visit"),
            ".",
        )
    return spans["max"].reindex(range(visits)).to_numpy()


def _visits_in_doubt(
    data: pd.DataFrame, visit: IntArray, rows: IntArray, each_visit: IntArray, undated: BoolArray
) -> pd.DataFrame:
    """List the visits that an undated row may belong to, as a row of each with that species.

    The species' lack of a row there is no zero.
    """
    keys = pd.DataFrame({"visit": visit, "row": np.arange(len(visit))})
    keys[CELL], keys[TAXON] = data[CELL].array, data[TAXON].array
    keys[YEAR] = calendar_years(data).array if YEAR in data else 0
    lost = keys.loc[undated, [CELL, YEAR, TAXON]].dropna().drop_duplicates()
    possible = keys.iloc[each_visit].drop(columns=TAXON).merge(lost)
    found = pd.MultiIndex.from_frame(keys.iloc[rows][["visit", TAXON]])
    return possible[~pd.MultiIndex.from_frame(possible[["visit", TAXON]]).isin(found)]


def _seem_to_lack_empty_ones(
    cube: Cube, visit: IntArray, species: IntArray, counts: FloatArray
) -> bool:
    """Say whether no visit is empty, though many hold just one record."""
    if cube.visit_key or any(join.lists_visits for join in cube.joins) or (counts == 0).any():
        return False
    visit, example = distinct([visit], len(visit))
    totals = sum_by(visit, np.nan_to_num(counts))
    if len(example) < _MANY_VISITS or not totals.all():
        return False
    single = np.bincount(visit) == 1 if species.max() > 0 else totals == 1
    return bool(single.mean() >= _MANY_SINGLE and (totals == 1).mean() >= _MANY_SINGLE / 4)
