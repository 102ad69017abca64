"""Parquet and DataFrames as a RawTable of texts, so that one set of rules reads every value."""

from datetime import datetime, time
from typing import Any

import pandas as pd
import pyarrow as pa

from cubeci_core.reading.formats.containers import Opener
from cubeci_core.reading.formats.raw import ColumnChoice, RawColumn, RawTable, column_names
from cubeci_core.support.errors import listed
from cubeci_core.support.limits import check_unpacked

_BYTES_PER_VALUE = 8


def read_parquet(opener: Opener, choose: ColumnChoice, max_bytes: int | None) -> RawTable:
    """Read the chosen columns of a Parquet file, without those that hold lists or shapes.

    If none is chosen, read the first. Raise if the file would unpack to over `max_bytes`.
    """
    from pyarrow import parquet

    with opener() as stream:
        file = parquet.ParquetFile(stream)
        about = file.metadata
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_unpacked(
            max(stored, about.num_rows * about.num_columns * _BYTES_PER_VALUE), max_bytes
        )
        fields = [entry.name for entry in file.schema_arrow if not pa.types.is_nested(entry.type)]
        fields = [name for name in fields if not name.startswith("__index_level_")]
        shapes = [name for name in fields if _holds_no_text(file, name)]
        fields = [name for name in fields if name not in shapes]
        names = column_names(fields)
        chosen = choose(names) or names[:1]
        columns = {
            name: RawColumn.from_arrow(_storable(file.read([field])[0]).chunks)
            for name, field in zip(names, fields, strict=True)
            if name in chosen
        }
    notes = ["Read as Parquet."]
    if shapes:
        notes.append(f"Passed over geometry or other binary data in: {listed(shapes)}.")
    return RawTable(names, columns, row_number, notes)


def _holds_no_text(file: Any, name: str) -> bool:
    """Say whether a Parquet column is binary and its first values are not UTF-8 text."""
    value_type = file.schema_arrow.field(name).type
    value_type = getattr(value_type, "storage_type", value_type)
    if not (
        pa.types.is_binary(value_type)
        or pa.types.is_large_binary(value_type)
        or pa.types.is_fixed_size_binary(value_type)
    ):
        return False
    first = next(file.iter_batches(1000, columns=[name]), None)
    values = [value for value in first[0].to_pylist() if value] if first else []
    return any(b"\0" in value or "\ufffd" in value.decode(errors="replace") for value in values)


def read_frame(frame: pd.DataFrame) -> RawTable:
    """Turn a DataFrame into a RawTable of texts, without its index."""
    names = column_names([str(name) for name in frame.columns])
    columns = {name: column_of_values(frame.iloc[:, i]) for i, name in enumerate(names)}
    return RawTable(names, columns, row_number)


def row_number(row: int) -> str:
    """Write a row's position for a message, counting from 1."""
    return f"row {row + 1:,}"


def _storable(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Give a column of whole floats as integers, and one of nothing but nulls as text."""
    if pa.types.is_floating(column.type):
        # Arrow would write a large whole number, such as a key, with an exponent.
        try:
            return column.cast(pa.int64())
        except pa.ArrowInvalid:
            return column
    return column.cast(pa.string()) if pa.types.is_null(column.type) else column


def column_of_values(values: pd.Series) -> RawColumn:
    """Make a RawColumn of typed values, each written as `value_text` writes it."""
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return RawColumn(pd.Series([value_text(value) for value in distinct], dtype="str"), codes)


def value_text(value: Any) -> str:
    """Write a value as text: "" if missing, 3.0 as 3, and a time at midnight as its date."""
    if pd.isna(value):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)
