"""The telling of a file of outlines from a table, and the choice of its reader."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from cubeci_core.reading.formats.containers import Opener, unpack, zip_members
from cubeci_core.reading.joins.geojson_files import GEOJSON_START, read_geojson
from cubeci_core.reading.joins.geopackages import SQLITE_START, read_geopackage
from cubeci_core.reading.joins.layer import Layer, read_within_limit
from cubeci_core.reading.joins.shapefiles import SHP_START, read_shapefile
from cubeci_core.reading.load import damage_reported, table_size
from cubeci_core.support.errors import CubeError

_PARTS_OF_A_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj")
_MARKUP = (".kml", ".kmz", ".gml")
_KML = re.compile(rb"\s*<(\?xml|kml)[\s\S]{0,500}?opengis\.net/(kml|gml)")
_TOPOJSON = re.compile(rb'\s*\{\s*"type"\s*:\s*"Topology"')
_ZIP_THEM = (
    "A shapefile is several files. Put its .shp, .dbf and .prj files into one zip, and add that."
)
_CONVERT = (
    "TopoJSON, KML and GML are not read. Save its outlines as a GeoPackage or as GeoJSON, as"
    " QGIS does under Export, Save Features As."
)


def read_layer(path: PurePath, content: bytes, max_bytes: int | None) -> Layer | None:
    """Read a zipped shapefile, a GeoPackage or GeoJSON, or give None for any other file.

    Raise with advice for KML, GML, TopoJSON or a loose part of a shapefile.
    """
    if path.suffix.lower() in _MARKUP:
        raise CubeError(_CONVERT)
    if path.suffix.lower() in _PARTS_OF_A_SHAPEFILE or content.startswith(SHP_START):
        raise CubeError(_ZIP_THEM)
    with damage_reported(), np.errstate(all="ignore"):
        members = zip_members(content, max_bytes)
        if _ending_in(members, ".shp"):
            return read_shapefile(members, max_bytes)
        if packages := _ending_in(members, ".gpkg"):
            layer = read_geopackage(read_within_limit(members[packages[0]]), max_bytes)
            return replace(layer, other_layers=[*layer.other_layers, *packages[1:]])
        text = plain_content(content, max_bytes)
        if text.startswith(SQLITE_START):
            return read_geopackage(text, max_bytes)
    if _KML.match(text) or _TOPOJSON.match(text):
        raise CubeError(_CONVERT)
    return read_geojson(text, max_bytes) if GEOJSON_START.match(text) else None


def plain_content(content: bytes, max_bytes: int | None) -> bytes:
    """Give a file's unpacked bytes, or b"" if it is a workbook, Parquet or an R file."""
    with damage_reported():
        payload = unpack(content, max_bytes)
        if payload.format != "text":
            return b""
        with payload.open() as stream:
            start = stream.read(len(SQLITE_START))
            if start != SQLITE_START:
                return start + stream.read()
        return read_within_limit(payload.open)


def joined_size(content: bytes, max_bytes: int) -> int:
    """Give roughly the bytes of a file to be joined, once it is unpacked."""
    with damage_reported():
        members = zip_members(content, max_bytes)
        if not _ending_in(members, ".shp", ".gpkg", *_MARKUP):
            return table_size(content, max_bytes)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())


def _ending_in(members: Mapping[str, Opener], *endings: str) -> list[str]:
    """List the members' names that have one of these endings, in any letter case."""
    return [name for name in members if name.lower().endswith(endings)]
