"""The parts of the Data page."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.run import filtered_cube, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube
from cubeci_core.cube.quality import diagnose_cube
from cubeci_core.cube.recording_by_year import incomplete_year, rows_by_year
from cubeci_core.cube.roles import (
    COUNT,
    UNCOUNTED,
    YEAR,
)
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.explain.account import Account
from cubeci_core.explain.steps import leave_out_year
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.support.errors import CubeError
from pages.state.controls import in_app_words
from pages.state.feedback import bullets, literal, message
from pages.state.session import current_visitor
from pages.state.workspace import Workspace
from pages.views.results import cached

_BADGES = {
    "very_important": ":red-badge[Very important]",
    "important": ":orange-badge[Important]",
    "note": ":blue-badge[Note]",
}


def checks_that_apply(cube: Cube, sampling: Sampling) -> pd.DataFrame:
    """Run the cube's quality checks, and leave out those that do not apply.

    A survey may be of one species, and it or a table without counts may repeat rows.
    """
    checks = diagnose_cube(cube)
    needless = ["taxon_min_taxa"] if sampling.is_planned else []
    if "count" not in cube.roles or sampling.is_planned:
        needless.append("obs_repeated_rows")
    return checks[~checks["metric"].isin(needless)]


def show_quality(checks: pd.DataFrame, after_a_warning: bool) -> None:
    """Show each check that found something, with a badge, and the fine ones in a fold.

    With `after_a_warning`, the fold's total counts one more check, which was shown above.
    """
    for severity, text in checks[["severity", "message"]].to_numpy().tolist():
        if severity in _BADGES:
            st.markdown(f"{_BADGES[severity]} {literal(text)}")
    fine = checks.loc[checks["severity"] == "ok", "message"]
    if len(fine):
        with st.expander(
            f"{len(fine)} of {len(checks) + after_a_warning} checks are fine",
            icon=":material/check_circle:",
        ):
            bullets(fine.tolist())


def show_last_year(cube: Cube, settings: Settings) -> bool:
    """If the last year may be incomplete, warn and draw a button that leaves it out.

    Give whether it warned.
    """
    if YEAR in cube.data and (
        year := incomplete_year(rows_by_year(cube, settings.weight), settings.years[1])
    ):
        step = leave_out_year(settings, year)
        st.markdown(f"{_BADGES['important']} The last year may be incomplete. {step.reason}")
        st.button(step.action, on_click=current_visitor().change, kwargs=step.changes)
        return True
    return False


def show_account(plan: Plan) -> None:
    """Show a table of what became of the file's rows in the plan's analysis, or the error.

    Bullets follow, with what reading assumed and which statistics need more columns.
    """
    try:
        account = cached(
            "account",
            plan.settings.for_resampling(),
            lambda _: Account.of(prepare(plan).selection),
        )
    except CubeError as error:
        st.markdown(message(error.message))
    else:
        rows = {literal(fate): count for fate, count in account.by_fate.items()}
        rows["**In the table**"] = account.rows
        table = pd.DataFrame({"Rows": list(rows), "": [f"{n:,}" for n in rows.values()]})
        st.table(table, hide_index=True, border="horizontal", alt="What became of each row")
    bullets(
        [*map(in_app_words, plan.cube.notes), *current_visitor().workspace.offer().not_offered()]
    )


def made_cube(workspace: Workspace, settings: Settings) -> Callable[[], bytes]:
    """Make a function that writes the cube, as it was read and filtered, as a CSV."""

    def content() -> bytes:
        """Write the filtered cube as the bytes of a CSV, with "X" for a find without a count."""
        data = filtered_cube(workspace.cube(), settings)[0].data
        if UNCOUNTED in data:  # Written as it is read.
            counts = data[COUNT].map(label_text, na_action="ignore")
            data = data.assign(**{COUNT: counts.mask(data[UNCOUNTED] & counts.isna(), "X")})
        return csv_for_excel(data.drop(columns=UNCOUNTED, errors="ignore"))

    return content
