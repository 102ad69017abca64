"""The usual words for the four main roles, as `name_key` spells them."""

_ROLES = ("time", "cell", "name", "count")
_WORDS = {
    "English": ("surveyyr", "location", "taxon", "counts numberofindividuals"),
    "Dutch": ("jaar datum", "locatie meetpunt telgebied", "soort soortnaam", "aantal"),
    "German": ("jahr", "fläche probefläche standort", "art artname", "anzahl individuen"),
    "French": ("année annee", "placette parcelle lieu", "espèce espece", "effectif nombre"),
    "Spanish": ("año anio fecha", "sitio parcela estación", "especie", "cantidad abundancia"),
    "Danish and Norwegian": ("år aar dato", "lokalitet", "artsnavn artnavn", "antal antall"),
    "Swedish": ("årtal", "lokal", "artnamn", "individantal"),
    "Finnish": ("vuosi", "paikka", "laji", "lukumäärä yksilömäärä"),
    "Icelandic": ("ár", "staður", "tegund", "fjöldi"),
}


def usual_words(role: str) -> tuple[str, ...]:
    """List the usual column names, in all languages, for "time", "cell", "name" or "count"."""
    position = _ROLES.index(role)
    return tuple(word for words in _WORDS.values() for word in words[position].split())
