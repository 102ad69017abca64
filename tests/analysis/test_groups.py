"""Groups are compared by their counts per visit and by their trends, and by nothing misleading."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.api.tables import calculate_intervals, calculate_trends
from cubeci_core.explain.methods import methods_paragraph
from cubeci_core.explain.steps import suggested_steps
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.reading.load import read_cube
from cubeci_core.support.errors import CubeError, CubeWarning
from tests.helpers import shared
from tests.series import said
from tests.surveys import dated, growing, survey

EXCLOSURE = "Long-term Krat Exclosure"


def habitats(fen=8, wood=12, in_fen=1.0, change_in_fen=0, seed=0, **options):
    rows = survey(fen + wood, seed=seed, **options)
    is_fen = rows["site"].str[1:].astype(int) < fen
    kept = np.where(is_fen, in_fen * (1 + change_in_fen / 100) ** (rows["year"] - 2010), 1)
    counts = np.random.default_rng(seed).binomial(rows["count"], kept)
    return rows.assign(count=counts, habitat=np.where(is_fen, "fen", "wood"))


def per_visit(rows, **options):
    return calculate_intervals(rows, stat="count_per_visit", **{"type": "calibrated"} | options)


def test_portals_counts_per_visit_are_those_of_pandas_and_lower_in_the_exclosures():
    path = shared("data/portal_rodents.csv.gz")
    rows = pd.read_csv(path)
    visits = rows.drop_duplicates(["plot_id", "year", "month", "day"]).groupby("plot_type").size()
    expected = rows.query("species_id == 'DM'").groupby("plot_type").size() / visits
    options = {"by": "plot_type", "keep": {"species_id": "DM"}}
    assert per_visit(path, **options)["est_original"].tolist() == pytest.approx(expected.tolist())
    table = per_visit(path, ref_group="Control", relative=True, **options).set_index("plot_type")
    assert table.loc[EXCLOSURE, "est_original"] == pytest.approx(-92, abs=0.5)
    assert table.loc[EXCLOSURE, "ul"] < -50


def test_each_species_has_its_count_over_the_effort_of_the_visits_that_counted_it():
    rows = habitats(visits=growing).assign(hours=lambda d: d["visit"] / 2).astype({"count": float})
    rows.loc[::7, "count"] = np.nan
    counted = rows.dropna().groupby(["habitat", "species"])
    table = per_visit(rows[rows["count"] != 0], by=["habitat", "species"], effort="hours")
    expected = counted["count"].sum() / counted["hours"].sum()
    assert table["est_original"].tolist() == pytest.approx(expected.tolist())


def test_few_sites_get_the_expanded_percentile_limits():
    counts = np.random.default_rng(1).normal(1000, 30, 12).round()
    rows = pd.DataFrame({"plot": range(12), "count": counts})
    row = per_visit(rows, by=None, samples=20_000).iloc[0]
    lower, upper = stats.ttest_1samp(counts, 0).confidence_interval()
    assert row["ul"] - row["ll"] == pytest.approx(upper - lower, rel=0.07)
    assert "year" not in row["note"] and row["n"] == 12


def test_zero_in_one_group_is_a_finding():
    rows = habitats(4, 8).query(
        "year == 2010 and not (habitat == 'fen' and species == 'Avis alba')"
    )
    options = {"by": "habitat", "species": "Avis alba", "ref_group": "wood"}
    row = per_visit(rows.drop(columns="year"), relative=True, **options).iloc[0]
    assert row["est_original"] == -100 and row["ul"] < -50
    sentence = said(
        rows,
        stat="count_per_visit",
        by=("habitat",),
        species=("Avis alba",),
        ref_group="wood",
        relative=True,
        types=("calibrated",),
    )
    assert sentence.startswith(
        "In fen (4 sites), the count per visit of Avis alba was 100% lower than in wood (8 sites)"
    )


def slope(rows):
    totals = rows.groupby("year")["count"].sum()
    years = sm.add_constant(totals.index.to_numpy() - 2010.0)
    return sm.GLM(totals.to_numpy(), years, sm.families.Poisson()).fit().params[1]


def test_a_difference_of_trends_has_the_limits_of_the_jackknife_and_welch():
    rows = habitats(5, 7, change_in_fen=-6, species={"Avis alba": 30})
    row = calculate_trends(
        rows, stat="abundance_index", by="habitat", ref_group="wood", samples=4000
    ).iloc[0]
    slopes, variances = [], []
    for _, own in rows.groupby("habitat"):
        without = [slope(own[own["site"] != site]) for site in own["site"].unique()]
        slopes.append(slope(own))
        variances.append((len(without) - 1) * np.var(without))
    freedom = sum(variances) ** 2 / (variances[0] ** 2 / 4 + variances[1] ** 2 / 6)
    limits = stats.t.interval(0.95, freedom, slopes[0] - slopes[1], np.sqrt(sum(variances)))
    assert row["change"] == pytest.approx(100 * np.expm1(slopes[0] - slopes[1]))
    assert [row["ll"], row["ul"]] == pytest.approx(100 * np.expm1(limits), abs=0.1)
    assert (row["habitat"], row["verdict"]) == ("fen", "did worse")


@pytest.mark.parametrize("stat", ["mean", "total_occ", "multispecies_index", "count_per_visit"])
def test_years_that_both_groups_share_are_no_error_of_their_difference(stat):
    rows = habitats(15, 15, change_in_fen=-4)
    booming = rows.assign(count=rows["count"] * np.where(rows["year"] % 3, 1, 3))
    calm, row = (
        calculate_trends(table, stat=stat, by="habitat", ref_group="wood", samples=200).iloc[0]
        for table in (rows, booming)
    )
    assert row["ll"] < -4 < row["ul"] < 0
    assert row["ul"] - row["ll"] < 1.5 * (calm["ul"] - calm["ll"])


@pytest.mark.parametrize(
    "stat", [name for name, one in CATALOGUE.items() if one.grows_with_effort or one.is_index]
)
def test_a_comparison_that_cannot_mean_what_it_seems_has_no_class(stat):
    rows = habitats(10, 20, species={f"Avis {letter}": 5 for letter in "abcdef"})
    rows["site"] = "10kmE4" + rows["site"].str[1:].str.zfill(2) + "N300"
    table = calculate_intervals(
        rows, stat=stat, by=["year", "habitat"], ref_group="wood", threshold="10%", samples=30
    )
    reason = (
        "own scale" if CATALOGUE[stat].is_index else "unequal effort: 10 sampled cells against 20"
    )
    assert table["effect"].isna().all() and table["note"].str.contains(reason).all()


def test_totals_of_equal_effort_keep_their_class_and_unequal_ones_offer_the_count_per_visit():
    settings = Settings(
        stat="total_occ",
        by=("habitat",),
        ref_group="wood",
        threshold=Threshold((10,), True),
        unit="cell",
    )
    assert analyse(read_cube(habitats(10, 10, in_fen=0.1)), settings).table["effect"].notna().all()
    assert (
        suggested_steps(analyse(read_cube(habitats(4, 8)), settings))[0].changes["stat"]
        == "count_per_visit"
    )


def test_one_sample_for_each_group_resamples_its_individuals():
    counts = np.array([120, 60, 30, 15, 8, 4, 2, 1])
    rows = pd.DataFrame({"wood": "Oak", "species": list("abcdefgh"), "count": counts})
    options = {"stat": "shannon", "by": "wood", "type": "perc", "samples": 4000}
    assert "--unit individual" in calculate_intervals(rows, **options)["note"][0]
    with pytest.warns(CubeWarning, match="takes them to be independent"):
        row = calculate_intervals(rows, unit="individual", **options).iloc[0]
    drawn = np.random.default_rng(1).multinomial(240, counts / 240, 20_000)
    expected = np.quantile(stats.entropy(drawn, axis=1), [0.025, 0.975])
    assert row["est_original"] == pytest.approx(stats.entropy(counts))
    assert [row["ll"], row["ul"]] == pytest.approx(expected, abs=0.012)
    assert (
        plan_for(
            read_cube(rows), Settings(stat="shannon", by=("wood",)), on_screen=True
        ).settings.unit
        == "individual"
    )
    with pytest.raises(CubeError, match="only for an index of diversity"):
        calculate_intervals(rows, by="wood", unit="individual")


def test_without_years_no_note_speaks_of_other_years():
    weights = np.random.default_rng(1).normal(4000, 400, 150)
    rows = pd.DataFrame({"species": list("abc") * 50, "mass": weights})
    settings = Settings(value="mass", by=("species",), types=("calibrated",))
    result = analyse(read_cube(rows), settings)
    assert "year" not in " ".join([*result.table["note"], methods_paragraph(result)])


def test_a_count_per_visit_on_a_grid_says_that_it_may_show_effort():
    rows = survey().assign(site=lambda d: "10kmE4" + d["site"].str[1:].str.zfill(2) + "N300")
    note = calculate_trends(rows, stat="count_per_visit", samples=30)["note"][0]
    assert "not corrected for effort" in note


@pytest.mark.parametrize("reference", ["wood", "fen"])
def test_groups_that_were_visited_in_other_years_get_no_class(reference):
    rows = habitats(10, 10, change=-15).query("habitat == 'wood' or year >= 2016")
    options = {"by": "habitat", "ref_group": reference, "threshold": "10%", "samples": 100}
    row = per_visit(rows, **options).iloc[0]
    assert pd.isna(row["effect"])
    assert "60% of the visits to wood are from years with none to fen" in row["note"]
    assert per_visit(rows, years=(2016, 2019), **options)["effect"].notna().all()


def test_a_count_per_visit_says_when_the_months_of_the_visits_change():
    rows = survey(visits=lambda year: 2)
    rows["visit"] += 4 * (rows["year"] == 2019)
    rows = rows.assign(date=dated(rows)).drop(columns="visit")
    noted = per_visit(rows, samples=50)["note"].str.contains("other months")
    assert noted.tolist() == [False] * 9 + [True]


def test_groups_that_share_one_year_have_no_total_change():
    rows = habitats().query("habitat == 'wood' or year == 2019")
    table = calculate_trends(rows, stat="mean", by="habitat", ref_group="wood", samples=30)
    assert table[["total_change", "total_ll", "total_ul"]].isna().all(axis=None)


def test_what_two_species_share_at_a_site_is_no_error_of_their_difference():
    rows = survey(16, species={"Avis alba": 60, "Avis nigra": 60})
    rng = np.random.default_rng(1)
    of_sites = rng.normal(0, 0.06, 16)[pd.factorize(rows["site"])[0]]
    rows["count"] = rng.poisson(60 * np.exp(of_sites * (rows["year"] - 2014.5)))
    options = {"stat": "abundance_index", "ref_group": "Avis nigra", "samples": 2000}
    row = calculate_trends(rows, **options).iloc[0]
    differences = []
    for site in rows["site"].unique():
        (_, alba), (_, nigra) = rows[rows["site"] != site].groupby("species")
        differences.append(slope(alba) - slope(nigra))
    half_width = stats.t.ppf(0.975, 30) * np.sqrt(15 * np.var(differences))
    assert (row["ul"] - row["ll"]) / 200 == pytest.approx(half_width, rel=0.15)


def test_trends_are_compared_over_the_years_that_both_groups_have():
    rows = habitats(change_in_fen=-6, species={"Avis alba": 30})
    rows["count"] *= np.where(rows["year"] < 2013, 4, 1)
    rows = rows.query("habitat == 'wood' or year >= 2013")
    options = {"stat": "abundance_index", "by": "habitat", "ref_group": "wood", "samples": 50}
    row = calculate_trends(rows, **options).iloc[0]
    fen, wood = (slope(own) for _, own in rows.query("year >= 2013").groupby("habitat"))
    assert row[["first_year", "n_years"]].tolist() == [2013, 7]
    assert row[["change", "change_group", "change_reference"]].tolist() == pytest.approx(
        100 * np.expm1([fen - wood, fen, wood])
    )


@pytest.mark.parametrize(("minutes_apart", "visits"), [(9, 1), (10, 3)])
def test_times_under_ten_minutes_apart_are_parts_of_one_visit(minutes_apart, visits):
    rows = survey(years=4, visits=lambda year: 3)
    rows["time"] = (minutes_apart * rows.pop("visit")).map("06:{:02}".format)
    table = per_visit(rows, samples=20)
    expected = rows.groupby("year")["count"].sum() / (20 * visits)
    assert table["est_original"].tolist() == pytest.approx(expected.tolist())


def test_nothing_found_has_the_poisson_limit_of_no_event():
    rows = habitats(4, 8, in_fen=0, years=1, species={"Avis alba": 0.6}).drop(columns="year")
    fen = per_visit(rows, by="habitat", samples=100).iloc[0]
    assert [fen["ll"], fen["ul"]] == pytest.approx([0, stats.chi2.ppf(0.975, 2) / 2 / 4])
