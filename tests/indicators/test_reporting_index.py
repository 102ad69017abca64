import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from cubeci_core import bootstrap_cube, calculate_acceleration, calculate_intervals
from cubeci_core.cube.model import as_cube
from cubeci_core.resampling.random.r_random import RRandom
from tests.helpers import assert_agrees


def records(seed=1, cells=40):
    rng = np.random.default_rng(seed)
    grid = pd.MultiIndex.from_product(
        [range(2015, 2021), range(cells), list("abcdef")], names=["year", "cellCode", "taxonKey"]
    ).to_frame(index=False)
    effort = (rng.lognormal(0, 0.7, (6, cells)) * (rng.random((6, cells)) < 0.7))[
        grid["year"] - 2015, grid["cellCode"]
    ]
    counts = rng.poisson(
        3 * effort * np.where(grid["taxonKey"] == "a", 0.8 ** (grid["year"] - 2015), 1)
    )
    return grid.assign(obs=counts)[counts > 0]


def by_statsmodels(cube, species="a"):
    table = cube.pivot_table("obs", ["cellCode", "year"], "taxonKey", "sum", fill_value=0)
    table = table[table[species].groupby("cellCode").transform("sum") > 0]
    keys = table.index.to_frame(index=False).astype("category")
    x = pd.concat(
        [pd.get_dummies(keys["year"], drop_first=True), pd.get_dummies(keys["cellCode"])], axis=1
    ).to_numpy(float)
    offset = np.log(table.sum(axis=1).to_numpy())
    fit = sm.GLM(table[species].to_numpy(), x, sm.families.Poisson(), offset=offset).fit(tol=1e-12)
    index = np.exp([0, *fit.params[:5]])
    return index / index.mean()


def index_of(cube, **options):
    return calculate_intervals(
        as_cube(cube),
        **{"stat": "reporting_index", "species": "a", "type": "perc", "effort": "records"}
        | options,
    )


@pytest.mark.parametrize("species", ["a", "d"])
def test_it_equals_a_poisson_regression_with_an_offset(species):
    np.testing.assert_allclose(
        index_of(records(), species=species)["est_original"],
        by_statsmodels(records(), species),
        rtol=1e-7,
    )


def test_its_replicates_and_acceleration_are_near_those_of_full_refits():
    cube, random = records(cells=60), RRandom(1)
    cells = [rows for _, rows in cube.groupby("cellCode")]

    def refit(chosen):
        return index_of(
            pd.concat(cells[i].assign(cellCode=n) for n, i in enumerate(chosen)), samples=2
        )["est_original"]

    options = {"grouping_var": "year", "species": "a", "effort": "records"}
    drawn = bootstrap_cube(cube, "reporting_index", samples=12, seed=1, rng="r", **options)
    refits = np.array([refit(random.indices(60, 60)) for _ in range(12)])
    errors = drawn["rep_boot"].to_numpy().reshape(6, 12).T - refits
    assert (errors.std(axis=0) < 0.3 * refits.std(axis=0)).all()

    influence = refit(range(60)).to_numpy() - [refit(np.delete(range(60), i)) for i in range(60)]
    expected = (influence**3).sum(axis=0) / 6 / (influence**2).sum(axis=0) ** 1.5
    found = calculate_acceleration(cube, "reporting_index", **options)["acceleration"]
    np.testing.assert_allclose(found, expected, atol=0.02)


def test_a_year_without_the_species_is_zero_and_one_that_cannot_be_compared_has_no_value():
    cube = records().query("not (taxonKey == 'a' and year == 2017)")
    elsewhere = pd.DataFrame({"year": 2021, "cellCode": 99, "taxonKey": ["a", "b"], "obs": 5})
    table = index_of(pd.concat([cube, elsewhere])).set_index("year")
    assert table.loc[2017, "est_original"] == 0 and np.isnan(table.loc[2021, "est_original"])
    assert table["est_original"].mean() == pytest.approx(1)


def test_it_works_within_other_groups_and_with_weights():
    both = pd.concat([records(1).assign(site="x"), records(2).assign(site="y")])
    found = index_of(both, by=["site", "year"]).query("site == 'y'")["est_original"]
    np.testing.assert_allclose(found, by_statsmodels(records(2)), rtol=1e-7)
    singles = records().rename(columns={"obs": "times"})
    assert_agrees(
        index_of(singles, weight="times")[["est_original", "ll"]],
        index_of(records())[["est_original", "ll"]],
    )


@pytest.mark.parametrize(("species", "noted"), [("abcd", True), ("abcde", False)])
def test_with_under_five_species_it_carries_a_note(species, noted):
    table = index_of(records().query(f"taxonKey in {list(species)}"))
    assert table["note"].str.contains("few species").all() == noted


def test_one_species_that_surges_leaves_the_others_level():
    rows = pd.MultiIndex.from_product(
        [range(2010, 2018), range(12), list("abcdefg")], names=["year", "cellCode", "taxonKey"]
    ).to_frame(index=False)
    rows["obs"] = 3 * np.where(rows["taxonKey"] == "g", 2 ** (rows["year"] - 2010), 1)
    table = calculate_intervals(rows, stat="reporting_index", type="perc", samples=10)
    np.testing.assert_allclose(table.query("taxonKey != 'g'")["est_original"], 1, rtol=1e-3)
