"""The cached results of the pages, and the parts that show them in the same way everywhere."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar, cast

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends.table import TrendTable
from cubeci_core.charts.species_trends import season_chart
from cubeci_core.charts.style import toolbar
from cubeci_core.explain.answer import Answer
from cubeci_core.explain.caveat_lines import caveat_of
from cubeci_core.explain.given_advice import advice_on
from cubeci_core.explain.numbers import number
from cubeci_core.explain.presentation import GROUP_VIEW, Presentation
from cubeci_core.explain.steps import Step
from cubeci_core.explain.words import group_names
from cubeci_core.export.csv_files import file_name
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.support.errors import listed
from cubeci_core.support.messages import Message
from cubeci_core.support.work import Progress
from pages.server.needs import to_pass_over
from pages.state.bindings import viewed, with_view
from pages.state.feedback import literal, message, problems_shown, progress_bar
from pages.state.session import current_visitor

T = TypeVar("T")
_MOST_STYLED = 10_000  # Cells. Styling more takes seconds.
_WARNINGS_IN_VIEW = 3
_GROUPS_NAMED = 12
_MIME_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "svg": "image/svg+xml",
    "png": "image/png",
    "geojson": "application/geo+json",
}


def cached(slot: str, key: Hashable, compute: Callable[[Progress], T]) -> T:
    """Give the visitor's value cached under the name `slot`, or compute it if the key changed.

    The work gets a progress bar, and waits for the memory of one pass over the cube.
    """
    workspace = current_visitor().workspace
    with progress_bar() as progress:
        need = to_pass_over(workspace.cube(progress))
        return workspace.reserved(slot, key, need, progress, lambda: compute(progress))


def cached_analysis(plan: Plan, slot: str = "analysis", variant: Hashable = None) -> Result:
    """Give a plan's result, cached under the name `slot`. A `CubeError` stops the page.

    Slow work gets a progress bar. `variant` tells apart plans with equal settings and other rows.
    """
    with problems_shown(), progress_bar() as progress:
        return current_visitor().workspace.analysis(plan, progress, slot, variant)


def cached_trends(plan: Plan, slot: str) -> TrendTable:
    """Give a plan's trends, cached under the name `slot`. A `CubeError` stops the page."""
    with problems_shown(), progress_bar() as progress:
        return current_visitor().workspace.trends(plan, progress, slot)


def cached_presentation() -> Presentation:
    """Give all that the Intervals page shows for the visitor's settings, from cached results.

    Slow work gets a progress bar. A `CubeError` is shown, and stops the page.
    """
    visitor = current_visitor()
    with problems_shown(), progress_bar() as progress:
        return visitor.workspace.presentation(visitor.wanted, progress)


def show_chart(figure: go.Figure, description: str, tools: bool = True, **options: Any) -> Any:
    """Show a plotly chart with `description` as its alt text, and with `tools` a toolbar."""
    return st.plotly_chart(figure, config=toolbar(shown=tools), alt=description, **options)


def show_clickable_chart(
    figure: go.Figure, description: str, view: str, names: Sequence[str] = (), tools: bool = True
) -> None:
    """Show a chart in which a click stores the point's name as the display choice `view`.

    A point's `customdata` is its name, or its place among the `names`.
    """
    key = f"chart-{view}"

    def choose_clicked() -> None:
        """Store the name of the first selected point, if any, as the visitor's display choice."""
        if points := st.session_state[key].selection.points:
            clicked = points[0].get("customdata")
            current_visitor().change(**with_view(view, names[clicked] if names else clicked))

    show_chart(
        figure, description, tools, key=key, on_select=choose_clicked, selection_mode="points"
    )


def show_season(season: pd.DataFrame | None) -> None:
    """Show the chart of a species' seasonal curve and the visits, or nothing for None."""
    if season is not None:
        show_chart(season_chart(season), "The species' seasonal curve, and the visits", tools=False)


def title_row(title: str, wrap: bool = False) -> DeltaGenerator:
    """Show a page's title in a horizontal container, and give that for controls beside it."""
    row = st.container(horizontal=True, vertical_alignment="center", wrap=wrap)
    row.title(literal(title), anchor=False, width="stretch")
    return row


