"""This page shows the indicator in each grid cell, or its change in each square or region."""

import streamlit as st

from cubeci_core.analysis.cell_map import read_grid, rows_to_map
from cubeci_core.analysis.change_map import regions
from cubeci_core.cube.roles import YEAR
from cubeci_core.support.errors import CubeError
from pages.sidebar.frame import sidebar
from pages.state.bindings import viewed
from pages.state.feedback import literal, problems_shown
from pages.views.change_map import show_change_layer
from pages.views.map import MapPlaces, show_value_layer
from pages.views.results import cached, title_row

cube, settings = sidebar("Map", grouped=False)
with problems_shown():
    chosen = cached(
        "mapped rows", (settings.filters, settings.value), lambda _: rows_to_map(cube, settings)
    )
grid, no_grid = None, ""
try:
    grid = cached("grid", settings.filters, lambda _: read_grid(chosen))
except CubeError as error:
    no_grid = str(error)

has_change = (
    YEAR in chosen.data and not settings.indicator.cumulative and bool(grid or regions(chosen))
)
has_values = grid is not None and not settings.indicator.in_time
if not (has_change or has_values):
    title_row("Map")
    if grid:
        st.info("This statistic adds up the years, so it has no map. Choose another.")
    else:
        st.info(
            f"{literal(no_grid)} To compare regions, use 'Add groups from a file' in the sidebar."
        )
    st.stop()

head, said = st.container(), st.container()
choices = st.container(horizontal=True, vertical_alignment="center")
layer = "Values" if has_values else "Change"
if has_change and has_values:
    usual = (
        "Change"
        if settings.ref_group or regions(chosen) or settings.indicator.per_species
        else "Values"
    )
    layer = choices.segmented_control(
        "Layer",
        ["Values", "Change"],
        required=True,
        label_visibility="collapsed",
        **viewed("layer", ["Values", "Change"], usual),
    )
places = MapPlaces(head, said, choices)
if grid and layer == "Values":
    show_value_layer(cube, grid, settings, places)
else:
    show_change_layer(cube, chosen, grid, settings, places)
