"""Results for the pages: computed once, and shown in the same way everywhere."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import Settings
from cubeci_core.charts.style import toolbar
from cubeci_core.cube.model import Cube
from cubeci_core.explain.findings import findings, flags_of
from cubeci_core.explain.words import group_names, latest_result, rounded
from cubeci_core.support.errors import counted, listed
from cubeci_core.support.work import Progress
from pages.state.bindings import remembered
from pages.state.feedback import literal, problems_shown, progress_bar
from pages.state.visit import current_visit

T = TypeVar("T")


def cached(slot: str, key: Hashable, compute: Callable[[Progress], T]) -> T:
    """Work on the visitor's cube, done again only when the cube or the key changes."""
    with progress_bar() as progress:
        return current_visit().workspace.cached(slot, key, lambda: compute(progress))


def cached_analysis(
    cube: Cube, settings: Settings, slot: str = "analysis", variant: Hashable = None
) -> Result:
    with problems_shown(), progress_bar() as progress:
        return current_visit().workspace.analysis(cube, settings, progress, slot, variant)


def show_chart(figure: go.Figure, description: str, **options: Any) -> Any:
    image_format = st.session_state.get("image_format") or "PNG"
    return st.plotly_chart(figure, config=toolbar(image_format.lower()), alt=description, **options)


def show_numbers(table: pd.DataFrame, description: str, digits: int = 3, **options: Any) -> Any:
    """A table that sorts by its numbers, which are rounded for reading."""
    columns: dict[str, Any] = {"Note": st.column_config.TextColumn(width="large")}
    for name in table.select_dtypes("number"):
        columns[str(name)] = st.column_config.NumberColumn(format="plain")
    columns |= options.pop("column_config", {})
    return st.dataframe(
        rounded(table, digits), hide_index=True, column_config=columns, alt=description, **options
    )


def show_warnings(result: Result) -> None:
    """One fold for all of a result's caveats."""
    found, names = findings(result), group_names(result)
    if found:
        flagged = int((flags_of(result) > 0).sum())
        label = (
            f"{flagged:,} of {counted(len(names), 'group')} {'has' if flagged == 1 else 'have'} a"
            " warning"
        )
        unusable = all(np.isnan(limits.bounds).all() for limits in result.limits.values())
        with st.expander(
            f"**{label}**: why, and what to do", expanded=unusable, icon=":material/warning:"
        ):
            lines = []
            for finding in found:
                groups = listed([names[i] for i in finding.results], 6)
                lines.append(
                    f"- **{literal(finding.title)}** ({literal(groups)}). {literal(finding.remedy)}"
                )
            st.markdown("\n".join(lines))
    if result.remarks:
        st.caption(literal(" ".join(result.remarks)))


def group_picker(result: Result) -> int:
    """The chosen group stays the same from page to page, for as long as it exists."""
    names = group_names(result)
    usable = np.flatnonzero(result.main_limits.known)
    if st.session_state.get("group") not in names:
        st.session_state["group"] = names[latest_result(result, usable if len(usable) else None)]
    return names.index(st.selectbox("Group", names, width=320, **remembered("group")))
