"""A matrix of sites and species, either way round, is turned into a row for each pair."""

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
    doubtful_columns,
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
    """Give each count its row. `way_round` says where the species are, if the user has."""
    evident = species_in(cube)
    labels = row_labels(cube)
    in_rows = None
    if (way_round or evident) == "rows":
        in_rows = TAXON if TAXON in cube.data else labels or CELL
        if in_rows not in cube.data:
            raise CubeError("No column names the species in the rows. Put their names first.")
    if in_rows and "count" in cube.roles:
        raise CubeError(
            f"The table has a row for each species already, in "
            f"'{cube.roles.get('taxon', in_rows)}', with its count. ",
            Setting("wide"),
            " is for one with a column for each species, or for each site.",
        )
    names = count_columns(cube, bool(in_rows))
    what = "sites" if in_rows else "species"
    if not names:
        raise CubeError(
            Setting("wide"), " needs a column of numbers for each species, and there is none."
        )
    if not cube.is_settled("other"):
        cube, names = _without_subtotals(cube, names)
    if not in_rows and CELL not in cube.data:
        cube = _with_numbered_sites(cube, table)
    data = cube.data
    roles = dict(cube.roles)
    nameless = row_names(cube)
    layout = MatrixLayout(
        what,
        others=[name for name in numeric_columns(cube) if name not in (*names, *nameless)],
        doubtful=[] if cube.is_settled("other") else doubtful_columns(data, names),
        unsure_labels="" if way_round or evident else profile_of(cube, str(labels)).examples(),
        columns=names,
    )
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
    if labelled := in_rows or next(iter(nameless), None):
        of_rows = data[labelled].map(label_text)
    if in_rows:
        long[CELL] = of_columns
        roles["cell"] = CELL
    elif CELL not in data:
        long[CELL] = of_rows.astype("str").array.take(row)
        roles["cell"] = (nameless or [CELL])[0]
    if in_rows != TAXON:
        long[TAXON] = long[NAME] = of_rows.astype("str").array.take(row) if in_rows else of_columns
        roles |= {"taxon": TAXON, "name": NAME}
    values = counts[row, column]
    long[COUNT] = values.astype(np.int64) if (values % 1 == 0).all() else values
    frame = pd.DataFrame(long, copy=False)
    if present.any():
        frame[UNCOUNTED] = present[row, column]
    cube = replace(
        cube,
        data=frame,
        roles=roles | {"count": COUNT},
        _first_negative="",
        left_out=(),
        matrix=layout,
    )
    cube = with_note(
        cube,
        f"Read {counted(len(names), 'column')} as {what}: {listed(names)}. Each value in them is a"
        f" row, which makes {len(frame):,} rows from the file's {len(data):,}. A zero or a dash"
        " is a row, and an empty cell is not.",
    )
    for remark in _remarks(cube, layout, int(present.sum())):
        cube = with_note(cube, Remark(remark))
    return cube


def _without_subtotals(cube: Cube, names: list[str]) -> tuple[Cube, list[str]]:
    """Leave out the columns of counts that add up others, and name those that remain."""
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
    """Bring back the numbers by which R names a matrix's sites, as a table of sites has them too.

    Numbers from 0 are the index of pandas, and name nothing.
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
