"""Each small file of a standard gives the result that the standard describes."""

import io
import shlex
import struct
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError, calculate_intervals, read_cube
from cubeci_core.cube.cell_codes import decode_cells
from cubeci_core.cube.sampling.forms import sampling_of
from cubeci_core.reading.joins import geopackages, layer, shapefiles
from cubeci_core.reading.joins.join import with_file_joined
from tests.helpers import DATA, parse_csv
from tests.reading.formats.test_forms import zipped

STANDARDS = DATA / "standards"


@pytest.mark.parametrize(
    ("file", "arguments", "estimates", "must_say"),
    pd.read_csv(STANDARDS / "expected.csv", dtype="str").fillna("").to_numpy().tolist(),
)
def test_each_case_gives_its_result(command, monkeypatch, file, arguments, estimates, must_say):
    monkeypatch.chdir(STANDARDS)
    run = command(file, "--type", "perc", "--samples", 20, *shlex.split(arguments))
    assert must_say in run.err.lower()
    expected = list(map(float, estimates.split()))
    assert parse_csv(run.out)["est_original"].tolist() == pytest.approx(expected)


def test_irecords_sites_are_no_survey():
    assert not sampling_of(read_cube(STANDARDS / "irecord_spans.csv")).has_named_sites


def test_a_column_called_precision_is_no_uncertainty_in_another_table():
    assert "uncertainty" not in read_cube(b"year,count,precision\n2020,3,0.01").roles


def test_pictures_of_no_event_give_no_total():
    with pytest.raises(CubeError, match="No row has"):
        calculate_intervals(STANDARDS / "camtrap_no_events.csv", stat="total_occ")


def test_the_days_of_a_cameras_detections_are_no_visits():
    rows = [
        f"C{camera},{year}-05-{day:02} 03:{day}0,{species},1\n"
        for camera in range(4)
        for year in (2020, 2021)
        for day in range(1, 3 if year == 2020 else 5)
        for species in ("Vulpes vulpes", "Meles meles")
    ]
    content = "".join(["site,date,species,count\n", *rows]).encode()
    of_cameras = content.replace(b"\n", b",X1\n").replace(b"count,X1", b"count,camera")
    per_visit = [
        calculate_intervals(table, stat="count_per_visit", type="perc", samples=20)["est_original"]
        for table in (content, of_cameras)
    ]
    assert [values.tolist() for values in per_visit] == [[2, 2], [4, 8]]


def test_a_minute_without_a_bird_is_no_visit_that_found_nothing(command, tmp_path):
    lines = ["plotID,startDate,pointCountMinute,scientificName,clusterSize"]
    for plot in range(3):
        for minute in range(1, 7):
            bird = "Turdus migratorius,2" if minute < 3 and plot else ","
            lines.append(f"P{plot},2020-06-01,{minute},{bird}")
    (path := tmp_path / "neon.csv").write_text("\n".join(lines))
    run = command(path, "--stat", "count_per_visit", "--samples", 20)
    assert "Used 18 of the table's 18 rows. Those include 1 visit that found nothing." in run.err


