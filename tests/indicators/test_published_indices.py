"""An index holds in the field, and comes in the form that schemes publish."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize

from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.api.tables import calculate_intervals, calculate_trends
from cubeci_core.cube.dates import days_of
from cubeci_core.indicators.engine.season import weeks_of
from cubeci_core.indicators.multispecies import chain_weights
from cubeci_core.reading.load import read_cube
from cubeci_core.support.errors import CubeError, CubeWarning
from tests.helpers import reference, shared
from tests.surveys import survey


def index(rows, stat="abundance_index", **options):
    return calculate_intervals(rows, stat=stat, type="perc", samples=100, **options)


def trends(rows, stat="abundance_index", **options):
    return calculate_trends(rows, stat=stat, samples=200, **options)


def butterflies(folder, lost=lambda dates: False):
    """The counts from April to September, and the path of their visits."""
    tables = []
    for name in ("counts", "visits"):
        rows = pd.read_csv(shared(f"data/butterfly_{name}.csv"))
        dates = pd.to_datetime(rows["DATE"]).dt
        tables.append(rows[dates.month.between(4, 9) & ~np.asarray(lost(dates))])
    tables[1].to_csv(folder / "visits.csv", index=False)
    return tables[0], folder / "visits.csv"


def from_july(dates):
    return (dates.year == 2004) & (dates.month >= 7)


def one_spring(dates):
    return (dates.year == 2002) & (dates.month <= 5)


def errors_against_rbms(folder, lost=lambda dates: False):
    counts, visits = butterflies(folder, lost)
    table = index(counts, join=visits, season=True)
    expected = reference("rbms_indices").sort_values(["year", "species"])["index"].to_numpy()
    return table.assign(error=(table["est_original"] / expected - 1).abs())


def test_with_the_season_the_index_is_near_that_of_rbms(tmp_path):
    table = errors_against_rbms(tmp_path)
    assert table["error"].max() < 0.08
    assert not table["note"].str.contains("season").any()


@pytest.mark.parametrize("year", range(2000, 2005))
@pytest.mark.parametrize("months", [(4, 5), (8, 9)])
def test_a_year_that_lost_two_months_is_near_rbms_or_has_a_note(tmp_path, year, months):
    table = errors_against_rbms(tmp_path, lambda on: (on.year == year) & on.month.isin(months))
    own = table[table["year"] == year]
    assert len(own) == 2
    assert ((own["error"] < 0.15) | own["note"].str.contains(f"visits of {year} miss")).all()


def test_without_the_season_a_lost_summer_takes_the_class_and_names_the_flag(tmp_path):
    counts, visits = butterflies(tmp_path, from_july)
    spring_species = trends(counts, join=visits).iloc[1]
    assert pd.isna(spring_species["trend"]) and "--season" in spring_species["note"]
    assert trends(counts, join=visits, season=True)["change"][1] == pytest.approx(2, abs=2)


@pytest.mark.parametrize("season", [False, True])
def test_a_year_that_misses_a_species_season_is_named(tmp_path, season):
    counts, visits = butterflies(tmp_path, one_spring)
    table = index(counts, join=visits, season=season)
    missed = table[table["note"].str.contains("miss a good part of the season")]
    assert missed[["year", "taxonKey"]].to_numpy().tolist() == [[2002, "4"]]


def test_a_winters_season_runs_across_new_year():
    rng, rows = np.random.default_rng(1), []
    for site, year, week in product(range(15), range(2010, 2018), range(20)):
        if week < 20 - 2 * (year - 2010) or site < 3:
            day = pd.Timestamp(year, 11, 1) + pd.Timedelta(weeks=week)
            rows.append((site, year, day, rng.poisson(60 * np.exp(-(((week - 11) / 4) ** 2)))))
    rows = pd.DataFrame(rows, columns=["site", "year", "date", "count"])
    assert trends(rows)["change"][0] < -3
    assert abs(trends(rows, season=True)["change"][0]) < 1
    week, first = weeks_of(days_of(pd.Series(["2010-11-01", "2010-12-20", "2011-01-03"])))
    assert first == 304 // 7 and week.tolist() == [0, 7, 10]


SIX = {f"Avis {letter}": 30 for letter in "abcdef"}


def test_species_that_join_halfway_do_not_move_the_index():
    rows = survey(change=-10, species=SIX).astype({"count": float})
    rows.loc[(rows["species"] > "Avis c") & (rows["year"] < 2015), "count"] = np.nan
    assert trends(rows, "multispecies_index")["change"][0] == pytest.approx(-10, abs=0.5)


def test_years_that_share_no_site_get_no_common_index():
    rows = survey(change=-10, species=SIX)
    rows.loc[rows["year"] >= 2015, "site"] += " new"
    rows["count"] *= np.where((rows["year"] >= 2015) & (rows["species"] > "Avis d"), 3, 1)
    assert (
        index(rows, "multispecies_index")["est_original"].notna().tolist()
        == [True] * 5 + [False] * 5
    )
    row = trends(rows, "multispecies_index").iloc[0]
    assert row["change"] == pytest.approx(-10, abs=1.5) and "cannot be linked" in row["note"]


def test_each_series_names_its_own_species():
    rows = survey(species=SIX)
    rows["habitat"] = np.where(rows["site"] < "s2", "fen", "wood")
    rows = rows[(rows["habitat"] == "fen") | (rows["species"] < "Avis e")]
    with pytest.warns(
        CubeWarning,
        match=(
            "For wood, the index combines 4 of the table's 6 species: Avis a, Avis b, Avis c,"
            " Avis d"
        ),
    ):
        index(rows, "multispecies_index", by=["year", "habitat"])
    with pytest.warns(CubeWarning, match="combines 2 of the table's 6 species: Avis a, Avis c"):
        index(rows, "multispecies_index", species=["Avis a", "Avis c"])


@pytest.mark.parametrize("stat", ["abundance_index", "multispecies_index"])
def test_one_huge_count_makes_no_trend_and_its_site_is_named(stat):
    rows = survey(sites=40)
    rows.loc[
        (rows["site"] == "s7") & (rows["year"] == 2011) & (rows["species"] == "Avis alba"), "count"
    ] = 99_999
    row = trends(rows, stat).iloc[0]
    assert row["ll"] < 0 < row["ul"] and "one site decides the trend: s7" in row["note"]


@pytest.mark.parametrize("stat", ["abundance_index", "multispecies_index", "reporting_index"])
def test_a_base_year_is_100_and_its_limits_are_those_of_the_change_from_it(stat):
    rows = survey(change=-5, species=SIX)
    based, changes = (
        index(rows, stat, base_year=2012),
        index(rows, stat, ref_group=2012, relative=True),
    )
    columns = ["est_original", "ll", "ul"]
    is_base = based["year"] == 2012
    np.testing.assert_allclose(based.loc[is_base, columns], 100)
    np.testing.assert_allclose(based.loc[~is_base, columns], 100 + changes[columns])


def test_a_thin_base_year_is_warned_of_and_a_missing_one_refused():
    rows = survey(sites=40).query("year > 2010 or site < 's12'")
    assert "few finds in the base year" in index(rows, base_year=2010)["note"].iloc[-1]
    assert "base year" not in index(rows, base_year=2011)["note"].iloc[-1]
    with pytest.raises(CubeError, match="base year 1999 has no rows"):
        index(rows, base_year=1999)


def smoothing_penalty(years):
    """λ·Δ²ᵀΔ², at 0.3 degrees of freedom a year."""
    second = np.diff(np.eye(years), 2, axis=0)
    penalty = second.T @ second
    return penalty * brentq(
        lambda x: np.trace(np.linalg.inv(np.eye(years) + x * penalty)) - 0.3 * years, 0.01, 1e4
    )


@pytest.mark.parametrize("gap", [[], [2016, 2017, 2022]])
def test_the_smooth_maximises_its_penalised_likelihood_over_the_years_with_counts(gap):
    rows = survey(years=20, change=-4, species={"Avis alba": 3})
    table = index(rows[~rows["year"].isin(gap)], smooth=True)
    y = table["est_original"].to_numpy()
    known = table["year"].to_numpy(int) - 2010
    penalty = smoothing_penalty(20)
    fit = minimize(
        lambda f: np.exp(f[known]).sum() - y @ f[known] + f @ penalty @ f / 2, np.zeros(20)
    )
    assert list(table)[-3:] == ["smooth", "smooth_ll", "smooth_ul"]
    np.testing.assert_allclose(table["smooth"], np.exp(fit.x[known]), rtol=1e-4)


def test_the_smooths_band_holds_the_middle_95_percent_of_resampled_smooths():
    rows = survey(sites=60, years=15, species={"Avis alba": 20})
    counts = rows.pivot(index="site", columns="year", values="count").to_numpy()
    totals = np.random.default_rng(1).multinomial(60, [1 / 60] * 60, 4000) @ counts
    # Near a level series, the smooth is linear in the index.
    smoother = np.linalg.inv(np.eye(15) + smoothing_penalty(15))
    smooths = totals / totals.mean(axis=1, keepdims=True) @ smoother
    table = calculate_intervals(rows, stat="abundance_index", type="perc", smooth=True)
    expected = np.quantile(smooths, [0.025, 0.975], axis=0).T
    np.testing.assert_allclose(table[["smooth_ll", "smooth_ul"]], expected, atol=0.006)
    widths = table["smooth_ul"] - table["smooth_ll"]
    assert widths.mean() == pytest.approx(np.diff(expected).mean(), rel=0.06)


def test_the_total_change_is_the_curves_over_the_years_shown():
    rows = pd.DataFrame({"year": range(2010, 2021), "count": 1000 * 0.5 ** (np.arange(11) / 10)})
    assert calculate_trends(rows)["total_change"][0] == pytest.approx(-50)
    row = trends(survey(change=-10)).iloc[0]
    assert row["total_ll"] == pytest.approx(100 * ((1 + row["ll"] / 100) ** 9 - 1))


def test_two_early_years_with_six_rows_give_the_roe_deer_no_clear_fall():
    rows = read_cube(shared("data/denmark_mammals_1km.csv.gz"), first_year=1993)
    square = "50 km square"
    table = trends(
        rows,
        "reporting_index",
        by=square,
        keep={square: "50kmE435N380"},
        species="Capreolus capreolus",
    )
    assert table["ul"][0] > 0 and "a few rows in 1993" in table["note"][0]


def weekly_counts():
    """A steady species without a season, whose visits end earlier each year."""
    rows = survey(visits=lambda year: 12 - year, species={"Avis alba": 20})
    dates = pd.to_datetime(rows["year"].astype(str)) + pd.to_timedelta(rows["visit"] + 14, "W")
    return rows.assign(date=dates).drop(columns="visit")


def test_one_flock_does_not_bend_the_season_of_the_other_years():
    rows = weekly_counts()
    usual = index(rows, season=True)["est_original"]
    rows.loc[(rows["site"] == "s3") & (rows["date"] == "2012-06-10"), "count"] = 5000
    assert rows["count"].max() == 5000
    factors = (index(rows, season=True)["est_original"] / usual).drop(index=2)
    assert factors.max() < 1.05 * factors.min()


def test_the_season_is_said_to_have_no_effect_on_one_visit_a_year():
    with pytest.warns(CubeWarning, match="needs several dated visits"):
        index(survey(), season=True)


def test_a_base_year_off_the_smooth_is_remarked_on():
    rows = survey(years=15)
    rows["count"] *= np.where(rows["year"] == 2017, 2, 1)
    for year, is_unusual in ((2017, True), (2011, False)):
        settings = Settings(stat="abundance_index", base_year=year, smooth=True, samples=30)
        remarks = " ".join(map(str, analyse(read_cube(rows), settings).remarks))
        assert ("base year was an unusual one" in remarks) is is_unusual


def test_a_species_found_in_under_half_of_the_years_stays_out_of_the_multispecies_index():
    rows = survey(species=SIX)
    is_irruptive = rows["species"] == "Avis f"
    rows.loc[is_irruptive & (rows["year"] % 3 != 0), "count"] = 0
    totals = rows[~is_irruptive].groupby(["year", "species"])["count"].sum()
    expected = np.exp(np.log(totals).groupby("year").mean())
    found = index(rows, "multispecies_index")["est_original"]
    np.testing.assert_allclose(found, expected / expected.mean(), rtol=1e-6)


def test_a_chain_that_breaks_keeps_its_largest_piece():
    known = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 1]], dtype=bool)
    assert chain_weights(known)[1].tolist() == [False, False, True, True, True]


def test_a_base_year_within_a_period_makes_that_period_100():
    rows = survey(years=9, change=-10, species={"Avis alba": 20})
    totals = rows.groupby((rows["year"] - 2010) // 3)["count"].sum()
    table = index(rows, period=3, years=(2010, None), base_year=2014)
    np.testing.assert_allclose(table["est_original"], 100 * totals / totals[1], rtol=1e-6)


def test_a_large_site_does_not_hide_its_own_scatter():
    rows = survey(sites=8, years=6, species={"Avis alba": 200})
    rows["count"] = np.random.default_rng(1).poisson(np.where(rows["site"] == "s0", 2000, 200))
    counts = rows.pivot(index="site", columns="year", values="count").to_numpy()
    without = counts.sum(axis=0) - counts
    jackknife = np.sqrt(7 * (without / without.mean(axis=1, keepdims=True)).var(axis=0))
    errors = calculate_intervals(rows, stat="abundance_index", type="perc")["se_boot"]
    assert errors.mean() == pytest.approx(jackknife.mean(), rel=0.15)


def test_with_the_season_an_undated_visit_is_an_average_one():
    rows = weekly_counts()
    rows["date"] = rows["date"].mask(rows["year"] == 2019)
    rows = rows.drop_duplicates(["site", "year", "date"])
    assert index(rows, season=True)["est_original"].iloc[-1] == pytest.approx(1, abs=0.1)


def test_the_smooth_and_its_band_are_100_in_the_base_year():
    table = index(survey(change=-5, species={"Avis alba": 20}), smooth=True, base_year=2012)
    in_base_year = table.loc[table["year"] == 2012, ["smooth", "smooth_ll", "smooth_ul"]]
    np.testing.assert_allclose(in_base_year, 100)
