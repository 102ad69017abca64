"""These are the parts of the Intervals page."""

import numpy as np
import pandas as pd
import streamlit as st

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.scopes import offers
from cubeci_core.analysis.smooth import LEAST_SMOOTHED_YEARS
from cubeci_core.analysis.species import season_of
from cubeci_core.charts.effort import effort_chart
from cubeci_core.charts.intervals import presented_chart, time_axis
from cubeci_core.cube.roles import TAXON
from cubeci_core.explain.findings import own_flags
from cubeci_core.explain.layout import MOST_PANELS, MOST_PLACES
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.steps import steps, where_are_there_more
from cubeci_core.explain.tables import estimate_heading, reading_table, text_table
from cubeci_core.explain.words import definition_of, digits_for, group_names
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.support.errors import listed, percent
from pages.state.bindings import bound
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

_SHORT_TABLE = 30
_MOST_NOTES = 12


def show_answer_and_chart(shown: Presentation) -> None:
    result, layout = shown.result, shown.layout
    show_answer(shown.answer)
    description = f"{shown.title}. The table below has the numbers."
    show_chart(presented_chart(shown), description, tools=False)
    if shown.settings.effort_chart and layout.step is not None and layout.column:
        sampling, periods = result.selection.sampling, result.selection.cube.data[layout.column]
        figure = effort_chart(sampling.effort_table(periods, result.selection.sampled), sampling)
        figure.update_xaxes(time_axis(result, layout))
        show_chart(figure, "The effort and the places sampled in each year", tools=False)
    with st.container(horizontal=True, gap="medium"):
        _chart_switches(shown)
    if len(layout.usual_panels()) < len(layout.panels()):
        _pick("Panels", "panels", layout.panels(), shown.chosen_panels, MOST_PANELS)
    if shown.places is not None:
        _pick("Groups", "groups", layout.places(), shown.places, MOST_PLACES)
    if shown.answer.table is not None:
        cells = shown.answer.table.map(literal).rename(columns=literal)
        st.table(cells, hide_index=True, border="horizontal", alt="Each panel in short")
    if len(result.settings.species) == 1 and result.indicator.per_species:
        show_season(season_of(result.draws, result.labels[TAXON].iloc[0]))


def _chart_switches(shown: Presentation) -> None:
    result, layout, settings = shown.result, shown.layout, shown.settings
    is_long = len(set(layout.place)) >= LEAST_SMOOTHED_YEARS
    if offers(result.plan, "smooth") and (is_long or settings.smooth):
        st.toggle("Trend curve", **bound("smooth", settings.smooth))
    elif shown.trends and shown.trends.limits.known.any() and not shown.differences:
        st.toggle("Trend curve", **bound("curve", settings.curve))
    if result.main_kind.gives_limits and not shown.differences:
        st.toggle("Fan of confidence levels", **bound("fan", settings.fan))
        if len(result.kinds) > 1 and settings.fan:
            st.caption(
                f"The fan shows the {result.main_kind.in_sentence} interval.", width="content"
            )
        elif len(result.kinds) > 1:
            st.toggle("All interval types", **bound("all_types", settings.all_types))
    if layout.step is not None:
        st.toggle("Sampling effort", **bound("effort_chart", settings.effort_chart))


def _pick(title: str, setting: str, options: list[str], chosen: list[str], most: int) -> None:
    st.multiselect(
        f"{title} to show, of {len(options):,}",
        options,
        max_selections=most,
        select_all=False,
        **bound(setting, chosen, lambda names: {setting: tuple(names)}),
    )


def show_heading(shown: Presentation) -> None:
    """Show the title, with the main download beside it."""
    workspace = current_visitor().workspace
    wanted = current_visitor().wanted
    settings = shown.settings
    result = shown.result

    def table() -> bytes:  # It keeps only the settings, so that the result's memory can be freed.
        return csv_for_excel(workspace.presentation(wanted).result.table)

    with st.container(gap=None):
        with title_row(shown.title):
            name = *shown.about, settings.stat, "intervals", "csv"
            download_button("Download CSV", table, *name, primary=True)
        level = f"With {percent(settings.conf)} confidence intervals."
        if not result.main_kind.gives_limits:
            level = "It has no interval, as a resample cannot hold a species that was never seen."
        st.caption(literal(f"{definition_of(settings)} {level}"))


def show_advice(shown: Presentation) -> None:
    """Show the next steps. One thing to do is in view, and the rest in the fold."""
    found = steps(shown.result, shown.trends)
    if shown.differences:
        found.insert(0, where_are_there_more(current_visitor().plan))
    if found:
        show_step(found[0])
    show_warnings(shown.result, found[1:])


def show_table(result: Result) -> None:
    description = "Estimates and their limits"
    notes = pd.Series(own_flags(result).plain_notes(result.unit_noun))
    if len(result.labels) > _SHORT_TABLE:
        show_numbers(reading_table(result), description, digits_for(result), height=480)
    else:
        cells = text_table(result).drop(columns="Note", errors="ignore").map(literal)
        for name in cells.loc[:, estimate_heading(result) : "Rows"]:
            cells[name] = cells[name].str.replace(" ", "\xa0")
        cells.iloc[:, 0] += np.where(notes == "", "", "\xa0:orange[:material/warning:]")
        cells = cells.rename(columns=literal)
        st.table(cells, hide_index=True, border="horizontal", alt=description)
    # Under the table, since a phone has no room for a column of them.
    noted = pd.Series(group_names(result))[notes != ""].groupby(notes, sort=False)
    lines = [literal(f"{listed(names, 6)}: {note}.") for note, names in noted][:_MOST_NOTES]
    if lines:
        st.caption("  \n".join(f":orange[:material/warning:] {line}" for line in lines))
