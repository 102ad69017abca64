"""These are the choices that stay in view: groups, statistic, baseline and intervals."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cubeci_core.analysis.choices import (
    suits_percent,
    with_baseline,
    with_group_as_baseline,
    with_statistic,
)
from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import Cube, column_title
from cubeci_core.cube.sampling.forms import FORMS, ONE_SPECIES, Sampling
from cubeci_core.explain.words import heading
from cubeci_core.indicators.catalogue import CATALOGUE, FAMILIES
from cubeci_core.intervals.kinds.catalogue import CHOOSABLE, KINDS
from cubeci_core.intervals.kinds.kind import Kind
from pages.state.bindings import bound, remembered
from pages.state.feedback import literal
from pages.state.offer import Offer, including
from pages.state.visitor import Visitor, current_visitor

_OF_BOTH = {
    "hill0": "How many species?",
    "exp_shannon": "How diverse?",
    "pielou_j": "How even?",
    "relative_occupancy": "How widespread?",
    "completeness": "How well sampled?",
}
_QUESTIONS = {
    name: text for form in FORMS.values() for name, text in form.questions.items()
} | _OF_BOTH
_LABELS = {
    indicator.name: f"{_QUESTIONS.get(indicator.name, f'{family} ·')} {indicator.title}"
    for family, members in FAMILIES.items()
    for indicator in members
}
_OWN_UNIT, _PERCENT, _AS_100 = "Own unit", "Percent", "As 100"
_TYPES_HELP = "\n".join(f"- **{kind.title}**: {kind.advice}" for kind in CHOOSABLE.values())


def grouping_choice(offer: Offer, settings: Settings) -> None:
    st.multiselect(
        "Group by",
        including(offer.groupings, *settings.by),
        format_func=heading,
        placeholder="All rows together",
        select_all=False,
        help="Each group gets its own estimate and interval. A second variable gives panels.",
        **bound("by", list(settings.by), lambda names: {"by": tuple(names)}),
    )


def design_choice(visitor: Visitor) -> None:
    st.segmented_control(
        "How the data were collected",
        list(FORMS),
        format_func=lambda name: FORMS[name].title,
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **bound("design", visitor.sampling.name, change=visitor.change_design),
    )


def statistic_choice(offer: Offer, settings: Settings, sampling: Sampling) -> None:
    box = st.container()
    every = st.toggle("List all statistics", **remembered("all_statistics"))
    names = [*sampling.questions, *_OF_BOTH]
    if sampling.has_named_sites:
        names = list(dict.fromkeys([*sampling.questions, "count_per_visit", *names]))
    if every:
        names = list(dict.fromkeys([*names, *CATALOGUE]))
    box.selectbox(
        "Statistic",
        including([name for name in names if name not in offer.lacking], settings.stat),
        format_func=_LABELS.__getitem__,
        help="\n\n".join([settings.indicator.definition, *offer.not_offered()]),
        **bound("stat", settings.stat, partial(with_statistic, settings)),
    )


def indicator_choices(settings: Settings, species: dict[str, str], several_species: bool) -> None:
    if settings.indicator.takes_species and list(species) != [ONE_SPECIES]:
        _species_choice(settings, species, several_species)
    if "coverage" in settings.indicator.options:
        _percent_input(
            "Completeness to compare at (%)", "target_completeness", settings.target_completeness
        )


def _species_choice(settings: Settings, labels: dict[str, str], several: bool) -> None:
    shared: dict[str, Any] = {"options": list(labels), "format_func": labels.get}
    if several:
        visitor = current_visitor()

        def choose(keys: list[str]) -> dict[str, Any]:
            visitor.species_cleared = not keys and settings.indicator.per_species
            return {"species": tuple(keys)}

        chosen = bound("species", [] if visitor.species_cleared else list(settings.species), choose)
        empty = "Type to search" if settings.indicator.per_species else "All species"
        st.multiselect("Species", placeholder=empty, select_all=False, **shared, **chosen)
    elif settings.species:
        first = bound(
            "first_species",
            settings.species[0],
            lambda key: {"species": tuple(dict.fromkeys([key, *settings.species[1:]]))},
        )
        st.selectbox("Species", **shared, **first)


def _percent_input(label: str, name: str, share: float) -> None:
    shown = round(100 * share, 8)
    binding = bound(name, shown, lambda percent: {name: round(percent / 100, 10)})
    st.number_input(label, min(1.0, shown), max(99.9, shown), step=1.0, format="%g", **binding)


def comparison_choices(
    settings: Settings,
    cube: Cube,
    years: dict[str, str],
    groups: dict[str, list[str]],
    with_threshold: bool,
) -> None:
    """Offer a baseline: one of the `years`, under their labels, or a group of some column."""
    column_of = {
        value: name for name, values in groups.items() for value in values if value not in years
    }
    labels = years | {value: f"{value} ({column_title(name)})" for value, name in column_of.items()}
    if not labels:
        return
    in_percent = suits_percent(settings, cube)  # A callback must not keep the cube in memory.
    baseline = settings.ref_group or (str(settings.base_year) if settings.base_year else None)
    if not years and baseline not in labels:
        baseline = None

    def choose(value: str | None) -> dict[str, Any]:
        if value in column_of:
            return with_group_as_baseline(settings, in_percent, column_of[value], value)
        return with_baseline(settings, in_percent, value)

    st.selectbox(
        "Compare with",
        including(list(labels), baseline),
        format_func=lambda value: labels.get(value, value),
        index=None,
        placeholder="No baseline",
        help=(
            "Show each year's or group's change from this one. For an index, groups' trends are"
            " compared."
        ),
        **bound("ref_group", baseline, choose),
    )
    if (
        baseline is None
        or not with_threshold
        or (settings.indicator.is_index and baseline in column_of)
    ):
        return
    _measure_choice(settings, baseline)
    if settings.ref_group is not None:
        _threshold_choice(settings)


def _measure_choice(settings: Settings, baseline: str) -> None:
    def choose(measure: str) -> dict[str, Any]:
        if measure == _AS_100:
            return with_baseline(settings, False, None) | {"base_year": int(baseline)}
        # A threshold in percent holds either way, and one in the statistic's unit does not.
        threshold = settings.threshold and replace(settings.threshold, percent=True)
        kept = settings.relative or threshold == settings.threshold
        changes = {"relative": measure == _PERCENT, "threshold": threshold if kept else None}
        return changes | {"ref_group": baseline, "base_year": None}

    can_be_100 = settings.indicator.is_index and baseline.isdigit()
    shown = _AS_100 if settings.base_year else _PERCENT if settings.relative else _OWN_UNIT
    st.segmented_control(
        "Change in",
        [_OWN_UNIT, _PERCENT, *([_AS_100] if can_be_100 else [])],
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **bound("relative", shown, choose),
    )


def _threshold_choice(settings: Settings) -> None:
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


def type_choice(settings: Settings, offered: list[Kind]) -> None:
    def changes(kinds: list[str]) -> dict[str, object]:
        return {
            "types": tuple(name for name in CHOOSABLE if name in kinds) or settings.types,
            # Whoever adds a type wants to see it.
            "all_types": settings.all_types or not set(kinds) <= set(settings.types),
        }

    if offered:
        st.pills(
            "Interval types",
            [kind.name for kind in offered],
            selection_mode="multi",
            format_func=lambda name: KINDS[name].title,
            help=_TYPES_HELP,
            **bound(
                "types", [kind.name for kind in offered if kind.name in settings.types], changes
            ),
        )


def level_choice(settings: Settings) -> None:
    _percent_input("Confidence level (%)", "conf", settings.conf)
