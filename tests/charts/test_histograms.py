import numpy as np
import pytest

from cubeci_core import read_cube
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.charts.histograms import group_histogram, histogram_bars
from cubeci_core.examples.cube import example_file


def test_bars_stand_over_their_values():
    bars = histogram_bars(np.array([1.0, 1, 2, 4]))
    assert (bars["x"], bars["y"]) == ([1, 2, 3, 4], [2, 1, 0, 1])


def test_without_bias_the_histogram_is_centred_on_the_estimate():
    result = analyse(read_cube(example_file()), Settings(stat="exp_shannon", no_bias=True))
    bars = group_histogram(result, 0).data[0]
    assert np.average(bars.x, weights=bars.y) == pytest.approx(result.estimate[0], rel=0.02)
