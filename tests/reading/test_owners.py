"""What a table's owner would want to be told. data/owners has an invented file of each kind."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError, calculate_intervals, calculate_trends, read_cube
from cubeci_core.cube.column_names import is_body_measure, is_named_for
from cubeci_core.reading.subtotals import subtotal_columns
from tests.helpers import DATA, parse_csv
from tests.surveys import as_file, survey

OWNERS = DATA / "owners"


@pytest.mark.parametrize(
    ("file", "arguments", "estimates", "must_say", "or_doubts"),
    pd.read_csv(OWNERS / "expected.csv", dtype="str").fillna("").to_numpy().tolist(),
)
def test_each_table_gives_its_result_or_doubts_the_column(
    command, file, arguments, estimates, must_say, or_doubts
):
    run = command(OWNERS / file, "--type", "perc", "--samples", 20, *shlex.split(arguments))
    table = parse_csv(run.out)
    assert must_say in run.err
    if or_doubts:
        assert table["note"].str.contains(f"'{or_doubts}'").all()
    else:
        assert table["est_original"].tolist() == pytest.approx(list(map(float, estimates.split())))


@pytest.mark.parametrize(
    ("file", "options", "estimates"),
    [
        ("serial_number_named_count.csv", {"column": {"count": ""}}, [24, 27, 29]),
        ("repeated_gbif_ids.csv", {"drop_copies": True}, [16, 12, 12]),
    ],
)
def test_the_flag_in_the_note_gives_the_right_total(file, options, estimates):
    table = calculate_intervals(OWNERS / file, stat="total_occ", samples=20, **options)
    assert table["est_original"].unique().tolist() == list(dict.fromkeys(estimates))
    assert not table["note"].str.contains("may be").any()


@pytest.mark.parametrize(
    ("role", "name", "fits"),
    [
        ("count", "NumberofEggMasses", True),
        ("count", "bird_number", True),
        ("count", "Ring number", False),
        ("count", "county", False),
        ("count", "Number of species", False),
        ("cell", "Location name", True),
        ("cell", "opposite", False),
        ("taxon", "place_common_name", False),
    ],
)
def test_a_name_is_matched_by_its_words(role, name, fits):
    assert is_named_for(role, name) == fits


def test_a_body_mass_is_known_by_a_whole_word():
    names = ["body_mass_g", "hindfootLength", "NumberofEggMasses", "biomass", "egg mass count"]
    assert list(filter(is_body_measure, names)) == names[:2]


def test_pasted_rows_take_the_class_away_until_they_are_dropped_or_kept():
    rows = survey()
    content = as_file(pd.concat([rows, rows[:16]]))
    options = {"stat": "multispecies_index", "samples": 20}
    doubted = calculate_trends(content, **options)
    assert doubted["trend"].isna().all() and "--drop-copies" in doubted["note"][0]
    assert "line 602, line 603, line 604 and 13 more" in " ".join(read_cube(content).notes)
    dropped = calculate_trends(content, drop_copies=True, **options)
    pd.testing.assert_frame_equal(dropped, calculate_trends(as_file(rows), **options))
    assert calculate_trends(content, column={"id": ""}, **options)["trend"].notna().all()


def test_equal_rows_among_flocks_are_only_pointed_out():
    cube = read_cube(OWNERS / "nines_for_missing.csv")
    assert "--drop-copies" in " ".join(cube.notes) and not cube.likely_copies


def test_rows_that_differ_in_an_unread_column_are_no_copies(command, tmp_path):
    rows = survey(visits=lambda year: 2).rename(columns={"site": "cell", "visit": "x"})
    (path := tmp_path / "rows.csv").write_bytes(as_file(rows.assign(count=1)))
    assert "copies" not in command(path, "--samples", 20).err


@pytest.mark.parametrize("stray", [2002, 2109])
@pytest.mark.parametrize("years", [None, (1900, 2200)])
def test_a_stray_year_never_enters_a_trend(stray, years):
    rows = survey()
    rows.loc[20, "year"] = stray
    trend = calculate_trends(rows, stat="total_occ", samples=20, years=years).iloc[0]
    assert (trend["first_year"], trend["last_year"]) == (2010, 2019)
    assert (f"{stray} may be a typing error" in trend["note"]) == (years is None)


def test_a_full_year_long_before_the_others_is_no_stray():
    rows = survey().replace({"year": {2010: 1990}})
    assert calculate_trends(rows, stat="total_occ", samples=20)["first_year"][0] == 1990


def test_codes_are_listed_with_the_bad_values_and_their_lines():
    rows = survey().astype({"count": "str"})
    rows.loc[[3, 5, 8], "count"] = ["?", "-99", "999"]
    with pytest.raises(CubeError, match=r"'-99' in 1 row \(line 7\)") as refusal:
        read_cube(as_file(rows))
    assert set(refusal.value.values) == {"?", "-99", "999"}


def test_one_column_cannot_be_the_count_and_a_visit():
    with pytest.raises(CubeError, match="both the count and a visit"):
        read_cube(survey(), columns={"visit": "Count"})


def test_a_count_of_99_among_large_ones_is_no_code():
    content = as_file(pd.DataFrame({"year": 2020, "count": [3, 40, 99, 70]}))
    assert not read_cube(content).remarks


def test_a_genus_counts_in_a_total_and_can_be_made_to_count_for_richness():
    path = OWNERS / "higher_taxa_without_rank.csv"
    assert calculate_intervals(path, stat="total_occ", by=None)["est_original"][0] == 60
    named = {"taxon": "scientificName"}
    assert calculate_intervals(path, stat="obs_richness", by=None, column=named).iloc[0, 0] == 7


def test_a_site_in_two_spellings_is_one_unless_both_were_counted_together():
    rows = survey(sites=3).replace({"site": {"s0": "Łąka", "s1": "a", "s2": "A"}})
    rows.loc[(rows["site"] == "Łąka") & (rows["year"] > 2016), "site"] = "łaka "
    assert set(read_cube(as_file(rows)).data["cellCode"]) == {"Łąka", "a", "A"}


def test_subtotals_are_found_wherever_they_stand_and_rare_species_are_none():
    counts = np.random.default_rng(1).poisson(8, (6, 4))
    table = np.column_stack([counts.sum(axis=1), counts, counts[:, 2:].sum(axis=1)])
    assert subtotal_columns(table) == [0, 5]
    assert subtotal_columns(np.array([[20, 0, 20], [0, 11, 11], [3, 0, 3]])) == []


def test_one_place_has_an_interval_from_its_visits_and_no_index():
    path = OWNERS / "one_place_many_dates.csv"
    table = calculate_intervals(path, stat="count_per_visit", type="perc", column={"cell": ""})
    # The three visits of 2018 found 115, 143 and 109.
    assert 109 <= table["ll"][0] < table["ul"][0] <= 143
    with pytest.raises(CubeError, match="needs a cell column"):
        calculate_intervals(path, stat="abundance_index")


def test_a_species_is_found_by_the_code_that_the_table_has_for_it():
    rows = survey()
    rows["species_code"] = rows["species"].str[5:].str.upper()
    table = calculate_intervals(rows, stat="spec_occ", species="nigra", samples=20)
    assert set(table["scientificName"]) == {"Avis nigra"}


@pytest.mark.parametrize(
    "other",
    [
        {"Code": ["Pt", "Bp"], "Latin name": ["Populus tremula", "Betula pendula"]},
        {"plot": [1, 2], "date": ["2020-05-01", "2020-05-02"], "latitude": [50.1, 50.2]},
    ],
)
def test_a_workbook_opens_on_its_matrix_and_not_on_a_sheet_that_describes_it(other):
    matrix = pd.DataFrame(3 * np.eye(6, dtype=int), columns=[f"Carab{x}" for x in "abcdef"])
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        pd.DataFrame(other).to_excel(book, sheet_name="About", index=False)
        matrix.to_excel(book, sheet_name="Beetles", index=False)
    assert read_cube(content.getvalue(), wide=True).data["obs"].sum() == 18


def test_the_time_at_which_a_visit_ended_is_no_species():
    cube = read_cube(b"site,end_time,robin,wren\nA,1130,0,2\nB,1215,3,0\n", wide=True)
    assert cube.data["obs"].sum() == 5
