"""The controls of the reading screen. Each changes the draft at once."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from cubeci_core.analysis.choices import changed
from cubeci_core.analysis.opening import with_sampling
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.making import coordinate_columns
from cubeci_core.cube.roles import COORDINATE_ROLES, YEAR
from cubeci_core.cube.sampling.forms import FORMS, Survey
from cubeci_core.cube.sampling.places import can_be_a_survey, is_one_place
from cubeci_core.cube.sampling.visits import EACH_ROW
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.reading.questions.roles import NO_COLUMN
from cubeci_core.support.errors import listed, shortened
from pages.state.bindings import bound
from pages.state.controls import LABELS, ROLE_LABELS
from pages.state.draft import Draft
from pages.state.feedback import literal
from pages.state.visitor import Visitor

_ENCODINGS = ["utf-8", "utf-16", *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257))]
_ENCODINGS.append("mac_roman")
_DETECT = "Detect"
_NONE = ""  # The option that no column has a role.


def _editing(
    visitor: Visitor, draft: Draft, name: str, shown: Any, edit: Callable[[Any], None]
) -> dict[str, Any]:
    """Give the arguments of a widget that shows `shown`, and passes a new value to `edit`.

    The draft then becomes the one that waits for its owner.
    """

    def change(value: Any) -> None:
        """Edit the draft with the widget's value, and make it the one that waits for its owner."""
        visitor.edit(draft, partial(edit, value))

    return bound(f"reading-{name}", shown, lambda value: {"value": value}, change)


def _setting(visitor: Visitor, draft: Draft, name: str, shown: Any) -> dict[str, Any]:
    """Give the arguments that tie a widget to one setting of the draft."""

    def edit(value: Any) -> None:
        """Set the draft's setting to the value, with a list as a tuple and "Detect" as None."""
        value = tuple(value) if isinstance(value, list) else value
        draft.change(**{name: None if value == _DETECT else value})

    return _editing(visitor, draft, name, shown, edit)


def sheet_choice(visitor: Visitor, draft: Draft) -> None:
    """Show the file's name and, for a workbook of several sheets, a list that changes the sheet."""
    preview = draft.preview
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = f":material/table: **{literal(shortened(draft.source.name))}**"
        if len(preview.sheets) < 2:
            sheets = "".join(f", sheet {literal(sheet)}" for sheet in preview.sheets)
            st.markdown(name + sheets)
            return
        shown = draft.settings.sheet or preview.sheet
        st.selectbox("Sheet", preview.sheets, width=260, **_setting(visitor, draft, "sheet", shown))
        others = listed((sheet for sheet in preview.sheets if sheet != shown), 4)
        st.markdown(f"{name} also has {literal(others)}.", width="content")


def role_choices(visitor: Visitor, draft: Draft, leads_to: Mapping[str, str]) -> None:
    """Draw a box each for the year, site, species, count and visits, with a list of columns.

    Under each list stands the role's sentence from `leads_to`, or the question that is open on it.
    """
    questions = {question.role: question for question in draft.questions}
    *places, of_visits = st.columns(len(NO_COLUMN) + 1, border=True, gap="xsmall")
    for role, place in zip(NO_COLUMN, places, strict=True):
        with place:
            question = questions.get(role)
            _role_choice(visitor, draft, role, question)
            if question and not question.replies:
                st.markdown(f":orange[{literal(question.text)}]")
            elif not question:
                st.markdown(literal(leads_to.get(role, "")))
    with of_visits:
        _visit_choice(visitor, draft)
        st.markdown(literal(leads_to.get("visit", "")))


def _role_choice(visitor: Visitor, draft: Draft, role: str, question: Question | None) -> None:
    """Draw one role's list of columns, in which a choice gives that column the role.

    While the role is in question nothing is chosen, and the likely columns come first.
    """
    columns = draft.preview.columns
    titles = {_NONE: NO_COLUMN[role]}
    shown = None if question else _column_of(draft, role)
    if draft.error:  # A column may yet get the role by its values.
        shown = shown or None
    if shown and shown not in columns:
        grid = draft.settings.grid if role == "cell" else None
        titles[shown] = GridSize.parse(grid).title if grid else "From the layout"
    candidates = [name for name in (question.candidates if question else ()) if name in columns]
    st.selectbox(
        ROLE_LABELS["name" if role == "taxon" else role],
        list(dict.fromkeys([*candidates, *titles, *columns])),
        index=None,
        format_func=lambda name: titles.get(name, name),
        placeholder="Not read yet" if draft.error else "Choose a column",
        **_editing(visitor, draft, role, shown, lambda name: draft.give_role(role, name or _NONE)),
    )


def _column_of(draft: Draft, role: str) -> str:
    """Name the column to show for a role, or give "" if it has none.

    A species shows its name before its key, and a survey without a count its individuals.
    """
    roles = draft.roles
    if role == "taxon":
        return roles.get("name", roles.get("taxon", _NONE))
    if role == "count" and role not in roles and not draft.error and draft.sampling.is_planned:
        return draft.sampling.cube.individuals
    return roles.get(role, _NONE)


def _visit_choice(visitor: Visitor, draft: Draft) -> None:
    """Draw the box of the columns that tell visits apart, which only a survey can change.

    A column that has another role is not offered.
    """
    is_a_survey = not draft.error and draft.sampling.is_planned
    shown = []
    date = None
    if is_a_survey:
        visits = draft.sampling.visits
        date = visits.date_column if visits.date_column in visits.columns else None
        shown = [name for name in visits.columns if name != date]
    taken = {*draft.roles.values(), _column_of(draft, "count"), date}
    free = [name for name in draft.preview.columns if name not in taken]
    st.multiselect(
        ROLE_LABELS["visit"],
        list(dict.fromkeys([*shown, *free])),
        format_func=lambda name: "Each row" if name == EACH_ROW and name not in free else name,
        placeholder="By the date" if date else "One a year" if is_a_survey else "None",
        select_all=False,
        disabled=not is_a_survey,
        **_editing(visitor, draft, "visit", shown, partial(draft.give_role_to_all, "visit")),
    )


