import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from cubeci_core import CubeError, calculate_intervals, calculate_trends, read_cube
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.curves import runs_of_years, trend_classes
from cubeci_core.analysis.trends.ranking import SpeciesTrends, species_plan
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.indicators.catalogue import CATALOGUE
from tests.helpers import DANISH, EUROPE, shared

YEARS = np.arange(2010, 2020)


def one_row_a_year(values):
    return pd.DataFrame({"year": YEARS[: len(values)], "obs": values})


@pytest.mark.parametrize("values", [[30, 22, 25, 14, 19, 9, 12, 0, 6, 4], [1.5, 0, 0, 7, 2.5]])
def test_slope_and_scatter_equal_a_poisson_regression_with_hc3(values):
    x, y = sm.add_constant(np.arange(len(values))), np.array(values)
    fit = sm.GLM(y, x, family=sm.families.Poisson()).fit(tol=1e-13)
    bread = np.linalg.inv(x.T @ (fit.mu[:, None] * x))
    leverage = fit.mu * np.einsum("ij,jk,ik->i", x, bread, x)
    scores = x * ((y - fit.mu) / (1 - leverage))[:, None]
    error = np.sqrt((bread @ scores.T @ scores @ bread)[1, 1])
    limits = stats.t.interval(0.9, len(y) - 2, fit.params[1], error)
    row = calculate_trends(one_row_a_year(values), conf=0.9).iloc[0]
    assert row[["change", "ll", "ul"]].tolist() == pytest.approx(
        100 * np.expm1([fit.params[1], *limits])
    )
    assert row[["first_year", "last_year", "n_years"]].tolist() == [2010, 2009 + len(y), len(y)]


def test_where_years_lie_on_the_curve_the_error_comes_from_resampling_cells():
    slopes = np.array([0.3, -0.3] * 20)[:, None]
    years = YEARS[:5]  # So few that a wrong number of degrees of freedom shows.
    counts = 50 + slopes * 30 * (years - years.mean())
    cube = pd.DataFrame(
        {"year": np.tile(years, 40), "site": np.repeat(range(40), 5), "obs": counts.ravel()}
    )
    rng = np.random.default_rng(1)
    drawn = [counts[rng.integers(40, size=40)].mean(axis=0) for _ in range(400)]
    spread = np.std(
        [
            sm.GLM(y, sm.add_constant(years - 2010), sm.families.Poisson()).fit().params[1]
            for y in drawn
        ]
    )
    row = calculate_trends(cube, samples=4000).iloc[0]
    assert np.log1p(row["ul"] / 100) == pytest.approx(stats.t.ppf(0.975, 3) * spread, rel=0.1)


@pytest.mark.parametrize(
    ("ll", "ul", "name"),
    [
        (5.1, 9, "strong increase"),
        (-9, -5.1, "strong decrease"),
        (5, 9, "moderate increase"),
        (-9, -0.1, "moderate decrease"),
        (-4.9, 4.9, "stable"),
        (-5, 1, "uncertain"),
        (0, 5, "uncertain"),
    ],
)
def test_classes_are_trims(ll, ul, name):
    assert trend_classes(np.array([ll]), np.array([ul]))[0] == name


@pytest.mark.parametrize("options", [{"stat": "spec_occ"}, {"stat": "total_occ", "by": "species"}])
def test_a_species_that_a_sampled_year_lacks_counts_zero(options):
    cube = pd.concat(
        [one_row_a_year([9] * 6).assign(species="a"), one_row_a_year([8, 5, 2]).assign(species="b")]
    )
    row = calculate_trends(cube, **options).iloc[1]
    assert (row["n_years"], row["change"]) == (
        6,
        pytest.approx(calculate_trends(one_row_a_year([8, 5, 2, 0, 0, 0]))["change"][0]),
    )


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([1, 2, 3], "at least 4 years"),
        ([1, -2, 3, 4], "negative values"),
        ([5, 0, 0, 0], "the first or the last"),
        ([2] * 5, "constant"),
    ],
)
def test_a_series_without_a_trend_gets_the_reason(values, reason):
    row = calculate_trends(one_row_a_year(values)).iloc[0]
    assert pd.isna(row["trend"]) and np.isnan(row["ll"]) and reason in row["note"]


