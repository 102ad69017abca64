"""The reading of a workbook's sheet into a RawTable."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from cubeci_core.cube.roles import assign_roles, candidates, known_names
from cubeci_core.reading.formats.containers import Opener
from cubeci_core.reading.formats.footnotes import (
    LAST_ROWS,
    first_footnote,
    note_texts,
    with_footnote_remark,
)
from cubeci_core.reading.formats.header import (
    CHOOSE_THE_HEADER,
    NUMBER,
    Top,
    check_header_row,
    filled,
    find_header,
    table_above,
)
from cubeci_core.reading.formats.raw import RawTable, column_names
from cubeci_core.reading.formats.typed_tables import column_of_values, value_text
from cubeci_core.support.errors import CubeError, counted, listed, unknown
from cubeci_core.support.limits import MAX_UNPACKED_BYTES, check_columns

_BYTES_PER_SHEET_CELL = 32
_HEADER_ROWS = 200
_NONE_FOUND = {"", "0", "-"}
_NARROWEST_MATRIX = 5


def sheet_names(opener: Opener) -> list[str]:
    return list(_open_workbook(opener).sheet_names)


def likeliest_sheet(opener: Opener) -> str:
    """Name the sheet whose first rows look most like a table of observations."""
    return _chosen_sheet(_open_workbook(opener), None)


def workbook_top(opener: Opener, sheet: str | None, header_row: int | None) -> Top:
    """Give the first rows of a sheet, or of the likeliest, with the header's row if found."""
    workbook = _open_workbook(opener)
    top = _top_rows(workbook, _chosen_sheet(workbook, sheet))
    if header_row is None and (header := find_header(top)) is not None:
        header_row = header + 1
    return Top.of(top, header_row)


def _chosen_sheet(workbook: Any, sheet: str | None) -> str:
    """Return the sheet's name, or with None the likeliest sheet's. Raise if it is unknown."""
    sheets: list[str] = workbook.sheet_names
    if sheet is None:
        return max(sheets, key=lambda name: _likeness_to_a_cube(_top_rows(workbook, name)))
    if sheet not in sheets:
        raise unknown("sheet", sheet, sheets)
    return sheet


def _header_position(top: list[list[str]], sheet: str, header_row: int | None) -> int:
    """Give the header's position from 0: that of `header_row`, or else the one detected.

    Raise if the chosen row is empty or missing, or if no header is found.
    """
    if header_row:
        check_header_row(header_row, top, f"Sheet '{sheet}'")
        return header_row - 1
    header = find_header(top)
    if header is None:
        raise CubeError(
            f"Sheet '{sheet}' has no header. Put the names of the columns in a row.",
            CHOOSE_THE_HEADER,
        )
    return header


def read_workbook(opener: Opener, sheet: str | None, header_row: int | None = None) -> RawTable:
    """Read a sheet, or with None the likeliest, with merged cells filled and no footnotes.

    `header_row` fixes the header's row, from 1. Otherwise it is searched for.
    """
    workbook = _open_workbook(opener)
    sheet = _chosen_sheet(workbook, sheet)
    top = _top_rows(workbook, sheet, header_row or _HEADER_ROWS)
    header = _header_position(top, sheet, header_row)
    names = column_names(top[header])
    rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    for (row, column), error in _error_cells(opener, sheet).items():
        if row < len(rows) and column < len(names):
            rows[row][column] = error
    spread = _fill_merged(
        rows, workbook.get_sheet_by_name(sheet).merged_cell_ranges or [], names, header
    )
    kept = [i for i in range(header + 1, len(rows)) if any(str(cell).strip() for cell in rows[i])]
    kept, footnotes = _split_off_footnotes(rows, kept, filled(top[header]))
    columns = {
        name: column_of_values(pd.Series([rows[i][position] for i in kept], dtype=object))
        for position, name in enumerate(names)
    }
    others = [name for name in workbook.sheet_names if name != sheet]
    notes = [f"Read sheet '{sheet}'." + (f" Other sheets: {listed(others)}." if others else "")]
    if titles := sum(filled(row) > 0 for row in top[:header]):
        notes.append(f"Skipped {counted(titles, 'title row')} above the header.")
    if spread:
        notes.append(
            f"A value in merged cells counts for each of their rows, in: {listed(spread)}."
        )
    last_row = list(map(value_text, rows[kept[-1]])) if kept else []
    table = RawTable(
        names,
        columns,
        lambda row: f"row {kept[row] + 1:,} of sheet '{sheet}'",
        notes,
        last_row=last_row,
        remarks=[] if header_row else table_above(top[:header]),
    )
    return with_footnote_remark(table, footnotes)


