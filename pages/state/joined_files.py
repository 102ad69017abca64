"""The files that a link joins, which may be uploaded in any order."""

from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath

from pages.state.cube_file import CubeFile


def file_names(paths: Sequence[str]) -> list[str]:
    """Give the names without their folders, whichever slash those are written with."""
    return [PureWindowsPath(path).name for path in paths]


def in_order_of(paths: Sequence[str], files: Sequence[CubeFile]) -> tuple[CubeFile, ...]:
    """Sort files as a link lists them, since their order decides what their columns are called."""
    places = {name: place for place, name in enumerate(file_names(paths))}
    return tuple(sorted(files, key=lambda file: places.get(file.name, len(places))))


def still_needed(paths: Sequence[str], files: Sequence[CubeFile]) -> list[str]:
    """Name the files among a link's `paths` that have not been uploaded.

    Each uploaded file that the link does not name stands in for the first one lacking.
    """
    present = {file.name for file in files}
    lacking = [name for name in file_names(paths) if name not in present]
    return lacking[max(0, len(lacking) + len(files) - len(paths)) :]


def not_as_linked(checksums: Mapping[str, str], files: Sequence[CubeFile]) -> list[str]:
    """Name the files of a link whose checksum none of the uploaded `files` has."""
    return [
        name
        for name, start in checksums.items()
        if not any(file.provenance.sha256.startswith(start) for file in files)
    ]
