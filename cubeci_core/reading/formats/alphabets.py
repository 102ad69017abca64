"""Latin code pages give each other's bytes other accents, and are told apart by their words.

A word fits a language if it has only that language's accented letters, in places where the
language allows them. Plzeň read as Western text is Plzeò, which fits no Western language.
"""

import re

_CONSONANT = "[b-df-hj-np-tv-xz]"
# Each language's accented letters, and what it never writes.
_WESTERN = [
    ("æøåéü", ""),  # Danish and Norwegian
    ("äöåüßé", ""),  # German, Swedish and Finnish
    ("àâçéèêëîïôùûüœ", f"ç(?![aouû])|^è.|è[aeiouy]|à.|ù.|{_CONSONANT}ï|è$"),  # French
    ("áéíóúñüªº", ""),  # Spanish
    ("áâãàçéêíóôõúªº", "ç(?![aouãõáóú])|õ(?!e)|à."),  # Portuguese
    ("àèéìòù", "[àèìòù].|eò"),  # Italian
    ("àèéíïòóúüç", f"ç(?![aouàóò]|$)|^è[^tp]|è[aeoí]|eò$|{_CONSONANT}[ï]|[kwy]"),  # Catalan
    ("éèëïöü", f"^è|è[aeiouy]|{_CONSONANT}[ëï]"),  # Dutch
    ("áðéíóúýþæöø", "[cqwz]|.þ|^ð|ø[áéí]"),  # Icelandic and Faroese
    ("äöõüšž", "[cqwxy]"),  # Estonian
]
_EASTERN = [
    ("cp1250", "áčďéěíňóřšťúůýž"),  # Czech
    ("cp1250", "áäčďéíĺľňóôŕšťúýž"),  # Slovak
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1250", "áéíóöőúüű"),  # Hungarian
    ("cp1254", "çğıöşü"),  # Turkish
    ("cp1250", "čćđšž"),  # Croatian and Slovene
    ("cp1257", "ąčęėįšųūž"),  # Lithuanian
    ("cp1257", "āčēģīķļņšūž"),  # Latvian
    ("cp1257", "äöõüšž"),  # Estonian
    ("cp1250", "ăâîşţ"),  # Romanian
]
_LEAST_SHARE = 0.8


def eastern_code_page(sample: bytes) -> str | None:
    """Give the Central European, Baltic or Turkish code page that fits a sample, or None.

    One language must fit most of the accented words, and more than all Western ones together.
    """
    words = [word for word in set(re.findall(rb"[A-Za-z\x80-\xff]+", sample)) if not word.isascii()]
    western = sum(any(_fits(word, "cp1252", *language) for language in _WESTERN) for word in words)
    fitting = [sum(_fits(word, page, letters) for word in words) for page, letters in _EASTERN]
    best = max(fitting)
    enough = best > western and best >= _LEAST_SHARE * len(words)
    return _EASTERN[fitting.index(best)][0] if enough else None


def _fits(word: bytes, page: str, letters: str, never: str = "") -> bool:
    """Say whether a word, decoded in a code page, has only a to z and these `letters`.

    It must also hold no match of the pattern `never`.
    """
    text = word.decode(page, errors="replace").replace("İ", "ı").lower()
    return bool(re.fullmatch(f"[a-z{letters}]+", text)) and not (never and re.search(never, text))
