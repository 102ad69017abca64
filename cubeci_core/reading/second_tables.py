"""The search for a second table beside or below the first, which must not go unnoticed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import ROLES, name_key
from cubeci_core.reading.columns import OtherColumnsNeededError
from cubeci_core.reading.formats.header import NUMBER, filled_cells
from cubeci_core.reading.formats.raw import RawTable, unnamed
from cubeci_core.support.errors import CubeError, listed
from cubeci_core.support.messages import Setting

_ROLE_OF_SPELLING = {
    spelling: "taxon" if role == "name" else role
    for role in ("time", "cell", "taxon", "name", "count")
    for spelling in ROLES[role].spellings
}
# These limits keep the search for a second header from slowing a large cube.
_MOST_COLUMNS = 60
_MOST_TEXTS = 2000
_MOST_HEADERS = 50


def with_one_table(table: RawTable) -> RawTable:
    """Raise if a file plainly holds two tables. Otherwise give it, with a remark if it may."""
    _refuse_second_header(table)
    second = _beyond_a_gap(table) or _with_the_same_roles(table.names)
    if not second:
        return table
    fact = f"The columns {listed(second)} may be a second table, whose rows are not added."
    remedy = "If so, move them below the first table, and delete their header."
    return replace(table, remarks=[*table.remarks, Remark(fact, remedy)])


def _role(name: str) -> str | None:
    """Give the role that a column's name usually stands for, if any."""
    return _ROLE_OF_SPELLING.get(name_key(name.split(" (")[0]))


def _roles(names: Iterable[str]) -> set[str]:
    """Give the roles that these column names usually stand for."""
    return {role for name in names if (role := _role(name))}


def _beyond_a_gap(table: RawTable) -> list[str]:
    """List the named columns to the right of an empty, nameless one, or give [].

    Raise if they repeat the roles of those on its left, as a second table does.
    """
    gaps = [i for i, name in enumerate(table.names) if name == unnamed(i + 1)]
    nameless = {table.names[i] for i in gaps}
    for gap in gaps[:_MOST_COLUMNS]:
        left = [name for name in table.names[:gap] if name not in nameless]
        right = [name for name in table.names[gap:] if name not in nameless]
        if len(left) < 2 or len(right) < 2:
            continue
        if table.names[gap] not in table.columns:
            raise OtherColumnsNeededError
        if (table.columns[table.names[gap]].texts.fillna("").str.strip() != "").any():
            continue
        shared = _roles(left) & _roles(right)
        if len(shared) >= 2 and shared & {"taxon", "count"}:
            raise CubeError(
                f"The file has two tables side by side: the second has {listed(right)}."
                " Move the second below the first, and delete its header."
            )
        return right
    return []


def _with_the_same_roles(names: list[str]) -> list[str]:
    """List the columns that repeat the first ones' names or roles in the same order, or []."""
    roles = [_role(name) for name in names[:_MOST_COLUMNS]]
    for width in range(2, len(roles) // 2 + 1):
        first = roles[:width]
        second = names[width : 2 * width]
        same_names = list(map(name_key, names[:width])) == list(map(name_key, second))
        same_roles = first == roles[width : 2 * width] and len(set(first) - {None}) >= 2
        if same_names or (same_roles and ("count" in first or width > 2)):
            return second
    return []


def _refuse_second_header(table: RawTable) -> None:
    """Raise if a row of the data is mostly column names, and so begins a second table."""
    for row in _rows_with_a_heading(table):
        if len(table.columns) < len(table.names):
            raise OtherColumnsNeededError
        texts = [column.texts.iloc[column.codes[row]] for column in table.columns.values()]
        cells = filled_cells([text for text in texts if isinstance(text, str)])
        own = set(map(name_key, table.names))
        headings = {cell for cell in cells if _role(cell) or name_key(cell) in own}
        has_numbers = any(map(NUMBER.fullmatch, cells))
        if len(headings) >= max(2, len(cells) / 2) and (not has_numbers or len(headings) > 2):
            raise CubeError(
                f"A second table begins on {table.locate(row)}, with the headings"
                f" {listed(cells)}. Put its rows under the first table's columns and delete its"
                " header, or read it alone with ",
                Setting("header-row", "N"),
                ".",
            )


def _rows_with_a_heading(table: RawTable) -> list[int]:
    """List the positions of rows with a value such as "year" that is rare in its column.

    The value is a usual name of a role, or the column's own name.
    """
    rows: set[int] = set()
    for name in list(table.columns)[:_MOST_COLUMNS]:
        column = table.columns[name]
        if len(column.texts) > _MOST_TEXTS:
            continue
        # Plain Python is quicker than pandas for so few texts.
        headings = {*_ROLE_OF_SPELLING, name_key(name)}
        texts = column.texts.to_numpy(object, na_value="")
        keys = (text.lower().replace(" ", "").replace("_", "").replace(".", "") for text in texts)
        is_heading = [len(key) > 1 and key in headings for key in keys]
        if any(is_heading):
            positions = np.flatnonzero(np.array(is_heading)[column.codes])
            if len(positions) <= _MOST_HEADERS:
                rows.update(positions.tolist())
    return sorted(rows)[:_MOST_HEADERS]
