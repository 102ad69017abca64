"""Other files add columns to group and filter by."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError, calculate_intervals, calculate_trends, read_cube
from cubeci_core.cli import main
from cubeci_core.reading.joins.join import with_file_joined

RECORDS = b"""year,lon,lat,species,plot,count
2020,0.5,50.5,"Parus major Linnaeus, 1758",A1,1
2020,1.0,50.5,Alauda arvensis,A1,2
2020,1.5,50.5,Alauda arvensis,B2,4
2020,5.0,50.5,Branta canadensis,B2,8
2020,,,Branta canadensis,C3,16
"""


def box(west, east, south=50, north=51):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def outlines(**polygons):
    features = [
        {
            "type": "Feature",
            "properties": {"region": name, "km2": 1},
            "geometry": {"type": "Polygon", "coordinates": rings},
        }
        for name, rings in polygons.items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


TWO = outlines(West=[box(0, 1)], East=[box(1, 2)])


def added(content, name="file.txt", table=RECORDS):
    cube = with_file_joined(read_cube(table), name, content)
    return {name: cube.data[name].fillna("?").tolist() for name in cube.joins[0].columns}


@pytest.mark.parametrize("content", [TWO, gzip.compress(TWO), b"\xef\xbb\xbf" + TWO])
def test_a_record_goes_by_its_coordinates_and_a_border_counts_once(content):
    assert added(content) == {"region": ["West", "West", "East", "outside", "?"]}


def test_a_cell_goes_by_its_centre_and_a_hole_is_outside():
    cube = b"year,eqdgccellcode,n\n2020,E000N50AA,1\n2020,E000N50AD,1\n2020,E000N50DD,1\n"
    ring_with_hole = outlines(Park=[box(0, 0.8), box(0.3, 0.4, 50.6, 50.7)])
    assert added(ring_with_hole, table=cube) == {"region": ["Park", "outside", "outside"]}


def test_an_outline_without_properties_says_who_is_inside():
    bare = json.dumps({"type": "Polygon", "coordinates": [box(0, 2)]}).encode()
    assert added(bare, "reserve.geojson") == {"reserve": ["inside"] * 3 + ["outside", "?"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            outlines(A=[box(0, 2)], B=[box(1.2, 3)]),
            "'A' and 'B' overlap, and 1 row would count in both",
        ),
        (outlines(A=[box(4e5, 5e5, 3e6, 4e6)]), "not degrees.*EPSG:4326"),
        (outlines(A=[box(50, 51, 0, 2)]), "longitude before the latitude"),
        (b'{"type": "Point", "coordinates": [1, 50]}', "no polygons"),
        (TWO[:-9], "not valid GeoJSON"),
        (b'{"type": "FeatureCollection", "features": []}', "no polygons"),
        (b'{"coordinates": [' + b"[1,2]," * 1_000_001, "over 1,000,000 points"),
        (
            b"species,diet\nAlauda arvensis,seeds\nALAUDA ARVENSIS L.,insects\n",
            "different values in 'diet': seeds, insects",
        ),
        (b"species,diet\nCanis lupus,meat\n", "None of its columns names your species or sites"),
        (b"", "could not be joined"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_joined_says_what_to_do(content, message):
    with pytest.raises(CubeError, match=message):
        added(content)


def test_names_match_in_any_case_and_with_or_without_authors():
    traits = (
        b"Latin;habitat;year\nPARUS MAJOR;wood;a\n"
        b"Alauda arvensis (L., 1758);farm;b\nCanis lupus;wood;c\n"
    )
    cube = with_file_joined(read_cube(RECORDS), "traits.csv", traits)
    assert cube.data["habitat"].tolist() == ["wood", "farm", "farm", "not listed", "not listed"]
    assert cube.data["year"].tolist() == [2020] * 5 and "year (traits)" in cube.data
    assert cube.notes[-1].endswith(
        "It matches 2 of your 3 species, but not Branta canadensis. Your data lack 1 of its "
        "names: Canis lupus."
    )


def test_a_table_can_be_keyed_by_site():
    assert added(b"plot,soil\na1,sand\nB2,clay\n") == {
        "soil": ["sand", "sand", "clay", "clay", "not listed"]
    }


@pytest.mark.parametrize(
    "content",
    [
        b"Branta canadensis",
        b"species\nbranta canadensis\n",
        b"Branta canadensis (Linnaeus, 1758)\r\nCanis lupus\r\n",
    ],
)
def test_a_bare_list_says_who_is_on_it(content):
    assert added(content, "alien.txt") == {"alien": ["no", "no", "no", "yes", "yes"]}


def test_a_filter_on_a_trait_keeps_the_evidence_of_what_was_sampled(tmp_path):
    """The lark leaves one more of ten plots each year, where the tit is still counted."""
    rows = [
        (year, f"plot {plot}", species, 5)
        for year in range(6)
        for plot in range(10)
        for species in ("Parus major", "Alauda arvensis")
        if species == "Parus major" or plot >= year
    ]
    counts = pd.DataFrame(rows, columns=["year", "site", "species", "count"])
    (farmland := tmp_path / "farmland.txt").write_text("Alauda arvensis\n")
    options = {"stat": "multispecies_index", "join": farmland, "keep": {"farmland": "yes"}}
    index = calculate_intervals(counts, type="perc", **options)["est_original"]
    assert index.tolist() == pytest.approx(np.arange(10, 4, -1) / 7.5)
    assert calculate_trends(counts, **options)["change"][0] < -10


def test_the_command_joins_before_a_grid_adds_records_up(tmp_path, capsys):
    (records := tmp_path / "records.csv").write_bytes(RECORDS)
    (regions := tmp_path / "regions.geojson").write_bytes(TWO)
    flags = ["--stat", "total_occ", "--by", "region", "--type", "perc", "--grid", "eqdgc-1"]
    main(["intervals", str(records), "--join", str(regions), *flags])
    printed = capsys.readouterr()
    totals = [line.split(",")[:2] for line in printed.out.splitlines()[1:]]
    assert totals == [["East", "4.0"], ["West", "3.0"], ["outside", "8.0"]]
    assert "'regions.geojson' added region. 3 of 4 rows lie in its outlines." in printed.err


def test_a_grids_coarser_squares_are_groups_with_no_file():
    cube = b"year,eeacellcode,n\n2020,10kmE400N300,1\n2020,10kmE404N304,2\n2020,10kmE405N300,4\n"
    table = calculate_intervals(cube, stat="total_occ", by="50 km square", type="perc")
    assert dict(table[["50 km square", "est_original"]].to_numpy()) == {
        "50kmE400N300": 3,
        "50kmE405N300": 4,
    }
