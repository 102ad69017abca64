"""The reading of delimited text into a RawTable, a block at a time."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import IO, Any, TextIO

import pyarrow as pa

from cubeci_core.cube.roles import assign_roles
from cubeci_core.reading.formats.blocks import (
    UnevenRowsError,
    blocks,
    end_of_line,
    parse_block,
    with_short_rows_filled,
)
from cubeci_core.reading.formats.containers import Opener
from cubeci_core.reading.formats.darwin_core import ArchivePart
from cubeci_core.reading.formats.dialect import (
    SEPARATORS,
    Dialect,
    declared_dialect,
    detect_dialect,
    records,
    top_of_text,
)
from cubeci_core.reading.formats.encoding import checked_encoding, guess_code_page, marked_encoding
from cubeci_core.reading.formats.footnotes import split_off_footnotes, with_footnote_remark
from cubeci_core.reading.formats.header import Top, table_above
from cubeci_core.reading.formats.mending import mender_for
from cubeci_core.reading.formats.raw import ColumnChoice, RawColumn, RawTable, column_names
from cubeci_core.support.errors import CubeError, counted
from cubeci_core.support.work import Progress, run_in_order, shared_threads

_SAMPLE_CHARACTERS = 2**17


def read_text(
    opener: Opener,
    encoding: str | None,
    choose: ColumnChoice,
    progress: Progress,
    part: ArchivePart | None = None,
    header_row: int | None = None,
) -> RawTable:
    """Read a delimited text file in the given encoding, or else in UTF-8 or a guessed code page.

    `choose` picks the columns to read, `part` describes a file of a Darwin Core Archive, and
    `header_row` fixes the header's line, from 1. A guess gets a note, and undecodable text raises.
    """
    encoding = encoding or (part.encoding if part and part.encoding != "utf-8" else None)
    with opener() as stream:
        known = checked_encoding(encoding) if encoding else marked_encoding(stream.read(4096))
    try:
        return _read(opener, known or "utf-8", choose, progress, part, header_row)
    except UnicodeError as error:
        if known:
            raise CubeError(
                f"The file is not valid {known} text: it is damaged, cut off or in another"
                " encoding. Save it again as CSV UTF-8."
            ) from error
    with opener() as stream:
        guess = guess_code_page(stream)
    try:
        table = _read(opener, guess, choose, progress, part, header_row)
    except UnicodeError as error:
        raise CubeError(
            "The file's text fits no one encoding. Save it again as CSV UTF-8, or name its "
            "encoding."
        ) from error
    advice = f"The encoding {guess} is a guess. If accents look wrong, name the right one."
    return replace(table, notes=[*table.notes, advice])


def text_top(opener: Opener, encoding: str | None, header_row: int | None) -> Top:
    """Give a file's first rows, whether or not they make a table."""
    with opener() as stream:
        known = checked_encoding(encoding) if encoding else marked_encoding(stream.read(4096))
    try:
        _, start, _ = _start(opener, known or "utf-8", header_row)
    except UnicodeError:
        with opener() as stream:
            guess = guess_code_page(stream)
        _, start, _ = _start(opener, guess, header_row)
    return top_of_text(start, header_row)


def _start(
    opener: Opener, encoding: str, header_row: int | None, mend: bool = True
) -> tuple[Opener, str, list[str]]:
    """Give an opener for the file, the start of its text, and notes on any mending.

    With `mend`, both are of a text rid of quotes around whole lines, or with tabs for separating
    spaces, if it needs that. The start includes all lines above `header_row`.
    """
    with _decoded(opener, encoding) as text:
        titles = "".join(islice(text, (header_row or 1) - 1))
        sample = text.read(_SAMPLE_CHARACTERS) + end_of_line(text)
        start = titles + sample
        mender = mender_for(sample) if mend else None
        if mender is None:
            return opener, start, []
        mended, note = mender
        content = mended(start + text.read()).encode(encoding)
    return partial(io.BytesIO, content), mended(start), [note]


