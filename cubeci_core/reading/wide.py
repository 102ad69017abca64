"""The unfolding of a matrix of sites and species, either way round, into a row for each pair."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, MatrixLayout, Remark, with_note
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    NAME,
    ROLE_OF_COLUMN,
    TAXON,
    UNCOUNTED,
)
from cubeci_core.reading.assembly import ROW_NUMBERS_IGNORED
from cubeci_core.reading.formats.raw import NAMELESS_FIRST, RawTable
from cubeci_core.reading.matrix_columns import (
    ENTRY,
    cell_values,
    count_columns,
    find_odd_columns,
    numeric_columns,
    row_labels,
    row_names,
    species_in,
)
from cubeci_core.reading.subtotals import subtotal_columns
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.limits import BIG_FILE_ADVICE, check_expanded
from cubeci_core.support.messages import Message, Setting


def check_matrix_size(table: RawTable, max_bytes: int | None) -> None:
    """Refuse a matrix that would make too many rows, before any of it is typed."""
    if max_bytes is None:
        return
    entries = 0
    row_size = 40 + 2 * float(np.mean([len(name) for name in table.names]))
    for column in table.columns.values():
        if column.texts.head(20).str.fullmatch(f"|{ENTRY}").all():
            entries += int(column.rows_with(column.texts != "").sum())
        else:
            row_size += column.bytes_per_row
    check_expanded(entries * row_size, max_bytes, f"It has {entries:,} counts. {BIG_FILE_ADVICE}")


def from_wide(cube: Cube, way_round: str | None, table: RawTable) -> Cube:
    """Unfold a matrix into a row for each site and species that has a value, with notes.

    `way_round` is "rows" or "columns" if the user has said where the species are. `table` is the
    cube's raw form. Subtotals are left out. Raise if the table is no matrix.
    """
    way_round = way_round or species_in(cube)
    labels = row_labels(cube)
    species_column = _species_column(cube, labels) if way_round == "rows" else None
    names = count_columns(cube, bool(species_column))
    if not names:
        raise CubeError(
            Setting("wide"), " needs a column of numbers for each species, and there is none."
        )
    if not cube.is_settled("other"):
        cube, names = _without_subtotals(cube, names)
    if not species_column and CELL not in cube.data:
        cube = _with_numbered_sites(cube, table)
    layout = MatrixLayout(
        "sites" if species_column else "species",
        columns=names,
        others=[name for name in numeric_columns(cube) if name not in names],
        odd_columns=[] if cube.is_settled("other") else find_odd_columns(cube.data, names),
        unsure_labels="" if way_round else profile_of(cube, str(labels)).examples(),
    )
    data, roles = _unfolded(cube, names, species_column)
    note = (
        f"Read {counted(len(names), 'column')} as {layout.noun}: {listed(names)}. Each value in"
        f" them is a row, which makes {len(data):,} rows from the file's {len(cube.data):,}. A"
        " zero or a dash is a row, and an empty cell is not."
    )
    cube = replace(cube, data=data, roles=roles, _first_negative="", left_out=(), matrix=layout)
    cube = with_note(cube, note)
    presences = int(data[UNCOUNTED].sum()) if UNCOUNTED in data else 0
    for remark in _remarks(cube, layout, presences):
        cube = with_note(cube, Remark(remark))
    return cube


def _species_column(cube: Cube, labels: str | None) -> str:
    """Name the column of species in a matrix whose rows are species: TAXON, `labels` or CELL.

    Raise if there is none, or if the table has a column of counts and so is no matrix.
    """
    column = TAXON if TAXON in cube.data else labels or CELL
    if column not in cube.data:
        raise CubeError("No column names the species in the rows. Put their names first.")
    if "count" in cube.roles:
        raise CubeError(
            f"The table has a row for each species already, in "
            f"'{cube.roles.get('taxon', column)}', with its count. ",
            Setting("wide"),
            " is for one with a column for each species, or for each site.",
        )
    return column


def _unfolded(
    cube: Cube, names: list[str], species_column: str | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Give a table with a row for each value in the columns `names`, and that table's roles.

    With a `species_column` those columns are sites, and otherwise species. Rows that have no site
    are named by their row names or numbers. A cover class is marked in UNCOUNTED.
    """
    data = cube.data
    roles = dict(cube.roles)
    nameless = row_names(cube)
    counts, present = map(
        np.column_stack, zip(*(cell_values(data[name]) for name in names), strict=True)
    )
    row, column = np.nonzero(~np.isnan(counts) | present)
    dropped = {*names, *nameless, COUNT, UNCOUNTED}
    long: dict[Any, Any] = {
        name: data[name].array.take(row) for name in data if name not in dropped
    }
    of_columns = pd.array(names, dtype="str").take(column)
    of_rows = pd.Series(data.index + 1)
    if labelled := species_column or next(iter(nameless), None):
        of_rows = data[labelled].map(label_text)
    if species_column:
        long[CELL] = of_columns
        roles["cell"] = CELL
    elif CELL not in data:
        long[CELL] = of_rows.astype("str").array.take(row)
        roles["cell"] = (nameless or [CELL])[0]
    if species_column != TAXON:
        species = of_rows.astype("str").array.take(row) if species_column else of_columns
        long[TAXON] = long[NAME] = species
        roles |= {"taxon": TAXON, "name": NAME}
    values = counts[row, column]
    long[COUNT] = values.astype(np.int64) if (values % 1 == 0).all() else values
    frame = pd.DataFrame(long, copy=False)
    if present.any():
        frame[UNCOUNTED] = present[row, column]
    return frame, roles | {"count": COUNT}


