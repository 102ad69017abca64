"""All settings are checked here. The command stops at a fault, and the app falls back."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.settings import DEFAULTS, FILTER_NAMES, OPTIONS, Settings, has_effect
from cubeci_core.cube.filters import Filters, check_filters, passing_rows, without_taxa
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube, column_named, find_column
from cubeci_core.cube.roles import CELL, COUNT, NAME, TAXON, YEAR
from cubeci_core.cube.species import records_by_species, species_keys
from cubeci_core.indicators.engine.features import columns_read, numbers_in
from cubeci_core.indicators.engine.patterns import PRESENT, VALUE
from cubeci_core.indicators.reporting import EFFORTS
from cubeci_core.intervals.kinds.catalogue import KINDS, kinds_for
from cubeci_core.problem.reference import find_reference
from cubeci_core.problem.request import (
    INDIVIDUAL,
    ROW_UNIT,
    check_individuals,
    draws_individuals,
    grouping_columns,
    is_one_sample,
    unit_column,
)
from cubeci_core.support.errors import CubeError, check_choice
from cubeci_core.support.messages import Message, Setting

_SPECIES_AT_FIRST = 4
_OWN_COLUMNS = {"n", "note"}
_OWN_TREND_COLUMNS = {
    "first_year",
    "last_year",
    "n_years",
    "change",
    "trend",
    "n_records",
    "verdict",
}


def checked(settings: Settings, cube: Cube) -> Settings:
    """Check the settings, and spell their columns as the cube does. The first fault raises."""
    for name, check in _CHECKS.items():
        settings = replace(settings, **{name: check(settings, cube)})
    return settings


def checked_for_trends(settings: Settings, cube: Cube) -> Settings:
    if settings.indicator.cumulative:
        raise CubeError(
            f"'{settings.indicator.title}' has no trend: it is cumulative, and so can hardly fall."
            " Choose another statistic."
        )
    column_named(cube, YEAR, "A trend")
    _refuse_clash(settings.by, _OWN_TREND_COLUMNS)
    return checked(settings, cube)


def _refuse_clash(groups: Sequence[str], own_columns: set[str]) -> None:
    if clash := own_columns & set(groups):
        raise CubeError(f"The results have a column '{clash.pop()}' of their own. Rename yours.")


@dataclass(frozen=True)
class FittedSettings:
    settings: Settings
    dropped: dict[str, Message]  # The settings that could not be kept, each with a remark.


def fit_settings(wanted: Settings, cube: Cube) -> FittedSettings:
    """Check the settings, and let each one that does not fit fall back to its default."""
    settings, dropped = wanted, {}
    for name, check in _CHECKS.items():
        try:
            value = check(settings, cube)
        except CubeError as error:
            value = _fallback(name, settings, cube)
            # These come back with the next indicator, or when the filter goes.
            set_aside = (name == "types" and set(value) <= set(wanted.types)) or (
                name == "species" and _only_filtered_out(settings, cube)
            )
            set_aside |= name == "unit" and settings.unit == INDIVIDUAL
            set_aside |= name == "relative"  # It goes with the baseline, which has its own remark.
            if getattr(wanted, name) != getattr(DEFAULTS, name) and not set_aside:
                reason = error.reason
                if name == "ref_group":
                    reason = Message(
                        f"'{wanted.ref_group}' is not among the groups that are shown."
                    )
                dropped[name] = Message(Setting(OPTIONS[name].flag), " was cleared. ", reason)
        settings = replace(settings, **{name: value})
    if settings.ref_group is None:
        settings = settings.reset("threshold", "relative")
    if settings.indicator.own_interval:
        settings = settings.reset("types")
    if (
        settings.indicator.reads_species_totals
        and settings.unit in (ROW_UNIT, CELL)
        and not (settings.weight or cube.unmerged)
    ):
        rows = filtered_rows(settings, cube, *settings.by, CELL, TAXON, COUNT)
        if (
            settings.value == COUNT
            and is_one_sample(rows, settings.by)
            and draws_individuals(cube, INDIVIDUAL)
        ):
            settings = replace(settings, unit=INDIVIDUAL)
    # These come back with the next index.
    idle = [name for name in ("season", "base_year", "smooth") if not has_effect(name, settings)]
    settings = settings.reset(*idle)
    return FittedSettings(replace(settings, species=_species_shown(settings, cube)), dropped)


def filtered_rows(settings: Settings, cube: Cube, *columns: str) -> pd.DataFrame:
    """Give some columns of the rows that pass the filters.

    If none passes, give all rows: the analysis reports that, and the user can undo it.
    """
    data = settings.regrouped(cube).data
    rows = data[[name for name in dict.fromkeys(columns) if name in data]]
    try:
        kept, _ = passing_rows(cube, settings.filters)
    except CubeError:
        return rows
    return rows if kept is None else rows[kept]


def compared_column(settings: Settings, cube: Cube) -> str | None:
    """Name the column of groups that the baseline is one of, unless that is the year."""
    if settings.ref_group is None or not settings.by:
        return None
    sampled = replace(settings, **vars(without_taxa(cube, settings.filters)))
    rows = filtered_rows(sampled, cube, *settings.by)
    with suppress(CubeError):
        column = find_reference(rows, list(settings.by), settings.ref_group).column
        return None if column == YEAR else column
    return None


def _fallback(name: str, settings: Settings, cube: Cube) -> Any:
    if name == "types":
        able = [kind for kind in settings.types if not KINDS[kind].refusal(settings.indicator)]
        return tuple(able) or DEFAULTS.types
    if name == "species":
        found: list[str] = []
        for species in settings.species:
            with suppress(CubeError):
                found += _species(replace(settings, species=(species,)), cube)
        return tuple(found)
    return () if name == "by" and YEAR not in cube.data else getattr(DEFAULTS, name)


def _only_filtered_out(settings: Settings, cube: Cube) -> bool:
    try:
        _species(settings.reset(*FILTER_NAMES), cube)
    except CubeError:
        return False
    return True


def _species_shown(settings: Settings, cube: Cube) -> tuple[str, ...]:
    if not settings.indicator.takes_species:
        return ()
    if settings.species or not settings.indicator.per_species:
        return settings.species
    commonest = records_by_species(filtered_rows(settings, cube, TAXON, COUNT), COUNT)
    return tuple(commonest.index[:_SPECIES_AT_FIRST])


def _filter(name: str) -> Callable[[Settings, Cube], Any]:
    def check(settings: Settings, cube: Cube) -> Any:
        value = getattr(settings, name)
        if name in ("keep", "drop"):
            value = tuple((column_named(cube, column), text) for column, text in value)
        check_filters(cube, Filters(**{name: value}))
        return value

    return check


def _by(settings: Settings, cube: Cube) -> tuple[str, ...]:
    by = grouping_columns(cube, settings.by)
    _refuse_clash(by, _OWN_COLUMNS)
    return by


def _numbers(name: str, purpose: str, settings: Settings, cube: Cube) -> str:
    column = column_named(cube, name)
    if not pd.api.types.is_numeric_dtype(cube.data[column]):
        rows = filtered_rows(settings, cube, column, *settings.by).dropna()
        numbers_in(cube, rows[column], purpose, signed=True)
    return column


def _value(settings: Settings, cube: Cube) -> str:
    if not {VALUE, PRESENT} & set(settings.indicator.features):
        return find_column(cube, settings.value) or COUNT
    return _numbers(settings.value, f"'{settings.indicator.title}'", settings, cube)


def _weight(settings: Settings, cube: Cube) -> str | None:
    if settings.weight and cube.unmerged:
        raise CubeError(
            "A grid adds rows up, so they cannot have a weight too. Choose one of the two."
        )
    return settings.weight and _numbers(settings.weight, "A weight", settings, cube)


def _stat(settings: Settings, cube: Cube) -> str:
    columns_read(settings.indicator, cube, settings.value)
    if cube.unmerged and settings.indicator.reads_visits:
        raise CubeError(
            "A grid adds up the visits that this index must tell apart. Use the table's own sites"
            " and no grid, or the reporting index."
        )
    return settings.stat


def _effort(settings: Settings, cube: Cube) -> str | None:
    if settings.effort and settings.indicator.reads_visits:
        return _numbers(settings.effort, "A visit's effort", settings, cube)
    if settings.effort and settings.indicator.is_relative:
        check_choice("effort of the reporting index called", settings.effort, EFFORTS)
    return settings.effort


def _unit(settings: Settings, cube: Cube) -> str:
    if settings.indicator.own_interval:
        return settings.unit
    if draws_individuals(cube, settings.unit):
        check_individuals(settings.indicator)
        return INDIVIDUAL
    return unit_column(cube, settings.unit) or ROW_UNIT


def _types(settings: Settings, cube: Cube) -> tuple[str, ...]:
    kinds_for(settings.indicator, settings.types)
    return settings.types


def _ref_group(settings: Settings, cube: Cube) -> str | None:
    wanted = settings.ref_group
    if wanted is None:
        return None
    if settings.indicator.additive or settings.indicator.takes_species:
        # A year in which the chosen taxa were not found can be the baseline too.
        settings = replace(settings, **vars(without_taxa(cube, settings.filters)))
    rows = filtered_rows(settings, cube, *settings.by)
    if periods := settings.regrouped(
        cube
    ).periods:  # A period goes by its first year, or by its name.
        starts = rows[YEAR].dropna().unique().tolist()
        named = {periods.name(int(start)): label_text(start) for start in starts}
        wanted = named.get(wanted.replace("-", "–"), wanted)
    return label_text(find_reference(rows, list(settings.by), wanted).value)


def _threshold(settings: Settings, cube: Cube) -> Threshold | None:
    if settings.threshold and settings.threshold.percent and settings.ref_group is None:
        raise CubeError("A threshold in percent needs a reference group. Choose one.")
    return settings.threshold


def _relative(settings: Settings, cube: Cube) -> bool:
    if settings.relative and settings.ref_group is None:
        raise CubeError(
            "A change in percent needs a reference group. Choose one with ",
            Setting("ref-group"),
            ".",
        )
    return settings.relative


def _base_year(settings: Settings, cube: Cube) -> int | None:
    if settings.base_year is None or not settings.indicator.is_index:
        return settings.base_year
    if settings.ref_group is not None:
        raise CubeError("An index has a base year or a reference group, and not both.")
    sampled = replace(settings, **vars(without_taxa(cube, settings.filters)), period=1)
    years = filtered_rows(sampled, cube, YEAR)[YEAR].dropna()
    periods = settings.regrouped(cube).periods
    known = {
        *years.unique().tolist(),
        *(periods.start_of(years).unique().tolist() if periods else ()),
    }
    if settings.base_year not in known:
        raise CubeError(
            f"The base year {settings.base_year} has no rows. Choose one from {years.min()} to"
            f" {years.max()} that has."
        )
    return settings.base_year


def _species(settings: Settings, cube: Cube) -> tuple[str, ...]:
    if not (settings.species and settings.indicator.takes_species):
        return settings.species
    rows = filtered_rows(settings, cube, TAXON, NAME)
    return tuple(map(label_text, species_keys(cube, rows, settings.species)))


_CHECKS: dict[str, Callable[[Settings, Cube], Any]] = {
    **{name: _filter(name) for name in FILTER_NAMES},
    "by": _by,
    "value": _value,
    "weight": _weight,
    "stat": _stat,
    "effort": _effort,
    "unit": _unit,
    "types": _types,
    "ref_group": _ref_group,
    "threshold": _threshold,
    "relative": _relative,
    "base_year": _base_year,
    "species": _species,
}
