import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cubeci_core
from cubeci_core import (
    CubeError,
    CubeWarning,
    basic_ci,
    bca_ci,
    bootstrap_cube,
    calculate_bootstrap_ci,
    norm_ci,
    perc_ci,
    stud_ci,
)
from cubeci_core.intervals.transforms import TRANSFORMS
from tests.helpers import DATA, assert_agrees, intervals, random_cube

IN_R = pd.read_csv(DATA / "tiny_mean.csv")
RANKS = np.arange(1.0, 1000)


@pytest.fixture(scope="module")
def replicates(tiny):
    return bootstrap_cube(tiny, "mean", grouping_var="year", seed=123, rng="r", method="whole_cube")


def test_the_public_names():
    assert set(cubeci_core.__all__) == {
        *("calculate_intervals", "calculate_trends", "calculate_curves", "__version__"),
        *("Cube", "CubeError", "CubeWarning", "read_cube", "diagnose_cube", "bootstrap_cube"),
        *("calculate_bootstrap_ci", "calculate_acceleration", "cross_validate_cube"),
        *("bca_ci", "perc_ci", "basic_ci", "norm_ci", "stud_ci", "add_effect_classification"),
    }


def test_replicates_have_dubicubes_columns_and_survive_parquet(replicates, tiny, tmp_path):
    assert list(replicates) == [
        "sample",
        "year",
        "est_original",
        "rep_boot",
        "est_boot",
        "se_boot",
        "bias_boot",
    ]
    replicates.to_parquet(tmp_path / "r.parquet")
    assert_agrees(
        calculate_bootstrap_ci(pd.read_parquet(tmp_path / "r.parquet"), "year", data_cube=tiny),
        IN_R,
    )


def test_replicates_made_elsewhere_come_as_a_table_or_a_mapping(replicates, tiny):
    bare = pd.DataFrame(replicates[["year", "est_original", "rep_boot"]].to_dict("list")).sample(
        frac=1, random_state=1
    )
    mapping = {
        str(year): (rows["est_original"].iloc[0], rows["rep_boot"])
        for year, rows in bare.groupby("year")
    }
    for given in (bare, mapping):
        assert_agrees(calculate_bootstrap_ci(given, "year", data_cube=tiny, fun="mean"), IN_R)


def test_groups_may_have_different_numbers_of_replicates():
    table = calculate_bootstrap_ci(
        {("a", 1): (500, RANKS), ("b", 1): (100, RANKS[:199])}, ["site", "plot"], type="perc"
    )
    np.testing.assert_allclose(table[["ll", "ul"]], [[25, 975], [5, 195]])


def test_without_aggregation_every_replicate_gets_its_limits(replicates, tiny):
    table = calculate_bootstrap_ci(replicates, "year", aggregate=False, data_cube=tiny, fun="mean")
    assert table["rep_boot"].tolist() == replicates["rep_boot"].tolist() * 4
    assert_agrees(table.drop_duplicates(["year", "int_type"]), IN_R)


def test_bca_is_near_scipys(tiny):
    counts = tiny.data["obs"].to_numpy() + np.random.default_rng(1).random(len(tiny.data))
    theirs = stats.bootstrap((counts,), np.mean, n_resamples=20_000, rng=1)
    given = {"all": (counts.mean(), theirs.bootstrap_distribution)}
    cube = pd.DataFrame({"set": "all", "obs": counts})
    ours = calculate_bootstrap_ci(
        given, "set", type="bca", data_cube=cube, fun="mean", influence_method="centered"
    )
    assert ours[["ll", "ul"]].iloc[0].tolist() == pytest.approx(
        theirs.confidence_interval, rel=1e-3
    )


def test_single_intervals_follow_their_formulas():
    assert perc_ci([*RANKS, np.nan, np.inf, -np.inf]) == pytest.approx((0.95, 25, 975, 25, 975))
    assert basic_ci(400, RANKS)[3:] == pytest.approx((-175, 775))
    assert norm_ci(400, RANKS)[1:] == pytest.approx(
        stats.norm.interval(0.95, 300, RANKS.std(ddof=1))
    )
    assert norm_ci(400, RANKS)._fields == ("conf", "ll", "ul")


