"""A verdict names what else could explain it. Each simulated survey here has a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import designs
from cubeci_core import calculate_intervals, calculate_trends, read_cube
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.ranking import SpeciesTrends
from cubeci_core.analysis.trends.table import find_trends
from tests.series import community, said, without_zeros


def trend(rows, stat="abundance_index", **options):
    return calculate_trends(rows, stat=stat, samples=200, **options).iloc[0]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("name", designs.DESIGNS)
def test_each_misleading_design_names_its_cause(name, rng):
    design = designs.DESIGNS[name]
    assert design.cause in design.result(rng)["note"]


@pytest.mark.parametrize("stat", ["abundance_index", "count_per_visit", "total_occ"])
def test_the_line_after_the_sentence_says_how_the_effort_moved(stat, rng):
    rows = designs.effort_doubles(rng)
    early, late = (rows.query(years)["hours"].mean() for years in ("year < 2014", "year > 2017"))
    text = said(rows, stat=stat)
    assert f"'hours' went from about {early:.3g} in the first years to {late:.3g}" in text


def test_an_effort_that_is_used_gives_the_truth_and_no_note(rng):
    row = trend(designs.effort_doubles(rng), effort="hours")
    assert row["ll"] < 0 < row["ul"] and "hours" not in row["note"]


def test_a_step_names_the_trap_that_changed_with_it(rng):
    text = said(designs.new_trap(rng), stat="abundance_index")
    assert "in one step in 2016" in text and "'trap' changed from old to new" in text


def test_a_drift_in_one_group_is_told_of_that_group_alone(rng):
    rows = designs.steady(rng)
    rows["habitat"] = np.where(rows["site"] % 2, "fen", "wood")
    rows["vessel_id"] = 1 + ((rows["habitat"] == "fen") & (rows["year"] > 2015))
    notes = calculate_trends(rows, stat="abundance_index", by="habitat", samples=50)["note"]
    assert notes.str.contains("'vessel_id' changed from 1 to 2").tolist() == [True, False]


def test_what_only_counts_the_time_or_comes_with_new_sites_is_no_drift(rng):
    rows = designs.steady(rng).query("site < 10 or year > 2015")
    rows = rows.assign(
        serial=np.arange(len(rows)),
        campaign=rows["year"] - 2009,
        winter=rows["year"].map("{0}/x".format),
        period=np.where(rows["year"] < 2016, "before", "after"),
        altitude=100 * rows["site"],
        wind=rng.normal(size=len(rows)),
        observer=rng.choice(list("ABCD"), len(rows)),
    )
    assert "alike" not in trend(rows)["note"]


def test_groups_with_unequal_hours_are_told_so(rng):
    rows = designs.steady(rng)
    rows = rows.assign(
        habitat=np.where(rows["site"] % 2, "fen", "wood"), hours=1 + rows["site"] % 2
    )
    table = calculate_intervals(
        rows, stat="count_per_visit", by="habitat", ref_group="wood", samples=50
    )
    assert "1 in one group, and 2 in another" in table["note"][0]
    assert "--effort hours" in table["note"][0]


def test_species_that_die_out_stay_in_the_index(rng):
    table = calculate_intervals(
        designs.species_die_out(rng), stat="multispecies_index", type="perc", samples=20
    )
    index = table["est_original"].to_numpy()
    # Four of ten fall from 12/5 of their mean to the floor of 0.01.
    assert index[5:].mean() / index[:5].mean() == pytest.approx((0.01 / 2.4) ** 0.4, rel=0.1)


def test_a_species_that_dies_out_before_its_thirtieth_site_year_stays_in():
    rows = community(lambda t: 9.0 * ((t["species"] != "sp0") | (t["year"] < 2003)), cells=8)
    assert "without sp0, which vanished," in trend(rows, "multispecies_index")["note"]
    without_rows = rows[(rows["species"] != "sp0") | (rows["year"] < 2003)]
    assert "vanished or went uncounted" in trend(without_rows, "multispecies_index")["note"]


def test_an_amount_that_grows_every_year_is_no_running_number(rng):
    rows = designs.steady(rng)
    rows["metres"] = 10 * (rows["year"] - 2000)
    assert "'metres' went from about 115" in trend(rows)["note"]


def test_one_species_that_decides_is_named_and_none_where_all_decline():
    one = community(lambda t: 9 * 0.75 ** ((t["year"] - 2000) * (t["species"] == "sp2")), years=10)
    assert "without sp2, the trend is" in trend(one, "multispecies_index")["note"]
    every = community(lambda t: 9 * 0.9 ** (t["year"] - 2000), years=10)
    assert "without" not in trend(every, "multispecies_index")["note"]


@pytest.mark.parametrize("stat", ["count_per_visit", "total_occ", "abundance_index"])
def test_swapping_the_groups_mirrors_the_limits_though_a_year_is_zero(stat, rng):
    rows = designs.outbreak(rng)
    rows.loc[(rows["year"] == 2012) & (rows["treatment"] == "control"), "count"] = 0
    one, other = (trend(rows, stat, by="treatment", ref_group=g) for g in ("control", "grazed"))
    assert (1 + one["ll"] / 100) * (1 + other["ul"] / 100) == pytest.approx(1)
    assert (1 + one["ul"] / 100) * (1 + other["ll"] / 100) == pytest.approx(1)


@pytest.mark.parametrize("stat", ["count_per_visit", "mean"])
def test_the_calibrated_interval_of_a_few_farms_is_students(stat, rng):
    rows = designs.plots_in_farms(rng).query("year == 2010")
    rows = rows.assign(count=rows["count"] + 200)
    row = calculate_intervals(
        rows, stat=stat, by=[], unit="farm", type="calibrated", samples=4000
    ).iloc[0]
    farms = rows.groupby("farm")["count"].mean()
    expected = stats.t.interval(0.95, len(farms) - 1, farms.mean(), farms.sem())
    assert row["ul"] - row["ll"] == pytest.approx(np.ptp(expected), rel=0.05)


@pytest.mark.parametrize("stat", ["abundance_index", "count_per_visit"])
def test_a_difference_of_trends_has_the_freedom_of_its_farms(stat, rng):
    rows = designs.steady(rng, sites=24)
    farm = rows["site"] // 6
    slopes = np.array([-0.02, 0.02, 0.01, 0.05])
    rows = rows.assign(
        farm=farm,
        treatment=np.where(farm < 2, "control", "grazed"),
        count=rng.poisson(2000 * np.exp(slopes[farm] * (rows["year"] - 2015.5))),
    )
    options = {"stat": stat, "by": "treatment", "ref_group": "control"}
    assert "--unit farm" in trend(rows, **options)["note"]
    row = trend(rows, unit="farm", **options)
    expected = stats.ttest_ind(slopes[2:], slopes[:2], equal_var=False).confidence_interval()
    width = np.log1p(row["ul"] / 100) - np.log1p(row["ll"] / 100)
    assert width == pytest.approx(expected.high - expected.low, rel=0.2)
    assert "few farm values" in row["note"]


@pytest.mark.parametrize(("years", "verdict"), [(8, "stable"), (40, "no clear trend")])
def test_stable_is_said_only_of_a_small_total_change(years, verdict):
    def expected(table):
        return 500 * np.exp((table["site"] % 2 - 0.5) * 0.06 * (table["year"] - 2000 - years / 2))

    row = trend(community(expected, species=1, years=years, cells=20))
    assert (row["trend"], row["verdict"]) == ("stable", verdict)
    assert (row["total_ul"] > 30) == (verdict != "stable")


def test_too_few_records_give_no_total_change():
    rows = community(lambda t: 9.0 * (t["year"] > 2017) + 0.1, species=1, cells=2)
    row = trend(rows)
    assert row["verdict"] == "too few data" and row["change"] > 0 and pd.isna(row["total_change"])


@pytest.mark.parametrize("factor", [1, 1.8])
def test_a_small_step_that_several_species_share_is_found(factor):
    def expected(table):
        steps = table["species"].isin(["sp0", "sp1", "sp2", "sp3"]) & (table["year"] >= 2009)
        return np.where(steps, 2.0 * factor, 2.0)

    cube = read_cube(
        without_zeros(community(expected, species=14)).rename(columns={"site": "cell"})
    )
    trends = find_trends(cube, Settings(stat="reporting_index", samples=20))
    shared = SpeciesTrends.of(trends).shared_step
    assert not any(trends.steps)
    assert (shared and (shared[0], len(shared[1]))) == (None if factor == 1 else ("2009", 4))


def test_a_species_with_a_number_for_its_name_is_called_a_species(rng):
    text = said(designs.steady(rng).assign(species=2), stat="abundance_index")
    assert text.startswith("Species 2 ")


def test_stable_is_not_said_where_only_the_lower_limit_is_large():
    def expected(table):
        slope = (table["site"] % 2 - 0.5) * 0.06 - 0.011
        return 500 * np.exp(slope * (table["year"] - 2010))

    row = trend(community(expected, species=1, years=20, cells=20))
    assert row["total_ll"] < -30 and 0 < row["total_ul"] < 30
    assert (row["trend"], row["verdict"]) == ("stable", "no clear trend")


@pytest.mark.parametrize(("before", "after", "verb"), [(4, 40, "jumped"), (40, 4, "dropped")])
def test_a_step_is_told_in_its_own_direction(before, after, verb):
    rows = community(lambda t: np.where(t["year"] < 2006, before, after), 1, years=12, cells=20)
    assert f"{verb} in one step in 2006" in said(rows, stat="abundance_index")
