"""The reading of R's .rds, .rda and .RData files by rdata, which runs no code from them."""

import io
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType
from rdata.parser._xdr import ParserXDR

from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import known_names
from cubeci_core.reading.formats.containers import Opener
from cubeci_core.reading.formats.raw import RawColumn, RawTable, column_names, unnamed
from cubeci_core.reading.formats.typed_tables import column_of_values, row_number
from cubeci_core.support.errors import CubeError, listed, unknown
from cubeci_core.support.limits import (
    MAX_UNPACKED_BYTES,
    MEMORY_PER_BYTE,
    check_expanded,
)
from cubeci_core.support.work import Progress, silent

_TEXT = RObjectType.CHAR.value
_TEXTS = RObjectType.STR.value
_LIST = RObjectType.VEC.value
_BYTES_PER_VALUE = 8
_BYTES_PER_OBJECT = 700  # As rdata holds a text, a vector or a list.
_BYTES_BETWEEN_REPORTS = 2**20


class _Parser(ParserXDR):
    """A parser that reads each distinct text once, which takes a tenth of the time on a cube."""

    def __init__(self, content: bytes, max_bytes: int | None, progress: Progress) -> None:
        """Set up rdata's parser on the content, with a cache of texts and a limit on memory."""
        sized = {
            name: partial(self._sequence, build)
            for name, build in DEFAULT_ALTREP_MAP.items()
            if name.startswith(b"compact")
        }
        super().__init__(
            memoryview(b""),
            expand_altrep=True,
            altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sized},
        )
        self.file = io.BytesIO(content)
        self._content = content
        self._max_bytes = max_bytes or MAX_UNPACKED_BYTES
        self._progress = progress
        self._texts: dict[bytes, RObject] = {}
        self._expanded = 2 * len(content)
        self._reported = 0

    def parse_R_object(self, *arguments: Any, **options: Any) -> RObject:
        """Parse the next R object as rdata does, but take texts from the cache and count memory.

        Raise EOFError for a vector that claims to be longer than the file.
        """
        start = self.file.tell()
        if options.get("info_int") is None and start + 8 <= len(self._content):
            value_type, length = struct.unpack_from(">3xBi", self._content, start)
            if value_type in (_TEXT, _TEXTS, _LIST) and length > len(self._content) - start:
                raise EOFError("a vector runs past its end")
            if value_type == _TEXT:
                return self._text(start, start + 8 + max(length, 0))
        self._spend(_BYTES_PER_OBJECT)
        return super().parse_R_object(*arguments, **options)

    def _spend(self, size: int) -> None:
        """Count so many more bytes as used, and raise if that passes the limit."""
        self._expanded += size
        check_expanded(self._expanded, self._max_bytes)

    def _text(self, start: int, end: int) -> RObject:
        """Give the R text between two offsets, parsing each distinct one only once.

        Move the file on to `end`, and now and then report progress.
        """
        stored = self._content[start:end]
        if (text := self._texts.get(stored)) is None:
            self._spend(_BYTES_PER_OBJECT + 3 * len(stored))
            text = self._texts[stored] = super().parse_R_object()
        self.file.seek(end)
        if end > self._reported + _BYTES_BETWEEN_REPORTS:
            self._reported = end
            self._progress("Reading", end / len(self._content))
        return text

    def _sequence(self, build: Callable[[RObject], Any], state: RObject) -> Any:
        """Expand a compact sequence with `build`, after counting its memory against the limit.

        R stores 1:n in a few bytes, whatever n is.
        """
        self._spend(int(state.value[0]) * _BYTES_PER_VALUE * MEMORY_PER_BYTE)
        return build(state)


def r_tables(
    opener: Opener, max_bytes: int | None, progress: Progress = silent
) -> dict[str, RObject]:
    """Find every data frame in the file, by name.

    One inside a list, as in b3gbi's cubes, counts too.
    """
    with opener() as stream:
        content = stream.read()
    several = content.startswith(b"RDX")
    parser = _Parser(content, max_bytes, progress)
    parser.file.seek(7 if several else 2)
    try:
        top = parser.parse_all().object
    except (NotImplementedError, KeyError, RecursionError) as error:
        raise CubeError(
            "The R file holds something that cannot be read here, such as a function or a model."
            " Save the table alone, with saveRDS(table, file)."
        ) from error
    objects = _pairs(top) if several else {"": top}
    return {
        name or "data": table
        for key, value in objects.items()
        for name, table in _frames(key, value)
    }


def likeliest_table(tables: dict[str, RObject]) -> str:
    """Name the data frame with the most known column names, or raise if there is none."""
    if not tables:
        raise CubeError("The R file holds no data frame. Save the table with saveRDS(table, file).")
    return max(tables, key=lambda name: known_names(_names(tables[name])))


