"""A matrix's columns of counts, told from those that describe its samples."""

import numpy as np
import pandas as pd

from cubeci_core.cube.column_names import describes_the_sample, is_body_measure, is_named_for
from cubeci_core.cube.model import Cube
from cubeci_core.cube.profile import Profile
from cubeci_core.cube.roles import PLURAL_ROLES, TAXON, YEAR, may_measure
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.cube.sampling.visits import free_columns
from cubeci_core.reading.formats.raw import NAMELESS_FIRST
from cubeci_core.reading.subtotals import subtotal_columns
from cubeci_core.reading.values import COVER_CLASS, is_identifier
from cubeci_core.support.arrays import BoolArray, FloatArray

ENTRY = rf"\d+([.,]\d+)?|[-–—.]|{COVER_CLASS}"
_ABSENT = ("-", "–", "—", ".")
_FEW_ROWS = 20
_TWO_WORDS = r"[A-ZÀ-Þ][a-zß-ÿ]+[ ._-][A-Za-zÀ-ÿ]{3,}([^A-Za-zÀ-ÿ\d_].*)?"


def numeric_columns(cube: Cube) -> list[str]:
    """List the columns of numbers or cover classes that have no role and could be amounts."""
    names = [name for name in free_columns(cube) if name not in row_names(cube)]
    names = [name for name in names if name != cube.roles.get("time") and may_measure(name)]
    return [name for name in names if _holds_entries(cube.data[name])]


def count_columns(cube: Cube, in_rows: bool) -> list[str]:
    """List the columns that hold a matrix's counts. With species `in_rows`, they are its sites.

    These are its numeric columns, less those that the user set aside. Unless the user has said that
    those are all, columns named for the weather, the effort or the visit are left out too.
    """
    others = {name for role, name in cube.choices if role in PLURAL_ROLES}
    names = [name for name in numeric_columns(cube) if name not in others]
    if cube.is_settled("other"):
        return names
    # Sites may well be called plot 1 and plot 2, but these words alone number the visits.
    of_visits = [] if in_rows else vocabulary.named_for_visits(names)
    return [name for name in names if not describes_the_sample(name) and name not in of_visits]


def find_odd_columns(data: pd.DataFrame, names: list[str]) -> list[str]:
    """List the columns that may be no counts, since they are unlike most of the others.

    Such a column stands out by its decimals, by a short lower-case name, or by an odd name and no
    zero or blank.
    """
    values = np.column_stack([cell_values(data[name].head(1000))[0] for name in names])
    never_absent = (values > 0).all(axis=0)
    has_decimals = np.asarray((np.nan_to_num(values) % 1 > 0).any(axis=0))
    titles = pd.Series(names, dtype="str")
    is_plain = titles.str.fullmatch(r"[a-z][a-z\d_.]*").to_numpy()
    is_short = ~titles.str.fullmatch(_TWO_WORDS).to_numpy()

    def stands_out(marked: BoolArray) -> BoolArray:
        """Keep the marks if under 40% of the columns have one, and otherwise clear them all."""
        return np.asarray(marked & (marked.mean() < 0.4))

    odd_name = stands_out(is_plain) | stands_out(is_short)
    odd = stands_out(has_decimals) | (odd_name & never_absent) | (stands_out(is_plain) & is_short)
    return [name for name, is_odd in zip(names, odd, strict=True) if is_odd]


def _holds_entries(column: pd.Series) -> bool:
    """Say whether a column holds only what a matrix's cells can: counts or cover classes."""
    if column.dtype != "str":
        return column.dtype.kind in "if" and bool(column.notna().any())
    first = column.head(50)
    if not first.dropna().str.fullmatch(ENTRY).all() or is_identifier(str(column.name), first):
        return False
    return bool(column.notna().any() and column.dropna().str.fullmatch(ENTRY).all())


def cell_values(column: pd.Series) -> tuple[FloatArray, BoolArray]:
    """Give a matrix column's numbers, and a mask of its cover classes such as + or r.

    A dash is 0. A blank or a cover class is NaN.
    """
    if column.dtype != "str":
        return column.to_numpy(np.float64, na_value=np.nan), np.zeros(len(column), dtype=bool)
    texts = column.mask(column.isin(_ABSENT), "0").str.replace(",", ".")
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    return numbers, column.str.fullmatch(COVER_CLASS).to_numpy(bool)


def row_names(cube: Cube) -> list[str]:
    """List the nameless first columns that hold row names from R or pandas: one or none."""
    return [name for name in NAMELESS_FIRST if name in cube.data]


def row_labels(cube: Cube) -> str | None:
    """Name the column of unique texts that labels a matrix's rows, or give None.

    That is the row names, or else the first column without a role.
    """
    for name in [*row_names(cube), *free_columns(cube)[:1]]:
        labels = cube.data[name]
        if labels.dtype == "str" and labels.is_unique and not _holds_entries(labels):
            return name
    return None


def species_in(cube: Cube) -> str | None:
    """Say where a matrix has its species: "rows", "columns", or None if it could be either."""
    if TAXON in cube.data:
        return "rows"
    labels = row_labels(cube)
    names = pd.Series(numeric_columns(cube), dtype="str")
    if labels is None or {"cell", "time"} & set(cube.roles) or Profile(names).holds_latin_names:
        return "columns"
    in_rows, in_columns = (
        texts.str.fullmatch(_TWO_WORDS).mean() > 0.5 for texts in (cube.data[labels], names)
    )
    return None if in_rows == in_columns else "rows" if in_rows else "columns"


def looks_like_a_matrix(cube: Cube) -> bool:
    """Say whether several columns hold counts, by their names, their zeros or their total."""
    names = [name for name in count_columns(cube, TAXON in cube.data) if not is_body_measure(name)]
    keys = [name for name in (TAXON, YEAR) if name in cube.data]
    if len(names) < 2 or (TAXON in keys and cube.data.duplicated(keys).any()):
        return False
    values = np.column_stack([cell_values(cube.data[name].head(1000))[0] for name in names])
    named = pd.Series(names, dtype="str").str.fullmatch(_TWO_WORDS).mean() > 0.5
    with_gaps = (values == 0).any(axis=0) | (np.isnan(values).mean(axis=0) >= 0.25)
    is_sparse = with_gaps.sum() >= max(2, len(names) / 3)
    # A few rows of common species need have no zeros.
    is_small = len(values) <= _FEW_ROWS and _is_labels_and_whole_numbers(cube, names, values)
    is_likely = named or is_sparse or is_small or subtotal_columns(values)
    return not (values < 0).any() and bool(is_likely)


def _is_labels_and_whole_numbers(cube: Cube, names: list[str], values: FloatArray) -> bool:
    """Say whether a table without years is one column of labels and the columns `names`.

    Their `values` must be whole, and none may be named as a count.
    """
    if YEAR in cube.data or len(cube.file_columns) != len(names) + 1:
        return False
    return not (values % 1 > 0).any() and not any(is_named_for("count", name) for name in names)
