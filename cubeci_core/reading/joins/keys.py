"""The key of a joined table: the column that names a cube's species or sites."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, Join, find_column
from cubeci_core.cube.roles import (
    CELL,
    NAME,
    ROLE_OF_COLUMN,
    TAXON,
    candidates,
    match_name,
    name_key,
)
from cubeci_core.cube.species_names import without_authors
from cubeci_core.reading.formats.raw import NAMELESS_FIRST
from cubeci_core.support.errors import CubeError

_ADDED_BY_GIS = ("fid", "objectid", "ogcfid", "oid", "rowid")
_ROLES = {TAXON: ("taxon", "name"), CELL: ("cell",)}
_NEARLY = 0.9
_MOST_RIVALS = 3


@dataclass(frozen=True, eq=False)
class Key:
    """A column of a joined table, with what it names in a column of the cube."""

    name: str
    values: pd.Series
    target: str  # The cube's column.
    pairs: pd.DataFrame  # A `row` of the table, and the `value` in the cube that it names.
    title: str  # The cube's column, as its file names it.
    rivals: Pairs = ()  # Other columns that match as well, and would give another answer.

    @property
    def matched(self) -> int:
        """Count the cube's species, sites or other values that this column matches."""
        return int(self.pairs["value"].nunique())

    @property
    def is_unique(self) -> bool:
        """Say whether nearly each row of the joined table has a value of its own."""
        return bool(self.values.nunique() >= _NEARLY * self.values.count())

    @property
    def counts_up(self) -> bool:
        """Say whether its values are 1, 2, 3 and so on, or the same from 0."""
        numbers = pd.to_numeric(self.values, errors="coerce").to_numpy(float, na_value=np.nan)
        return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())

    def recorded_in(self, join: Join) -> Join:
        """Give the join with the two matched columns in its `key` and summary, and any `rivals`."""
        own = "row names" if self.name in NAMELESS_FIRST else f"'{self.name}'"
        yours = "row names" if self.title in NAMELESS_FIRST else f"'{self.title}'"
        summary = f"We matched its {own} with your {yours}. {join.summary}"
        return replace(join, summary=summary, key=(self.name, self.title), rivals=self.rivals)


def plain_site(name: object) -> str:
    """Give a site's name in lower case with single spaces, for matching."""
    return " ".join(label_text(name).split()).casefold()


def names_row_numbers(name: str) -> bool:
    """Say whether a column is named as QGIS, ArcGIS, R or pandas name the numbers of the rows."""
    return name in NAMELESS_FIRST or name_key(name).rstrip("0123456789") in _ADDED_BY_GIS


def _matching(cube: Cube, target: str, columns: Mapping[str, pd.Series]) -> list[Key]:
    """Make a Key of each of the `columns` that matches any value of the cube's `target`.

    Letter case and spacing are ignored. Species match by key or by name, without authors.
    """
    plain = without_authors if target == TAXON else plain_site
    names = [target, NAME] if target == TAXON and NAME in cube.data else [target]
    known = cube.data[names].drop_duplicates().dropna(subset=target)
    spellings = pd.concat(
        pd.DataFrame({"text": known[name], "value": known[target], "column": name}).dropna()
        for name in names
    )
    spellings["text"] = spellings["text"].map(plain).astype("str")
    keys = []
    for name, values in columns.items():
        table = pd.DataFrame({"text": values, "row": np.arange(len(values))}).dropna()
        both = table.assign(text=table["text"].map(plain).astype("str")).merge(spellings, on="text")
        if len(both):
            column = both["column"].mode().iloc[-1]
            title = cube.roles.get(ROLE_OF_COLUMN.get(column, ""), column)
            keys.append(Key(name, values, target, both[["row", "value"]].drop_duplicates(), title))
    return keys


def chosen_key(cube: Cube, columns: Mapping[str, pd.Series], join_on: Pairs) -> Key | None:
    """Match a table's `columns` by the first pair of `join_on` that fits, or give None.

    A pair is (file's column, cube's column). Those that an earlier file has used come last, so that
    each file can have its own.
    """
    for name, column in sorted(join_on, key=lambda pair: is_used(cube, pair)):
        own = match_name(name, list(columns))
        target = _target(cube, column)
        if own and target and (keys := _matching(cube, target, {own: columns[own]})):
            return keys[0]
    return None


def _target(cube: Cube, column: str) -> str | None:
    """Give the cube's column that a user names to join on, or None if it has none.

    Any column of the species stands for TAXON, and any of the sites for CELL.
    """
    own = find_column(cube, column)
    for target, roles in _ROLES.items():
        copies = [NAME] if target == TAXON else []
        if own and target in cube.data and own in (*copies, *map(cube.roles.get, roles)):
            return target
    return own


