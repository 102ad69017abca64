import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError, bootstrap_cube, calculate_bootstrap_ci, stud_ci
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import analyse, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.examples.cube import clustered_sample
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.resampling.random.r_random import RRandom
from tests import slow
from tests.helpers import DATA, intervals, random_cube

BOOT = pd.read_csv(DATA / "tiny_studentized_replicates.csv")
ESTIMATE, VARIANCE = 2.166666666666667, 0.147342995169082


@pytest.mark.parametrize(
    ("conf", "limits"),
    [(0.95, (1.56842936020958, 3.59941501218483)), (0.825, (1.76022665739204, 3.02925122609675))],
)
def test_studentized_interval_equals_boot(conf, limits):
    assert stud_ci(ESTIMATE, BOOT["t"], VARIANCE, BOOT["var_t"], conf)[3:] == pytest.approx(
        limits, rel=1e-9
    )


def test_a_table_of_replicates_carries_what_the_interval_needs(tiny):
    counts = tiny.data.query("year == 2021")["obs"].to_numpy()
    drawn = counts[RRandom(123).indices(24, 24 * 999)].reshape(999, 24)
    expected = stud_ci(ESTIMATE, drawn.mean(axis=1), VARIANCE, drawn.var(axis=1, ddof=1) / 24)
    replicates = bootstrap_cube(tiny, "mean", grouping_var="year", samples=999, seed=123, rng="r")
    for table in (replicates, replicates.query("year == 2021").sample(frac=1, random_state=1)):
        found = calculate_bootstrap_ci(table, "year", type="stud", data_cube=tiny, fun="mean")
        assert found[["ll", "ul"]].iloc[0].tolist() == pytest.approx(expected[3:], rel=1e-9)


def test_a_transform_multiplies_the_variance_by_its_squared_slope():
    t, v = BOOT["t"], BOOT["var_t"]
    by_hand = stud_ci(np.log(ESTIMATE), np.log(t), VARIANCE / ESTIMATE**2, v / t**2)
    assert stud_ci(ESTIMATE, t, VARIANCE, v, h=np.log, hinv=np.exp)[3:] == pytest.approx(
        np.exp(by_hand[3:]), rel=1e-9
    )


def weighted(name, rows, weights):
    x = rows["obs"].to_numpy()
    n, total = weights.sum(), weights @ x
    p = np.bincount(pd.factorize(rows["taxonKey"])[0], weights * x) / total
    entropy, concentration = -p[p > 0] @ np.log(p[p > 0]), p @ p
    return {
        "mean": total / n,
        "total_occ": total,
        "j_index": weights @ (x * (x - 1)) * n / total**2 - 1,
        "shannon": entropy,
        "exp_shannon": np.exp(entropy),
        "simpson": 1 - concentration,
        "inv_simpson": 1 / concentration,
    }[name]


@pytest.mark.parametrize("baseline", [None, "2020"])
@pytest.mark.parametrize("unit", ["row", "cell"])
@pytest.mark.parametrize(
    "name", [name for name, indicator in CATALOGUE.items() if indicator.studentized]
)
def test_variance_equals_that_of_numerical_influence_values(name, unit, baseline):
    cube = random_cube(1, rows=90)
    years = {2019: 1} | ({2020: -1} if baseline else {})
    pool = cube[cube["year"].isin(years)] if unit == "row" else cube
    units = pool.index.to_series() if unit == "row" else pool["cellCode"]
    influence = 0
    for year, sign in years.items():
        rows, own = pool[pool["year"] == year], units[pool["year"] == year]
        steps = [1e-5 * (own == one).to_numpy() for one in units.unique()]
        slopes = (
            np.array(
                [weighted(name, rows, 1 + step) - weighted(name, rows, 1 - step) for step in steps]
            )
            / 2e-5
        )
        influence += sign * (slopes - slopes.mean()) * np.sqrt(own.nunique() / (own.nunique() - 1))
    result = analyse(
        as_cube(cube),
        Settings(stat=name, unit=unit, ref_group=baseline, types=("stud",), samples=20),
    )
    assert result.replicates.variance[0] == pytest.approx((influence**2).sum(), rel=1e-6)


@pytest.mark.parametrize("fun", ["median", "pielou_evenness", slow.as_function("mean")])
def test_other_indicators_refuse_it_with_the_reason(tiny, fun):
    with pytest.raises(CubeError, match="needs a formula for the statistic's variance"):
        intervals(tiny, fun, types="stud", samples=20)


def covered(trials, truth, types, unit="row"):
    """Each type's share of the trials whose interval holds the truth."""
    settings = Settings(by=("trial",), types=types, unit=unit)
    plan = plan_for(as_cube(trials), settings)
    draws, shares = prepare(plan), {}
    for kind in plan.kinds:
        lower, upper = kind.limits(draws, plan.limit_options).bounds.T
        shares[kind.name] = np.mean((lower <= truth) & (truth <= upper))
    return pd.Series(shares)[list(types)]


def test_it_covers_at_least_81_percent_with_30_danish_counts(danish):
    counts = danish.data["obs"].to_numpy()
    trials = pd.DataFrame(
        {
            "trial": np.repeat(np.arange(3000), 30),
            "obs": np.random.default_rng(1).choice(counts, 90_000),
        }
    )
    shares = covered(trials, counts.mean(), ("perc", "bca", "stud"))
    assert shares["stud"] >= 0.81
    assert shares[["perc", "bca"]].tolist() == pytest.approx([0.70, 0.76], abs=0.03)


def test_cells_cover_90_percent_of_clustered_counts_where_rows_cover_under_75():
    rng = np.random.default_rng(1)
    trials = pd.concat(clustered_sample(rng, 60, 8, mean=6).assign(trial=i) for i in range(1000))
    types = ("perc", "bca", "norm", "basic", "stud")
    by_row, by_cell = (covered(trials, 6, types, unit) for unit in ("row", "cellCode"))
    assert by_cell.min() >= 0.90
    assert by_row.max() < 0.75