def design_choice(visitor: Visitor, draft: Draft, leads_to: str) -> None:
    """Draw the switch between records and a survey, if there are years, above `leads_to`."""

    def edit(design: str) -> None:
        """Set the draft's design.

        A survey loses any grid, and a cube that is open gets the statistic that suits.
        """
        draft.change(design=design)
        if design == Survey.name:  # A survey keeps its own sites.
            draft.change(grid=None)
            draft.wants_grid = False
        if not draft.is_new:
            sampling = draft.workspace.sampling(draft.settings)
            draft.settings = changed(draft.settings, with_sampling(draft.settings, sampling))

    sampling = draft.sampling
    # A widget outlives the run, and so must not hold on to the cube.
    titles = {name: form.title for name, form in FORMS.items()} | {sampling.name: sampling.title}
    if YEAR in sampling.cube.data:  # The two designs differ in how years are compared.
        st.segmented_control(
            "These are",
            list(FORMS),
            format_func=titles.__getitem__,
            required=True,
            disabled=not (can_be_a_survey(sampling.cube) or is_one_place(sampling.cube)),
            **_editing(visitor, draft, "design", sampling.name, edit),
        )
    st.markdown(literal(leads_to))


def rare_choices(visitor: Visitor, draft: Draft) -> None:
    """Draw the fold "More options": how the file's text is read, rare roles, and the layout.

    It starts open after an error other than bad values.
    """
    needs_them = bool(draft.error) and not draft.bad_values
    with st.expander("More options", expanded=needs_them):
        with st.container(horizontal=True):
            _file_choices(visitor, draft)
        with st.container(horizontal=True):
            _rare_roles(visitor, draft)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            _layout_choices(visitor, draft)


def _file_choices(visitor: Visitor, draft: Draft) -> None:
    """Draw the lists that set the draft's header row, encoding, decimal mark and missing values."""
    settings = draft.settings
    preview = draft.preview

    def pick(name: str, options: Sequence[Any], titles: Mapping[Any, str]) -> None:
        """Draw the list for one setting of the draft, with "Detect" before the options."""
        shown = getattr(settings, name) or _DETECT
        st.selectbox(
            LABELS[name.replace("_", "-")],
            list(dict.fromkeys([_DETECT, *options, shown])),
            format_func=lambda option: titles.get(option, str(option)),
            **_setting(visitor, draft, name, shown),
        )

    rows = {
        number: f"{number}: {listed(filter(None, row), 3)}"
        for number, row in enumerate(preview.first_rows, start=1)
        if any(row)
    }
    if rows:
        pick("header_row", list(rows), rows)
    if not preview.sheets:
        pick("encoding", _ENCODINGS, {})
    pick("decimal", [".", ","], {})
    st.multiselect(
        LABELS["missing"],
        settings.missing,
        placeholder="Type one, such as -1",
        accept_new_options=True,
        select_all=False,
        **_setting(visitor, draft, "missing", list(settings.missing)),
    )


def _rare_roles(visitor: Visitor, draft: Draft) -> None:
    """Draw a list of columns each for the species' key, the uncertainty and the coordinates."""
    columns = draft.preview.columns
    roles = dict(zip(reversed(COORDINATE_ROLES), coordinate_columns(columns), strict=False))
    roles |= draft.roles

    def give(role: str, name: str) -> None:
        """Give the role to this column in the draft, or with "" to none."""
        draft.answer(Reply(name, ((role, name),)))

    for role in ("taxon", "uncertainty", *COORDINATE_ROLES):
        shown = roles[role] if roles.get(role) in columns else _NONE
        st.selectbox(
            ROLE_LABELS[role],
            [_NONE, *columns],
            format_func=lambda name: name or "None",
            **_editing(visitor, draft, f"rare-{role}", shown, partial(give, role)),
        )


def _layout_choices(visitor: Visitor, draft: Draft) -> None:
    """Draw the checkboxes that leave out copies, and that read a matrix of sites and species.

    A matrix also gets the choices of where its species are, and of its columns without counts.
    """
    settings = draft.settings

    def drop_copies(is_wanted: bool) -> None:
        """Set whether the draft leaves out copies. If not, no column is a record's ID either."""
        draft.change(drop_copies=is_wanted)
        if not is_wanted:
            draft.give_role_to_all("id", [])

    st.checkbox(
        LABELS["drop-copies"],
        **_editing(visitor, draft, "drop_copies", settings.drop_copies, drop_copies),
    )
    st.checkbox(LABELS["wide"], **_setting(visitor, draft, "wide", settings.wide))
    if not settings.wide:
        return
    st.selectbox(
        LABELS["species-in"],
        [_DETECT, "columns", "rows"],
        **_setting(visitor, draft, "species_in", settings.species_in or _DETECT),
    )
    matrix = None if draft.error else draft.sampling.cube.matrix
    columns = draft.preview.columns
    others = [name for name in (matrix.others if matrix else []) if name in columns]
    st.multiselect(
        ROLE_LABELS["other"],
        columns,
        placeholder="None",
        select_all=False,
        **_editing(visitor, draft, "other", others, partial(draft.give_role_to_all, "other")),
    )
