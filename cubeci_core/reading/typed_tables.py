"""Parquet, workbooks and DataFrames to a RawTable, so that one set of rules reads every value."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime, time
from typing import Any

import pandas as pd
import pyarrow as pa

from cubeci_core.cube.roles import known_names
from cubeci_core.reading.containers import Opener
from cubeci_core.reading.header import filled, find_header
from cubeci_core.reading.raw import ColumnChoice, RawColumn, RawTable, column_names
from cubeci_core.support.errors import CubeError, counted, listed, unknown
from cubeci_core.support.limits import MAX_UNPACKED_BYTES, check_columns, check_unpacked

_BYTES_PER_VALUE = 8
_BYTES_PER_SHEET_CELL = 32
_HEADER_ROWS = 200


def read_parquet(opener: Opener, choose: ColumnChoice, max_bytes: int | None) -> RawTable:
    from pyarrow import parquet

    with opener() as stream:
        file = parquet.ParquetFile(stream)
        about = file.metadata
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_unpacked(
            max(stored, about.num_rows * about.num_columns * _BYTES_PER_VALUE), max_bytes
        )
        fields = [f.name for f in file.schema_arrow if not pa.types.is_nested(f.type)]
        fields = [name for name in fields if not name.startswith("__index_level_")]
        names = column_names(fields)
        chosen = choose(names) or names[:1]
        columns = {
            name: RawColumn.from_arrow(_storable(file.read([field])[0]))
            for name, field in zip(names, fields, strict=True)
            if name in chosen
        }
    return RawTable(names, columns, _row_number, ["Read as Parquet."])


def read_frame(frame: pd.DataFrame) -> RawTable:
    names = column_names([str(name) for name in frame.columns])
    columns = {name: _from_values(frame.iloc[:, i]) for i, name in enumerate(names)}
    return RawTable(names, columns, _row_number)


def _row_number(row: int) -> str:
    return f"row {row + 1:,}"


def _storable(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_floating(column.type):
        # Arrow would write a large whole number, such as a key, with an exponent.
        try:
            return column.cast(pa.int64())
        except pa.ArrowInvalid:
            return column
    return column.cast(pa.string()) if pa.types.is_null(column.type) else column


def _from_values(values: pd.Series) -> RawColumn:
    codes, found = pd.factorize(values, use_na_sentinel=False)
    return RawColumn(pd.Series([_as_text(value) for value in found], dtype="str"), codes)


def _as_text(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)


def sheet_names(opener: Opener) -> list[str]:
    return list(_open_workbook(opener).sheet_names)


def read_workbook(opener: Opener, sheet: str | None) -> RawTable:
    workbook = _open_workbook(opener)
    sheets = workbook.sheet_names
    if sheet is not None and sheet not in sheets:
        raise unknown("sheet", sheet, sheets)
    if sheet is None:
        sheet = max(sheets, key=lambda name: _likeness_to_a_cube(_top_rows(workbook, name)))
    top = _top_rows(workbook, sheet)
    header = find_header(top)
    if header is None:
        raise CubeError(f"Sheet '{sheet}' has no header. Put the names of the columns in a row.")
    names = column_names(top[header])
    rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    kept = [i for i in range(header + 1, len(rows)) if any(str(cell).strip() for cell in rows[i])]
    columns = {
        name: _from_values(pd.Series([rows[i][position] for i in kept], dtype=object))
        for position, name in enumerate(names)
    }
    others = [name for name in sheets if name != sheet]
    notes = [f"Read sheet '{sheet}'." + (f" Other sheets: {listed(others)}." if others else "")]
    if titles := sum(filled(row) > 0 for row in top[:header]):
        notes.append(f"Skipped {counted(titles, 'title row')} above the header.")
    return RawTable(names, columns, lambda row: f"row {kept[row] + 1:,} of sheet '{sheet}'", notes)


def _open_workbook(opener: Opener) -> Any:
    from python_calamine import CalamineWorkbook, PasswordError

    with opener() as stream:
        content = stream.read()
    encrypted = CubeError("The workbook is encrypted. Save a copy without the password.")
    if content.startswith(b"PK"):
        _check_extent(content)
    elif "EncryptedPackage".encode("utf-16-le") in content:
        raise encrypted
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except PasswordError as error:
        raise encrypted from error


def _check_extent(content: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could take all the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for part in archive.namelist():
            if not part.startswith("xl/worksheets/"):
                continue
            width = height = 0
            with archive.open(part) as stream:
                while block := stream.read(2**22):
                    cells = re.findall(rb'c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', block)
                    width = max([width, *map(_column_number, {cell[0] for cell in cells})])
                    height = max(height, int(cells[-1][1]) if cells else 0)
            check_columns(width)
            if width * height * _BYTES_PER_SHEET_CELL > MAX_UNPACKED_BYTES:
                raise CubeError(
                    f"A sheet spans {height:,} rows and {width:,} columns, too many to load. Save"
                    " the cube's sheet as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _top_rows(workbook: Any, sheet: str) -> list[list[str]]:
    rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=_HEADER_ROWS)
    return [[_as_text(cell) for cell in row] for row in rows]


def _likeness_to_a_cube(rows: Sequence[Sequence[str]]) -> tuple[int, bool]:
    header = find_header(rows)
    return (-1, False) if header is None else (known_names(rows[header]), filled(rows[header]) > 1)
