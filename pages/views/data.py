"""These are the parts of the Data page."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from cubeci_core.analysis.run import filtered_cube, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.effort import incomplete_year, rows_by_year
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.model import Cube
from cubeci_core.cube.quality import diagnose_cube
from cubeci_core.cube.roles import (
    COORDINATE_ROLES,
    COUNT,
    ROLES,
    UNCOUNTED,
    YEAR,
    assign_roles,
    role_named,
)
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.explain.account import Account
from cubeci_core.explain.steps import leave_out_year
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.support.errors import CubeError
from pages.state.controls import ROLE_LABELS, in_app_words
from pages.state.cube_file import CubeFile
from pages.state.feedback import bullets, literal, message
from pages.state.offer import including
from pages.state.visitor import Visitor, current_visitor
from pages.state.workspace import Workspace
from pages.views.results import cached

_ENCODINGS = [
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "mac_roman",
]
_BADGES = {
    "very_important": ":red-badge[Very important]",
    "important": ":orange-badge[Important]",
    "note": ":blue-badge[Note]",
}


def reading_form(visitor: Visitor, source: CubeFile, settings: Settings) -> None:
    key = (source.provenance.sha256, settings.reading)
    outline = visitor.workspace.cached("outline", key, lambda: source.outline(settings.reading))
    coordinates = dict(
        zip(reversed(COORDINATE_ROLES), coordinate_columns(outline.columns), strict=False)
    )
    roles = coordinates | assign_roles(outline.columns, {})
    if source == visitor.source:  # Its values may have overruled its names.
        roles = coordinates | {
            r: n for r, n in visitor.cube().roles.items() if n in outline.columns
        }
    roles |= {role_named(role): name for role, name in settings.columns}
    roles = {role: name for role, name in roles.items() if name in outline.columns}

    def pick(label: str, options: list[str], chosen: str | None, empty: str) -> str | None:
        options = including(options, chosen)
        st.session_state.setdefault(widget := f"{label}-{abs(hash(key))}", chosen)
        return st.selectbox(label, options, index=None, placeholder=empty, key=widget)

    with st.form("reading"):
        chosen = {}
        for role, column in zip(ROLES, [*st.columns(4), *st.columns(4)], strict=True):
            with column:
                chosen[role] = pick(
                    ROLE_LABELS[role], outline.columns, roles.get(role), "No such column"
                )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            sheet = (
                pick("Sheet", outline.sheets, settings.sheet, "Detect") if outline.sheets else None
            )
            encoding = (
                None
                if outline.sheets
                else pick("Encoding", _ENCODINGS, settings.encoding, "Detect")
            )
            decimal = pick("Decimal mark", [".", ","], settings.decimal, "Detect")
            missing = st.text_input(
                "Also missing",
                " ".join(settings.missing),
                placeholder="Such as -1",
                key=f"missing-{abs(hash(key))}",
            )
            wide = st.checkbox(
                "A matrix of sites and species", settings.wide, key=f"wide-{abs(hash(key))}"
            )
            submitted = st.form_submit_button("Apply", type="primary")
    if submitted:
        earlier = {role_named(role) for role, _ in settings.columns}
        columns = tuple(
            (role, name or "")
            for role, name in chosen.items()
            if name != roles.get(role) or role in earlier
        )
        if (sheet, encoding) != (settings.sheet, settings.encoding):
            columns = ()  # The columns' names may be others now.
        wanted = visitor.wanted if source == visitor.source else settings
        visitor.open(
            source,
            replace(
                wanted,
                columns=columns,
                sheet=sheet,
                encoding=encoding,
                decimal=decimal,
                missing=tuple(missing.split()),
                wide=wide,
            ),
        )
        st.rerun()


def checks_that_apply(cube: Cube, sampling: Sampling) -> pd.DataFrame:
    """Run the quality checks. A survey may be of one species, and a list repeats its species."""
    checks, needless = diagnose_cube(cube), ["taxon_min_taxa"] if sampling.is_planned else []
    if "count" not in cube.roles:
        needless.append("obs_repeated_rows")
    return checks[~checks["metric"].isin(needless)]


def show_quality(checks: pd.DataFrame, after_a_finding: bool) -> None:
    for severity, text in checks[["severity", "message"]].to_numpy().tolist():
        if severity in _BADGES:
            st.markdown(f"{_BADGES[severity]} {literal(text)}")
    fine = checks.loc[checks["severity"] == "ok", "message"]
    if len(fine):
        with st.expander(
            f"{len(fine)} of {len(checks) + after_a_finding} checks are fine",
            icon=":material/check_circle:",
        ):
            bullets(fine.tolist())


def show_last_year(cube: Cube, settings: Settings) -> bool:
    """Warn if the last year may be incomplete, and say whether it is."""
    if YEAR in cube.data and (
        year := incomplete_year(rows_by_year(cube, settings.weight), settings.years[1])
    ):
        step = leave_out_year(settings, year)
        st.markdown(f"{_BADGES['important']} The last year may be incomplete. {step.reason}")
        st.button(step.action, on_click=current_visitor().change, kwargs=step.changes)
        return True
    return False


def show_account(cube: Cube, settings: Settings) -> None:
    """Show what became of the file's rows in the chosen analysis, and what reading assumed."""
    try:
        account = cached(
            "account",
            settings.for_resampling(),
            lambda _: Account.of(prepare(cube, settings).selection),
        )
    except CubeError as error:
        st.markdown(message(error.message))
    else:
        rows = {literal(fate): count for fate, count in account.by_fate.items()}
        rows["**In the table**"] = account.rows
        table = pd.DataFrame({"Rows": list(rows), "": [f"{n:,}" for n in rows.values()]})
        st.table(table, hide_index=True, border="horizontal", alt="What became of each row")
    bullets([*map(in_app_words, cube.notes), *current_visitor().workspace.offer().not_offered()])


def made_cube(workspace: Workspace, settings: Settings) -> Callable[[], bytes]:
    def content() -> bytes:
        data = filtered_cube(workspace.cube(), settings)[0].data
        if UNCOUNTED in data:  # Written as it is read.
            counts = data[COUNT].map(label_text, na_action="ignore")
            data = data.assign(**{COUNT: counts.mask(data[UNCOUNTED] & counts.isna(), "X")})
        return csv_for_excel(data.drop(columns=UNCOUNTED, errors="ignore"))

    return content
