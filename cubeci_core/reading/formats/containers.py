"""The telling of a file's format by its content, and the opening of archives down to a table."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal, TypeAlias

from cubeci_core.cube.model import Remark
from cubeci_core.cube.sources import SOURCES
from cubeci_core.reading.formats.darwin_core import ArchivePart, described_parts, extension_files
from cubeci_core.support.errors import CubeError, listed
from cubeci_core.support.limits import check_unpacked

FileLike: TypeAlias = str | Path | bytes | IO[bytes] | IO[str]
Opener: TypeAlias = Callable[[], AbstractContextManager[IO[bytes]]]

_MAX_NESTING = 3
_USUAL_PACKING = 20  # Of workbooks, Parquet and R files.
_GZIP_BEST_RATIO = 1032
_PACKINGS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh\d1AY&SY"),
    "xz": re.compile(rb"\xfd7zXZ"),
}
_R_MARKS = (b"RDX2\nX\n", b"RDX3\nX\n", b"X\n\0\0\0")
_TABLE_SUFFIXES = {
    ".csv",
    ".tsv",
    ".parquet",
    ".xlsx",
    ".xls",
    ".ods",
    ".gz",
    ".zip",
    ".rds",
    ".rda",
    ".rdata",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ABOUT_THE_DATA = re.compile(r"(?i)(headings|citations?|readme|licen[cs]e|metadata)\.")
_ABUNDANCE = re.compile(rb"(?i)abund|\bcounts?\b|densit|cover|biomass|individu|number of|quantity")
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"<!DOCTYPE html": "a web page",
}


_Format: TypeAlias = Literal["text", "parquet", "workbook", "r"]


@dataclass(frozen=True)
class Payload:
    """An unpacked file's format, a function that opens it, and notes on the unpacking."""

    format: _Format
    open: Opener
    notes: tuple[str, ...] = ()
    parts: Sequence[tuple[ArchivePart, Sequence[Opener]]] = ()  # Of a Darwin Core Archive.
    open_sites: Opener | None = None  # A table beside it that describes its sites.
    remarks: Sequence[Remark] = ()


def unpack(source: FileLike, max_bytes: int | None = None) -> Payload:
    """Open any compression and archives around a table, and give its format and opener.

    Raise if it unpacks to over `max_bytes`, is nested too deep, or holds no single table.
    """
    opener = _opener(source)
    notes: tuple[str, ...] = ()
    sites = None
    for _ in range(_MAX_NESTING + 1):
        with opener() as stream:
            start = stream.read(16)
        if packing := next((name for name, mark in _PACKINGS.items() if mark.match(start)), None):
            _check_packed_size(opener, packing, max_bytes)
            opener = partial(_open_packed, opener, packing)
            notes = (*notes, f"Unpacked from {packing}.")
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            if parts := _archive_parts(opener, max_bytes):
                files = " and ".join(f"'{file}'" for part, _ in parts for file in part.files)
                notes = (*notes, f"Read {files} from the Darwin Core Archive.")
                return _with_extension_notes(Payload("text", parts[0][1][0], notes, parts), opener)
            member = _zip_member(opener, max_bytes)
            if member is None:
                return Payload("workbook", opener, notes)
            sites = _sites_beside(opener, member)
            opener = partial(_open_member, opener, member)
            notes = (*notes, f"Read '{member}' from the zip archive.")
        else:
            return Payload(_plain_format(start), opener, notes, open_sites=sites)
    raise CubeError("The file is an archive within archives. Unpack it and use the table itself.")


def read_bytes(source: FileLike) -> bytes:
    """Give all the bytes of a path, an open file or bytes, without unpacking them."""
    with _opener(source)() as stream:
        return stream.read()


def zip_members(content: bytes, max_bytes: int | None) -> dict[str, Opener]:
    """Give an opener for each visible member of a zip, by name, or {} if it is no zip."""
    if not content.startswith(b"PK\x03\x04"):
        return {}
    opener = _opener(content)
    names = _member_names(opener, max_bytes)
    return {name: partial(_open_member, opener, name) for name in names}


