"""The Cube: a table under standard column names, with a record of how it was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from cubeci_core.cube.cell_codes import decode_cells
from cubeci_core.cube.grids import Cell
from cubeci_core.cube.periods import CALENDAR_YEAR, Periods
from cubeci_core.cube.roles import (
    COORDINATE_ROLES,
    COUNT,
    MAP_CELL,
    ROLE_OF_COLUMN,
    ROLES,
    YEAR,
    assign_roles,
    candidates,
    is_standard_cube,
    match_name,
    missing_role,
    name_key,
)
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import CubeError, counted, shortened, unknown
from cubeci_core.support.messages import Message


@dataclass(frozen=True)
class Remark:
    """An assumption in reading that may well be wrong, or that changes the numbers."""

    fact: str
    remedy: str = ""
    action: str = ""  # What a button that mends it says,
    changes: Mapping[str, Any] = field(default_factory=dict)  # and the settings that it changes.
    is_filled_in: bool = False  # So surely right that the app makes the change, and says so.

    @property
    def text(self) -> str:
        """The fact, followed by the remedy if there is one."""
        return Message.joining(filter(None, [self.fact, self.remedy]))


@dataclass(frozen=True)
class Removal:
    """A number of rows that were left out, and the reason."""

    reason: str
    rows: int
    setting: str = ""  # The filter that removed them.

    def __str__(self) -> str:
        """Write the removal as a note, with its reason and its number of rows."""
        return f"{self.reason}: {counted(self.rows, 'row')} removed."


@dataclass(frozen=True)
class Join:
    """The columns that another file added to a cube."""

    columns: tuple[str, ...]
    of_species: bool
    summary: str  # How much of the cube it matched.
    method: str  # Its sentence in a methods paragraph.
    outlines: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # By column and value.
    lists_visits: bool = False
    file: str = ""
    file_columns: tuple[str, ...] = ()  # Of a table, as it names them.
    key: tuple[str, str] | None = None  # The table's column, and the cube's that it was matched to.
    rivals: tuple[tuple[str, str], ...] = ()  # Other keys that match as well, and differently.
    redundant: tuple[str, ...] = ()  # Those of `columns` that only repeat another, as codes do.


@dataclass(frozen=True)
class MatrixLayout:
    """How the columns of a matrix were read."""

    noun: str  # What they are: "species" or "sites".
    columns: list[str]
    others: list[str]  # Of numbers too, but not read as such.
    odd_columns: list[str]  # Read as such, though they are unlike the rest.
    unsure_labels: str  # Some of the rows' names, if those could as well be the species.


@dataclass(frozen=True, eq=False, repr=False)
class Cube:
    """An occurrence cube, as `read_cube` returns it.

    Attributes
    ----------
    data : DataFrame
        Its table, under the standard column names.
    notes : list of str
        What was assumed in reading it.
    roles : dict
        The file's column for each role.

    References
    ----------
    The standard column names are those of the R package b3gbi.

    Examples
    --------
    >>> from cubeci_core import read_cube
    >>> read_cube(b"year,n\\n2020,3").roles
    {'time': 'year', 'count': 'n'}
    """

    data: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    roles: Mapping[str, str] = field(default_factory=dict)  # Role -> the file's column.
    _first_negative: str = ""  # Where the file has one, for an indicator that refuses it.
    periods: Periods | None = None
    remarks: Sequence[Remark] = ()  # Those of the notes that a user should not miss.
    file_columns: Sequence[str] = ()  # Whether they were read or not.
    unmerged: bool = False  # Its rows were put on a grid, and have yet to be added up.
    left_out: Sequence[Removal] = ()  # The file's rows that are not in `data`.
    joins: Sequence[Join] = ()
    matrix: MatrixLayout | None = None
    choices: tuple[tuple[str, str], ...] = ()  # The roles that the user gave, or left out with "".
    visit_key: str = ""  # A column that alone tells visits apart, as a camera's deployment does.
    effort: str = ""  # A column with each visit's effort, which an index takes unasked.
    individuals: str = ""  # A column that an index takes for its counts, where rows count 1.
    is_casual: bool = False  # Its source holds casual records, whatever its sites are called.
    has_triggers: bool = False  # Its times are those of a camera's detections, and no visits.
    area_title: str = "cell"  # What MAP_CELL holds, on a map.
    likely_copies: str = ""  # A clause on rows that are probably copies, and were kept.
    not_species: Sequence[str] = ()  # The taxa that richness leaves out, such as "Parus sp.".

    def __repr__(self) -> str:
        """Give the number of rows and the names of the columns."""
        return f"<Cube of {len(self.data):,} rows: {', '.join(map(str, self.data.columns))}>"

    def is_settled(self, role: str) -> bool:
        """Say whether the user has said that no column, or no further one, has this role."""
        return (role, "") in self.choices

    def decoded(self, codes: Sequence[str]) -> dict[str, Cell]:
        """Map each of these cell codes that belongs to a known grid to its cell."""
        return decode_cells(codes, self.roles.get("cell", ""))

    @property
    def is_standard(self) -> bool:
        """Say whether the columns are those of a GBIF or b3gbi cube."""
        return is_standard_cube(self.roles)

    @property
    def has_counts(self) -> bool:
        """Say whether a column holds counts, as the count or as `individuals` for an index."""
        return "count" in self.roles or bool(self.individuals)

    def period_of(self, year: int) -> int:
        """Give the first year of the period that holds a year, or without periods that year."""
        return self.periods.start_of(year) if self.periods else year

    def name_of_year(self, year: float) -> str:
        """Write a year as text, or in a cube of periods the span that it begins, as 2010–2014."""
        return self.periods.name(int(year)) if self.periods else f"{year:.0f}"


def quote_value(cube: Cube, column: str, row: int) -> str:
    """Quote a value for an error, as in "Column 'n' has '-1' in data row 5".

    The column has its name in the file. The first negative count is placed by its line in the file.
    """
    value = f"has '{shortened(cube.data[column].iloc[row])}'"
    if column == COUNT and value in cube._first_negative:
        return cube._first_negative
    name = cube.roles.get(ROLE_OF_COLUMN.get(column, ""), column)
    return f"Column '{name}' {value} in data row {row + 1:,}"


def with_note(cube: Cube, note: str | Remark) -> Cube:
    """Give the cube with a text added to its `notes`. A Remark joins its `remarks` too."""
    if isinstance(note, str):
        return replace(cube, notes=[*cube.notes, note])
    return replace(cube, notes=[*cube.notes, note.text], remarks=[*cube.remarks, note])


def without_rows(cube: Cube, dropped: BoolArray, reason: str) -> Cube:
    """Give the cube without the `dropped` rows, whose number and reason join `left_out`."""
    left_out = [*cube.left_out, Removal(reason, int(dropped.sum()))]
    return replace(cube, data=cube.data[~dropped].reset_index(drop=True), left_out=left_out)


def find_column(cube: Cube, name: str) -> str | None:
    """Find the column of `cube.data` that a user means, or give None.

    The name may be the cube's, the file's or a role's, in any letter case.
    """
    names = cube.data.columns.tolist()
    if name in names:
        return name
    in_file = {source: ROLES[role].column for role, source in cube.roles.items()}
    by_role = {role: ROLES[role].column for role in cube.roles}
    for aliases in ({name: name for name in names}, in_file, by_role):
        alias = match_name(name, list(aliases))
        if alias is not None and aliases[alias] in names:
            return aliases[alias]
    return None


def column_named(cube: Cube, name: str, purpose: str = "This analysis") -> str:
    """Give the cube's own name for a column, or raise and say what `purpose` lacks."""
    found = find_column(cube, name)
    if found is not None:
        return found
    for column, role in ROLE_OF_COLUMN.items():
        if name_key(name) in (name_key(column), role):
            error = missing_role(column, purpose, cube.file_columns or cube.data.columns)
            hints = [one.text for one in cube.remarks if one.remedy and not one.changes]
            raise CubeError(Message.joining([error.message, *hints]))
    raise unknown("column", name, dict.fromkeys([*cube.data.columns, *cube.roles.values()]))


