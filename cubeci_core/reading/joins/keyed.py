"""A table of species or sites, or a bare list of them, gives each row of a cube its values."""

import io
import re
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from cubeci_core.cube.labels import label_text, tidy
from cubeci_core.cube.model import Cube, Join
from cubeci_core.cube.roles import CELL, NAME, TAXON, candidates, known_names
from cubeci_core.cube.species import species_names, without_authors
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.reading.formats.encoding import guess_code_page, marked_encoding
from cubeci_core.reading.formats.raw import NAMELESS_FIRST, RawTable
from cubeci_core.support.errors import CubeError, listed

NOT_LISTED = "not listed"
_YEAR_OF_AUTHOR = re.compile(r", ?\d{4}\b")
_Joined = tuple[dict[str, pd.Series], Join]


@dataclass(frozen=True)
class _Match:
    """This says which of a cube's species, or sites, the keys of another table name."""

    target: str  # The cube's column: TAXON or CELL.
    pairs: pd.DataFrame  # A `row` of the table, and the `value` in the cube that it names.

    @classmethod
    def of(cls, cube: Cube, target: str, keys: pd.Series) -> "_Match":
        names = [target, NAME] if target == TAXON and NAME in cube.data else [target]
        known = cube.data[names].drop_duplicates().dropna(subset=target)
        spellings = pd.concat(
            pd.DataFrame({"text": known[name], "value": known[target]}) for name in names
        ).dropna()
        table = pd.DataFrame({"text": keys, "row": np.arange(len(keys))}).dropna()
        plain = without_authors if target == TAXON else plain_site
        left, right = (
            side.assign(text=side["text"].map(plain).astype("str")) for side in (table, spellings)
        )
        return cls(target, left.merge(right, on="text")[["row", "value"]].drop_duplicates())

    def summary(self, cube: Cube, keys: pd.Series) -> str:
        """Say how many matched, and name some on each side that did not."""
        own = cube.data[self.target].dropna().drop_duplicates()
        missed = own[~own.isin(self.pairs["value"])]
        if self.target == TAXON:
            missed = missed.map(species_names(cube, cube.data))
        noun = "species" if self.target == TAXON else "sites"
        text = f"It matches {len(own) - len(missed):,} of your {len(own):,} {noun}"
        text += f", but not {listed(missed, 3)}." if len(missed) else "."
        if len(unused := keys.drop(self.pairs["row"]).dropna().unique()):
            text += f" Your data lack {len(unused):,} of its names: {listed(unused, 3)}."
        return text


def plain_site(name: object) -> str:
    return " ".join(label_text(name).split()).casefold()


def names_in(content: bytes) -> list[str]:
    """Give the lines of a text that is one column of names, whose authors may bring commas."""
    try:
        text = content.decode(marked_encoding(content[:64]) or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(guess_code_page(io.BytesIO(content)), errors="replace")
    lines = [name for line in text.splitlines() if (name := tidy(line).strip('"'))]
    separated = [re.search(r"[,;\t|]", _YEAR_OF_AUTHOR.sub("", line)) for line in lines]
    return (
        lines if lines and not separated[0] and 2 * sum(map(bool, separated)) < len(lines) else []
    )


def from_list(cube: Cube, path: PurePath, names: list[str]) -> _Joined:
    """Make a column, named after the file, that says who is on the list."""
    keys = pd.Series(names[1:] if known_names(names[:1]) else names, dtype="str")
    _, match = _best_match(cube, {names[0]: keys})
    own = cube.data[match.target]
    on_list = own.isin(match.pairs["value"]).map({True: "yes", False: "no"}).astype("str")
    return {path.stem: on_list.where(own.notna())}, _join(cube, path, match, keys)


def from_table(cube: Cube, path: PurePath, table: RawTable) -> _Joined:
    """Make a column of each but the table's key."""
    reader = ColumnReader(table, None)
    names = [name for name in table.columns if reader.labels[name].notna().any()]
    names = [
        name for name in names if name not in NAMELESS_FIRST or not _numbers_rows(reader, name)
    ]
    if len(names) == 1:
        return from_list(cube, path, [names[0], *reader.key(names[0]).dropna()])
    key, match = _best_match(cube, {name: reader.key(name) for name in names})
    own, keys, columns = cube.data[match.target], reader.key(key), {}
    for name in names:
        if name != key:
            values = _one_value_each(match, keys, reader.as_it_comes(name), name)
            column = own.map(values)
            if values.dtype == "str":
                column = column.astype("str").fillna(NOT_LISTED).where(own.notna())
            columns[name] = column
    return columns, _join(cube, path, match, keys)


def _numbers_rows(reader: ColumnReader, name: str) -> bool:
    return bool(reader.labels[name].dropna().str.isdigit().all())


def site_column(cube: Cube, table: RawTable) -> str | None:
    """Name the table's column that holds the cube's sites, unless it is a table of species."""
    reader = ColumnReader(table, None)
    try:
        name, match = _best_match(cube, {name: reader.key(name) for name in table.columns})
    except CubeError:
        return None
    return name if match.target == CELL else None


def _best_match(cube: Cube, columns: dict[str, pd.Series]) -> tuple[str, _Match]:
    """Find the key: a column named for species or sites, or else the one that matches most."""
    found = []
    for target, roles in ((TAXON, ("taxon", "name")), (CELL, ("cell",))):
        for name, keys in columns.items() if target in cube.data else ():
            named = any(candidates(role, [name]) or name == cube.roles.get(role) for role in roles)
            match = _Match.of(cube, target, keys)
            if matched := match.pairs["value"].nunique():
                found.append(((named, matched), name, match))
    if not found:
        own = [cube.data[name].dropna().head(1) for name in (NAME, CELL) if name in cube.data]
        examples = [f"'{value}'" for some in own for value in some]
        raise CubeError(
            "None of its columns names your species or sites."
            + (f" Give it one with values such as {' or '.join(examples)}." if examples else "")
        )
    _, name, match = max(found, key=lambda item: item[0])
    return name, match


def _one_value_each(match: _Match, keys: pd.Series, values: pd.Series, column: str) -> pd.Series:
    """Give the value under each of the cube's keys, and refuse a key that has two."""
    rows = match.pairs["row"]
    given = match.pairs.assign(given=values.array.take(rows), key=keys.array.take(rows))
    given = given.dropna(subset="given").drop_duplicates(["value", "given"])
    if len(clash := given[given["value"].duplicated(keep=False)]):
        clash = clash[clash["value"] == clash["value"].iloc[0]]
        raise CubeError(
            f"'{clash['key'].iloc[0]}' has different values in '{column}':"
            f" {listed(map(label_text, clash['given']), 3)}. Give it one, or delete that column."
        )
    return given.set_index("value")["given"]


def _join(cube: Cube, path: PurePath, match: _Match, keys: pd.Series) -> Join:
    noun = "species" if match.target == TAXON else "sites"
    method = f"We grouped the {noun} by matching their names with those in '{path.name}'."
    return Join((), match.target == TAXON, match.summary(cube, keys), method)
