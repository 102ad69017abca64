"""A RawTable becomes a Cube once each column is typed for its role."""

import re
from collections.abc import Collection, Mapping

import pandas as pd

from cubeci_core.cube.design import visit_columns
from cubeci_core.cube.making import OWN_PERIODS, coordinate_columns
from cubeci_core.cube.model import Cube, with_note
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
    name_key,
    role_named,
)
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.reading.conventions import STATUS
from cubeci_core.reading.formats.raw import NAMELESS_FIRST, RawTable, unnamed
from cubeci_core.reading.options import ReadOptions
from cubeci_core.reading.totals import without_total
from cubeci_core.support.errors import CubeError, listed

_FEW_COLUMNS = 12


def columns_to_read(only: Collection[str], options: ReadOptions, names: list[str]) -> list[str]:
    """Choose the columns that `only` names, and those that decide what they mean."""
    roles = assign_roles(names, dict(options.columns))
    known = {name_key(name): name for name in names}
    for role, name in roles.items():
        known |= {name_key(ROLES[role].column): name, role: known.get(role, name)}
    asked = {name_key(name) for name in only}
    if not re.fullmatch(r".+cellcode|mgrscode", name_key(roles.get("cell", ""))):
        # These may be fixed sites, whose visits and species decide a mean's notes.
        asked |= {*map(name_key, [TAXON, YEAR, *visit_columns(names)])}
    optional = {COUNT, *map(name_key, (YEAR, CELL, NAME, TAXON))}
    if options.wide or not asked <= {*known, *optional}:
        return names  # An error can then list every column.
    if options.grid:
        asked |= {
            *map(name_key, [YEAR, CELL, TAXON, *coordinate_columns(names)]),
            *COORDINATE_ROLES,
            *OWN_PERIODS,
        }
    if {
        name_key(TAXON),
        name_key(NAME),
        "taxon",
        "name",
        name_key(roles.get("name", "")),
    } & asked or options.grid:
        asked |= {"genus", name_key(NAME), *FINER_KEYS}
    asked |= {STATUS}
    chosen = {name for name in names if name_key(name) in asked or name in map(known.get, asked)}
    if "count" not in roles and ("taxon" not in roles or len(names) <= _FEW_COLUMNS):
        chosen |= set(names) - set(roles.values())  # One of them may be the count.
    if "cell" not in roles and not coordinate_columns(names):
        return names  # One of them may be the cell.
    return [name for name in names if name in chosen]


def to_cube(table: RawTable, options: ReadOptions, coded_cells: bool = False) -> Cube:
    roles = assign_roles(table.names, dict(options.columns))
    table = without_total(table, roles, options.decimal)
    if not any(len(column.codes) for column in table.columns.values()):
        raise CubeError("The table has a header but no rows. Check the file.")
    reader = ColumnReader(table, options.decimal, options.missing)
    chosen = {role_named(role) for role, _ in options.columns}
    # Without its year, a grid would add all years up.
    required = {*chosen, "count", *(["time"] if options.grid else [])}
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

    frame = pd.DataFrame(data, copy=False)
    if "count" not in roles:
        frame[COUNT] = 1
    is_counted = roles.get("count") in table.columns
    cube = Cube(
        frame,
        notes=[*table.notes, *_describe_roles(roles, table.names), *dict.fromkeys(reader.notes)],
        roles=roles,
        _first_negative=reader.first_negative(roles["count"]) if is_counted else "",
        file_columns=table.names,
    )
    for caution in table.cautions:
        cube = with_note(cube, caution)
    return cube


def _role_columns(
    reader: ColumnReader, roles: dict[str, str], required: set[str], coded_cells: bool
) -> dict[str, pd.Series]:
    """Read each role's column.

    A role that was only guessed from an unusual name is given up if its column does not fit.
    """
    read_as = {"time": reader.years, "count": reader.numbers, "uncertainty": reader.numbers}
    read_as |= dict.fromkeys(COORDINATE_ROLES, reader.as_it_comes)
    read_as["cell"] = reader.coded_key if coded_cells else reader.key
    data = {}
    for role, name in list(roles.items()):
        if name not in reader.table.columns:
            continue
        if role == "count" and (uncounted := reader.take_out(name, ["X", "x"])).any():
            data[UNCOUNTED] = pd.Series(uncounted)
        try:
            data[ROLES[role].column] = read_as.get(role, reader.key)(name)
        except CubeError as error:
            if role in required or is_standard(name):
                raise
            reader.notes.append(f"Not used as the {ROLES[role].title}: {error}")
            del roles[role]
    return data


def _is_padding(name: str, reader: ColumnReader) -> bool:
    """Say whether a column holds only row numbers from R or pandas, or is nameless and empty."""
    labels = reader.labels[name].dropna()
    position = reader.table.names.index(name) + 1
    if name not in (unnamed(position), *NAMELESS_FIRST):
        return False
    if labels.empty:
        return True
    numbered = len(labels) == len(reader.table.columns[name].codes) and labels.str.isdigit().all()
    if numbered:
        reader.notes.append("Ignored a nameless column of row numbers.")
    return bool(numbered)


def _describe_roles(roles: Mapping[str, str], names: list[str]) -> list[str]:
    notes = []
    if roles:
        pairs = ", ".join(f"{role} = '{name}'" for role, name in roles.items())
        notes.append(f"Column roles: {pairs}.")
    if "count" in roles:
        rivals = [name for name in names if name.startswith(f"{roles['count']} (")]
        rivals += [name for name in candidates("count", names) if name not in roles.values()]
        if rivals:
            notes.append(f"The count is '{roles['count']}', though it could be: {listed(rivals)}.")
    return notes
