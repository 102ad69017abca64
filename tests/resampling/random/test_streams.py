import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cubeci_core import bootstrap_cube, calculate_intervals
from cubeci_core.resampling.random.multinomial import draw_resamples, draw_weights, uniform_indices
from cubeci_core.resampling.random.r_random import RRandom
from cubeci_core.resampling.random.streams import generator
from cubeci_core.support import work
from tests.helpers import assert_agrees, intervals, random_cube, reference


def test_r_stream_gives_what_r_prints_for_seed_123():
    np.testing.assert_allclose(
        RRandom(123).uniform(3), [0.2875775, 0.7883051, 0.4089769], atol=5e-8
    )
    assert (RRandom(123).indices(10, 5) + 1).tolist() == [3, 3, 10, 2, 6]


@pytest.mark.parametrize("below", [1, 2**15, 2**15 + 1, 2**16, 100_000])
def test_r_indices_join_as_many_outputs_as_their_bits_need(below):
    outputs = iter((RRandom(1).uniform(2000) * 2**16).astype(int).tolist())
    bits, expected = int(np.ceil(np.log2(below))), []
    while len(expected) < 200:
        drawn = 0
        for _ in range(bits // 16 + 1):
            drawn = drawn * 2**16 + next(outputs)
        expected += [drawn % 2**bits] * (drawn % 2**bits < below)
    random = RRandom(1)
    assert [*random.indices(below, 70), *random.indices(below, 130)] == expected


def test_replicates_equal_those_of_dubicube(danish):
    found = bootstrap_cube(
        danish, "mean", grouping_var="year", seed=123, rng="r", method="whole_cube"
    )
    assert_agrees(found, reference("mean_whole_cube_replicates"))


@pytest.mark.parametrize(
    "counts",
    [
        [1, 0, 3, 40, 200, 15, 16],
        [1, 2, 3],
        [2, 3, 4],
        [1, 1, 1],
        [50, 0, 70],
        [127, 1, 128, 5000, 90, 2],
    ],
)
def test_weights_are_multinomial(counts):
    counts = np.array(counts, dtype=float)
    weights = draw_resamples(generator(1, "test"), counts, 40_000).totals
    law = stats.multinomial(int(counts.sum()), counts / counts.sum())
    assert (weights.sum(axis=0) == counts.sum()).all()
    scale = np.sqrt(np.diag(law.cov())) + 1e-9
    assert (np.abs(weights.mean(axis=1) - counts) / scale).max() < 0.02
    assert (np.abs(np.cov(weights) - law.cov()) / np.outer(scale, scale)).max() < 0.03


@pytest.mark.parametrize(
    "options", [{}, {"method": "whole_cube"}, {"unit": "cell"}, {"ref_group": 2020}]
)
@pytest.mark.parametrize("fun", ["mean", "exp_shannon", "area_rarity", "spec_range", "hill0"])
def test_row_order_does_not_change_the_result(fun, options):
    cube = random_cube(1, rows=200)
    assert_agrees(
        intervals(cube.sample(frac=1, random_state=1), fun, **options),
        intervals(cube, fun, **options),
        rtol=0,
    )


def test_threads_do_not_change_the_result(monkeypatch):
    options = {"stat": "exp_shannon", "samples": 5000, "type": "calibrated,bca", "ref_group": 2020}
    cube, tables = random_cube(1, rows=5000), []
    for draws in (0, np.inf):
        monkeypatch.setattr(work, "_DRAWS_FOR_THREADS", draws)
        tables.append(calculate_intervals(cube, **options))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.mark.parametrize("samples", [100, 9000])
@pytest.mark.parametrize("fun", ["exp_shannon", "hill1"])
def test_a_group_keeps_its_result_when_another_is_filtered_out(fun, samples):
    cube = random_cube(1, rows=300)
    whole = intervals(cube, fun, samples=samples).query("year != 2019")
    assert_agrees(intervals(cube[cube["year"] != 2019], fun, samples=samples), whole, rtol=1e-12)


def test_groups_with_the_same_data_get_independent_streams():
    cube = pd.DataFrame({"year": np.repeat([2020, 2021], 30), "obs": [*range(30)] * 2})
    first, second = (
        bootstrap_cube(cube, "mean", grouping_var="year", seed=1)["rep_boot"]
        .to_numpy()
        .reshape(2, -1)
    )
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.1


@pytest.mark.parametrize(
    ("method", "varies"), [("smart", False), ("group_specific", False), ("whole_cube", True)]
)
def test_only_the_whole_cube_method_varies_the_size_of_a_group(tiny, method, varies):
    sizes = bootstrap_cube(
        tiny.data.assign(obs=1), "total_occ", grouping_var="year", method=method, seed=1
    )
    assert (sizes["se_boot"] > 0).all() == varies


def test_standard_errors_agree_with_their_closed_forms(danish):
    data = danish.data
    residual = (data["obs"] - data.groupby("year")["obs"].transform("mean")) / data.groupby("year")[
        "obs"
    ].transform("size")
    by_row = np.sqrt((residual**2).groupby(data["year"]).sum())
    by_cell = np.sqrt(
        (residual.groupby([data["year"], data["cellCode"]]).sum() ** 2).groupby("year").sum()
    )
    for unit, expected in (("row", by_row), ("cell", by_cell)):
        found = intervals(danish, types="perc", samples=20_000, unit=unit)
        np.testing.assert_allclose(found["se_boot"], expected, rtol=0.03)


@pytest.mark.parametrize("count", [1, 7, 127])
def test_one_units_weight_is_binomial_into_its_tails(count):
    counts = np.array([count, *[40.0] * 10])
    weights = draw_weights(generator(1, "tails"), counts, 400_000)
    law = stats.binom(int(counts.sum()), count / counts.sum())
    low, high = law.ppf([5e-5, 1 - 5e-5]).astype(int)
    seen = np.bincount(np.clip(weights[0], low, high).astype(int) - low)
    chances = np.diff([0, *law.cdf(np.arange(low, high)), 1])
    assert stats.chisquare(seen, chances * 400_000).pvalue > 0.001


@pytest.mark.parametrize("below", [1, 3, 3000, 5000])
def test_indices_are_uniform(below):
    seen = np.bincount(uniform_indices(generator(1, "uniform"), below, 600_001))
    assert len(seen) == below and (below == 1 or stats.chisquare(seen).pvalue > 0.001)
