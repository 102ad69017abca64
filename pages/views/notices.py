"""Notices head every page that analyses the cube, with its problems and which data are shown."""

import streamlit as st

from cubeci_core.analysis.settings import DEFAULTS
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.model import Cube, Removal
from pages.state.feedback import literal
from pages.state.navigation import page_file
from pages.state.visit import Visit


def show_notices(visit: Visit, cube: Cube, removals: list[Removal], on_data_page: bool) -> None:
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
    if refusal and refusal.source and not on_data_page:
        st.page_link(
            page_file("data"),
            label="Tell CubeCI how to read this file",
            icon=":material/arrow_forward:",
        )
    if not on_data_page:
        _show_cautions(visit, cube)
    _show_data(visit, removals)


def _show_cautions(visit: Visit, cube: Cube) -> None:
    """Show the gist of each caution. The Data page has them in full."""
    for caution in cube.cautions:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption(
                f":material/info: {literal(caution.text.split('. ')[0].removesuffix('.'))}.",
                width="content",
            )
            if caution.action:
                st.button(
                    literal(caution.action), on_click=visit.read_again, kwargs=dict(caution.changes)
                )
            if "wide" in caution.changes or ("--column" in caution.text and not caution.action):
                st.page_link(
                    page_file("data"), label="Assign the columns", icon=":material/arrow_forward:"
                )


def _show_data(visit: Visit, removals: list[Removal]) -> None:
    provenance, settings = visit.source.provenance, visit.wanted
    if provenance.simulated:
        st.markdown(
            "**CubeCI** gives bootstrap confidence intervals and trends for biodiversity data."
            " :orange-badge[:material/science: Simulated data] Upload yours in the sidebar."
        )
    if settings.grid:
        st.markdown(
            f":blue-badge[:material/grid_on: {GridSize.parse(settings.grid).title}] The rows were"
            " added up in its cells. The sidebar has other sizes."
        )
    if settings.years == visit.chosen_years:
        first, last = settings.years
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f":blue-badge[:material/date_range: {first}–{last}] The other years have few"
                " rows, for lack of recorders or of finds.",
                width="content",
            )
            st.button(
                "Show all years",
                type="tertiary",
                icon=":material/unfold_more:",
                on_click=visit.change,
                kwargs={"years": DEFAULTS.years},
            )
    if removals and (
        settings.years != visit.chosen_years or settings.reset("years").filters != DEFAULTS.filters
    ):
        filters = literal(" ".join(str(removal) for removal in removals))
        st.markdown(f":blue-badge[:material/filter_alt: Filter on] {filters}")
    if provenance.doi:
        link = f"[doi:{provenance.doi}](https://doi.org/{provenance.doi})"
        st.markdown(f"Cite these data as GBIF download {link}.")
