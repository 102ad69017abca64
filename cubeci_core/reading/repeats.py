"""Rows that only repeat others, and must not be counted: totals, and shared sightings."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import name_key
from cubeci_core.cube.sources import SOURCES, Source
from cubeci_core.reading.columns import ColumnReader, OtherColumnsNeededError
from cubeci_core.reading.formats.raw import RawColumn, RawTable
from cubeci_core.support.arrays import BoolArray, distinct, sum_by
from cubeci_core.support.errors import counted
from cubeci_core.support.messages import Message, Setting

_TOTAL = (
    r"(?i)\s*(grand |overall |sub-?)?"
    r"(totals?|sum|summe|gesamt|totaal|totale|totalt|i alt|celkem|razem|all species)"
    r"( (count|birds|individuals|of all species|all species))?\s*:?\s*"
)


def without_repeats(table: RawTable, roles: Mapping[str, str], decimal: str | None) -> RawTable:
    """Leave out the rows that repeat others: totals, pictures of one event, shared checklists."""
    table = _without_totals(table, roles, decimal)
    for source in SOURCES.values():
        if level := table.column_for(source.level):
            table = _without_media(table, source, level, roles)
        if group := table.column_for(source.shared_by):
            copies = _copies(table, group, roles)
            rows = counted(copies.sum(), "row")
            text = f"Left out {rows} that repeat a shared checklist, by '{group}'."
            table = table.without_rows(copies, "Copies of a shared checklist", text)
    return table


def _without_totals(table: RawTable, roles: Mapping[str, str], decimal: str | None) -> RawTable:
    """Leave out rows of totals, with a remark: those called "Total", or a bare closing sum.

    Raise OtherColumnsNeededError if the last row may be one, and some columns were not read.
    """
    last = dict(zip(table.names, table.last_row, strict=False))
    closing = [name for name, text in last.items() if re.fullmatch(_TOTAL, text)]
    filled = [name for name, text in last.items() if text.strip()]
    only_a_count = filled == [roles.get("count")] and len(last) > 1
    if (closing or only_a_count) and len(table.columns) < len(table.names):
        raise OtherColumnsNeededError
    if only_a_count and not closing:
        is_last = np.arange(table.rows) == table.rows - 1
        if table.rows >= 3 and _add_up_to_the_rest(table, is_last, roles, decimal):
            place = table.locate(table.rows - 1)
            text = f"Left out {place}, which holds only the total of the counts above it."
            return table.without_rows(is_last, "Totals", text)
    labelled = [roles[role] for role in ("name", "taxon", "time", "cell") if role in roles]
    for name in dict.fromkeys([*closing[:1], *labelled]):
        if name in table.columns:
            table = _without_rows_called_total(table, name, roles, decimal, name in closing)
    return table


def _without_rows_called_total(
    table: RawTable, name: str, roles: Mapping[str, str], decimal: str | None, closes: bool
) -> RawTable:
    """Leave out the rows that say "Total" or the like in a column, with a remark.

    Rows that could be of a place, and do not add up to the rest, stay and only get the remark. But
    a lone such row always goes if it is the table's last, as `closes` says.
    """
    column = table.columns[name]
    words = column.texts.str.fullmatch(_TOTAL)
    if not words.any() or not (marked := column.rows_with(words)).any():
        return table
    word = column.texts[words].iloc[0].strip()
    rows = int(marked.sum())
    if closes and rows == 1:
        text = f"Left out the closing row '{word}', on {table.locate(table.rows - 1)}."
        return table.without_rows(marked, "Totals", text)
    fact = f"{counted(rows, 'row')} {'has' if rows == 1 else 'have'} '{word}' in '{name}'"
    # No species or year is called that, but a place could be.
    is_no_place = name in (roles.get("name"), roles.get("taxon"), roles.get("time"))
    if is_no_place or _add_up_to_the_rest(table, marked, roles, decimal):
        return table.without_rows(marked, "Totals", f"Left out as totals: {fact}.")
    remedy = Message("If they sum up other rows, use ", Setting("drop", f"{name}={word}"), ".")
    return replace(table, remarks=[*table.remarks, Remark(f"{fact}.", remedy)])


def _add_up_to_the_rest(
    table: RawTable, marked: BoolArray, roles: Mapping[str, str], decimal: str | None
) -> bool:
    """Say whether the marked rows' counts add up to those of all the others."""
    if roles.get("count") not in table.columns:
        return False
    counts = ColumnReader(table, decimal).as_it_comes(roles["count"])
    return counts.dtype != "str" and bool(np.isclose(counts[marked].sum(), counts[~marked].sum()))


