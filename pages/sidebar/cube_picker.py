"""The sidebar's ways to open a cube, and to join files to it."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.typing import UploadedFile

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.model import Cube, Join
from cubeci_core.cube.roles import name_key
from cubeci_core.reading.joins.join import check_keys_used
from cubeci_core.support.errors import CubeError, shortened
from pages.server.internals import forget_upload
from pages.state.controls import LABELS
from pages.state.cube_file import CubeFile, example_source, survey_example
from pages.state.feedback import literal
from pages.state.joined_files import file_names
from pages.state.navigation import page_file
from pages.state.opening import Refusal
from pages.state.stages import AwaitingFile, AwaitingJoins
from pages.state.uploads import take_upload
from pages.state.visitor import Visitor


def cube_picker(visitor: Visitor) -> None:
    """Draw the uploader, the form for a GBIF key and the examples' buttons.

    Choosing one opens that cube and reruns the page. Once the visitor has a cube of their own, all
    are in a fold under its name.
    """
    shown = visitor.source
    place: DeltaGenerator
    if shown.provenance.simulated:
        _uploader(visitor)
        place = st.popover("Other sources", icon=":material/cloud_download:", type="tertiary")
    else:
        place = st.expander(f"**{literal(shortened(shown.name, 40))}**", icon=":material/upload:")
        with place:
            _uploader(visitor)
    with place:
        with st.form("gbif", border=False):
            key = st.text_input(
                "GBIF download key or page address", placeholder="0012150-260108223611665"
            )
            fetch = st.form_submit_button("Open from GBIF")
        examples = {
            "Use the simulated example": example_source(),
            "Use the simulated survey": survey_example(),
        }
        chosen = [
            file for label, file in examples.items() if st.button(label, disabled=shown == file)
        ]
    if fetch:
        visitor.open_gbif(key)
    elif chosen:
        visitor.open(chosen[0])
    if visitor.source != shown:
        st.rerun()


def take_arriving_upload(visitor: Visitor) -> None:
    """Read any upload that waits in `visitor.arriving`, under a spinner, and rerun the page."""
    if visitor.arriving:
        with st.spinner("Reading"):
            take_upload(visitor, visitor.arriving)
        visitor.arriving = None
        st.rerun()


def show_roles(visitor: Visitor, cube: Cube) -> None:
    """Draw a one-line button that names the columns of the year, site, species and count.

    A survey's visits are named too, and a click goes to the Data page. An example gets none.
    """
    if visitor.source.provenance.simulated:
        return
    roles = cube.roles
    site = "a grid" if cube.unmerged else roles.get("cell")
    columns = {
        "Year": roles.get("time"),
        "site": site,
        "species": roles.get("name", roles.get("taxon")),
        "count": roles.get("count"),
    }
    if visitor.sampling.is_planned:
        columns["visit"] = " + ".join(visitor.sampling.visits.columns) or "one a year"
    line = ", ".join(f"{title}: {shortened(name or 'none', 18)}" for title, name in columns.items())
    label = f":small[{literal(line)}]"
    if st.button(
        label, type="tertiary", icon=":material/edit:", help="Change these columns", wrap=True
    ):
        st.switch_page(page_file("data"))


def _uploader(visitor: Visitor) -> None:
    """Draw the uploader for a cube, whose callback hands the file to the visitor."""
    key = f"upload-{st.session_state.setdefault('uploads', 0)}"
    st.file_uploader(
        "Upload your cube",
        key=key,
        on_change=_receive_upload,
        args=(visitor, key),
        help=(
            "A cube or a list of records, as text, a zip, Excel, Parquet or an R file. It stays in"
            " memory, and only you see it. If it is too large for this server, install CubeCI on"
            " your own computer."
        ),
    )


def _receive_upload(visitor: Visitor, key: str) -> None:
    """Move a file from its uploader to `visitor.arriving`, to be read as the new cube.

    If the page's link is waiting to join a file of that name, it goes to the session's "joining".
    """
    file = _file_from_uploader(key)
    if file and visitor.awaited and file.name in file_names(visitor.awaited.settings.join):
        st.session_state["joining"] = file
    else:
        visitor.arriving = file or visitor.arriving


def _file_from_uploader(key: str) -> CubeFile | None:
    """Take the file out of the uploader with this key, compressed, or give None if it is empty.

    Streamlit's copy is freed, and the uploaders are renewed. It is compressed at once, as the page
    may have to queue behind other visitors' before reading it.
    """
    upload: UploadedFile | None = st.session_state[key]
    if upload is None:
        return None
    with upload:
        file = CubeFile.of(upload.name, upload.getvalue())
    forget_upload(upload.file_id)
    st.session_state["uploads"] += 1  # An empty uploader, ready for the next file.
    return file


def join_picker(visitor: Visitor) -> None:
    """Draw the fold "Add groups from a file": an uploader, and the files that are joined.

    A file that has just arrived is joined, in place of any of its name, and the page reruns.
    """
    key = f"join-{st.session_state['uploads']}"

    def receive() -> None:
        """Move the uploaded file to the session's "joining", where the page picks it up."""
        st.session_state["joining"] = _file_from_uploader(key)

    early = visitor.stage.joined if isinstance(visitor.stage, AwaitingFile) else ()
    if isinstance(visitor.stage, AwaitingJoins) or early:
        st.session_state.setdefault("join_fold", True)
    fold = st.expander(
        "Add groups from a file",
        icon=":material/add_location_alt:",
        key="join_fold",
        on_change="rerun",
    )
    if fold.open:
        fold.file_uploader(
            "Outlines of regions, or a table of species, sites or visits",
            key=key,
            on_change=receive,
            help=(
                "Outlines can be GeoJSON, a GeoPackage or a zipped shapefile. The file's columns"
                " appear under 'Group by' and 'Filters'. Only you see it."
            ),
        )
        for file in early:
            fold.caption(literal(f"'{file.name}' is added once the link's own file is open."))
        with fold:
            for file, join in zip(visitor.joined, visitor.cube().joins, strict=True):
                _show_joined_file(visitor, file, join)
    if arriving := st.session_state.get("joining"):
        held = early or visitor.joined
        visitor.join(*(other for other in held if other.name != arriving.name), arriving)
        st.session_state["joining"] = None
        st.rerun()


