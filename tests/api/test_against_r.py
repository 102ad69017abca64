import numpy as np
import pandas as pd
import pytest

from cubeci_core import (
    add_effect_classification,
    bca_ci,
    bootstrap_cube,
    calculate_acceleration,
    calculate_curves,
    calculate_intervals,
    cross_validate_cube,
    read_cube,
)
from tests.helpers import DATA, MGRS, TINY, assert_agrees, intervals, parse_csv, reference, shared

AS_IN_R = ["--rng", "r", "--seed", "123", "--samples", "1000"]


def test_every_published_case_agrees(command):
    cases = reference("cases")
    assert len(cases) >= 12
    for expected, cube, arguments in cases.itertuples(index=False):
        table = parse_csv(command(shared(f"reference/{cube}"), *arguments.split(), *AS_IN_R).out)
        assert_agrees(table, reference(expected.removesuffix(".csv")))


@pytest.mark.parametrize(
    ("expected", "arguments"),
    [
        ("tiny_mean", "--method whole_cube"),
        ("tiny_mean_ref_2021", "--method group_specific --ref-group 2021"),
        ("tiny_exp_shannon_log", "--method group_specific --stat exp_shannon --transform log"),
    ],
)
def test_tiny_cases_agree_on_any_machine(command, expected, arguments):
    table = parse_csv(command(TINY, "--type", "all", *arguments.split(), *AS_IN_R).out)
    assert_agrees(table, pd.read_csv(DATA / f"{expected}.csv"))


def test_the_python_functions_give_dubicubes_published_table(danish):
    table = intervals(danish, samples=1000, rng="r", method="whole_cube")
    assert list(table) == [
        "year",
        "est_original",
        "est_boot",
        "se_boot",
        "bias_boot",
        "int_type",
        "ll",
        "ul",
        "conf",
    ]
    assert_agrees(table, reference("mean_whole_cube"))


@pytest.mark.parametrize("method", ["usual", "centered", "pos", "inf", "pos_dubicube"])
def test_accelerations_agree(tiny, method):
    expected = pd.read_csv(DATA / "tiny_exp_shannon_acceleration.csv")[method]
    found = calculate_acceleration(
        tiny, "exp_shannon", grouping_var="year", influence_method=method
    )
    # R's `inf` is a finite difference, good to 1e-6. The next test holds the exact value.
    tolerance = {"abs": 1e-6} if method == "inf" else {"rel": 1e-9}
    assert found["acceleration"].tolist() == pytest.approx(expected.tolist(), **tolerance)


def test_infinitesimal_acceleration_equals_the_exact_derivative(tiny):
    expected = []
    for _, rows in tiny.data.groupby("year"):
        surprise = -np.log(rows.groupby("taxonKey")["obs"].transform("sum") / rows["obs"].sum())
        influence = rows["obs"] * (surprise - np.average(surprise, weights=rows["obs"]))
        expected.append((influence**3).sum() / 6 / (influence**2).sum() ** 1.5)
    found = calculate_acceleration(tiny, "exp_shannon", grouping_var="year", influence_method="inf")
    np.testing.assert_allclose(found["acceleration"], expected, rtol=1e-8)


def test_bca_ci_gives_dubicubes_example():
    t = reference("normal_replicates")["t"]
    found = bca_ci(t.mean(), t, 0.01)
    assert found._fields == ("conf", "rk_lower", "rk_upper", "ll", "ul")
    assert found == pytest.approx((0.95, 27.62, 978.46, -1.930133, 2.112914), abs=5e-7)


def test_sianchuks_j_and_acceleration():
    sample = reference("j_index_sample")
    assert bootstrap_cube(sample, "j_index", grouping_var=None)["est_original"][0] == pytest.approx(
        0.3401116, abs=5e-8
    )
    found = calculate_acceleration(
        sample, "j_index", grouping_var=None, influence_method="centered"
    )
    assert found["acceleration"][0] == pytest.approx(0.01778024, abs=5e-9)


def test_indicator_estimates_agree(danish):
    for stat, expected in reference("indicator_estimates").groupby("stat"):
        assert_agrees(
            intervals(danish, stat, types="perc", samples=2), expected.drop(columns="stat")
        )


