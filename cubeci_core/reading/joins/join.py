"""A file is joined to a cube here, whichever kind it is."""

import re
from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from cubeci_core.cube.model import Cube, Join, with_note
from cubeci_core.cube.roles import ROLE_OF_COLUMN, match_name
from cubeci_core.reading.formats.containers import FileLike, unpack
from cubeci_core.reading.joins.keyed import from_list, from_table, names_in
from cubeci_core.reading.joins.outlines import from_outlines
from cubeci_core.reading.joins.visit_tables import from_visits
from cubeci_core.reading.load import damage_reported, read_table
from cubeci_core.support.errors import CubeError, listed

_OTHER_MAPS = (".shp", ".gpkg", ".kml", ".kmz", ".gml")
_TAKEN_BY_RESULTS = ("n", "note", "sample", "conf", "change", "trend")
_JSON = re.compile(rb"(\xef\xbb\xbf)?\s*\{")


def with_file_joined(cube: Cube, name: str, source: FileLike, max_bytes: int | None = None) -> Cube:
    """Add the columns of the file called `name` to a cube."""
    path = PurePath(name)
    try:
        cube, columns, join = _read(cube, path, source, max_bytes)
    except CubeError as error:
        raise CubeError(f"'{path.name}' could not be joined. ", error.message) from error
    titles = {own: _free_name(cube, own, path.stem) for own in columns}
    join = replace(
        join,
        columns=tuple(titles.values()),
        summary=f"'{path.name}' added {listed(titles.values(), 6) or 'its visits'}. {join.summary}",
        outlines={titles[own]: shapes for own, shapes in join.outlines.items()},
    )
    data = cube.data.assign(**{titles[own]: values.array for own, values in columns.items()})
    return with_note(replace(cube, data=data, joins=[*cube.joins, join]), join.summary)


def _read(
    cube: Cube, path: PurePath, source: FileLike, max_bytes: int | None
) -> tuple[Cube, dict[str, pd.Series], Join]:
    if path.suffix.lower() in _OTHER_MAPS:
        raise CubeError("Save its outlines as GeoJSON in EPSG:4326, as QGIS does under Export.")
    with damage_reported():
        payload, content = unpack(source, max_bytes), b""
        if payload.format == "text":
            with payload.open() as stream:
                content = stream.read()
    if _JSON.match(content):
        return cube, *from_outlines(cube, path, content, max_bytes)
    if names := names_in(content):
        return cube, *from_list(cube, path, names)
    table = read_table(source, max_bytes)
    return from_visits(cube, path, table) or (cube, *from_table(cube, path, table))


def _free_name(cube: Cube, name: str, file: str) -> str:
    """Add the file's name to a column's, if the cube has that one or would give it a meaning."""
    taken = [*cube.data.columns, *cube.roles.values(), *ROLE_OF_COLUMN, *_TAKEN_BY_RESULTS]
    while match_name(name, taken):
        name += f" ({file})"
    return name
