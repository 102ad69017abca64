"""A change in percent is compared with ratios taken by hand, and with closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from cubeci_core import CubeError, calculate_intervals
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.explain.answer import answer
from cubeci_core.explain.layout import arrange
from cubeci_core.explain.tables import text_table
from cubeci_core.intervals.two_sides import percent_limits

RNG = np.random.default_rng(3)
BEFORE, AFTER = 1 + RNG.poisson(9, 200), 1 + RNG.poisson(6, 200)
COUNTS = pd.DataFrame({"year": np.repeat([2000, 2001], 200), "obs": [*BEFORE, *AFTER]})
RATIO = AFTER.mean() / BEFORE.mean()
IN_PERCENT = Settings(ref_group="2000", relative=True)


@pytest.mark.parametrize("kind", ["perc", "bca", "norm", "basic", "stud", "calibrated"])
def test_each_type_agrees_with_the_delta_method_on_mild_counts(kind):
    (row,) = calculate_intervals(
        COUNTS, ref_group=2000, relative=True, type=kind, samples=4000
    ).itertuples()
    error = np.sqrt(sum(x.var(ddof=1) / len(x) / x.mean() ** 2 for x in (BEFORE, AFTER)))
    expected = 100 * (RATIO * np.exp(norm.ppf([0.025, 0.975]) * error) - 1)
    assert row.est_original == pytest.approx(100 * (RATIO - 1))
    assert (row.est_group, row.est_reference) == pytest.approx((AFTER.mean(), BEFORE.mean()))
    assert (row.ll, row.ul) == pytest.approx(expected, abs=1.5 if kind == "calibrated" else 0.5)


def test_the_ratio_is_taken_in_each_replicate():
    whole = {"method": "whole_cube", "types": ("perc",), "samples": 50}
    sides = analyse(as_cube(COUNTS), Settings(**whole)).replicates.values
    changes = analyse(as_cube(COUNTS), Settings(**whole, ref_group="2000", relative=True))
    assert changes.replicates.values[0] == pytest.approx(100 * (sides[1] / sides[0] - 1))


def test_the_acceleration_is_that_of_leaving_out_each_row():
    values, later = COUNTS["obs"].to_numpy(), COUNTS["year"].to_numpy() == 2001
    kept = ~np.eye(400, dtype=bool)
    left_out = np.array([values[k & later].mean() / values[k & ~later].mean() for k in kept])
    influence = RATIO - left_out
    expected = (influence**3).sum() / (6 * (influence**2).sum() ** 1.5)
    found = analyse(as_cube(COUNTS), IN_PERCENT).draws.jackknife.acceleration("usual")
    assert found == pytest.approx([expected])


def test_two_sides_combine_on_the_log_scale():
    own, reference = np.array([[4 / 2, 4 * 2]]), np.array([[8 / 3, 8 * 3]])
    found = percent_limits((np.array([4.0]), np.array([8.0])), (own, reference), np.zeros(1))
    reach = np.exp(np.hypot(np.log(2), np.log(3)))
    assert found[0] == pytest.approx([100 * (0.5 / reach - 1), 100 * (0.5 * reach - 1)])


@pytest.mark.parametrize("kind", ["perc", "calibrated"])
@pytest.mark.parametrize(
    ("before", "note", "has_number"),
    [
        ([0] * 40, "zero or below", False),
        ([-1, -2] * 20, "zero or below", False),
        ([0] * 39 + [1], "told from zero", True),
    ],
)
def test_a_baseline_at_or_near_zero_gets_a_note_and_no_limits(before, note, has_number, kind):
    data = pd.DataFrame({"year": np.repeat([1, 2], 40), "obs": [*before, *[1, 2] * 20]})
    (row,) = calculate_intervals(data, ref_group=1, relative=True, type=kind).itertuples()
    assert note in row.note and np.isnan(row.ul) and np.isfinite(row.est_original) == has_number


def test_a_threshold_is_in_percent_and_the_screen_shows_both_values():
    for threshold, effect in (("10%", "strong decrease"), (60, "moderate decrease")):
        table = calculate_intervals(COUNTS, ref_group=2000, relative=True, threshold=threshold)
        assert set(table["effect"]) == {effect}
    result = analyse(as_cube(COUNTS), IN_PERCENT)
    shown = text_table(result).loc[0, ["Value", "Baseline", "Change"]].tolist()
    assert shown == [f"{AFTER.mean():#.3g}", f"{BEFORE.mean():#.3g}", f"−{100 - 100 * RATIO:.0f}%"]
    assert (
        f"{100 - 100 * RATIO:.0f}% lower than in 2000"
        in answer(result, None, arrange(result), [""], focus=0).lead
    )


def test_without_a_baseline_it_is_refused():
    with pytest.raises(CubeError, match="needs a reference group"):
        calculate_intervals(COUNTS, relative=True)
