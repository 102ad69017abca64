"""These are the parts of the Intervals page."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import has_effect
from cubeci_core.analysis.smooth import LEAST_SMOOTHED_YEARS
from cubeci_core.analysis.species import season_of
from cubeci_core.analysis.trends import Trends
from cubeci_core.charts.effort import effort_chart
from cubeci_core.charts.intervals import has_room_for_every_kind, interval_chart, time_axis
from cubeci_core.cube.roles import TAXON
from cubeci_core.explain.answer import answer
from cubeci_core.explain.layout import MOST_PANELS, ChartLayout, arrange
from cubeci_core.explain.steps import steps
from cubeci_core.explain.tables import estimate_heading, reading_table, text_table
from cubeci_core.explain.words import definition_of, digits_for, group_names, headline
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.support.errors import listed, percent
from pages.state.bindings import bound, remembered
from pages.state.feedback import literal
from pages.state.visitor import current_visitor
from pages.views.results import (
    download_button,
    show_answer,
    show_chart,
    show_numbers,
    show_season,
    show_step,
    show_warnings,
    title_row,
)

_MOST_PLACES = 60
_SHORT_TABLE = 30


@dataclass(frozen=True)
class ChartView:
    """This is what the chart shows, and so what a downloaded figure does."""

    panels: list[str]
    places: list[str] | None
    with_trend: bool


def show_answer_and_chart(result: Result, trends: Trends | None) -> ChartView:
    layout = arrange(result)
    top, chart = st.container(), st.container()
    toggles = st.container(horizontal=True, gap="medium")
    panels, places = _chosen_panels(layout)
    said = answer(result, trends, layout, panels)
    with top:
        show_answer(said)
    settings = result.settings
    if has_effect("smooth", settings) and len(set(layout.place)) >= LEAST_SMOOTHED_YEARS:
        with_trend = toggles.toggle("Trend curve", **bound("smooth", settings.smooth))
    else:
        has_curve = bool(trends and trends.limits.known.any())
        with_trend = has_curve and toggles.toggle("Trend curve", **remembered("curve"))
    fan = result.main_kind.gives_limits and toggles.toggle(
        "Fan of confidence levels", **remembered("fan")
    )
    every_kind = (
        len(result.kinds) > 1
        and not (fan or has_room_for_every_kind(layout, panels))
        and toggles.toggle("All interval types", **remembered("every_kind"))
    )
    sampling = result.selection.sampling
    with chart:
        curves = trends if with_trend else None
        figure = interval_chart(result, layout, panels, places, fan, curves, every_kind)
        show_chart(figure, f"{headline(result)}. The table below has the numbers.", tools=False)
        if (
            layout.step is not None
            and layout.column
            and toggles.toggle("Sampling effort", **remembered("effort"))
        ):
            periods = result.selection.cube.data[layout.column]
            figure = effort_chart(
                sampling.effort_table(periods, result.selection.sampled), sampling
            )
            show_chart(
                figure.update_xaxes(time_axis(result, layout)),
                "Rows and cells in each year",
                tools=False,
            )
    if len(settings.species) == 1 and result.indicator.per_species:
        show_season(season_of(result.draws, result.labels[TAXON].iloc[0]))
    if len(result.limits) > 1 and fan:
        toggles.caption(
            f"The fan shows the {result.main_kind.in_sentence} interval.", width="content"
        )
    if said.table is not None:
        cells = said.table.map(literal).rename(columns=literal)
        st.table(cells, hide_index=True, border="horizontal", alt="Each panel in short")
    return ChartView(panels, places, with_trend)


def show_heading(result: Result) -> None:
    """Show the title, with the main download beside it."""
    workspace, settings = current_visitor().workspace, result.settings

    def table() -> bytes:  # It keeps only the settings, so that the result's memory can be freed.
        return csv_for_excel(workspace.analysis(workspace.cube_for(settings), settings).table)

    with st.container(gap=None):
        with title_row(headline(result)):
            download_button("Download CSV", table, settings.stat, "intervals", "csv", primary=True)
        level = f"With {percent(settings.conf)} confidence intervals."
        if not result.main_kind.gives_limits:
            level = "It has no interval, as a resample cannot hold a species that was never seen."
        st.caption(literal(f"{definition_of(settings)} {level}"))


def _chosen_panels(layout: ChartLayout) -> tuple[list[str], list[str] | None]:
    panels, places = layout.usual_panels(), layout.usual_places()
    if len(panels) < len(layout.panels()):
        panels = _pick(
            f"Panels to show, of {len(layout.panels()):,}", layout.panels(), panels, MOST_PANELS
        )
    if places is not None:
        places = _pick(
            f"Groups to show, of {len(layout.places()):,}", layout.places(), places, _MOST_PLACES
        )
    return [panel for panel in panels if len(layout.results_in(panel, places))] or panels, places


def _pick(label: str, options: list[str], usual: list[str], most: int) -> list[str]:
    key = f"{label}-{abs(hash(tuple(options)))}"
    return (
        st.multiselect(
            label, options, usual, max_selections=most, select_all=False, **remembered(key)
        )
        or usual
    )


def show_advice(result: Result, trends: Trends | None) -> None:
    """Show the next steps. One thing to do is in view, and the rest in the fold."""
    found = steps(result, trends)
    if found:
        show_step(found[0])
    show_warnings(result, found[1:])


def show_table(result: Result) -> None:
    description = "Estimates and their limits"
    if len(result.labels) > _SHORT_TABLE:
        show_numbers(reading_table(result), description, digits_for(result), height=480)
        return
    table = text_table(result)
    notes = table.pop("Note") if "Note" in table else pd.Series("", table.index)
    cells = table.map(literal)
    for name in cells.loc[:, estimate_heading(result) : "Rows"]:
        cells[name] = cells[name].str.replace(" ", "\xa0")
    cells.iloc[:, 0] += np.where(notes == "", "", "\xa0:orange[:material/warning:]")
    st.table(cells.rename(columns=literal), hide_index=True, border="horizontal", alt=description)
    # Under the table, since a phone has no room for a column of them.
    noted = pd.Series(group_names(result))[notes != ""].groupby(notes, sort=False)
    if lines := [literal(f"{listed(names, 6)}: {note}.") for note, names in noted]:
        st.caption("  \n".join(f":orange[:material/warning:] {line}" for line in lines))
