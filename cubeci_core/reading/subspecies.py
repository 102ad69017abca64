"""The merging of subspecies and varieties with their species, where no key says which that is."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from cubeci_core.cube.model import Cube, Remark, with_note
from cubeci_core.cube.roles import NAME, TAXON
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.errors import listed
from cubeci_core.support.messages import Message, Setting

BELOW_SPECIES = (
    *("subspecies", "sub-species", "subsp.", "subsp", "ssp.", "ssp", "issf", "infraspecies"),
    *("infraspecific_name", "variety", "varietas", "var.", "subvariety", "form", "forma"),
)
# The genus, the epithet and the rest. A hybrid or an unnamed species does not match.
_NAME = re.compile(
    r"([A-Z][a-zë]+ (?!(?:spp?|cf|aff|spec)\b)[a-z][a-z-]+)(?: (?!(?:.* )?[x×] )(.+))?"
)
_RANK_MARK = re.compile(r"\b(subsp|ssp|var|forma)\.? [a-z]|^f\. [a-z]")
_LATIN_WORD = re.compile(r"[a-z-]+(us|a|um|is|i|ae|ens|ans|ex|ix|or|es|os)")
_NO_EPITHETS = ("complex", "larva", "larvae", "pupa", "pupae", "exuvia", "exuviae", "species")


def with_subspecies_merged(cube: Cube, rank_columns: Sequence[str], options: ReadOptions) -> Cube:
    """Give subspecies the name and key of their species, with a remark that can undo it.

    They are known by their names, or by the columns of ranks. One that is its species' only name in
    the table stays as it is.
    """
    data = cube.data
    column = NAME if NAME in data else TAXON
    if data[column].dtype != "str":
        return cube
    ranked_below: set[str] = set()
    for ranks in rank_columns:
        below = [rank for rank in data[ranks].dropna().unique() if rank.lower() in BELOW_SPECIES]
        ranked_below.update(data[column][data[ranks].isin(below)].dropna().unique())
    species_of = _species_of(data[column].dropna().unique().tolist(), ranked_below)
    if not species_of:
        return cube

    is_below = data[column].isin(list(species_of))
    names = data[column].mask(is_below, data[column].map(species_of))
    merged = {column: names}
    if cube.roles["taxon"] == cube.roles.get("name") or column == TAXON:
        merged[TAXON] = names
    else:
        # A species that has no row of its own takes the key of one of its subspecies.
        own_keys = data[TAXON].mask(is_below).groupby(names).transform("first")
        any_keys = data[TAXON].groupby(names).transform("first")
        merged[TAXON] = data[TAXON].mask(is_below, own_keys.fillna(any_keys))
    examples = listed([f"'{name}'" for name in species_of], 3)
    taxon = cube.roles["taxon"]
    remark = Remark(
        f"Subspecies are merged with their species: {examples}.",
        Message("To keep them apart, use ", Setting("column", taxon, "taxon"), "."),
        "Keep subspecies apart",
        {"columns": (*options.columns, ("taxon", taxon))},
    )
    return with_note(replace(cube, data=data.assign(**merged)), remark)


def _species_of(names: list[str], ranked_below: Collection[str]) -> dict[str, str]:
    """Map each subspecies' name to its species' name, if another name is of that species too.

    `ranked_below` holds the names that the table itself ranks below a species.
    """
    parsed = [match for name in names if (match := _NAME.fullmatch(name))]
    # "Common blue damselfly" is no subspecies of "Common blue".
    latin = sum(bool(_LATIN_WORD.fullmatch(match[1].split()[1])) for match in parsed)
    is_latin = latin > len(parsed) / 2
    species: dict[str, str] = {}
    subspecies = defaultdict(list)
    for match in sorted(parsed, key=lambda match: match[0]):
        name = match[0]
        binomial = match[1]
        rest = match[2] or ""
        if not rest:
            species[binomial] = name
        elif name in ranked_below or _RANK_MARK.search(rest):
            subspecies[binomial].append(name)
        elif rest[0].isupper() or rest[0] == "(":  # The author follows.
            species.setdefault(binomial, name)
        elif is_latin and _is_epithet(rest.split()[0], binomial):
            subspecies[binomial].append(name)
    return {
        name: species.get(binomial, binomial)
        for binomial, own in subspecies.items()
        if binomial in species or len(own) > 1
        for name in own
    }


def _is_epithet(word: str, binomial: str) -> bool:
    """Say whether the word after a binomial repeats its epithet, or is a Latin epithet."""
    repeats_the_species = word == binomial.split()[1]
    return repeats_the_species or (bool(_LATIN_WORD.fullmatch(word)) and word not in _NO_EPITHETS)
