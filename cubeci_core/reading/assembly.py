"""The assembly of a Cube from a RawTable, with each column typed for its role."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial

import numpy as np
import pandas as pd

from cubeci_core.cube.column_names import is_named_for
from cubeci_core.cube.making import OWN_PERIODS, coordinate_columns
from cubeci_core.cube.model import Cube, Remark, with_note
from cubeci_core.cube.roles import (
    CELL,
    COORDINATE_ROLES,
    COUNT,
    FINER_KEYS,
    NAME,
    ROLES,
    TAXON,
    UNCOUNTED,
    YEAR,
    assign_roles,
    candidates,
    is_standard,
    is_standard_cube,
    name_key,
    role_named,
)
from cubeci_core.cube.sampling.places import names_sites
from cubeci_core.cube.sampling.visits import chosen_visit_columns
from cubeci_core.cube.sampling.vocabulary import named_for_visits
from cubeci_core.cube.sources import SOURCES
from cubeci_core.reading.columns import BadValuesError, ColumnReader
from cubeci_core.reading.conventions import STATUS, STUDY
from cubeci_core.reading.copies import RECORD_IDS, with_copies_handled
from cubeci_core.reading.formats.raw import NAMELESS_FIRST, RawTable, unnamed
from cubeci_core.reading.missing_codes import are_missing_codes, missing_code_remarks
from cubeci_core.reading.options import ReadOptions
from cubeci_core.reading.repeats import without_repeats
from cubeci_core.reading.role_choice import choose_roles, describe_roles, refuse_side_by_side
from cubeci_core.reading.spellings import with_one_spelling, with_one_spelling_of_sites
from cubeci_core.reading.values import COVER_CLASS
from cubeci_core.reading.year_columns import with_year_rows, year_columns
from cubeci_core.reading.years import TwoDigitYearsError, read_years, with_excel_dates
from cubeci_core.support.arrays import BoolArray
from cubeci_core.support.errors import CubeError, counted
from cubeci_core.support.limits import check_expanded
from cubeci_core.support.messages import Message
from cubeci_core.support.room import BYTES_PER_VALUE, ask_for_room

_COLUMNS_OF_A_SURVEY = 40

ROW_NUMBERS_IGNORED = "Ignored a nameless column of row numbers."


def columns_to_read(only: Collection[str], options: ReadOptions, names: list[str]) -> list[str]:
    """Choose which of a file's columns to read: those in `only`, and those they depend on.

    All are read where any column might turn out to matter, as in a matrix or where a role is not
    clear from the names.
    """
    roles = assign_roles(names, dict(options.columns))
    known = {name_key(name): name for name in names}
    for role, name in roles.items():
        known |= {name_key(ROLES[role].column): name, role: known.get(role, name)}
    asked = {name_key(name) for name in only}
    optional = {COUNT, *map(name_key, (YEAR, CELL, NAME, TAXON))}
    if options.drop_copies:
        return names
    if options.wide or year_columns(names) or not asked <= {*known, *optional}:
        return names  # An error can then list every column.
    if "cell" not in roles and not coordinate_columns(names):
        return names  # One of them may be the cell.
    is_plain = {"time", "taxon", "count"} <= set(roles) and not names_sites(roles.get("cell", ""))
    if not {"time", "taxon"} <= set(roles) or (not is_plain and len(names) <= _COLUMNS_OF_A_SURVEY):
        return names  # Any of them may have a role by its values, or tell visits apart.
    asked |= {name_key(name) for _, name in options.columns}
    if not re.fullmatch(r".+cellcode|mgrscode", name_key(roles.get("cell", ""))):
        # This is no cube from GBIF. It may have totals, repeated rows, or fixed sites.
        asked |= {*map(name_key, [TAXON, YEAR, *named_for_visits(names)]), *RECORD_IDS}
        asked |= {key for key in known if "subspecies" in key or STUDY.fullmatch(key)}
    if options.grid:
        asked |= {*map(name_key, [YEAR, CELL, TAXON, *coordinate_columns(names)])}
        asked |= {*COORDINATE_ROLES, *OWN_PERIODS}
    if asked & {name_key(TAXON), name_key(NAME), "taxon", "name", name_key(roles.get("name", ""))}:
        asked |= {"genus", name_key(NAME), name_key(TAXON), *FINER_KEYS}
    asked |= {STATUS}.union(*(source.columns for source in SOURCES.values()))
    chosen = {name for name in names if name_key(name) in asked or name in map(known.get, asked)}
    for role, name in roles.items():
        if name in chosen:  # Its rivals' values may fit better.
            chosen |= set(candidates(role, names))
    if "count" not in roles:
        chosen |= {name for name in names if is_named_for("count", name)}
    return [name for name in names if name in chosen]


def to_cube(
    table: RawTable, options: ReadOptions, max_bytes: int | None, coded_cells: bool = False
) -> Cube:
    """Make a Cube of a raw table: tidy its rows, choose the roles, and type each column.

    Without a column of counts, each row counts 1. `coded_cells` makes the cells a categorical.
    Raise if the table is empty or too large, or if a role's values are bad.
    """
    table = _with_rows_tidied(table, options, max_bytes)
    if max_bytes:
        _check_typed_size(table, max_bytes)
    reader = ColumnReader(table, options.decimal, options.missing)
    with_excel_dates(reader)
    roles, passed_over = choose_roles(reader, dict(options.columns))
    reader.remarks += passed_over
    data = _typed_columns(reader, roles, options, coded_cells)

    is_counted = roles.get("count") in table.columns
    first_negative = reader.first_negative(roles["count"]) if is_counted else ""
    if is_counted and (first_negative or not is_standard_cube(roles)):
        reader.remarks += missing_code_remarks(reader, roles["count"], options)
    cube = Cube(
        data,
        notes=[*table.notes, *describe_roles(roles, table.names), *dict.fromkeys(reader.notes)],
        roles=roles,
        _first_negative=first_negative,
        file_columns=table.names,
        left_out=table.left_out,
        choices=tuple((role_named(role), name) for role, name in options.columns),
        likely_copies=table.likely_copies,
    )
    chosen_visit_columns(cube)  # It refuses a column that the table lacks.
    for remark in (*table.remarks, *reader.remarks):
        cube = with_note(cube, remark)
    return cube


def _with_rows_tidied(table: RawTable, options: ReadOptions, max_bytes: int | None) -> RawTable:
    """Leave out totals and other repeats, handle copies, and turn columns of years into rows.

    Raise if the file has two tables side by side, or if no row is left.
    """
    refuse_side_by_side(table.names)
    by_name = assign_roles(table.names, dict(options.columns))
    table = without_repeats(table, by_name, options.decimal)
    table = with_copies_handled(table, by_name, options)
    table = with_year_rows(table, options, max_bytes)
    if not table.rows:
        raise CubeError("The table has a header but no rows. Check the file.")
    return table


def _check_typed_size(table: RawTable, max_bytes: int) -> None:
    """Raise if the table would be too large once typed, and reserve memory for short numbers."""
    row_size = sum(column.bytes_per_row for column in table.columns.values())
    check_expanded(table.rows * row_size, max_bytes)
    # Room is reckoned from a file's size, and a digit takes far more in memory than there.
    digits = sum(column.texts.str.len().max() <= 2 for column in table.columns.values())
    ask_for_room(BYTES_PER_VALUE * table.rows * digits)


def _typed_columns(
    reader: ColumnReader, roles: dict[str, str], options: ReadOptions, coded_cells: bool
) -> pd.DataFrame:
    """Build a cube's data: the roles' columns under the cube's own names, and then the others.

    Without a column of counts, each row counts 1. A guessed role whose values do not fit is deleted
    from `roles`. `coded_cells` makes the cells a categorical.
    """
    table = reader.table
    chosen = {role_named(role) for role, _ in options.columns}
    required = {*chosen, "count"}
    if options.grid:  # Without its year, a grid would add all years up.
        required.add("time")
    data = _role_columns(reader, roles, required, coded_cells)
    renamed = [name for role, name in roles.items() if role in chosen or is_standard(name)]
    reserved = {
        role.column for name, role in ROLES.items() if name in roles or name not in COORDINATE_ROLES
    }
    for name in table.columns:
        if name == roles.get("time") and reader.is_finer_than_years(name):
            data["period" if name_key(name) == YEAR else name] = reader.text(name)
        elif name not in renamed and (options.wide or not _is_padding(name, reader)):
            data[f"{name} (file)" if name in reserved else name] = reader.as_it_comes(name)
    if not data:
        raise CubeError("The table's columns are all empty. Check the file.")
    if "count" not in roles:
        data[COUNT] = pd.Series(np.ones(table.rows, np.int64))
    if table.empty_visits:
        data[COUNT] = data[COUNT].mask(data[COUNT].index >= table.rows - table.empty_visits)
    return pd.DataFrame(data, copy=False)


def _role_columns(
    reader: ColumnReader, roles: dict[str, str], required: set[str], coded_cells: bool
) -> dict[str, pd.Series]:
    """Read each role's column, under the cube's name for it.

    Species and sites first get one spelling each, in `reader`. UNCOUNTED is added if a count is an
    X or the like, and `coded_cells` makes the cells a categorical. Bad values raise in a `required`
    role or a column named as in GBIF's cubes. Any other such role is deleted from `roles`, with a
    note.
    """
    read_as: dict[str, Callable[[str], pd.Series]] = {
        "time": partial(read_years, reader),
        "count": reader.numbers,
        "uncertainty": reader.numbers,
    }
    read_as |= dict.fromkeys(COORDINATE_ROLES, reader.as_it_comes)
    read_as["cell"] = reader.coded_key if coded_cells else reader.key
    data: dict[str, pd.Series] = {}
    bad: list[BadValuesError] = []
    for name in {roles.get("name"), roles.get("taxon")} & set(reader.table.columns):
        if name and not re.search(r"key$|id$", name_key(name)):
            with_one_spelling(reader, name)
    with_one_spelling_of_sites(reader, roles)
    for role, name in list(roles.items()):
        if name not in reader.table.columns:
            continue
        if role == "count" and (uncounted := _presences(reader, roles)).any():
            data[UNCOUNTED] = pd.Series(uncounted)
        try:
            data[ROLES[role].column] = read_as.get(role, reader.key)(name)
        except CubeError as error:
            is_needed = role in required or is_standard(name)
            if is_needed and isinstance(error, BadValuesError):
                bad.append(error)
            elif is_needed or isinstance(error, TwoDigitYearsError):
                raise
            else:
                reason = Message(f"Not used as the {ROLES[role].title}: ", error.message)
                reader.notes.append(reason)
                del roles[role]
    if bad:
        bad += _codes_as_bad_values(reader, roles)
        faults = [fault for error in bad for fault in error.faults]
        raise BadValuesError(faults, [value for error in bad for value in error.values])
    return data


def _codes_as_bad_values(reader: ColumnReader, roles: Mapping[str, str]) -> list[BadValuesError]:
    """Make an error for the count's codes such as −99, in a list that is empty without any.

    They are reported beside other bad values, so that one answer mends all.
    """
    name = roles.get("count", "")
    if name not in reader.table.columns or not (codes := are_missing_codes(reader, name)).any():
        return []
    labels = reader.labels[name]
    fault = f"These look like codes for a missing count: {reader.occurrences(name, labels, codes)}."
    return [BadValuesError([fault], labels[codes].tolist())]


def _is_padding(name: str, reader: ColumnReader) -> bool:
    """Say whether a column is nameless, and empty or of row numbers. The latter adds a note."""
    labels = reader.labels[name].dropna()
    position = reader.table.names.index(name) + 1
    if name not in (unnamed(position), *NAMELESS_FIRST):
        return False
    if labels.empty:
        return True
    numbered = len(labels) == len(reader.table.columns[name].codes) and labels.str.isdigit().all()
    if numbered:
        reader.notes.append(ROW_NUMBERS_IGNORED)
    return bool(numbered)


def _presences(reader: ColumnReader, roles: Mapping[str, str]) -> BoolArray:
    """Mark the rows of a species that was seen but not counted, and add a remark to `reader`.

    Their count is an X, a cover class or a blank, and is made missing in `reader.labels`. In a
    table that writes its zeros, blanks are not marked, as there nobody counted.
    """
    name = roles["count"]
    blank = reader.blanks(name)
    crosses = reader.take_out(name, "[Xx]")
    classes = reader.take_out(name, COVER_CLASS)
    uncounted = crosses | classes
    marks = [mark for mark, rows in (("X", crosses), ("a cover class", classes)) if rows.any()]
    if roles.get("taxon") in reader.table.columns and blank.any():
        species = roles["taxon"]
        blank &= reader.table.columns[species].rows_with(reader.labels[species].notna())
        if blank.any() and not reader.labels[name].str.fullmatch(r"0([.,]0*)?").any():
            uncounted = uncounted | blank
            marks = [*marks, "blank"]
    if marks:
        text = (
            f"A count that is {' or '.join(marks)}, in {counted(uncounted.sum(), 'row')}, is a "
            f"presence without a number: it counts for richness and range, but not for abundance."
        )
        reader.remarks.append(Remark(text))
    return uncounted
