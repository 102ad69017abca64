"""Outlines are read in the formats and projections in which people hold them."""

import io
import json
import sqlite3
import struct
import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapefile
import shapely

from cubeci_core import CubeError, read_cube
from cubeci_core.export.geojson import _oriented
from cubeci_core.reading.joins.join import with_file_joined
from tests.helpers import DATA, parse_csv
from tests.reading.formats.test_forms import zipped
from tests.reading.test_joins import RECORDS, TWO, added, box, outlines

JOINS = DATA / "joins"
CASES = pd.read_csv(JOINS / "expected.csv", dtype="str").fillna("").to_numpy().tolist()
POINTS = (JOINS / "points.csv").read_bytes()
WEST_AND_EAST = ["West", "West", "East", "outside", "?"]


@pytest.mark.parametrize(("file", "arguments", "estimates", "must_say"), CASES)
def test_each_kind_of_joined_file_gives_its_result(
    command, monkeypatch, file, arguments, estimates, must_say
):
    monkeypatch.chdir(JOINS)
    run = command(file, "--type", "perc", *arguments.split())
    assert must_say in run.err
    assert parse_csv(run.out)["est_original"].tolist() == list(map(float, estimates.split()))


def collection(*properties, rings=None, **members):
    """Squares side by side from 0° east, unless their rings are given."""
    features = [
        {
            "type": "Feature",
            "id": 10 + place,
            "properties": own,
            "geometry": {
                "type": "Polygon",
                "coordinates": [rings[place] if rings else box(place, place + 1)],
            },
        }
        for place, own in enumerate(properties)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members}).encode()


def shapefile_parts(layer="areas", encoding="utf-8", **polygons):
    files = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files, encoding=encoding) as writer:
        writer.field("name", "C")
        for name, rings in polygons.items():
            writer.poly(rings)
            writer.record(name)
    return {f"{layer}.{ending}": file.getvalue() for ending, file in files.items()}


def clockwise(*sides):
    return box(*sides)[::-1]


def changed_package(script):
    connection = sqlite3.connect(":memory:")
    connection.deserialize((JOINS / "projected.gpkg").read_bytes())
    connection.executescript(script)
    return connection.serialize()


def projected_parts():
    archive = zipfile.ZipFile(JOINS / "projected_shapefile.zip")
    return {name: archive.read(name) for name in archive.namelist()}


def join_of(content, name="file", table=RECORDS, max_bytes=None):
    return with_file_joined(read_cube(table), name, content, max_bytes).joins[0]


def test_a_shapefiles_holes_go_to_the_ring_around_them_and_an_island_in_one_is_inside():
    rings = [
        clockwise(4, 6),
        clockwise(0, 2),
        box(0.2, 1.2, 50.2, 50.8),
        clockwise(0.4, 0.6, 50.4, 50.6),
    ]
    assert added(zipped(shapefile_parts(Park=rings))) == {
        "name": ["Park", "outside", "Park", "Park", "?"]
    }


@pytest.mark.parametrize(
    ("encoding", "cpg"), [("cp1252", ""), ("cp1252", "ANSI 1252"), ("utf-8", "")]
)
def test_a_shapefiles_names_keep_their_accents(encoding, cpg):
    parts = shapefile_parts(encoding=encoding, Liège=[clockwise(0, 9)]) | {"areas.cpg": cpg}
    assert added(zipped(parts))["name"][0] == "Liège"


def test_of_several_shapefiles_the_first_is_read_and_the_others_are_named():
    parts = shapefile_parts("parks", A=[clockwise(0, 9)]) | shapefile_parts(
        "towns", B=[clockwise(0, 9)]
    )
    summary = join_of(zipped(parts | {"about.csv": "a,b\n1,2\n"})).summary
    assert "We read its layer 'parks', and not towns." in summary


def test_of_a_geopackages_layers_the_first_is_read_and_the_others_are_named():
    package = changed_package(
        "CREATE TABLE towns AS SELECT * FROM projected;"
        "INSERT INTO gpkg_geometry_columns VALUES ('towns', 'geom', 'POLYGON', 31370, 0, 0)"
    )
    for content in (package, zipped({"a.gpkg": package, "license.txt": "Free"})):
        assert "its layer 'projected', and not towns." in join_of(content, table=POINTS).summary


def test_a_geopackages_views_and_generated_columns_are_not_read():
    generated = changed_package("ALTER TABLE projected ADD made TEXT AS (name || '!')")
    assert list(added(generated, table=POINTS)) == ["name"]
    view = changed_package(
        "CREATE VIEW seen AS SELECT * FROM projected;"
        "UPDATE gpkg_geometry_columns SET table_name = 'seen'"
    )
    with pytest.raises(CubeError, match="a view is not read"):
        added(view, table=POINTS)


def test_a_geopackage_may_hold_heights_nested_collections_and_a_write_ahead_log():
    polygon = shapely.force_3d(shapely.box(0, 50, 2, 51))
    nesting = struct.pack("<BII", 1, 7, 1) * 1000
    blob = b"GP\0\1\0\0\0\0" + nesting + shapely.to_wkb(polygon, flavor="iso", byte_order=0)
    package = changed_package(
        f"UPDATE projected SET geom = x'{blob.hex()}', name = 'All';"
        "UPDATE gpkg_geometry_columns SET srs_id = 4326"
    )
    logged = package[:18] + b"\2\2" + package[20:]
    assert added(logged)["name"] == ["All", "All", "All", "outside", "?"]


