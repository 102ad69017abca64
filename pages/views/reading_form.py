"""This form holds every choice about how a file is read."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.roles import COORDINATE_ROLES, PLURAL_ROLES, ROLES, assign_roles, role_named
from cubeci_core.reading.load import Outline
from cubeci_core.support.errors import listed
from pages.state.controls import LABELS, ROLE_LABELS
from pages.state.cube_file import CubeFile
from pages.state.offer import including
from pages.state.visitor import Visitor

_ENCODINGS = ["utf-8", "utf-16", *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257))]
_ENCODINGS.append("mac_roman")


def reading_form(visitor: Visitor, source: CubeFile, settings: Settings) -> None:
    """Show the form, filled in as `settings` read the file."""
    key = (source.provenance.sha256, settings.reading)
    outline = visitor.workspace.cached("outline", key, lambda: source.outline(settings.reading))
    roles = _present_roles(visitor, source, settings, outline.columns)
    with st.form(f"reading-{visitor.readings}"):
        chosen = _role_choices(roles, outline.columns, visitor.readings)
        options = _file_choices(settings, outline, visitor.readings)
        submitted = st.form_submit_button("Apply", type="primary")
    if not submitted:
        return
    columns = [
        pair
        for pair in settings.columns
        if chosen[role_named(pair[0])] == roles[role_named(pair[0])]
    ]
    for role, names in chosen.items():
        if names != roles[role]:
            closed = not names or role in PLURAL_ROLES
            columns += [(role, name) for name in [*names, *([""] if closed else [])]]
    if any(
        options[name] != getattr(settings, name) for name in ("sheet", "encoding", "header_row")
    ):
        columns = []  # The columns' names may be others now.
    visitor.read_as(source, replace(settings, columns=tuple(columns), **options))
    st.rerun()


def _present_roles(
    visitor: Visitor, source: CubeFile, settings: Settings, columns: list[str]
) -> dict[str, list[str]]:
    """List the file's columns under each role: by their names, as read, and then as chosen."""
    single = dict(zip(reversed(COORDINATE_ROLES), coordinate_columns(columns), strict=False))
    plural: dict[str, list[str]] = {role: [] for role in PLURAL_ROLES}
    if source == visitor.source:
        cube, sampling = visitor.cube(), visitor.sampling
        single |= cube.roles
        if sampling.is_planned:
            plural["visit"] = [
                n for n in sampling.visits.columns if n != sampling.visits.date_column
            ]
        if cube.matrix:
            plural["other"] = list(cube.matrix.others)
    else:
        single |= assign_roles(columns, {})
    for given, name in settings.columns:
        if (role := role_named(given)) in PLURAL_ROLES:
            plural[role].append(name)
        else:
            single[role] = name
    roles = {role: [single.get(role, "")] for role in ROLES} | plural
    return {
        role: [n for n in dict.fromkeys(names) if n in columns] for role, names in roles.items()
    }


def _role_choices(
    roles: dict[str, list[str]], columns: list[str], reading: int
) -> dict[str, list[str]]:
    chosen = {}
    for role, place in zip(roles, [*st.columns(5), *st.columns(6)], strict=True):
        label, key = ROLE_LABELS[role], f"{role}-{reading}"
        with place:
            if role in PLURAL_ROLES:
                chosen[role] = st.multiselect(
                    label, columns, roles[role], placeholder="None", select_all=False, key=key
                )
            else:
                name = _pick(
                    label, columns, next(iter(roles[role]), None), "No such column", reading
                )
                chosen[role] = [name] if name else []
    return chosen


def _file_choices(settings: Settings, outline: Outline, reading: int) -> dict[str, Any]:
    options: dict[str, Any] = {"sheet": None, "encoding": None, "header_row": None}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if outline.sheets:
            options["sheet"] = _pick("Sheet", outline.sheets, settings.sheet, "Detect", reading)
        else:
            options["encoding"] = _pick(
                "Encoding", _ENCODINGS, settings.encoding, "Detect", reading
            )
        rows = {
            number: f"{number}: {listed(filter(None, row), 3)}"
            for number, row in enumerate(outline.first_rows, start=1)
            if any(row)
        }
        if rows:
            detected = rows.get(outline.header_row or 0, "Detect")
            options["header_row"] = _pick(
                LABELS["header-row"], list(rows), settings.header_row, detected, reading, rows
            )
        options["decimal"] = _pick(
            LABELS["decimal"], [".", ","], settings.decimal, "Detect", reading
        )
        missing = st.multiselect(
            LABELS["missing"],
            settings.missing,
            settings.missing,
            placeholder="Type one, such as -1",
            accept_new_options=True,
            select_all=False,
            key=f"missing-{reading}",
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        options["wide"] = st.checkbox(LABELS["wide"], settings.wide, key=f"wide-{reading}")
        options["species_in"] = None
        if settings.wide:
            ways = ["columns", "rows"]
            options["species_in"] = _pick(
                LABELS["species-in"], ways, settings.species_in, "Detect", reading
            )
    return options | {"missing": tuple(missing)}


def _pick(
    label: str,
    options: list[Any],
    chosen: Any,
    empty: str,
    reading: int,
    titles: dict[int, str] | None = None,
) -> Any:
    """Show a list that starts on what is chosen, and that can be cleared."""
    options = including(options, chosen)
    # A list with a default cannot be cleared, so the state holds the choice and resends it.
    st.session_state.setdefault(key := f"{label}-{reading}", chosen)
    return st.selectbox(
        label,
        options,
        index=None,
        format_func=lambda option: (titles or {}).get(option, str(option)),
        placeholder=empty,
        key=key,
        persist_state="session",
    )