def read_r_file(
    opener: Opener, sheet: str | None, max_bytes: int | None, progress: Progress
) -> RawTable:
    """Read the data frame that `sheet` names in an R file, or else the likeliest one."""
    tables = r_tables(opener, max_bytes, progress)
    name = sheet or likeliest_table(tables)
    if sheet is not None and sheet not in tables:
        raise unknown("table", sheet, tables)
    simple = {
        title: column
        for title, vector in zip(
            column_names(_names(tables[name])), tables[name].value, strict=True
        )
        if (column := _column(vector)) is not None
    }
    row_names = _pairs(tables[name].attributes).get("row.names")
    if row_names and row_names.info.type is RObjectType.STR and (labels := _column(row_names)):
        simple = {unnamed(1): labels} | simple
    if len({len(column.codes) for column in simple.values()}) > 1:
        raise EOFError("its columns differ in length")
    others = [other for other in tables if other != name]
    note = f"Read the R table '{name}'." + (f" Other tables: {listed(others)}." if others else "")
    remarks = [
        Remark(
            f"The times in '{title}' name no zone, and are read as UTC. A record from 1 January can"
            " slip into the year before: save them with as.Date()."
        )
        for title, vector in zip(_names(tables[name]), tables[name].value, strict=True)
        if "POSIXct" in _classes(vector) and not any(_attribute_texts(vector, "tzone"))
    ]
    notes = [note]
    if lost := [title for title in column_names(_names(tables[name])) if title not in simple]:
        notes.append(f"Passed over lists or matrices in: {listed(lost)}.")
    return RawTable(list(simple), simple, row_number, notes, remarks=remarks)


def _frames(name: str, value: RObject) -> Iterator[tuple[str, RObject]]:
    """Yield each data frame in an R object with its name, looking into nested lists."""
    if value.info.type is not RObjectType.VEC:
        return
    if "data.frame" in _classes(value):
        yield name, value
        return
    for key, item in zip(_names(value), value.value, strict=False):
        yield from _frames(name if key == "data" else f"{name}${key}".lstrip("$"), item)


def _column(vector: RObject) -> RawColumn | None:
    """Read an R vector as a column of texts, or give None for a list or a matrix.

    Factors become their labels, dates and times are written out, and logicals are TRUE or FALSE.
    """
    attributes = _pairs(vector.attributes)
    classes = _classes(vector)
    if "dim" in attributes and np.prod(attributes["dim"].value[1:]) != 1:
        return None
    if "POSIXlt" in classes:  # As strptime gives: its seconds, minutes, hours, day, month and year.
        day, month, year = (_numbers(part) for part in vector.value[3:6])
        parts = pd.DataFrame({"year": year + 1900, "month": month + 1, "day": day})
        return column_of_values(pd.to_datetime(parts, errors="coerce"))
    if vector.info.type is RObjectType.STR:
        codes, _ = pd.factorize(np.fromiter(map(id, vector.value), np.int64, len(vector.value)))
        first = np.unique(codes, return_index=True)[1]
        texts = column_of_values(pd.Series([_text(vector.value[i]) for i in first], dtype=object))
        return replace(texts, codes=texts.codes[codes])
    if vector.info.type not in (RObjectType.INT, RObjectType.REAL, RObjectType.LGL):
        return None
    values = _numbers(vector)
    if "levels" in attributes:
        return column_of_values(
            values.map(dict(enumerate(_strings(attributes["levels"]), start=1)))
        )
    if "integer64" in classes:
        whole = pd.Series(np.asarray(vector.value).view(np.int64)).astype("Int64")
        return column_of_values(whole.mask(whole == np.iinfo(np.int64).min))
    if "Date" in classes:
        return column_of_values(pd.to_datetime(values, unit="D"))
    if "POSIXct" in classes:
        zone = _strings(attributes["tzone"])[0] if "tzone" in attributes else ""
        times = pd.to_datetime(values, unit="s", utc=True).dt.tz_convert(zone or "UTC")
        return column_of_values(times.dt.tz_localize(None))
    is_logical = vector.info.type is RObjectType.LGL
    return column_of_values(values.map({0: "FALSE", 1: "TRUE"}) if is_logical else values)


def _numbers(vector: RObject) -> pd.Series:
    """Give an R vector as floats, with NaN for NA."""
    return pd.Series(np.ma.filled(np.ma.asarray(vector.value).astype(np.float64), np.nan))


def _pairs(pairlist: RObject | None) -> dict[str, RObject]:
    """Turn an R pairlist into a dict."""
    values = {}
    while pairlist is not None and pairlist.info.type is RObjectType.LIST:
        if pairlist.tag is not None:
            symbol = pairlist.tag.referenced_object or pairlist.tag
            values[_text(symbol.value)] = pairlist.value[0]
        pairlist = pairlist.value[1]
    return values


def _attribute_texts(value: RObject, name: str) -> list[str]:
    """Give an R object's character attribute as texts, or [] if it has none of that name."""
    attribute = _pairs(value.attributes).get(name)
    return [] if attribute is None else _strings(attribute)


def _names(value: RObject) -> list[str]:
    """Give an R object's names."""
    return _attribute_texts(value, "names")


def _classes(value: RObject) -> list[str]:
    """Give an R object's classes."""
    return _attribute_texts(value, "class")


def _strings(vector: RObject) -> list[str]:
    """Give an R character vector as texts."""
    return list(map(_text, vector.value))


def _text(text: RObject) -> str:
    """Decode an R text as UTF-8, or else as Windows' Latin 1."""
    content: bytes = text.value or b""
    if not text.info.gp & CharFlags.LATIN1:
        with suppress(UnicodeError):
            return content.decode()
    return content.decode("cp1252", errors="replace")
