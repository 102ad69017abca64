"""These are the parts of the Map page."""

from collections.abc import Hashable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cubeci_core.analysis.cell_map import CellMap, DecodedCells, cell_history
from cubeci_core.analysis.settings import Settings
from cubeci_core.charts.intervals import interval_chart
from cubeci_core.charts.maps import BOTH, ESTIMATE, VIEWS, map_chart
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import YEAR
from cubeci_core.explain.layout import arrange
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.export.geojson import geojson_text
from cubeci_core.intervals.kinds.catalogue import KINDS
from cubeci_core.support.errors import counted, listed, percent
from pages.state.bindings import remembered
from pages.state.feedback import literal, problems_shown
from pages.views.results import cached, download_button, show_chart


def show_map(cell_map: CellMap, choices: DeltaGenerator, variant: Hashable) -> None:
    result = cell_map.result
    kind, view = result.main_kind.name, ESTIMATE
    if KINDS[kind].gives_limits:
        view = choices.selectbox("Show", VIEWS, width=230, **remembered("map_view"))
    tiles = choices.toggle(
        "Background",
        value=True,
        help="From OpenStreetMap. It needs the internet; the cells do not.",
        **remembered("tiles"),
    )
    show_chart(
        cached(
            "map chart",
            (variant, result.settings, view, tiles),
            lambda _: map_chart(cell_map, kind, view, tiles),
        ),
        "A map of the statistic in each grid cell",
        key="map",
        on_select=_select_clicked_cell,
        selection_mode="points",
    )
    legend = ["The chosen years are pooled, with no baseline. Places without data are blank."]
    if KINDS[kind].gives_limits:
        limited = int((result.limits[kind].known & result.quotable).sum())
        legend.insert(
            0,
            f"{limited:,} of {counted(len(result.labels), 'cell')} have a"
            f" {percent(result.settings.conf)} {KINDS[kind].in_sentence} interval.",
        )
    if view == BOTH:
        legend.insert(0, "**The smaller a cell is drawn, the less certain its colour.**")
    st.caption(" ".join([*legend, "The most extreme cells take the colour at the scale's end."]))


def _select_clicked_cell() -> None:
    if points := st.session_state["map"].selection.points:
        st.session_state["cell"] = points[0].get("customdata")


def show_unread(grid: DecodedCells) -> None:
    if grid.unread:
        st.warning(
            literal(
                "Not drawn, as they belong to no known grid:"
                f" {counted(len(grid.unread), 'cell code')} ({listed(grid.unread)})."
            )
        )


def show_cell_history(
    coarse: Cube, settings: Settings, cell_map: CellMap, variant: Hashable
) -> None:
    if YEAR not in coarse.data:
        return
    if st.session_state.get("cell") not in cell_map.outlines:
        st.session_state["cell"] = None
    label = "Click a cell, or choose it here, to see its years"
    cell = st.selectbox(
        label, list(cell_map.outlines), index=None, placeholder="No cell", width=360, key="cell"
    )
    if cell is None:
        return
    with problems_shown(stop=False):
        result = cached(
            "cell",
            (settings, variant, cell),
            lambda progress: cell_history(coarse, settings, cell, progress),
        )
        layout = arrange(result)
        show_chart(
            interval_chart(result, layout, layout.panels()),
            "The chosen cell's estimate and interval in each year",
        )


def map_downloads(cell_map: CellMap) -> None:
    stat, table, outlines = cell_map.result.settings.stat, cell_map.result.table, cell_map.outlines
    with st.container(horizontal=True):  # The buttons keep no more than the table and the outlines.
        download_button(
            "Download CSV", lambda: csv_for_excel(table), stat, "map", "csv", primary=True
        )
        download_button(
            "Download GeoJSON", lambda: geojson_text(table, outlines), stat, "map", "geojson"
        )
