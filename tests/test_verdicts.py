"""Results that were wrong and looked right, each on a simulated series with a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cubeci_core import CubeError, CubeWarning, calculate_intervals, calculate_trends, read_cube
from cubeci_core.analysis.maps.values import outlined
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.ranking import SpeciesTrends, species_plan
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.cube.recording_by_year import well_sampled_years
from cubeci_core.explain.maps import map_sentence
from cubeci_core.explain.methods import methods_paragraph
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.intervals.kinds.catalogue import kinds_offered
from tests.helpers import DANISH, assert_agrees, random_cube, shared
from tests.series import community, said, values_by_cell, without_zeros


@pytest.fixture(scope="module")
def dies_out():
    """Six steady species, of which sp0 is never seen after 2009."""
    rows = without_zeros(community(lambda d: 2.0 * ((d["species"] != "sp0") | (d["year"] < 2010))))
    return rows.assign(diet=np.where(rows["species"] == "sp0", "fish", "seeds"))


@pytest.mark.parametrize(
    "stat", ["spec_occ", "spec_range", "relative_occupancy", "reporting_index"]
)
@pytest.mark.parametrize("keep", [{"species": "sp0"}, {"diet": "fish"}])
@pytest.mark.parametrize("calculate", [calculate_trends, calculate_intervals])
def test_a_filter_on_taxa_gives_what_naming_the_species_does(dies_out, calculate, stat, keep):
    options = {"stat": stat, "samples": 50}
    assert_agrees(
        calculate(dies_out, keep=keep, **options), calculate(dies_out, species="sp0", **options)
    )


@pytest.mark.parametrize("rng", ["numpy", "r"])
def test_the_total_of_a_vanished_species_is_zero_and_falls(dies_out, rng):
    options = {"stat": "total_occ", "keep": {"species": "sp0"}, "samples": 50}
    table = calculate_intervals(dies_out, type=["perc", "calibrated"], rng=rng, **options)
    expected = dies_out["count"].where(dies_out["species"] == "sp0", 0).groupby(dies_out["year"])
    assert table["est_original"].tolist() == expected.sum().tolist() * 2
    row = calculate_trends(dies_out, **options).iloc[0]
    assert row["last_year"] == 2019 and row["trend"].endswith("decrease")


def test_cells_without_the_kept_species_still_count_for_its_area_and_its_interval():
    cells = [f"10kmE4{n:02}N300" for n in range(100)]
    rows = pd.DataFrame({"year": 2020, "cellCode": cells, "species": ["a"] * 30 + ["b"] * 70})
    options = {"keep": {"species": "a"}, "type": "calibrated", "samples": 4000}
    assert calculate_intervals(rows, stat="occ_density", **options)["est_original"][0] == 30 / 1e4
    error = calculate_intervals(rows, stat="total_occ", **options)["se_boot"][0]
    assert error == pytest.approx(stats.binom.std(100, 0.3), rel=0.05)


def test_a_series_that_ends_early_is_named(dies_out):
    notes = calculate_trends(dies_out, by="species", samples=50)["note"]
    assert notes.str.contains("ends early").tolist() == [True] + [False] * 5
    assert "1 ended by 2009" in said(dies_out, by=("year", "scientificName"))


def test_a_period_that_lacks_a_year_gets_a_note_and_no_class():
    rows = community(lambda d: 3.0, species=1).query("year != 2017")
    options = {"stat": "total_occ", "period": 5}
    table = calculate_intervals(rows, ref_group=2000, threshold="10%", type="perc", **options)
    assert table["note"].str.contains("lacks a year").tolist() == [False, False, True]
    assert table["effect"].isna().tolist() == [False, False, True]
    assert abs(calculate_trends(rows, **options)["change"][0]) < 0.5
    assert "not comparable in 2015–2019" in said(rows, ref_group="2000", **options)


@pytest.mark.parametrize("stat", CATALOGUE)
def test_how_one_resamples_never_changes_the_estimate(stat):
    rng = np.random.default_rng(len(stat))
    rows = random_cube(int(rng.integers(100)), rows=90 + 900 * (stat == "multispecies_index"))
    if stat == "multispecies_index":  # It needs a species in 30 site-years.
        rows["year"] += 3 * rng.integers(3, size=len(rows))
    rows = rows.assign(observer=rng.choice(["Ann", "Bo", "Cy", None], len(rows)))
    rows["cellCode"] = rows["cellCode"].mask(rng.random(len(rows)) < 0.1)
    types = [kind.name for kind in kinds_offered(CATALOGUE[stat])] or ["perc"]
    for grid in [None] if CATALOGUE[stat].reads_visits else [None, "eea-50km"]:
        options = {"stat": stat, "samples": 5, "grid": grid}
        expected = calculate_intervals(rows, type="perc", **options)["est_original"]
        for unit in ("row", "cell", "observer", "habitat"):
            method = rng.choice(["smart", "whole_cube", "group_specific"])
            how = {"unit": unit, "method": method, "rng": rng.choice(["numpy", "r"])}
            try:
                table = calculate_intervals(rows, type=rng.choice(types), **how, **options)
            except CubeError as error:
                assert unit in ("observer", "habitat") and "esample cells" in str(error)
            else:
                np.testing.assert_allclose(table["est_original"], expected, err_msg=str(how))


@pytest.mark.parametrize("found", [0, 1, 3])
def test_rare_presences_get_the_exact_poisson_limit_and_a_note(found):
    rows = community(lambda d: 0, species=1, years=10, cells=50)
    rows["count"] = 1 * (rows["site"] < np.where(rows["year"] == 2005, found, 1))
    row = calculate_intervals(rows, type="calibrated").set_index("year").loc[2005]
    assert row["ul"] == pytest.approx(stats.chi2.ppf(0.975, 2 * found + 2) / 2 / 50)
    assert "hardly any site is above zero" in row["note"]


def test_the_calibrated_intervals_edges():
    counts = [[3], [1] * 59 + [900], [1, 2, 3] * 20, [1] * 11 + [2], [1, 1, 40] * 20]
    rows = pd.DataFrame(
        [(2000 + year, count) for year, some in enumerate(counts) for count in some],
        columns=["year", "count"],
    )
    table = calculate_intervals(rows, type=["calibrated", "bca"])
    assert np.isnan(table["ll"][0]) and table["note"][0] == "only one row"
    assert all("one record carries" in table["note"][row] for row in (1, 6))
    assert table["ll"].min() == 1


def test_a_range_never_exceeds_the_years_cells():
    rows = without_zeros(community(lambda d: np.where(d["year"] == 2005, 9, 0.7), species=2))
    table = calculate_intervals(rows, stat="spec_range", type="calibrated", samples=200)
    cells = rows.groupby("year")["site"].nunique()
    assert (table["ul"] <= table["year"].map(cells) + 1e-9).all() and table["ul"].max() == 60


@pytest.mark.parametrize("name", ["cell", "Transect", "station_id", "route", "quadrat"])
def test_a_place_column_becomes_the_cell_and_keeps_its_name(name):
    rows = community(lambda d: 1 + d["site"] % 7, years=2)
    renamed = rows.rename(columns={"site": name})
    options = {"type": "calibrated", "samples": 50}
    assert_agrees(calculate_intervals(renamed, **options), calculate_intervals(rows, **options))
    by_place = calculate_intervals(renamed, by=name, **options)
    assert by_place.columns[0] == name and by_place["ll"].notna().all()


def test_without_a_cell_the_columns_that_could_be_one_are_named(dies_out):
    with pytest.warns(CubeWarning, match=r"rows were resampled.*could name it: pond\."):
        calculate_intervals(dies_out.rename(columns={"site": "pond"}), samples=20)


def test_rows_of_zero_are_no_records():
    rows = community(lambda d: 2.0 * (d["species"] != "sp0"))
    rows.loc[[0, 6 * 60], "count"] = 1
    cube = read_cube(rows)
    trends = find_trends(cube, species_plan(plan_for(cube, Settings(samples=50))).settings)
    row = trends.table.iloc[0]
    assert row["n_records"] == 2 and pd.isna(row["trend"]) and row["change"] < 0
    species = SpeciesTrends.of(trends)
    assert species.set_apart.to_numpy().tolist() == [["sp0", 2]] and len(species.ranked) == 5


@pytest.mark.parametrize("species", [1, 6])
def test_a_collapse_is_not_cut_off_as_thin_years(species):
    rows = community(lambda d: np.where(d["year"] < 2014, 2, 0.02), species=species, cells=200)
    assert well_sampled_years(read_cube(without_zeros(rows))) is None


def test_the_later_years_keep_their_own_warning_on_effort():
    rows = community(lambda d: 3.0, species=1, cells=200)
    rows = rows[rows["site"] < 60 + 14 * (rows["year"] - 2009.5).abs()]
    text = said(rows, stat="total_occ", design="records")
    assert "fell from 193 in 2000 to 67 in 2009, so this may show effort" in text


def test_a_far_extrapolation_is_not_quoted_on_the_map():
    cube = read_cube(shared("data/denmark_mammals_1km.csv.gz"), first_year=2020)
    settings = Settings(stat="hill0", samples=10)
    result = values_by_cell(cube, "10 km", settings)
    far = result.table["note"].str.contains("extrapolated")
    highest = result.estimate[~far & result.main_limits.known].max()
    assert result.estimate[far].max() > 1.5 * highest
    assert f"to {highest:.1f}," in map_sentence(outlined(result))


def test_the_methods_say_what_was_done():
    cube = read_cube(shared(DANISH), first_year=2022)

    def methods(**settings):
        return methods_paragraph(analyse(cube, Settings(samples=20, **settings)))

    assert "pooled the nearest" not in methods(by=("family",), types=("calibrated",))
    assert "weighted by its frequency in 'familycount'" in methods(weight="familycount")
    assert "one Newton step" in methods(stat="reporting_index")


def test_a_count_per_visit_describes_the_table_while_richer_sites_join():
    rows = community(lambda t: np.where(t["site"] < 30, 6, 12), species=2)
    rows = rows[(rows["site"] < 30) | (rows["year"] - 2000 > (rows["site"] - 30) / 1.5)]
    (row,) = calculate_trends(rows, stat="count_per_visit", samples=50).to_dict("records")
    assert row["verdict"] == "rose" and "the sites or visits differ between years" in row["note"]


def test_a_cube_of_one_species_gets_no_verdict_and_is_told_what_to_download():
    rows = without_zeros(community(lambda t: 2, species=1)).rename(columns={"site": "cellCode"})
    text = said(rows, stat="reporting_index")
    assert "kept pace" not in text and "Download a cube of the whole group" in text


def test_the_total_change_of_periods_spans_the_years_that_its_row_names():
    rows = community(lambda t: 50 * 0.9 ** (t["year"] - 2000), species=1, years=12)
    (row,) = calculate_trends(rows, stat="abundance_index", period=2, samples=50).to_dict("records")
    assert (row["first_year"], row["last_year"]) == (2000, 2011)
    assert row["total_change"] == pytest.approx(100 * (0.9**11 - 1), abs=1)
