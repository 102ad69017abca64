"""The Map page's layer of values, and what its two layers share."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cubeci_core.analysis.maps.values import (
    CellMap,
    DecodedCells,
    cell_history,
    on_mapped_rows,
    outlined,
    starting_size,
)
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.result import Result
from cubeci_core.charts.intervals import interval_chart
from cubeci_core.charts.maps import BOTH, ESTIMATE, VIEWS, CellColours, map_chart
from cubeci_core.cube.roles import YEAR
from cubeci_core.explain.layout import arrange
from cubeci_core.explain.maps import map_sentence
from cubeci_core.explain.words import quantity
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.export.geojson import geojson_text
from cubeci_core.support.errors import counted, listed, percent
from cubeci_core.support.work import Progress
from pages.state.bindings import viewed
from pages.state.feedback import literal, problems_shown
from pages.views.results import (
    cached,
    cached_analysis,
    download_button,
    show_chart,
    show_clickable_chart,
    show_warnings,
    title_row,
)
from pages.views.takeaway import figure_buttons


class MapPlaces(NamedTuple):
    """The places above the map, which a layer fills once it has its result."""

    head: DeltaGenerator
    answer: DeltaGenerator
    choices: DeltaGenerator


def show_value_layer(plan: Plan, grid: DecodedCells, places: MapPlaces) -> None:
    """Draw the map of the statistic in each cell, with its title, sentence and controls.

    A click on a cell shows its years below. Warnings and the downloads follow.
    """
    settings = plan.settings
    with problems_shown():
        question = settings.filters, settings.stat, settings.value, settings.species, settings.unit
        start = cached(
            "size",
            question,
            lambda progress: starting_size(grid, on_mapped_rows(plan, grid.cube), progress),
        )
    size = size_choice(places, grid.sizes, start)
    variant = (settings.filters, size)
    coarse = cached("coarse", variant, lambda _: grid.coarsened(size))
    by_cell = on_mapped_rows(plan, coarse)
    result = cached_analysis(by_cell, slot="map", variant=variant)
    with problems_shown():
        cell_map = cached("outlines", (size, settings), lambda _: outlined(result))
    table = result.table
    outlines = cell_map.outlines  # The buttons keep no more than these.
    with places.head, title_row(f"{quantity(settings)} by cell"):
        download_button(
            "Download CSV", lambda: csv_for_excel(table), settings.stat, "map", "csv", primary=True
        )
    places.answer.markdown(f"**{literal(map_sentence(cell_map))}** The chosen years are pooled.")
    view = _show_values(cell_map, places, variant)
    if grid.unread:
        codes = f"{counted(len(grid.unread), 'cell code')} ({listed(grid.unread)})"
        st.warning(literal(f"Not drawn, as they belong to no known grid: {codes}."))
    if YEAR in coarse.data:
        show_history(
            "cell",
            list(outlines),
            (settings, size),
            lambda cell, progress: cell_history(by_cell, cell, progress),
        )
    show_warnings(result)
    cells = cached("map colours", (size, settings, view), lambda _: CellColours.of(cell_map, view))

    def figure(suffix: str) -> bytes:
        """Draw the coloured cells for a journal, as the bytes of a file of this type."""
        from cubeci_core.export.map_figure import value_map_file  # matplotlib is slow.

        return value_map_file(cells, suffix)

    name = settings.stat, "map"
    with st.container(horizontal=True):
        download_button("Download GeoJSON", lambda: geojson_text(table, outlines), *name, "geojson")
        figure_buttons(figure, [], *name)


def _show_values(cell_map: CellMap, places: MapPlaces, variant: Hashable) -> str:
    """Show the clickable map with its caption, and give what it is coloured by, of `VIEWS`.

    That list and the toggle for the background are drawn above it. `variant` keys its cache.
    """
    result = cell_map.result
    view = ESTIMATE
    if result.main_kind.gives_limits:
        view = places.choices.selectbox(
            "Show",
            VIEWS,
            width=210,
            label_visibility="collapsed",
            **viewed("colours", VIEWS, ESTIMATE),
        )
    tiles = background_choice(places)
    chart = cached(
        "map chart",
        (variant, result.settings, view, tiles),
        lambda _: map_chart(cell_map, view, tiles),
    )
    show_clickable_chart(chart, "A map of the statistic in each grid cell", "place")
    legend = [
        "Places without data are blank, and the most extreme take the colour at the scale's end."
    ]
    if result.main_kind.gives_limits:
        limited = int((result.main_limits.known & result.quotable).sum())
        level = f"{percent(result.settings.conf)} {result.main_kind.in_sentence}"
        legend.insert(
            0, f"{limited:,} of {counted(len(result.labels), 'cell')} have a {level} interval."
        )
    if view == BOTH:
        legend.insert(0, "**The smaller a cell is drawn, the less certain its colour.**")
    st.caption(" ".join(legend))
    return view


def size_choice(places: MapPlaces, options: list[str], start: str) -> str:
    """Draw the switch of cell sizes or regions, and give the chosen one, at first `start`."""
    size: str = places.choices.segmented_control(
        "Cell size",
        options,
        required=True,
        format_func=literal,
        label_visibility="collapsed",
        **viewed("size", options, start),
    )
    return size


def background_choice(places: MapPlaces) -> bool:
    """Draw the toggle for the OpenStreetMap background, at first on, and give its state."""
    help_text = "From OpenStreetMap. It needs the internet; the cells do not."
    return places.choices.toggle(
        "Background", help=help_text, **viewed("background", [False], True)
    )


def show_history(
    noun: str, names: list[str], key: Hashable, history: Callable[[str, Progress], Result | None]
) -> None:
    """Draw a list of the map's places, and a chart of the years of the one clicked or chosen.

    `history` computes a place's result, which is cached by `key`. If it gives None, a notice says
    that the place has no record.
    """
    label = f"Click a {noun}, or choose it here, to see its years"
    name = st.selectbox(
        label,
        names,
        index=None,
        placeholder=f"No {noun}",
        width=360,
        **viewed("place", names, None),
    )
    if name is None:
        return
    with problems_shown(stop=False):
        result = cached("cell", (key, name), partial(history, name))
        if result is None:
            st.info(f"That {noun} was sampled, but has no record of what is mapped.")
            return
        layout = arrange(result)
        show_chart(
            interval_chart(result, layout, layout.panels()),
            f"The chosen {noun}'s estimate and interval in each year",
        )
