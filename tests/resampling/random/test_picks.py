"""The quick ways of adding up what a resample drew, against the plain one."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from cubeci_core.indicators.engine.clusters import ClusterFormula
from cubeci_core.indicators.engine.formula import Formula
from cubeci_core.resampling.random.picks import Picks
from cubeci_core.resampling.random.streams import generator
from cubeci_core.resampling.sampler import sampler_for
from cubeci_core.support.arrays import distinct


@pytest.mark.parametrize("keys", [2, 9])
def test_picked_rows_add_up_as_their_units_weights_do(keys):
    rng, counts = np.random.default_rng(1), np.array([1.0, 0, 2, 1, 3])
    rows = rng.integers(7, size=(10_000, 7), dtype=np.uint16)
    weights = (np.array([0, 2, 2, 3, 4, 4, 4])[rows] == np.arange(5)[:, None, None]).sum(axis=2)
    matrix = np.vstack([np.ones(5), rng.normal(size=(keys - 1, 5))])
    picks = Picks(rows, counts)
    np.testing.assert_allclose(picks.add(csr_array(matrix)).read(), matrix @ weights, atol=1e-12)
    assert (picks.totals == weights).all()


@pytest.mark.parametrize("value", [7, 2**21 + 1, 0.1])
def test_a_samples_totals_lose_no_digit(value):
    to_keys = csr_array(np.full((6, 50), value, dtype=float))
    formula = Formula(lambda weights: weights.add(to_keys).read(), rows=None)
    sampler = sampler_for(ClusterFormula.of(formula, csr_array(np.eye(50))), np.ones(50), 21)
    np.testing.assert_allclose(sampler.draw(generator(1, "sums"), 5), 21 * value, rtol=1e-14)


def test_millions_of_rows_are_numbered_whole():
    codes = np.random.default_rng(1).integers(5, size=(2, 2_200_001))
    assert (distinct(codes, codes.shape[1])[0] == codes[0] * 5 + codes[1]).all()
