import pandas as pd
import pytest

from cubeci_core import read_cube
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.explain.maps import map_sentence


@pytest.mark.parametrize(
    ("counts", "sentence"),
    [
        ([1, 9, 2], "Over 3 cells, the estimates run from 1.00 to 9.00, with a median of 2.00."),
        ([4, 4, 4], "The estimate is 4.00 throughout, in 3 cells."),
    ],
)
def test_a_maps_sentence_gives_the_spread_over_its_cells(counts, sentence):
    cube = read_cube(pd.DataFrame({"site": ["a", "b", "c"], "count": counts}))
    assert map_sentence(analyse(cube, Settings(by=("cellCode",)))) == sentence
