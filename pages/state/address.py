"""The page's address, which names a cube and holds its settings, so that it is a link to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import streamlit as st

from cubeci_core.analysis.settings import (
    APP_DEFAULTS,
    DEFAULTS,
    LINK_OPTIONS,
    OPTIONS,
    VIEW_NAMES,
    Settings,
    changed_options,
)
from cubeci_core.support.errors import CubeError
from pages.state.cube_file import EXAMPLES, CubeFile
from pages.state.joined_files import file_names
from pages.state.navigation import page_query

_JOINED_CHECKSUMS = "join-sha256"
_CHECKSUM_LENGTH = 8


@dataclass(frozen=True)
class CubeName:
    """How an address names a cube: as an upload, a GBIF download or an example."""

    file: str = ""
    sha256: str = ""
    gbif: str = ""
    example: str = ""  # The first example has no name.

    @classmethod
    def of(cls, source: CubeFile) -> "CubeName":
        """Give the name by which a link refers to this file."""
        if source.gbif_key:
            return cls(gbif=source.gbif_key)
        if source.is_upload:
            return cls(source.name, source.provenance.sha256[:_CHECKSUM_LENGTH])
        return cls(example=next((name for name, made in EXAMPLES.items() if source == made()), ""))

    def has_checksum_of(self, source: CubeFile) -> bool:
        """Say whether a file's SHA-256 starts with this name's checksum, which may be empty."""
        return source.provenance.sha256.startswith(self.sha256)


@dataclass(frozen=True)
class Address:
    """What a link holds: the name of a cube, its settings, and the joined files' checksums."""

    cube: CubeName
    settings: Settings
    joined_checksums: dict[str, str] = field(default_factory=dict)  # By the name of each file.
    problems: Sequence[str] = ()  # Why any of its values was passed over.

    @classmethod
    def read(cls, query: dict[str, list[str]]) -> "Address":
        """Parse a link's parameters into its cube, its settings, and any problems with them."""
        settings, problems = from_query(query)
        cube = CubeName(**{name: query[name][-1] for name in vars(CubeName()) if name in query})
        checksums = zip(file_names(settings.join), query.get(_JOINED_CHECKSUMS, []), strict=False)
        return cls(cube, settings, dict(checksums), problems)

    @classmethod
    def of(cls, source: CubeFile, settings: Settings, joined: Sequence[CubeFile]) -> "Address":
        """Make the address of a file with these settings, and the joined files' short checksums."""
        checksums = {file.name: file.provenance.sha256[:_CHECKSUM_LENGTH] for file in joined}
        return cls(CubeName.of(source), settings, checksums)

    def write(self) -> dict[str, list[str]]:
        """Put the address into the browser's query, if that differs, and give its parameters."""
        query = to_query(self.settings)
        query |= {name: [text] for name, text in vars(self.cube).items() if text}
        if self.joined_checksums:
            query[_JOINED_CHECKSUMS] = list(self.joined_checksums.values())
        if query != page_query():
            st.query_params.from_dict(query)
        return query


def to_query(settings: Settings) -> dict[str, list[str]]:
    """Write the settings that differ from the defaults as a link's parameters.

    The app's own first settings give none, though their interval types differ from the command's.
    """
    options = changed_options(settings, LINK_OPTIONS)
    if settings.without_view() == APP_DEFAULTS:
        options.remove(OPTIONS["types"])
    elif settings.without_view() == DEFAULTS:
        options.insert(0, OPTIONS["types"])
    return {option.flag: option.show(settings) for option in options}


def from_query(query: Mapping[str, Sequence[str]]) -> tuple[Settings, list[str]]:
    """Give the settings that a link's parameters name, and why any value was passed over.

    Others take the command's defaults, or the app's if the link names only choices of display.
    """
    values = {}
    problems = []
    for name, option in LINK_OPTIONS.items():
        if texts := query.get(option.flag):
            try:
                values[name] = option.parse(texts)
            except CubeError as error:
                problems.append(str(error))
    names_a_setting = values.keys() - VIEW_NAMES
    return replace(DEFAULTS if names_a_setting else APP_DEFAULTS, **values), problems
