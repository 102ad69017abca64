"""One cube, saved in every form that people use, reads as one table."""

import csv
import gzip
import io
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError, read_cube
from cubeci_core.reading.formats import blocks
from cubeci_core.reading.load import load_cube
from cubeci_core.reading.options import ReadOptions

CLEAN = pd.DataFrame(
    {
        "year": [2019, 2019, 2020, 2020, 2021],
        "mgrscellcode": ["32UNE1234", "1E5", "007", "5340766511074019041", "32UNE1234"],
        "specieskey": ["5219243", "4QHKG", "5219243", "12E3", "4QHKG"],
        "species": ["Mår, østlig", 'Rosa "Ærø"', "Mår, østlig", "Lutra\\lutra; sp.", 'Rosa "Ærø"'],
        "occurrences": [1, 1234, 3, 2_000_000, 5],
        "mincoordinateuncertaintyinmeters": [0.5, 1000, np.nan, 2500.25, 3],
        "countrycode": ["DK", "NA", "ZA", "NA", "DK"],
    }
)
NAMES = [
    "year",
    "cellCode",
    "taxonKey",
    "scientificName",
    "obs",
    "minCoordinateUncertaintyInMeters",
    "countrycode",
]


def text(frame=CLEAN, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def gbif(frame=CLEAN):
    rows = [frame.columns, *frame.astype("str").fillna("").to_numpy()]
    return "".join("\t".join(row) + "\n" for row in rows)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**options):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as writer:
        pd.DataFrame({"About": ["Made for a test"]}).to_excel(
            writer, sheet_name="Read me", index=False
        )
        CLEAN.to_excel(writer, sheet_name="Cube", **options)
        if options.get("startrow"):
            writer.sheets["Cube"]["A1"] = "Mammals 2021"
    return content.getvalue()


def grouped(mark, decimal):
    def spell(value):
        return (
            ""
            if pd.isna(value)
            else f"{value:,.10g}".translate({ord(","): mark, ord("."): decimal})
        )

    return CLEAN.assign(**{name: CLEAN[name].map(spell) for name in CLEAN.columns[4:6]})


def from_r(separator):
    table = CLEAN.set_axis([str(i) for i in range(1, 6)])
    return text(table, index=True, sep=separator, quoting=csv.QUOTE_NONNUMERIC, na_rep="?").replace(
        '"?"', "NA"
    )


