"""read_cube: from any supported file to a Cube."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from cubeci_core.cube.filters import Filters, apply_filters
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import (
    CELL,
    COUNT,
    NAME,
    ROLES,
    YEAR,
    assign_roles,
    candidates,
    name_key,
)
from cubeci_core.reading.columns import ColumnReader, OtherColumnsNeededError
from cubeci_core.reading.containers import FileLike, unpack
from cubeci_core.reading.raw import ColumnChoice, RawTable, unnamed
from cubeci_core.reading.text import read_text
from cubeci_core.reading.typed_tables import read_frame, read_parquet, read_workbook, sheet_names
from cubeci_core.reading.values import DECIMAL_MARKS
from cubeci_core.support.errors import CubeError, check_choice, listed, shortened
from cubeci_core.support.work import Progress, silent


@dataclass(frozen=True)
class ReadOptions:
    """What a user can say about a file where detection would be wrong."""

    columns: tuple[tuple[str, str], ...] = ()  # (role, column); an empty column unsets the role.
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Outline:
    """What a file offers to choose from."""

    columns: list[str]
    sheets: list[str]


def read_cube(
    source: FileLike | pd.DataFrame,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Cube:
    """Read an occurrence cube, or a table that one can be made of.

    Parameters
    ----------
    source : path, bytes, open file or DataFrame
        Text, an archive, a workbook, Parquet or an R file. Its content decides, not its name.
    first_year, last_year : int, optional
        Keep these years.
    columns : dict, optional
        The file's column for a role, such as time, cell, taxon, name or count.
    sheet : str, optional
        A workbook's sheet, or a table in an R file.
    encoding, decimal : str, optional
        The encoding and the decimal mark, where detection would be wrong.

    Returns
    -------
    Cube
        The table in `data`, and what was assumed in `notes`.

    References
    ----------
    The standard column names are those of the R package b3gbi.

    Examples
    --------
    >>> from cubeci_core import read_cube
    >>> read_cube(b"Year;Species;Count\\n2020;Lepus europaeus;3").data["obs"].tolist()
    [3]
    """
    roles = tuple((role, name or "") for role, name in (columns or {}).items())
    cube = load_cube(source, ReadOptions(roles, sheet, encoding, decimal))
    cube, removals = apply_filters(cube, Filters(years=(first_year, last_year)))
    return replace(cube, notes=[*cube.notes, *map(str, removals)])


def load_cube(
    source: FileLike | pd.DataFrame,
    options: ReadOptions,
    *,
    only: Collection[str] | None = None,
    max_bytes: int | None = None,
    progress: Progress = silent,
) -> Cube:
    """Read a cube. With `only`, columns that answer to none of those names may be passed over."""
    if options.decimal is not None:
        check_choice("decimal mark", options.decimal, DECIMAL_MARKS)
    if isinstance(source, pd.DataFrame):
        return _to_cube(read_frame(source), options)
    with _damage_reported():
        read = _table_reader(source, options, max_bytes, progress)
        if only is not None:
            with suppress(OtherColumnsNeededError):
                return _to_cube(read(partial(_needed, only, options)), options)
        return _to_cube(read(list), options)


def outline(source: FileLike, options: ReadOptions, max_bytes: int | None = None) -> Outline:
    """The file's columns and sheets, as far as they can be told even if it cannot be read."""
    columns: list[str] = []
    sheets: list[str] = []
    try:
        with _damage_reported():
            payload = unpack(source, max_bytes)
            sheets = sheet_names(payload.open) if payload.kind == "workbook" else []
            columns = _table_reader(source, options, max_bytes, silent)(lambda names: ()).names
    except CubeError:
        pass  # load_cube reports it.
    return Outline(columns, sheets)


