"""The joining of an archive's tables: occurrences with their events, or records with sites."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from cubeci_core.cube.roles import ROLES, candidates
from cubeci_core.cube.sampling.vocabulary import named_for_visits
from cubeci_core.reading.formats.containers import Opener
from cubeci_core.reading.formats.darwin_core import ArchivePart
from cubeci_core.reading.formats.raw import ColumnChoice, RawColumn, RawTable
from cubeci_core.reading.formats.text import read_text
from cubeci_core.support.arrays import BoolArray, IntArray
from cubeci_core.support.errors import CubeError, counted, listed
from cubeci_core.support.work import Progress

_MOST_JOINED_BYTES = 2**27  # For the columns that nothing asked for.
_MOST_PARENTS = 10


def read_archive(
    parts: Sequence[tuple[ArchivePart, Sequence[Opener]]],
    encoding: str | None,
    choose: ColumnChoice,
    max_bytes: int | None,
    progress: Progress,
) -> RawTable:
    """Read a Darwin Core Archive as one table of occurrences, filled in from their events.

    `parts` has each table's layout and files, the events first. `choose` picks the columns to read.
    An event without occurrences gets a blank row, and an occurrence without an event is an error.
    """
    if len(parts) == 1:
        return _read_part(*parts[0], encoding, choose, progress)
    headers = [_read_part(*part, encoding, lambda names: (), progress).names for part in parts]
    names = list(dict.fromkeys(chain(headers[1], headers[0], *headers[2:])))
    wanted = set(choose(names))
    keys = [own[part.id_position or 0] for own, (part, _) in zip(headers, parts, strict=True)]
    needed = {*wanted, *keys, "eventID", "parentEventID"}
    events, occurrences, *humboldt = (
        _read_part(*part, encoding, lambda _: needed, progress) for part in parts
    )
    event = _matching_rows(events.columns[keys[0]], occurrences.columns[keys[1]])
    if (event < 0).any():
        place = occurrences.locate(int(np.argmin(event)))
        raise CubeError(
            f"The occurrence on {place} belongs to no event of the archive. Download it again."
        )
    for described in humboldt:
        events = _with_rows_of(events, described, keys[0], keys[2])
    events, is_parent = _with_parents(events, keys[0])
    empty = np.flatnonzero(~is_parent & (np.bincount(event, minlength=events.rows) == 0))
    occurrences = _with_blank_rows(occurrences, events, empty)
    budget = min(max_bytes or _MOST_JOINED_BYTES, _MOST_JOINED_BYTES)
    asked = wanted if len(wanted) < len(names) else set()
    return _joined(occurrences, events, np.append(event, empty), asked, budget)


def with_sites(records: RawTable, sites: RawTable) -> RawTable:
    """Give each record its site's columns, and add a blank row for each site without records.

    The key is the first column of `sites`. Records that lack it are returned as they are.
    """
    key = sites.names[0]
    if key not in records.columns:
        return records
    site = _matching_rows(sites.columns[key], records.columns[key])
    idle = np.setdiff1d(np.arange(sites.rows), site)
    records = _with_blank_rows(records, sites, idle)
    site = np.append(site, idle)
    return _joined(records, _with_a_blank_end(sites), site, set(), _MOST_JOINED_BYTES // 8)


def _with_rows_of(events: RawTable, other: RawTable, key: str, other_key: str) -> RawTable:
    """Give each event the columns of the row of `other` whose `other_key` equals its `key`."""
    row = _matching_rows(other.columns[other_key], events.columns[key])
    return _joined(events, _with_a_blank_end(other), row, set(), _MOST_JOINED_BYTES // 8)


def _with_a_blank_end(table: RawTable) -> RawTable:
    """Append a blank row, so that the position −1 for "no match" picks blanks."""
    blank = RawColumn.constant("", 1)
    columns = {name: RawColumn.stacked([own, blank]) for name, own in table.columns.items()}
    return replace(table, columns=columns)


def _with_blank_rows(records: RawTable, visits: RawTable, empty: IntArray) -> RawTable:
    """Append a blank row to the records for each position `empty` in `visits`, with a note."""
    if not len(empty):
        return records
    blank = RawColumn.constant("", len(empty))
    rows = records.rows
    locate = records.locate
    note = f"Kept {counted(len(empty), 'event')} with no occurrence, as a row for each visit."
    return replace(
        records,
        columns={name: RawColumn.stacked([own, blank]) for name, own in records.columns.items()},
        notes=[*records.notes, note],
        locate=lambda row: locate(row) if row < rows else visits.locate(int(empty[row - rows])),
        empty_visits=len(empty),
    )


def _read_part(
    part: ArchivePart,
    openers: Sequence[Opener],
    encoding: str | None,
    choose: ColumnChoice,
    progress: Progress,
) -> RawTable:
    """Read one table of an archive, with its files one below the other.

    Add the copied columns and the default values that meta.xml declares.
    """

    def choose_in_file(names: list[str]) -> Collection[str]:
        """Choose among the file's and the declared columns, and add those that are copied."""
        every = list(dict.fromkeys([*names, *part.copies, *part.defaults]))
        return {*choose(every), *(names[position] for position in part.copies.values())}

    tables = [read_text(opener, encoding, choose_in_file, progress, part) for opener in openers]
    first = tables[0]
    ends = np.cumsum([table.rows for table in tables])
    if any(table.names != first.names for table in tables):
        raise CubeError(f"The archive's files {listed(part.files)} have different columns.")
    columns = {
        name: RawColumn.stacked([table.columns[name] for table in tables]) for name in first.columns
    }
    columns |= {term: columns[first.names[position]] for term, position in part.copies.items()}
    for term, text in part.defaults.items():
        default = RawColumn.constant(text, int(ends[-1]))
        if term in columns or term not in first.names:
            columns[term] = columns[term].filled_from(default) if term in columns else default

    def locate(row: int) -> str:
        """Name a row's line and file, as in "line 3 of 'event.txt'"."""
        file = int(np.searchsorted(ends, row, "right"))
        return (
            f"{tables[file].locate(row - ends[file] + tables[file].rows)} of '{part.files[file]}'"
        )

    names = list(dict.fromkeys([*first.names, *columns]))
    return replace(first, names=names, columns=columns, locate=locate, last_row=())


