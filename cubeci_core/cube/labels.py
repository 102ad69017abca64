"""Group labels as text, and the matching of a user's text with them."""

import unicodedata

import pandas as pd

from cubeci_core.cube.model import column_title
from cubeci_core.support.errors import unknown


def label_text(value: object) -> str:
    """Write a label as a user would type it: 2020, whether it is stored as 2020 or 2020.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def sorted_labels(column: pd.Series) -> list[str]:
    """Write a column's distinct values as text, in the order of the values."""
    return [label_text(value) for value in sorted(column.dropna().unique().tolist())]


def find_values(column: pd.Series, wanted: list[str]) -> list[object]:
    """Give the column's value that each wanted text names, and raise for an unknown text.

    Letter case is ignored where no value matches exactly.
    """
    exact = {label_text(value): value for value in column.dropna().unique().tolist()}
    loose = {text.casefold(): value for text, value in exact.items()}
    values = []
    for text in map(tidy, wanted):
        if text not in exact and text.casefold() not in loose:
            raise unknown(column_title(str(column.name)), text, sorted(exact))
        values.append(exact.get(text, loose[text.casefold()]))
    return values


def label_keys(labels: pd.DataFrame, between: str = "\x1f") -> list[str]:
    """Join each row's labels with `between` into a text in which 2020, 2020.0 and "2020" agree."""
    columns = [map(label_text, column.tolist()) for _, column in labels.items()]
    return [between.join(key) for key in zip(*columns, strict=True)] or [""] * len(labels)


def tidy(text: str) -> str:
    """Put a text into Unicode's composed form, without blank or invisible ends."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip().strip("\ufeff\u200b")


def species_title(name: str) -> str:
    """Give a species' name as it is, but a bare number as "Species 12", so it reads as a name."""
    return f"Species {name}" if name.isdecimal() else name
