"""The parts of the Intervals page."""

from collections.abc import Callable

import streamlit as st

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import DEFAULTS
from cubeci_core.api.replicate_table import replicate_table
from cubeci_core.charts.intervals import effort_chart, interval_chart, time_axis
from cubeci_core.charts.layout import MOST_PANELS, arrange, latest_changes
from cubeci_core.cube.model import Cube
from cubeci_core.cube.overview import effort
from cubeci_core.cube.roles import CELL
from cubeci_core.explain.findings import well_sampled_years
from cubeci_core.explain.sentences import EFFORT_REMINDER
from cubeci_core.explain.words import digits_for, headline, reading_table, text_table
from cubeci_core.export.csv_files import csv_for_excel, file_name
from cubeci_core.export.report import report_html
from cubeci_core.export.reproduce import command_lines, python_lines
from cubeci_core.intervals.caveats import WORDING, Caveat
from cubeci_core.support.errors import percent
from pages.state.bindings import remembered
from pages.state.feedback import bullets, literal
from pages.state.visit import current_visit
from pages.views.results import show_chart, show_numbers

_MOST_PLACES = 60
_SHORT_TABLE = 30
_SCALE_BENEFITS = {"log": "above zero", "logit": "between 0 and 1"}


def show_heading(result: Result) -> None:
    st.title(literal(headline(result)), anchor=False)
    if result.main_kind.gives_limits:
        st.caption(f"{percent(result.settings.conf)} confidence intervals. {EFFORT_REMINDER}")
    else:
        remedy = WORDING[Caveat.RICHNESS].remedy
        st.info(
            "This statistic has no interval, as a resample cannot hold a species that was never"
            f" seen. {remedy}"
        )


def suggest_settings(result: Result) -> None:
    settings, scale = result.settings, result.indicator.transform
    counts_cells = CELL in result.indicator.features and not result.indicator.own_interval
    if counts_cells and settings.unit == DEFAULTS.unit and CELL not in settings.by:
        _suggest(
            "A resample of rows loses about a third of the cells, which biases this statistic.",
            "Resample cells",
            unit=CELL,
        )
    if settings.ref_group is not None:
        return
    if scale and settings.transform == "none":
        reason = (
            f"A {scale} transform suits this statistic: it keeps every limit"
            f" {_SCALE_BENEFITS[scale]}."
        )
        _suggest(reason, f"Use the {scale} transform", transform=scale)
    if settings.years == DEFAULTS.years and (span := well_sampled_years(result)):
        _suggest(
            "Many years have too few rows to trust.", f"Show {span[0]}–{span[1]} only", years=span
        )


def _suggest(reason: str, action: str, **change: object) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/lightbulb: {reason}", width="content")
        st.button(action, on_click=current_visit().change, kwargs=change)


def _pick(label: str, options: list[str], usual: list[str], most: int) -> list[str]:
    key = f"{label}-{abs(hash(tuple(options)))}"
    return (
        st.multiselect(
            label, options, usual, max_selections=most, select_all=False, **remembered(key)
        )
        or usual
    )


def show_interval_chart(result: Result) -> None:
    layout = arrange(result)
    panels, places = layout.usual_panels(), layout.usual_places()
    if len(panels) < len(layout.panels()):
        panels = _pick(
            f"Panels to show, of {len(layout.panels()):,}", layout.panels(), panels, MOST_PANELS
        )
    if places is not None:
        places = _pick(
            f"Groups to show, of {len(layout.places()):,}", layout.places(), places, _MOST_PLACES
        )
    panels = [panel for panel in panels if len(layout.results_in(panel, places))] or panels
    changes = latest_changes(result, layout, panels)
    if len(changes) == 1:
        st.markdown(literal(changes[0]))
    elif changes:
        with st.expander("Each panel's latest change, in words", icon=":material/notes:"):
            bullets(changes)
    chart, toggles = st.container(), st.container(horizontal=True, gap="medium")
    fan = result.main_kind.gives_limits and toggles.toggle(
        "Fan of confidence levels", **remembered("fan")
    )
    with chart:
        show_chart(
            interval_chart(result, layout, panels, places, fan),
            f"{headline(result)}. The table below has the numbers.",
        )
        if (
            layout.step is not None
            and layout.column
            and toggles.toggle("Recording effort", **remembered("effort"))
        ):
            figure = effort_chart(effort(result.selection.rows, layout.column))
            show_chart(
                figure.update_xaxes(time_axis(result, layout)), "Rows and cells in each year"
            )
    if len(result.limits) > 1 and (fan or result.thresholds is not None):
        subject = "The fan shows" if fan else "The symbols classify"
        toggles.caption(f"{subject} the {result.main_kind.in_sentence} interval.", width="content")


def show_table(result: Result) -> None:
    description = "Estimates and their limits"
    if len(result.labels) > _SHORT_TABLE:
        show_numbers(reading_table(result), description, digits_for(result), height=480)
        return
    # A static table wraps long notes, where the scrolling one would cut them off.
    cells = text_table(result).map(literal)
    for name in cells.loc[:, "Estimate":"Rows"]:
        cells[name] = cells[name].str.replace(" ", "\xa0")
    st.table(cells.rename(columns=literal), hide_index=True, border="horizontal", alt=description)


def download_buttons(result: Result) -> None:
    workspace, settings = current_visit().workspace, result.settings
    source, stat = workspace.file, settings.stat

    def later() -> Result:
        return workspace.analysis(workspace.cube(), settings)

    downloads: list[tuple[str, Callable[[], str | bytes], tuple[str, str], str]] = [
        ("Download CSV", lambda: csv_for_excel(later().table), ("intervals", "csv"), "text/csv"),
        (
            "Download report",
            lambda: report_html(later(), workspace.cube(), source.provenance),
            ("report", "html"),
            "text/html",
        ),
    ]
    if result.replicates.values.size:
        downloads.append(
            (
                "Download replicates",
                lambda: csv_for_excel(replicate_table(later())),
                ("replicates", "csv"),
                "text/csv",
            )
        )
    with st.container(horizontal=True):
        for position, (label, content, parts, mime) in enumerate(downloads):
            name = file_name(source.name, stat, *parts)
            st.download_button(
                label,
                content,
                name,
                mime,
                on_click="ignore",
                icon=":material/download:",
                type="secondary" if position else "primary",
            )


def show_recipe(result: Result, cube: Cube) -> None:
    source = current_visit().source
    with st.expander("Share or reproduce this result", icon=":material/code:"):
        asks = " It will ask for your file, which is not in the link." if source.is_upload else ""
        st.markdown(
            "The address in your browser holds every setting, so it is a link to this"
            f" analysis.{asks}"
        )
        where = " Download it on the Data page." if source.provenance.simulated else ""
        st.markdown(
            "With CubeCI installed, either of these gives the same table from the cube's"
            f" file.{where}"
        )
        for shells, line in command_lines(result.settings, source.name).items():
            st.caption(shells)
            st.code(line, language="bash", wrap_lines=True)
        st.caption("Python")
        st.code(python_lines(result.settings, source.name), language="python", wrap_lines=True)
