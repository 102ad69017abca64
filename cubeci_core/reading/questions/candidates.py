"""The columns whose values could have a role. Those that are named for it come first."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from cubeci_core.cube.column_names import (
    describes_the_sample,
    is_body_measure,
    is_named_for,
    names_a_property,
)
from cubeci_core.cube.making import coordinate_columns, coordinates_of
from cubeci_core.cube.model import Cube
from cubeci_core.cube.profile import Profile, profile_of
from cubeci_core.cube.roles import CELL, PLURAL_ROLES, TAXON, YEAR, may_measure, name_key
from cubeci_core.cube.sampling import vocabulary
from cubeci_core.cube.sampling.calendar_parts import month_and_day
from cubeci_core.cube.sampling.places import names_sites
from cubeci_core.cube.sampling.visits import free_columns
from cubeci_core.cube.sources import is_free_text
from cubeci_core.reading.values import is_identifier
from cubeci_core.support.arrays import determines, distinct

_OTHER_UNIT = re.compile(r"(?i)[(\[](?!°|d[de]|wgs|[ne][)\]])[^()]+[)\]]$")  # As in "Wing (mm)".
_PART_OF_A_SITE = re.compile(r"(subplot|quadrant|transekt|point|rep|replicate)(id|no|nr|name)?")
_MANY_COLUMNS = 30  # An export with more has its count under a fitting name, if it has one.
_FEWEST_SITES = 3
_KILOMETRE_IN_DEGREES = 0.01


def _named_first(role: str, names: list[str]) -> list[str]:
    """Sort columns so that those named for the role come first."""
    return sorted(names, key=lambda name: not is_named_for(role, name))


def _open_columns(cube: Cube) -> dict[str, Profile]:
    """Profile, by name, the columns that vary, have no role and name no day or visit."""
    names = [name for name in free_columns(cube) if name != cube.roles.get("time")]
    taken = {*vocabulary.named_for_visits(names), *month_and_day(cube, names)}
    if CELL not in cube.data:  # A subplot is part of a visit only within a site.
        taken -= set(vocabulary.named(_PART_OF_A_SITE, names))
    taken |= {name for role, name in cube.choices if role in PLURAL_ROLES}
    profiles = {name: profile_of(cube, name) for name in names if name not in taken}
    return {name: profile for name, profile in profiles.items() if profile.distinct > 1}


def _is_fixed_by(cube: Cube, name: str, *keys: str) -> bool:
    """Say whether a column has one value for each combination of the columns `keys`.

    It is False if a key is missing, or if the combinations repeat too little to tell.
    """
    if not all(key in cube.data for key in keys):
        return False
    codes = np.array([profile_of(cube, column).codes for column in (name, *keys)])
    values, *of_keys = codes[:, (codes >= 0).all(axis=0)]
    key, example = distinct(of_keys, len(values))
    return 2 * len(example) <= len(key) and determines(key, values)


def possible_times(cube: Cube) -> list[str]:
    """List the columns that could be the year or the date, the likeliest first."""
    own = [name for name in free_columns(cube) if not vocabulary.OTHER_DATE.search(name_key(name))]
    years = [
        column
        for column in own
        if profile_of(cube, column).holds_years and not is_body_measure(column)
    ]
    return _named_first(
        "time", years + [column for column in own if profile_of(cube, column).holds_dates]
    )


def _labels(cube: Cube) -> list[str]:
    """List the columns without a role whose values repeat, as the names of sites and species do.

    Measurements, counts, dates and properties such as habitat or sex are left out.
    """
    names = []
    for name, profile in _open_columns(cube).items():
        if names_a_property(name) or profile.divides_a_count:
            continue
        if profile.holds_numbers and is_named_for("count", name):
            continue
        is_a_measure = describes_the_sample(name) or not may_measure(name) or profile.has_decimals
        if is_a_measure and not profile.is_text:
            continue
        repeats = profile.distinct <= len(profile.values) / 2 and profile.blank_share < 0.5
        if repeats and not (profile.holds_dates or profile.holds_years or profile.holds_times):
            names.append(name)
    return names


def possible_sites(cube: Cube) -> list[str]:
    """List the columns that could be the site, with those named for it first.

    They are repeating labels with several values, or a site's name, that describe no species.
    """
    names = [
        name
        for name in _labels(cube)
        if (profile_of(cube, name).distinct >= _FEWEST_SITES or is_named_for("cell", name))
        and not is_named_for("taxon", name)
        and not _is_fixed_by(cube, name, TAXON)
    ]
    return _named_first("cell", names)


def fixed_sites(cube: Cube) -> list[str]:
    """List the columns named as sites whose values each keep one position, in a table of counts."""
    if "count" not in cube.roles:
        return []
    named = [name for name in free_columns(cube) if is_named_for("cell", name)]
    fixed = [name for name in named if names_sites(name) and _has_one_position(cube, name)]
    return [name for name in possible_sites(cube) if name in fixed] if fixed else []


def _has_one_position(cube: Cube, name: str) -> bool:
    """Say whether most of a column's values keep their coordinates, give or take a kilometre."""
    codes = profile_of(cube, name).codes
    points = coordinates_of(cube.data.head(len(codes)), coordinate_columns(list(cube.data.columns)))
    of_sites = pd.DataFrame(np.column_stack(points))[codes >= 0].groupby(codes[codes >= 0])
    spans = (of_sites.max() - of_sites.min()).max(axis=1)[of_sites.size() > 1]
    return bool((spans <= _KILOMETRE_IN_DEGREES).mean() >= 0.8)


