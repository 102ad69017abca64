"""This module detects which of a table's first rows holds the column names."""

import re
from collections import Counter
from collections.abc import Sequence

from cubeci_core.cube.roles import known_names

_MAX_TITLE_ROWS = 40
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def find_header(rows: Sequence[Sequence[str]]) -> int | None:
    """Find the best row of names above the data, or None if the data begin at once."""
    widths = Counter(width for row in rows if (width := filled(row)))
    if not widths:
        return None
    usual = max(widths, key=lambda width: (widths[width], width))
    full = max(usual - 1, min(usual, 2))  # A header may leave the row numbers' column nameless.
    best, best_score = None, (0, 0)
    for position, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        names, width = known_names(row), filled(row)
        # A row of data can hold one word that is also a column's name, such as N for north.
        if names == 1 and best_score[1] >= full and width <= filled(rows[best or 0]):
            names = 0
        if width >= max(full, min(usual, 3)) and not names and any(map(_NUMBER.fullmatch, row)):
            break
        score = (names, min(width, full))
        if score > best_score:
            best, best_score = position, score
    return best
