"""The tables that ecologists hold. data/inputs has an invented file of each kind."""

import bz2
import gzip
import io
import lzma
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

from cubeci_core import CubeError, calculate_intervals, read_cube
from cubeci_core.reading.load import load_cube
from cubeci_core.reading.options import ReadOptions
from tests.helpers import DATA, parse_csv, shared
from tests.reading.formats.test_forms import zipped

INPUTS = DATA / "inputs"
CASES = [
    case
    for table in ("expected.csv", "expected_tables.csv")
    for case in pd.read_csv(INPUTS / table, dtype="str").fillna("").to_numpy().tolist()
]


def read(text, **options):
    return read_cube(text.encode(), **options)


@pytest.mark.parametrize(("file", "arguments", "estimates", "must_say"), CASES)
def test_each_kind_gives_its_result_through_the_command_and_read_cube(
    command, file, arguments, estimates, must_say
):
    run = command(INPUTS / file, "--type", "perc", *arguments.split())
    assert must_say in run.err
    words = re.findall(r"--([\w-]+)[ =]?((?!--)\S*)", arguments)
    options = {flag.replace("-", "_"): value or True for flag, value in words}
    reading = {name: options.pop(name) for name in ("missing", "wide", "grid") if name in options}
    if estimates == "refused":
        assert run.code == 2
        with pytest.raises(CubeError, match=must_say):
            read_cube(INPUTS / file, **reading)
        return
    cube = read_cube(INPUTS / file, **reading)
    assert must_say in " ".join(cube.notes)
    if "years" in options:
        options["years"] = options["years"].split("-")
    for table in (parse_csv(run.out), calculate_intervals(cube, type="perc", **options)):
        assert table["est_original"].tolist() == pytest.approx(list(map(float, estimates.split())))


def test_the_real_r_file_equals_its_csv():
    from_r, from_text = (
        read_cube(shared(f"data/denmark_mammals_1km.{form}")).data for form in ("rda", "csv.gz")
    )
    pd.testing.assert_frame_equal(from_r, from_text)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_an_r_file_with_several_tables_and_a_processed_cube(tmp_path, pack):
    table = pd.DataFrame(
        {"year": [2020.0, np.nan], "species": pd.Categorical(["Mår", "Ræv"]), "obs": [3.0, 4]}
    )
    objects = {"sites": pd.DataFrame({"a": [1]}), "cube": {"first_year": 2020, "data": table}}
    rdata.write_rda(tmp_path / "c.rda", objects, compression=None)
    content = pack((tmp_path / "c.rda").read_bytes())
    cube = read_cube(content)
    assert cube.data[["scientificName", "obs"]].to_numpy().tolist() == [["Mår", 3], ["Ræv", 4]]
    assert cube.data["year"].isna().tolist() == [False, True] and "Other tables: sites" in " ".join(
        cube.notes
    )
    assert list(read_cube(content, sheet="sites").data) == ["a", "obs"]
    with pytest.raises(CubeError, match=r"damaged or cut off"):
        read_cube(content[:-30])
    if pack is not bytes:
        with pytest.raises(CubeError, match="unpacks to more"):
            load_cube(content, ReadOptions(), max_bytes=100)


def archive(core, files):
    return zipped(
        {
            "meta.xml": f'<archive xmlns="http://rs.tdwg.org/dwc/text/">{core}</archive>',
            "eml.xml": "",
            **files,
        }
    )


def part(tag, kind, file, *terms):
    fields = "".join(
        f'<field index="{i}" term="http://rs.tdwg.org/dwc/terms/{term}"/>'
        for i, term in enumerate(terms, 1)
    )
    key = "id" if tag == "core" else "coreid"
    opening = f'<{tag} rowType="http://rs.tdwg.org/dwc/terms/{kind}" fieldsTerminatedBy=",">'
    return f'{opening}<files><location>{file}</location></files><{key} index="0"/>{fields}</{tag}>'


def test_an_archive_without_header_lines_and_one_of_sampling_events():
    plain = archive(
        part("core", "Occurrence", "o.txt", "year", "scientificName"),
        {"o.txt": "1,2020,A a\n2,2021,B b\n"},
    )
    tables = part("core", "Event", "e.txt", "eventDate") + part(
        "extension", "Occurrence", "o.txt", "scientificName"
    )
    events = archive(tables, {"e.txt": "y,2021-05-01\nx,2020-05-01\n", "o.txt": "x,A a\ny,B b\n"})
    for content in (plain, events):
        assert read_cube(content).data[["year", "scientificName"]].to_numpy().tolist() == [
            [2020, "A a"],
            [2021, "B b"],
        ]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Plzeň"),
        ("cp1250", "Győr Pécs Hódmezővásárhely"),
        ("cp1250", "Žilina Ľubochňa Trenčín"),
        ("cp1254", "Eskişehir İzmir Muğla Çanakkale"),
        ("cp1257", "Šiauliai Klaipėda Panevėžys"),
        ("cp1257", "Rīga Cēsis Liepāja"),
        ("cp1252", "Sørensen Guérin Müller García Århus São Forêt Þingvellir Forlì"),
        ("cp1252", "Genève Besançon Lozère"),
        ("cp1252", "Rød Grøn"),
    ],
)
def test_a_code_page_is_told_by_its_languages_letters(encoding, names):
    content = "\n".join(["year,region", *(f"2020,{name}" for name in names.split())]).encode(
        encoding
    )
    assert read_cube(content).data["region"].tolist() == names.split()


