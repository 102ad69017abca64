"""The weighted engine against loops that build every resample and leave out every row."""

from operator import attrgetter

import numpy as np
import pandas as pd
import pytest

from cubeci_core import bootstrap_cube, calculate_acceleration, cross_validate_cube
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.resampling.random.r_random import RRandom
from tests import slow
from tests.helpers import assert_agrees, random_cube

NAMES = [*slow.OF_GROUP, *slow.OF_SPECIES]
SAMPLES = 12


def groups_of(table):
    return list(zip(table["year"], table.get("taxonKey", [None] * len(table)), strict=True))


def statistic(name, rows, group, baseline):
    compared = 0 if baseline is None else slow.value(name, rows, baseline, group[1])
    return slow.value(name, rows, *group) - compared


def resamples(rows, unit):
    random = RRandom(5)
    cells = sorted({row.cellCode for row in rows})
    for _ in range(SAMPLES):
        if unit == "row":
            yield [rows[i] for i in random.indices(len(rows), len(rows))]
        else:
            drawn = [cells[i] for i in random.indices(len(cells), len(cells))]
            yield [
                r._replace(cellCode=copy)
                for copy, cell in enumerate(drawn)
                for r in rows
                if r.cellCode == cell
            ]


def skew_of(influence):
    return (influence**3).sum() / 6 / (influence**2).sum() ** 1.5 if influence.any() else np.nan


def test_every_indicator_has_a_slow_twin():
    own_intervals = {"chao1", "chao2", "completeness", "hill0", "hill1", "hill2"}
    regressions = {"reporting_index", "abundance_index", "multispecies_index"}  # By statsmodels.
    of_visits = {"count_per_visit"}  # By pandas, in the tests of groups.
    others = own_intervals | regressions | of_visits
    assert set(CATALOGUE) == {*NAMES, *slow.WITHOUT_INTERVAL, *others}


@pytest.mark.parametrize("baseline", [None, 2020])
@pytest.mark.parametrize("unit", ["row", "cell"])
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("seed", [1, 2])
def test_replicates_equal_the_statistic_of_resampled_rows(seed, name, unit, baseline):
    cube = random_cube(seed)
    found = bootstrap_cube(
        cube,
        name,
        grouping_var="year",
        samples=SAMPLES,
        seed=5,
        rng="r",
        method="whole_cube",
        unit=unit,
        ref_group=baseline,
    )
    rows = list(cube.sort_values("year", kind="stable").itertuples())
    drawn = list(resamples(rows, unit))
    cases = list(zip(found["sample"], groups_of(found), strict=True))
    expected = [statistic(name, drawn[sample - 1], group, baseline) for sample, group in cases]
    np.testing.assert_allclose(found["rep_boot"], expected, atol=1e-10)
    estimates = [statistic(name, rows, group, baseline) for _, group in cases[::SAMPLES]]
    np.testing.assert_allclose(found["est_original"][::SAMPLES], estimates, atol=1e-10)


@pytest.mark.parametrize("baseline", [None, 2020])
@pytest.mark.parametrize("unit", ["row", "cellCode", "habitat"])
@pytest.mark.parametrize("name", NAMES)
def test_acceleration_equals_leaving_out_each_unit_in_turn(name, unit, baseline):
    cube = random_cube(3 + len(name) % 2)
    cube.loc[cube["cellCode"] == "10kmE426N300", "year"] = 2021  # A cell outside most groups.
    cube.loc[len(cube)] = [2021, "10kmE426N300", "s99", "g99", "f99", "bog", 2]
    everywhere = unit != "row" and not CATALOGUE[name].local
    rows = list(cube.itertuples())
    found = {
        method: calculate_acceleration(
            cube, name, grouping_var="year", unit=unit, ref_group=baseline, influence_method=method
        )
        for method in ("usual", "centered", "pos")
    }
    unit_of = attrgetter("Index" if unit == "row" else unit)
    without, twice = {}, {}
    for one in set(map(unit_of, rows)):
        own = [row for row in rows if unit_of(row) == one]
        without[one] = [row for row in rows if unit_of(row) != one]
        twice[one] = rows + [r._replace(cellCode="copy") if unit == "cellCode" else r for r in own]
    expected = []
    for group in groups_of(found["usual"]):
        units = {unit_of(row) for row in rows if everywhere or row.year in (group[0], baseline)}
        less, more = (
            np.array([statistic(name, changed[one], group, baseline) for one in units])
            for changed in (without, twice)
        )
        estimate = statistic(name, rows, group, baseline)
        influences = estimate - less, less.mean() - less, more - estimate
        expected.append([skew_of(np.round(influence, 11)) for influence in influences])
    for (method, table), column in zip(found.items(), np.transpose(expected), strict=True):
        np.testing.assert_allclose(table["acceleration"], column, atol=1e-7, err_msg=method)


