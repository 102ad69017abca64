"""The choices that stay in view: the groups, the statistic and the intervals."""

from functools import partial
from typing import Any

import streamlit as st

from cubeci_core.analysis.choices import (
    with_statistic,
)
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.scopes import offers
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.sampling.forms import FORMS
from cubeci_core.cube.sampling.places import ONE_SPECIES
from cubeci_core.indicators.catalogue import CATALOGUE, FAMILIES
from cubeci_core.intervals.kinds.catalogue import CHOOSABLE, KINDS, kinds_offered
from cubeci_core.support.errors import capitalised
from pages.sidebar.sample_choices import sample_choices
from pages.state.bindings import bound, remembered, with_view
from pages.state.offer import Offer, including
from pages.state.session import current_visitor
from pages.state.visitor import Visitor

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
_CLEARED = "no-species"
_TYPES_HELP = "\n".join(f"- **{kind.title}**: {kind.advice}" for kind in CHOOSABLE.values())


def grouping_choice(offer: Offer, plan: Plan) -> None:
    """Draw the "Group by" box, whose columns become the setting `by`."""
    settings = plan.settings
    # A widget outlives the run, and so must not hold on to the plan's cube.
    names = including(offer.groupings, *settings.by)
    titles = {name: capitalised(plan.sampling.title_of(name)) for name in names}
    st.multiselect(
        "Group by",
        names,
        format_func=titles.__getitem__,
        placeholder="All rows together",
        select_all=False,
        help="Each group gets its own estimate and interval. A second variable gives panels.",
        **bound("by", list(settings.by), lambda names: {"by": tuple(names)}),
    )


def design_choice(visitor: Visitor) -> None:
    """Draw the switch between casual records and a survey, which changes the visitor's design."""
    st.segmented_control(
        "How the data were collected",
        list(FORMS),
        format_func=lambda name: FORMS[name].title,
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **bound("design", visitor.sampling.name, change=visitor.change_design),
    )


def statistic_choice(offer: Offer, plan: Plan) -> None:
    """Draw the list of statistics that suit the table, and a toggle to list all that it allows.

    Choosing one also makes the changes that come with it, such as the unit of resampling.
    """
    settings = plan.settings
    sampling = plan.sampling
    of_all_pages = current_visitor().plan  # A map has groups of its own.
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
        **bound(
            "stat",
            settings.stat,
            partial(with_statistic, of_all_pages.settings, baseline=of_all_pages.baseline),
        ),
    )


def indicator_choices(plan: Plan, species: dict[str, str]) -> None:
    """Draw the statistic's own choices: species, and for a richness what its sample counts.

    `species` has each species' label under its key.
    """
    if offers(plan, "species") and list(species) not in ([], [ONE_SPECIES]):
        if _shows_one_species(plan):
            _one_species_choice(plan.settings, species)
        else:
            _species_choice(plan.settings, species, species_are_cleared(plan))
    if plan.indicator.takes_basis:
        sample_choices(plan)


def _shows_one_species(plan: Plan) -> bool:
    """Say whether the page has groups of its own, as a map has, and so room for one species."""
    return plan.indicator.per_species and "by" in plan.fixed


def species_are_cleared(plan: Plan) -> bool:
    """Say whether the visitor emptied the Species box of a statistic that is per species.

    No species is then filled in. A page that shows one species has no such box.
    """
    is_cleared = _CLEARED in dict(current_visitor().wanted.views) and not plan.wanted.species
    return is_cleared and plan.indicator.per_species and not _shows_one_species(plan)


def _species_choice(settings: Settings, labels: dict[str, str], is_cleared: bool) -> None:
    """Draw the box in which several species can be chosen. It is empty if `is_cleared`.

    `labels` has each species' label under its key.
    """

    def choose(keys: list[str]) -> dict[str, Any]:
        """Give the change that sets these species, and records if a required box was emptied."""
        clears = not keys and settings.indicator.per_species
        return {"species": tuple(keys)} | with_view(_CLEARED, "true" if clears else None)

    st.multiselect(
        "Species",
        list(labels),
        format_func=labels.__getitem__,
        placeholder="Type to search" if settings.indicator.per_species else "All species",
        select_all=False,
        **bound("species", [] if is_cleared else list(settings.species), choose, labels=labels),
    )


def _one_species_choice(settings: Settings, labels: dict[str, str]) -> None:
    """Draw a list that shows the first chosen species, if any. A choice there becomes the first."""

    def choose(key: str) -> dict[str, Any]:
        """Give the change that puts this species first, before the others that are chosen."""
        return {"species": tuple(dict.fromkeys([key, *current_visitor().wanted.species]))}

    if settings.species:
        binding = bound("first_species", settings.species[0], choose, labels=labels)
        st.selectbox("Species", list(labels), format_func=labels.__getitem__, **binding)


def type_choice(settings: Settings) -> None:
    """Draw a pill for each type of interval that the statistic allows. Clicks set `types`."""
    offered = [kind.name for kind in kinds_offered(settings.indicator)]
    visitor = current_visitor()

    def changes(chosen: list[str]) -> dict[str, object]:
        """Give the change that sets the chosen types, or the present ones if none is chosen.

        The visitor's own types that this statistic lacks are kept, to return with the next.
        """
        names = set(chosen or settings.types)
        if "types" in visitor.own:
            names |= set(visitor.wanted.types) - set(offered)
        return {"types": tuple(name for name in CHOOSABLE if name in names)}

    st.pills(
        "Interval types",
        offered,
        selection_mode="multi",
        format_func=lambda name: KINDS[name].title,
        help=_TYPES_HELP,
        **bound("types", [name for name in offered if name in settings.types], changes),
    )


def level_choice(settings: Settings) -> None:
    """Draw the box for the confidence level, which shows percent and sets `conf` as a share."""
    shown = round(100 * settings.conf, 8)
    binding = bound("conf", shown, lambda percent: {"conf": round(percent / 100, 10)})
    st.number_input(
        "Confidence level (%)", min(1.0, shown), max(99.9, shown), step=1.0, format="%g", **binding
    )
