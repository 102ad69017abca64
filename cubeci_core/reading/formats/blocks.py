"""The splitting of the rows below a header into blocks, and their parsing into columns."""

import csv
import io
import re
from collections.abc import Iterator
from typing import IO, AnyStr

import numpy as np
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

from cubeci_core.reading.formats.dialect import NOT_TEXT, Dialect, records
from cubeci_core.support.errors import CubeError

BLOCK_SIZE = 2**22
LONGEST_LINE = 2**20
_MOST_LINES_IN_A_FIELD = 1000

csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))


class UnevenRowsError(Exception):
    """A signal that some row does not fit the header. Only a slower pass can tell which."""


def blocks(stream: IO[AnyStr], quoted: bool) -> Iterator[bytes]:
    """Yield the stream as UTF-8 blocks of about 4 MB that end at the end of a row.

    If `quoted`, a block runs on until an open quotation mark is closed.
    """

    def utf8(data: AnyStr) -> bytes:
        """Encode a text as UTF-8, and return bytes as they are."""
        return data.encode() if isinstance(data, str) else data

    while block := utf8(stream.read(BLOCK_SIZE) + end_of_line(stream)):
        parts = [block]
        if quoted and b'"' in block and block.count(b'"') % 2:
            for _ in range(_MOST_LINES_IN_A_FIELD):
                parts.append(utf8(end_of_line(stream)))
                if parts[-1].count(b'"') % 2:
                    break
        yield b"".join(parts)


def parse_block(
    block: bytes, dialect: Dialect, names: list[str], wanted: list[str]
) -> pa.Table | None:
    """Parse a block into the `wanted` columns, without its empty rows, or give None if empty.

    The columns are dictionary-encoded texts. Raise UnevenRowsError if a row does not fit `names`.
    """
    _check_text(block)
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not (dialect.quoted and b'"' in block):
        # Looking for empty rows takes longer than parsing, and few blocks have any.
        try:
            table = _parse(block, dialect, names, wanted)
            if not all(map(_has_blank, table.columns)):
                return table
        except UnevenRowsError:
            pass
    block = _without_empty_rows(block, dialect)
    return _parse(block, dialect, names, wanted) if block else None


def _check_text(block: bytes) -> None:
    """Raise a CubeError if the block has a zero byte, or a UnicodeError if it is not UTF-8."""
    # Unlike `isascii`, NumPy lets the other threads run. Bytes beyond ASCII are negative here.
    if np.frombuffer(block, np.int8).min(initial=1) > 0:
        return
    if b"\0" in block:
        raise CubeError(NOT_TEXT)
    block.decode()  # Raises for another encoding, even in a column that is not wanted.


def _without_empty_rows(block: bytes, dialect: Dialect) -> bytes:
    """Remove the lines of only blanks, separators or empty quotes, unless inside a field."""
    separator = re.escape(dialect.separator).encode()
    empty_row = rb'\n(?:[ \t\x1a%s]|"")*+(?=\n)' % separator
    block = b"\n%s\n" % block.removesuffix(b"\n")
    if re.search(empty_row, block):
        # An empty line within quotes is part of a field, and is put back as it was.
        field = rb'(?<=[\n%s])"(?:[^"]++|"")*+"' % separator if dialect.quoted else rb"(?!)"
        block = re.sub(rb"%s|(%s)" % (empty_row, field), rb"\1", block)
    return block[1:]


def end_of_line(stream: IO[AnyStr]) -> AnyStr:
    """Read to the end of the current line, or raise if it is far too long."""
    rest = stream.readline(LONGEST_LINE)
    if len(rest) >= LONGEST_LINE:
        raise CubeError("A line of the file is over a megabyte long. Is it really a table?")
    return rest


def _has_blank(column: pa.ChunkedArray) -> bool:
    """Say whether a dictionary-encoded column has a text of nothing but blanks or quotes."""
    texts = (compute.utf8_trim(chunk.dictionary, ' \t\x1a"') for chunk in column.chunks)
    return any(compute.any(compute.equal(text, "")).as_py() for text in texts)


def _parse(block: bytes, dialect: Dialect, names: list[str], wanted: list[str]) -> pa.Table:
    """Parse a block of whole rows into the wanted columns, as dictionary-encoded texts.

    Raise UnevenRowsError if a row has the wrong number of fields, or a quote is left open.
    """
    has_quotes = dialect.quoted and b'"' in block
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=names, block_size=len(block) + 1, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=dialect.separator,
                quote_char='"' if has_quotes else False,
                newlines_in_values=has_quotes,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=wanted,
                check_utf8=False,
                # R quotes Namibia's "NA" and leaves its own NA bare.
                null_values=["NA"] if dialect.quotes_all_text else [],
                strings_can_be_null=dialect.quotes_all_text,
                quoted_strings_can_be_null=False,
            ),
        )
        if has_quotes:
            _check_quotes(block, table.num_rows, dialect.separator)
    except (pa.ArrowInvalid, csv.Error) as error:
        raise UnevenRowsError from error
    coded = (column.dictionary_encode().combine_chunks() for column in table.columns)
    return pa.table(list(map(_narrowed, coded)), table.column_names)


def _narrowed(texts: pa.DictionaryArray) -> pa.Array:
    """Store a dictionary array's codes in the smallest type of integer that holds them.

    Every block is held until the last is read.
    """
    narrow = pa.from_numpy_dtype(np.min_scalar_type(-len(texts.dictionary) - 1))
    codes = texts.indices.cast(narrow, safe=False)
    return pa.DictionaryArray.from_arrays(codes, texts.dictionary, safe=False)


def _check_quotes(block: bytes, rows: int, separator: str) -> None:
    """Raise csv.Error if a quote is left open in a block that was parsed into `rows` rows.

    pyarrow lets a stray quote join rows, or run to the end of a cut-off file. csv does not.
    """
    joined = rows != block.count(b"\n")
    suspect = block if joined else block[block.rfind(b"\n", 0, -1) + 1 :]
    if joined or suspect.count(b'"') % 2:
        for _ in records(io.StringIO(suspect.decode()), separator, quoted=True, strict=True):
            pass


def with_short_rows_filled(block: bytes, dialect: Dialect, least: int) -> tuple[bytes, int]:
    """Pad short rows with empty fields. Give the block as CSV, and how many were padded.

    Raise UnevenRowsError for a row with fewer than `least` fields, or more than the header.
    """
    text = io.StringIO()
    width = len(dialect.header)
    short = 0
    writer = csv.writer(text, delimiter=dialect.separator, lineterminator="\n")
    lines = io.StringIO(block.decode(), newline=None)
    try:
        for _, row in records(lines, dialect.separator, dialect.quoted, strict=True):
            if not least <= len(row) <= width:
                raise UnevenRowsError
            short += len(row) < width
            writer.writerow(row + [""] * (width - len(row)))
    except csv.Error as error:
        raise UnevenRowsError from error
    return text.getvalue().encode(), short
