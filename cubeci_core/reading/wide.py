"""A matrix of sites and species, either way round, is turned into a row for each pair."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Caution, Cube, with_note
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    NAME,
    ROLE_OF_COLUMN,
    TAXON,
    UNCOUNTED,
    YEAR,
    is_body_measure,
    may_measure,
    name_key,
)
from cubeci_core.reading.formats.raw import NAMELESS_FIRST, RawTable
from cubeci_core.reading.values import is_identifier
from cubeci_core.support.arrays import BoolArray, FloatArray
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.limits import BIG_FILE_ADVICE, check_expanded
from cubeci_core.support.messages import Setting

_SUMS = ("total", "sum", "richness")
_ABSENT = ("-", "–", "—", ".")
_COVER_CLASS = r"[rRxX+*]|\(?\+\)?|[12][abm]"
_ENTRY = rf"\d+([.,]\d+)?|[-–—.]|{_COVER_CLASS}"
_BINOMIAL = r"[A-Z][a-z]+[ ._][a-z]{3,}\b.*"
_SURROUNDINGS = re.compile(
    r"^(temp|rain|precip|elev|altitude|depth|slope|aspect|wind|cloud|area|effort|hours|duration)"
    r"|^(ph|x|y|e|n|visit|round)$"
)


def value_columns(cube: Cube) -> list[str]:
    """Find the columns of numbers or cover classes that play no role, and name no place or day."""
    taken = {*ROLE_OF_COLUMN, UNCOUNTED, *cube.roles.values(), *_row_names(cube)}
    return [
        str(name)
        for name, column in cube.data.items()
        if name not in taken and may_measure(str(name)) and _holds_entries(column)
    ]


def _holds_entries(column: pd.Series) -> bool:
    if column.dtype != "str":
        return column.dtype.kind in "if" and bool(column.notna().any())
    if not column.head(50).dropna().str.fullmatch(_ENTRY).all() or is_identifier(
        str(column.name), column.head(50)
    ):
        return False
    return bool(column.notna().any() and column.dropna().str.fullmatch(_ENTRY).all())


def species_column(cube: Cube) -> str | None:
    """Name the column of species, if those are the matrix's rows."""
    if TAXON in cube.data:
        return TAXON
    for name in _row_names(cube):
        in_rows = cube.data[name].astype("str").str.fullmatch(_BINOMIAL).mean()
        if (
            in_rows
            > 0.5
            > pd.Series(value_columns(cube), dtype="str").str.fullmatch(_BINOMIAL).mean()
        ):
            return name
    return None


def looks_like_a_matrix(cube: Cube) -> bool:
    """Say whether several columns hold counts, by their names or by their zeros."""
    names = [
        n
        for n in value_columns(cube)
        if not _SURROUNDINGS.search(name_key(n)) and not is_body_measure(n)
    ]
    if len(names) < 2 or (
        TAXON in cube.data
        and cube.data.duplicated([n for n in (TAXON, YEAR) if n in cube.data]).any()
    ):
        return False
    values = np.column_stack([_entries(cube.data[name].head(1000))[0] for name in names])
    named = sum(bool(re.fullmatch(_BINOMIAL, name)) for name in names) > len(names) / 2
    return not (values < 0).any() and (named or bool((~(values > 0)).any()))


def check_matrix_size(table: RawTable, max_bytes: int | None) -> None:
    """Refuse a matrix that would make too many rows, before any of it is typed."""
    if max_bytes is None:
        return
    entries, row_size = 0, 40 + 2 * float(np.mean([len(name) for name in table.names]))
    for column in table.columns.values():
        if column.texts.head(20).str.fullmatch(f"|{_ENTRY}").all():
            entries += int(column.rows_with(column.texts != "").sum())
        else:
            row_size += column.bytes_per_row
    check_expanded(entries * row_size, max_bytes, f"It has {entries:,} counts. {BIG_FILE_ADVICE}")


