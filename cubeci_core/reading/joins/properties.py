"""The properties of outlines that make groups, with their names first."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cubeci_core.cube.labels import label_text, tidy
from cubeci_core.reading.joins.addition import in_one_case
from cubeci_core.reading.joins.keys import names_row_numbers

UNNAMED = "unnamed"
_BLANKS = (UNNAMED, "NA")  # The second is how GADM writes a gap.
_FOR_NAMES = re.compile(r"(?i)name|naam|navn|namn|nimi|nazwa|nazev|label|(^|_)nom(bre|e)?($|_)")
_FOR_OTHER_NAMES = re.compile(r"(?i)^(varname|nl_name)_\d$")  # GADM's variants, and local scripts.
_CODE = re.compile(r"[^a-z]*[\d._][^a-z]*|[A-Z]{1,3}|[A-Z]{2}-[A-Z]+|\S*\d{3}\S*")


@dataclass(frozen=True)
class Properties:
    """The labels by which a file's outlines can be grouped."""

    labels: pd.DataFrame  # A row for each outline. The column that names them best is the first.
    texts: list[str]  # The columns that the file holds as text.

    @classmethod
    def of(cls, rows: Sequence[dict[str, Any]], ids: Sequence[object], file: str) -> "Properties":
        """Make columns of labels from the outlines' texts and varying whole numbers, best first.

        If none of those varies, ids or measurements tell the outlines apart. Without any text, a
        column named after the `file` says "inside".
        """
        given = pd.DataFrame(list(rows), index=range(len(rows)), dtype=object)
        texts: dict[str, pd.Series] = {}
        numbers: dict[str, pd.Series] = {}
        last_resorts: dict[str, pd.Series] = {}
        for title, values in given.items():
            name = tidy(str(title))
            kind = pd.api.types.infer_dtype(values, skipna=True)
            if kind == "string":
                texts[name] = in_one_case(_labels(values))
            elif (labels := _labels(values)).nunique() > 1:
                is_measure = any(isinstance(value, float) and value % 1 > 0 for value in values)
                if is_measure or names_row_numbers(name):
                    last_resorts[name] = labels
                else:
                    numbers[name] = labels
        if len(ids) and "id" not in texts | numbers:
            last_resorts["id"] = _labels(pd.Series(list(ids), dtype=object))
        columns = texts | numbers
        if all(labels.nunique() < 2 for labels in columns.values()):
            telling = [name for name, labels in last_resorts.items() if labels.nunique() > 1]
            telling.sort(key=lambda name: not (name == "id" or names_row_numbers(name)))
            columns |= {name: last_resorts[name] for name in telling[:1]}
        if not texts and file not in columns:
            texts[file] = columns[file] = pd.Series("inside", given.index, dtype="str")
        order = sorted(columns, key=lambda name: _merit(name, columns[name]), reverse=True)
        return cls(pd.DataFrame({name: columns[name] for name in order}), list(texts))


def _labels(values: pd.Series) -> pd.Series:
    """Write a property's values as tidy texts, with UNNAMED for a blank or nested one."""

    def label(value: object) -> str:
        """Write one value as tidy text, or give UNNAMED if it is blank, NaN or nested."""
        if not isinstance(value, str | int | float) or value != value:
            return UNNAMED
        # JSON can spell half of a character, which no file of results could hold.
        return tidy(label_text(value)).encode(errors="replace").decode() or UNNAMED

    return pd.Series([label(value) for value in values], dtype="str")


def _holds_codes(name: str, labels: pd.Series) -> bool:
    """Say whether a property is mostly codes such as DK01, or is one of GADM's other names."""
    filled = labels[~labels.isin(_BLANKS)].head(1000)
    codes = sum(bool(_CODE.fullmatch(text[:100])) for text in filled)
    return bool(_FOR_OTHER_NAMES.match(name)) or 2 * codes >= len(filled)


def _merit(name: str, labels: pd.Series) -> tuple[bool, bool, bool, int]:
    """Give a property's sort key as a name for the outlines, where higher is better.

    Its items are: whether it varies, holds words and not codes, and is called a name, and then its
    number of distinct labels.
    """
    distinct = labels[~labels.isin(_BLANKS)].nunique()
    return distinct > 1, not _holds_codes(name, labels), bool(_FOR_NAMES.search(name)), distinct


def redundant_columns(labels: pd.DataFrame) -> list[str]:
    """Name the columns that add nothing to the first: constants, and codes for the same regions."""
    first, *others = labels.columns
    has_names = labels[first].nunique() > 1 and not _holds_codes(first, labels[first])
    redundant = []
    for name in others:
        filled = labels.loc[~labels[name].isin(_BLANKS), [first, name]].drop_duplicates()
        is_alias = filled[first].is_unique and filled[name].is_unique
        is_constant = labels[name].nunique() == 1 and has_names
        if is_constant or (is_alias and _holds_codes(name, labels[name])):
            redundant.append(name)
    return redundant