@pytest.mark.parametrize("stat", CATALOGUE)
def test_every_indicator_has_a_trend_or_a_reason(example, stat):
    if stat in ("cum_richness", "newness"):
        with pytest.raises(CubeError, match="cumulative"):
            calculate_trends(example, stat=stat)
    else:
        table = calculate_trends(example, stat=stat, years=(2014, None), period=2, samples=30)
        assert table["last_year"].max() == 2023
        assert table["change"].notna().any() != (
            stat == "occ_turnover"
        )  # No species comes or goes.


def test_uneven_effort_is_named_with_its_factor_unless_it_is_corrected():
    options = {"years": (2005, 2023), "species": "Lepus europaeus", "samples": 50}
    compared = calculate_intervals(
        shared(DANISH), stat="relative_occupancy", ref_group=2005, type="perc", **options
    ).set_index("year")["note"]
    assert "not corrected for effort: records differ 2.4-fold" in compared[2023]
    assert "effort" not in compared[2010]
    raw, corrected = (
        calculate_trends(shared(DANISH), stat=stat, **options)["note"][0]
        for stat in ("spec_occ", "reporting_index")
    )
    rows = read_cube(shared(DANISH), first_year=2005, last_year=2023).data.groupby("year").size()
    factor = rows.max() / rows.min()
    assert raw.split("; ")[0] == f"not corrected for effort: records differ {factor:.1f}-fold"
    assert "effort" not in corrected


@pytest.mark.parametrize(("last", "thin"), [(59, True), (60, False)])
def test_a_thin_last_year_may_be_incomplete(last, thin):
    years = np.repeat(YEARS[:5], [10, 90, 100, 400, last])
    cube = pd.DataFrame({"year": years, "obs": np.arange(len(years)) % 7})
    noted = calculate_intervals(cube, type="perc")["note"].str.contains("may be incomplete")
    assert noted.tolist() == [False] * 4 + [thin]
    assert ("may be incomplete" in calculate_trends(cube)["note"][0]) == thin


@pytest.mark.parametrize(("last", "thin"), [(59, True), (60, False)])
@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"by": ["cell", "year"]},
        {"stat": "spec_occ"},
        {"ref_group": 2010},
        {"years": (2013, 2014)},
    ],
)
def test_a_thin_last_year_is_judged_on_all_rows_and_their_weights(last, thin, keywords):
    cube = pd.DataFrame(
        {
            "year": np.repeat(YEARS[:5], 4),
            "cell": ["a", "a", "b", "b"] * 5,
            "species": ["Fox", "Hare"] * 10,
            "obs": [1, 2] * 10,
            "rows": np.ravel([[2, 3, 2, total - 7] for total in (10, 90, 100, 400, last)]),
        }
    )
    table = calculate_intervals(cube, type="perc", weight="rows", samples=50, **keywords)
    noted = table["note"].str.contains("may be incomplete")
    assert set(table["year"][noted]) == ({2014} if thin else set())


def test_among_thousands_of_species_only_those_with_enough_rows_are_resampled():
    cube = read_cube(shared(EUROPE), first_year=2010)
    rows = cube.data["taxonKey"].value_counts()
    settings = species_plan(plan_for(cube, Settings(samples=20))).settings
    assert set(settings.species) == set(rows.index[rows >= 50])
    species = SpeciesTrends.of(find_trends(cube, settings))
    assert len(species.set_apart) + len(species.ranked) == len(rows)


def test_good_years_in_runs_widen_the_error_to_the_true_spread_of_slopes():
    years = np.arange(40.0)
    correlation = 0.6 ** np.abs(years[:, None] - years)
    series = np.random.default_rng(1).multivariate_normal(np.zeros(40), correlation, 2000)
    slopes, intercepts = np.polyfit(years, series.T, 1)
    residuals = series - intercepts[:, None] - np.outer(slopes, years)
    as_if_independent = np.sqrt((residuals**2).sum(axis=1) / 38 / (40 * years.var()))
    factors, _ = runs_of_years(residuals, years)
    assert np.median(factors * as_if_independent) == pytest.approx(slopes.std(), rel=0.1)