def show_answer(answer: Answer) -> None:
    """Show the bold sentence and its caveat line, with the caveat's remedy as a tooltip."""
    caveat = caveat_of(answer.caveat_line)
    remedy = message(caveat.value.advice.remedy) if caveat else None
    st.markdown(f"**{literal(answer.lead)}** {message(answer.caveat_line)}", help=remedy)


def show_step(step: Step) -> None:
    """Show a suggested change of settings: its reason, and the button that makes it."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/lightbulb: {literal(step.reason)}", width="content")
        _step_button(step)


def _step_button(step: Step) -> None:
    """Draw the button that makes a suggested change to the visitor's settings."""
    st.button(literal(step.action), on_click=current_visitor().change, kwargs=step.changes)


def download_button(
    label: str, content: Callable[[], str | bytes], *name: str, primary: bool = False
) -> None:
    """Draw a button that downloads what `content` gives when clicked, without a rerun.

    `name` has the parts of the file's name after the cube's, ending in its suffix.
    """
    st.download_button(
        label,
        content,
        file_name(current_visitor().source.name, *name),
        _MIME_TYPES[name[-1]],
        on_click="ignore",
        icon=":material/download:",
        type="primary" if primary else "secondary",
    )


def show_numbers(table: pd.DataFrame, description: str, digits: int = 3, **options: Any) -> None:
    """Show a table that sorts by its numbers, which are rounded only for display."""
    columns = {"Note": st.column_config.TextColumn(width="large")} | options.pop(
        "column_config", {}
    )
    decimal = list(table.select_dtypes(float))
    shown: Any = table
    if table.size <= _MOST_STYLED:
        shown = table.style.format(lambda value: number(cast(float, value), digits), subset=decimal)
    else:
        columns |= dict.fromkeys(decimal, st.column_config.NumberColumn(format=f"%.{digits + 2}g"))
    st.dataframe(
        shown, hide_index=True, column_config=columns, alt=description, placeholder="–", **options
    )


def show_warnings(result: Result, steps: Sequence[Step] = (), told: Caveat | None = None) -> None:
    """Show a line for each warning, with its groups, its remedy and any button that mends it.

    `steps` are suggested changes of settings, and the first that mends no warning comes after them,
    before the result's remarks. The warning on the caveat `told` already is left out, unless it
    singles out half the groups or fewer. A long list goes on in a fold.
    """
    names = group_names(result)
    warnings = [
        given
        for given in advice_on(result)
        if told not in given.caveats or 2 * len(given.results) <= len(names)
    ]
    spare = list(steps)
    has_limits = result.main_limits.known.any() or not result.main_kind.gives_limits
    place = st.container(gap="xsmall")
    for position, given in enumerate(warnings):
        if position == _WARNINGS_IN_VIEW and warnings[position + 1 :]:
            place = st.expander(
                f"{len(warnings) - position} more warnings", icon=":material/warning:"
            )
        line = f"{given.title}."
        if len(given.results) < len(names):
            line = f"{listed([names[i] for i in given.results], _GROUPS_NAMED)}: {given.note}."
        remedy = message(given.remedy)
        with place.container(horizontal=True, vertical_alignment="center"):
            text = f":orange[:material/warning:] {literal(line)}"
            if has_limits:
                st.markdown(text, help=remedy, width="content")
            else:
                st.markdown(f"{text} {remedy}", width="content")
            for step in [step for step in spare if set(step.mends) & set(given.caveats)]:
                _step_button(step)
                spare.remove(step)
    if spare:
        show_step(spare[0])
    if result.remarks:
        st.caption(message(Message.joining(result.remarks)))


def group_picker(result: Result, shown: Presentation | None = None) -> int:
    """Draw a list of the result's groups, and give the position of the chosen result.

    With `shown`, it lists only those on that chart. The link keeps the choice.
    """
    is_beside_a_chart = shown is not None
    names = group_names(result)
    options = [names[index] for index in shown.shown] if shown else names
    shown = shown or Presentation(current_visitor().wanted, result)
    name = st.selectbox(
        "Group",
        options,
        width="stretch" if is_beside_a_chart else 260,
        label_visibility="collapsed",
        **viewed(GROUP_VIEW, options, names[shown.usual_focus]),
    )
    return names.index(name)
