import pytest
from scipy import stats

from cubeci_core.lessons.j_index import j_index_example
from cubeci_core.lessons.simulations import (
    RECORDS,
    TRUE_RICHNESS,
    clustered_trials,
    resamples,
    richness_trap,
    skewed_trials,
)
from tests.helpers import reference


def test_sianchuks_numbers_are_reproduced_to_every_printed_digit():
    example = j_index_example(20)
    levels = example.levels(example.z0, example.acceleration)
    found = [
        example.estimate,
        example.z0,
        example.acceleration,
        *100 * levels,
        *example.bounds(levels),
    ]
    assert [f"{value:.7g}" for value in found] == [
        "0.3401116",
        "0.2131628",
        "0.01778024",
        "6.930068",
        "99.33126",
        "0.1719305",
        "0.7226531",
    ]
    assert example.bounds(example.levels(0, 0)) == pytest.approx(example.bounds())


def test_the_sample_is_the_papers():
    assert j_index_example(20).counts.tolist() == reference("j_index_sample")["count"].tolist()


def test_resampling_all_values_gives_a_narrower_interval():
    example = j_index_example(100)

    def j_index(x, axis):
        return (x * (x - 1)).mean(axis) / x.mean(axis) ** 2 - 1

    by_scipy = stats.bootstrap(
        (example.counts,), j_index, n_resamples=50_000, rng=1
    ).confidence_interval
    assert example.bounds(example.levels(example.z0, example.acceleration)) == pytest.approx(
        by_scipy, abs=0.01
    )
    assert j_index_example(20).replicates.std() > 2 * example.replicates.std()


def test_each_mean_is_that_of_the_records_picked():
    picks, means = resamples(50)
    assert set(picks.sum(axis=1)) == {10}
    assert means == pytest.approx(picks @ RECORDS / 10)


def test_the_experiments_show_what_the_lessons_say():
    skewed = skewed_trials(30, 1.4)
    assert skewed["perc"].held.sum() < skewed["stud"].held.sum() < 95
    assert skewed_trials(300, 0)["perc"].held.sum() >= 90
    assert (
        clustered_trials(0.7)["row"].held.sum()
        < 75
        < 90
        <= clustered_trials(0.7)["cell"].held.sum()
    )
    trap = richness_trap(30)
    assert (
        trap.resampled.max()
        <= trap.seen
        < trap.chao2_bounds[0]
        < TRUE_RICHNESS
        < trap.chao2_bounds[1]
    )
