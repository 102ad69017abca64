"""How a text file separates and quotes its fields, and where its header is."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from cubeci_core.cube.roles import known_names
from cubeci_core.reading.formats.darwin_core import ArchivePart
from cubeci_core.reading.formats.header import (
    CHOOSE_THE_HEADER,
    Top,
    check_header_row,
    filled,
    find_header,
)
from cubeci_core.support.errors import CubeError

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
NOT_TEXT = "The file is binary or encrypted, not a table. Use CSV, Excel, Parquet or a zip."

_SAMPLE_ROWS = 200
_DECLARED = re.compile(r'"?sep=(.)"?[\t;|, ]*\n', re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


@dataclass(frozen=True)
class Dialect:
    """How a text file separates and quotes its fields, with its header and any titles."""

    separator: str
    quoted: bool
    header: list[str]
    header_line: int  # The last line of the header, counted from 1.
    titles: Sequence[Sequence[str]]  # The rows above the header that hold something.
    quotes_all_text: bool
    is_declared: bool = False  # An archive's meta.xml describes the file.

    @property
    def header_row(self) -> int:
        """Give the line on which the header begins."""
        return self.header_line - sum(name.count("\n") for name in self.header)

    def split(self, line: str) -> list[str]:
        """Split one line into its fields, or give [] if all are blank."""
        return next(records([line], self.separator, self.quoted), (0, []))[1]


def records(
    lines: Iterable[str], separator: str, quoted: bool, strict: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Parse lines as CSV, and yield (last line's number, fields) for each row that is not blank."""
    quoting = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    reader = csv.reader(lines, delimiter=separator, quoting=quoting, strict=strict)  # type: ignore[arg-type]
    return ((reader.line_num, row) for row in reader if filled(row))


def _is_binary(start: str) -> bool:
    """Say whether over 1% of a text's characters are control characters."""
    return len(_CONTROL.findall(start)) > len(start) / 100


def detect_dialect(start: str, header_row: int | None = None) -> Dialect:
    """Find the separator, quoting and header that fit the start of a text file best.

    `header_row` fixes the header's line, from 1. Raise if the text is binary, empty or has no
    header.
    """
    if _is_binary(start):
        raise CubeError(NOT_TEXT)
    if not start.strip():
        raise CubeError("The file is empty. Save or download it again.")
    separators = list(SEPARATORS)
    if declared := _DECLARED.match(start):
        separators = [declared[1]]
        start = start[declared.end() - 1 :]
    titles: list[list[str]] = []
    if header_row:
        lines = start.removesuffix("\n").split("\n")
        rows = [[line.strip("".join(SEPARATORS) + ' "')] for line in lines]
        check_header_row(header_row, rows, "The file")
        titles = [row for row in rows[: header_row - 1] if filled(row)]
        start = "\n" * (header_row - 1) + "\n".join(lines[header_row - 1 :])
    trials = [_try_separator(start, separator, bool(header_row)) for separator in separators]
    if any(trials):
        dialect = max(filter(None, trials), key=lambda trial: trial[0])[1]
        if header_row:
            return replace(dialect, titles=titles)
        lone = dialect.header[0]
        spaced_numbers = " " in lone.strip() and re.fullmatch(r"[-+\d.\s]+", lone)
        if len(dialect.header) > 1 or not (
            spaced_numbers or any(mark in lone for mark in SEPARATORS)
        ):
            return dialect
    raise CubeError(
        "The table has no header. Add a first row with the names of its columns, such as site,"
        " year and count.",
        CHOOSE_THE_HEADER,
    )


def top_of_text(start: str, header_row: int | None) -> Top:
    """Give a file's first lines split into fields, and its header's row if one is found.

    It never raises: without a header, the commonest separator splits the lines. A binary file has
    no rows.
    """
    if _is_binary(start):
        return Top([], None)
    lines = start.removesuffix("\n").split("\n")[:_SAMPLE_ROWS]
    for choice in (header_row, None):
        with suppress(CubeError):
            dialect = detect_dialect(start, choice)
            return Top.of(list(map(dialect.split, lines)), header_row or dialect.header_row)
    separator = max(SEPARATORS, key=start.count)
    return Top.of([line.split(separator) for line in lines], header_row)


def _try_separator(
    start: str, separator: str, header_is_first: bool
) -> tuple[tuple[float, ...], Dialect] | None:
    """Read a file's start with one separator: give (score, dialect), or None without a header.

    The score is the number of known column names, whether there are several columns, and the share
    of rows that fit the header. With `header_is_first`, the header is not searched for.
    """
    # GBIF's tab-separated form is unquoted, and a stray quote there would swallow rows.
    quoted = separator != "\t" or bool(re.search(r'(?m)^"[^\t\n]*"\t"', start))
    try:
        sample = list(islice(records(io.StringIO(start), separator, quoted), _SAMPLE_ROWS))
    except csv.Error:
        return None
    rows = [row for _, row in sample]
    position = 0 if header_is_first else find_header(rows)
    if position is None or not rows:
        return None
    line, header = sample[position]
    body = rows[position + 1 :]
    header = _with_nameless_column(header, body)
    fitting = sum(len(row) == len(header) for row in body) / max(len(body), 1)
    header_text = start.split("\n", line)[line - 1]
    all_quoted = header_text.count('"') >= 2 * filled(header)
    names = known_names(header)
    if names == 1 and body and not fitting:
        names = 0  # A title such as "Date, 2023" must not decide the separator.
    score = (names, len(header) > 1, fitting)
    return score, Dialect(
        separator, quoted or all_quoted, header, line, rows[:position], all_quoted
    )


def _with_nameless_column(header: list[str], body: list[list[str]]) -> list[str]:
    """Add a nameless column to a header that is one short, if the reason is plain.

    It goes last if the rows end in a separator, and first if they start with R's row numbers.
    """
    if len(header) < 2 or len(body) < 2 or any(len(row) != len(header) + 1 for row in body[:-1]):
        return header
    if not any(row[-1].strip() for row in body[:-1]):
        return [*header, ""]
    if all(row[0] == str(number) for number, row in enumerate(body[:-1], start=1)):
        return ["", *header]
    return header


def declared_dialect(start: str, part: ArchivePart) -> Dialect:
    """Give the dialect and column names that a Darwin Core Archive declares for a table."""
    lines = start.split("\n", part.header_lines)
    above = "\n".join(lines[: part.header_lines])
    below = "".join(lines[part.header_lines :])
    first = next(records(io.StringIO(below), part.separator, part.quoted), (0, [""]))[1]
    headers = [row for _, row in records(io.StringIO(above), part.separator, part.quoted)]
    # Of several header lines, some may be titles or units.
    own = max(headers, key=lambda row: (len(row) == len(first), len(row)), default=[])
    if part.header_lines != 1 or not own:
        own = own + [""] * (len(first) - len(own))
    header = [part.terms.get(position, name) for position, name in enumerate(own)]
    return Dialect(
        part.separator,
        part.quoted,
        header,
        part.header_lines,
        (),
        quotes_all_text=False,
        is_declared=True,
    )
