"""The rules by which each species has one name, and each name is that of a species."""

from dataclasses import replace

import pandas as pd

from cubeci_core.cube.model import Cube, Remark, with_note
from cubeci_core.cube.profile import are_binomials
from cubeci_core.cube.roles import COUNT, NAME, RANKS, TAXON, match_name, name_key, role_named
from cubeci_core.cube.sources import SOURCES
from cubeci_core.reading.options import ReadOptions
from cubeci_core.reading.subspecies import BELOW_SPECIES, with_subspecies_merged
from cubeci_core.support.errors import counted, listed
from cubeci_core.support.messages import Message, Setting

_ABOVE_SPECIES = (
    r"(sub|super|infra|parv)?(kingdom|phylum|division|class|order|family|tribe|genus|section)"
    r"|spuh|slash|hybrid|complex|species (group|aggregate)"
)
# A working name, such as Carex sp. 2, stands for one species.
_UNNAMED = (
    r"(?i)\S[ _](?:spp?|spec|indet)\.?$|^(?:unknown|unidentified|unid|indet|undetermined)\b\D*$"
)
_NOTHING = r"(?i)blank|empty|nothing( seen| found)?|no (animal|bird|fish|catch|species)s?( seen)?"


def at_species_level(cube: Cube, options: ReadOptions) -> Cube:
    """Merge subspecies into their species, and set aside names that are of no one species.

    Rows ranked as a genus or higher lose their species. Without ranks, names such as "Parus sp." go
    into `not_species`. Nothing changes if the user chose the taxa's column, or it is speciesKey or
    another rank's key.
    """
    key = name_key(cube.roles.get("taxon", ""))
    chosen = {role_named(role) for role, _ in options.columns}
    is_of_one_rank = key == "specieskey" or key.removesuffix("key") in RANKS
    if TAXON not in cube.data or is_of_one_rank or "taxon" in chosen:
        return cube
    spellings = [spelling for source in SOURCES.values() for spelling in source.ranks]
    matches = (match_name(spelling, list(cube.data.columns)) for spelling in spellings)
    rank_columns = [name for name in matches if name and cube.data[name].dtype == "str"]
    if "name" not in chosen:
        for column in rank_columns:
            cube = _without_higher_ranks(cube, column)
    cube = with_subspecies_merged(cube, rank_columns, options)
    return cube if rank_columns else _with_other_names_marked(cube, options)


def _with_other_names_marked(cube: Cube, options: ReadOptions) -> Cube:
    """Record names such as "Parus sp." or a bare genus in `not_species`, with a remark.

    That is done only where most rows are of species. Names such as "blank" first become empty
    visits.
    """
    column = NAME if NAME in cube.data else TAXON
    if cube.data[column].dtype != "str":
        return cube
    cube = _without_blanks(cube, column)
    rows = cube.data[column].value_counts()
    names = pd.Series(rows.index, dtype="str")
    is_other = names.str.contains(_UNNAMED).to_numpy()
    if rows[are_binomials(names).to_numpy()].sum() > rows.sum() / 2:
        is_other = is_other | names.str.fullmatch(r"[A-Z][a-z]{2,}").to_numpy()
    if not is_other.any() or rows[is_other].sum() > rows.sum() / 2:
        return cube
    keys = cube.data[TAXON][cube.data[column].isin(names[is_other])].dropna().unique().tolist()
    taxon = cube.roles["taxon"]
    quoted = listed((f"'{name}'" for name in names[is_other]), 4)
    remark = Remark(
        f"Not counted as species for richness: {quoted}, in"
        f" {counted(rows[is_other].sum(), 'row')}.",
        Message("To count every name, use ", Setting("column", taxon, "taxon"), "."),
        "Count every name",
        {"columns": (*options.columns, ("taxon", taxon))},
    )
    return with_note(replace(cube, not_species=keys), remark)


def _without_blanks(cube: Cube, column: str) -> Cube:
    """Make a species such as "blank" or "nothing" missing, so that its row is an empty visit.

    Without a column of counts, the row counts 0. A remark says so.
    """
    names = pd.Series(cube.data[column].dropna().unique(), dtype="str")
    words = names[names.str.fullmatch(_NOTHING)]
    if words.empty:
        return cube
    is_blank = cube.data[column].isin(words)
    changed = {name: cube.data[name].mask(is_blank) for name in (TAXON, NAME) if name in cube.data}
    if "count" not in cube.roles:
        changed[COUNT] = cube.data[COUNT].mask(is_blank, 0)
    quoted = listed((f"'{word}'" for word in words), 3)
    text = f"Read as nothing found, and no species: {quoted}, in {counted(is_blank.sum(), 'row')}."
    return with_note(replace(cube, data=cube.data.assign(**changed)), Remark(text))


def _without_higher_ranks(cube: Cube, column: str) -> Cube:
    """Make the species missing where the column of ranks says genus or the like, with a remark.

    The row's count stays, and so does its evidence that somebody looked. A table that is mostly of
    higher ranks is left alone.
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
    return with_note(replace(cube, data=cube.data.assign(**names)), Remark(text))


def with_genus(cube: Cube) -> Cube:
    """Put the genus before each species' name, with a note, if the names are only epithets."""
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
