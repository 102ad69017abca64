"""One spelling for each species and each site."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cubeci_core.cube.column_names import without_accents
from cubeci_core.cube.model import Remark
from cubeci_core.cube.roles import names_a_grid
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.support.errors import listed


def with_one_spelling(reader: ColumnReader, name: str) -> None:
    """Respell a column's labels that differ only in case or spacing as the commonest of them.

    The reader's labels are changed in place, and it gets a remark.
    """
    keys = _without_case_or_spacing(reader.labels[name])
    if keys.nunique() < reader.labels[name].nunique():
        _merge(reader, name, keys, "names that differ only in letter case or spacing")


def with_one_spelling_of_sites(reader: ColumnReader, roles: Mapping[str, str]) -> None:
    """Merge the spellings of a site that differ only in case, spacing or accents.

    Spellings that were counted side by side are two sites, and stay. The reader's labels are
    changed in place, and it gets a remark.
    """
    name = roles.get("cell", "")
    if name not in reader.table.columns or names_a_grid(name):
        return
    labels = reader.labels[name]
    keys = _without_case_or_spacing(labels)
    if not keys.str.isascii().all():
        keys = keys.map(without_accents, na_action="ignore").astype("str")
    if keys.nunique() == labels.nunique():
        return
    columns = reader.table.columns
    occasion = [roles[role] for role in ("time", "taxon") if roles.get(role) in columns]
    rows = pd.DataFrame({role: columns[column].codes for role, column in enumerate(occasion)})
    rows["site"] = keys.array.take(columns[name].codes)
    rows["spelling"] = labels.array.take(columns[name].codes)
    spellings = rows.groupby([*range(len(occasion)), "site"])["spelling"].nunique()
    side_by_side = (spellings > 1).groupby("site").mean()
    # Without years, only the name's length can tell plots a and A from a slip.
    is_one_site = side_by_side < 0.5 if "time" in roles else side_by_side.index.str.len() > 3
    keys = keys.where(keys.isin(side_by_side.index[is_one_site]), "as written: " + labels)
    if keys.nunique() < labels.nunique():
        _merge(reader, name, keys, "sites that differ only in letter case, spacing or accents")


def _without_case_or_spacing(labels: pd.Series) -> pd.Series:
    """Put labels in lower case, with one space for each run of blanks or underscores."""
    return labels.str.casefold().str.replace(r"[\s_]+", " ", regex=True)


def _merge(reader: ColumnReader, name: str, keys: pd.Series, what: str) -> None:
    """Respell a column's texts that have equal `keys` as the commonest, in `reader.labels`.

    `keys` has an item for each distinct text. The reader gets a remark that `what` was merged.
    """
    labels = reader.labels[name]
    spellings = pd.DataFrame({"key": keys, "label": labels})
    spellings["rows"] = np.bincount(reader.table.columns[name].codes, minlength=len(labels))
    spellings["usual"] = labels == keys.str.capitalize()
    best = spellings.dropna().sort_values(["rows", "usual", "label"]).groupby("key")["label"].last()
    reader.labels[name] = merged = keys.map(best).astype("str")
    changed = labels.notna() & (labels != merged)
    pairs = dict(zip(labels[changed], merged[changed], strict=True))
    examples = listed((f"'{old}' with '{new}'" for old, new in pairs.items()), 3)
    reader.remarks.append(Remark(f"Merged {what}: {examples}."))
