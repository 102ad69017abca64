"""This module reads what a Darwin Core Archive's meta.xml says of its tables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import IO
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from cubeci_core.reading.formats.raw import RawTable
from cubeci_core.support.errors import CubeError

_MOST_BYTES = 2**20


@dataclass(frozen=True)
class ArchivePart:
    file: str
    encoding: str
    separator: str
    quoted: bool
    header_lines: int
    terms: Mapping[int, str]  # The columns' names, by position.
    id_position: int | None  # Of the column that joins it to the other part.


def described_parts(meta: IO[bytes]) -> list[ArchivePart]:
    """Give the core; and where that holds sampling events, the table of their occurrences too."""
    content = meta.read(_MOST_BYTES)
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise CubeError("The archive's meta.xml declares entities, which it must not. Unpack it.")
    root = ElementTree.fromstring(content)
    core = root.find("{*}core")
    if core is None:
        return []
    tables = [core, *root.findall("{*}extension")]
    of_occurrences = next((t for t in tables if t.get("rowType", "").endswith("/Occurrence")), core)
    return [_part(table) for table in dict.fromkeys([core, of_occurrences])]


def _part(table: ElementTree.Element) -> ArchivePart:
    named = (field for field in table.findall("{*}field") if field.get("index"))
    ids = [*table.findall("{*}id"), *table.findall("{*}coreid")]
    separator = table.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    return ArchivePart(
        file=(table.findtext("{*}files/{*}location") or "").strip(),
        encoding=table.get("encoding", "utf-8").lower(),
        separator=separator,
        quoted=table.get("fieldsEnclosedBy", "" if separator == "\t" else '"') == '"',
        header_lines=int(table.get("ignoreHeaderLines", 0)),
        terms={int(f.attrib["index"]): re.split("[/#]", f.get("term", ""))[-1] for f in named},
        id_position=int(ids[0].attrib["index"]) if ids else None,
    )


def with_events(events: RawTable, occurrences: RawTable, ids: tuple[str, str]) -> RawTable:
    """Give each occurrence with the columns of its event, where it has none of that name itself."""
    event_ids, own_ids = events.columns[ids[0]], occurrences.columns[ids[1]]
    row_of_text = pd.Series(
        np.arange(len(event_ids.codes)), event_ids.texts.array.take(event_ids.codes)
    )
    row_of_text = row_of_text[~row_of_text.index.duplicated()]
    event = row_of_text.reindex(own_ids.texts).fillna(-1).to_numpy(np.int64)[own_ids.codes]
    if (event < 0).any():
        place = occurrences.locate(int(np.argmin(event)))
        raise CubeError(
            f"The occurrence on {place} belongs to no event of the archive. Download it again."
        )
    added = {
        name: replace(column, codes=column.codes[event])
        for name, column in events.columns.items()
        if name not in occurrences.names
    }
    return replace(
        occurrences, names=[*occurrences.names, *added], columns=occurrences.columns | added
    )