FORMS = {
    "GBIF": gbif(),
    "commas": text(),
    "semicolons": text(sep=";", decimal=","),
    "bars": text(sep="|"),
    "Excel's tabs": text(sep="\t"),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "quoted tabs": text(sep="\t", quoting=csv.QUOTE_ALL),
    "UTF-8 mark": text().encode("utf-8-sig"),
    "UTF-16": gbif().encode("utf-16"),
    "UTF-16 without a mark": gbif().encode("utf-16-be"),
    "Windows-1252": text(sep=";", decimal=",").encode("cp1252"),
    "CRLF": text(lineterminator="\r\n"),
    "CR": text(lineterminator="\r"),
    "no last line end": text().rstrip(),
    "sep line": "sep=;\n" + text(sep=";"),
    "title rows": "Mammals of Denmark, 2021\nExported by year\n\n" + text(),
    "padded title rows": "Mammals;2021;;;;;\n;;;;;;\n" + text(sep=";"),
    "empty rows": text().replace("\n", "\n,,,,,,\n\n  \n"),
    "empty columns": "".join(f",{line},,\n" for line in text().splitlines()),
    "trailing separator": text().replace("\n", ",\n").replace(",\n", "\n", 1),
    "pandas' index": text(index=True),
    "R's write.csv": from_r(","),
    "R's write.table": from_r("\t").removeprefix('""\t'),
    "NULL": text(na_rep="NULL"),
    "NA": text(na_rep="NA"),
    "thousands with points": text(grouped(".", ","), sep=";"),
    "thousands with commas": text(grouped(",", ".")),
    "thousands with spaces": text(grouped("\xa0", ","), sep=";"),
    "years as floats": text(CLEAN.astype({"year": float})),
    "other spellings": text(
        header=[
            "YEAR",
            "MGRS Cell Code",
            "species_key",
            "Scientific Name",
            "N",
            "min_coord_uncertainty",
            "countrycode",
        ]
    ),
    "spaces and Unicode forms": text(
        CLEAN.assign(
            species=[
                f" {unicodedata.normalize('NFD', name)} " if i % 3 else name
                for i, name in enumerate(CLEAN["species"])
            ]
        )
    ),
    "GBIF's zip": zipped({"0012150-260108223611665.csv": gbif()}),
    "a desktop's zip": zipped(
        {
            "__MACOSX/._c.csv": "\0\5",
            "d/.DS_Store": "\0",
            "d/c.csv": gbif(),
            "d/Thumbs.db": "",
            "d/rights.txt": "x",
        }
    ),
    "gzip": gzip.compress(gbif().encode()),
    "Parquet": CLEAN.to_parquet(),
    "Parquet of categories": CLEAN.astype({"species": "category", "year": float}).to_parquet(),
    "workbook": workbook(index=False),
    "workbook with a title": workbook(index=True, startrow=2, startcol=1),
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(form, tmp_path):
    (tmp_path / "cube.dat").write_bytes(as_bytes(FORMS[form]))
    pd.testing.assert_frame_equal(
        read_cube(tmp_path / "cube.dat").data, CLEAN.set_axis(NAMES, axis=1)
    )


@pytest.mark.parametrize(
    "source",
    [CLEAN, io.StringIO(text()), io.BytesIO(text().encode())],
    ids=["frame", "text", "binary"],
)
def test_frames_and_open_files_are_sources(source):
    pd.testing.assert_frame_equal(read_cube(source).data, CLEAN.set_axis(NAMES, axis=1))


@pytest.mark.parametrize("seed", range(60))
def test_random_cubes_in_random_dialects_read_back_equal(seed, monkeypatch, tmp_path):
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 300)
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 60))
    names = [
        "".join(["A", *rng.choice(list("abé ,;|\"'\\\nø\t"), rng.integers(6)), f"z{row}"])
        for row in range(size)
    ]
    cube = pd.DataFrame(
        {
            "year": rng.integers(1990, 2025, size),
            "scientificName": names,
            "obs": rng.integers(0, 5000, size),
            "biomass": np.append(0.25, rng.lognormal(0, 4, size - 1).round(rng.integers(1, 6))),
        }
    )
    separator = str(rng.choice(list("\t,;|")))
    content = text(
        cube[rng.permutation(cube.columns)],
        sep=separator,
        decimal=str(rng.choice([".", ","])),
        quoting=int(rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=str(rng.choice(["\n", "\r\n"])),
        index=bool(rng.integers(2)),
    ).encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    (tmp_path / "cube").write_bytes(content)
    found = read_cube([gzip.compress(content), content, tmp_path / "cube"][seed % 3]).data
    pd.testing.assert_frame_equal(found[cube.columns], cube, rtol=1e-15)


@pytest.mark.parametrize(
    "form",
    [
        "GBIF",
        "R's write.csv",
        "UTF-16",
        "Windows-1252",
        "GBIF's zip",
        "gzip",
        "Parquet",
        "workbook",
    ],
)
def test_damaged_bytes_only_ever_raise_cube_error(form):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(60):
        content = bytearray(as_bytes(FORMS[form]))
        for _ in range(rng.integers(1, 5)):
            at = int(rng.integers(len(content)))
            content[at : at + int(rng.choice([0, 1, 1, 8, 10**6]))] = (
                rng.bytes(int(rng.integers(3))) or b'"'
            )
        try:
            read_cube(bytes(content))
        except CubeError as error:
            refused += 1
            assert str(error).endswith((".", "?"))
    assert refused > 10


@pytest.mark.parametrize("seed", range(40))
def test_reading_some_columns_equals_reading_all(seed):
    rng = np.random.default_rng(seed)
    spellings = [
        ["1.125", "2", "3"],
        ["1,125", "2,250", "3,000"],
        ["55.67", "1", ""],
        ["0,5", "1", "2"],
        ["1.500", "2.000", "1.250"],
        ["a", "", "b"],
        ["4", "5", "6"],
    ]
    names = ["year", str(rng.choice(["occurrences", "n"])), "cover", "lat"]
    columns = [["2020"] * 3, *(spellings[i] for i in rng.integers(len(spellings), size=3))]
    content = text(
        pd.DataFrame(dict(zip(names, columns, strict=True))), sep=rng.choice(list(",;\t"))
    )

    def outcome(column, only):
        try:
            return (
                load_cube(content.encode(), ReadOptions(), only=only).data[column].map(str).tolist()
            )
        except CubeError as error:
            return str(error)

    for column in ("obs", "cover"):
        assert outcome(column, {"obs", column}) == outcome(column, None)


@pytest.mark.parametrize("count", ["1\uff12", "\u0661\u0662"])
def test_digits_of_another_script_get_a_clear_error(count):
    with pytest.raises(CubeError, match="on line 3, which is not a finite number"):
        read_cube(f"year,occurrences\n2020,1\n2020,{count}\n".encode())


@pytest.mark.parametrize("sites", [126, 127, 128, 129, 33_000])
def test_codes_hold_every_label_however_many_there_are(sites, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 100_000)
    labels = [f"s{number}" for number in range(sites)] * 2
    content = "remark,n\n" + "".join(f"{label},1\n" for label in labels)
    assert read_cube(content.encode()).data["remark"].tolist() == labels
