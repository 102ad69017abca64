"""What a file is, judged by its content, and the way to the table inside it."""

import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Literal, TypeAlias, cast

from cubeci_core.support.errors import CubeError, listed
from cubeci_core.support.limits import check_unpacked

FileLike: TypeAlias = str | Path | bytes | IO[bytes] | IO[str]
Opener: TypeAlias = Callable[[], AbstractContextManager[IO[bytes]]]

_MAX_NESTING = 3
_GZIP_BEST_RATIO = 1032
_TABLE_SUFFIXES = {".csv", ".tsv", ".parquet", ".xlsx", ".xls", ".ods", ".gz", ".zip"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"RDX3\n": "an R data file",
    b"<!DOCTYPE html": "a web page",
}


@dataclass(frozen=True)
class Payload:
    kind: Literal["text", "parquet", "workbook"]
    open: Opener
    notes: tuple[str, ...] = ()


def unpack(source: FileLike, max_bytes: int | None = None) -> Payload:
    opener = _opener(source)
    notes: tuple[str, ...] = ()
    for _ in range(_MAX_NESTING + 1):
        with opener() as stream:
            start = stream.read(16)
        if start.startswith(b"\x1f\x8b"):
            _check_gzip_size(opener, max_bytes)
            opener, notes = partial(_open_gzip, opener), (*notes, "Unpacked from gzip.")
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            member = _zip_member(opener, max_bytes)
            if member is None:
                return Payload("workbook", opener, notes)
            opener = partial(_open_member, opener, member)
            notes = (*notes, f"Read '{member}' from the zip archive.")
        else:
            return Payload(_plain_kind(start), opener, notes)
    raise CubeError("The file is an archive within archives. Unpack it and use the table itself.")


def _opener(source: FileLike) -> Opener:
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


def _plain_kind(start: bytes) -> Literal["text", "parquet", "workbook"]:
    if not start:
        raise CubeError("The file is empty. Save or download it again.")
    if start.startswith(b"PARE") and not start[4:].isascii():
        raise CubeError("The Parquet file is encrypted. Save a copy without encryption.")
    for mark, name in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise CubeError(f"The file is {name}, not a table. Use CSV, Excel, Parquet or a zip.")
    if start.startswith(b"PAR1"):
        return "parquet"
    return "workbook" if start.startswith(b"\xd0\xcf\x11\xe0") else "text"


@contextmanager
def _open_gzip(opener: Opener) -> Iterator[IO[bytes]]:
    with opener() as packed, gzip.GzipFile(fileobj=packed) as stream:
        yield cast(IO[bytes], stream)


@contextmanager
def _open_member(opener: Opener, member: str) -> Iterator[IO[bytes]]:
    with opener() as packed, zipfile.ZipFile(packed) as archive, archive.open(member) as stream:
        yield stream


def _check_gzip_size(opener: Opener, max_bytes: int | None) -> None:
    """gzip records its size only modulo 4 GB, so a file that could be too large is measured."""
    if max_bytes is None:
        return
    with opener() as packed:
        if packed.seek(0, io.SEEK_END) * _GZIP_BEST_RATIO <= max_bytes:
            return
    with _open_gzip(opener) as stream:
        while stream.read(2**20):
            check_unpacked(stream.tell(), max_bytes)


def _zip_member(opener: Opener, max_bytes: int | None) -> str | None:
    """The archive's one table, or None if the archive is itself a workbook."""
    with opener() as packed, zipfile.ZipFile(packed) as archive:
        members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members), max_bytes)
    if any(member.flag_bits & 1 for member in members):
        raise CubeError("The zip archive is encrypted. Unpack it with its password first.")
    if _WORKBOOK_PARTS & {member.filename for member in members}:
        return None
    names = [m.filename for m in members if not m.is_dir() and not _is_hidden(m.filename)]
    tables = [name for name in names if PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES]
    tables = tables or names
    if not tables:
        raise CubeError("The zip archive is empty. Download or pack it again.")
    if len(tables) > 1:
        raise CubeError(
            f"The zip archive holds several files ({listed(tables)}). Unpack it and use the cube."
        )
    return tables[0]


def _is_hidden(name: str) -> bool:
    parts = PurePosixPath(name.replace("\\", "/").lower()).parts
    litter = ("__macosx", "thumbs.db", "desktop.ini")
    return any(part.startswith((".", "~$")) or part in litter for part in parts)
