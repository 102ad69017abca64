"""Tables as people lay them out: with captions, footnotes, neighbours, ranks and archives."""

import io

import openpyxl
import pandas as pd
import pytest

from cubeci_core import CubeError, read_cube
from cubeci_core.reading.load import load_cube, preview_file
from cubeci_core.reading.options import ReadOptions
from tests.reading.formats.test_forms import zipped

HEADER = ["Year", "Site", "Species", "Count"]
MEANINGLESS = ["q1", "q2", "q3", "q4"]
ROWS = [[2020, "A", "Alba prima", 3], [2020, "B", "Cana quarta", 4], [2021, "A", "Alba prima", 5]]


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def remarks(cube):
    return " ".join(remark.text for remark in cube.remarks)


in_both_forms = pytest.mark.parametrize("form", [text, workbook])


@in_both_forms
@pytest.mark.parametrize("header", [HEADER, MEANINGLESS])
@pytest.mark.parametrize(
    "block",
    [
        [["Survey"], ["Site:", "Stadtwald"], ["Date", "2023-01-05"], []],
        [["Site", "Stadtwald", "Date", "2023-01-05"]],
        [["Plots:", 12, "Visits:", 3]],
        [[], ["Year", 2020]],
    ],
)
def test_a_block_of_captions_is_not_the_header(form, header, block):
    found = preview_file(form([*block, header, *ROWS]), ReadOptions())
    assert (found.columns, found.header_row) == (header, len(block) + 1)
    assert found.first_rows[len(block)] == header


@in_both_forms
def test_the_chosen_row_is_the_header(form):
    content = form([HEADER, [], [1, 2, 3, 4], *ROWS])
    assert read_cube(content, header_row=3, columns={"count": "4"}).data["obs"].sum() == 12


@in_both_forms
@pytest.mark.parametrize(
    ("row", "message"), [(2, "nothing in row 2"), (9, "ends before row 9"), (0, "whole number")]
)
def test_a_row_that_cannot_be_the_header_is_refused(form, row, message):
    with pytest.raises(CubeError, match=message):
        read_cube(form([["Title"], [], HEADER, *ROWS]), header_row=row)


@in_both_forms
def test_a_table_without_a_header_still_shows_its_first_rows(form):
    found = preview_file(form(ROWS), ReadOptions())
    assert (found.first_rows[1], found.header_row) == (["2020", "B", "Cana quarta", "4"], None)


def test_parquet_has_no_header_row():
    content = pd.DataFrame(ROWS, columns=HEADER).to_parquet()
    assert preview_file(content, ReadOptions()).first_rows == []
    with pytest.raises(CubeError, match="names its own columns"):
        read_cube(content, header_row=1)


@in_both_forms
@pytest.mark.parametrize(
    "notes",
    [
        [[], ["Source: county bird club, 2023"], ["* estimated"]],
        [["Counted by volunteers"], ["Source:", "the club"]],
    ],
)
def test_footnotes_are_passed_over_and_accounted_for(form, notes):
    cube = read_cube(form([HEADER, *ROWS, *notes]))
    assert cube.data["obs"].tolist() == [3, 4, 5]
    assert [(removal.reason, removal.rows) for removal in cube.left_out] == [("Footnotes", 2)]
    assert "2 footnotes" in remarks(cube)


@in_both_forms
def test_a_last_site_with_nothing_in_it_is_no_footnote(form):
    rows = [["Site", "Year", "Count"], ["Mill", 2020, 1], [], ["Upper Mill Pond", "", ""]]
    assert read_cube(form(rows)).data["cellCode"].tolist() == ["Mill", "Upper Mill Pond"]


def test_the_end_of_a_quoted_field_is_no_footnote():
    assert len(read_cube(b'year,n,remark\n2020,1,a\n2020,2,"wet\nNote: windy"\n').data) == 2


@in_both_forms
@pytest.mark.parametrize(
    "second", [["YEAR", "site", "SPECIES", "count"], ["Date", "Plot", "Latin name", "N"]]
)
def test_a_second_table_is_never_passed_in_silence(form, second):
    with pytest.raises(CubeError, match="side by side"):
        read_cube(form([[*HEADER, "", *second], *([*row, "", *row] for row in ROWS)]))
    touching = read_cube(form([HEADER + second, *(row + row for row in ROWS)]))
    assert "second table" in remarks(touching)
    below = form([HEADER, *ROWS, [], second, *ROWS])
    for only in (None, ["obs"]):
        with pytest.raises(CubeError, match=r"second table begins on (line|row) 6"):
            load_cube(below, ReadOptions(), only=only)


