from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from cubeci_core import CubeError
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.examples.cube import clustered_sample
from cubeci_core.reliability.convergence import check_convergence
from cubeci_core.reliability.coverage import Coverage, growing_coverage
from cubeci_core.reliability.drivers import influential_units, omissions
from cubeci_core.reliability.trials import Method

ONE_GROUP = Settings(by=())


def result_of(counts, **columns):
    frame = pd.DataFrame({"obs": counts} | columns)
    return analyse(as_cube(frame), Settings(by=("year",) if "year" in columns else ()))


def test_on_normal_data_every_type_covers_and_none_is_preferred():
    counts = np.random.default_rng(1).normal(50, 5, 200)
    coverage = last_tally(result_of(counts), 0)
    assert coverage.truth == pytest.approx(counts.mean())
    assert len(coverage.bounds) == 6
    for method in coverage.bounds:
        assert coverage.share(method) == pytest.approx(0.95, abs=0.03)
        assert coverage.width(method) == pytest.approx(2 * 1.96 * counts.std() / 200**0.5, rel=0.04)
    assert coverage.recommended is None and "cannot tell" in coverage.advice


def test_on_skewed_data_the_studentized_interval_leads_the_classical_ones():
    coverage = last_tally(result_of(np.exp(1.5 * ndtri(np.arange(0.5, 40) / 40))), 0)
    assert (
        coverage.share(("stud", "row"))
        > coverage.share(("bca", "row"))
        > coverage.share(("basic", "row"))
    )


def test_the_check_draws_the_extremes_that_only_other_years_saw():
    counts = np.sort(np.exp(1.5 * ndtri(np.arange(0.5, 400) / 400)))
    counts[40:] = np.random.default_rng(1).permutation(counts[40:])  # The first year looks calm.
    coverage = last_tally(result_of(counts, year=np.arange(400) // 40), 0, trials=200)
    assert coverage.truth == pytest.approx(counts.mean())
    assert coverage.share(("bca", "row")) < 0.88 and coverage.share(("calibrated", "row")) > 0.92
    assert coverage.recommended == ("calibrated", "row")


@pytest.mark.parametrize(
    "changes",
    [
        {"unit": "cell"},
        {"ref_group": "2021"},
        {"stat": "spec_occ"},
        {"stat": "ab_rarity"},
        {"transform": "log"},
    ],
)
def test_the_check_follows_the_settings(tiny, changes):
    result = analyse(tiny, replace(Settings(samples=200), **changes))
    coverage = last_tally(result, 1, trials=40)
    assert max(map(coverage.share, coverage.bounds)) > 0.6
    if "stat" not in changes:  # The pool is the whole of this small cube.
        assert coverage.truth == pytest.approx(tiny.data["obs"].mean())


def test_a_group_without_an_interval_cannot_be_checked():
    with pytest.raises(CubeError, match="only one row"):
        last_tally(result_of([4]), 0)


@pytest.mark.parametrize(("sigma", "clustered"), [(0, False), (0.7, True)])
def test_cells_are_advised_only_for_clustered_rows(sigma, clustered):
    cube = as_cube(clustered_sample(np.random.default_rng(1), 300, 8, cell_sigma=sigma))
    coverage = last_tally(analyse(cube, ONE_GROUP), 0, trials=40)
    errors = {
        "row": cube.data["obs"].sem(),
        "cellCode": cube.data.groupby("cellCode")["obs"].mean().sem(),
    }
    for unit, error in errors.items():
        assert coverage.width(("perc", unit)) == pytest.approx(2 * 1.96 * error, rel=0.07)
    assert ("are alike" in coverage.rows_or_cells) == clustered


def test_monte_carlo_error_is_the_spread_over_seeds():
    cube = as_cube(pd.DataFrame({"obs": np.random.default_rng(1).normal(50, 5, 100)}))
    results = [analyse(cube, replace(ONE_GROUP, seed=seed)) for seed in range(60)]
    spread = np.std([result.limits["perc"].bounds[0] for result in results], axis=0).mean()
    checks = [check_convergence(result, 0) for result in results[:8]]
    assert np.mean([check.errors["perc"] for check in checks]) == pytest.approx(spread, rel=0.25)
    np.testing.assert_allclose(checks[0].paths["bca"][-1], results[0].limits["bca"].bounds[0])


@pytest.mark.parametrize("unit", ["row", "cell"])
def test_what_drives_a_result_is_named(tiny, unit):
    data = tiny.data.assign(obs=[500, *tiny.data["obs"][1:]])
    cube, year = replace(tiny, data=data), data.query("year == 2021")
    result = analyse(cube, Settings(unit=unit))
    top = influential_units(result, 0).iloc[0]
    rest = year[1:] if unit == "row" else year[year["cellCode"] != data["cellCode"][0]]
    assert (top["Cell"], top["Estimate without it"]) == (
        data["cellCode"][0],
        pytest.approx(rest["obs"].mean()),
    )
    change = year.query("taxonKey != '105'")["obs"].mean() - year["obs"].mean()
    assert omissions(result, 0, "taxonKey").iloc[0].tolist() == [
        "Species e",
        pytest.approx(change),
    ]


def test_a_lead_that_may_be_luck_does_not_decide_the_recommendation():
    def bounds(held):
        return np.array([[0, 2]] * held + [[2, 3]] * (400 - held), dtype=float)

    def recommended(**held):
        return Coverage(
            1, 0.95, {Method(k, "row"): bounds(n) for k, n in held.items()}
        ).recommended.kind

    assert recommended(norm=362, bca=360, basic=330) == "bca"
    assert recommended(norm=378, bca=360) == "norm"
    assert recommended(calibrated=396, norm=380, basic=330) == "calibrated"


def last_tally(*arguments, **options):
    *_, last = growing_coverage(*arguments, **options)
    return last


def test_a_tally_that_is_stopped_and_resumed_equals_one_that_ran_through():
    counts = np.random.default_rng(1).poisson(3, 200)
    result = analyse(
        as_cube(pd.DataFrame({"year": np.arange(200) // 50, "obs": counts})), Settings(samples=50)
    )
    early = next(growing_coverage(result, 0, 20))
    resumed, whole = last_tally(result, 0, 20, start=early), last_tally(result, 0, 20)
    assert (early.trials, resumed.trials) == (4, 20)
    assert all(np.array_equal(resumed.bounds[m], whole.bounds[m]) for m in whole.bounds)
    assert whole.precision.startswith("From 20 trials")
