"""What a Darwin Core Archive's meta.xml says of its tables."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import IO
from xml.etree import ElementTree

from cubeci_core.support.errors import CubeError

_MOST_BYTES = 2**20
_HUMBOLDT = "http://rs.tdwg.org/eco/terms/Event"
_MEASUREMENTS = re.compile(r"(?i)(MeasurementOrFacts?|Relev[eé])$")


@dataclass(frozen=True)
class ArchivePart:
    """One table of an archive, as meta.xml describes it."""

    files: Sequence[str]
    encoding: str
    separator: str
    quoted: bool
    quotes_are_assumed: bool  # meta.xml does not mention them, so the text guide's default holds.
    header_lines: int
    terms: Mapping[int, str]  # The columns' names, by position.
    id_position: int | None  # Of the column that joins it to the other part.
    copies: Mapping[str, int]  # The further terms of a column that has several.
    defaults: Mapping[str, str]  # For a term's blanks, or in place of a whole column.


def described_parts(meta: IO[bytes]) -> list[ArchivePart]:
    """List the tables to read, by a Darwin Core Archive's meta.xml, or [] without a main one.

    The main table comes first. If it is of events, the occurrences and any Humboldt table follow.
    """
    root = _parsed(meta)
    core = root.find("{*}core")
    if core is None:
        return []
    tables = [core, *root.findall("{*}extension")]
    of_occurrences = next(
        (table for table in tables if table.get("rowType", "").endswith("/Occurrence")), core
    )
    read = list(dict.fromkeys([core, of_occurrences]))
    if of_occurrences is not core:
        read += [table for table in tables if table.get("rowType") == _HUMBOLDT][:1]
    return list(map(_part, read))


def extension_files(meta: IO[bytes]) -> dict[str, bool]:
    """Map each extension's file in meta.xml to whether it is of measurements or relevés."""
    return {
        file: bool(_MEASUREMENTS.search(table.get("rowType", "")))
        for table in _parsed(meta).findall("{*}extension")
        for file in _part(table).files
    }


def _parsed(meta: IO[bytes]) -> ElementTree.Element:
    """Parse an archive's meta.xml into its root element, or raise if it declares entities."""
    content = meta.read(_MOST_BYTES)
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise CubeError("The archive's meta.xml declares entities, which it must not. Unpack it.")
    return ElementTree.fromstring(content)


def _part(table: ElementTree.Element) -> ArchivePart:
    """Read one table's files, separator and column names from its element in meta.xml."""
    terms: dict[int, str] = {}
    copies = {}
    defaults = {}
    for field in table.findall("{*}field"):
        term = re.split("[/#]", field.get("term", ""))[-1]
        if field.get("index") and terms.setdefault(int(field.attrib["index"]), term) != term:
            copies[term] = int(field.attrib["index"])
        if field.get("default"):
            defaults[term] = field.attrib["default"]
    ids = [key for tag in ("id", "coreid", "coreId") for key in table.findall("{*}" + tag)]
    separator = table.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    files = [(place.text or "").strip() for place in table.findall("{*}files/{*}location")]
    return ArchivePart(
        files=list(dict.fromkeys(map(posixpath.normpath, files or [""]))),
        encoding=table.get("encoding", "utf-8").lower(),
        separator=separator,
        quoted=table.get("fieldsEnclosedBy", '"') == '"',
        quotes_are_assumed="fieldsEnclosedBy" not in table.attrib,
        header_lines=int(table.get("ignoreHeaderLines") or 0),
        terms=terms,
        id_position=int(ids[0].get("index", 0)) if ids else None,
        copies=copies,
        defaults=defaults,
    )