def test_h_alone_stays_on_its_scale_and_limits_ascend():
    assert perc_ci(RANKS, h=math.log)[3:] == pytest.approx(np.log([25, 975]))
    assert perc_ci(RANKS, h=np.reciprocal, hinv=np.reciprocal)[3:] == pytest.approx((25, 975))
    mirrored = bca_ci(450.5, RANKS, 0.05, h=np.negative, hinv=np.negative)
    assert mirrored[3:] == pytest.approx(bca_ci(450.5, RANKS, 0.05)[3:])


def test_a_negative_root_is_not_squared_into_a_positive_limit():
    root = TRANSFORMS["sqrt"]
    assert basic_ci(1, RANKS, h=root.h, hinv=root.hinv).ll == 0


def test_replicates_equal_but_for_rounding_are_ties():
    t = np.repeat([0.1, 0.3, 0.5], 333)
    assert bca_ci(0.1 + 0.2, t, 0).rk_upper == bca_ci(0.3, t, 0).rk_upper


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((0, RANKS, 0), "to one side"),
        ((500, RANKS, np.nan), "changes nothing"),
        ((500, RANKS, 0.6), "too skewed"),
    ],
)
def test_bca_without_limits_says_why(arguments, reason):
    with pytest.warns(CubeWarning, match=reason):
        assert np.isnan(bca_ci(*arguments)[3:]).all()


@pytest.mark.parametrize("types", ["perc", "all"])
def test_a_group_of_one_row_gets_no_limits_and_stops_no_other(types):
    cube = pd.DataFrame({"year": [2019, *[2020] * 40], "obs": range(1, 42)})
    with pytest.warns(CubeWarning) as caught:
        table = intervals(cube, "total_occ", types=types, method="whole_cube")
    assert "1 group (2019): only one row." in [str(warning.message) for warning in caught]
    assert table["ll"].isna().tolist() == (table["year"] == 2019).tolist()


def test_python_callers_are_told_which_rows_were_left_out():
    cube = pd.DataFrame(
        {"year": [2020, 2020, None, 2020], "obs": [1, 2, 3, None], "taxonKey": None}
    )
    with pytest.warns(CubeWarning) as caught:
        assert bootstrap_cube(cube, "mean", grouping_var="year")["est_original"][0] == 1.5
    assert [str(w.message) for w in caught] == [
        "Left out 1 row with no year.",
        "Left out 1 row with no count.",
    ]


def test_the_reference_is_matched_within_the_other_columns():
    cube = random_cube(1, rows=200).query("not (habitat == 'bog' and year == 2019)")
    table = intervals(cube, by=["habitat", "year"], types="perc", ref_group=2019).set_index(
        ["habitat", "year"]
    )
    means = cube.groupby(["habitat", "year"])["obs"].mean()
    assert table.loc["wood", "est_original"].tolist() == pytest.approx(
        (means["wood"] - means["wood", 2019])[1:].tolist()
    )
    assert table.loc["bog", ["est_original", "ll"]].isna().all(axis=None)


def test_a_species_that_vanished_is_a_decrease_and_not_a_missing_row():
    cube = pd.DataFrame(
        {"year": [2019, 2019, 2020, 2020], "taxonKey": ["a", "b", "b", "c"], "obs": [5, 1, 3, 7]}
    )
    table = intervals(cube, "spec_occ", types="perc", ref_group=2019)
    assert dict(zip(table["taxonKey"], table["est_original"], strict=True)) == {
        "a": -5,
        "b": 2,
        "c": 7,
    }


def test_choosing_species_does_not_change_their_results(tiny):
    every = intervals(tiny, "spec_occ")
    assert_agrees(
        intervals(tiny, "spec_occ", species=["Species b", 105]),
        every[every["taxonKey"].isin(["102", "105"])],
    )
    assert_agrees(intervals(tiny, "spec_occ", by=["year", "taxonKey"]), every)


def test_progress_goes_to_standard_error(tiny, capsys):
    bootstrap_cube(tiny, "mean", grouping_var="year", progress=True)
    printed = capsys.readouterr()
    assert (printed.out, "100%" in printed.err) == ("", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"type": "bca"}, "need data_cube and fun"),
        ({"type": "bcaa"}, "Did you mean 'bca'"),
        ({"type": "perc", "conf": 95}, "between 0 and 1"),
        ({"type": "perc", "grouping_var": None}, "differs within a group"),
        ({"type": "perc", "h": "log"}, "must be functions"),
    ],
)
def test_bad_arguments_are_explained(replicates, options, message):
    with pytest.raises(CubeError, match=message):
        calculate_bootstrap_ci(replicates, **{"grouping_var": "year"} | options)


