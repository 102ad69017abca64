import numpy as np
import pandas as pd
import pytest

from cubeci_core import diagnose_cube
from cubeci_core.cube.filters import Filters, apply_filters
from cubeci_core.cube.model import as_cube

LEVELS = ["ok", "note", "important", "very_important"]


def cube(rows=60, **columns):
    sound = {
        "year": 2000 + np.arange(rows) % 6,
        "cellCode": [f"1kmE42{i:02}N3000" for i in range(rows)],
        "taxonKey": np.arange(rows) % 7,
        "minCoordinateUncertaintyInMeters": 1000.0,
    }
    return pd.DataFrame(sound | {name: np.resize(values, rows) for name, values in columns.items()})


def metres(value, times):
    return cube(minCoordinateUncertaintyInMeters=[value] * times + [5] * (60 - times))


@pytest.mark.parametrize(
    ("metric", "make", "values"),
    [
        ("temporal_min_years", lambda n: cube(year=range(n)), [5, 4, 2]),
        ("spatial_min_cells", lambda n: cube(cellCode=range(n)), [5, 3, 2]),
        ("taxon_min_taxa", lambda n: cube(taxonKey=range(n)), [5, 4, 2]),
        ("temporal_missing_years", lambda n: cube(year=[2000, 2001 + n]), [0, 2, 3]),
        ("spatial_max_uncertainty", lambda n: metres(1001, n), [0, 2, 4, 5]),
        ("spatial_miss_uncertainty", lambda n: metres(np.nan, n), [0, 1, 3, 5]),
        ("obs_min_records", cube, [40, 30, 29, 19]),
        ("obs_min_total", lambda n: cube(obs=[n] + [0] * 59), [40, 39, 20, 19]),
        ("obs_repeated_rows", lambda n: pd.concat([cube(), cube()[:n]]), [0, 1, 3]),
    ],
)
def test_each_check_has_its_steps(metric, make, values):
    for severity, value in zip(LEVELS, values, strict=False):
        checks = diagnose_cube(make(value))
        assert checks.set_index("metric").loc[metric, ["value", "severity"]].tolist() == [
            value,
            severity,
        ]
        assert checks["severity"].map(LEVELS.index).is_monotonic_decreasing


def test_a_quarter_degree_is_27830_metres():
    checks = diagnose_cube(
        cube(2, cellCode=["E010N52CB"], minCoordinateUncertaintyInMeters=[27_830, 27_831])
    )
    assert checks.set_index("metric").loc["spatial_max_uncertainty", "value"] == 1


def test_each_filter_counts_the_rows_that_it_removes():
    table = pd.DataFrame(
        {
            "year": [2000, 2010, 2010, 2010, 2010, 2010, 2010],
            "family": ["a", "b", "a", "a", "a", "c", "a"],
            "species": ["x", "x", "y", "x", "x", "x", None],
            "min_coord_uncertainty": [1, 1, 1, 900, None, 1, 500],
        }
    )
    filters = Filters(
        (2005, None), (("Family", "A"), ("family", "c")), (("species", "y"),), 500, True
    )
    kept, removals = apply_filters(as_cube(table), filters)
    assert [removal.rows for removal in removals] == [1] * 5
    assert kept.data["family"].tolist() == ["c", "a"]
