"""The usual names of the columns that tell visits apart, and of those that do not."""

import re
from collections.abc import Iterable, Sequence

from cubeci_core.cube.roles import name_key

_ENDING = r"(id|no|nr|num|number|nummer|code|name)?"
MONTH = re.compile(r"month|mon|maand|monat|mois|mes|måned|månad|kuukausi")
DAY = re.compile(r"day|dayofmonth|dag|tag|jour|d[ií]a|päivä")
DAY_OF_YEAR = re.compile(r"doy|yday|(start)?dayofyear|julian(day|date)?|jday|jdate|date")
WEEK = re.compile(r"(week|woche|semaine|semana|uge|uke|vecka)" + _ENDING)
VISIT = re.compile(
    r"(visit|round|walk|rep|replicate|event|sample|session|occasion|period|survey|census|bout"
    r"|season|submission"
    r"|bezoek|ronde|begehung|durchgang|passage|visite|visita|besøg|besök"
    r"|transect|transekt|(sub)?plot|quadrat|quadrant|point|station|haul|tow)" + _ENDING
)
TIME_OF_DAY = re.compile(r"(start|event)?time(ofday)?|hour|tijd|(uhr)?zeit|heure|hora|tid")
DATE = re.compile(r".*(date|datum|fecha|dato).*|observedon|eventstart|yearmonth(day)?")
# A record can have dates that are not its visit's.
OTHER_DATE = re.compile(
    r"modif|creat|updat|identif|enter|entry|edit|upload|last|parsed|crawl|georef|digit|import"
    r"|export|verif|publi|end$|to$"
)
# These divide one count into parts.
PART = re.compile(
    r"sex|gender|^age|stage|maturity|size|length|weight|distance|behaviou?r|activity|caste"
    r"|direction|bearing|comment|remark|notes?$"
    r"|geslacht|geschlecht|leeftijd|^alter$|stadium|subspecies|^køn$|^kön$"
    r"|gewicht|lengte|l[aä]nge$|poids|longueur|(?<!bio)masse?$|^peso|^fat(score)?$|^gras$|^aile$"
)
PART_VALUES = re.compile(
    r"(?i)[mfuj?]|(fe)?males?|unknown|ad(ults?)?|subadults?|juv(eniles?)?|imm(ature)?|young"
    r"|larvae?|eggs?|pupae?|imago|nymphs?|chicks?|calf|calves|[♂♀]"
)


def named(words: re.Pattern[str], names: Iterable[str]) -> list[str]:
    """Keep the column names whose `name_key` the pattern matches in full."""
    return [name for name in names if words.fullmatch(name_key(name))]


def named_for_calendar(names: Sequence[str]) -> list[str]:
    """List the columns that are named as a part of a date, such as a month or a week."""
    return [name for words in (MONTH, DAY, DAY_OF_YEAR, WEEK) for name in named(words, names)]


def named_for_visits(names: Sequence[str]) -> list[str]:
    """List the columns whose names say that they could tell visits apart."""
    kinds = (DATE, MONTH, DAY, DAY_OF_YEAR, WEEK, VISIT, TIME_OF_DAY)
    return [name for words in kinds for name in named(words, names)]