def _opener(source: FileLike) -> Opener:
    """Make a function that opens a path, some bytes or an open file anew each time.

    An open file or a pipe is read into memory at once. Raise if the source cannot be read.
    """
    if isinstance(source, str | Path):
        path = Path(source).expanduser()
        try:
            if path.is_file():
                path.open("rb").close()
                return lambda: path.open("rb")
            source = path.read_bytes()  # A pipe can be read only once.
        except OSError as error:
            raise CubeError(f"Cannot open '{path}': {error.strerror}. Check the path.") from error
    if not isinstance(source, bytes) and not hasattr(source, "read"):
        raise CubeError("The source must be a path, bytes, an open file or a DataFrame.")
    content = source if isinstance(source, bytes) else source.read()
    return partial(io.BytesIO, content.encode() if isinstance(content, str) else content)


def _plain_format(start: bytes) -> _Format:
    """Name the format of an unpacked file from its first bytes, with "text" as the default.

    Raise for an empty file, and for a known format that cannot be read, such as PDF.
    """
    if not start:
        raise CubeError("The file is empty. Save or download it again.")
    if start.startswith(b"PARE") and not start[4:].isascii():
        raise CubeError("The Parquet file is encrypted. Save a copy without encryption.")
    for mark, name in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise CubeError(f"The file is {name}, not a table. Use CSV, Excel, Parquet or a zip.")
    if re.match(rb"(RD[AB][23]\r?\n)?[AB]\r?\n([23]\r?\n\d|[\2\3]\0\0\0)", start):
        raise CubeError(
            "The R file was saved as ASCII or in a machine's own format. Save the table again with"
            " saveRDS(table, file)."
        )
    if start.startswith(_R_MARKS):
        return "r"
    if start.startswith(b"PAR1"):
        return "parquet"
    return "workbook" if start.startswith(b"\xd0\xcf\x11\xe0") else "text"


@contextmanager
def _open_packed(opener: Opener, packing: str) -> Iterator[IO[bytes]]:
    """Open a gzip, bzip2 or xz file as a stream of its unpacked bytes."""
    module: Any = {"gzip": gzip, "bzip2": bz2, "xz": lzma}[packing]
    with opener() as packed, module.open(packed) as stream:
        yield stream


@contextmanager
def _open_member(opener: Opener, member: str) -> Iterator[IO[bytes]]:
    """Open one member of a zip archive as a stream of bytes."""
    with opener() as packed, zipfile.ZipFile(packed) as archive, archive.open(member) as stream:
        yield stream


def _check_packed_size(opener: Opener, packing: str, max_bytes: int | None) -> None:
    """Raise if a gzip, bzip2 or xz file unpacks to over `max_bytes`.

    These formats do not record their size, so a file that could be too large is measured.
    """
    if max_bytes is None:
        return
    with opener() as packed:
        if packing == "gzip" and packed.seek(0, io.SEEK_END) * _GZIP_BEST_RATIO <= max_bytes:
            return
    with _open_packed(opener, packing) as stream:
        while stream.read(2**20):
            check_unpacked(stream.tell(), max_bytes)


def _members(opener: Opener, max_bytes: int | None) -> list[zipfile.ZipInfo]:
    """List a zip's members, or raise if it is encrypted or too large."""
    with opener() as packed, zipfile.ZipFile(packed) as archive:
        members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members), max_bytes)
    if any(member.flag_bits & 1 for member in members):
        raise CubeError("The zip archive is encrypted. Unpack it with its password first.")
    return members


def _archive_parts(opener: Opener, max_bytes: int | None) -> list[tuple[ArchivePart, list[Opener]]]:
    """List a Darwin Core Archive's tables, each with the openers of its files.

    Give [] for any other zip, and raise if meta.xml names a file that is missing.
    """
    names = _member_names(opener, max_bytes)
    meta = _meta_among(names)
    if meta is None or _WORKBOOK_PARTS & set(names):
        return []
    with _open_member(opener, meta) as stream:
        parts = described_parts(stream)
    members = [[meta.removesuffix("meta.xml") + file for file in part.files] for part in parts]
    if absent := set().union(*members) - set(names):
        raise CubeError(
            f"The archive's meta.xml names '{absent.pop()}', which it lacks. Download it again."
        )
    return [
        (part, [partial(_open_member, opener, name) for name in files])
        for part, files in zip(parts, members, strict=True)
    ]


