"""The indices of counts at fixed sites, against rtrim, statsmodels and plain tables."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from cubeci_core import (
    CubeError,
    CubeWarning,
    bootstrap_cube,
    calculate_intervals,
    calculate_trends,
    read_cube,
)
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.sampling.forms import sampling_of
from tests.helpers import parse_csv, reference, shared
from tests.series import community, said, without_zeros

INDEX = {"stat": "abundance_index", "type": "perc", "samples": 50}


def survey(seed=1):
    """Three species at 30 sites, of which each is visited in 70% of eight years."""
    rng = np.random.default_rng(seed)
    level, visited = rng.lognormal(0.5, 0.8, 30), rng.random((8, 30)) < 0.7
    rows = community(
        lambda t: level[t["site"]] * np.where(t["species"] == "sp0", 0.85 ** (t["year"] - 2000), 1),
        species=3,
        years=8,
        cells=30,
        seed=seed,
    )
    return rows[visited[rows["year"] - 2000, rows["site"]]].reset_index(drop=True)


def by_statsmodels(rows, exposure=None):
    years = pd.get_dummies(rows["year"], drop_first=True)
    x = pd.concat([years, pd.get_dummies(rows["site"])], axis=1).to_numpy(float)
    fit = sm.GLM(rows["count"].to_numpy(), x, sm.families.Poisson(), exposure=exposure).fit(
        tol=1e-13
    )
    index = np.exp([0, *fit.params[: years.shape[1]]])
    return index / index.mean()


def index_of(rows, **options):
    return calculate_intervals(rows, **INDEX | {"species": "sp0"} | options)["est_original"]


@pytest.mark.parametrize("file", ["skylark.csv", "oystercatcher.csv", "marbled_white.csv"])
def test_the_index_equals_trims(file):
    expected = reference("trim_indices").query("file == @file")["index"]
    found = calculate_intervals(shared(f"data/{file}"), **INDEX)["est_original"]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_the_trends_are_near_trims():
    for file, expected in reference("trim_trends").groupby("file"):
        found = calculate_trends(shared(f"data/{file}"), stat="abundance_index", samples=20)
        changes = found.set_index("taxonKey")["change"][expected["species"]]
        np.testing.assert_allclose(changes, expected["change"], atol=0.7)


def test_the_swiss_tits_need_no_zeros():
    rows = pd.read_csv(shared("data/swiss_tits.csv"))
    with_them, without = (
        calculate_trends(table, stat="abundance_index", samples=20)["change"]
        for table in (rows, rows[rows["count"] != 0])
    )
    np.testing.assert_allclose(without, with_them, atol=0.2)


@pytest.mark.parametrize("choice", [{}, {"species": None, "keep": {"species": "sp0"}}])
def test_a_species_without_a_row_at_a_visit_counts_zero(choice):
    rows = survey()
    rows.loc[rows["species"] == "sp2", "count"] += 1  # So that every visit has a row.
    expected = by_statsmodels(rows.query("species == 'sp0'"))
    np.testing.assert_allclose(index_of(without_zeros(rows), **choice), expected, rtol=1e-6)


def test_a_missing_count_takes_the_visit_from_that_species_alone():
    rows = survey().astype({"count": float})
    rows.loc[(rows["species"] == "sp0") & (rows.index % 5 == 0), "count"] = np.nan
    for name in ("sp0", "sp1"):
        expected = by_statsmodels(rows[rows["species"] == name].dropna())
        np.testing.assert_allclose(index_of(rows, species=name), expected, rtol=1e-6)


@pytest.mark.parametrize("dates", ["date", "month and day", "times of day"])
def test_each_date_is_a_visit(dates):
    first, second = survey(1).assign(month=5), survey(2).query("year > 2003").assign(month=6)
    rows = pd.concat([first, second], ignore_index=True).assign(day=7)
    expected = by_statsmodels(rows.query("species == 'sp0'"))
    if dates != "month and day":
        text = rows["year"].astype(str) + "-0" + rows["month"].astype(str) + "-07"
        clock = " 0" + rows["species"].str[-1] + ":30" if dates == "times of day" else ""
        rows = rows.drop(columns=["year", "month", "day"]).assign(date=text + clock)
    np.testing.assert_allclose(index_of(rows), expected, rtol=1e-6)


def test_an_effort_column_counts_once_for_each_visit():
    rows = survey()
    rows["hours"] = 1 + (rows["site"] * rows["year"]) % 4
    own = rows.query("species == 'sp0'")
    expected = by_statsmodels(own, own["hours"].to_numpy())
    fewer = rows[(rows["species"] != "sp1") | (rows["year"] < 2004)]
    np.testing.assert_allclose(index_of(fewer, effort="hours"), expected, rtol=1e-6)
    with pytest.raises(CubeError, match="differs within one visit"):
        index_of(rows.assign(hours=rows.index), effort="hours")


def test_a_filter_on_sex_does_not_erase_the_visits_that_found_the_other():
    rows = survey().query("species != 'sp2'")
    rows = rows.assign(sex=np.where(rows["species"] == "sp0", "F", "M"), species="sp0")
    rows.loc[rows["sex"] == "M", "count"] += 1
    found = index_of(without_zeros(rows), keep={"sex": "F"})
    np.testing.assert_allclose(found, by_statsmodels(rows.query("sex == 'F'")), rtol=1e-6)


def test_a_table_of_captures_with_no_species_is_one_species_whose_rows_are_counted():
    rows = survey().query("species == 'sp0' and count > 0")
    captures = rows.loc[rows.index.repeat(rows["count"]), ["year", "site"]]
    table = calculate_intervals(captures, **INDEX)
    np.testing.assert_allclose(table["est_original"], by_statsmodels(rows), rtol=1e-6)
    assert table["note"].str.contains("looked for in vain").all()


def test_it_works_with_periods_baselines_and_other_groups():
    rows = survey().assign(habitat=lambda t: np.where(t["site"] < 15, "bog", "wood"))
    own = rows.query("species == 'sp0' and habitat == 'wood'")
    expected = by_statsmodels(own.assign(year=own["year"] // 2))
    found = index_of(rows, by=["habitat", "year"], period=2, ref_group=2000)
    np.testing.assert_allclose(found[3:], expected[1:] - expected[0], rtol=1e-6)


def test_a_year_that_cannot_be_linked_gets_a_note_and_the_others_their_index():
    alone = pd.DataFrame({"year": [2008], "site": 99, "species": "sp0", "count": 5})
    table = calculate_intervals(pd.concat([survey(), alone]), **INDEX, species="sp0")
    assert table["note"].iloc[-1] == "this year cannot be linked to the others"
    np.testing.assert_allclose(table["est_original"][:-1], index_of(survey()))


@pytest.mark.parametrize("chosen", [None, ["sp0", "sp2"]])
def test_the_multispecies_index_is_the_geometric_mean_of_the_common_species(chosen):
    rows = survey()
    rows.loc[(rows["species"] == "sp0") & (rows["year"] == 2007), "count"] = 0
    rare = rows.query("species == 'sp1' and site < 3").assign(species="rare")
    indices = [by_statsmodels(rows[rows["species"] == s]) for s in chosen or ["sp0", "sp1", "sp2"]]
    expected = np.exp(np.log(np.maximum(indices, 0.01)).mean(axis=0))
    with pytest.warns(CubeWarning, match=f"combines {2 if chosen else 3} of the table's 4 species"):
        found = index_of(pd.concat([rows, rare]), stat="multispecies_index", species=chosen)
    np.testing.assert_allclose(found, expected / expected.mean(), rtol=1e-6)


def test_replicates_spread_as_refits_of_resampled_sites_do():
    rows, rng = survey().query("species == 'sp0'"), np.random.default_rng(1)
    sites = [own for _, own in rows.groupby("site")]
    refits = [
        by_statsmodels(pd.concat(sites[i].assign(site=n) for n, i in enumerate(drawn)))
        for drawn in rng.integers(30, size=(80, 30))
    ]
    drawn = bootstrap_cube(read_cube(rows), "abundance_index", grouping_var="year", seed=1)
    ratios = drawn.groupby("year")["rep_boot"].std() / np.std(refits, axis=0)
    assert 0.9 < ratios.mean() < 1.25


@pytest.mark.parametrize("stat", ["abundance_index", "multispecies_index"])
@pytest.mark.parametrize(
    ("column", "lacking"), [("site", "a cell column"), ("year", "a year column")]
)
def test_a_table_without_sites_or_years_is_refused(stat, column, lacking):
    with pytest.raises(CubeError, match=lacking):
        calculate_intervals(survey().drop(columns=column), stat=stat)


def test_a_trend_describes_its_years_and_says_when_their_scatter_would_change_its_class():
    good_years = np.exp([0, 0.5, -0.4, 0.4, -0.3, 0.6, -0.2, 0.6])
    rows = community(lambda t: 20 * good_years[t["year"] - 2000], species=1, years=8)
    row = calculate_trends(rows, stat="abundance_index").iloc[0]
    assert row["trend"] == "moderate increase" and "which years" in row["note"]


def test_on_a_grid_the_index_says_what_it_assumes(example):
    notes = calculate_trends(example, stat="abundance_index", species="9001", samples=20)["note"]
    assert "grid cells are taken for sites" in notes[0]


def joining_sites():
    rows = community(lambda t: np.where(t["site"] < 30, 5, 15), species=2, years=10)
    return rows[rows["site"] < 24 + 4 * (rows["year"] - 2000)]


def retreating_species():
    rows = community(
        lambda t: 9 * ((t["species"] != "sp0") | (t["site"] > 2 * (t["year"] - 2000))), years=10
    )
    return without_zeros(rows)


@pytest.mark.parametrize("name", ["intervals", "trends"])
@pytest.mark.parametrize(
    ("rows", "flags", "note"),
    [
        (joining_sites(), [], "sites or visits differ"),
        (joining_sites(), ["--stat", "total_occ"], "sites or visits differ"),
        (retreating_species(), [], "zeros have no rows"),
        (retreating_species(), ["--keep", "species=sp0"], "zeros have no rows"),
    ],
)
def test_a_mean_or_total_says_when_it_misleads(command, tmp_path, name, rows, flags, note):
    rows.to_csv(tmp_path / "survey.csv", index=False)
    notes = parse_csv(command(tmp_path / "survey.csv", *flags, "--samples", 50, name=name).out)[
        "note"
    ]
    assert notes.str.contains(note).all() and notes.str.contains("abundance_index").all()


@pytest.mark.parametrize("stat", ["mean", "total_occ"])
def test_a_complete_survey_gets_no_such_note(stat):
    rows = community(lambda t: 3 * 0.9 ** (t["year"] - 2000))
    assert calculate_trends(rows, stat=stat, samples=50)["note"].tolist() == [""]


def test_the_index_sees_through_both():
    index = {"stat": "abundance_index", "species": ("sp0",)}
    assert said(joining_sites(), **index).startswith("Sp0 had no clear trend")
    assert calculate_trends(joining_sites(), samples=200, **index)["trend"][0] == "stable"
    assert said(retreating_species(), **index).startswith("Sp0 decreased")


@pytest.mark.parametrize(
    ("file", "design"),
    [
        *((name, "survey") for name in ("skylark.csv", "swiss_tits.csv", "portal_rodents.csv.gz")),
        *((name, "records") for name in ("denmark_mammals_eqdgc.csv", "belgium_alien_records.csv")),
    ],
)
def test_named_sites_that_are_counted_again_suggest_a_survey(file, design):
    assert sampling_of(read_cube(shared(f"data/{file}"))).name == design


@pytest.mark.parametrize("first_year", [0, 1])
def test_a_species_at_the_floor_of_the_multispecies_index_is_pointed_out(first_year):
    rows = [
        (year, f"plot {plot}", species, 5)
        for year in range(6)
        for plot in range(10)
        for species in ("Resident", "Newcomer")
        if species == "Resident" or year >= first_year
    ]
    cube = read_cube(pd.DataFrame(rows, columns=["year", "site", "species", "count"]))
    remarks = analyse(cube, Settings(stat="multispecies_index", samples=20)).remarks
    assert any("next to none of 1 species" in text for text in remarks) == bool(first_year)
