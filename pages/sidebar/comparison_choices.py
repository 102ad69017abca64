"""The sidebar's choices of a baseline, and of how a change from it is measured."""

from collections import Counter
from typing import Any, NamedTuple

import streamlit as st

from cubeci_core.analysis.choices import (
    suits_percent,
    with_group_as_baseline,
    with_year_as_baseline,
    without_baseline,
)
from cubeci_core.analysis.comparison import AgainstGroup, Comparison
from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.scopes import offers
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import column_title
from pages.state.bindings import bound
from pages.state.feedback import literal
from pages.state.offer import including
from pages.state.session import current_visitor

_OWN_UNIT = "Own unit"
_PERCENT = "Percent"
_AS_100 = "As 100"


class Baselines(NamedTuple):
    """What a page can compare with."""

    years: dict[str, str]  # Each year's or period's label, under its first year.
    groups: dict[str, list[str]]  # Each column's values.

    def named_groups(self) -> dict[str, AgainstGroup]:
        """Give each group as a baseline, under its value or else under "column=value".

        The longer name is for a value that is a number, or that several columns have.
        """
        columns = Counter(value for values in self.groups.values() for value in values)
        named = {}
        for column, values in self.groups.items():
            for value in values:
                is_plain = columns[value] == 1 and not value.isdigit()
                named[value if is_plain else f"{column}={value}"] = AgainstGroup(column, value)
        return named


def comparison_choices(plan: Plan, baselines: Baselines) -> None:
    """Draw the "Compare with" list of years and groups, whose choice sets the baseline.

    Once there is one, the unit and the threshold of a change follow. With nothing to compare with,
    nothing is drawn.
    """
    groups = baselines.named_groups()
    labels = baselines.years | {
        name: f"{group.value} ({column_title(group.column)})" for name, group in groups.items()
    }
    if not labels:
        return
    visitor = current_visitor()
    in_percent = suits_percent(plan.settings, plan.cube)  # A callback must not keep the cube.
    comparison = plan.comparison

    def choose(name: str | None) -> dict[str, Any]:
        """Give the changes of settings that make this group or year the baseline, or drop it."""
        wanted = visitor.wanted
        if name is None:
            return without_baseline()
        if name in groups:
            keeps_groups = "by" in visitor.own
            column = groups[name].column
            return with_group_as_baseline(wanted, in_percent, column, name, keeps_groups)
        return with_year_as_baseline(comparison, in_percent, int(name))

    shown = plan.settings.ref_group
    if isinstance(comparison, AgainstGroup):
        shown = next((name for name, group in groups.items() if group == comparison), shown)
    elif comparison:
        shown = str(comparison.year)
    st.selectbox(
        "Compare with",
        including(list(labels), shown),
        format_func=lambda value: labels.get(value, value),
        index=None,
        placeholder="No baseline",
        help=(
            "Show each year's or group's change from this one. For an index, groups' trends are"
            " compared."
        ),
        **bound("ref_group", shown, choose, labels=labels),
    )
    if comparison and "relative" not in plan.fixed and not plan.compares_trends:
        _unit_choice(plan.settings, comparison)
    if offers(plan, "threshold"):
        _threshold_choice(plan.settings)


def _unit_choice(settings: Settings, comparison: Comparison) -> None:
    """Draw the switch between a change in the statistic's own unit and one in percent.

    An index against a year can also take that year as 100.
    """
    year = None if isinstance(comparison, AgainstGroup | None) else comparison.year

    def choose(unit: str) -> dict[str, Any]:
        """Give the changes of settings for a unit: a base year for "As 100", or else a baseline."""
        if unit == _AS_100:
            return without_baseline() | {"base_year": year, "relative": False}
        name = settings.ref_group or str(year)
        return {"relative": unit == _PERCENT, "ref_group": name, "base_year": None}

    units = [_OWN_UNIT, _PERCENT]
    if settings.indicator.is_index and year is not None:
        units.append(_AS_100)
    shown = _AS_100 if settings.base_year else _PERCENT if settings.relative else _OWN_UNIT
    st.segmented_control(
        "Change in",
        units,
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **bound("relative", shown, choose),
    )


def _threshold_choice(settings: Settings) -> None:
    """Draw the box for the change that matters, which sets the threshold; 0 or blank clears it.

    A caption gives both values if a link set two.
    """
    threshold = settings.threshold
    percent = settings.relative or bool(threshold and threshold.percent)
    size = max(map(abs, threshold.values)) if threshold else None
    st.number_input(
        f"Change that matters ({'% of the baseline' if percent else 'own unit'})",
        min_value=0.0,
        value=None,
        step=1.0,
        format="%g",
        help="A change that is surely smaller than this counts as about the same.",
        **bound(
            "threshold", size, lambda x: {"threshold": Threshold((x,), percent) if x else None}
        ),
    )
    if threshold and len(threshold.values) > 1:
        lower, upper = threshold.values
        st.caption(literal(f"The link set two thresholds: {lower:g} and {upper:g}."))