def _member_names(opener: Opener, max_bytes: int | None) -> list[str]:
    """List the names of a zip's members that are not hidden, or raise as `_members` does."""
    return [
        member.filename for member in _members(opener, max_bytes) if not _is_hidden(member.filename)
    ]


def _meta_among(names: list[str]) -> str | None:
    """Give the path of a Darwin Core Archive's meta.xml among a zip's members, or None."""
    return next((name for name in names if PurePosixPath(name).name == "meta.xml"), None)


def _with_extension_notes(payload: Payload, opener: Opener) -> Payload:
    """Add a note on each unread extension of an archive, or a remark if it has abundances."""
    names = _member_names(opener, None)
    meta = _meta_among(names) or ""
    with _open_member(opener, meta) as stream:
        files = extension_files(stream)
    read = {file for part, _ in payload.parts for file in part.files}
    for file, may_hold_counts in files.items():
        member = meta.removesuffix("meta.xml") + file
        if member not in names or file in read:
            continue
        with _open_member(opener, member) as stream:
            has_abundances = may_hold_counts and _ABUNDANCE.search(stream.read(2**22))
        if has_abundances:
            remark = Remark(
                f"The archive seems to have abundances in its extension '{file}', which is not"
                " read.",
                "To use them, add them to the occurrences as a column.",
            )
            payload = replace(payload, remarks=[*payload.remarks, remark])
        else:
            note = f"The extension '{file}' is not read."
            payload = replace(payload, notes=(*payload.notes, note))
    return payload


def _zip_member(opener: Opener, max_bytes: int | None) -> str | None:
    """Name the zip's one table, or give None if the zip is itself a workbook.

    A known source's records are preferred, and a readme or such is the last resort. Raise if there
    is no file, or several equally likely.
    """
    members = _members(opener, max_bytes)
    if _WORKBOOK_PARTS & {member.filename for member in members}:
        return None
    names = [
        entry.filename for entry in members if not entry.is_dir() and not _is_hidden(entry.filename)
    ]
    tables = [name for name in names if PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES]
    patterns = [source.table_in_zip for source in SOURCES.values() if source.table_in_zip]
    records = [
        name
        for name in names
        if any(re.fullmatch(pattern, PurePosixPath(name).name) for pattern in patterns)
    ]
    data = [name for name in tables if not _ABOUT_THE_DATA.match(PurePosixPath(name).name)]
    tables = records or data or tables or names
    if not tables:
        raise CubeError("The zip archive is empty. Download or pack it again.")
    if len(tables) > 1:
        raise CubeError(
            f"The zip archive holds several files ({listed(tables)}). Unpack it and use the cube."
        )
    return tables[0]


def _sites_beside(opener: Opener, member: str) -> Opener | None:
    """Give an opener for the table of sites that a source puts beside `member`, or None."""
    path = PurePosixPath(member)
    names = {entry.filename for entry in _members(opener, None)}
    for source in SOURCES.values():
        if source.sites_in_zip and re.fullmatch(source.table_in_zip, path.name):
            sites = str(path.with_name(source.sites_in_zip))
            return partial(_open_member, opener, sites) if sites in names else None
    return None


def _is_hidden(name: str) -> bool:
    """Say whether a zip's member is a system's litter, such as a dot file or __MACOSX."""
    parts = PurePosixPath(name.replace("\\", "/").lower()).parts
    litter = ("__macosx", "thumbs.db", "desktop.ini")
    return any(part.startswith((".", "~$")) or part in litter for part in parts)


def unpacked_size(source: FileLike, most: int) -> int:
    """Give the size in bytes of a file's unpacked table, but never more than `most`.

    For a workbook, Parquet or an R file, it is taken as 20 times the file's. Raise for an
    archive whose size is found to be over `most` on opening it.
    """
    payload = unpack(source, most)
    size = 0
    for opener in [opener for _, openers in payload.parts for opener in openers] or [payload.open]:
        with opener() as stream:
            while size < most and (block := stream.read(2**20)):
                size += len(block)
    return min(most, size if payload.format == "text" else size * _USUAL_PACKING)
