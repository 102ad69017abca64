"""The columns that describe a survey's visits or sites: an effort, a trap, a farm."""

import re

import numpy as np
import pandas as pd

from cubeci_core.cube.column_names import has_word, is_body_measure, is_named_for
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.roles import CELL, name_key
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.sampling.visits import free_columns
from cubeci_core.cube.sources import is_free_text
from cubeci_core.cube.species_names import describes_species
from cubeci_core.support.arrays import BoolArray, IntArray, determines, distinct, sorted_codes

_CONSTANT_SHARE = 0.95  # Of the visits, within which a column that describes them has one value.
_MOST_BLOCKS = 10  # In a group, on average.
_EFFORT = re.compile(
    r".*effort.*|hours|hrs|minutes|mins|duration|nights|n?traps|nets|hooks|tows|hauls|samples"
    r"|(trap|net|camera|person)(night|day|hour)s?|searched|surveyed|walked|swept"
    r"|aufwand|dauer|stunden|minuten|inspanning|duur|duree|esfuerzo|horas"
)
_NO_EFFORT = re.compile(r"sun|sunshine|sunrise|sunset|daylight|rain|after|since|before|units?|id")
_LABEL = re.compile(r"id|code|type|model|version|method|protocol|observer|vessel|gear|trap")
_MEASURE = re.compile(r"length|size|width|height|depth|area|speed")
_PERIOD = re.compile(r"period[eo]?|phase|decade|era|epoch|before|after|pre|post|time|years?|ba")
_BLOCK = re.compile(r"(farm|block|blok|bloc|bloque|estate|holding|betrieb|ferme)s?")


def is_named_as_effort(name: str) -> bool:
    """Say whether a column's name suggests effort, as hours or traps do and sun hours do not."""
    is_named = has_word(name, _EFFORT) or bool(_EFFORT.fullmatch(name_key(name)))
    return is_named and not has_word(name, _NO_EFFORT)


def is_named_as_label(name: str) -> bool:
    """Say whether a column's name, such as vessel, suggests that its numbers are only labels."""
    is_a_measure = has_word(name, _MEASURE)
    return has_word(name, _LABEL) and not (is_named_as_effort(name) or is_a_measure)


def is_named_as_period(name: str) -> bool:
    """Say whether a column's name has a word such as period, phase, before or year."""
    return has_word(name, _PERIOD)


def _further_columns(sampling: Sampling) -> list[str]:
    """List the columns, joined ones too, that have no role and tell no visits apart."""
    cube = sampling.cube
    joined = [name for join in cube.joins for name in join.columns if name in cube.data]
    return [
        name
        for name in dict.fromkeys([*free_columns(cube), *joined])
        if name not in (*sampling.visits.columns, cube.effort, cube.roles.get("time"))
        and not is_free_text(name_key(name))
    ]


def _share_constant(unit: IntArray, column: pd.Series) -> float:
    """Give the share of the units, such as visits, within which a column has one value.

    `unit` numbers each row's unit, with −1 for none. Blanks are ignored.
    """
    values = sorted_codes(column)
    known = (unit >= 0) & (values >= 0)
    if not known.any():
        return 0
    pairs = distinct([unit[known], values[known]], int(known.sum()))[1]
    values_of_unit = np.bincount(unit[known][pairs])
    return float((values_of_unit == 1).sum() / (values_of_unit > 0).sum())


def visit_columns(sampling: Sampling) -> list[str]:
    """List the columns that describe a visit, as the weather or the observer does.

    They have one value within nearly every visit, and are neither its date nor what was found.
    """
    cube = sampling.cube
    names = []
    for name in _further_columns(sampling):
        profile = profile_of(cube, name)
        if profile.holds_dates or vocabulary.named_for_calendar([name]):
            continue
        is_of_finds = is_named_for("count", name) or is_named_for("taxon", name)
        is_of_finds |= is_body_measure(name) and profile.blank_share > 0
        if (is_of_finds and not is_named_as_effort(name)) or describes_species(cube, name):
            continue
        if _share_constant(sampling.visits.of_row, cube.data[name]) >= _CONSTANT_SHARE:
            names.append(name)
    return names


def effort_columns(sampling: Sampling) -> list[str]:
    """List the columns that could be a visit's effort, or none if the cube has its effort.

    They are named so, and hold numbers from 0 up that differ between visits but never within one.
    Those that the user ruled out are left out.
    """
    data = sampling.cube.data
    if sampling.cube.effort:
        return []
    return [
        name
        for name in _further_columns(sampling)
        if is_named_as_effort(name)
        and ("other", name) not in sampling.cube.choices
        and data[name].dtype.kind in "iuf"
        and data[name].nunique() > 1
        and data[name].min() >= 0
        and _share_constant(sampling.visits.of_row, data[name]) == 1
    ]


def holds_whole_sites(sampling: Sampling, name: str) -> bool:
    """Say whether a column gives each site one value, as its farm does."""
    data = sampling.cube.data
    if CELL not in data or name not in data or data[name].isna().any():
        return False
    return determines(sorted_codes(data[CELL]), sorted_codes(data[name]))


def find_blocks(sampling: Sampling, rows: BoolArray, groups: str) -> tuple[str, int] | None:
    """Find a column of a few blocks, such as farms, that hold the sites of the marked rows.

    Give its name and its number of blocks, or None. Either it is named as a farm or a block is, or
    each block lies within one value of the grouping column, which `groups` names.
    """
    data = sampling.cube.data
    group = sorted_codes(data[groups][rows])
    group_count = group.max() + 1
    sites = data[CELL][rows].nunique()
    for name in _further_columns(sampling):
        blocks = data[name][rows].nunique()
        if name == groups or not 2 <= blocks <= min(sites / 2, _MOST_BLOCKS * group_count):
            continue
        if not holds_whole_sites(sampling, name) or profile_of(sampling.cube, name).has_decimals:
            continue
        is_nested = blocks > group_count and determines(sorted_codes(data[name][rows]), group)
        if is_nested or has_word(name, _BLOCK):
            return name, blocks
    return None
