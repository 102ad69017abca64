import pandas as pd
import pytest

from cubeci_core import CubeError, calculate_intervals
from cubeci_core.export.csv_files import csv_text
from tests.helpers import TINY


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        (
            {"stat": "simpson", "years": (2015, None), "type": ["bca", "norm"]},
            "--stat simpson --years 2015- --type bca,norm",
        ),
        (
            {"by": ["year", "family"], "ref_group": 2016, "threshold": "5%"},
            "--by year,family --ref-group 2016 --threshold 5%",
        ),
        (
            {"by": None, "threshold": (-1, 2), "no_bias": True},
            "--by none --threshold=-1,2 --no-bias",
        ),
        (
            {"keep": {"genus": ["Fictus", "Fabula"]}, "drop": "year=2012", "years": 2020},
            "--keep genus=Fictus --keep genus=Fabula --drop year=2012 --years 2020",
        ),
        (
            {"stat": "spec_occ", "species": 9001, "column": {"name": None}},
            "--stat spec_occ --species 9001 --column name=",
        ),
    ],
)
def test_it_gives_the_commands_table_with_its_notes(command, example, keywords, flags):
    table = calculate_intervals(example, samples=50, **keywords)
    assert csv_text(table) == command(example, "--samples", 50, *flags.split()).out


def test_it_takes_a_cube_or_a_frame(tiny):
    from_file = calculate_intervals(TINY)
    assert "few rows" in from_file["note"][0]
    for source in (tiny, tiny.data):
        pd.testing.assert_frame_equal(calculate_intervals(source), from_file)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"ref_grup": 1}, "Did you mean 'ref_group'"),
        ({"conf": 95}, "between 0 and 1"),
        ({"years": (1, 2, 3)}, "years such as"),
        ({"samples": 1.5}, "whole number"),
        ({"decimal": ","}, "read already"),
    ],
)
def test_bad_keywords_are_explained(tiny, keywords, message):
    with pytest.raises(CubeError, match=message):
        calculate_intervals(tiny, **keywords)
