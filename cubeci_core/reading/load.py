"""The reading of any supported file into a Cube, by `read_cube`."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral

import pandas as pd

from cubeci_core.cube.filters import Filters, apply_filters
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.making import merged, on_grid
from cubeci_core.cube.model import Cube
from cubeci_core.reading.assembly import columns_to_read, to_cube
from cubeci_core.reading.columns import OtherColumnsNeededError
from cubeci_core.reading.conventions import with_conventions
from cubeci_core.reading.formats.archives import read_archive, with_sites
from cubeci_core.reading.formats.containers import FileLike, Payload, unpack, unpacked_size
from cubeci_core.reading.formats.header import Top
from cubeci_core.reading.formats.raw import ColumnChoice, RawTable
from cubeci_core.reading.formats.text import read_text, text_top
from cubeci_core.reading.formats.typed_tables import read_frame, read_parquet
from cubeci_core.reading.formats.workbooks import (
    likeliest_sheet,
    read_workbook,
    sheet_names,
    workbook_top,
)
from cubeci_core.reading.options import MAX_HEADER_ROW, ReadOptions
from cubeci_core.reading.second_tables import with_one_table
from cubeci_core.reading.values import DECIMAL_MARKS
from cubeci_core.reading.wide import check_matrix_size, from_wide
from cubeci_core.support.errors import CubeError, check_choice, shortened
from cubeci_core.support.messages import Setting
from cubeci_core.support.work import Progress, silent


@dataclass(frozen=True)
class FilePreview:
    """What a file offers to choose from: its columns, its sheets and its first rows."""

    columns: list[str]
    sheets: list[str]
    # As the file has them, from row 1. Only text and workbooks have a header row to choose.
    first_rows: list[list[str]] = field(default_factory=list)
    header_row: int | None = None  # The one in use, counted from 1.
    sheet: str | None = None  # The one in use.


def read_cube(
    source: FileLike | pd.DataFrame,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: str | float | Iterable[str | float] = (),
    wide: bool = False,
    grid: str | None = None,
    species_in: str | None = None,
    header_row: int | None = None,
    drop_copies: bool = False,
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
    missing : str, number or list of them
        More spellings of a missing value, such as -1.
    wide : bool
        Read each column of numbers without a role as a species, or as a site if the rows are
        species.
    grid : str, optional
        Put the rows on a grid such as "eea-10km", "mgrs-1km" or "eqdgc-0.25", and add up those of
        one year, cell and species.
    species_in : {"rows", "columns"}, optional
        Which way round a matrix is.
    header_row : int, optional
        The line, or the sheet's row, that holds the names of the columns, counted from 1.
    drop_copies : bool
        Of rows that are equal in every column, or that repeat a record's ID, keep the first.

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
    codes = [missing] if isinstance(missing, str) or not isinstance(missing, Iterable) else missing
    options = ReadOptions(
        roles,
        sheet,
        encoding,
        decimal,
        tuple(map(label_text, codes)),
        wide,
        grid,
        species_in,
        header_row,
        drop_copies,
    )
    cube = load_cube(source, options)
    cube, removals = apply_filters(cube, Filters(years=(first_year, last_year)))
    return merged(replace(cube, notes=[*cube.notes, *map(str, removals)]))


def load_cube(
    source: FileLike | pd.DataFrame,
    options: ReadOptions,
    *,
    only: Collection[str] | None = None,
    coded_cells: bool = False,
    max_bytes: int | None = None,
    progress: Progress = silent,
) -> Cube:
    """Read a file or a DataFrame into a Cube, whose rows on a grid are not yet added up.

    With `only`, columns other than those it names may be passed over, and `coded_cells` may then
    make the cells a categorical, to save memory. `max_bytes` limits the unpacked size.
    """
    if options.species_in is not None:
        check_choice("place of the species", options.species_in, ("rows", "columns"))
    if options.decimal is not None:
        check_choice("decimal mark", options.decimal, DECIMAL_MARKS)
    if isinstance(source, pd.DataFrame):
        _check_header_row(options.header_row, can_have_one=False)
        return _to_cube(read_frame(source), options, max_bytes)
    with damage_reported():
        read = _table_reader(source, options, max_bytes, progress)
        if only is not None:
            with suppress(OtherColumnsNeededError):
                table = read(partial(columns_to_read, only, options))
                return _to_cube(table, options, max_bytes, coded_cells)
        return _to_cube(read(list), options, max_bytes)


def _to_cube(
    table: RawTable, options: ReadOptions, max_bytes: int | None, coded_cells: bool = False
) -> Cube:
    """Make a Cube of a raw table: type it, unfold any matrix, apply conventions and any grid.

    `coded_cells` makes the cells a categorical, except in a matrix or on a new grid.
    """
    if options.wide:
        check_matrix_size(table, max_bytes)
    table = with_one_table(table)
    cube = to_cube(table, options, max_bytes, coded_cells and not (options.wide or options.grid))
    if options.wide:
        cube = from_wide(cube, options.species_in, table)
    cube = with_conventions(cube, options)
    return on_grid(cube, GridSize.parse(options.grid)) if options.grid else cube


def table_size(source: FileLike, max_bytes: int) -> int:
    """Give roughly the bytes that a file's table takes as text, up to `max_bytes`.

    An archive that unpacks to more raises.
    """
    with damage_reported():
        return unpacked_size(source, max_bytes)


def read_table(source: FileLike, max_bytes: int | None = None) -> RawTable:
    """Read all of a table's columns as the file spells them, with no roles."""
    with damage_reported():
        return _table_reader(source, ReadOptions(), max_bytes, silent)(list)