@contextmanager
def _decoded(opener: Opener, encoding: str, skip: int = 0) -> Iterator[TextIO]:
    """Open the file as text, past its first `skip` lines."""
    with opener() as stream, io.TextIOWrapper(stream, encoding=encoding) as text:
        _skip_lines(text, skip)
        yield text


def _skip_lines(stream: IO[Any], lines: int) -> None:
    for _ in range(lines):
        if not stream.readline():
            return


def _read(
    opener: Opener,
    encoding: str,
    choose: ColumnChoice,
    progress: Progress,
    part: ArchivePart | None,
    header_row: int | None,
) -> RawTable:
    """Read the chosen columns of a text table in a known encoding.

    If its rows are uneven, try the other quoting, and then padding short rows. If all fail, raise
    an error that names the line.
    """
    opener, start, mending = _start(opener, encoding, header_row, mend=part is None)
    dialect = declared_dialect(start, part) if part else detect_dialect(start, header_row)
    names = column_names(dialect.header)
    chosen = choose(names)
    wanted = [name for name in names if name in chosen] or names[:1]
    notes = _describe(dialect, encoding) + mending

    attempts: list[tuple[Dialect, int | None]] = [(dialect, None)]
    if not dialect.quoted:
        attempts.append((replace(dialect, quoted=True), None))
    elif part and part.quotes_are_assumed and part.separator == "\t":
        attempts.append((replace(dialect, quoted=False), None))  # A stray quote is plain text.
    if (least := _fields_in_use(names, wanted)) < len(names):
        attempts.append((dialect, least))
    for attempt, least_fields in attempts:
        with suppress(UnevenRowsError):
            table = _read_rows(opener, encoding, attempt, names, wanted, least_fields, progress)
            remarks = [*table_above(dialect.titles), *table.remarks]
            return replace(table, notes=notes + table.notes, remarks=remarks)
    raise _uneven_row(opener, encoding, dialect, least)


def _fields_in_use(names: list[str], wanted: list[str]) -> int:
    """Count the fields up to the last column that has a role or was picked out as `wanted`.

    A row may end after these, as one does that leaves off its last, empty fields.
    """
    in_use = [*assign_roles(names, {}).values(), *(wanted if len(wanted) < len(names) else [])]
    return max(map(names.index, in_use), default=len(names) - 1) + 1


def _read_rows(
    opener: Opener,
    encoding: str,
    dialect: Dialect,
    names: list[str],
    wanted: list[str],
    least_fields: int | None,
    progress: Progress,
) -> RawTable:
    """Parse the rows under the header block by block, and set any footnotes aside.

    Rows with at least `least_fields` fields are padded; with None, all must be full. Raise
    UnevenRowsError if a row does not fit.
    """
    with opener() as stream:
        start = stream.read(_SAMPLE_CHARACTERS)
    # Plain UTF-8, as GBIF writes it, goes to the parser without being decoded on the way.
    as_it_is = encoding == "utf-8" and b"\r" not in start
    tables = []
    short_rows = 0
    ending = b""
    footnotes: list[str] = []

    def tasks(rows: IO[Any]) -> Iterator[Callable[[], pa.Table | None]]:
        """Yield a task that parses each block, with short rows padded and footnotes cut off.

        Keep the footnotes, the file's last bytes and the number of short rows for the caller.
        """
        nonlocal short_rows, ending, footnotes
        for block, following in pairwise(chain(blocks(rows, dialect.quoted), [b""])):
            if not following and not dialect.is_declared:
                block, footnotes = split_off_footnotes(block, dialect)
            ending = (ending + block[-_SAMPLE_CHARACTERS:])[-_SAMPLE_CHARACTERS:]
            if least_fields is None:
                yield partial(parse_block, block, dialect, names, wanted)
            else:
                filled, short = with_short_rows_filled(block, dialect, least_fields)
                short_rows += short
                yield partial(parse_block, filled, replace(dialect, quoted=True), names, wanted)

    with opener() if as_it_is else _decoded(opener, encoding) as body:
        _skip_lines(body, dialect.header_line)
        for done, table in enumerate(run_in_order(tasks(body), shared_threads()), start=1):
            if table is not None:
                tables.append(table)
            progress("Reading", done / (done + 20))  # An archive's full size is not known.
    if not tables:
        raise CubeError("The table has a header but no rows. Check the file.")
    last_row = _last_row(ending, dialect)
    if short_rows == 1 and len(last_row) < len(names) and not ending.endswith(b"\n"):
        raise _uneven_row(opener, encoding, dialect, len(names))  # The file is cut off.

    columns = _joined_blocks(tables, wanted, dialect)
    notes = []
    if short_rows:
        notes.append(f"Read {counted(short_rows, 'short row')} as ending in empty fields.")
    locate = partial(_locate, opener, encoding, dialect)
    raw = RawTable(names, columns, locate, notes, dialect.separator, last_row)
    return with_footnote_remark(raw, footnotes)


