"""Richness from counted individuals, against iNEXT, closed forms and slow loops."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import digamma, xlogy

from cubeci_core import (
    CubeError,
    bootstrap_cube,
    calculate_bootstrap_ci,
    calculate_curves,
    calculate_intervals,
    calculate_trends,
)
from cubeci_core.indicators.individuals import sample_of
from cubeci_core.indicators.rarefaction import hill_at

OPTIONS = {"by": "habitat", "basis": "individuals", "samples": 200}


def plots(sites=6, seed=1):
    """Two habitats whose species come in patches."""
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product(
        [range(2 * sites), range(1, 31)], names=["site", "species"]
    ).to_frame(index=False)
    mean = 40 / index["species"] ** 1.8 * rng.gamma(0.4, 2.5, len(index))
    return index.assign(habitat=np.where(index["site"] < sites, "A", "B"), count=rng.poisson(mean))


def one_sample(counts):
    return pd.DataFrame({"habitat": "A", "species": range(len(counts)), "count": counts})


def expected_species(counts, size):
    return sum(1 - stats.hypergeom.pmf(0, counts.sum(), count, size) for count in counts)


def half_widths(table):
    return (table["ul"] - table["est_original"]).to_numpy()


def test_patchy_groups_get_the_t_limits_of_their_sites_jackknife():
    rows = plots()
    table = calculate_intervals(rows, stat="hill0", size=60, **OPTIONS)
    wood = rows[rows["habitat"] == "A"]
    left_out = [
        expected_species(wood[wood["site"] != site].groupby("species")["count"].sum(), 60)
        for site in range(6)
    ]
    error = np.sqrt(5 * np.var(left_out))
    whole = expected_species(wood.groupby("species")["count"].sum(), 60)
    assert table["est_original"][0] == pytest.approx(whole)
    assert half_widths(table)[0] == pytest.approx(stats.t.ppf(0.975, 5) * error)
    assert half_widths(table)[0] > 1.96 * table["se_boot"][0]


def test_like_sites_keep_the_wider_limits_of_the_individuals():
    rows = pd.concat(one_sample([9, 5, 3, 1]).assign(site=site) for site in "abc")
    table = calculate_intervals(rows, stat="hill1", size=20, **OPTIONS)
    assert half_widths(table) == pytest.approx(1.959964 * table["se_boot"])


def test_many_sites_are_left_out_in_twenty_folds():
    rows = one_sample([1] * 40).assign(site=range(40), species=[0] * 39 + [1])
    table = calculate_intervals(rows, stat="hill0", size=38, **OPTIONS)
    # One fold of 20 takes the second species with it, which gives an error of 19/20.
    assert half_widths(table) == pytest.approx(stats.t.ppf(0.975, 19) * 0.95)


def test_a_difference_combines_the_half_widths_of_its_sides():
    apart = calculate_intervals(plots(), stat="hill1", **OPTIONS)
    compared = calculate_intervals(plots(), stat="hill1", ref_group="A", **OPTIONS)
    assert half_widths(compared) == pytest.approx(np.hypot(*half_widths(apart)))


def test_chao1_allows_for_patches_and_stays_above_the_species_seen():
    rows = plots(3)
    patchy = calculate_intervals(rows, stat="chao1", by="habitat")
    pooled = calculate_intervals(rows.drop(columns="site"), stat="chao1", by="habitat")
    seen = rows.query("count > 0").groupby("habitat")["species"].nunique().to_numpy()
    assert (patchy["ll"] >= seen).all() and (patchy["ll"] < pooled["ll"]).all()
    assert pooled["note"].str.contains("taken to be independent").all()


def test_the_usual_completeness_is_the_lowest_at_twice_a_sample():
    curves = calculate_curves(plots(), **OPTIONS)
    lowest = curves.groupby("habitat")["completeness"].max().min()
    usual = calculate_intervals(plots(), stat="hill0", **OPTIONS)
    given = calculate_intervals(plots(), stat="hill0", coverage=lowest, **OPTIONS)
    assert usual["est_original"].tolist() == pytest.approx(given["est_original"].tolist())
    assert not usual["note"].str.contains("extrapolated").any()


@pytest.mark.parametrize("completeness", [0.5, 0.6, 0.9, 0.945])
def test_completeness_is_linear_between_whole_numbers_of_individuals(completeness):
    counts = np.array([20, 8, 3, 2, 1, 1])
    species = np.array([expected_species(counts, size) for size in range(1, 36)])
    # What one more individual adds is what a sample lacks. At 35, A is 34/35.
    reached = np.append(1 - np.diff(species), 1 - 2 / 35 * 34 / 35)
    completeness = min(completeness, reached[-2:].mean())
    table = calculate_intervals(one_sample(counts), stat="hill0", coverage=completeness, **OPTIONS)
    assert table["est_original"][0] == pytest.approx(np.interp(completeness, reached, species))


def test_a_complete_sample_is_compared_as_it_is():
    table = calculate_intervals(one_sample([30, 12, 8]), stat="hill1", **OPTIONS)
    assert table["est_original"][0] == pytest.approx(np.exp(stats.entropy([30, 12, 8])), rel=1e-9)


def test_a_size_past_twice_the_sample_is_flagged():
    table = calculate_intervals(one_sample([20, 9, 1, 1, 2]), stat="hill0", size=67, **OPTIONS)
    assert "past twice the individuals" in table["note"][0]


def test_replicates_are_multinomial_with_the_unseen_species():
    drawn = sample_of(np.array([50, 30, 2, 2] + [1] * 8)).resample(np.random.default_rng(1), 4000)
    assert (drawn.total == 92).all() and drawn.seen.max() > 12


def test_a_list_of_individuals_a_weight_and_counts_agree():
    counts = plots().query("count > 0")
    listed = counts.loc[counts.index.repeat(counts["count"])].drop(columns="count")
    weighted = counts.assign(times=counts["count"], count=1)
    tables = [
        calculate_intervals(rows, stat="hill1", **OPTIONS | more)[["est_original", "ll", "ul"]]
        for rows, more in ((counts, {}), (listed, {}), (weighted, {"weight": "times"}))
    ]
    np.testing.assert_allclose(tables[1], tables[0])
    np.testing.assert_allclose(tables[2], tables[0])


def test_stored_replicates_give_the_same_limits():
    options = {"basis": "individuals", "size": 60}
    drawn = bootstrap_cube(
        plots(), "hill0", grouping_var="habitat", samples=200, seed=123, **options
    )
    found = calculate_bootstrap_ci(drawn, "habitat", data_cube=plots())
    expected = calculate_intervals(plots(), stat="hill0", size=60, **OPTIONS)
    np.testing.assert_allclose(found[["ll", "ul"]], expected[["ll", "ul"]])


def test_a_trend_allows_for_patches():
    rows = pd.concat(plots().assign(year=year) for year in range(2000, 2006))
    options = {"stat": "hill1", "basis": "individuals", "samples": 200}
    patchy = calculate_trends(rows, **options)
    pooled = calculate_trends(rows.drop(columns="site"), **options)
    assert patchy["ul"][0] > 2 * pooled["ul"][0] > 0


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (one_sample([1.5, 2, 3]), {}, "'count' holds 1.5"),
        (one_sample([5, 2, 3]).assign(cover=[10, 25, 5]), {"value": "cover"}, "'cover' is not a"),
        (one_sample([3 * 10**9, 2, 3]), {}, "3,000,000,005 individuals"),
    ],
)
def test_amounts_that_are_no_individuals_are_refused(rows, options, cause):
    with pytest.raises(CubeError, match=cause):
        calculate_intervals(rows, stat="hill0", **OPTIONS | options)


def test_cells_name_the_flag_only_where_individuals_suit_better():
    def note(rows, by):
        return calculate_intervals(rows, stat="hill0", by=by, samples=5)["note"][0]

    assert "--basis individuals" in note(plots(), "habitat")
    assert "--basis" not in note(plots().assign(year=2020), "year")
    assert "--basis" not in note(
        plots().assign(count=lambda rows: rows["count"].clip(0, 1)), "habitat"
    )


def test_a_large_sample_follows_the_exact_formulas():
    counts = np.array([150_000, 40_000, 9000, 40, 2, 2, 1, 1, 1])
    n = counts.sum()
    k = np.arange(4001)
    entropy = -sum(stats.hypergeom.pmf(k, n, y, 4000) @ xlogy(k / 4000, k / 4000) for y in counts)
    assert hill_at(sample_of(counts), 1, np.array([4000.0])) == pytest.approx(
        np.exp(entropy), rel=1e-8
    )
    a = (n - 1) * 3 / ((n - 1) * 3 + 4)
    j = np.arange(1, 4_000_000)
    unseen = 3 / n * (a**j / (j + n - 1)).sum()
    seen = counts / n @ (digamma(n) - digamma(counts))
    found = np.log(sample_of(counts).asymptotic_exp_shannon()) - seen
    assert found == pytest.approx(unseen, rel=1e-4)


def test_a_billion_individuals_take_no_more_memory_than_a_thousand():
    peaks = []
    for scale in (1, 10**6):
        rows = one_sample([600 * scale, 300 * scale, 100 * scale, 2, 1, 1])
        tracemalloc.start()
        curves = calculate_curves(rows, **OPTIONS | {"samples": 50})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
    shannon = np.exp(stats.entropy([6, 3, 1]))
    assert curves.query("order == 1")["est_original"].iloc[-1] == pytest.approx(shannon, rel=1e-6)


def test_curves_run_from_one_to_twice_the_sample():
    counts = np.array([20, 9, 5, 2, 1, 1])
    curves = calculate_curves(one_sample(counts), **OPTIONS)
    assert " ".join(curves) == "habitat order size part completeness est_original ll ul conf note"
    parts = curves.groupby("part")["size"].agg(["min", "max"])
    assert parts.loc["observed"].tolist() == [38, 38]
    assert (parts["min"]["rarefied"], parts["max"]["extrapolated"]) == (1, 76)
    within = curves.query("order == 0 and size <= 38")
    expected = [expected_species(counts, size) for size in within["size"]]
    assert within["est_original"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("basis", ["cells", "individuals"])
@pytest.mark.parametrize(("axis", "keyword"), [("size", "size"), ("completeness", "coverage")])
def test_a_band_is_the_interval_at_that_place_on_its_axis(basis, axis, keyword):
    options = OPTIONS | {"basis": basis}
    curves = calculate_curves(plots(), axis=axis, **options)
    point = curves.query("habitat == 'A' and order == 1 and part == 'extrapolated'").iloc[1]
    table = calculate_intervals(plots(), stat="hill1", **options | {keyword: point[axis]})
    columns = ["est_original", "ll", "ul"]
    assert point[columns].tolist() == pytest.approx(table.loc[0, columns].tolist())


def test_a_group_of_one_individual_has_no_curve_and_says_why():
    rows = pd.concat([one_sample([4, 2, 1]), one_sample([1]).assign(habitat="B")])
    lone = calculate_curves(rows, **OPTIONS).query("habitat == 'B'")
    assert lone["est_original"].isna().all() and set(lone["note"]) == {"only one individual"}
