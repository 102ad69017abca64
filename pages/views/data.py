"""These are the parts of the Data page."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import streamlit as st

from cubeci_core.analysis.run import filtered_cube
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.effort import incomplete_year, rows_by_year
from cubeci_core.cube.filters import Removal
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import COORDINATE_ROLES, COUNT, ROLES, UNCOUNTED, YEAR, assign_roles
from cubeci_core.explain.steps import leave_out_year
from cubeci_core.export.csv_files import csv_for_excel
from cubeci_core.problem.selection import select
from cubeci_core.support.errors import CubeError, counted
from pages.state.cube_file import CubeFile
from pages.state.feedback import bullets, literal
from pages.state.offer import including
from pages.state.visit import Visit, current_visit
from pages.state.workspace import Workspace
from pages.views.results import cached

_ROLE_LABELS = {
    "time": "Year or date",
    "cell": "Cell or site",
    "taxon": "Species key",
    "name": "Species name",
    "count": "Count",
    "uncertainty": "Coordinate uncertainty",
    "latitude": "Latitude, for a grid",
    "longitude": "Longitude, for a grid",
}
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


def reading_form(visit: Visit, source: CubeFile, settings: Settings) -> None:
    key = (source.provenance.sha256, settings.reading)
    outline = visit.workspace.cached("outline", key, lambda: source.outline(settings.reading))
    coordinates = dict(
        zip(reversed(COORDINATE_ROLES), coordinate_columns(outline.columns), strict=False)
    )
    detected = assign_roles(outline.columns, {}) | coordinates
    try:
        roles = coordinates | assign_roles(outline.columns, dict(settings.columns))
    except CubeError:
        roles = detected

    def pick(label: str, options: list[str], chosen: str | None, empty: str) -> str | None:
        options = including(options, chosen)
        st.session_state.setdefault(widget := f"{label}-{abs(hash(key))}", chosen)
        return st.selectbox(label, options, index=None, placeholder=empty, key=widget)

    with st.form("reading"):
        chosen = {}
        for role, column in zip(ROLES, [*st.columns(4), *st.columns(4)], strict=True):
            with column:
                chosen[role] = pick(
                    _ROLE_LABELS[role], outline.columns, roles.get(role), "No such column"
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
                "A column for each species", settings.wide, key=f"wide-{abs(hash(key))}"
            )
            submitted = st.form_submit_button("Apply", type="primary")
    if submitted:
        columns = tuple(
            (role, name or "") for role, name in chosen.items() if name != detected.get(role)
        )
        if (sheet, encoding) != (settings.sheet, settings.encoding):
            columns = ()  # The columns' names may be others now.
        wanted = visit.wanted if source == visit.source else settings
        visit.open(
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


def show_quality(checks: pd.DataFrame, after_a_finding: bool) -> None:
    for severity, message in checks[["severity", "message"]].to_numpy().tolist():
        if severity in _BADGES:
            st.markdown(f"{_BADGES[severity]} {literal(message)}")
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
        st.button(step.action, on_click=current_visit().change, kwargs=step.changes)
        return True
    return False


def show_left_out(cube: Cube, chosen: Cube, settings: Settings, removals: list[Removal]) -> None:
    try:
        left_out = cached(
            "left out",
            settings.for_resampling(),
            lambda _: select(settings.regrouped(chosen), settings.request).remarks,
        ) or ["The chosen analysis leaves out no row for lack of a value."]
    except CubeError as error:
        left_out = [str(error)]
    assumed = [note for note in cube.notes if not note.startswith("Column roles")]
    bullets(
        [
            f"{counted(len(cube.data), 'row')} came from the file.",
            *assumed,
            *map(str, removals),
            *left_out,
            *current_visit().workspace.offer().not_offered(),
        ]
    )


def made_cube(workspace: Workspace, settings: Settings) -> Callable[[], bytes]:
    def content() -> bytes:
        data = filtered_cube(workspace.cube(), settings)[0].data
        if UNCOUNTED in data:  # Written as it is read.
            counts = data[COUNT].map(label_text, na_action="ignore")
            data = data.assign(**{COUNT: counts.mask(data[UNCOUNTED] & counts.isna(), "X")})
        return csv_for_excel(data.drop(columns=UNCOUNTED, errors="ignore"))

    return content