def _joined_blocks(
    tables: list[pa.Table], wanted: list[str], dialect: Dialect
) -> dict[str, RawColumn]:
    """Join the parsed blocks into one column for each name, without any quotes left by Excel."""
    chunks = ([chunk for table in tables for chunk in table[name].chunks] for name in wanted)
    joining = (partial(RawColumn.from_arrow, of_column) for of_column in chunks)
    threads = shared_threads() if len(tables) > 1 else None
    columns = dict(zip(wanted, run_in_order(joining, threads), strict=True))
    if dialect.quoted:
        return columns
    return {name: _without_excel_quotes(column, dialect) for name, column in columns.items()}


def _last_row(ending: bytes, dialect: Dialect) -> list[str]:
    """Give the fields of the last line that is not blank, or []."""
    for line in reversed(ending.decode(errors="replace").splitlines()):
        for _, row in records([line], dialect.separator, dialect.quoted):
            return row
    return []


def _without_excel_quotes(column: RawColumn, dialect: Dialect) -> RawColumn:
    """Take the quotes off a column's texts, if they are quoted as Excel would quote them.

    Excel's tab-separated text quotes just the fields that hold a quote or a comma.
    """
    texts = column.texts
    opening = texts.str.startswith('"')
    if not opening.any() or not texts[opening].str.fullmatch(r'"(?:[^"]|"")*"').all():
        return column
    inner = texts.str[1:-1].str.replace('""', '"')
    as_excel_does = inner[opening].str.contains('[",;]').all() or (opening | (texts == "")).all()
    written_both_ways = not dialect.is_declared and inner[opening].isin(texts[texts != ""]).any()
    if as_excel_does or written_both_ways:
        return replace(column, texts=texts.where(~opening, inner))
    return column


def _locate(opener: Opener, encoding: str, dialect: Dialect, row: int) -> str:
    """Name the line of the file on which a row ends, as in "line 12", by reading it again."""
    with _decoded(opener, encoding, dialect.header_line) as text:
        line, _ = next(islice(records(text, dialect.separator, dialect.quoted), row, None))
    return f"line {dialect.header_line + line:,}"


def _uneven_row(opener: Opener, encoding: str, dialect: Dialect, least: int) -> CubeError:
    """Make the error that names the first line with too many fields or fewer than `least`.

    If there is none, the error is about a quotation mark that is not closed.
    """
    width = len(dialect.header)
    line = 0
    with _decoded(opener, encoding, dialect.header_line) as text:
        try:
            for line, row in records(text, dialect.separator, dialect.quoted, strict=True):
                if not least <= len(row) <= width:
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
    """Write the notes on how the text was read: its separator, encoding and titles."""
    separator = SEPARATORS.get(dialect.separator, repr(dialect.separator))
    name = encoding.upper().removesuffix("-SIG") if encoding.startswith("utf") else encoding
    notes = [f"Read as {name} text, separated by {separator}."]
    if dialect.titles:
        notes.append(f"Skipped {counted(len(dialect.titles), 'title row')} above the header.")
    return notes
