import pytest

from cubeci_core import calculate_intervals, read_cube
from cubeci_core.examples.cube import example_file
from cubeci_core.indicators.catalogue import CATALOGUE
from tests.helpers import assert_agrees


@pytest.fixture(scope="module")
def cube():
    return read_cube(example_file())


@pytest.mark.parametrize(
    "stat", [name for name in CATALOGUE if name not in ("newness", "occ_turnover")]
)
def test_periods_regroup_rows_as_relabelling_their_years_would(cube, stat):
    options = {"stat": stat, "samples": 30, "type": "perc"}
    relabelled = cube.data.assign(year=cube.data["year"] // 4 * 4)
    if CATALOGUE[stat].reads_visits:  # Each year's visit still counts.
        relabelled["date"] = cube.data["year"]
    assert_agrees(
        calculate_intervals(cube, period=4, **options), calculate_intervals(relabelled, **options)
    )


def test_indicators_over_the_years_step_by_periods(cube):
    rows = cube.data.query("year < 2020")
    newness = calculate_intervals(cube, stat="newness", period=4, samples=2)["est_original"]
    assert newness[1] == round(rows["year"].mean())
    few = rows.iloc[::40]
    before, after = (set(part["taxonKey"]) for _, part in few.groupby(few["year"] // 4))
    turnover = calculate_intervals(few, stat="occ_turnover", period=4)["est_original"]
    assert turnover[1] == pytest.approx(len(before ^ after) / len(before | after))


@pytest.mark.parametrize(
    ("years", "starts", "short"),
    [
        (None, [2010, 2015, 2020], [True, False, True]),
        ((2014, None), [2014, 2019], [False, False]),
        ((2013, 2020), [2013, 2018], [False, True]),
    ],
)
def test_periods_start_at_the_first_year_or_at_multiples(cube, years, starts, short):
    table = calculate_intervals(cube, period=5, years=years, type="perc", samples=30)
    assert table["year"].tolist() == starts
    assert table["note"].str.contains("cut short").tolist() == short


@pytest.mark.parametrize("baseline", [2014, "2014-2018", "2014–2018"])
def test_a_baseline_can_be_a_period(cube, baseline):
    table = calculate_intervals(cube, period=5, years=(2014, None), ref_group=baseline, samples=30)
    means = cube.data.groupby((cube.data["year"] - 2014) // 5)["obs"].mean()
    assert table["est_original"][0] == pytest.approx(means[1] - means[0])
