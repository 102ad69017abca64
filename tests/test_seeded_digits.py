"""One seed gives one result for a version, so new digits need a new version.

After raising the version, `python -m tests.test_seeded_digits` records its digits. It never
overwrites a record.
"""

import json
import warnings

import pytest

from cubeci_core import __version__, calculate_intervals, calculate_trends, read_cube
from cubeci_core.examples.cube import example_file
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.intervals.kinds.catalogue import kinds_offered
from tests.helpers import DATA

RECORD = DATA / "seeded" / f"{__version__}.json"
SCHEMES = ({}, {"unit": "cell", "ref_group": 2020}, {"method": "whole_cube", "samples": 1500})


def digits(cube, stat):
    """The sums of the limits under each scheme, which any change in a replicate's use moves."""
    indicator = CATALOGUE[stat]
    options = {"stat": stat, "samples": 100, "species": ["9001", "9030"]}
    types = [kind.name for kind in kinds_offered(indicator)] or None
    tables = [calculate_intervals(cube, type=types, **options | scheme) for scheme in SCHEMES]
    if stat not in ("newness", "cum_richness"):
        tables.append(calculate_trends(cube, **options))
    return [float(table[limit].sum()) for table in tables for limit in ("ll", "ul")]


@pytest.fixture(scope="module")
def cube():
    return read_cube(example_file(), first_year=2019)


@pytest.mark.parametrize("stat", CATALOGUE)
def test_seeded_digits_are_those_recorded_for_this_version(cube, stat):
    recorded = json.loads(RECORD.read_text())[stat]
    assert digits(cube, stat) == pytest.approx(recorded, rel=1e-7), "Raise the version."


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rows = read_cube(example_file(), first_year=2019)
    found = {stat: digits(rows, stat) for stat in CATALOGUE}
    with RECORD.open("x") as file:
        file.write(json.dumps(found).replace("], ", "],\n ") + "\n")
