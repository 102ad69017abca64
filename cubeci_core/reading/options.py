"""The options by which a user says how a file should be read."""

from dataclasses import dataclass

MAX_HEADER_ROW = 10_000


@dataclass(frozen=True)
class ReadOptions:
    """What a user can say about a file where detection would be wrong."""

    columns: tuple[tuple[str, str], ...] = ()  # (role, column); an empty column unsets the role.
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    wide: bool = False
    grid: str | None = None
    species_in: str | None = None  # Of a matrix: "rows" or "columns".
    header_row: int | None = None  # The line or the sheet's row, counted from 1.
    drop_copies: bool = False
