import pandas as pd
import pytest

from cubeci_core import CubeError, read_cube
from cubeci_core.examples.cube import example_file, true_means
from tests.helpers import DANISH, EUROPE, MGRS, MONTENEGRO, shared
from tests.reading.formats.test_forms import FORMS, zipped


def read(text, **options):
    return read_cube(text.encode(), **options)


@pytest.mark.parametrize(
    ("name", "rows", "without_year"),
    [(DANISH, 31_968, 336), (MGRS, 1002, 65), (MONTENEGRO, 225, 0), (EUROPE, 34_942, 11_901)],
)
def test_real_cubes_keep_every_row(name, rows, without_year):
    data = read_cube(shared(name)).data
    assert (len(data), data["year"].isna().sum()) == (rows, without_year)
    assert data[["cellCode", "taxonKey", "obs"]].notna().all(axis=None)


def test_a_range_of_years_is_noted(danish):
    assert len(danish.data) == 9640
    assert danish.notes[-2:] == [
        "Year unknown: 336 rows removed.",
        "Outside 2014–2020: 21,992 rows removed.",
    ]


def test_notes_say_what_was_assumed():
    notes = " ".join(read_cube("Title\nyear;species;n\n2020;Mår;1,5\n".encode("cp1252")).notes)
    for assumed in ("cp1252", "semicolons", "1 title row", "count = 'n'", "a comma marks decimals"):
        assert assumed in notes


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Żubr żółty", "Łoś", "Wiewiórka pospolita", "Jeż wschodni", "Kuna leśna"]),
        ("cp1251", ["Волк серый", "Лисица обыкновенная", "Бурый медведь"]),
    ],
)
def test_other_code_pages_are_recognised(encoding, names):
    content = "".join(["year,species\n", *(f"2020,{name}\n" for name in names)]).encode(encoding)
    assert read_cube(content).data["scientificName"].tolist() == names
    assert (
        read_cube(content, encoding="cp1252" if encoding == "cp1251" else "latin-1").data[
            "scientificName"
        ][0]
        != names[0]
    )


def test_stray_quotes_in_gbifs_form_are_text():
    names = ['"Big bat', 'Aus "bus"', 'Cus"', '"Dus"']
    cube = read("".join(["year\tspecies\tn\n", *(f"2020\t{name}\t1\n" for name in names)]))
    assert cube.data["scientificName"].tolist() == names


@pytest.mark.parametrize(
    "period",
    [
        "2020-05",
        "2020-05-17",
        "2020-05-17T10:00:00Z",
        "17/05/2020",
        "5/17/2020",
        "17.05.2020",
        "20200517",
        "17 May 2020",
        "2020-05-01/2020-06-01",
    ],
)
def test_years_come_from_dates_and_the_period_stays(period):
    data = read(f"eventDate;n\n{period};1\n").data
    assert (data["year"][0], data["eventDate"][0]) == (2020, period)


def test_year_zero_is_unknown_only_beside_calendar_years():
    assert read("year,n\n0,1\n2020,1\n").data["year"].isna().tolist() == [True, False]
    assert read("year,n\n0,1\n1,1\n").data["year"].tolist() == [0, 1]


def test_namibia_is_a_country_unless_r_left_it_bare():
    assert read('"country","species"\n"NA","NA"\nNA,"a"\n').data[
        ["country", "taxonKey"]
    ].isna().to_numpy().tolist() == [[False, True], [True, False]]


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        ("year,familycount,familykey,genuskey", {"time": "year", "taxon": "genuskey"}),
        (
            "Site,Date,Species,Count",
            {
                "time": "Date",
                "cell": "Site",
                "taxon": "Species",
                "name": "Species",
                "count": "Count",
            },
        ),
        ("n,occurrences,taxon_key,a", {"taxon": "taxon_key", "count": "occurrences"}),
    ],
)
def test_roles_are_found_by_spelling(header, roles):
    cube = read(f"{header}\n2020,2020,2020,2020\n")
    assert cube.roles == roles
    assert cube.data["obs"][0] == (2020 if "count" in roles else 1)


def test_roles_can_be_reassigned_and_nothing_is_lost():
    data = read(
        "Jahr,year,n,Anzahl,site\n2020,x,1,7,A\n",
        columns={"year": "jahr", "count": "ANZAHL", "cell": None},
    ).data
    assert data.iloc[0].to_dict() == {
        "year": 2020,
        "obs": 7,
        "year (file)": "x",
        "n": 1,
        "site": "A",
    }