def preview_file(
    source: FileLike, options: ReadOptions, max_bytes: int | None = None
) -> FilePreview:
    """Give a file's columns, sheets, first rows and header row, as far as they can be told.

    A file that cannot be read raises nothing here, and leaves the rest empty.
    """
    columns: list[str] = []
    sheets: list[str] = []
    top = Top([], None)
    sheet = options.sheet
    with suppress(CubeError), damage_reported():  # load_cube reports what is wrong.
        payload = unpack(source, max_bytes)
        if payload.format == "workbook":
            sheets = sheet_names(payload.open)
            sheet = sheet or likeliest_sheet(payload.open)
            top = workbook_top(payload.open, sheet, options.header_row)
        elif payload.format == "r":
            from cubeci_core.reading.formats.r_files import likeliest_table, r_tables

            tables = r_tables(payload.open, max_bytes)
            sheets = list(tables)
            sheet = sheet or likeliest_table(tables)
        elif _has_header_row(payload):
            top = text_top(payload.open, options.encoding, options.header_row)
        columns = _table_reader(source, options, max_bytes, silent)(lambda names: ()).names
    return FilePreview(columns, sheets, top.rows, top.header_row, sheet)


def _has_header_row(payload: Payload) -> bool:
    """Say whether a header row can be chosen: in a workbook, or in text without a meta.xml."""
    return payload.format in ("text", "workbook") and not payload.parts


def _check_header_row(header_row: object, can_have_one: bool) -> None:
    """Raise if a header row is given where the format has none, or is no valid row number."""
    if header_row is None:
        return
    if not can_have_one:
        raise CubeError(
            "This kind of file names its own columns, so leave out ", Setting("header-row"), "."
        )
    if not isinstance(header_row, Integral) or not 1 <= int(header_row) <= MAX_HEADER_ROW:
        raise CubeError(
            Setting("header-row"), f" must be a whole number from 1 to {MAX_HEADER_ROW:,}."
        )


@contextmanager
def damage_reported() -> Iterator[None]:
    """Turn any error inside this context into a CubeError that says the file is damaged.

    zipfile, gzip, pyarrow and calamine each fail in their own ways, Rust's panics included. A
    CubeError, a MemoryError or an interrupt passes through.
    """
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
    """Unpack a file once, and give a function that reads any choice of its columns."""
    payload = unpack(source, max_bytes)
    _check_header_row(options.header_row, _has_header_row(payload))

    def read(choose: ColumnChoice) -> RawTable:
        """Read the chosen columns with the reader of the file's format."""
        if payload.format == "workbook":
            table = read_workbook(payload.open, options.sheet, options.header_row)
        elif payload.format == "parquet":
            table = read_parquet(payload.open, choose, max_bytes)
        elif payload.format == "r":
            from cubeci_core.reading.formats.r_files import read_r_file  # rdata is slow to import.

            table = read_r_file(payload.open, options.sheet, max_bytes, progress)
        elif payload.parts:
            table = read_archive(payload.parts, options.encoding, choose, max_bytes, progress)
        elif payload.open_sites:
            records = read_text(
                payload.open, options.encoding, list, progress, header_row=options.header_row
            )
            sites = read_text(payload.open_sites, options.encoding, list, progress)
            table = with_sites(records, sites)
        else:
            table = read_text(
                payload.open, options.encoding, choose, progress, header_row=options.header_row
            )
        notes = [*payload.notes, *table.notes]
        return replace(table, notes=notes, remarks=[*payload.remarks, *table.remarks])

    return read
