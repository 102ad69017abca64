"""The changes of settings that a choice in the app makes, with those that it suggests."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cubeci_core.analysis.comparison import (
    AgainstGroup,
    AgainstYear,
    Baseline,
    BaseYear,
    Comparison,
)
from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, YEAR
from cubeci_core.indicators.catalogue import indicator_named
from cubeci_core.indicators.engine.definition import Indicator
from cubeci_core.problem.request import ROW_UNIT

_USUAL_THRESHOLD = Threshold((10.0,), percent=True)


@dataclass(frozen=True)
class Suggested:
    """A value that comes with another choice, and gives way to one that the user has made."""

    value: Any


def changed(wanted: Settings, changes: Mapping[str, Any], own: Collection[str] = ()) -> Settings:
    """Give the settings with some changes made.

    A `Suggested` value is skipped if its setting is in `own`, those that the user has chosen. An
    unchanged threshold remembers the unit that it was given in.
    """
    values = {}
    for name, change in changes.items():
        if not isinstance(change, Suggested):
            values[name] = change
        elif name not in own:
            values[name] = change.value
    settings = replace(wanted, **values)
    if "threshold" in values:
        return settings.reset("threshold_for")
    return _keeping_the_thresholds_unit(wanted, settings)


def _keeping_the_thresholds_unit(before: Settings, after: Settings) -> Settings:
    """Give `after` with a record of its threshold's unit, if the results' unit has changed.

    A threshold on changes in percent becomes a percentage. Any other gets `threshold_for`.
    """
    threshold = before.threshold
    if threshold is None or threshold.percent or before.threshold_for:
        return after
    if unit_of_change(before) == unit_of_change(after):
        return after
    if before.relative:
        return replace(after, threshold=replace(threshold, percent=True))
    return replace(after, threshold_for=unit_of_change(before))


def unit_of_change(settings: Settings) -> str:
    """Name what a change is measured in: percent, or a statistic of some column."""
    if settings.relative:
        return "percent"
    return settings.stat if settings.value == COUNT else f"{settings.stat} of {settings.value}"


def with_statistic(
    settings: Settings, stat: str, baseline: Baseline | None = None
) -> dict[str, Any]:
    """Give the changes of settings that choosing an indicator makes.

    Beside the indicator itself, it suggests the unit to resample, the grouping and, against a
    baseline, whether changes are in percent.
    """
    chosen = indicator_named(stat)
    before = settings.indicator
    draws_cells = chosen.counts_cells and CELL not in settings.by
    changes = {"stat": stat, "unit": Suggested(CELL if draws_cells else ROW_UNIT)}
    groups = tuple(name for name in settings.by if name != YEAR)
    asks_where = chosen.reads_visits and not chosen.is_index
    if chosen.in_time and YEAR not in settings.by:
        changes["by"] = Suggested((YEAR, *groups))
    elif asks_where and groups and not isinstance(baseline, AgainstYear):
        changes["by"] = Suggested(groups)
    if isinstance(baseline, AgainstGroup) and chosen.is_index != before.is_index:
        changes |= _scale_of_change(not chosen.is_index, has_percent(chosen))
    elif baseline and has_percent(chosen) != has_percent(before):
        changes["relative"] = Suggested(has_percent(chosen))
    return changes


def without_baseline() -> dict[str, Any]:
    """Give the changes of settings that remove the baseline, its threshold and its percentages."""
    return {"ref_group": None, "base_year": None} | _scale_of_change(False, False)


def with_year_as_baseline(before: Comparison, in_percent: bool, year: int) -> dict[str, Any]:
    """Give the changes of settings that comparing with a year makes.

    An index with a base year just moves that year. Where nothing was compared `before`, a threshold
    is suggested too, and percentages if `in_percent`.
    """
    if isinstance(before, BaseYear):
        return {"base_year": year}
    changes = {"ref_group": str(year), "base_year": None}
    return changes if before else changes | _scale_of_change(True, in_percent)


def with_group_as_baseline(
    settings: Settings, in_percent: bool, column: str, name: str, keeps_groups: bool
) -> dict[str, Any]:
    """Give the changes of settings that make the group `name` of `column` the baseline.

    A column that is new to the grouping is added if `keeps_groups`, and is otherwise suggested in
    place of the others. A first baseline also suggests a threshold, and percentages if
    `in_percent`; an index gets neither.
    """
    changes: dict[str, Any] = {"ref_group": name, "base_year": None}
    if column not in settings.by and keeps_groups:
        changes["by"] = (*settings.by, column)
    elif column not in settings.by:
        changes["by"] = Suggested((YEAR, column) if settings.indicator.in_time else (column,))
    if settings.indicator.is_index or settings.ref_group is None:
        changes |= _scale_of_change(not settings.indicator.is_index, in_percent)
    return changes


def _scale_of_change(compares_values: bool, in_percent: bool) -> dict[str, Any]:
    """Suggest a 10% threshold if `compares_values`, and percentages if `in_percent` too.

    Otherwise suggest switching them off.
    """
    return {
        "threshold": Suggested(_USUAL_THRESHOLD if compares_values else None),
        "relative": Suggested(compares_values and in_percent),
    }


def suits_percent(settings: Settings, cube: Cube) -> bool:
    """Say whether the statistic allows a change in percent, and no value is negative."""
    values = pd.to_numeric(cube.data[settings.value], errors="coerce")
    return has_percent(settings.indicator) and not (values < 0).any()


def has_percent(indicator: Indicator) -> bool:
    """Say whether an indicator counts up from a true zero, as a calendar year does not."""
    return indicator.bounds[0] >= 0 and indicator.unit != "year"
