"""No verdict on casual records says more than they can carry."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from benchmarks import trends as benchmark
from cubeci_core import calculate_trends
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.curves import pearson_residuals, runs_of_years
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.sampling.forms import Records
from cubeci_core.explain.steps import suggested_steps
from cubeci_core.explain.trend_sentences import trend_answer
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.definition import Allowance
from tests.helpers import DANISH, ROOT, shared
from tests.series import community, said, without_zeros


def records(expected, **sizes):
    rows = without_zeros(community(expected, **sizes))
    return rows.rename(columns={"site": "cellCode", "count": "occurrences"})


def with_means(means):
    """Forty rows a year, about these means."""
    year = np.repeat(2000 + np.arange(len(means)), 40)
    counts = np.random.default_rng(1).poisson(10 * np.repeat(means, 40)) / 10
    return pd.DataFrame({"year": year, "count": counts})


def test_one_species_that_surges_does_not_move_the_others():
    rows = records(
        lambda t: np.where(t["species"] == "sp0", 1.25 ** (t["year"] - 2000), 1),
        species=20,
        years=16,
    )
    typical, by_records = (
        calculate_trends(rows, stat="reporting_index", effort=effort, samples=100)
        for effort in (None, "records")
    )
    assert typical["change"][0] == pytest.approx(25, abs=1)
    assert typical["change"][1:].abs().max() < 2.5
    assert (by_records["change"][1:] < -3).all()


@pytest.mark.parametrize(("correlation", "most"), [(0, 0.06), (0.5, 0.11), (0.7, 0.15)])
def test_runs_of_years_seldom_give_a_false_trend(correlation, most):
    steady = benchmark.in_runs(correlation, 0, series=600)
    assert ((steady["ll"] > 0) | (steady["ul"] < 0)).mean() <= most


def test_the_widening_for_runs_follows_its_formula():
    t = np.arange(14.0)
    y = 10 + 1.3 * np.sin(t / 1.1) + np.random.default_rng(1).normal(0, 1, 14)
    mu, centred, line = np.full(14, y.mean()), t - t.mean(), np.vander(t, 2)
    maker = np.eye(14) - line @ np.linalg.pinv(line)
    observed = (y - mu)[1:] @ (y - mu)[:-1] / ((y - mu) @ (y - mu))

    def residuals(rho):
        return maker @ rho ** abs(t[:, None] - t) @ maker

    rho = brentq(lambda r: residuals(r).trace(1) / residuals(r).trace() - observed, 0, 0.9)
    r, inflation = (
        residuals(rho),
        centred @ rho ** abs(t[:, None] - t) @ centred / (centred @ centred),
    )
    expected = np.sqrt(inflation * 12 / r.trace()), r.trace() ** 2 / (r @ r).trace()
    found = runs_of_years(pearson_residuals(y[None], mu[None]), t)
    np.testing.assert_allclose(np.ravel(found), expected, rtol=0.02)


def test_a_hill_number_warns_when_each_cell_is_recorded_more():
    rows = records(
        lambda t: 0.05 * 1.15 ** (t["year"] - 2000) * (1 + t.index % 20), species=20, years=16
    )
    assert "records per cell differ" in calculate_trends(rows, stat="hill1", samples=50)["note"][0]


def test_sampling_that_moves_between_places_gets_a_note():
    def note(shift):
        rows = records(
            lambda t: 0.5 * np.where(t["site"] < 30, shift, 1 / shift) ** (t["year"] - 2009.5)
        )
        return calculate_trends(rows, stat="total_occ", samples=50)["note"][0]

    assert "moved between places" in note(1.1) and "effort" not in note(1)


def test_a_relative_index_gets_relative_words():
    rows = records(lambda t: np.where(t["species"] == "sp0", 3 * 0.93 ** (t["year"] - 2000), 2))
    text = said(rows, stat="reporting_index", species=("sp0",))
    assert text.startswith("Sp0 fell behind the typical species by 7") and "decrease" not in text
    assert "what people record" in text and "most species share" in text


def test_another_statistic_is_named_for_what_it_measures(example):
    assert said(example, years=(2016, None)).startswith(
        "In 2023, records per species and cell were"
    )


def test_a_trend_is_given_over_its_whole_span_too():
    rows = community(lambda t: 500_000 * 1.04 ** (t["year"] - 2000), species=1, years=36, cells=12)
    text = said(rows, stat="abundance_index")
    assert "4.0% a year from 2000 to 2035" in text
    in_all = re.search(r"In all, a curve at that steady rate changes by \+(\d+)% \(", text)[1]
    assert int(in_all) == pytest.approx(100 * (1.04**35 - 1), abs=1)


def test_the_grey_seals_drop_is_a_step():
    text = said(
        shared(DANISH), stat="reporting_index", species=("Halichoerus grypus",), years=(1990, 2024)
    )
    assert "dropped in one step in 2016" in text and "probably ended" in text


def test_a_hump_is_not_stable():
    rows = with_means([4, 5, 6, 8, 10, 11, 12, 11, 10, 8, 7, 6, 5])
    means = rows.groupby("year")["count"].mean()
    expected = (
        f"from {means[2000]:.2f} in 2000 to {means[2006]:.1f} in 2006, and to {means[2012]:.2f}"
    )
    assert said(rows).endswith("the estimate rose and fell, with a peak in 2006.")
    trends = find_trends(as_cube(rows), Settings(samples=200))
    assert trend_answer(trends, 0)[0].startswith(f"The mean count rose and fell: {expected}")


def test_twenty_five_rows_get_no_verdict_and_an_offer_to_pool():
    rows = pd.DataFrame({"year": range(1980, 2005), "count": np.geomspace(60, 20, 25).round()})
    rows["species"] = "Avis alba"
    assert said(rows).endswith("too few data for a trend: it takes 50 records, and has 25.")
    assert calculate_trends(rows)["trend"].isna().all()
    cube = as_cube(rows)
    assert (
        suggested_steps(analyse(cube, Settings()), find_trends(cube, Settings()))[0].changes["by"]
        == ()
    )


def recorded_false_trends(cube):
    """The percentages that `python -m benchmarks.trends` printed, by statistic."""
    table = pd.read_csv(ROOT / "tests" / "data" / "false_trends.csv").query("cube == @cube")
    figures = table.drop(columns="cube").set_index("stat")
    return {stat: row.dropna().tolist() for stat, row in figures.iterrows()}


@pytest.mark.parametrize("cube", benchmark.CUBES)
def test_each_claim_and_suggestion_is_borne_out_by_the_benchmark(cube):
    false = recorded_false_trends(cube)
    assert set(benchmark.STATS) <= set(false)
    for name in benchmark.STATS:
        indicator = CATALOGUE[name]
        assert false[name][-1] <= 8, f"{name} gives false trends with no note."
        if indicator.is_relative:
            assert np.mean(false[name][:-1]) <= 8
        if indicator.allows_for is Allowance.CELLS:
            assert false[name][1] <= false["obs_richness"][1] / 4
        if indicator.per_species and not indicator.corrects_effort:
            assert all(np.less_equal(false[Records.species_index][:3], false[name][:3]))


def test_the_reporting_index_still_earns_its_claim():
    found = benchmark.trials(benchmark.full_years(shared(DANISH)), ["reporting_index"], 5)
    steady, falling = found[~found["declines"]], found[found["declines"]]
    assert steady["moves"].mean() <= 0.08
    assert falling["falls"].mean() >= 0.3 and falling["step"].mean() <= 0.1