def humboldt_with(changes):
    with zipfile.ZipFile(STANDARDS / "humboldt.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return zipped(files | changes(files))


def test_an_effort_in_two_units_is_refused():
    content = humboldt_with(
        lambda files: {"humboldt.txt": files["humboldt.txt"].replace(b"trap nights", b"hours", 1)}
    )
    with pytest.raises(CubeError, match="several units: hours, trap nights"):
        calculate_intervals(content, stat="count_per_visit", effort="samplingEffortValue")


def test_an_extension_that_is_not_read_is_named():
    content = humboldt_with(
        lambda files: {"meta.xml": files["meta.xml"].replace(b"eco/terms/Event", b"x/Multimedia")}
    )
    assert "The extension 'humboldt.txt' is not read." in read_cube(content).notes


@pytest.mark.parametrize(
    ("code", "column", "box"),
    [
        ("CRS4326RES0-15-0LON10-45-0LAT52-15-0", "", [10.75, 52.25, 11, 52.5]),
        ("CRS4326RES0-10-0LON-0-10-0LAT-3-30-0", "", [-1 / 6, -3.5, 0, -3.5 + 1 / 6]),
        ("32U", "mgrscellcode", [6, 48, 12, 56]),
        ("32V", "mgrscellcode", [3, 56, 12, 64]),
        ("33X", "mgrscellcode", [9, 72, 21, 84]),
    ],
)
def test_cells_of_degrees_and_zones_have_their_outlines(code, column, box):
    ring = decode_cells([code], column)[code].outline()
    np.testing.assert_allclose([*ring.min(axis=0), *ring.max(axis=0)], box, atol=1e-12)


def test_a_plot_called_12c_is_no_zone_and_one_country_is_no_grid():
    assert not read_cube(b"year,plot,n\n2020,12C,1").decoded(["12C"])
    assert "cell" not in read_cube(b"year,countrycode,species,occurrences\n2020,DK,A b,1").roles


def joined_names(content, name="regions.zip"):
    cube = with_file_joined(read_cube(STANDARDS / "points.csv"), name, content)
    return cube.data["name"].value_counts().tolist()


def test_a_geopackage_opens_where_sqlite_cannot_deserialize(monkeypatch, tmp_path):
    content = (STANDARDS / "straight_curves.gpkg").read_bytes()
    monkeypatch.setattr(geopackages, "_CAN_DESERIALIZE", False)
    monkeypatch.setattr(geopackages, "_MEMORY_FOLDER", tmp_path)
    assert joined_names(content) == [3, 2, 2] and not list(tmp_path.iterdir())
    monkeypatch.setattr(geopackages, "_MEMORY_FOLDER", tmp_path / "none")
    with pytest.raises(CubeError, match="SQLite is too old"):
        joined_names(content)


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_geopackage_that_is_too_large_is_refused_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(layer, "MOST_BYTES", 20 * 2**20)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.gpkg", geopackages.SQLITE_START + bytes(30 * 2**20))

    def refused():
        with pytest.raises(CubeError, match="larger than 20 MB"):
            joined_names(content.getvalue())

    assert peak_of(refused) < 10 * 2**20


def test_the_code_page_of_long_blank_texts_is_found_without_copying_them():
    record = "Łódź, Żywiec i Świętokrzyskie".encode("cp1250").ljust(250)
    dbf = bytes(8) + struct.pack("<HH", 12, 250) + record * 4 + b" " * 250 * 80_000
    assert shapefiles._encoding(dbf, b"") == "cp1250"
    assert peak_of(lambda: shapefiles._encoding(dbf, b"")) < len(dbf) / 2


def test_ebirds_sampling_file_is_matched_by_checklist_whatever_its_comments(command, tmp_path):
    head = "LOCALITY ID,OBSERVATION DATE,SAMPLING EVENT IDENTIFIER,GROUP IDENTIFIER,COMMENTS"
    head += ",ALL SPECIES REPORTED"
    lists = [head]
    records = [f"{head},SCIENTIFIC NAME,OBSERVATION COUNT"]
    for site in range(4):
        start = f"L{site},2020-05-01,S{site}"
        lists += [f"{start}a,,Rain.,1", f"{start}b,,Sun,1", f"{start}c,,Short,0"]
        lists += [f"{start}d,G{site},Mine,1", f"{start}e,G{site},Yours,1"]
        records += [f"{start}a,,,1,Pica pica,4", f"{start}e,G{site},Yours,1,Pica pica,5"]
    (ebd := tmp_path / "ebd.csv").write_text("\n".join(records))
    (sampling := tmp_path / "sampling.csv").write_text("\n".join(lists))
    run = command(ebd, "--join", sampling, "--stat", "count_per_visit", "--samples", 20)
    assert "All your counts have a visit in it." in run.err
    assert parse_csv(run.out)["est_original"].unique().tolist() == [(4 + 0 + 5) / 3]
