"""The calibrated interval against a slow loop that follows its description step by step."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from scipy.stats import binom, chi2

from cubeci_core import CubeError, bootstrap_cube, calculate_intervals
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.charts.histograms import with_percentile_limits
from cubeci_core.cube.model import as_cube
from cubeci_core.examples.cube import clustered_sample
from cubeci_core.explain.widening import how_calibrated_compares
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.intervals.kinds.calibrated import CALIBRATED, gamma_limit
from cubeci_core.intervals.kinds.catalogue import ALL_TYPES, kinds_offered
from cubeci_core.resampling.events import Events
from tests.helpers import DANISH, assert_agrees, intervals, shared

SCALES = {
    "mean": (np.log, np.exp),
    "exp_shannon": (np.log, np.exp),
    "simpson": (logit, expit),
    "pielou_evenness": (logit, expit),
    "total_occ": (np.sqrt, np.square),
    "spec_range": (np.sqrt, np.square),
    "area_rarity": (np.log, np.exp),
}
DRAWS = 4000


def years_of(cells, seed=1, sigma=0.6):
    rng = np.random.default_rng(seed)
    return pd.concat(
        clustered_sample(rng, n, 3, mean=4 + year % 3, cell_sigma=sigma, species=12)
        .drop_duplicates(["cellCode", "taxonKey"])
        .assign(year=year)
        for year, n in enumerate(cells, start=2000)
    ).reset_index(drop=True)


CUBE = years_of([150, 120, 60, 25, 70, 110, 200])
POOLS = {2003: [2001, 2002, 2003, 2004, 2005], 2002: range(2000, 2007)}


def statistic(name, members):
    """`members` is cells × species. What comes from the whole cube is held fixed."""
    totals = members.sum(axis=0)
    p = totals[totals > 0] / totals.sum()
    return {
        "mean": lambda: totals.sum() / np.count_nonzero(members),
        "exp_shannon": lambda: np.exp(-p @ np.log(p)),
        "simpson": lambda: 1 - p @ p,
        "pielou_evenness": lambda: -p @ np.log(p) / np.log(12),
        "total_occ": totals.sum,
        "spec_range": lambda: np.count_nonzero(members[:, 2]),
        "area_rarity": lambda: ((members > 0) @ RARITY).mean(),
    }[name]()


RARITY = (200 / CUBE.groupby("taxonKey")["cellCode"].nunique()).to_numpy()
TABLE = CUBE.pivot_table("obs", ["year", "cellCode"], "taxonKey", "sum", fill_value=0)


def slow_limits(name, year):
    rng, (h, hinv) = np.random.default_rng(year), SCALES[name]
    own, pool = TABLE.loc[year].to_numpy(), TABLE.loc[list(POOLS[year])].to_numpy()
    n = len(own)
    own_values, pooled = (
        [statistic(name, rows[rng.integers(len(rows), size=n)]) for _ in range(DRAWS)]
        for rows in (own, pool)
    )
    truth = statistic(name, pool) * (n / len(pool) if h is np.sqrt else 1)
    errors = h(pooled) - h(truth)
    from_pool = hinv(h(statistic(name, own)) - np.quantile(errors, [0.975, 0.025]))
    from_own = np.quantile(own_values, [0.025, 0.975])
    is_a_sum = name in ("mean", "total_occ", "spec_range")
    limits = (
        from_own[0] if is_a_sum else min(from_own[0], from_pool[0]),
        max(from_own[1], from_pool[1]),
    )
    return statistic(name, own), np.array(limits), np.std(own_values)


def calibrated(cube=CUBE, **options):
    return calculate_intervals(as_cube(cube), **{"type": "calibrated"} | options)


@pytest.mark.parametrize("name", SCALES)
def test_it_equals_the_slow_loop(name):
    estimate, limits, error = slow_limits(name, 2003)
    row = calibrated(stat=name, samples=20_000, species=2).set_index("year").loc[2003]
    assert row["est_original"] == pytest.approx(estimate)
    assert row["se_boot"] == pytest.approx(error, rel=0.04)
    assert row[["ll", "ul"]].tolist() == pytest.approx(limits, abs=0.05 * np.ptp(limits))


def test_a_difference_combines_both_sides_and_their_correlation():
    twins = pd.concat(
        [
            CUBE,
            CUBE.query("year == 2000").assign(
                year=2007, obs=lambda d: d["obs"] + d["cellCode"] % 3
            ),
        ]
    )
    levels = calibrated(twins, samples=5000).set_index("year")
    changes = calibrated(twins, samples=5000, ref_group=2000).set_index("year")
    by_cell = bootstrap_cube(twins, "mean", grouping_var="year", unit="cell", samples=5000, seed=1)
    correlations = by_cell.pivot(index="sample", columns="year", values="rep_boot").corr()[2000]
    assert correlations[2007] > 0.9
    for year in (2003, 2007):
        (t1, l1, u1), (t0, l0, u0) = levels.loc[
            [year, 2000], ["est_original", "ll", "ul"]
        ].to_numpy()
        down, up = (
            np.sqrt(x * x + y * y - 2 * correlations[year] * x * y)
            for x, y in ((t1 - l1, u0 - t0), (u1 - t1, t0 - l0))
        )
        found = changes.loc[year]
        assert [t1 - t0 - found["ll"], found["ul"] - t1 + t0] == pytest.approx([down, up], rel=0.05)


@pytest.mark.parametrize(
    "stat", [name for name, i in CATALOGUE.items() if CALIBRATED in kinds_offered(i)]
)
def test_adding_it_changes_no_other_row_and_its_interval_holds_the_estimate(example, stat):
    options = {"stat": stat, "years": (2019, None), "samples": 200}
    both = calculate_intervals(example, type=["bca", "calibrated"], **options)
    alone = calculate_intervals(example, type="bca", **options)
    pd.testing.assert_frame_equal(both[: len(alone)], alone)
    added = both[len(alone) :].dropna(subset="ll")
    assert len(added) > 0.8 * len(alone) or stat in ("tax_distinct", "median")  # Often constant.
    assert added["est_original"].between(added["ll"] - 1e-9, added["ul"] + 1e-9).all()


def test_other_groups_weights_species_and_row_order_leave_a_result_as_it_is():
    expected = calibrated(CUBE.assign(site="a"), by=["year", "site"])
    more = pd.concat([CUBE.assign(site="a"), years_of([40] * 7, 2).assign(site="b")])
    assert_agrees(
        calibrated(more.sample(frac=1, random_state=1), by=["year", "site"]).query("site == 'a'"),
        expected,
    )
    assert_agrees(calibrated(CUBE.assign(w=2), weight="w"), calibrated(pd.concat([CUBE, CUBE])))
    assert_agrees(
        calibrated(stat="spec_occ", species=3), calibrated(stat="spec_occ").query("taxonKey == 3")
    )


def test_a_mean_keeps_its_own_lower_limit_unless_values_can_be_negative():
    counts = np.ones(171 * 11)
    counts[:17] = 2
    counts[171::90] = 400
    cube = pd.DataFrame({"year": np.arange(len(counts)) // 171, "obs": counts})
    # The resamples of the first year hold a binomial number of twos.
    lower = 1 + binom.ppf(0.025, 171, 17 / 171) / 171
    assert calibrated(cube, samples=4000)["ll"][0] == pytest.approx(lower, abs=1 / 171)
    assert calibrated(cube.assign(obs=counts - 3))["ll"][0] < lower - 4


def test_a_constant_year_gets_an_interval_from_its_pool():
    cube = CUBE.assign(obs=CUBE["obs"].mask(CUBE["year"] == 2004, 2))
    table = calibrated(cube, type=["perc", "calibrated"]).query("year == 2004")
    assert np.isnan(table["ll"].iloc[0]) and table["ll"].iloc[1] < 1.9 < 2.1 < table["ul"].iloc[1]


def test_rows_without_a_cell_still_count():
    cube = CUBE.assign(cellCode=CUBE["cellCode"].mask(CUBE.index % 2 == 0))
    table = calibrated(cube, ref_group=2000, samples=4000)
    assert (table["bias_boot"].abs() < 0.1 * table["se_boot"]).all()
    assert table["est_original"].tolist() == pytest.approx(slow_differences(cube))


def slow_differences(cube):
    means = cube.groupby("year")["obs"].mean()
    return (means - means[2000])[1:].tolist()


def test_it_says_when_it_is_weak():
    notes = calibrated(years_of([29, 30, 60, 181], sigma=0)[lambda d: d["year"] < 2003]).set_index(
        "year"
    )["note"]
    assert notes.to_dict() == {
        2000: "few cells",
        2001: "",
        2002: "too few other years to learn from",
    }
    assert calibrated(by=None)["note"][0] == ""


def test_a_classical_interval_is_too_narrow_past_15_percent_of_its_width(command, danish):
    table = calculate_intervals(danish, type=["all", "calibrated"]).set_index(["int_type", "year"])
    for kind in ALL_TYPES:
        own, wide = table.loc[kind], table.loc["calibrated"]
        passed = np.maximum(own["ll"] - wide["ll"], wide["ul"] - own["ul"]) / (
            own["ul"] - own["ll"]
        )
        assert own["note"].str.contains("too narrow").tolist() == (passed > 0.15).tolist()
    run = command(shared(DANISH), "--years", "2014-2020")
    assert "too narrow" in run.out and run.err.count("--type calibrated") == 1


def test_where_it_makes_no_sense_the_reason_is_given(tiny):
    with pytest.raises(CubeError, match="no calibrated interval: it sums up all earlier years"):
        calculate_intervals(tiny, stat="newness", type="calibrated")
    with pytest.raises(CubeError, match="Use calculate_intervals"):
        intervals(tiny, types="calibrated")


@pytest.mark.parametrize(
    ("cube", "stat", "cause"),
    [
        (years_of([200] * 3, sigma=0.9), "mean", "rows within a cell are alike"),
        (
            pd.DataFrame({"year": np.arange(400) // 40, "obs": [10, 20, 30, 40] * 99 + [900] * 4}),
            "mean",
            "other years hold large counts",
        ),
        (
            pd.DataFrame({"year": np.arange(400) // 40, "taxonKey": np.arange(400) % 97}),
            "exp_shannon",
            "leaves species unseen",
        ),
        (
            pd.DataFrame({"year": np.arange(400) // 40, "obs": [11, 12, 13, 14] * 100}),
            "mean",
            "about as wide as",
        ),
    ],
)
def test_a_sentence_names_what_widened_it(cube, stat, cause):
    result = analyse(as_cube(cube), Settings(stat=stat, types=("calibrated",)))
    assert cause in how_calibrated_compares(with_percentile_limits(result), 0)


def test_a_rare_event_has_the_gamma_limit_of_one_more_event():
    two_of_five = Events(number=2, total=10, squares=50, usual_size=5, worth=1)
    # Events of one size have Garwood's exact limit for a Poisson count.
    assert gamma_limit(two_of_five, 0.95) == pytest.approx(5 * chi2.ppf(0.975, 2 * (2 + 1)) / 2)
