"""Settings made to fit a cube, when they come from a link or from another cube."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cubeci_core.analysis.settings import DEFAULTS, FILTER_NAMES, OPTIONS, Settings
from cubeci_core.cube.filters import Filters, Removal, apply_filters, check_filters
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, column_named
from cubeci_core.cube.roles import TAXON, YEAR
from cubeci_core.indicators.features import columns_read
from cubeci_core.resampling.bootstrap import check_studentized
from cubeci_core.resampling.reference import find_reference
from cubeci_core.resampling.request import ROW_UNIT, unit_column
from cubeci_core.resampling.selection import species_keys
from cubeci_core.support.errors import CHOICES, CubeError

_SPECIES_AT_FIRST = 4


@dataclass(frozen=True)
class Fit:
    settings: Settings
    dropped: dict[str, str]  # The settings that could not be kept, each with a remark.


def fit_settings(wanted: Settings, cube: Cube) -> Fit:
    """Spell columns as the cube does, and let what does not fit fall back to its default."""
    settings, dropped = wanted, {}
    for name, check in _CHECKS.items():
        try:
            settings = replace(settings, **{name: check(settings, cube)})
        except CubeError as error:
            if getattr(wanted, name) != getattr(DEFAULTS, name):
                dropped[name] = (
                    f"The setting '{OPTIONS[name].flag}' was reset."
                    f" {str(error).partition(CHOICES)[0]}"
                )
            settings = replace(settings, **{name: _fallback(name, settings, cube)})
    return Fit(settings, dropped)


def _fallback(name: str, settings: Settings, cube: Cube) -> Any:
    if name == "types":
        return tuple(kind for kind in settings.types if kind != "stud") or DEFAULTS.types
    if name == "species":
        return _species(settings.reset("species"), cube)
    return () if name == "by" and YEAR not in cube.data else getattr(DEFAULTS, name)


def _filter(name: str) -> Callable[[Settings, Cube], Any]:
    def check(settings: Settings, cube: Cube) -> Any:
        value = getattr(settings, name)
        if name in ("keep", "drop"):
            value = tuple((column_named(cube, column), text) for column, text in value)
        check_filters(cube, Filters(**{name: value}))
        return value

    return check


def _numeric_column(name: str, cube: Cube) -> str:
    column = column_named(cube, name)
    if not pd.api.types.is_numeric_dtype(cube.data[column]):
        raise CubeError(f"Column '{name}' holds text, not numbers.")
    return column


def _stat(settings: Settings, cube: Cube) -> str:
    columns_read(settings.indicator, cube, settings.value)
    return settings.stat


def _types(settings: Settings, cube: Cube) -> tuple[str, ...]:
    if "stud" in settings.types:
        check_studentized(settings.indicator)
    return settings.types


def filtered_rows(settings: Settings, cube: Cube) -> tuple[pd.DataFrame, list[Removal]]:
    """All rows if the filters leave none. The analysis reports that, and the user can undo it."""
    try:
        filtered, removals = apply_filters(cube, settings.filters)
    except CubeError:
        return cube.data, []
    return filtered.data, removals


def _ref_group(settings: Settings, cube: Cube) -> str | None:
    if settings.ref_group is None:
        return None
    return label_text(
        find_reference(
            filtered_rows(settings, cube)[0], list(settings.by), settings.ref_group
        ).value
    )


def _species(settings: Settings, cube: Cube) -> tuple[str, ...]:
    if not settings.indicator.per_species:
        return ()
    rows, _ = filtered_rows(settings, cube)
    if not settings.species:
        return tuple(rows[TAXON].value_counts().index[:_SPECIES_AT_FIRST])
    return tuple(map(str, species_keys(cube, rows, settings.species)))


_CHECKS: dict[str, Callable[[Settings, Cube], Any]] = {
    **{name: _filter(name) for name in FILTER_NAMES},
    "by": lambda s, cube: tuple(dict.fromkeys(column_named(cube, name) for name in s.by)),
    "value": lambda s, cube: _numeric_column(s.value, cube),
    "weight": lambda s, cube: s.weight and _numeric_column(s.weight, cube),
    "unit": lambda s, cube: unit_column(cube, s.unit) or ROW_UNIT,
    "stat": _stat,
    "types": _types,
    "ref_group": _ref_group,
    "threshold": lambda s, cube: None if s.ref_group is None else s.threshold,
    "species": _species,
}