def test_a_projection_that_points_to_another_file_is_not_used():
    parts = projected_parts()
    plain = parts["areas.prj"].decode()
    parts["areas.prj"] = plain[:-1] + ',EXTENSION["PROJ4","+proj=merc +nadgrids=own.gsb"]]'
    with pytest.raises(CubeError, match="names no projection that CubeCI knows"):
        added(zipped(parts), table=POINTS)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.zip", zipped(shapefile_parts(A=[clockwise(4e5, 5e5)])), r"with its \.prj file"),
        ("a.shp", shapefile_parts(A=[clockwise(0, 1)])["areas.shp"], "into one zip"),
        ("a.kml", b"<kml/>", "KML and GML are not read. Save"),
        ("a.xml", b'<kml xmlns="http://www.opengis.net/kml/2.2"/>', "KML and GML"),
        ("a.json", b'{"type": "Topology", "objects": {}, "arcs": []}', "TopoJSON, KML"),
        ("a.json", (JOINS / "self_crossing.geojson").read_bytes(), "outline 'x' crosses itself"),
        ("a.json", collection(*({f"p{i}": "a"} for i in range(1001))), "too many properties"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_outlines_that_cannot_be_read_say_what_to_do(name, content, message):
    with pytest.raises(CubeError, match=message):
        added(content, name)


@pytest.mark.parametrize("name", ["projected.gpkg", "projected_shapefile.zip"])
def test_each_format_has_a_limit_of_points(monkeypatch, name):
    monkeypatch.setattr("cubeci_core.reading.joins.layer.MOST_POINTS", 20)
    with pytest.raises(CubeError, match="over 20 points"):
        added((JOINS / name).read_bytes(), table=POINTS)


def test_a_shapefile_whose_record_has_a_negative_length_is_refused():
    parts = projected_parts()
    shp = parts["areas.shp"]
    parts["areas.shp"] = shp[:104] + struct.pack(">i", -4) + shp[108:]
    with pytest.raises(CubeError, match="is damaged"):
        added(zipped(parts), table=POINTS)


def test_a_bow_tie_is_repaired():
    tie = [[0, 50], [2, 51], [2, 50], [0, 51], [0, 50]]
    assert added(outlines(Tie=[tie]))["region"][::2] == ["Tie", "Tie", "?"]


def test_degrees_under_the_name_of_a_projection_are_still_degrees():
    stale = json.loads(TWO) | {"crs": {"type": "name", "properties": {"name": "EPSG:3035"}}}
    assert added(json.dumps(stale).encode()) == {"region": WEST_AND_EAST}


def test_a_projected_outline_across_180_stays_whole():
    to_fiji = pyproj.Transformer.from_crs(4326, 3460, always_xy=True)
    ring = [to_fiji.transform(*corner) for corner in box(179, -179, -18, -16)]
    crs = {"type": "name", "properties": {"name": "EPSG:3460"}}
    points = (JOINS / "points_across_180.csv").read_bytes()
    content = collection({"name": "Isles"}, rings=[ring], crs=crs)
    assert added(content, table=points) == {"name": ["Isles", "Isles", "outside"]}


def test_outlines_that_differ_only_by_their_id_are_regions():
    columns = added(collection({}, {}), "zones.geojson")
    assert list(columns) == ["id", "zones"] and columns["id"] == ["10", "10", "11", "outside", "?"]


def test_numbers_are_left_out_where_outlines_of_one_name_overlap():
    content = collection(
        {"name": "Heath", "part": 1}, {"name": "Heath", "part": 2}, rings=[box(0, 2), box(1, 6)]
    )
    assert added(content) == {"name": ["Heath"] * 4 + ["?"]}
    assert "overlap: part." in join_of(content).summary


def gadm(number, name):
    codes = {"GID_1": f"BEL.{number}_1", "GID_0": "BEL", "COUNTRY": "Belgium", "NAME_1": name}
    codes |= {"VARNAME_1": f"{name}ern|{name}land", "NL_NAME_1": "NA", "TYPE_1": "Gewest"}
    return codes | {"CC_1": "NA", "HASC_1": f"BE.{name[:2].upper()}", "ISO_1": f"BE-{name[0]}"}


def test_the_names_come_first_and_codes_for_the_same_regions_are_marked():
    join = join_of(collection(gadm(1, "West"), gadm(2, "East")))
    assert join.columns[0] == "NAME_1" and set(join.redundant) == set(join.columns[1:])
    assert "added NAME_1. " in join.summary and list(join.outlines) == ["NAME_1"]


def test_only_as_many_properties_become_columns_as_there_is_room_for():
    cube = read_cube(pd.DataFrame({"lon": np.linspace(8, 12, 50_000), "lat": 56}))
    content = (JOINS / "ninety_properties.geojson").read_bytes()
    joined = with_file_joined(cube, "many.geojson", content, max_bytes=5 * 10**6)
    columns = list(joined.joins[0].columns)
    assert 10**6 < joined.data[columns].memory_usage().sum() < 5.1 * 10**6
    assert "no room for" in joined.joins[0].summary
    assert len(with_file_joined(cube, "many.geojson", content).joins[0].columns) == 90


def test_a_merged_region_is_written_anticlockwise_with_its_holes_clockwise():
    rings = [box(0, 3, 50, 51), box(0, 3, 52, 53), box(0, 1, 51, 52), box(2, 3, 51, 52)]
    join = join_of(collection(*[{"name": "Ring"}] * 4, rings=rings))

    def signed_area(ring):
        x, y = np.array(ring).T
        return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2

    written = _oriented(join.outlines["name"]["Ring"])
    assert [signed_area(ring) for ring in written["coordinates"]] == [9, -1]
