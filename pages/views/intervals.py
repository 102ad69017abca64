"""The parts of the Intervals page."""

import streamlit as st

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.scopes import offers
from cubeci_core.analysis.smooth import LEAST_SMOOTHED_YEARS
from cubeci_core.analysis.trends.ranking import season_of
from cubeci_core.charts.histograms import group_histogram
from cubeci_core.charts.intervals import presented_chart, time_axis
from cubeci_core.charts.recording import effort_chart
from cubeci_core.cube.roles import TAXON
from cubeci_core.explain.caveat_lines import caveat_of
from cubeci_core.explain.layout import MOST_PANELS, MOST_PLACES
from cubeci_core.explain.numbers import digits_for
from cubeci_core.explain.presentation import GROUP_VIEW, Presentation
from cubeci_core.explain.steps import resample_blocks, suggested_steps, where_are_there_more
from cubeci_core.explain.tables import estimate_heading, reading_table, text_table
from cubeci_core.explain.widening import what_was_resampled
from cubeci_core.explain.words import definition_of, group_names
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.support.errors import percent
from pages.state.bindings import bound
from pages.state.feedback import literal
from pages.state.session import current_visitor
from pages.views.results import (
    download_button,
    group_picker,
    show_answer,
    show_chart,
    show_clickable_chart,
    show_numbers,
    show_season,
    show_warnings,
)
from pages.views.takeaway import show_downloads

_SHORT_TABLE = 30


def show_answer_and_charts(shown: Presentation) -> None:
    """Show the bold sentence, the main chart and, beside it, the chosen group's histogram.

    The group's picker and the chart's options are over the histogram. Below come, where they apply,
    pickers of panels and groups, a table of the panels, and a species' season.
    """
    result = shown.result
    layout = shown.layout
    show_answer(shown.answer)
    ribbons, beside = st.columns([2, 1] if shown.panels[2:] else [5, 3])
    has_histogram = bool(result.replicates.values.size)
    with ribbons if has_histogram else st.container():
        _show_ribbons(shown)
    with beside if has_histogram else st.container(width=380):
        with st.container(horizontal=True, vertical_alignment="center"):
            if len(shown.shown) > 1:
                group_picker(result, shown)
            if layout.step is not None or result.main_kind.gives_limits:
                with st.popover("Chart options", type="tertiary"):
                    _chart_switches(shown)
        if has_histogram:
            description = "A histogram of the chosen group's replicates, with its limits"
            show_chart(group_histogram(result, shown.focus), description, tools=False)
            st.caption(literal(what_was_resampled(result)))
    if len(layout.usual_panels()) < len(layout.panels()):
        _pick("Panels", "panels", layout.panels(), shown.chosen_panels, MOST_PANELS)
    if shown.places is not None:
        _pick("Groups", "groups", layout.places(), shown.places, MOST_PLACES)
    if shown.answer.table is not None:
        cells = shown.answer.table.map(literal).rename(columns=literal)
        st.table(cells, hide_index=True, border="horizontal", alt="Each panel in short")
    if len(result.settings.species) == 1 and result.indicator.per_species:
        show_season(season_of(result.draws, result.labels[TAXON].iloc[0]))


def _show_ribbons(shown: Presentation) -> None:
    """Show the main chart, and below it the chart of effort if that is switched on.

    A click on a point chooses the group for the histogram, except on a phone.
    """
    result = shown.result
    layout = shown.layout
    chart = presented_chart(shown)
    description = f"{shown.title}. The table below has the numbers."
    # Streamlit makes a chart that takes clicks take drags too, so a finger could not scroll.
    if "Mobi" in st.context.headers.get("User-Agent", ""):
        show_chart(chart, description, tools=False)
    else:
        chart.update_xaxes(fixedrange=True).update_yaxes(fixedrange=True)
        show_clickable_chart(chart, description, GROUP_VIEW, group_names(result), tools=False)
    if shown.differences and result.kinds[1:]:
        st.caption(f"The bands are {result.main_kind.in_sentence} intervals.")
    if shown.settings.effort_chart and layout.step is not None and layout.column:
        sampling = result.selection.sampling
        periods = result.selection.cube.data[layout.column]
        figure = effort_chart(sampling.effort_table(periods, result.selection.sampled), sampling)
        figure.update_xaxes(time_axis(result, layout))
        show_chart(figure, "The effort and the places sampled in each year", tools=False)


