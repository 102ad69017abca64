"""The turning of a table with a column for each year into one with a row for each year."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.roles import COUNT, YEAR, assign_roles, candidates, name_key, role_named
from cubeci_core.reading.formats.raw import RawColumn, RawTable
from cubeci_core.reading.options import ReadOptions
from cubeci_core.reading.values import clean_labels
from cubeci_core.reading.years import is_season
from cubeci_core.support.errors import counted
from cubeci_core.support.limits import check_expanded

_YEAR_COLUMN = re.compile(r"[XxYy]?((?:1[6-9]|20)\d\d)(?:[-/.–](\d\d|\d{4}))?")


def year_columns(names: Sequence[str]) -> dict[str, str]:
    """Map each column that is named for a year or a season, such as X2020, to that year.

    Give {} unless there are several years, and no column gives the rows a year already.
    """
    matches = {name: match for name in names if (match := _YEAR_COLUMN.fullmatch(name))}
    years = {
        name: parts[1]
        for name, parts in matches.items()
        if not parts[2] or is_season(f"{parts[1]}/{parts[2]}")
    }
    dated = [
        name for name in candidates("time", names) if name_key(name) not in ("season", "winter")
    ]
    return years if len(set(years.values())) > 1 and not dated else {}


def with_year_rows(table: RawTable, options: ReadOptions, max_bytes: int | None) -> RawTable:
    """Turn a table with a column for each year into one with a row for each filled cell.

    It gains the columns `year` and `count`, and without sites each old row is one. Any other table
    is returned as it is.
    """
    years = year_columns(table.names)
    if not years or any(role_named(role) == "time" for role, _ in options.columns):
        return table
    others = {name: column for name, column in table.columns.items() if name not in years}
    counts = RawColumn.stacked([table.columns[name] for name in years])
    filled = counts.rows_with(clean_labels(counts.texts, COUNT, options.missing).notna())
    row_size = 24 + sum(column.bytes_per_row for column in others.values())
    check_expanded(filled.sum() * row_size, max_bytes)
    year, row = np.divmod(np.flatnonzero(filled), max(table.rows, 1))
    columns = {
        YEAR: RawColumn(pd.Series(list(years.values()), dtype="str"), year),
        "count": counts.taking(np.flatnonzero(filled)),
    }
    if "cell" not in assign_roles(list(others), {}):  # Each row follows one population.
        numbers = pd.Series(np.arange(1, table.rows + 1)).astype("str")
        columns["site"] = RawColumn("row " + numbers, row)
    for name, column in others.items():
        rival = name in columns or candidates("count", [name]) or candidates("time", [name])
        columns[f"{name} (file)" if rival else name] = column.taking(row)
    names = list(years)
    note = (
        f"Read {counted(len(years), 'column')} as years. Each value in them is a row, which makes"
        f" {len(row):,} rows from the file's {table.rows:,}. An empty cell is a year without a"
        " count."
    )
    return replace(
        table,
        names=list(columns),
        columns=columns,
        locate=lambda i: f"{table.locate(int(row[i]))}, under '{names[year[i]]}'",
        notes=[*table.notes, note],
        last_row=(),
        left_out=(),
    )
