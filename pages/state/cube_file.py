"""A visitor's cube comes from an example, an upload or GBIF."""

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
from cubeci_core.reading.load import Outline, load_cube, outline, table_size
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.work import Progress
from pages.server.memory import RESERVATIONS, SHARES
from pages.server.needs import to_join, to_read
from pages.server.second_process import done_elsewhere, is_wanted_for


@dataclass(frozen=True)
class CubeFile:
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
        """Keep a file's bytes compressed, with its name and checksum."""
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
        return self.gbif_key is None and not self.provenance.simulated

    def read(self, options: ReadOptions, progress: Progress) -> Cube:
        content = self._content()
        need = to_read(table_size(content, SHARES.unpacked)) if SHARES.work else 0
        with RESERVATIONS.held(need, progress):
            return load_cube(content, options, max_bytes=SHARES.unpacked, progress=progress)

    def joined_to(self, cube: Cube, progress: Progress) -> Cube:
        content = self._content()
        need = 0
        if SHARES.work:
            need = to_join(joined_size(content, SHARES.unpacked), cube, SHARES.unpacked)
        with RESERVATIONS.held(need, progress):
            return with_file_joined(cube, self.name, content, SHARES.unpacked, self.join_on)

    def read_elsewhere(self, options: ReadOptions) -> Cube | None:
        """Have the second process read the file, if it takes the job."""
        if not is_wanted_for(to_read(self.size)):  # It is at least this large unpacked.
            return None
        content = self._content()
        return done_elsewhere(
            to_read(table_size(content, SHARES.unpacked)), read_ahead, content, options
        )

    def outline(self, options: ReadOptions) -> Outline:
        """Give the file's sheets and columns, without reading it as a cube."""
        return outline(self._content(), options, SHARES.unpacked)

    def _content(self) -> bytes:
        """Give the file's bytes, unpacked from how they are kept."""
        return bytes(pa.decompress(self.packed, self.size, "zstd", asbytes=True))


@st.cache_resource(max_entries=1, show_spinner=False)
def example_source() -> CubeFile:
    return CubeFile.of(EXAMPLE_NAME, example_file())


@st.cache_resource(max_entries=1, show_spinner=False)
def effort_example() -> CubeFile:
    return CubeFile.of(EFFORT_EXAMPLE_NAME, effort_example_file(), simulated=True)


@st.cache_resource(max_entries=1, show_spinner=False)
def survey_example() -> CubeFile:
    return CubeFile.of(SURVEY_EXAMPLE_NAME, survey_example_file(), simulated=True)


EXAMPLES = {"effort": effort_example, "survey": survey_example}  # By their name in a link.


@st.cache_resource(max_entries=2, ttl="3h", show_spinner="Fetching the cube from GBIF")
def gbif_source(key: str) -> CubeFile:
    """Fetch a GBIF download. Downloads are public, so a class shares one copy."""
    from cubeci_core.reading.gbif import fetch_download

    download = fetch_download(key, max_bytes=SHARES.upload)
    return CubeFile.of(f"{key}.zip", download.content, key, download.doi)
