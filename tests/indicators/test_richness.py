"""The incidence estimators against their formulas, written out term by term."""

from math import comb, exp, log

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

from cubeci_core import calculate_intervals
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.model import as_cube
from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.rarefaction import hill_at, size_for_completeness
from tests import slow


def slow_hill(y, cells, order, target):
    total, q1, q2, c = sum(y), y.count(1), y.count(2), (cells - 1) / cells
    unseen = c * q1**2 / (2 * q2) if q2 else c * q1 * (q1 - 1) / 2
    a = cells * unseen / (cells * unseen + q1) if q1 else 1

    def coverage(t):
        if t >= cells:
            return 1 - q1 / total * a ** (t - cells + 1)
        return 1 - sum(
            i / total * special.binom(cells - i, t) / special.binom(cells - 1, t)
            for i in y
            if cells - i > t - 1
        )

    def whole(t):
        expected = {
            k: sum(comb(i, k) * comb(cells - i, t - k) for i in y) / comb(cells, t)
            for k in range(1, t + 1)
        }
        terms = [(e, k * cells / (t * total)) for k, e in expected.items()]
        return (
            sum(expected.values()),
            exp(-sum(e * s * log(s) for e, s in terms)),
            1 / sum(e * s * s for e, s in terms),
        )[order]

    t = (
        1
        if coverage(1) >= target
        else optimize.brentq(lambda t: coverage(t) - target, 1, 1e5, xtol=1e-12)
    )
    if t <= cells + 1e-9:
        return np.interp(t, [int(t), int(t) + 1], [whole(int(t)), whole(min(int(t) + 1, cells))])
    if order == 2:
        return 1 / (
            cells / (t * total) + (1 - 1 / t) * sum(i * (i - 1) for i in y) / (c * total**2)
        )
    g = sum(i / cells * (special.digamma(cells) - special.digamma(i)) for i in y)
    g += q1 / cells * sum(a**j / (j + cells - 1) for j in range(1, 60_000))
    limit = (len(y) + unseen, total / cells * exp(g * cells / total))[order]
    beta = (whole(cells) - whole(cells - 1)) / (limit - whole(cells - 1))
    return whole(cells) + (limit - whole(cells)) * (1 - (1 - beta) ** (t - cells))


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("target", [0.3, 0.9, 0.995])
@pytest.mark.parametrize("cells", [4, 15, 150])
def test_hill_numbers_follow_their_formulas(cells, target, order):
    occupied = np.random.default_rng(cells).binomial(cells, 0.9 / np.arange(1, 26) ** 1.6, (6, 25))
    expected = [
        slow_hill([i for i in sample if i], cells, order, target) for sample in occupied.tolist()
    ]
    data = Incidence.from_cells(occupied, cells)
    with np.errstate(all="ignore"):
        found = hill_at(data, order, size_for_completeness(data, target))
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_a_community_keeps_the_expected_number_of_incidences():
    data = Incidence.from_cells(np.array([[1] * 30 + [2] * 14 + [3, 5, 9, 20]]), 20)
    drawn = data.resample(np.random.default_rng(1), 20_000)
    assert drawn.total.mean() == pytest.approx(95, rel=0.005)
    assert drawn.seen.max() > 48


def table_of(pairs, stat):
    cube = pd.DataFrame(pairs, columns=["cellCode", "taxonKey"])
    return analyse(as_cube(cube), Settings(stat=stat, by=())).table.iloc[0]


def test_chao2_without_species_in_two_cells():
    row = table_of([(0, "a"), (1, "b"), (2, "c"), (0, "d"), (1, "d"), (3, "d")], "chao2")
    c, unseen = 0.75, 0.75 * 3
    variance = c * 3 + c**2 * 3 * 25 / 4 - c**2 * 81 / (4 * (4 + unseen))
    k = exp(1.959963985 * log(1 + variance / unseen**2) ** 0.5)
    assert row[["est_original", "ll", "ul"]].tolist() == pytest.approx(
        [4 + unseen, 4 + unseen / k, 4 + unseen * k]
    )
    assert row["int_type"] == "chao_lognormal"


@pytest.mark.parametrize("stat", ["chao2", "completeness", "hill0"])
def test_one_cell_gives_no_estimate(stat):
    row = table_of([(0, "a"), (0, "b")], stat)
    assert (np.isnan(row["est_original"]), row["note"]) == (True, "only one cell")


@pytest.mark.parametrize("stat", slow.WITHOUT_INTERVAL)
def test_observed_richness_has_no_interval_and_points_to_what_works(tiny, stat):
    table = analyse(tiny, Settings(stat=stat)).table[1:]
    assert table["est_original"].notna().all() and table["ll"].isna().all()
    assert set(table["int_type"]) == {"none"}
    assert table["note"].str.contains("unseen species.*chao2").all()


@pytest.mark.parametrize("stat", ["chao2", "hill1"])
def test_the_limits_follow_the_confidence_level(stat):
    cube = pd.DataFrame(
        {"cellCode": np.arange(90) % 30, "taxonKey": np.random.default_rng(1).geometric(0.1, 90)}
    )
    seen, reach = cube["taxonKey"].nunique(), []
    for conf in (0.8, 0.95):
        row = calculate_intervals(cube, stat=stat, by=None, conf=conf).iloc[0]
        scale = (lambda x: log(x - seen)) if stat == "chao2" else float
        reach.append(scale(row["ul"]) - scale(row["est_original"]))
    assert reach[0] / reach[1] == pytest.approx(1.2815516 / 1.959964)


def test_chao2_has_the_variance_of_the_delta_method():
    singles = [(number % 5, f"single {number}") for number in range(6)]
    doubles = [(cell, name) for cell in (0, 1) for name in "ab"]
    row = table_of(singles + doubles, "chao2")
    species = np.array([6, 2])  # In one cell, and in two.
    unseen = 0.8 * 6**2 / (2 * 2)
    gradient = 1 + np.array([2 * unseen / 6, -unseen / 2])
    covariance = np.diag(species) - np.outer(species, species) / (8 + unseen)
    k = exp(1.959963985 * log(1 + gradient @ covariance @ gradient / unseen**2) ** 0.5)
    assert row[["ll", "ul"]].tolist() == pytest.approx([8 + unseen / k, 8 + unseen * k])
