"""This is the Map page's layer of change."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from cubeci_core.analysis.cell_map import DecodedCells, rows_to_map, with_filters_on_taxa
from cubeci_core.analysis.change_map import (
    AREA_NAME,
    Areas,
    ChangeMap,
    area_history,
    change_settings,
    regions,
    starting_areas,
)
from cubeci_core.analysis.settings import Settings
from cubeci_core.charts.change_map import change_chart
from cubeci_core.cube.model import Cube
from cubeci_core.explain.maps import change_answer, change_methods, change_title
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.export.geojson import change_geojson, change_table
from pages.state.feedback import problems_shown, progress_bar
from pages.state.visitor import current_visitor
from pages.views.map import MapPlaces, background_choice, show_history, show_map, size_choice
from pages.views.results import cached, download_button, show_answer, title_row
from pages.views.takeaway import figure_buttons, show_methods


def show_change_layer(
    cube: Cube, chosen: Cube, grid: DecodedCells | None, settings: Settings, places: MapPlaces
) -> None:
    """Show the layer. `chosen` has the rows to map, and `cube` all of them."""
    visitor, rest = current_visitor(), with_filters_on_taxa(cube, settings)
    question = (rest, settings.filters)

    def areas_of(name: str) -> Areas:
        rows = rows_to_map(cube, settings, apart=(name,)) if name in regions(cube) else chosen
        return Areas.of(rows, name, grid)

    with problems_shown():
        mapped = cached("change settings", question, lambda _: change_settings(rest, chosen))
        options = [*regions(cube), *((grid.sizes[1:] or grid.sizes) if grid else ())]
        start = options[0]
        if grid and not regions(cube):
            start = cached("size", question, lambda _: starting_areas(grid, mapped))
        size = size_choice(places, options, start)
        variant = (settings.filters, size)
        areas = cached("areas", variant, lambda _: areas_of(size))
        with progress_bar() as progress:
            change = visitor.workspace.change_map(areas, mapped, variant, progress)
    # The buttons keep no rows, so that the cube's memory can be freed meanwhile.
    drawn = replace(
        change, areas=replace(areas, cube=replace(areas.cube, data=pd.DataFrame())), source=None
    )
    with places.head, title_row(change_title(change)):
        table = change_table(change)
        download_button(
            "Download CSV", lambda: csv_for_excel(table), mapped.stat, "change", "csv", primary=True
        )
    with places.said:
        show_answer(change_answer(change))
    tiles = background_choice(places)
    chart = cached("map chart", (variant, mapped, tiles), lambda _: change_chart(change, tiles))
    show_map(chart, f"A map of the change in each {areas.noun}")
    show_history(
        areas.noun,
        change.table[AREA_NAME].tolist(),
        (mapped, variant),
        partial(area_history, change),
    )
    if change.source is not None:
        _show_downloads(drawn)
        show_methods(lambda: change_methods(change))


def _show_downloads(change: ChangeMap) -> None:
    def figure(suffix: str) -> bytes:
        from cubeci_core.export.map_figure import map_file  # matplotlib takes time and memory.

        return map_file(change, suffix)

    stat = change.settings.stat
    with st.container(horizontal=True):
        download_button(
            "Download GeoJSON", lambda: change_geojson(change), stat, "change", "geojson"
        )
        figure_buttons(figure, [], stat, "change")
