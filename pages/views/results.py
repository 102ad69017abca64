"""The pages' results are computed once, and shown in the same way everywhere."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar, cast

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.trends import TrendTable
from cubeci_core.charts.season import season_chart
from cubeci_core.charts.style import toolbar
from cubeci_core.explain.answer import Answer
from cubeci_core.explain.findings import findings
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.steps import Step
from cubeci_core.explain.words import group_names, latest_result, number
from cubeci_core.export.csv_files import file_name
from cubeci_core.support.errors import listed
from cubeci_core.support.messages import Message
from cubeci_core.support.work import Progress
from pages.server.needs import to_pass_over
from pages.state.bindings import viewed
from pages.state.feedback import literal, message, problems_shown, progress_bar
from pages.state.visitor import current_visitor

T = TypeVar("T")
_MOST_STYLED = 10_000  # Cells. Styling more takes seconds.
_MIME_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "svg": "image/svg+xml",
    "png": "image/png",
    "geojson": "application/geo+json",
}


def cached(slot: str, key: Hashable, compute: Callable[[Progress], T]) -> T:
    """Do some work on the visitor's cube, and again only when the cube or the key changes."""
    workspace = current_visitor().workspace
    with progress_bar() as progress:
        need = to_pass_over(workspace.cube(progress))
        return workspace.reserved(slot, key, need, progress, lambda: compute(progress))


def cached_analysis(plan: Plan, slot: str = "analysis", variant: Hashable = None) -> Result:
    with problems_shown(), progress_bar() as progress:
        return current_visitor().workspace.analysis(plan, progress, slot, variant)


def cached_trends(plan: Plan, slot: str) -> TrendTable:
    with problems_shown(), progress_bar() as progress:
        return current_visitor().workspace.trends(plan, progress, slot)


def cached_presentation() -> Presentation:
    visitor = current_visitor()
    with problems_shown(), progress_bar() as progress:
        return visitor.workspace.presentation(visitor.wanted, progress)


def show_chart(figure: go.Figure, description: str, tools: bool = True, **options: Any) -> Any:
    return st.plotly_chart(figure, config=toolbar(shown=tools), alt=description, **options)


def show_season(season: pd.DataFrame | None) -> None:
    if season is not None:
        show_chart(season_chart(season), "The species' seasonal curve, and the visits", tools=False)


def title_row(title: str, wrap: bool = False) -> DeltaGenerator:
    """Show a page's title, and give the room beside it."""
    row = st.container(horizontal=True, vertical_alignment="center", wrap=wrap)
    row.title(literal(title), anchor=False, width="stretch")
    return row


def show_answer(said: Answer) -> None:
    st.markdown(f"**{literal(said.lead)}** {message(said.caution)}")


def show_step(step: Step) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/lightbulb: {literal(step.reason)}", width="content")
        st.button(literal(step.action), on_click=current_visitor().change, kwargs=step.changes)


def download_button(
    label: str, content: Callable[[], str | bytes], *name: str, primary: bool = False
) -> None:
    """Show a download button.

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


def show_warnings(result: Result, more_steps: Sequence[Step] = ()) -> None:
    """Show one fold, which names the first warning and holds them all with their remedies."""
    found, names = findings(result), group_names(result)
    if found or more_steps:
        label = "More to try"
        if found:
            first = max(found, key=lambda finding: finding.of_most)
            share = f"\xa0({len(first.results):,} of {len(names):,} groups)" if names[1:] else ""
            others = f", and {len(found) - 1} more" if found[1:] else ""
            label = f"**{literal(first.title)}**{share}{others}: what to do"
        unusable = result.main_kind.gives_limits and not result.main_limits.known.any()
        with st.expander(label, expanded=unusable, icon=":material/warning:" if found else None):
            lines = []
            for finding in found:
                groups = listed([names[i] for i in finding.results], 6)
                lines.append(
                    f"- **{literal(finding.title)}** ({literal(groups)}). {message(finding.remedy)}"
                )
            st.markdown("\n".join(lines))
            for step in more_steps:
                show_step(step)
    if result.remarks:
        st.caption(message(Message.joining(result.remarks)))


def group_picker(result: Result) -> int:
    """Let the visitor choose a group. At first it is the latest one on the Intervals chart."""
    names, shown = group_names(result), Presentation(current_visitor().wanted, result).shown
    usable = shown[result.main_limits.known[shown]]
    usual = names[latest_result(result, usable if len(usable) else shown)]
    name = st.selectbox(
        "Group", names, width=260, label_visibility="collapsed", **viewed("group", names, usual)
    )
    return names.index(name)
