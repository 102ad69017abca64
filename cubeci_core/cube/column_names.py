"""What a column's name says of it, word by word."""

import re
import unicodedata
from functools import lru_cache

from cubeci_core.cube.languages import usual_words
from cubeci_core.cube.roles import may_measure, name_key
from cubeci_core.cube.sources import is_free_text


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _any_of(pattern: str, role: str = "") -> re.Pattern[str]:
    """Compile a pattern. With a `role`, it also matches that role's usual words in any language."""
    usual = map(without_accents, usual_words(role) if role else ())
    return re.compile("|".join([pattern, *usual]))


# These words suggest a role. Unlike a role's spellings, they give it only if the owner agrees.
_ROLE_WORDS = {
    "time": _any_of(r".*year|yr|.*date|season|rok|anno|ano|data|ev|aasta|gads|metai", "time"),
    "cell": _any_of(
        r"(site|plot|transect|station|route|quadrat|location|locality)s?(id|code|name|no)?|place"
        r"|subplot|square|colony|lake|pond|wood|reef|beach|river|stream|island|gebied|gebiet|transekt"
        r"|powierzchnia|stanowisko|stazione|sito|localita|localidade?|local|lokalita|plocha",
        "cell",
    ),
    "taxon": _any_of(
        r"species(id|code|name)?|spp?|taxa|scientific|sci|sciname|latin|common|vernacular|bird"
        r"|butterfly|(vogel|tier|pflanzen)art|gatunek|specie|especies?|especes|druh|faj|liik",
        "name",
    ),
    "count": _any_of(
        r".*count|abund.*|quantity|qty|individu.*|number(of.*)?|num|total.*|.*pa(ir|ar)[se]?|catch"
        r"|tally|cover|density|territories|nests|.*anzahl|aantal.*|liczebnosc|liczba|numero|conteggio|pocet",
        "count",
    ),
    "visit": _any_of(r"visit|round|replicate|kontrola|giro|visita|rilievo|runde|kierros"),
}
# Beside one of these, "number" or "total" counts something other than animals and plants.
_OF_SOMETHING_ELSE = re.compile(
    r"(site|plot|transect|station|route|visit|round|sample|survey|record|row|line|trap|point|stop"
    r"|observer|day|week|hour|minute|night|unit|type|event|section|segment|tag|ring|band|id"
    r"|photo|image|serial|catalog|catalogue|field|method|time|area|effort|distance)s?"
    r"|cloud|canopy|snow|ice|land"
    r"|species|taxa|taxon|richness|length|depth|duration"
)
_BODY_MEASURE = re.compile(
    r".*(length|weight|height|diameter|width|(?<!bio)mass|gewicht|lengte|poids)(s|[cm]?m|k?g)?"
)
_WHOLE_BODY_MEASURE = re.compile(r"age|record(number|no|id).*|wing|tail|aile|queue")
_DESCRIBES = re.compile(
    r"habitat|treat|type|group|class|categ|status|guild|diet|family|genus|order|kingdom|phylum"
    r"|rank|observer|recorder|recordedby|kartierer|method|protocol|study|scheme|project|source"
    r"|countr|region|provinc|state|season|comment|note|remark|unit|basis|licen|weather"
)
_OF_THE_SAMPLE = re.compile(
    r"totals?|sum|richness|temp(erature)?|rain(fall)?|precip(itation)?|elev(ation)?|alt(itude)?"
    r"|depth|slope|aspect|wind|speed|clouds?|cover|area|effort|hours?|min(ute)?s?|duration|days?"
    r"|nights?|n?traps?|nets?|n?obs(ervers?)?|sampled|distance|salinity|humidity|moisture|ph"
    r"|time|start|end|air|water|soil|mean|max|num(ber)?|no|id|of|[xyenmch]|km|cm|mm|ha|sec|pct|deg"
)


@lru_cache(maxsize=4096)
def name_words(name: str) -> tuple[str, ...]:
    """Split a name at spaces, marks, digits and capitals, into lower-case unaccented words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", without_accents(name))
    return tuple(re.findall(r"[^\W\d_]+", spaced.casefold()))


def has_word(name: str, words: re.Pattern[str]) -> bool:
    """Say whether the pattern matches a whole word of a column's name."""
    return any(map(words.fullmatch, name_words(name)))


def is_named_for(role: str, name: str) -> bool:
    """Say whether a word of a column's name suggests a role, and no other word rules it out.

    The role is "time", "cell", "taxon", "count" or "visit". So "bird count" is named for the count,
    and "visit number" is not.
    """
    if not has_word(name, _ROLE_WORDS[role]):
        return False
    if role == "count":
        is_no_number = is_free_text(name_key(name)) or is_body_measure(name)
        return may_measure(name) and not is_no_number and not has_word(name, _OF_SOMETHING_ELSE)
    if role == "taxon":
        return not has_word(name, _ROLE_WORDS["cell"])
    return True


def is_body_measure(name: str) -> bool:
    """Say whether a column is named for a measure of one animal, or for a record's number."""
    if _WHOLE_BODY_MEASURE.fullmatch(name_key(name)):
        return True
    return has_word(name, _BODY_MEASURE) and "count" not in name_words(name)


def names_a_property(name: str) -> bool:
    """Say whether a column is named for a property of a site or a species, as a habitat is."""
    return bool(_DESCRIBES.search(name_key(name)))


def describes_the_sample(name: str) -> bool:
    """Say whether all words of a column's name are of weather, effort, totals or the like.

    So "air temperature" is. A Rain Quail is a species, and so is a code of two or three capitals.
    """
    words = name_words(name)
    if name_key(name) == "ph" or (words and all(map(_OF_THE_SAMPLE.fullmatch, words))):
        return len(name) == 1 or not name.isupper() or len(name) > 3  # A species' code may be PH.
    return False