def _show_joined_file(visitor: Visitor, file: CubeFile, join: Join) -> None:
    """Show what a joined file matched, a form to change that, and a button that removes it."""
    st.caption(literal(join.summary))
    _key_choice(visitor, join)
    label = f"Remove {literal(shortened(file.name, 28))}"
    if st.button(label, type="tertiary", key=f"remove-{file.name}"):
        others = (other for other in visitor.joined if other != file)
        visitor.join(*others, join_on=_keys_of_others(visitor, join))
        st.rerun()


def _key_choice(visitor: Visitor, join: Join) -> None:
    """Draw a form to choose the two columns on which a table is joined, if it was joined on two.

    Submitting it joins the files again and reruns the page. If the pair cannot be used, the old one
    returns and `visitor.refusal` says why.
    """
    if join.key is None or not join.file_columns:
        return
    cube = visitor.cube()
    roles = [cube.roles[role] for role in ("cell", "name", "taxon") if role in cube.roles]
    later = [name for one in cube.joins[cube.joins.index(join) :] for name in one.columns]
    others = [name for name in visitor.workspace.offer().columns if name not in later]
    yours = list(dict.fromkeys([join.key[1], *roles, *others]))
    with st.form(f"key-{join.file}-{join.key}", border=False):
        st.caption(LABELS["join-on"])
        name = st.selectbox("Its column", join.file_columns, join.file_columns.index(join.key[0]))
        column = st.selectbox("Your column", yours)
        if not st.form_submit_button("Match these"):
            return
    earlier = visitor.wanted.join_on
    visitor.join(*visitor.joined, join_on=(*_keys_of_others(visitor, join), (name, column)))
    try:
        check_keys_used(visitor.cube(), ((name, column),))
    except CubeError as error:
        refusal = visitor.refusal or Refusal(error.message)
        visitor.join(*visitor.joined, join_on=earlier)
        visitor.refusal = refusal
    st.rerun()


def _keys_of_others(visitor: Visitor, join: Join) -> Pairs:
    """Give the pairs of columns to join on, without the pair of this join."""
    stage = visitor.stage
    own = name_key(join.key[0]) if join.key else None
    pairs = (stage.link.settings if isinstance(stage, AwaitingJoins) else visitor.wanted).join_on
    return tuple(pair for pair in pairs if name_key(pair[0]) != own)
