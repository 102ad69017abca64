"""The top of the sidebar: which cube is open, and the ways to open another."""

import streamlit as st
from streamlit.typing import UploadedFile

from pages.state.cube_file import CubeFile, example_source
from pages.state.feedback import literal
from pages.state.internals import forget_upload
from pages.state.visit import Visit


def cube_picker(visit: Visit) -> None:
    heading = st.empty()
    uploads = st.session_state.setdefault("uploads", 0)
    upload = st.file_uploader(
        "Upload your cube",
        key=f"upload-{uploads}",
        help=(
            "CSV or other text, GBIF's zip, gzip, Excel or Parquet. It stays in memory, and only"
            " you see it."
        ),
    )
    if upload is not None:
        st.session_state["uploads"] += 1  # An empty uploader, ready for the next file.
        visit.arriving = _taken_over(upload)
    if visit.arriving:
        with st.spinner("Reading"):
            visit.open(visit.arriving)
        visit.arriving = None
        st.rerun()
    with st.popover("Other sources", icon=":material/cloud_download:", type="tertiary"):
        with st.form("gbif", border=False):
            key = st.text_input(
                "GBIF download key or page address", placeholder="0012150-260108223611665"
            )
            fetch = st.form_submit_button("Open from GBIF")
        example = st.button("Use the simulated example", disabled=visit.source.provenance.simulated)
    if fetch:
        visit.open_gbif(key)
    elif example:
        visit.open(example_source())
    name = "Simulated example" if visit.source.provenance.simulated else visit.source.name
    heading.markdown(f":material/deployed_code: **{literal(name)}**", wrap=False)


def _taken_over(upload: UploadedFile) -> CubeFile:
    with upload:
        source = CubeFile.of(upload.name, upload.getvalue())
    forget_upload(upload.file_id)
    return source