@contextmanager
def _damage_reported() -> Iterator[None]:
    """zipfile, gzip, pyarrow and calamine each fail in their own ways, Rust's panics included."""
    try:
        yield
    except (CubeError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise CubeError(
            f"The file is damaged or cut off ({shortened(error)}). Download or save it again."
        ) from error


def _table_reader(
    source: FileLike, options: ReadOptions, max_bytes: int | None, progress: Progress
) -> Callable[[ColumnChoice], RawTable]:
    payload = unpack(source, max_bytes)

    def read(choose: ColumnChoice) -> RawTable:
        if payload.kind == "workbook":
            table = read_workbook(payload.open, options.sheet)
        elif payload.kind == "parquet":
            table = read_parquet(payload.open, choose, max_bytes)
        else:
            table = read_text(payload.open, options.encoding, choose, progress)
        return replace(table, notes=[*payload.notes, *table.notes])

    return read


def _needed(only: Collection[str], options: ReadOptions, names: list[str]) -> list[str]:
    roles = assign_roles(names, dict(options.columns))
    known = {name_key(name): name for name in names}
    for role, name in roles.items():
        known |= {name_key(ROLES[role].column): name, role: known.get(role, name)}
    asked = {name_key(name) for name in only}
    if not asked <= {*known, COUNT, YEAR, name_key(CELL), name_key(NAME)}:
        return names  # So that the error can list every column.
    return [name for name in names if name_key(name) in asked or name in map(known.get, asked)]


def _to_cube(table: RawTable, options: ReadOptions) -> Cube:
    if not any(len(column.codes) for column in table.columns.values()):
        raise CubeError("The table has a header but no rows. Check the file.")
    reader = ColumnReader(table, options.decimal)
    roles = assign_roles(table.names, dict(options.columns))
    read_as = {
        "time": reader.years,
        "taxon": reader.key,
        "cell": reader.key,
        "name": reader.key,
        "count": reader.numbers,
        "uncertainty": reader.numbers,
    }
    data = {
        ROLES[role].column: read_as[role](name)
        for role, name in roles.items()
        if name in table.columns
    }
    reserved = {role.column for role in ROLES.values()}
    for name in table.columns:
        if name == roles.get("time") and reader.is_finer_than_years(name):
            data["period" if name_key(name) == YEAR else name] = reader.text(name)
        elif name not in roles.values() and not _is_padding(name, reader):
            data[f"{name} (file)" if name in reserved else name] = reader.as_it_comes(name)
    if not data:
        raise CubeError("The table's columns are all empty. Check the file.")
    frame = pd.DataFrame(data, copy=False)
    if "count" not in roles:
        frame[COUNT] = 1
    notes = [*table.notes, *_describe_roles(roles, table.names), *reader.notes]
    counted = roles.get("count") in table.columns
    return Cube(frame, notes, roles, reader.first_negative(roles["count"]) if counted else "")


def _is_padding(name: str, reader: ColumnReader) -> bool:
    """Row numbers from R or pandas, or a nameless column that holds nothing."""
    labels = reader.labels[name].dropna()
    position = reader.table.names.index(name) + 1
    if name not in (unnamed(position), "Unnamed: 0", "...1"):
        return False
    if labels.empty:
        return True
    numbered = len(labels) == len(reader.table.columns[name].codes) and labels.str.isdigit().all()
    if numbered:
        reader.notes.append("Ignored a nameless column of row numbers.")
    return bool(numbered)


def _describe_roles(roles: Mapping[str, str], names: list[str]) -> list[str]:
    notes = []
    if roles:
        pairs = ", ".join(f"{role} = '{name}'" for role, name in roles.items())
        notes.append(f"Column roles: {pairs}.")
    if "count" not in roles:
        notes.append("No count column was found, so each row counts as one record.")
    else:
        rivals = [name for name in names if name.startswith(f"{roles['count']} (")]
        rivals += [name for name in candidates("count", names) if name not in roles.values()]
        if rivals:
            notes.append(f"The count is '{roles['count']}', though it could be: {listed(rivals)}.")
    return notes