def _matching_rows(keys: RawColumn, wanted: RawColumn) -> IntArray:
    """Give for each row of `wanted` the first row of `keys` with the same text, or −1.

    An empty text matches nothing.
    """
    first = np.full(len(keys.texts), -1)
    first[keys.codes[::-1]] = np.arange(len(keys.codes))[::-1]
    row_of_text = pd.Series(first, pd.Index(keys.texts))[keys.texts.to_numpy() != ""]
    row_of_text = row_of_text[~row_of_text.index.duplicated()]
    return np.asarray(
        row_of_text.reindex(wanted.texts, fill_value=-1).to_numpy(np.int64)[wanted.codes]
    )


def _with_parents(events: RawTable, key: str) -> tuple[RawTable, BoolArray]:
    """Give the events with blanks filled from their ancestors, and a mask of the parents.

    `key` names the column of IDs if there is no eventID.
    """
    is_parent = np.zeros(events.rows, dtype=bool)
    if "parentEventID" not in events.columns:
        return events, is_parent
    ids = events.columns.get("eventID", events.columns[key])
    columns = events.columns
    parent = _matching_rows(ids, events.columns["parentEventID"])
    is_parent[parent[parent >= 0]] = True
    ancestor = np.where(parent >= 0, parent, np.arange(events.rows))
    for _ in range(_MOST_PARENTS.bit_length()):  # Each round looks twice as far back.
        columns = {name: own.filled_from(own.taking(ancestor)) for name, own in columns.items()}
        ancestor = ancestor[ancestor]
    return replace(events, columns=columns), is_parent


def _joined(
    own: RawTable, other: RawTable, row: IntArray, asked: set[str], budget: float
) -> RawTable:
    """Add the columns of `other` to `own`, whose row i takes row `row[i]` of `other`.

    A column that both have only gets its blanks filled. Columns that have no role and are not
    `asked` for are added smallest first, within `budget` bytes, and a note names the rest.
    """
    of_roles = {name for role in ROLES for name in candidates(role, other.names)}
    needed = {*asked, *of_roles, *named_for_visits(other.names), "deploymentStart", "deploymentEnd"}
    columns = dict(own.columns)
    skipped = []
    for name, column in sorted(other.columns.items(), key=lambda item: item[1].bytes_per_row):
        if name not in needed and (budget := budget - len(row) * column.bytes_per_row) < 0:
            skipped.append(name)
        elif name in columns:
            columns[name] = columns[name].filled_from(column.taking(row))
        else:
            columns[name] = column.taking(row)
    names = list(
        dict.fromkeys([*own.names, *(name for name in other.names if name not in skipped)])
    )
    notes = [f"Passed over large columns of the events: {listed(skipped)}."] if skipped else []
    in_order = {name: columns[name] for name in names if name in columns}
    return replace(own, names=names, columns=in_order, notes=[*own.notes, *notes], last_row=())