def column_title(column: str) -> str:
    """Give a standard column's name for a reader, such as "cell". Any other keeps its name."""
    if column == MAP_CELL:
        return "cell"
    return ROLES[ROLE_OF_COLUMN[column]].title if column in ROLE_OF_COLUMN else str(column)


def as_cube(data_cube: Cube | pd.DataFrame) -> Cube:
    """Make a Cube of a DataFrame, or return a Cube as it is. Raise for anything else.

    A DataFrame keeps its columns, and gains those that play a role under the standard names.
    Without a count, each row counts 1.
    """
    if isinstance(data_cube, Cube):
        return data_cube
    if not isinstance(data_cube, pd.DataFrame):
        raise CubeError("data_cube must be a DataFrame, or the Cube that read_cube returns.")
    if not data_cube.columns.is_unique:
        raise CubeError("Two columns of data_cube have the same name. Rename one of them.")
    names = [name for name in data_cube.columns.tolist() if isinstance(name, str)]
    roles = assign_roles(
        names,
        {
            role: name
            for name, role in ROLE_OF_COLUMN.items()
            if name in names and role not in COORDINATE_ROLES
        },
    )
    if name_key(roles.get("time", YEAR)) != YEAR:
        del roles["time"]  # Only read_cube takes years from dates.
    added = {
        ROLES[role].column: name for role, name in roles.items() if ROLES[role].column not in names
    }
    data = (
        data_cube.assign(**{new: data_cube[old] for new, old in added.items()})
        if added
        else data_cube
    )
    return Cube(data if COUNT in data else data.assign(**{COUNT: 1}), roles=roles)


def with_weight(cube: Cube, weight: str) -> tuple[Cube, str]:
    """Give the cube and its own name for the column of row weights that a user named.

    If that column was taken for the count, as `n` would be, the counts come from another column
    instead, or are 1.
    """
    column = column_named(cube, weight)
    source = cube.roles.get("count")
    if source is None or column not in (COUNT, source):
        return cube, column
    kept = source if source != COUNT else "weight"
    others = candidates(
        "count", [name for name in cube.data.columns if name not in (COUNT, source)]
    )
    counts = cube.data[others[0]] if others else 1
    return replace(cube, data=cube.data.assign(**{kept: cube.data[COUNT], COUNT: counts})), kept


def in_periods(cube: Cube, length: int, years: tuple[int | None, int | None]) -> Cube:
    """Pool the years into periods of `length` years, without dropping any row.

    Periods start at the first of the chosen (first, last) `years`, or else at multiples of
    `length`. `year` then holds the first year of a row's period, and CALENDAR_YEAR its own year.
    """
    if length == 1 or YEAR not in cube.data or cube.data[YEAR].isna().all():
        return cube
    calendar = cube.data[YEAR]
    first, last = years
    earliest = int(calendar.min())
    latest = int(calendar.max())
    periods = Periods(
        length,
        origin=first or 0,
        first=earliest if first is None else max(first, earliest),
        last=latest if last is None else min(last, latest),
    )
    data = cube.data.assign(**{YEAR: periods.start_of(calendar), CALENDAR_YEAR: calendar})
    return replace(cube, data=data, periods=periods)


def calendar_years(data: pd.DataFrame) -> pd.Series:
    """Give each row's own year, even where the years were pooled into periods."""
    return data[CALENDAR_YEAR if CALENDAR_YEAR in data else YEAR]