def _without_subtotals(cube: Cube, names: list[str]) -> tuple[Cube, list[str]]:
    """Drop the columns that add up others, with a remark. Give the cube and the names left."""
    counts = np.column_stack([cell_values(cube.data[name].head(1000))[0] for name in names])
    subtotals = [names[column] for column in subtotal_columns(counts)]
    if not subtotals:
        return cube, names
    fact = f"Left out, since they add up other columns: {listed(subtotals)}."
    remark = Remark(
        fact,
        Message("To count every column, use ", Setting("column", "", "other"), "."),
        "Count every column",
        {"columns": (*cube.choices, ("other", ""))},
    )
    cube = replace(cube, data=cube.data.drop(columns=subtotals))
    return with_note(cube, remark), [name for name in names if name not in subtotals]


def _with_numbered_sites(cube: Cube, table: RawTable) -> Cube:
    """Restore the nameless first column of row numbers, by which R names a matrix's sites.

    A table of sites has them too. Numbers from 0 are the index of pandas, and name nothing.
    """
    name = table.names[0]
    if name not in NAMELESS_FIRST or name in cube.data or table.rows != len(cube.data):
        return cube
    column = table.columns[name]
    numbers = pd.Series(column.texts.str.strip().array.take(column.codes), cube.data.index)
    if not (numbers.str.isdigit().all() and numbers.is_unique) or numbers.iloc[0] == "0":
        return cube
    notes = [note for note in cube.notes if note != ROW_NUMBERS_IGNORED]
    return replace(cube, data=cube.data.assign(**{name: numbers}), notes=notes)


def _remarks(cube: Cube, layout: MatrixLayout, presences: int) -> Iterator[str]:
    """Yield what to say of a matrix's cover classes, and of columns not read as counts."""
    if presences:
        yield (
            f"A cover class such as + or r, in {counted(presences, 'row')}, is a presence without a"
            " number: it counts for richness and range, but not for abundance."
        )
    what = layout.noun
    if layout.others:
        yield f"Not read as {what}, since they describe the sample: {listed(layout.others, 20)}."
    taken = {*ROLE_OF_COLUMN, *cube.roles.values()}
    mixed = [
        name
        for name, column in cube.data.items()
        if name not in taken
        and column.dtype == "str"
        and column.dropna().str.fullmatch(ENTRY).mean() > 0.5
    ]
    if mixed:
        yield f"Not read as {what}, since they hold text among their numbers: {listed(mixed)}."
