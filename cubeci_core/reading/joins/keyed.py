"""The joining of a table of species or sites, or a bare list of them, to a cube's rows."""

import io
import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.labels import label_text, tidy
from cubeci_core.cube.model import Cube, Join
from cubeci_core.cube.roles import CELL, TAXON, known_names
from cubeci_core.cube.species_names import describes_species, species_names
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.reading.formats.encoding import guess_code_page, marked_encoding
from cubeci_core.reading.formats.raw import NAMELESS_FIRST
from cubeci_core.reading.joins.addition import Addition, in_one_case
from cubeci_core.reading.joins.keys import Key, best_key, chosen_key
from cubeci_core.support.errors import CubeError, listed

NOT_LISTED = "not listed"
_YEAR_OF_AUTHOR = re.compile(r", ?\d{4}\b")
_NOUNS = {TAXON: "species", CELL: "sites"}


def names_in(content: bytes) -> list[str]:
    """Give the lines of a text that is one column of names, or [] if it is a wider table.

    A comma before an author's year, as in "Linnaeus, 1758", separates no columns.
    """
    try:
        text = content.decode(marked_encoding(content[:64]) or "utf-8")
    except UnicodeDecodeError:
        text = content.decode(guess_code_page(io.BytesIO(content)), errors="replace")
    lines = [name for line in text.splitlines() if (name := tidy(line).strip('"'))]
    separated = [re.search(r"[,;\t|]", _YEAR_OF_AUTHOR.sub("", line)) for line in lines]
    return (
        lines if lines and not separated[0] and 2 * sum(map(bool, separated)) < len(lines) else []
    )


def from_list(cube: Cube, path: PurePath, names: list[str], join_on: Pairs) -> Addition:
    """Make a yes/no column, named after the file, of whether a species or site is in `names`.

    A first line that is a known column's name is a header.
    """
    columns = {names[0]: pd.Series(names[1:] if known_names(names[:1]) else names, dtype="str")}
    if key := chosen_key(cube, columns, join_on):
        addition = _on_the_list(cube, path, key)
        return replace(addition, join=key.recorded_in(addition.join))
    return _on_the_list(cube, path, best_key(cube, columns))


def _on_the_list(cube: Cube, path: PurePath, key: Key) -> Addition:
    """Make a yes/no column, named after the file, of whether it lists a row's species or site."""
    rows, own = pd.factorize(cube.data[key.target])
    on_list = np.where(own.isin(key.pairs["value"]), "yes", "no")
    values = pd.DataFrame({path.stem: on_list}, dtype="str")
    return Addition(cube, values, rows, _join(cube, path, key))


def from_table(cube: Cube, path: PurePath, reader: ColumnReader, key: Key) -> Addition:
    """Give each of the cube's species or sites its values from the table's other columns.

    `key` is the column that names them. A missing text becomes NOT_LISTED, and two values for one
    name raise. A table of nothing but names gives a yes/no column.
    """
    names = [
        name for name in reader.labels if name != key.name and _holds_information(reader, name)
    ]
    if not names:
        return _on_the_list(cube, path, key)
    rows, own = pd.factorize(cube.data[key.target])
    columns = {}
    respelled = []
    for name in names:
        given = reader.as_it_comes(name)
        is_text = given.dtype == "str"
        values = in_one_case(given) if is_text else given
        if values.nunique() < given.nunique():
            respelled.append(name)
        column = _one_value_each(key, values, name).reindex(own)
        columns[name] = column.fillna(NOT_LISTED) if is_text else column
    join = _join(cube, path, key)
    if respelled:
        remark = f"Letter case does not tell groups apart in {listed(respelled, 3)}."
        join = replace(join, summary=f"{join.summary} {remark}")
    return Addition(cube, pd.DataFrame(columns), rows, join)


def _holds_information(reader: ColumnReader, name: str) -> bool:
    """Say whether a column is neither empty nor the row numbers of R or pandas."""
    labels = reader.labels[name].dropna()
    return len(labels) > 0 and not (name in NAMELESS_FIRST and labels.str.isdigit().all())


def _one_value_each(key: Key, values: pd.Series, column: str) -> pd.Series:
    """Give the `values` of a joined `column` for each matched species or site, indexed by it.

    Raise if the table gives one of them two different values.
    """
    rows = key.pairs["row"]
    given = key.pairs.assign(given=values.array.take(rows), key=key.values.array.take(rows))
    given = given.dropna(subset="given").drop_duplicates(["value", "given"])
    if len(clash := given[given["value"].duplicated(keep=False)]):
        clash = clash[clash["value"] == clash["value"].iloc[0]]
        raise CubeError(
            f"In its column '{key.name}', '{clash['key'].iloc[0]}' has different values in"
            f" '{column}': {listed(map(label_text, clash['given']), 3)}. Give it one, or delete"
            " that column."
        )
    return given.set_index("value")["given"]


def _join(cube: Cube, path: PurePath, key: Key) -> Join:
    """Describe a join by names: what matched, and its sentence for the methods."""
    noun = _NOUNS.get(key.target, f"values of '{key.title}'")
    method = f"We grouped the {noun} by matching their names with those in '{path.name}'."
    of_species = key.target != CELL and describes_species(cube, key.target)
    return Join((), of_species, _summary(cube, key, noun), method)


def _summary(cube: Cube, key: Key, noun: str) -> str:
    """Write how many species or sites matched, and name some on each side that did not."""
    own = cube.data[key.target].dropna().drop_duplicates()
    missed = own[~own.isin(key.pairs["value"])]
    if key.target == TAXON:
        missed = missed.map(species_names(cube, cube.data))
    text = f"It matches {len(own) - len(missed):,} of your {len(own):,} {noun}"
    text += f", but not {listed(missed, 3)}." if len(missed) else "."
    if len(unused := key.values.drop(key.pairs["row"]).dropna().unique()):
        text += f" Your data lack {len(unused):,} of its names: {listed(unused, 3)}."
    return text