@pytest.mark.parametrize(
    ("content", "options", "counts"),
    [
        ("year,n\n2020,1.234\n2020,5\n", {}, [1.234, 5]),
        ("year;n;area\n2020;1.234;0,5\n2020;5;1\n", {}, [1234, 5]),
        ("year;n;area\n2020;1.234;0.5\n2020;5;1\n", {}, [1.234, 5]),
        ("year;occurrences\n2020;1.234\n2020;5\n", {}, [1234, 5]),
        ("year;n\n2020;1.234\n2020;5\n", {"decimal": ","}, [1234, 5]),
        ("year,n\n2020,1e+05\n2020,+2\n", {}, [100_000, 2]),
    ],
)
def test_a_mark_before_three_digits_is_settled_by_the_file(content, options, counts):
    assert read(content, **options).data["obs"].tolist() == counts


def encrypted_zip():
    content = bytearray(zipped({"cube.csv": "year,n\n2020,1\n"}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\n \n", "empty"),
        (b"year,n\n", "no rows"),
        (b"2020,a,1\n2021,b,2\n", "no header"),
        (b"T\nyear,n\n2020,1\n\n2020,many\n", "'n' has 'many' on line 5"),
        (b"year,n\n2020,inf\n", "'inf' on line 2, which is not a finite"),
        (b"year,n\n2020,1e999\n", "not a finite"),
        (b"year;n\n2020;1,5\n2020;2.5\n", "not a finite number"),
        (
            b"year;n\n2020;5\n2020;1.234\n",
            "'1.234' on line 3, where '.' could mark decimals or thousands",
        ),
        (b"year,n\n17/05/20,1\n", "four-digit year"),
        (b"year,n\n2020,1\nLater,1\n2021,1\n", "'Later' on line 3"),
        (
            b"year,species,n\n2020,a,1\n2020,b,c,2\n2020,d,3\n",
            "Line 3 has 4 fields, but the header has 3",
        ),
        (b"year\tspecies\tn\n2020\ta\n2020\tb\t2\n2020\tb\t2\n", "Line 2 has 2 fields"),
        (b"year,species,n\n2020,a,1\n2020,b", "cut off"),
        (b'year,species,n\n2020,"a,1\n2020,b,2\n2020,"c,3\n', "quotation mark on line 2"),
        (b'year,n,species\n2020,1,a\n2020,2,"b\n', "quotation mark on line 3"),
        (bytes(range(256)) * 4, "binary or encrypted"),
        (b"year,species\n2020,M\xc3\xa5r\n2020,M\xe5r\n", "partly UTF-8"),
        (b"%PDF-1.7", "a PDF document"),
        (encrypted_zip(), "encrypted"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (zipped({"a.csv": "", "b.csv": ""}), "several files .a.csv, b.csv"),
        *((FORMS[form][:-20], "cut off") for form in ("gzip", "GBIF's zip", "Parquet", "workbook")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_a_message_that_names_the_cause(content, message):
    with pytest.raises(CubeError, match=message):
        read_cube(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sheet": "cub"}, "Did you mean 'Cube'"),
        ({"columns": {"count": "occurences"}}, "Did you mean 'occurrences'"),
        ({"columns": {"count": "species"}}, "on row 2 of sheet 'Cube'"),
        ({"columns": {"cuont": "year"}}, "Did you mean 'count'"),
        ({"first_year": 2030}, "runs from 2019 to 2021"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(CubeError, match=message):
        read_cube(FORMS["workbook"], **options)


def test_a_sheet_can_be_chosen():
    assert read_cube(FORMS["workbook"], sheet="Read me").data["About"].tolist() == [
        "Made for a test"
    ]


def test_the_example_has_its_stated_shape_and_true_means():
    data = read_cube(example_file()).data
    assert data[["year", "taxonKey", "cellCode"]].nunique().tolist() == [12, 40, 300]
    assert (data.groupby("year").size() < 30).tolist() == [True] * 2 + [False] * 10
    assert not data.duplicated(["year", "cellCode", "taxonKey"]).any()
    many = pd.concat(read_cube(example_file(seed)).data for seed in range(12))
    assert many.groupby("year")["obs"].mean()[2:].tolist() == pytest.approx(
        true_means()[2:], rel=0.04
    )


def test_wide_digits_are_digits_and_a_spreadsheet_error_is_no_species():
    data = read("specieskey,n\n105,1\n\uff11\uff10\uff15,\uff12\n#REF!,3\n").data
    assert data["taxonKey"].fillna("none").tolist() == ["105", "105", "none"]
    assert data["obs"].tolist() == [1, 2, 3]


@pytest.mark.parametrize("rows", ["2020,N,5\n2021,S,3\n", "x,site,y\nx,z,y\n"])
def test_a_value_that_spells_a_role_does_not_make_its_row_the_header(rows):
    data = read("Jahr,Lage,Anzahl\n" + rows).data
    assert {"Jahr", "Lage", "Anzahl"} <= set(data) and len(data) == 2
