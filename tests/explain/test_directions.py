"""Sentences and remedies that would mislead if they pointed the other way."""

import numpy as np
import pandas as pd

from cubeci_core import read_cube
from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.explain.comparisons import change_sentence
from cubeci_core.explain.steps import leave_out_year
from cubeci_core.explain.widening import how_calibrated_compares
from cubeci_core.explain.words import Subject
from tests.series import community, said


def test_trends_are_tallied_by_their_direction():
    rates = np.array([0.9, 0.95, 1.1, 1])
    rows = community(lambda t: 9 * rates[t.index % 4] ** (t["year"] - 2000), species=4, years=12)
    assert "2 decreased, 1 increased and 1 stayed stable." in said(rows, stat="abundance_index")
    assert "2 fell, 1 rose and 1 stayed level." in said(rows, stat="spec_occ")


def test_a_clear_fall_is_not_called_unclear():
    counts = {"year": np.repeat([2020, 2021], 40), "n": np.r_[101:141, 1:41]}
    result = analyse(read_cube(pd.DataFrame(counts)), Settings(ref_group="2020"))
    sentence = change_sentence(result, 0, "2021", Subject("the estimate"))
    assert "100.0 lower than in 2020" in sentence
    assert "no clear" not in sentence


def test_leaving_out_the_last_year_ends_the_year_before():
    assert leave_out_year(Settings(years=(2000, 2024)), 2024).changes == {"years": (2000, 2023)}


def test_cells_of_identical_rows_are_named_as_how_calibrated_compares_an_interval():
    cells = np.repeat(np.arange(40), 9)
    cube = read_cube(pd.DataFrame({"year": 2020, "site": cells, "n": cells + 1}))
    result = analyse(cube, Settings(types=("calibrated", "perc")))
    assert "rows within a cell are alike" in how_calibrated_compares(result, 0)


def test_a_higher_year_before_the_baseline_is_not_called_an_increase():
    counts = {"year": np.repeat([2020, 2021], 40), "n": np.r_[101:141, 1:41]}
    settings = Settings(ref_group="2021", threshold=Threshold((10.0,), percent=True))
    sentence = change_sentence(
        analyse(read_cube(pd.DataFrame(counts)), settings), 0, "2020", Subject("the estimate")
    )
    assert (
        sentence.startswith("In 2020, the estimate was 100") and "higher than in 2021" in sentence
    )