def test_cell_mean_gives_the_numbers_of_dubicubes_tutorials(danish):
    found = intervals(danish, "cell_mean", types="perc", samples=2)["est_original"]
    assert found[:3].tolist() == pytest.approx([6.955225, 6.560114, 7.858021], abs=5e-7)


def test_richness_estimates_agree_with_inext(danish):
    for stat, expected in reference("richness_estimates").groupby("stat"):
        table = intervals(danish, stat, samples=2)
        if stat == "chao2":
            assert_agrees(table.round(3), expected.drop(columns="stat"))
        else:
            assert_agrees(table, expected[["year", "est_original"]], rtol=1e-5)


def test_extrapolated_hill_numbers_agree_with_inext(danish):
    for stat, expected in reference("richness_extrapolated").groupby("stat"):
        table = intervals(danish, stat, samples=2, coverage=0.996).query("year in (2014, 2016)")
        assert_agrees(table, expected[["year", "est_original"]], rtol=1e-6)


@pytest.mark.parametrize(("stat", "error"), [("hill0", 1.04), ("hill1", 0.60), ("hill2", 0.49)])
def test_hill_numbers_have_inexts_standard_errors(danish, stat, error):
    row = intervals(danish.data.query("year == 2014"), stat, samples=1000).iloc[0]
    assert row["se_boot"] == pytest.approx(error, rel=0.15)
    assert row["int_type"] == "community_norm"
    assert row["ul"] - row["est_original"] == pytest.approx(1.959964 * row["se_boot"])


def assert_agrees_with_inext(found, expected):
    assert found["est_original"].tolist() == pytest.approx(expected["estimate"].tolist(), rel=1e-6)
    widths = (expected["ul"] - expected["ll"]).tolist()
    assert (found["ul"] - found["ll"]).tolist() == pytest.approx(widths, rel=0.2)


def test_the_spiders_summary_agrees_with_inext_and_vegan():
    expected = reference("spider_summary")

    def table(stat, **options):
        return calculate_intervals(shared("data/spiders.csv"), stat=stat, by="site", **options)

    chao1 = table("chao1")[["est_original", "ll", "ul"]]
    np.testing.assert_allclose(chao1, expected[["chao1", "chao1_ll", "chao1_ul"]], atol=5e-4)
    for stat, options in {"completeness": {"basis": "individuals"}, "pielou_j": {}}.items():
        np.testing.assert_allclose(table(stat, **options)["est_original"][:2], expected[stat])


def test_the_spiders_hill_numbers_agree_with_inext():
    cube = read_cube(shared("data/spiders.csv"))
    cases = reference("spider_hill")
    cases.loc[cases["fixed"] == "completeness", "size"] = 0
    for (order, size), expected in cases.groupby(["order", "size"]):
        standard = {"size": size} if size else {"coverage": 0.95}
        found = calculate_intervals(
            cube, stat=f"hill{order}", by="site", basis="individuals", **standard
        )
        assert_agrees_with_inext(found, expected)


def test_the_danish_curves_agree_with_inext(danish):
    for size, expected in reference("denmark_hill_by_size").groupby("size"):
        curves = calculate_curves(danish, years=(2018, 2020), size=size, samples=300)
        found = curves[curves["size"] == size]
        assert_agrees_with_inext(found, expected)
        np.testing.assert_allclose(found["completeness"], expected["completeness"])


def test_cross_validation_agrees():
    cube = read_cube(shared(MGRS), first_year=2019, last_year=2023)
    found, expected = (
        cross_validate_cube(cube, "mean", grouping_var="year"),
        reference("mean_leave_one_species_out"),
    )
    assert list(found) == list(expected)
    assert_agrees(found, expected)


def test_effect_classes_agree_with_effectclass():
    expected = pd.read_csv(DATA / "effect_classes.csv")
    found = add_effect_classification(expected[["ll", "ul"]], ["ll", "ul"], 1)
    assert found["effect_code"].tolist() == expected["effect_code"].tolist()
    assert found["effect_code_coarse"].tolist() == expected["effect_code"].str[0].tolist()
