"""The telling of notes that a person wrote under a table from its last rows of data."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cubeci_core.cube.model import Remark, Removal
from cubeci_core.reading.formats.dialect import Dialect
from cubeci_core.reading.formats.header import NUMBER, filled, filled_cells
from cubeci_core.reading.formats.raw import RawTable
from cubeci_core.support.errors import counted, listed, shortened

LAST_ROWS = 100

_LAST_BYTES = 2**16
_MARK = r"[*†‡§#©¹²³]+|\(?[a-z\d]\)|\[\d\]|[^\W\d][^\d:]{0,30}:(?=\s|$)|(?i:notes?|sources?)$"
_WORD = re.compile(r"[^\W\d]{2,}")


def first_footnote(rows: Sequence[Sequence[str]], width: int) -> int:
    """Give the position of the first footnote among a table's last rows, or `len(rows)`.

    `width` is the table's number of columns. A row with one value may be data, such as a site where
    nothing was found. So the first note must be unlike the values above it.
    """
    start = len(rows)
    while start > 0 and _could_be_a_note(rows[start - 1], width):
        start -= 1
    for position in range(max(start, 1), len(rows)):
        if filled(rows[position]) and _is_unlike_data(rows[position], rows[:position]):
            return position
    return len(rows)


def _could_be_a_note(row: Sequence[str], width: int) -> bool:
    """Say whether a row is blank, one cell with words, or a footnote's mark and its text.

    A row that fills all `width` columns never is.
    """
    cells = filled_cells(row)
    if len(cells) >= width:
        return False
    if len(cells) == 2:
        return bool(re.fullmatch(_MARK, cells[0])) and not NUMBER.fullmatch(cells[1])
    return not cells or (len(cells) == 1 and bool(_WORD.search(cells[0])))


def _is_unlike_data(row: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """Say whether a row reads as a note beside the values above it in its first filled column.

    It does if it opens with a footnote's mark, or has far more words than they have.
    """
    column = next(position for position, cell in enumerate(row) if cell.strip())
    text = " ".join(filled_cells(row))
    values = filled_cells([other[column] for other in above if column < len(other)])
    if text in values:
        return False
    if re.match(_MARK, text):
        after_a_gap = not filled(above[-1])
        return after_a_gap or not any(re.match(_MARK, value) for value in values)
    words = len(text.split())
    if values and not any(map(_WORD.search, values)):
        return words > 1  # The column holds numbers or dates.
    longest = max((len(value.split()) for value in values), default=0)
    return words >= longest + (2 if text.endswith(".") else 4)


def split_off_footnotes(block: bytes, dialect: Dialect) -> tuple[bytes, list[str]]:
    """Split the last block of a text file into its bytes of data and its footnotes' texts."""
    lines = block[-_LAST_BYTES:].splitlines(keepends=True)
    if len(block) > _LAST_BYTES:
        lines = lines[1:]  # The first is only the end of a line.
    lines = lines[-LAST_ROWS:]
    rows = [dialect.split(line.decode(errors="replace")) for line in lines]
    if rows and not _is_split_sentence(rows[0]):
        rows = [[dialect.separator.join(row)] if _is_split_sentence(row) else row for row in rows]
    start = first_footnote(rows, filled(dialect.header))
    if start == len(rows):
        return block, []
    notes = b"".join(lines[start:])
    data = block.removesuffix(notes)
    if dialect.quoted and data.count(b'"') % 2:
        return block, []  # These lines end a quoted field.
    notes.decode()  # Raises for another encoding.
    return data, note_texts(rows[start:])


def _is_split_sentence(row: list[str]) -> bool:
    """Say whether a row's fields come from the commas of a sentence, which a space follows."""
    return filled(row[1:]) > 0 and all(cell.startswith(" ") for cell in row[1:] if cell)


def note_texts(rows: Sequence[Sequence[str]]) -> list[str]:
    """Join the filled cells of each row that is not blank into one text."""
    return [" ".join(filled_cells(row)) for row in rows if filled(row)]


def with_footnote_remark(table: RawTable, notes: Sequence[str]) -> RawTable:
    """Add a remark that quotes the footnotes, and count their rows in the table's `left_out`."""
    if not notes:
        return table
    quoted = listed([f"'{shortened(note)}'" for note in notes], 3)
    text = f"Passed over {counted(len(notes), 'footnote')} under the table: {quoted}."
    return replace(
        table,
        remarks=[*table.remarks, Remark(text)],
        left_out=[*table.left_out, Removal("Footnotes", len(notes))],
    )
