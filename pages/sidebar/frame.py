"""This is the sidebar of every page that analyses the cube."""

import streamlit as st

from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import YEAR
from cubeci_core.cube.sampling.forms import can_be_a_survey
from cubeci_core.intervals.kinds.catalogue import kinds_offered
from pages.sidebar.advanced_choices import advanced_choices
from pages.sidebar.cube_picker import cube_picker, join_picker, show_roles
from pages.sidebar.filter_choices import filter_choices, grid_choice, period_choice, year_choice
from pages.sidebar.main_choices import (
    comparison_choices,
    design_choice,
    grouping_choice,
    indicator_choices,
    level_choice,
    statistic_choice,
    type_choice,
)
from pages.state.navigation import start_page
from pages.state.offer import Remaining
from pages.state.visitor import current_visitor
from pages.views.notices import show_notices
from pages.views.reading import ask_first


def sidebar(title: str, grouped: bool = True, measured: bool = True) -> tuple[Cube, Settings]:
    """Draw the sidebar, and give the cube and its settings.

    A page that sets its own groups, or its own statistic too, leaves those choices out.
    """
    start_page(title)
    visitor = current_visitor()
    visitor.enter(title)
    with st.sidebar, st.container(gap="xsmall"):
        cube_picker(visitor)
        cube, offer = visitor.cube(), visitor.workspace.offer()
        show_roles(visitor, cube)
        settings = visitor.settings(cube)
        question = (
            settings.filters,
            settings.by,
            settings.period,
            settings.indicator.takes_species,
        )
        remaining = visitor.workspace.cached(
            "remaining", question, lambda: Remaining.of(cube, settings)
        )
        if can_be_a_survey(cube):
            design_choice(visitor)
        if measured:
            statistic_choice(offer, settings, visitor.sampling)
            indicator_choices(settings, remaining.species, several_species=grouped)
            if grouped:
                grouping_choice(offer, settings)
                type_choice(settings, kinds_offered(settings.indicator))
        level_choice(settings)
        year_choice(offer, settings)
        if grouped or YEAR in settings.by:
            period_choice(offer, settings)
        groups = offer.groups_of_sites | remaining.groups
        if not measured:
            comparison_choices(settings, cube, {}, groups, with_threshold=False)
        elif grouped or YEAR in settings.by:
            comparison_choices(
                settings, cube, remaining.baselines, groups if grouped else {}, grouped
            )
        has_coordinates = bool(coordinate_columns(list(cube.data.columns)))
        if has_coordinates:
            grid_choice(offer, settings)
        join_picker(visitor)
        filter_choices(cube, offer, settings, remaining.removals)
        advanced_choices(offer, settings, with_grid=not has_coordinates)
    visitor.widgets_drawn = True
    visitor.write_address()
    with st.container(gap="xsmall"):
        show_notices(visitor, cube, remaining.removals, on_data_page=title == "Data")
    ask_first(visitor, on_data_page=title == "Data")
    if (
        visitor.species_cleared
        and settings.indicator.per_species
        and grouped
        and measured
        and title != "Data"
    ):
        st.info("Choose a species in the sidebar.", icon=":material/pets:")
        st.stop()
    return cube, settings
