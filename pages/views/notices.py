"""The notices at the head of every page that analyses the cube."""

import streamlit as st

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.settings import APP_DEFAULTS, DEFAULTS, LINK_OPTIONS, Settings
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.model import Cube, Removal
from cubeci_core.explain.words import joined
from cubeci_core.support.errors import listed
from cubeci_core.support.messages import Message
from pages.state.controls import LABELS
from pages.state.feedback import literal, message
from pages.state.joined_files import not_as_linked, still_needed
from pages.state.stages import AwaitingFile, AwaitingJoins
from pages.state.uploads import edit_refused
from pages.state.visitor import Visitor


def show_notices(visitor: Visitor, plan: Plan, removals: list[Removal], on_data_page: bool) -> None:
    """Show all that heads a page: a refused file, awaited files, remarks, and the data's badges.

    Choices that were set aside come last. The Data page leaves out the remarks on reading.
    """
    refusal = visitor.refusal
    if refusal:
        kept = Message(refusal.message, " The cube that was open is still shown.")
        st.error(message(kept), icon=":material/error:")
    if refusal and refusal.source:
        st.button("Tell CubeCI how to read this file", on_click=edit_refused, args=(visitor,))
    _show_awaited_files(visitor)
    if visitor.remarks:
        st.warning(
            "  \n".join(map(message, dict.fromkeys(visitor.remarks))), icon=":material/info:"
        )
    if not on_data_page:
        _show_remarks(visitor, plan.cube)
    _show_data(visitor, plan.settings, removals)
    _show_set_aside(visitor, plan)


def _show_awaited_files(visitor: Visitor) -> None:
    """Ask for the files that a link waits for, or warn if the joined ones are not the link's."""
    stage = visitor.stage
    if isinstance(stage, AwaitingFile):
        shown = (
            f" Until then, '{visitor.source.name}' is shown." if visitor.source.is_upload else ""
        )
        st.warning(
            literal(
                f"This link was made with the file '{stage.link.cube.file}'. Upload it in the"
                f" sidebar, and the link's settings will be applied.{shown}"
            ),
            icon=":material/upload:",
        )
    if isinstance(stage, AwaitingJoins):
        names = listed(
            [f"'{name}'" for name in still_needed(stage.link.settings.join, visitor.joined)]
        )
        text = f"This link also needs {names}. Upload it under 'Add groups from a file'."
        st.warning(literal(text), icon=":material/upload:")
    elif visitor.joined and (others := not_as_linked(visitor.linked_joins, visitor.joined)):
        names = listed([f"'{name}'" for name in others])
        text = f"What you added differs from {names}, which the link was made with."
        st.warning(literal(f"{text} The results may differ too."), icon=":material/info:")


def _show_remarks(visitor: Visitor, cube: Cube) -> None:
    """Show the first remark on how the cube was read, and count the others in that line.

    A remark gets its own line, and a button for its remedy, if that is to group by a column or the
    cube is from GBIF or b3gbi.
    """
    wanted = visitor.wanted
    offered = [
        remark
        for remark in cube.remarks
        if remark.remedy and remark.action and (cube.is_standard or "by" in remark.changes)
    ]
    recalled = [
        remark
        for remark in cube.remarks
        if remark not in offered and not wanted.has_made(remark.changes)
    ]
    if recalled:
        more = f" The Data page has {len(recalled) - 1} more." if recalled[1:] else ""
        st.caption(f":material/info: {message(recalled[0].fact)}{more}")
    for remark in offered:
        if "by" in remark.changes and remark.changes["by"][-1] in wanted.named_columns:
            continue
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption(f":material/info: {message(remark.fact)}", width="content")
            mend = visitor.change if "by" in remark.changes else visitor.read_again
            st.button(literal(remark.action), on_click=mend, kwargs=dict(remark.changes))


def _show_set_aside(visitor: Visitor, plan: Plan) -> None:
    """Show one line with each choice that has no effect just now, and why, if there are any.

    Its "Forget" button drops those choices, unless the page has groups of its own.
    """
    controls: dict[str, list[str]] = {}
    for name, reason in plan.set_aside.items():
        if getattr(plan.wanted, name) != getattr(APP_DEFAULTS, name):
            controls.setdefault(reason, []).append(f"'{LABELS[LINK_OPTIONS[name].flag]}'")
    if not controls:
        return
    lines = [Message(f"{joined(names)}: ", reason) for reason, names in controls.items()]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        badge = ":orange-badge[:material/pause: Set aside]"
        st.markdown(f"{badge} {message(Message.joining(lines))}", width="content")
        if "by" not in plan.fixed:  # Else they may apply on the other pages.
            st.button(
                "Forget",
                type="tertiary",
                icon=":material/close:",
                help="Otherwise a choice returns when it applies again.",
                on_click=visitor.forget,
                kwargs={name: getattr(plan.settings, name) for name in plan.set_aside},
            )


def _show_data(visitor: Visitor, settings: Settings, removals: list[Removal]) -> None:
    """Show a line for each that applies: simulated data, a grid, the season, filters, a DOI.

    Years that the app limited get a line too, with a button that shows all years.
    """
    provenance = visitor.source.provenance
    if provenance.simulated:
        st.markdown(
            "**CubeCI** gives bootstrap confidence intervals and trends for biodiversity data."
            " :orange-badge[:material/science: Simulated data] Upload yours in the sidebar."
        )
    if settings.grid:
        st.markdown(
            f":blue-badge[:material/grid_on: {GridSize.parse(settings.grid).title}] The rows were"
            " added up in its cells. The sidebar has other sizes."
        )
    if settings.season:
        st.markdown(
            ":blue-badge[:material/calendar_month: Season] The index allows for the time of year"
            " of each visit. Turn that off under Advanced."
        )
    if visitor.has_suggested_years:
        first, last = settings.years
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f":blue-badge[:material/date_range: {first}–{last}] The other years have few"
                " rows, for lack of recorders or of finds.",
                width="content",
            )
            st.button(
                "Show all years",
                type="tertiary",
                icon=":material/unfold_more:",
                on_click=visitor.change,
                kwargs={"years": DEFAULTS.years},
            )
    has_other_filters = settings.reset("years").filters != DEFAULTS.filters
    if removals and (has_other_filters or not visitor.has_suggested_years):
        filters = literal(" ".join(str(removal) for removal in removals))
        st.markdown(f":blue-badge[:material/filter_alt: Filter on] {filters}")
    if provenance.doi:
        link = f"[doi:{provenance.doi}](https://doi.org/{provenance.doi})"
        st.markdown(f"Cite these data as GBIF download {link}.")