def _without_media(
    table: RawTable, source: Source, level: str, roles: Mapping[str, str]
) -> RawTable:
    """Leave out a camera's rows for single pictures, which repeat the rows of their events.

    The column `level` says "media" for those. An event of only pictures keeps each species' highest
    count. In a table of only pictures, those of no event become presences.
    """
    levels = table.columns[level]
    media = levels.rows_with(levels.texts.str.lower() == "media")
    dropped = media & (not media.all())
    is_loose = media
    if event := table.column_for("eventid"):
        ids = table.columns[event]
        is_loose = media & ids.rows_with(ids.texts.str.strip().isin(["", "NA"]))
        described = np.isin(ids.codes, ids.codes[~media]) | is_loose
        repeats = _copies(table, event, roles, table.column_for(source.picture))
        dropped = np.where(described, dropped, media & repeats)
    if (is_loose & ~dropped).any():
        table = _as_presences(table, is_loose, roles)
    rows = counted(dropped.sum(), "row")
    text = f"Left out {rows} whose '{level}' is media, as they repeat the animals of an event."
    return table.without_rows(dropped, "Pictures of an event", text)


def _as_presences(table: RawTable, pictures: BoolArray, roles: Mapping[str, str]) -> RawTable:
    """Replace the counts of the rows marked as `pictures` with an X, and add a remark."""
    columns = dict(table.columns)
    if (count := roles.get("count")) in columns:
        both = RawColumn.stacked([columns[count], RawColumn.constant("X", table.rows)])
        columns[count] = both.taking(np.arange(table.rows) + table.rows * pictures)
    remark = Remark(
        f"Pictures of no event cannot be added up, as several show the same animal: "
        f"{counted(pictures.sum(), 'row')}.",
        "For counts, export the observations by event, or give each picture its eventID.",
    )
    return replace(table, columns=columns, remarks=[*table.remarks, remark])


def _copies(
    table: RawTable, group: str, roles: Mapping[str, str], part: str | None = None
) -> BoolArray:
    """Mark all but the row with the highest count, of each species in a checklist or event.

    `group` names the column of those, and its blank rows are never marked. Rows with the same value
    in the column `part`, such as a picture, are added up, and stay or go together.
    """
    names = [
        group,
        roles.get("taxon"),
        *(column for column in table.columns if "subspecies" in name_key(column)),
    ]
    keys = [table.columns[name].codes.astype(np.int64) for name in names if name in table.columns]
    sighting, _ = distinct(keys, table.rows)
    version = np.arange(table.rows)
    if part:
        parts = table.columns[part]
        own = np.where(parts.rows_with(parts.texts == ""), len(parts.texts) + version, parts.codes)
        version = distinct([sighting, own], table.rows)[0]
    sizes = np.ones(table.rows)
    if roles.get("count") in table.columns:
        counts = table.columns[roles["count"]]
        sizes = pd.to_numeric(counts.texts, errors="coerce").fillna(0).to_numpy()[counts.codes]
    totals = pd.Series(sum_by(version, sizes)[version])
    largest = totals.groupby(sighting).transform("idxmax").to_numpy()
    groups = table.columns[group]
    grouped = groups.rows_with(~groups.texts.str.strip().isin(["", "NA"]))
    return np.asarray((version != version[largest]) & grouped)
