"""The sidebar of every page that analyses the cube, and the notices that head those pages."""

import streamlit as st

from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.filters import Removal
from cubeci_core.cube.model import Cube
from pages.sidebar.advanced_choices import advanced_choices
from pages.sidebar.cube_picker import cube_picker
from pages.sidebar.filter_choices import filter_choices, year_choice
from pages.sidebar.main_choices import (
    comparison_choices,
    grouping_choice,
    interval_choices,
    statistic_choices,
)
from pages.state.feedback import literal
from pages.state.navigation import page_file, start_page
from pages.state.offer import Remaining
from pages.state.visit import Visit, current_visit


def sidebar(title: str, grouped: bool = True) -> tuple[Cube, Settings]:
    """Without `grouped`, the choices of groups and of a baseline are left out."""
    start_page(title)
    visit = current_visit()
    visit.enter(title)
    with st.sidebar:
        cube_picker(visit)
        cube = visit.cube()
        settings = visit.settings(cube)
        offer = visit.workspace.offer()
        question = (settings.filters, settings.by, settings.indicator.per_species)
        remaining = visit.workspace.cached(
            "remaining", question, lambda: Remaining.of(cube, settings)
        )
        year_choice(offer, settings)
        if grouped:
            grouping_choice(offer, settings)
        statistic_choices(offer, settings, remaining.species, several_species=grouped)
        if grouped:
            comparison_choices(settings, remaining.baselines)
        interval_choices(settings)
        filter_choices(cube, offer, settings, remaining.removals)
        advanced_choices(offer, settings)
    visit.widgets_drawn = True
    visit.write_address()
    with st.container():
        _notices(visit, cube, remaining.removals, on_data_page=title == "Data")
    return cube, settings


def _notices(visit: Visit, cube: Cube, removals: list[Removal], on_data_page: bool) -> None:
    if refusal := visit.refusal:
        st.error(
            literal(f"{refusal.message} The cube that was open is still shown."),
            icon=":material/error:",
        )
    if visit.link:
        st.warning(
            literal(
                f"This link was made with the file '{visit.link.file}'. Upload it in the sidebar,"
                " and the link's settings will be applied."
            ),
            icon=":material/upload:",
        )
    if visit.remarks:
        st.warning("  \n".join(map(literal, dict.fromkeys(visit.remarks))), icon=":material/info:")
    uncounted = "count" not in cube.roles
    if (uncounted or (refusal and refusal.source)) and not on_data_page:
        label = (
            "Tell CubeCI how to read this file"
            if refusal
            else "No count column was recognised, so each row counts 1. Assign the columns"
        )
        st.page_link(page_file("data"), label=label, icon=":material/arrow_forward:")
    provenance, lines = visit.source.provenance, []
    if provenance.simulated:
        lines.append(
            ":orange-badge[:material/science: Simulated data] Upload your own cube in the sidebar."
        )
    if removals:
        filters = literal(" ".join(map(str, removals)))
        lines.append(f":blue-badge[:material/filter_alt: Filter on] {filters}")
    if provenance.doi:
        lines.append(
            "Cite these data as GBIF download"
            f" [doi:{provenance.doi}](https://doi.org/{provenance.doi})."
        )
    if lines:
        st.markdown("  \n".join(lines))