def _split_off_footnotes(
    rows: list[list[Any]], kept: list[int], width: int
) -> tuple[list[int], list[str]]:
    """Give those of the row positions `kept` that hold data, and the texts of any footnotes."""
    if not kept:
        return kept, []
    first = max(kept[0], kept[-1] - LAST_ROWS)
    last_rows = [list(map(value_text, row)) for row in rows[first : kept[-1] + 1]]
    start = first_footnote(last_rows, width)
    return [i for i in kept if i < first + start], note_texts(last_rows[start:])


def _fill_merged(
    rows: list[list[Any]], merged: Iterable[Any], names: list[str], header: int
) -> list[str]:
    """Copy each merged cell's value down its rows, in place, and list the columns filled.

    Rows down to the position `header` are left alone. So are counts, which must count only once.
    """
    counts = candidates("count", names)
    filled_columns = []
    # Only rows that hold something of their own: a merged cell can run on past the data.
    used = [any(str(cell).strip() for cell in row) for row in rows]
    for (top, column), (bottom, _) in merged:
        if (
            header < top < min(bottom, len(rows))
            and column < len(names)
            and names[column] not in counts
        ):
            for row in range(top + 1, min(bottom + 1, len(rows))):
                rows[row][column] = rows[top][column] if used[row] else ""
            filled_columns.append(names[column])
    return list(dict.fromkeys(filled_columns))


def _error_cells(opener: Opener, sheet: str) -> dict[tuple[int, int], str]:
    """Map (row, column), from 0, to the error's text for each error cell of an .xlsx sheet.

    calamine reads an error such as #DIV/0! as an empty cell, so the sheet's XML is searched. Other
    formats give {}.
    """
    with opener() as stream:
        content = io.BytesIO(stream.read())
    if not content.getvalue().startswith(b"PK"):
        return {}
    with zipfile.ZipFile(content) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{part}"))
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        (entry,) = (
            item for item in book.iterfind("{*}sheets/{*}sheet") if item.get("name") == sheet
        )
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        target = next(item.attrib["Target"] for item in links if item.get("Id") == link)
        cells = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    errors = re.findall(
        rb'c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)"[^>]*>.*?v>(#[^<]*)', cells, re.DOTALL
    )
    return {
        (int(row) - 1, _column_number(letters) - 1): error.decode()
        for letters, row, error in errors
    }


def _open_workbook(opener: Opener) -> Any:
    """Open a workbook with calamine, or raise if it is encrypted or a sheet is too large."""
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
    """Raise if any sheet of an .xlsx file spans too many rows and columns to load.

    A sheet is loaded as a full rectangle, so one far-off cell could take all the memory.
    """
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
    """Turn a column's letters in a workbook, such as AB, into its number from 1."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _top_rows(workbook: Any, sheet: str, most: int = _HEADER_ROWS) -> list[list[str]]:
    """Give a sheet's first `most` rows as texts, with any empty rows and columns before them."""
    rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=most)
    return [[value_text(cell) for cell in row] for row in rows]


def _likeness_to_a_cube(rows: Sequence[Sequence[str]]) -> tuple[bool, int, bool, int, bool]:
    """Give a sheet's sort key, which is highest for a list of observations, then a matrix.

    Its items are: whether it is a list, its width as a matrix, whether it has counts or times, its
    number of known names, and whether it has several columns.
    """
    header = find_header(rows)
    if header is None:
        return False, 0, False, -1, False
    names = rows[header]
    roles = set(assign_roles(names, {}))
    has_years = sum(bool(NUMBER.fullmatch(name)) for name in names) > 1
    has_counts = "count" in roles or has_years
    is_a_list = has_counts or ("taxon" in roles and bool(roles & {"time", "cell"}))
    width = 0 if is_a_list else _matrix_width(rows[header + 1 :])
    return is_a_list, width, has_counts or "time" in roles, known_names(names), filled(names) > 1


def _matrix_width(rows: Sequence[Sequence[str]]) -> int:
    """Count the columns of numbers that have zeros or gaps, as a matrix's species do.

    Give 0 if they are fewer than five, or under half of the columns in use.
    """
    rows = [row for row in rows if filled(row)]
    columns = [{cell.strip() for cell in column} for column in zip(*rows, strict=False)]
    used = [cells for cells in columns if cells != {""}]
    width = sum(
        bool(cells & _NONE_FOUND) and all(map(NUMBER.fullmatch, cells - _NONE_FOUND))
        for cells in used
    )
    return width if width >= max(_NARROWEST_MATRIX, len(used) / 2) else 0
