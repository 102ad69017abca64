"""Tables as CSV at full precision, in which a label stays text in a spreadsheet."""

import re
from pathlib import PurePosixPath

import pandas as pd

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NUMBER = r"-?\d+(?:\.\d+)?"  # Such as a southern ISEA3H code.
_OWN_TEXT = ("effect_code", "effect_code_coarse")


def csv_text(table: pd.DataFrame) -> str:
    """Write a table as CSV.

    A user's text that a spreadsheet would run as a formula gets an apostrophe before it.
    """
    safe = table.copy(deep=False)
    for name, column in table.items():
        if name not in _OWN_TEXT and not pd.api.types.is_numeric_dtype(column):
            labels = column.astype("category")
            texts = _defused(labels.cat.categories.to_series().astype("str"))
            safe[name] = texts.array.take(labels.cat.codes.to_numpy(), allow_fill=True)
    header = _defused(pd.Series(table.columns, dtype="str")).tolist()
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def _defused(texts: pd.Series) -> pd.Series:
    """Put an apostrophe before each text that a spreadsheet would take for a formula."""
    return texts.mask(texts.str.contains(_FORMULA) & ~texts.str.fullmatch(_NUMBER), "'" + texts)


def csv_for_excel(table: pd.DataFrame) -> bytes:
    """Write a table as the bytes of a CSV: in ASCII if it can be, or else UTF-8 with a BOM.

    Excel reads UTF-8 only after a byte-order mark, which ASCII is better off without.
    """
    text = csv_text(table)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def file_name(source: str, *parts: str) -> str:
    """Make a safe file name from the stem of `source` and more parts, the last being the suffix."""
    stem = PurePosixPath(source.replace("\\", "/")).stem[:80]
    return re.sub(r"[^\w.]+", "_", "_".join([stem, *parts[:-1]])).strip("._") + "." + parts[-1]
