"""The detection of a text file's character encoding."""

import codecs
import re
from typing import IO

from cubeci_core.reading.formats.alphabets import eastern_code_page
from cubeci_core.support.errors import CubeError, shortened

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac_roman", "cp850"),
    *("cp932", "gb18030", "cp949"),
]
_SAMPLE_BYTES = 2**16
# Western text has its accented letters among plain ones, and few other signs.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[^\W\d][^\x00-\x7fÀ-ÿŠšŽžŒœ’–—\xa0]+[^\W\d]")


def marked_encoding(start: bytes) -> str | None:
    """Give the encoding that a byte-order mark or UTF-16's zero bytes show, or None."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        high = start[offset::2]
        low = start[1 - offset :: 2]
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def checked_encoding(name: str) -> str:
    """Return an encoding's name, or raise a CubeError if Python does not know it."""
    try:
        b"a".decode(name, errors="ignore")
    except LookupError as error:
        raise CubeError(f"There is no encoding '{name}'. Try utf-8, cp1252 or cp1250.") from error
    return name


def guess_code_page(stream: IO[bytes]) -> str:
    """Find the likeliest legacy code page, judged by the words that are not plain ASCII.

    Raise if at least half of those are valid UTF-8, as the file is then mixed or damaged.
    """
    words: dict[bytes, None] = {}
    while sum(map(len, words)) < _SAMPLE_BYTES and (
        block := stream.read(2**20) + stream.readline(999)
    ):
        if not block.isascii():
            fields = re.split(rb'[\t\r\n,;"]', block)
            words.update(dict.fromkeys(field for field in fields if not field.isascii()))
    sample = b"\n".join(words)
    runs = re.findall(rb"[\x80-\xff]+", sample)
    valid = [run for run in runs if "\ufffd" not in run.decode(errors="replace")]
    if len(valid) >= len(runs) / 2:
        example = next(word for word in words if valid[0] in word).decode(errors="replace")
        raise CubeError(
            f"The file is partly UTF-8, as in '{shortened(example)}', and partly damaged"
            " or in another encoding. Save it again as CSV UTF-8, or name its encoding."
        )
    if page := eastern_code_page(sample):
        return page
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"  # Detectors often mistake a few Danish or French words for something else.

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
