"""Each species must have one name, and each name must be that of a species."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.cube.model import Caution, Cube, with_note
from cubeci_core.cube.roles import NAME, RANKS, TAXON, match_name, name_key, role_named
from cubeci_core.cube.sources import SOURCES
from cubeci_core.reading.columns import ColumnReader
from cubeci_core.reading.options import ReadOptions
from cubeci_core.reading.subspecies import BELOW_SPECIES, with_subspecies_merged
from cubeci_core.support.errors import counted, listed

_ABOVE_SPECIES = (
    r"(sub|super|infra|parv)?(kingdom|phylum|division|class|order|family|tribe|genus|section)"
    r"|spuh|slash|hybrid|complex|species (group|aggregate)"
)


def with_one_spelling(reader: ColumnReader, name: str) -> None:
    """Write names that differ only in letter case or spacing as the commonest of them."""
    labels = reader.labels[name]
    keys = labels.str.casefold().str.replace(r"[\s_]+", " ", regex=True)
    if keys.nunique() == labels.nunique():
        return
    spellings = pd.DataFrame({"key": keys, "label": labels})
    spellings["rows"] = np.bincount(reader.table.columns[name].codes, minlength=len(labels))
    spellings["usual"] = labels == keys.str.capitalize()
    best = spellings.dropna().sort_values(["rows", "usual", "label"]).groupby("key")["label"].last()
    reader.labels[name] = merged = keys.map(best).astype("str")
    examples = [f"'{text}'" for text in labels[labels.notna() & (labels != merged)].unique()]
    text = f"Merged names that differ only in letter case or spacing: {listed(examples, 3)}."
    reader.cautions.append(Caution(text))


def at_species_level(cube: Cube, options: ReadOptions) -> Cube:
    """Count each record for its species, unless the user chose the column of taxa."""
    key = name_key(cube.roles.get("taxon", ""))
    chosen = {role_named(role) for role, _ in options.columns}
    is_of_one_rank = key == "specieskey" or key.removesuffix("key") in RANKS
    if TAXON not in cube.data or is_of_one_rank or "taxon" in chosen:
        return cube
    spellings = [spelling for source in SOURCES.values() for spelling in source.ranks]
    found = (match_name(spelling, list(cube.data.columns)) for spelling in spellings)
    rank_columns = [name for name in found if name and cube.data[name].dtype == "str"]
    if "name" not in chosen:
        for column in rank_columns:
            cube = _without_higher_ranks(cube, column)
    return with_subspecies_merged(cube, rank_columns, options)


def _without_higher_ranks(cube: Cube, column: str) -> Cube:
    """Take the name from a record that is of no one species, in a table that is mostly of species.

    Its count stays, and so does its evidence that somebody looked.
    """
    ranks = cube.data[column]
    written = pd.Series(ranks.dropna().unique())
    above = written[written.str.lower().str.fullmatch(_ABOVE_SPECIES)]
    if above.empty:
        return cube
    higher = ranks.isin(above) & cube.data[TAXON].notna()
    of_species = ranks.isin(written[written.str.lower().isin(["species", *BELOW_SPECIES])])
    if not higher.any() or of_species.sum() < higher.sum():
        return cube
    names = {name: cube.data[name].mask(higher) for name in (TAXON, NAME) if name in cube.data}
    text = (
        f"Not counted as species: {counted(higher.sum(), 'row')} whose '{column}' is"
        f" {listed(ranks[higher].str.lower().unique(), 4)}."
    )
    return with_note(replace(cube, data=cube.data.assign(**names)), Caution(text))


def with_genus(cube: Cube) -> Cube:
    """Join epithets to their genus.

    Beside a genus, the species column may hold the epithet alone.
    """
    genus = match_name("genus", list(cube.data.columns))
    if genus is None or NAME not in cube.data or cube.data[genus].dtype != "str":
        return cube
    pairs = cube.data[[genus, NAME]].drop_duplicates().dropna()
    words = pairs[NAME]
    single = ~words.str.contains(" ")
    # Codes such as PARMAJ are single words too, but never shared by two genera.
    epithets = (single & words.str.islower()).mean() > 0.5 or (
        single.mean() > 0.5 and words[single].duplicated().any()
    )
    if not len(pairs) or not epithets:
        return cube
    names = (cube.data[genus] + " " + cube.data[NAME]).fillna(cube.data[NAME])
    columns = (
        [NAME, TAXON]
        if TAXON in cube.data and cube.roles["taxon"] == cube.roles["name"]
        else [NAME]
    )
    cube = replace(cube, data=cube.data.assign(**dict.fromkeys(columns, names)))
    return with_note(
        cube, f"'{cube.roles['name']}' holds epithets, so each name is joined to its '{genus}'."
    )