def is_used(cube: Cube, pair: tuple[str, str]) -> bool:
    """Say whether a file has been joined on this (file's column, cube's column) pair."""
    name, column = pair
    return any(
        name_key(join.key[0]) == name_key(name)
        and _target(cube, join.key[1]) == _target(cube, column)
        for join in cube.joins
        if join.key
    )


def best_key(cube: Cube, columns: Mapping[str, pd.Series]) -> Key:
    """Choose the column to join a table on: one named for species or sites, or the best match.

    Row numbers give way to real names. Up to three columns that match as well but differently
    become its `rivals`. Raise if no column matches.
    """
    targets = [target for target in _ROLES if target in cube.data]
    keys = [key for target in targets for key in _matching(cube, target, columns)]
    keys = [key for key in keys if not _is_padding(cube, key)]
    if not keys:
        own = [cube.data[name].dropna().head(1) for name in (NAME, CELL) if name in cube.data]
        examples = [f"'{value}'" for some in own for value in some]
        raise CubeError(
            "None of its columns names your species or sites."
            + (f" Give it one with values such as {' or '.join(examples)}." if examples else "")
        )
    keys.sort(
        key=lambda key: (_is_named_as_key(cube, key), key.matched, key.is_unique), reverse=True
    )
    best, *others = keys
    contenders = []
    if _numbers_rows(cube, best) and (better := _in_place_of(cube, best, others)):
        is_convincing = better.is_unique and 2 * better.matched >= best.matched
        # Under a name of the user's own, 1, 2, 3 may well be the numbers of the sites.
        if not _is_named_as_key(cube, better) and not (
            names_row_numbers(best.name) and is_convincing
        ):
            contenders.append(best)
        best = better
    contenders += [key for key in others if key is not best and _ties(cube, best, key)]
    rivals = [(key.name, key.title) for key in contenders if _disagree(best, key)]
    return replace(best, rivals=tuple(rivals[:_MOST_RIVALS]))


def _is_named_as_key(cube: Cube, key: Key) -> bool:
    """Say whether the joined table's column is named for the species or sites that it matches."""
    return any(
        candidates(role, [key.name]) or key.name == cube.roles.get(role)
        for role in _ROLES[key.target]
    )


def _is_padding(cube: Cube, key: Key) -> bool:
    """Say whether a joined table's column is only the nameless row numbers of R or pandas.

    Not so if they match the cube's sites, and those are row names too.
    """
    if key.name not in NAMELESS_FIRST or not key.values.dropna().str.isdigit().all():
        return False
    return key.target != CELL or cube.roles.get("cell") not in NAMELESS_FIRST


def _numbers_rows(cube: Cube, key: Key) -> bool:
    """Say whether a joined table's column seems only to number its rows."""
    if key.name in NAMELESS_FIRST:
        return key.counts_up
    return not _is_named_as_key(cube, key) and (names_row_numbers(key.name) or key.counts_up)


def _in_place_of(cube: Cube, numbers: Key, others: list[Key]) -> Key | None:
    """Give the first of the `others` that is better to join on than row `numbers`, or None.

    It must be named for species or sites, or match about as well. Habitats coded 1, 2, 3 do not.
    """
    # vegan's two tables have the same rows.
    is_twin = numbers.name in NAMELESS_FIRST and numbers.matched == cube.data[CELL].nunique()
    for key in others:
        if _numbers_rows(cube, key):
            continue
        if names_row_numbers(numbers.name):
            could_be_key = key.is_unique or 2 * key.matched > numbers.matched
        else:
            could_be_key = key.is_unique and key.matched >= _NEARLY * numbers.matched
        if _is_named_as_key(cube, key) or (could_be_key and not is_twin):
            return key
    return None


def _ties(cube: Cube, best: Key, other: Key) -> bool:
    """Say whether another column of a joined table matches the cube about as well as the best."""
    return (
        _is_named_as_key(cube, other) == _is_named_as_key(cube, best)
        and other.matched >= (_NEARLY if other.target == best.target else 1) * best.matched
        and (other.is_unique or not best.is_unique)
        and not _numbers_rows(cube, other)
    )


def _disagree(one: Key, other: Key) -> bool:
    """Say whether joining on two columns would give some species or site different rows."""
    if one.target != other.target:
        return True
    shared = one.pairs["value"].isin(other.pairs["value"])
    return not shared.any() or len(one.pairs.merge(other.pairs)) < shared.sum()
