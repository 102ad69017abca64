"""Delimited text to a RawTable, a block at a time."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TextIO

import pyarrow as pa
from pyarrow import csv as arrow_csv

from cubeci_core.cube.containers import Opener
from cubeci_core.cube.dialect import NOT_TEXT, SEPARATORS, Dialect, detect_dialect, records
from cubeci_core.cube.encoding import checked_encoding, guess_code_page, marked_encoding
from cubeci_core.cube.raw import ColumnChoice, RawColumn, RawTable, column_names
from cubeci_core.errors import CubeError, counted
from cubeci_core.work import Progress

BLOCK_CHARACTERS = 2**23
_SAMPLE_CHARACTERS = 2**17
_LONGEST_LINE = 2**20
_TEXT = pa.dictionary(pa.int32(), pa.string())


class _UnevenRowsError(Exception):
    """Some row does not fit the header. Finding out which one takes a slower pass."""


def read_text(
    opener: Opener, encoding: str | None, choose: ColumnChoice, progress: Progress
) -> RawTable:
    with opener() as stream:
        known = checked_encoding(encoding) if encoding else marked_encoding(stream.read(4096))
    try:
        return _read(opener, known or "utf-8", choose, progress)
    except UnicodeError as error:
        if known:
            raise CubeError(
                f"The file is not valid {known} text: it is damaged, cut off or in another"
                " encoding. Save it again as CSV UTF-8."
            ) from error
    with opener() as stream:
        guess = guess_code_page(stream)
    table = _read(opener, guess, choose, progress)
    advice = f"The encoding {guess} is a guess. If accents look wrong, name the right one."
    return replace(table, notes=[*table.notes, advice])


@contextmanager
def _decoded(opener: Opener, encoding: str, skip: int = 0) -> Iterator[TextIO]:
    with opener() as stream, io.TextIOWrapper(stream, encoding=encoding) as text:
        for _ in range(skip):
            text.readline()
        yield text


def _read(opener: Opener, encoding: str, choose: ColumnChoice, progress: Progress) -> RawTable:
    with _decoded(opener, encoding) as text:
        dialect = detect_dialect(text.read(_SAMPLE_CHARACTERS) + text.readline(_LONGEST_LINE))
    names = column_names(dialect.header)
    chosen = choose(names)
    wanted = [name for name in names if name in chosen] or names[:1]
    for attempt in [dialect] if dialect.quoted else [dialect, replace(dialect, quoted=True)]:
        try:
            with _decoded(opener, encoding, dialect.header_line) as text:
                blocks = []
                for block in _blocks(text, attempt):
                    blocks.append(_parse(block, attempt, names, wanted))
                    progress("Reading", len(blocks) / (len(blocks) + 10))  # The size is unknown.
        except _UnevenRowsError:
            continue
        if not blocks:
            raise CubeError("The table has a header but no rows. Check the file.")
        table = pa.concat_tables(blocks)
        columns = {name: RawColumn.from_arrow(table[name]) for name in wanted}
        if not attempt.quoted:
            columns = {name: _without_excel_quotes(column) for name, column in columns.items()}
        locate = partial(_locate, opener, encoding, attempt)
        return RawTable(names, columns, locate, _describe(dialect, encoding), dialect.separator)
    raise _uneven_row(opener, encoding, dialect)


def _blocks(text: TextIO, dialect: Dialect) -> Iterator[str]:
    """Whole rows, without the empty ones."""
    empty_row = re.compile(rf'\n(?:[ \t\x1a{re.escape(dialect.separator)}]|"")*+(?=\n)')
    while block := text.read(BLOCK_CHARACTERS):
        rest = text.readline(_LONGEST_LINE)
        if len(rest) == _LONGEST_LINE:
            raise CubeError("A line of the file is over a megabyte long. Is it really a table?")
        block += rest
        if dialect.quoted and block.count('"') % 2:
            block += _up_to_closing_quote(text)
        if "\0" in block:
            raise CubeError(NOT_TEXT)
        if block := empty_row.sub("", f"\n{block}\n")[1:]:
            yield block


def _up_to_closing_quote(text: TextIO) -> str:
    lines = []
    for line in islice(text, 1000):
        lines.append(line)
        if line.count('"') % 2:
            break
    return "".join(lines)


def _parse(block: str, dialect: Dialect, names: list[str], wanted: list[str]) -> pa.Table:
    has_quotes = dialect.quoted and '"' in block
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block.encode()),
            arrow_csv.ReadOptions(column_names=names, block_size=2 * _LONGEST_LINE),
            arrow_csv.ParseOptions(
                delimiter=dialect.separator,
                quote_char='"' if has_quotes else False,
                newlines_in_values=has_quotes,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, _TEXT),
                include_columns=wanted,
                # R quotes Namibia's "NA" and leaves its own NA bare.
                null_values=["NA"] if dialect.quotes_all_text else [],
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
            ),
        )
        if has_quotes:
            # Rows that span lines are right only if no stray quote joined or cut them.
            joined = table.num_rows != block.count("\n")
            doubtful = block if joined else block[block.rfind("\n", 0, -1) + 1 :]
            if joined or doubtful.count('"') % 2:
                for _ in records(io.StringIO(doubtful), dialect.separator, True, strict=True):
                    pass
    except (pa.ArrowInvalid, csv.Error) as error:
        raise _UnevenRowsError from error
    return table


def _without_excel_quotes(column: RawColumn) -> RawColumn:
    """Excel's tab-separated text quotes just the fields that hold a quote or a comma."""
    texts = column.texts
    opening = texts.str.startswith('"')
    if not opening.any() or not texts[opening].str.fullmatch(r'"(?:[^"]|"")*"').all():
        return column
    inner = texts.str[1:-1].str.replace('""', '"')
    if inner[opening].str.contains('[",;]').all() or (opening | (texts == "")).all():
        return replace(column, texts=texts.where(~opening, inner))
    return column


def _locate(opener: Opener, encoding: str, dialect: Dialect, row: int) -> str:
    with _decoded(opener, encoding, dialect.header_line) as text:
        line, _ = next(islice(records(text, dialect.separator, dialect.quoted), row, None))
    return f"line {dialect.header_line + line:,}"


def _uneven_row(opener: Opener, encoding: str, dialect: Dialect) -> CubeError:
    width, line = len(dialect.header), 0
    with _decoded(opener, encoding, dialect.header_line) as text:
        try:
            for line, row in records(text, dialect.separator, dialect.quoted, strict=True):
                if len(row) != width:
                    last = len(row) < width and not text.read(4096).strip()
                    return CubeError(
                        f"Line {dialect.header_line + line:,} has {counted(len(row), 'field')},"
                        f" but the header has {width:,}. "
                        + ("The file may be cut off: download it again, or " if last else "Please ")
                        + "mend or delete that line."
                    )
        except csv.Error:
            pass
    return CubeError(
        f"A quotation mark on line {dialect.header_line + line + 1:,} is not closed properly, or"
        " the file is cut off there. Mend that line."
    )


def _describe(dialect: Dialect, encoding: str) -> list[str]:
    separator = SEPARATORS.get(dialect.separator, repr(dialect.separator))
    name = encoding.upper().removesuffix("-SIG") if encoding.startswith("utf") else encoding
    notes = [f"Read as {name} text, separated by {separator}."]
    if dialect.titles:
        notes.append(f"Skipped {counted(dialect.titles, 'title row')} above the header.")
    return notes
