"""A survey's visits say where each species was looked for, and with how much effort."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cubeci_core.cube.model import Cube, column_named
from cubeci_core.cube.periods import CALENDAR_YEAR
from cubeci_core.cube.roles import CELL, TAXON, YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.sampling.visits import visit_columns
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
from cubeci_core.support.errors import CubeError, counted

_EFFORT = "effort of the visit"


@dataclass(frozen=True)
class VisitTable:
    """Each table has a row for a visit, with its site, its occasion's labels and its effort."""

    columns: list[str]  # The grouping columns that tell of the visit, such as the year.
    table: pd.DataFrame
    uncounted: pd.DataFrame  # With a row for each species whose count is missing at that visit.
    usable_rows: BoolArray
    remarks: list[str]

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
        if len(example) < len(rows) and _has_hidden_visits(cube, request):
            remarks.append(
                "Rows of one species, site and year were added up. If they are separate visits,"
                " give the table a column of dates."
            )
        usable = ~unknown
        usable[partial] = False
        each_visit = rows[distinct([visit[rows]], len(rows))[1]]
        return cls(
            columns, table_of(each_visit), table_of(rows[example[is_uncounted]]), usable, remarks
        )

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
    visits, name = max(int(visit.max()) + 1, 1), request.options.get("effort")
    if not name:
        return np.ones(visits)
    column = cube.data[column_named(cube, name)].reset_index(drop=True)[placed].dropna()
    values = pd.Series(numbers_in(cube, column, "A visit's effort", signed=False), dtype=float)
    spans = values.groupby(visit[column.index]).agg(["min", "max"])
    if len(uneven := spans[spans["min"] < spans["max"]]):
        row = cube.data.iloc[int(np.argmax(visit == uneven.index[0]))]
        raise CubeError(
            f"The effort '{name}' differs within one visit, to site '{row[CELL]}' in"
            f" {row.get(CALENDAR_YEAR, row[YEAR])}. Give each of its rows the same effort, or add a"
            " column of dates that tells the visits apart."
        )
    return spans["max"].reindex(range(visits)).to_numpy()


def _has_hidden_visits(cube: Cube, request: Request) -> bool:
    """Say whether repeated counts could be visits that the table does not tell apart."""
    return (
        "count" in cube.roles
        and not visit_columns(list(cube.data.columns))
        and len(request.by) == 1
    )