@pytest.mark.parametrize("column", ["taxonKey", "cellCode", "habitat"])
@pytest.mark.parametrize("name", [*NAMES, *slow.WITHOUT_INTERVAL])
def test_cross_validation_equals_the_statistic_without_each_value(name, column):
    cube = random_cube(7)
    found = cross_validate_cube(cube, name, grouping_var="year", out_var=column)
    without = {out: list(cube[cube[column] != out].itertuples()) for out in set(cube[column])}
    cases = zip(found[f"{column.lower()}_out"], groups_of(found), strict=True)
    expected = [slow.value(name, without[out], *group) for out, group in cases]
    np.testing.assert_allclose(found["rep_cv"], expected, atol=1e-10)


@pytest.mark.parametrize("name", ["chao2", "completeness", "hill1"])
@pytest.mark.parametrize("column", ["taxonKey", "cellCode"])
def test_cross_validation_of_richness_equals_reading_a_smaller_cube(tiny, name, column):
    found = cross_validate_cube(tiny, name, grouping_var="year", out_var=column)
    for out, rows in found.groupby(f"{column.lower()}_out"):
        smaller = bootstrap_cube(
            tiny.data[tiny.data[column] != out], name, grouping_var="year", samples=2
        )
        np.testing.assert_allclose(rows["rep_cv"], smaller.drop_duplicates("year")["est_original"])


def test_folds_leave_out_every_species_once(tiny):
    found = cross_validate_cube(
        tiny, "mean", grouping_var="year", crossv_method="kfold", k=3, seed=1
    )
    folds = [names.split(", ") for names in found["taxonkey_out"].unique()]
    assert sorted(key for fold in folds for key in fold) == sorted(set(tiny.data["taxonKey"]))
    means = [
        tiny.data[~tiny.data["taxonKey"].isin(fold)].groupby("year")["obs"].mean() for fold in folds
    ]
    np.testing.assert_allclose(found["rep_cv"], pd.concat(means, axis=1).to_numpy().ravel())


@pytest.mark.parametrize("name", ["cum_richness", "occ_turnover", "newness"])
def test_years_look_back_within_the_other_grouping_columns(name):
    cube = random_cube(9, rows=80)
    found = bootstrap_cube(cube, name, grouping_var=["habitat", "year"], samples=2).query(
        "sample == 1"
    )
    for row in found.itertuples():
        own = list(cube[cube["habitat"] == row.habitat].itertuples())
        assert row.est_original == pytest.approx(slow.value(name, own, row.year), nan_ok=True)


def test_a_cell_without_the_species_moves_its_occupancy():
    cube = pd.DataFrame({"cellCode": range(40), "taxonKey": ["a"] * 36 + ["b"] * 4})
    found = calculate_acceleration(cube, "relative_occupancy", grouping_var=None, unit="cell")
    assert found["acceleration"][0] == pytest.approx(-0.0703, abs=5e-5)


def test_results_taken_a_few_at_a_time_keep_their_acceleration(monkeypatch):
    options = {"grouping_var": "year", "unit": "cell"}
    together = calculate_acceleration(random_cube(1), "ab_rarity", **options)
    monkeypatch.setattr("cubeci_core.resampling.jackknife._MOST_PAIRS", 14)
    assert_agrees(calculate_acceleration(random_cube(1), "ab_rarity", **options), together)