@pytest.mark.parametrize("options", [{"fun": "sd"}, {"ref_group": 2021}, {"unit": "cell"}])
def test_replicates_are_not_joined_with_another_questions_jackknife(replicates, tiny, options):
    with pytest.raises(CubeError, match="The replicates"):
        calculate_bootstrap_ci(replicates, "year", data_cube=tiny, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"grouping_var": ["taxonKey", "species"]},
            "'taxonKey' and 'scientificName' are redundant",
        ),
        ({"grouping_var": "yaer"}, "Did you mean 'year'"),
        ({"ref_group": 1900}, "reference group is not in the data"),
        ({"samples": 100_001}, "from 2 to 100,000"),
        ({"seed": 1.5}, "whole number"),
        ({"method": "fast"}, "no method 'fast'"),
        ({"valeu": "obs"}, "Did you mean 'value'"),
        ({"value": "species"}, "'Species e' in data row 1"),
        ({"fun": "ab_rarity", "method": "group_specific", "ref_group": 2021}, "whole_cube"),
        ({"fun": "cum_richness", "grouping_var": None}, "Add the year"),
        ({"fun": "tax_distinct"}, "higher rank"),
    ],
)
def test_bad_requests_are_explained(tiny, options, message):
    with pytest.raises(CubeError, match=message):
        bootstrap_cube(tiny, **{"fun": "mean", "grouping_var": "year"} | options)


def test_negative_values_suit_a_mean_but_not_an_abundance():
    cube = pd.DataFrame({"year": 2020, "taxonKey": ["a", "b", "c"], "obs": [-3, 1, 8]})
    assert intervals(cube)["est_original"][0] == 2
    with pytest.raises(CubeError, match="'-3' in data row 1, which is a negative number"):
        intervals(cube, "shannon")


@pytest.mark.parametrize("h", [np.log, math.log, lambda x: -np.log(x)])
def test_replicates_that_a_transform_loses_never_move_a_limit(h):
    def hinv(y):
        return np.exp(y * h(math.e))

    few, many = RANKS - 10, RANKS - 100  # Ten and a hundred are zero or less.
    assert perc_ci(few, h=h, hinv=hinv)[3:] == pytest.approx((15, 965))
    assert bca_ci(400.5, few, 0.02, 0.5, h=h, hinv=hinv)[3:] == pytest.approx(
        bca_ci(400.5, few, 0.02, 0.5)[3:], rel=1e-5
    )
    assert basic_ci(400, few, h=h, hinv=hinv)[3:] == pytest.approx((400**2 / 965, 400**2 / 15))
    for interval in (
        partial(perc_ci, many),
        partial(basic_ci, 400, many),
        partial(bca_ci, 450, many, 0),
        partial(norm_ci, 400, few),
        partial(stud_ci, 400, many, 1, np.ones(999)),
    ):
        with pytest.warns(CubeWarning, match="transform is undefined at replicates"):
            assert np.isnan(interval(h=h, hinv=hinv)[-2:]).all()


def test_collapsed_bca_keeps_rs_numbers_and_warns():
    with pytest.warns(CubeWarning, match="under 1% of the replicates"):
        assert bca_ci(995.5, RANKS, 0)[3:] == (999, 999)


@pytest.mark.parametrize("with_cube", [True, False])
def test_only_the_unit_that_drew_the_replicates_is_accepted(tiny, with_cube):
    drawn = bootstrap_cube(tiny, "mean", grouping_var="year", unit="cell", samples=50, seed=1)
    options = {"type": "bca", "data_cube": tiny} if with_cube else {"type": "perc"}
    for other in ("row", "taxonKey", "species"):
        with pytest.raises(CubeError, match=f"made with unit='cell', and not '{other}'"):
            calculate_bootstrap_ci(drawn, "year", unit=other, **options)
    for same in ("cellCode", tiny.roles["cell"]):
        assert len(calculate_bootstrap_ci(drawn, "year", unit=same, **options)) == 3