def possible_species(cube: Cube) -> list[str]:
    """List the columns that could be the species, with those named for it first.

    They are repeating labels that differ among the rows of a site and year.
    """
    keys = [name for name in (CELL, YEAR) if name in cube.data]
    if CELL in keys and not cube.data.duplicated(keys).any():
        return []
    names = [
        name
        for name in _labels(cube)
        if not (is_named_for("cell", name) or is_named_for("visit", name))
        and not (_is_fixed_by(cube, name, CELL) or _is_fixed_by(cube, name, CELL, YEAR))
    ]
    return _named_first("taxon", names)


def possible_coordinates(cube: Cube) -> list[str]:
    """Name two neighbouring columns that could be degrees, as [latitude, longitude], or []."""
    degrees = {
        name: profile.numbers
        for name, profile in _open_columns(cube).items()
        if not _OTHER_UNIT.search(name) and _could_be_degrees(profile)
    }
    for first, second in pairwise(cube.data.columns):
        if first in degrees and second in degrees:
            return [second, first] if np.abs(degrees[first]).max() > 90 else [first, second]
    return []


def _could_be_degrees(profile: Profile) -> bool:
    """Say whether a column is mostly filled with floats within ±180, often finer than 0.01."""
    if profile.column.dtype.kind != "f" or not profile.holds_numbers or profile.blank_share > 0.5:
        return False
    hundredths = 100 * profile.numbers
    is_precise = (np.abs(hundredths - np.rint(hundredths)) > 1e-6).mean() > 0.3
    return bool(np.abs(profile.numbers).max() <= 180 and is_precise)


def _amounts(cube: Cube) -> dict[str, Profile]:
    """Give the profiles, by name, of the columns without a role that could be amounts.

    Identifiers, coordinates, dates and numbers that are fixed by the species, site or year are left
    out.
    """
    amounts = {}
    coordinates = [] if CELL in cube.data else possible_coordinates(cube)
    for name, profile in _open_columns(cube).items():
        if name in coordinates or is_free_text(name_key(name)) or not may_measure(name):
            continue
        if not profile.holds_numbers or profile.is_running_number:
            continue
        if profile.is_text and is_identifier(name, profile.column.head(50)):
            continue
        is_fixed = any(_is_fixed_by(cube, name, key) for key in (TAXON, CELL, YEAR))
        is_fixed |= TAXON in cube.data and _is_fixed_by(cube, name, CELL, YEAR)
        if not (is_fixed or profile.holds_years or profile.holds_dates):
            amounts[name] = profile
    return amounts


def possible_counts(cube: Cube) -> list[str]:
    """List the columns without a role that could be the count, those named like one first.

    In a table of over 30 columns, list only those.
    """
    amounts = _amounts(cube)
    named = [name for name in amounts if is_named_for("count", name)]
    if len(cube.file_columns) > _MANY_COLUMNS:
        return named
    others = [
        name
        for name, profile in amounts.items()
        if name not in named
        and profile.numbers.min() >= -1
        and not (is_body_measure(name) or describes_the_sample(name) or profile.divides_a_count)
    ]
    return named + others


def possible_measures(cube: Cube) -> list[str]:
    """List the columns of body measures or decimals, or [] if the table has places."""
    if CELL in cube.data or coordinate_columns(list(cube.data.columns)):
        return []
    amounts = _amounts(cube).items()
    return [name for name, profile in amounts if is_body_measure(name) or profile.has_decimals]