def test_a_name_that_is_new_gives_way_to_an_old_one_and_keeps_its_column():
    cube = read(
        "observed_on,year,plot,valid_name,genuskey,COUNT(*),n\n2019-01-01,2020,7,A a,5,9,1\n"
    )
    assert cube.roles == {
        "time": "year",
        "cell": "plot",
        "taxon": "genuskey",
        "name": "valid_name",
        "count": "n",
    }
    assert calculate_intervals(cube, by="plot").columns[0] == "plot"


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("year,species,individualCount\n2020,a,5\n", "could be one: individualCount"),
        ("year,specieskey,taxonKey,n\n2020,1,11,5\n2020,1,12,5\n", "species level"),
        ("year,site,n\n2020,a,-999\n2020,b,5\n", "--missing=-999"),
        (
            "year,site,n\n2020,a,1\n2020,Total,1\n2021,a,2\n2021,Total,2\n",
            "2 rows have 'Total' in 'site'",
        ),
        ("year,site,n\n2020,a,1\n2020,b,2\n,,3\n", "only the total"),
        ("year,species,lat,lon\n2020,a,50.1,4.1\n", "--grid"),
    ],
)
def test_the_command_says_what_may_be_wrong(command, tmp_path, text, note):
    (tmp_path / "c.csv").write_text(text)
    assert note in command(tmp_path / "c.csv", "--type", "perc").err


def test_a_missing_role_is_named_with_the_files_columns(command, tmp_path):
    (tmp_path / "c.csv").write_text("Wann,Was,n\nfrüh,a,1\n")
    assert "among: Wann, Was, n." in command(tmp_path / "c.csv").err


@pytest.mark.parametrize("stat", ["obs_richness", "mean"])
def test_the_command_reads_epithets_and_totals_as_read_cube_does(command, tmp_path, stat):
    (tmp_path / "c.csv").write_text(
        "note,year,genus,species,n\n,2020,Parus,major,4\n,2020,Picus,major,2\nTotal,2020,,,6\n"
    )
    assert parse_csv(command(tmp_path / "c.csv", "--stat", stat).out)["est_original"][0] == (
        3 if stat == "mean" else 2
    )


def test_codes_and_full_names_are_not_joined_to_their_genus():
    for name in ("PARMAJ", "Parus major"):
        assert read(f"genus,species\nParus,{name}\n").data["taxonKey"][0] == name


def test_an_x_is_a_presence_without_a_number():
    assert (
        calculate_intervals(INPUTS / "ebird_ebd.txt", stat="obs_richness")["est_original"][0] == 2
    )


@pytest.mark.parametrize(
    "text", ["year,n,remark\n2020\n2020,2,x\n", "year,n,remark\n2020,2,x\n2020,1"]
)
def test_a_row_cut_within_the_columns_in_use_or_at_the_files_end_is_refused(text):
    with pytest.raises(CubeError, match="but the header has 3"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        'year,species,n\n"2020,""A, b"",1"\n2021,c,2\n',
        '"year;species;n",\n"2020;A, b;1",\n"2021;c;2",\n',
    ],
)
def test_lines_that_excel_wrapped_are_unwrapped(text):
    assert read(text).data[["year", "scientificName", "obs"]].to_numpy().tolist() == [
        [2020, "A, b", 1],
        [2021, "c", 2],
    ]


def test_spaces_separate_a_table_whose_header_shows_it():
    assert read("site  year count\n1 2020   4\n").data["obs"].tolist() == [4]


def test_a_merged_count_counts_once():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["year", "site", "count"], [2020, "a", 4], [None, "b", None]):
        book.active.append(row)
    for cells in ("A2:A3", "C2:C3"):
        book.active.merge_cells(cells)
    book.save(content)
    data = read_cube(content.getvalue()).data
    assert (data["year"].tolist(), data["obs"].sum()) == ([2020, 2020], 4)


def test_a_matrix_keeps_its_sites_and_not_its_coordinates_or_totals_as_species():
    data = read(",lat,lon,Poa,Carex,Total\nbog,50.1,4.2,3,0,3\nfen,50.2,4.3,,2,2\n", wide=True).data
    assert data[["cellCode", "scientificName", "obs"]].to_numpy().tolist() == [
        ["bog", "Poa", 3],
        ["bog", "Carex", 0],
        ["fen", "Carex", 2],
    ]


def test_a_grid_never_adds_up_years_that_it_could_not_read():
    text = "observed_on,lat,lon\n43952,50,4\n44400,50,4\n"
    assert "Not used as the year" in " ".join(read(text).notes)
    with pytest.raises(CubeError, match="'43952' on line 2"):
        read(text, grid="eea-1km")


def test_wide_brackets_still_spell_a_count_and_one_stray_byte_does_not_garble_utf8():
    assert read("year,COUNT\uff08*\uff09\n2020,7\n").data["obs"][0] == 7
    with pytest.raises(CubeError, match="partly UTF-8"):
        read_cube("year,species\n2020,Faë Vüsî".encode() + b" \xff\n")
