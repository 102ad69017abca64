"""The search for the column names among a table's first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import known_names
from cubeci_core.support.errors import CubeError
from cubeci_core.support.messages import Message, Setting

FIRST_ROWS = 8
NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")
CHOOSE_THE_HEADER = Message(" If it has one, choose it with ", Setting("header-row", "N"), ".")

_MAX_TITLE_ROWS = 40
_DATE = re.compile(r"\s*\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b.*")
_YEAR = re.compile(r"(19|20)\d\d")


@dataclass(frozen=True)
class Top:
    """A file's first rows as they stand, and the number of the header's row."""

    rows: list[list[str]]
    header_row: int | None

    @classmethod
    def of(cls, rows: list[list[str]], header_row: int | None) -> "Top":
        """Keep the first eight rows, or up to three below a late header, and its row's number."""
        shown = min((header_row or 0) + 3, _MAX_TITLE_ROWS + 3)
        return cls(rows[: max(FIRST_ROWS, shown)], header_row)


def filled(row: Sequence[str]) -> int:
    """Count a row's cells that are not blank."""
    return sum(bool(cell.strip()) for cell in row)


def filled_cells(row: Sequence[str]) -> list[str]:
    """List a row's cells that are not blank, without the spaces around them."""
    return [cell.strip() for cell in row if cell.strip()]


def find_header(rows: Sequence[Sequence[str]]) -> int | None:
    """Give the position of the row that is most like a header, or None if data come first.

    Known column names count most, and then a full width. The search ends at the first row of data.
    """
    widths = Counter(width for row in rows if (width := filled(row)))
    if not widths:
        return None
    usual = max(widths, key=lambda width: (widths[width], width))
    full = max(usual - 1, min(usual, 2))  # A header may leave the row numbers' column nameless.
    best = None
    best_score = (0, 0, 0)
    for position, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        cells = filled_cells(row)
        names = known_names(cells)
        width = len(cells)
        has_header = best_score[1] >= full
        # A row of data can hold one word that is also a column's name, such as N for north.
        if names == 1 and has_header and width <= filled(rows[best or 0]):
            names = 0
        if width >= max(full, min(usual, 3)) and not names and _is_data(cells, has_header):
            break
        score = (names, min(width, full), 0)
        if _is_caption(cells, usual):
            score = (0, 1, names)  # It beats only a title.
        if score > best_score:
            best = position
            best_score = score
    return best


def _is_data(cells: list[str], has_header: bool) -> bool:
    """Say whether a row's cells are data, as they hold numbers or, below a header, dates.

    Unless a header was found already, a run of years or a caption ending in a colon is no data.
    """
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    if has_header:
        return bool(numbers) or any(map(_DATE.fullmatch, cells))
    are_years = len(numbers) >= 3 and all(map(_YEAR.fullmatch, numbers))
    head_columns = are_years and numbers == sorted(set(numbers))
    return bool(numbers) and not head_columns and not cells[0].endswith(":")


def _is_caption(cells: list[str], table_width: int) -> bool:
    """Say whether a row gives facts about the whole table, such as "Date | 2023-01-05"."""
    labels = cells[::2]
    values = cells[1::2]
    if not cells or known_names(values) or any(value.endswith(":") for value in values):
        return False
    if all(label.endswith(":") for label in labels):
        return True
    if not known_names(labels) or any(label[0].isdigit() for label in labels):
        return False
    if len(cells) < table_width - 1:
        return True
    is_one_pair = len(cells) == 2 and table_width > 2
    return is_one_pair or (len(labels) == len(values) and any(map(_DATE.fullmatch, values)))


def check_header_row(header_row: int, rows: Sequence[Sequence[str]], place: str) -> None:
    """Raise if the chosen row, from 1, is missing or empty. `place` names the file or sheet."""
    if header_row > len(rows):
        fault = f"ends before row {header_row:,}"
    elif not filled(rows[header_row - 1]):
        fault = f"has nothing in row {header_row:,}"
    else:
        return
    raise CubeError(
        f"{place} {fault}. Choose the row with the names of the columns, with ",
        Setting("header-row", "N"),
        ".",
    )


def table_above(titles: Sequence[Sequence[str]]) -> list[Remark]:
    """Give a remark, in a list, if the rows above the header look like a table of their own."""
    rows = [cells for row in titles if len(cells := filled_cells(row)) > 1]
    for position, names in enumerate(rows):
        below = [row for row in rows[position + 1 :] if len(row) == len(names)]
        data = [row for row in below if _is_data(row, has_header=True)]
        if data and known_names(names) >= 2 and not _is_data(names, has_header=True):
            fact = "The rows above the header look like another table, which was not read."
            return [Remark(fact, "To read both, give them one header.")]
    return []