@in_both_forms
def test_a_small_table_above_the_header_is_pointed_out(form):
    cube = read_cube(form([["Year", "N"], [2019, 7], [], HEADER, *ROWS]))
    assert "another table" in remarks(cube)


def archive(table, attributes="", extension="", **files):
    meta = f"""<archive xmlns="http://rs.tdwg.org/dwc/text/">
    <core rowType="x/Occurrence" fieldsTerminatedBy="\\t" {attributes}>
    <files><location>o.txt</location></files>
    <field index="0" term="x/year"/><field index="1" term="x/scientificName"/></core>
    {extension}</archive>"""
    return zipped({"meta.xml": meta, "o.txt": table, **files})


@pytest.mark.parametrize("lines", ["Title\nyear\tname\n", "year\tname\nYYYY\ttext\n", "A\nB\n"])
def test_an_archive_may_have_two_header_lines(lines):
    cube = read_cube(archive(lines + "2020\tAlba prima\n", 'ignoreHeaderLines="2"'))
    assert cube.data["scientificName"].tolist() == ["Alba prima"]


@pytest.mark.parametrize(("attributes", "species"), [("", 1), ('fieldsEnclosedBy=""', 2)])
def test_an_archive_is_quoted_unless_it_says_otherwise(attributes, species):
    cube = read_cube(archive('2020\t"Alba prima"\n2020\tAlba prima\n', attributes))
    assert cube.data["taxonKey"].nunique() == species


def test_a_stray_quote_in_an_archive_swallows_no_rows():
    assert len(read_cube(archive('2020\t"Alba prima\n2020\tCana quarta\n')).data) == 2


@pytest.mark.parametrize("kind", ["MeasurementOrFact", "ExtendedMeasurementOrFact", "Releve"])
@pytest.mark.parametrize(("measure", "is_said"), [("Abundance", True), ("Salinity", False)])
def test_abundances_in_an_unread_extension_are_pointed_out(kind, measure, is_said):
    extension = f'<extension rowType="x/{kind}"><files><location>m</location></files></extension>'
    cube = read_cube(archive("2020\tAlba prima\n", extension=extension, m=f"1,{measure},3\n"))
    assert ("extension 'm'" in remarks(cube)) == is_said


def test_the_records_are_found_in_ebirds_zip():
    others = ["terms_of_use.txt", "BCRCodes.txt", "ebd_DK_relMay-2024_sampling.txt"]
    files = dict.fromkeys(others, "words")
    files["ebd_DK_relMay-2024.txt"] = "OBSERVATION DATE\tOBSERVATION COUNT\n2020-05-01\t4\n"
    assert read_cube(zipped(files)).data["obs"].tolist() == [4]


def test_zero_abundance_is_an_absence():
    header = ["Species", "Date from", "Date to", "Count of sex or stage", "Zero abundance"]
    rows = [["Alba prima", "2020-06-03", "2021-06-03", "2-5", flag] for flag in ("FALSE", "TRUE")]
    cube = read_cube(text([header, *rows]))
    assert cube.data[["year", "obs"]].to_numpy().tolist() == [[2020, 1], [2020, 0]]
    assert "Zero abundance" in remarks(cube)


@pytest.mark.parametrize("name", ["Rank", "taxon rank", "TAXON_LEVEL"])
def test_ranks_count_under_any_usual_name(name):
    cube = read_cube(text([["species", name], ["Alba prima", "Species"], ["Alba", "Genus"]]))
    assert cube.data["taxonKey"].count() == 1


@pytest.mark.parametrize(
    ("names", "species"),
    [
        (["Alba prima", "Alba prima montana", "Cana quarta"], 2),
        (["Alba prima L.", "Alba prima subsp. montana Sm."], 1),
        (["Alba prima montana", "Alba prima var. minor"], 1),
        (["Alba prima", "Alba prima x secunda", "Alba prima complex"], 3),
        (["Common blue", "Common blue damselfly", "Great spotted cuckoo"], 3),
    ],
)
def test_a_subspecies_belongs_to_its_species_unless_the_taxon_is_chosen(names, species):
    content = text([["year", "scientificName"], *([2020, name] for name in names)])
    cube = read_cube(content)
    assert cube.data["taxonKey"].nunique() == species
    assert ("Subspecies" in remarks(cube)) == (species < len(names))
    apart = read_cube(content, columns={"taxon": "scientificName"})
    assert apart.data["taxonKey"].nunique() == len(names)


def test_a_subspecies_takes_the_key_of_its_species():
    rows = [[7, "Alba prima nigrum", "subspecies"], [5, "Alba prima", "species"]]
    cube = read_cube(text([["taxonKey", "scientificName", "rank"], *rows]))
    assert cube.data["taxonKey"].tolist() == ["5", "5"]