def _chart_switches(shown: Presentation) -> None:
    """Draw those toggles that apply: the trend curve, the fan of levels, and sampling effort."""
    result = shown.result
    settings = shown.settings
    is_long = len(set(shown.layout.place)) >= LEAST_SMOOTHED_YEARS
    if offers(result.plan, "smooth") and (is_long or settings.smooth):
        st.toggle("Trend curve", **bound("smooth", settings.smooth))
    elif shown.trends and shown.trends.limits.known.any() and not shown.differences:
        st.toggle("Trend curve", **bound("curve", settings.curve))
    if result.main_kind.gives_limits and not shown.differences:
        help_text = f"Of the {result.main_kind.in_sentence} interval."
        st.toggle("Fan of confidence levels", help=help_text, **bound("fan", settings.fan))
    if shown.layout.step is not None:
        st.toggle("Sampling effort", **bound("effort_chart", settings.effort_chart))


def _pick(title: str, setting: str, options: list[str], chosen: list[str], most: int) -> None:
    """Draw a box to pick up to `most` of the panels or groups, whose names go into `setting`."""
    st.multiselect(
        f"{title} to show, of {len(options):,}",
        options,
        max_selections=most,
        select_all=False,
        **bound(setting, chosen, lambda names: {setting: tuple(names)}),
    )


def show_heading(shown: Presentation) -> None:
    """Show the title, the download buttons beside it, and a caption that defines the statistic."""
    workspace = current_visitor().workspace
    wanted = current_visitor().wanted
    settings = shown.settings
    result = shown.result

    def table() -> bytes:  # It keeps only the settings, so that the result's memory can be freed.
        """Write the result's table as the bytes of a CSV, from the cache or computed again."""
        return csv_for_excel(workspace.presentation(wanted).result.table)

    with st.container(gap=None):
        title, buttons = st.columns([7, 3], vertical_alignment="center")  # A phone stacks them.
        title.title(literal(shown.title), anchor=False)
        with buttons.container(
            horizontal=True, horizontal_alignment="right", vertical_alignment="center"
        ):
            name = *shown.about, settings.stat, "intervals", "csv"
            download_button("Download CSV", table, *name, primary=True)
            show_downloads(shown)
        level = f"With {percent(settings.conf)} intervals."
        if result.thresholds is not None:
            level = f"The {result.main_kind.in_sentence} interval decides each class."
        if not result.main_kind.gives_limits:
            level = "It has no interval, as a resample cannot hold a species that was never seen."
        st.caption(literal(f"{definition_of(settings)} {level}"))


def show_advice(shown: Presentation) -> None:
    """Show the result's warnings, with a button for each change of settings that would help.

    The warning that the caveat line gave is not repeated.
    """
    offered = suggested_steps(shown.result, shown.trends)
    if shown.differences:
        plan = current_visitor().plan
        offered[:0] = [*resample_blocks(shown.result.selection, plan), where_are_there_more(plan)]
    show_warnings(shown.result, offered, told=caveat_of(shown.answer.caveat_line))


def show_table(result: Result) -> None:
    """Show the estimates and limits without notes: as text, or over 30 rows as a sortable grid."""
    description = "Estimates and their limits"
    if len(result.labels) > _SHORT_TABLE:
        table = reading_table(result).drop(columns="Note", errors="ignore")
        show_numbers(table, description, digits_for(result), height=480)
        return
    cells = text_table(result).drop(columns="Note", errors="ignore").map(literal)
    for name in cells.loc[:, estimate_heading(result) :]:
        cells[name] = cells[name].str.replace(" ", "\xa0")
    st.table(cells.rename(columns=literal), hide_index=True, border="horizontal", alt=description)