def from_wide(cube: Cube) -> Cube:
    in_rows = species_column(cube)
    if in_rows and "count" in cube.roles:
        raise CubeError(
            f"The table has a row for each species already, in "
            f"'{cube.roles.get('taxon', in_rows)}', with its count. ",
            Setting("wide"),
            " is for one with a column for each species, or for each site.",
        )
    names = [name for name in value_columns(cube) if name_key(name) not in _SUMS]
    what = "sites" if in_rows else "species"
    if not names:
        raise CubeError(
            Setting("wide"), " needs a column of numbers for each species, and there is none."
        )
    data, roles, row_names = cube.data, dict(cube.roles), _row_names(cube)
    counts, present = map(
        np.column_stack, zip(*(_entries(data[name]) for name in names), strict=True)
    )
    row, column = np.nonzero(~np.isnan(counts) | present)
    dropped = {*names, *row_names, COUNT, UNCOUNTED}
    long: dict[Any, Any] = {
        name: data[name].array.take(row) for name in data if name not in dropped
    }
    of_columns, of_rows = pd.array(names, dtype="str").take(column), pd.Series(data.index + 1)
    if row_names:
        of_rows = data[row_names[0]].map(label_text)
    if in_rows:
        long[CELL], roles["cell"] = of_columns, CELL
    elif CELL not in data:
        long[CELL], roles["cell"] = of_rows.astype("str").array.take(row), (row_names or [CELL])[0]
    if in_rows != TAXON:
        long[TAXON] = long[NAME] = of_rows.astype("str").array.take(row) if in_rows else of_columns
        roles |= {"taxon": TAXON, "name": NAME}
    values = counts[row, column]
    long[COUNT] = values.astype(np.int64) if (values % 1 == 0).all() else values
    frame = pd.DataFrame(long, copy=False)
    if present.any():
        frame[UNCOUNTED] = present[row, column]
    cube = replace(
        cube, data=frame, roles=roles | {"count": COUNT}, _first_negative="", left_out=()
    )
    cube = with_note(
        cube,
        f"Read {counted(len(names), 'column')} as {what}: {listed(names)}. Each value in them is a"
        f" row, which makes {len(frame):,} of the file's {len(data):,}. A zero or a dash is a "
        f"row, and an empty cell is not.",
    )
    for caution in _cautions(cube, names, what, int(present.sum())):
        cube = with_note(cube, Caution(caution))
    return cube


def _cautions(cube: Cube, names: list[str], what: str, presences: int) -> Iterator[str]:
    if presences:
        yield (
            f"A cover class such as + or r, in {counted(presences, 'row')}, is a presence without a"
            " number: it counts for richness and range, but not for abundance."
        )
    if doubtful := [
        name
        for name in names
        if _SURROUNDINGS.search(name_key(name)) and not re.fullmatch(_BINOMIAL, name)
    ]:
        yield f"Read as {what}, though they may describe the place: {listed(doubtful)}."
    taken = {*ROLE_OF_COLUMN, *cube.roles.values()}
    mixed = [
        name
        for name, column in cube.data.items()
        if name not in taken
        and column.dtype == "str"
        and column.dropna().str.fullmatch(_ENTRY).mean() > 0.5
    ]
    if mixed:
        yield f"Not read as {what}, since they hold text among their numbers: {listed(mixed)}."


def _entries(column: pd.Series) -> tuple[FloatArray, BoolArray]:
    """Read a column's numbers, with NaN for a blank, and mark its cover classes."""
    if column.dtype != "str":
        return column.to_numpy(np.float64, na_value=np.nan), np.zeros(len(column), dtype=bool)
    texts = column.mask(column.isin(_ABSENT), "0").str.replace(",", ".")
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    return numbers, column.str.fullmatch(_COVER_CLASS).to_numpy(bool)


def _row_names(cube: Cube) -> list[str]:
    """Find the column of row names, which R and pandas write first and without a name."""
    return [name for name in NAMELESS_FIRST if name in cube.data]
