import pandas as pd
import pytest

from cubeci_core import read_cube
from cubeci_core.analysis.maps.values import outlined
from cubeci_core.analysis.settings import Settings
from cubeci_core.explain.maps import map_sentence
from tests.series import values_by_cell


@pytest.mark.parametrize(
    ("means", "sentence"),
    [
        (
            [2, 9, 3],
            "Over the 3 cells in colour, the estimates run from 2.00 to 9.00, with a median of "
            "3.00.",
        ),
        ([4, 4, 4], "The estimate is 4.00 throughout, in 3 cells."),
    ],
)
def test_a_maps_sentence_gives_the_spread_over_the_cells_that_are_not_grey(means, sentence):
    cells = [f"1kmE428{i}N2672" for i in (1, 1, 2, 2, 3, 3, 4)]
    counts = [*(mean + step for mean in means for step in (-1, 1)), 99]
    cube = read_cube(pd.DataFrame({"cellCode": cells, "count": counts}))
    result = values_by_cell(cube, "1 km", Settings(types=("perc",)))
    assert map_sentence(outlined(result)) == sentence
