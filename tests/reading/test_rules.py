"""The rules of reading, on other files than those in data/inputs."""

import re
import struct
import warnings

import numpy as np
import pandas as pd
import pytest
import rdata

from cubeci_core import CubeError, calculate_intervals, read_cube
from tests.helpers import parse_csv
from tests.reading.test_inputs import archive, part, read


def notes(cube):
    return " ".join(cube.notes)


@pytest.mark.parametrize(
    ("text", "role", "column", "said"),
    [
        ("year,N,count\n2020,287100,3\n", "count", "count", "'N' looks like a northing"),
        ("year,E,N\n2020,412300,287100\n", "count", None, "northing"),
        ("year,n,count\n2020,north,3\n", "count", "count", "holds words"),
        ("year,count,abundance\n2020,,3\n2020,,4\n", "count", "abundance", "'count' is empty"),
        ("year,date,n\n,2020-05-01,3\n", "time", "date", "'year' is empty"),
        ("date,n\n121,3\n", "time", None, "day numbers"),
        ("year,locationID,transect\n2020,a,1\n2020,,2\n2020,,3\n", "cell", "transect", "most rows"),
        ("year,site,plot\n2020,a,1\n", "cell", "site", "it could be: plot"),
    ],
)
def test_a_role_goes_to_the_column_whose_values_fit_it(text, role, column, said):
    cube = read(text)
    assert cube.roles.get(role) == column and said in notes(cube)


def test_a_column_that_the_user_chose_is_not_second_guessed():
    assert read("year,N,count\n2020,287100,3\n", columns={"count": "N"}).data["obs"][0] == 287100


@pytest.mark.parametrize(
    ("labels", "years"),
    [
        ("2018/19 2019/20", [2018, 2019]),
        ("1999/2000 2000/2001", [1999, 2000]),
        ("2010-11 2010-12", [2010, 2010]),
        ("22-Oct-98 05-Mar-03", [1998, 2003]),
        ("1 2 25", [1, 2, 25]),
    ],
)
def test_seasons_and_short_dates_have_a_year(labels, years):
    assert (
        read("\n".join(["year,n", *(f"{x},1" for x in labels.split())])).data["year"].tolist()
        == years
    )


def test_a_place_called_total_stays_unless_it_is_one():
    rows = "year,site,n\n2020,Total,{}\n2020,a,1\n2020,b,2\n"
    assert [read(rows.format(n)).data["obs"].sum() for n in (3, 5)] == [3, 8]


def test_a_blank_count_is_no_presence_where_zeros_are_written_or_a_code_says_missing():
    for last, options in (("2020,c,0", {}), ("2020,c,", {"missing": -1})):
        text = f"year,species,n\n2020,a,1\n2020,b,{-1 if options else ''}\n{last}\n"
        found = calculate_intervals(read(text, **options), stat="obs_richness")["est_original"][0]
        assert found == (2 if options else 1)


def test_genera_count_where_most_records_are_of_genera():
    text = "year,scientificName,taxonRank\n2020,Baetis,genus\n2020,Caenis,genus\n2020,A a,species\n"
    assert read(text).data["taxonKey"].count() == 3


def test_pictures_without_an_event_row_count_once_for_each_event():
    header = "eventID,eventStart,observationLevel,scientificName,count\n"
    rows = "".join(f"{e},2021-03-02,media,A a,{n}\n" for e, n in (("e1", 1), ("e1", 3), ("e2", 2)))
    assert read(header + rows).data["obs"].tolist() == [3, 2]


def test_routes_of_two_states_are_two_sites():
    assert (
        read("StateNum,Route,Year,AOU\n2,1,2020,4990\n3,1,2020,4990\n").data["cellCode"].nunique()
        == 2
    )


def test_each_row_of_a_table_of_years_is_a_site():
    data = read("Binomial,X1970,X1971\nA_a,4,NULL\nA_a,1,2\n").data
    assert sorted(data[["cellCode", "year", "obs"]].to_numpy().tolist()) == [
        ["row 1", 1970, 4],
        ["row 2", 1970, 1],
        ["row 2", 1971, 2],
    ]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("year,site,temperature,rain\n2020,a,12,0\n2020,b,14,3\n", None),
        ("year,species,length,weight\n2020,a,12,0\n2020,b,14,3\n", None),
        ("species,p1,p2\nA a,4,0\nB b,0,2\n", "are sites"),
        (",p1,p2\nPoa annua,4,0\nCarex nigra,0,2\n", "are sites"),
        ("site,Poa annua,Carex nigra\na,4,1\n", "are species"),
    ],
)
def test_wide_is_advised_only_where_it_would_be_right(text, advice):
    said = notes(read(text))
    assert ("--wide" in said) == bool(advice) and (advice or "") in said


def test_three_hundred_species_columns_give_no_warning():
    table = pd.DataFrame(np.ones((3, 300), int)).add_prefix("sp").assign(year=2020)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(read(table.to_csv(index=False), wide=True).data) == 900


