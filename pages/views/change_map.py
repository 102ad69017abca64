"""The Map page's layer of change."""

from functools import partial

import streamlit as st

from cubeci_core.analysis.maps.change import (
    AREA_NAME,
    Areas,
    ChangeMap,
    area_history,
    regions,
    starting_areas,
)
from cubeci_core.analysis.maps.values import DecodedCells, on_mapped_rows, rows_to_map
from cubeci_core.analysis.plan import Plan
from cubeci_core.charts.change_map import change_chart
from cubeci_core.cube.model import Cube
from cubeci_core.explain.maps import change_answer, change_methods, change_title
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.export.geojson import change_geojson, change_table
from pages.state.feedback import problems_shown, progress_bar
from pages.state.session import current_visitor
from pages.views.map import MapPlaces, background_choice, show_history, size_choice
from pages.views.results import (
    cached,
    download_button,
    show_answer,
    show_clickable_chart,
    title_row,
)
from pages.views.takeaway import figure_buttons, show_methods


def show_change_layer(
    plan: Plan, chosen: Cube, grid: DecodedCells | None, places: MapPlaces
) -> None:
    """Draw the map of each area's change, with its title, sentence, controls and downloads.

    A click on an area shows its years below, and the methods follow. `chosen` has the rows to map,
    and the plan all of them.
    """
    cube = plan.cube
    settings = plan.settings
    mapped = on_mapped_rows(plan, chosen)

    def areas_of(name: str) -> Areas:
        """Divide the rows into the regions of the column `name`, or into squares of that size."""
        rows = rows_to_map(cube, settings, apart=(name,)) if name in regions(cube) else chosen
        return Areas.of(rows, name, grid)

    with problems_shown():
        options = [*regions(cube), *((grid.sizes[1:] or grid.sizes) if grid else ())]
        start = options[0]
        if grid and not regions(cube):
            start = cached("size", settings, lambda _: starting_areas(grid, mapped))
        size = size_choice(places, options, start)
        variant = (settings.filters, size)
        areas = cached("areas", variant, lambda _: areas_of(size))
        with progress_bar() as progress:
            change = current_visitor().workspace.change_map(areas, mapped, variant, progress)
    with places.head, title_row(change_title(change)):
        table = change_table(change)
        download_button(
            "Download CSV",
            lambda: csv_for_excel(table),
            settings.stat,
            "change",
            "csv",
            primary=True,
        )
    with places.answer:
        show_answer(change_answer(change))
    tiles = background_choice(places)
    chart = cached("map chart", (size, settings, tiles), lambda _: change_chart(change, tiles))
    show_clickable_chart(chart, f"A map of the change in each {areas.noun}", "place")
    show_history(
        areas.noun,
        change.table[AREA_NAME].tolist(),
        (settings, size),
        partial(area_history, change),
    )
    if change.source is not None:
        _show_downloads(change.without_rows())
        show_methods(lambda: change_methods(change))


def _show_downloads(change: ChangeMap) -> None:
    """Draw the buttons that download a map of change as GeoJSON, SVG and PNG."""

    def figure(suffix: str) -> bytes:
        """Draw the map of change for a journal, as the bytes of a file of this type."""
        from cubeci_core.export.map_figure import change_map_file  # matplotlib is slow.

        return change_map_file(change, suffix)

    stat = change.settings.stat
    with st.container(horizontal=True):
        download_button(
            "Download GeoJSON", lambda: change_geojson(change), stat, "change", "geojson"
        )
        figure_buttons(figure, [], stat, "change")
