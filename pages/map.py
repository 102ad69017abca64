"""This page shows the indicator for each grid cell."""

import streamlit as st

from cubeci_core.analysis.cell_map import map_settings, outlined, read_grid, starting_size
from cubeci_core.analysis.run import filtered_cube
from cubeci_core.analysis.settings import FILTER_NAMES
from cubeci_core.explain.maps import map_sentence
from cubeci_core.explain.words import quantity
from cubeci_core.support.errors import CubeError
from pages.sidebar.frame import sidebar
from pages.state.bindings import remembered
from pages.state.feedback import literal, problems_shown
from pages.views.map import map_downloads, show_cell_history, show_map, show_unread
from pages.views.results import cached, cached_analysis, show_warnings

cube, settings = sidebar("Map", grouped=False)

with problems_shown():
    chosen, _ = cached("chosen", settings.for_resampling(), lambda _: filtered_cube(cube, settings))
try:
    by_cell = map_settings(settings.reset(*FILTER_NAMES))
    grid = cached("grid", settings.filters, lambda _: read_grid(chosen))
except CubeError as error:
    st.title("Map", anchor=False)
    st.info(literal(error))
    st.stop()

st.title(literal(f"{quantity(settings)} by cell"), anchor=False)
said = st.container()
choices = st.container(horizontal=True, vertical_alignment="bottom")
with problems_shown():
    question = (settings.filters, by_cell.request.fun, by_cell.value, by_cell.species, by_cell.unit)
    start = cached("size", question, lambda progress: starting_size(grid, by_cell, progress))
size = choices.segmented_control(
    "Cell size",
    grid.sizes,
    default=start,
    required=True,
    help="Larger cells hold more rows, so more of them get an interval.",
    **remembered(f"size-{grid.sizes}-{start}"),
)

variant = (settings.filters, size)
coarse = cached("coarse", variant, lambda _: grid.coarsened(size))
result = cached_analysis(coarse, by_cell, slot="map", variant=variant)
with problems_shown():
    cell_map = cached("outlines", (variant, by_cell), lambda _: outlined(result))

said.markdown(f"**{literal(map_sentence(result))}**")
show_map(cell_map, choices, variant)
show_unread(grid)
show_cell_history(coarse, by_cell, cell_map, variant=variant)
show_warnings(result)
map_downloads(cell_map)
