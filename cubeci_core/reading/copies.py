"""Copies: rows that equal an earlier one in every column, or that repeat its record's ID."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import is_standard_cube, match_name, name_key, role_named
from cubeci_core.reading.columns import OtherColumnsNeededError
from cubeci_core.reading.formats.raw import RawTable
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.arrays import BoolArray, IntArray, distinct
from cubeci_core.support.errors import counted, unknown
from cubeci_core.support.messages import Message, Setting

RECORD_IDS = (
    *("gbifid", "occurrenceid", "observationid", "recordid", "recordkey"),
    "globaluniqueidentifier",
)
_PASTED_ROWS = 5  # So many copies in the order of their originals are no accident.


def with_copies_handled(
    table: RawTable, roles: Mapping[str, str], options: ReadOptions
) -> RawTable:
    """Leave out copied rows if `options.drop_copies`, and otherwise add a remark on them.

    A copy repeats a record's ID, or equals an earlier row in every column. Unless they are to be
    dropped, a cube from GBIF is not searched, and equal rows count only in a table with counts.
    """
    chosen = [name for role, name in options.columns if role_named(role) == "id"]
    is_settled = chosen == [""]
    if not options.drop_copies and (is_settled or is_standard_cube(roles)):
        return table
    ids = _id_columns(table, chosen)
    copies = np.zeros(table.rows, dtype=bool)
    repeated = []
    for name in ids:
        if (of_id := _repeats_of_id(table, name, roles) & ~copies).any():
            copies |= of_id
            repeated.append(f"'{name}'")
    was_pasted = False
    # Without a count, equal rows are how a list says that there were several.
    if options.drop_copies or "count" in roles or "individualcount" in map(name_key, table.names):
        original = _first_equal_row(table, list(table.columns))
        is_equal = original != np.arange(table.rows)
        if is_equal.any() and len(table.columns) < len(table.names):
            raise OtherColumnsNeededError
        was_pasted = _were_pasted(table, original, roles)
        copies |= is_equal
    if not copies.any():
        return table
    how = f"with the {' or '.join(repeated)} of" if repeated else "equal in every column to"
    what = f"{counted(copies.sum(), 'row')} {how} an earlier one"
    places = table.places(copies)
    if options.drop_copies:
        keep = {"drop_copies": False, "columns": (*options.columns, ("id", ""))}
        remark = Remark(f"Left out {what}: {places}.", action="Keep them", changes=keep)
        return table.without_rows(copies, "Copies", remark)
    remedy = Message("If they are copies, leave them out with ", Setting("drop-copies"), ".")
    remark = Remark(
        f"The table has {what}: {places}.", remedy, "Leave them out", {"drop_copies": True}
    )
    clause = f"{what} may be copied" if repeated or was_pasted else ""
    return replace(table, remarks=[*table.remarks, remark], likely_copies=clause)


def _id_columns(table: RawTable, chosen: list[str]) -> list[str]:
    """List the columns of record IDs: those `chosen`, or else those with a usual name.

    An empty name chooses none, and an unknown one raises.
    """
    if not chosen:
        return [name for name in table.columns if name_key(name) in RECORD_IDS]
    columns = []
    for name in filter(None, chosen):
        if (column := match_name(name, table.names)) is None:
            raise unknown("column", name, table.names)
        columns.append(column)
    return columns


def _first_equal_row(table: RawTable, names: list[str]) -> IntArray:
    """Give for each row the position of the first row with the same texts in these columns."""
    kind, _ = distinct((table.columns[name].codes.astype(np.int64) for name in names), table.rows)
    first = np.empty(table.rows, dtype=np.int64)
    first[kind[::-1]] = np.arange(table.rows)[::-1]
    return first[kind]


def _repeats_of_id(table: RawTable, name: str, roles: Mapping[str, str]) -> BoolArray:
    """Mark the rows that repeat an earlier row's ID in a column, and its roles' values too.

    The ID alone is not enough, since two sources may both count from 1.
    """
    ids = table.columns[name]
    has_id = ids.rows_with(~ids.texts.str.strip().isin(["", "NA"]))
    # With few distinct values, the column numbers something larger than a record.
    if len(ids.texts) == table.rows or 3 * len(ids.texts) < has_id.sum():
        return np.zeros(table.rows, dtype=bool)
    if not set(roles.values()) <= set(table.columns):
        raise OtherColumnsNeededError
    individuals = filter(None, [match_name("individualcount", list(table.columns))])
    original = _first_equal_row(table, [name, *roles.values(), *individuals])
    return np.asarray(has_id & (original != np.arange(table.rows)))


def _were_pasted(table: RawTable, original: IntArray, roles: Mapping[str, str]) -> bool:
    """Say whether equal rows look pasted, and not equal by chance.

    `original` gives each row's first equal row. They look pasted if they come as a block, or if no
    other rows differ in nothing but their count.
    """
    is_copy = original != np.arange(table.rows)
    if not 0 < is_copy.mean() <= 0.5:  # With more, the table repeats its rows as a rule.
        return False
    follows = is_copy[1:] & is_copy[:-1] & (np.diff(original) == 1)
    in_blocks = np.bincount(np.cumsum(~follows), follows)
    if in_blocks[in_blocks >= _PASTED_ROWS - 1].sum() >= is_copy.sum() / 2:
        return True
    if roles.get("count") not in table.columns:
        return False
    others = [name for name in table.columns if name != roles["count"]]
    repeats = _first_equal_row(table, others) != np.arange(table.rows)
    counts = table.columns[roles["count"]].codes
    usual_share = np.bincount(counts).max() / table.rows
    chance_of_equal_counts = usual_share ** is_copy.sum()
    return bool(repeats.sum() == is_copy.sum() and chance_of_equal_counts < 0.01)
