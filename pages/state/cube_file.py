"""The file of a visitor's cube, which is an example, an upload or a GBIF download."""

import hashlib
from dataclasses import dataclass, field

import pyarrow as pa
import streamlit as st

from cubeci_core.analysis.ahead import read_ahead
from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.model import Cube
from cubeci_core.examples.cube import EXAMPLE_NAME, example_file
from cubeci_core.examples.rising_effort import EFFORT_EXAMPLE_NAME, effort_example_file
from cubeci_core.examples.survey import SURVEY_EXAMPLE_NAME, survey_example_file
from cubeci_core.export.report import Provenance
from cubeci_core.reading.joins.join import with_file_joined
from cubeci_core.reading.joins.outline_files import joined_size
from cubeci_core.reading.load import FilePreview, load_cube, preview_file, table_size
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.work import Progress
from pages.server.memory import RESERVATIONS, SHARES
from pages.server.needs import to_join, to_read
from pages.server.second_process import done_elsewhere, is_wanted_for


@dataclass(frozen=True)
class CubeFile:
    """A file's compressed bytes, with its size and where it came from."""

    provenance: Provenance
    size: int
    gbif_key: str | None
    packed: bytes = field(repr=False, compare=False)  # A visitor keeps it, so it is kept small.
    join_on: Pairs = ()  # The columns to match, where it is joined to a cube.

    @classmethod
    def of(
        cls,
        name: str,
        content: bytes,
        gbif_key: str | None = None,
        doi: str | None = None,
        simulated: bool = False,
    ) -> "CubeFile":
        """Make one from a file's bytes, compressed, with its name and checksum.

        The example's own bytes count as simulated, even when uploaded.
        """
        checksum = hashlib.sha256(content).hexdigest()
        provenance = Provenance(
            name, checksum, doi, simulated=simulated or content == example_file()
        )
        return cls(provenance, len(content), gbif_key, pa.compress(content, "zstd", asbytes=True))

    @property
    def name(self) -> str:
        return self.provenance.file

    @property
    def is_upload(self) -> bool:
        """Whether the file is neither a GBIF download nor a simulated example."""
        return self.gbif_key is None and not self.provenance.simulated

    def read(self, options: ReadOptions, progress: Progress) -> Cube:
        """Read the file as a cube, once the memory that this needs can be reserved."""
        content = self._content()
        need = to_read(table_size(content, SHARES.unpacked)) if SHARES.work else 0
        with RESERVATIONS.held(need, progress):
            return load_cube(content, options, max_bytes=SHARES.unpacked, progress=progress)

    def joined_to(self, cube: Cube, progress: Progress) -> Cube:
        """Give a cube with this file's columns joined to it, once the memory can be reserved."""
        content = self._content()
        need = 0
        if SHARES.work:
            need = to_join(joined_size(content, SHARES.unpacked), cube, SHARES.unpacked)
        with RESERVATIONS.held(need, progress):
            return with_file_joined(cube, self.name, content, SHARES.unpacked, self.join_on)

    def read_elsewhere(self, options: ReadOptions) -> Cube | None:
        """Give the cube as the second process reads it, or None if that does not do the job."""
        if not is_wanted_for(to_read(self.size)):  # It is at least this large unpacked.
            return None
        content = self._content()
        return done_elsewhere(
            to_read(table_size(content, SHARES.unpacked)), read_ahead, content, options
        )

    def preview(self, options: ReadOptions) -> FilePreview:
        """Give the file's sheets and columns, without reading it as a cube."""
        return preview_file(self._content(), options, SHARES.unpacked)

    def _content(self) -> bytes:
        """Give the file's bytes, unpacked from how they are kept."""
        return bytes(pa.decompress(self.packed, self.size, "zstd", asbytes=True))


@st.cache_resource(max_entries=1, show_spinner=False)
def example_source() -> CubeFile:
    """Give the file of the simulated cube that the app opens on. All visitors share it."""
    return CubeFile.of(EXAMPLE_NAME, example_file())


@st.cache_resource(max_entries=1, show_spinner=False)
def effort_example() -> CubeFile:
    """Give the file of the simulated cube whose effort rises. All visitors share it."""
    return CubeFile.of(EFFORT_EXAMPLE_NAME, effort_example_file(), simulated=True)


@st.cache_resource(max_entries=1, show_spinner=False)
def survey_example() -> CubeFile:
    """Give the file of the simulated survey. All visitors share it."""
    return CubeFile.of(SURVEY_EXAMPLE_NAME, survey_example_file(), simulated=True)


EXAMPLES = {"effort": effort_example, "survey": survey_example}  # By their name in a link.


@st.cache_resource(max_entries=2, ttl="3h", show_spinner="Fetching the cube from GBIF")
def gbif_source(key: str) -> CubeFile:
    """Fetch a GBIF download. Downloads are public, so a class shares one copy."""
    from cubeci_core.reading.gbif import fetch_download

    download = fetch_download(key, max_bytes=SHARES.upload)
    return CubeFile.of(f"{key}.zip", download.content, key, download.doi)