def test_an_event_without_occurrences_is_a_visit():
    tables = part("core", "Event", "e.txt", "year", "locationID") + part(
        "extension", "Occurrence", "o.txt", "scientificName"
    ).replace("coreid", "coreId")
    files = {"e.txt": "1,2020,a\n2,2021,a\n3,2020,b\n4,2021,b\n", "o.txt": "1,A a\n2,A a\n3,A a\n"}
    table = calculate_intervals(archive(tables, files), stat="abundance_index", type="perc")
    assert table["est_original"].tolist() == pytest.approx([4 / 3, 2 / 3])


def test_a_default_stands_for_a_whole_column_and_two_terms_may_share_one():
    more = '<field term="x/year" default="2020"/><field index="1" term="x/taxonID"/></core>'
    core = part("core", "Occurrence", "o.txt", "scientificName").replace("</core>", more)
    data = read_cube(archive(core, {"o.txt": "1,A a\n"})).data
    assert data[["year", "scientificName", "taxonID"]].to_numpy().tolist() == [[2020, "A a", "A a"]]


def r_file(tmp_path, times, kind, attributes):
    """A data frame whose `date` is these numbers, or this list of them, with R's attributes."""
    frame = rdata.conversion.convert_python_to_r_data(pd.DataFrame({"date": [1.0], "n": [2.0]}))
    to_r = rdata.conversion.to_r.ConverterFromPythonToR()
    frame.object.value[0] = to_r.convert_to_r_object(times)
    frame.object.value[0].attributes = to_r.convert_to_r_attributes(
        {"class": np.array([kind, "POSIXt"]), **attributes}
    )
    frame.object.value[0].info.attributes = True
    rdata.unparser.unparse_file(tmp_path / "t.rds", frame, file_type="rds")
    return read_cube(tmp_path / "t.rds")


def test_rs_dates_from_strptime_and_its_times_without_a_zone(tmp_path):
    parts = [np.array([value]) for value in (0.0, 0, 0, 17, 4, 120)]
    assert r_file(tmp_path, parts, "POSIXlt", {}).data["date"][0] == "2020-05-17"
    assert "slip into the year before" in notes(r_file(tmp_path, np.array([1.6e9]), "POSIXct", {}))


def test_an_r_workspace_that_cannot_be_read_is_not_called_damaged():
    start = b"RDX2\nX\n" + struct.pack(">3i", 2, 0x40000, 0x20300)
    with pytest.raises(CubeError, match=r"saveRDS\(table"):
        read_cube(start + struct.pack(">i", 19) + bytes(40))


def test_a_point_on_an_edge_goes_where_gbif_puts_it():
    cube = read("year,lat,lon\n2020,-52,10\n2020,52,-10\n", grid="eqdgc-1")
    assert cube.data["cellCode"].tolist() == ["E010S51", "W009N52"]


def test_swapped_coordinates_are_pointed_out():
    assert "swapped" in notes(read("year,lat,lon\n2020,13.4,52.5\n", grid="eea-10km"))
    assert "Europe" not in notes(read("year,lat,lon\n2020,52.5,13.4\n", grid="eea-10km"))


@pytest.mark.parametrize("seed", range(40))
def test_a_files_rows_are_those_used_and_those_left_out(command, tmp_path, seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(150, 300))
    choices = {
        "year": [2018, 2019, 2020, 2021] * 3 + [None],
        "site": [*"abcdef", None],
        "species": ["A a", "a a", "B b", "C c", "D d", "Total", None],
        "count": [0, 1, 2, 5, "X", None],
        "lat": [50.1, 50.6, 51.2, None],
        "lon": [4.1, 4.9],
        "sex": ["F", "M"],
        "group identifier": ["G1", None, None, None],
    }
    pd.DataFrame({n: rng.choice(np.array(x, object), size) for n, x in choices.items()}).to_csv(
        tmp_path / "c.csv", index=False
    )
    stat = rng.choice(
        ["mean", "total_occ", "obs_richness", "spec_range", "reporting_index", "abundance_index"]
    )
    flags = [
        ["--years", "2019-"],
        ["--drop", "species=B b"],
        ["--keep", "sex=F"],
        ["--period", "2"],
    ]
    flags.append(["--grid", "eqdgc-0.25"] if stat != "abundance_index" else [])
    chosen = [word for flag in flags if rng.random() < 0.5 for word in flag]
    run = command(tmp_path / "c.csv", "--stat", stat, "--samples", 5, "--type", "perc", *chosen)
    used, total = re.search(r"Used (\d+) of the table's (\d+) rows", run.err).groups()
    assert (
        int(total)
        == size
        == int(used) + sum(map(int, re.findall(r": (\d+) rows? removed", run.err)))
    )
    if stat == "mean":
        assert parse_csv(run.out)["n"].sum() == int(used)
