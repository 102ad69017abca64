"""Species keys and their names."""

import re
from itertools import takewhile

import pandas as pd

from cubeci_core.cube.labels import find_values, label_text, tidy
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, MAP_CELL, NAME, RANKS, TAXON, YEAR, is_taxonomic, name_key
from cubeci_core.support.arrays import determines, sorted_codes

_OWN_CODE = re.compile(
    r"(species|spec|spp?|taxon|bird|alpha|bto|euring|aou|art|soort)(code|kode|id|abbr\w*)"
    r"|code|euring|aou|spp?|abbreviation"
)
_RANK_MARKS = ("subsp.", "ssp.", "var.", "f.")
_UNNAMED = ("sp.", "sp", "spp.", "cf.", "aff.")
_PARTICLES = ("de", "van", "von", "der", "du", "la", "le", "ex", "et")  # Of authors' names.


def species_names(cube: Cube, rows: pd.DataFrame) -> pd.Series:
    """Give the name of each species in `rows`, indexed by its key.

    A key that has no name, or stands for more than one species, is its own name.
    """
    source = name_key(cube.roles.get("taxon", TAXON))
    if NAME not in rows or source.removesuffix("key") in RANKS:
        keys = rows[TAXON].dropna().drop_duplicates()
        return pd.Series(keys.to_numpy(), index=keys.to_numpy())
    pairs = rows[[TAXON, NAME]].drop_duplicates().dropna(subset=TAXON).sort_values(NAME)
    named = pairs.set_index(TAXON)[NAME].astype("str")
    names = named[~named.index.duplicated()]
    if source != "specieskey":  # Under that, different names are synonyms.
        binomials = named.str.extract(r"(\S+ ?\S*)", expand=False)
        names = names.where(binomials.groupby(level=0).nunique() <= 1)
    return names.fillna(names.index.to_series().astype("str"))


def species_keys(cube: Cube, rows: pd.DataFrame, species: object) -> list[object]:
    """List the keys in `rows` of one or several species, and raise for an unknown one.

    A species may be given by key, by the table's own code, or by name with or without its authors.
    """
    names = species_names(cube, rows)
    wanted = species if isinstance(species, list | tuple | set) else [species]
    known = pd.Series([*names, *names.index], name=NAME)
    spelled = {label_text(text).casefold() for text in known}
    bare = names.map(without_authors)
    keys: list[object] = []
    for text in map(label_text, wanted):
        matching = names.index[bare == without_authors(text)]
        if matching.empty and text.casefold() not in spelled:
            matching = _keys_by_code(cube, names.index, text)
        if text.casefold() in spelled or matching.empty:
            (found,) = find_values(known, [text])
            matching = names.index[(names == found) | (names.index == found)]
        keys += matching.tolist()
    return list(dict.fromkeys(keys))


def species_codes_of_table(cube: Cube) -> pd.Series:
    """Give the table's own short code for each species, indexed by key. Empty if it has none."""
    for name in cube.data.columns:
        is_a_code = _OWN_CODE.fullmatch(name_key(name)) and name not in (TAXON, NAME)
        if is_a_code and TAXON in cube.data:
            pairs = cube.data[[TAXON, name]].dropna().drop_duplicates()
            if len(pairs) and pairs[TAXON].is_unique:
                return pairs.set_index(TAXON)[name].map(label_text)
    return pd.Series(dtype="str")


def _keys_by_code(cube: Cube, keys: pd.Index, text: str) -> pd.Index:
    """Keep the species' keys whose short code in the table is this text."""
    codes = species_codes_of_table(cube)
    return keys.intersection(codes.index[codes.str.casefold() == text.casefold()])


def without_authors(name: object) -> str:
    """Reduce a name to its genus and epithets, in lower case, for matching."""
    words = tidy(label_text(name)).replace("_", " ").split()
    kept = words[:2]
    if len(words) > 2 and re.fullmatch(r"\([A-Z][a-z]+\)", words[1]) and words[2].islower():
        words = [words[0], *words[2:]]  # A subgenus.
        kept = words[:2]
    # An English name, or one in capitals, has no lower-case epithet that authors could follow.
    if len(words) > 2 and not (words[1].islower() or re.search(r"[(,.]", "".join(words[2:]))):
        kept = words
    elif len(words) > 2 and (words[1] in _UNNAMED or re.fullmatch(r"\d{1,3}|[A-Z]", words[2])):
        kept = words  # A working name, such as Carex sp. B.
    else:
        kept += takewhile(_is_epithet, (word for word in words[2:] if word not in _RANK_MARKS))
    return " ".join(kept).casefold()


def _is_epithet(word: str) -> bool:
    """Say whether a word is all lower-case letters, and no part of an author's name like "van"."""
    return word.islower() and word.replace("-", "").isalpha() and word not in _PARTICLES


def describes_species(cube: Cube, column: str) -> bool:
    """Say whether a column tells of the species, as a family does, and not of the visit.

    It does if it is taxonomic, was joined by species, or has one value for each species but not for
    each cell.
    """
    if is_taxonomic(column):
        return True
    for join in cube.joins:
        if column in join.columns:
            return join.of_species
    if TAXON not in cube.data or column in (YEAR, CELL, MAP_CELL):
        return False
    values = sorted_codes(cube.data[column])
    species = sorted_codes(cube.data[TAXON])
    named = species >= 0
    if not determines(species[named], values[named]):
        return False
    return CELL not in cube.data or not determines(sorted_codes(cube.data[CELL]), values)


def records_by_species(rows: pd.DataFrame, value: str, weight: str | None = None) -> pd.Series:
    """Count the rows of each species whose `value` is neither 0 nor missing, largest first.

    With `weight`, add up that column for those rows. The index is the species' key.
    """
    recorded = (rows[value] != 0) & rows[value].notna()
    records = recorded * rows[weight] if weight else recorded
    return records.groupby(rows[TAXON]).sum().sort_values(ascending=False, kind="stable")
