import numpy as np
import pandas as pd
import pytest
from mgrs import MGRS

from cubeci_core import CubeError, calculate_intervals, read_cube
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.making import suitable_grid
from tests import helpers
from tests.cube.test_grids import ALPS, MARIBOR, holds
from tests.helpers import DANISH, TINY, shared


def code_of(grid, latitude, longitude):
    return read_cube(pd.DataFrame({"lat": [latitude], "lon": [longitude]}), grid=grid).data[
        "cellCode"
    ][0]


@pytest.mark.parametrize(
    ("grid", "point", "code"),
    [
        ("eea-100km", ALPS, "100kmE42N26"),
        ("eea-50km", ALPS, "50kmE425N265"),
        ("eea-10km", ALPS, "10kmE428N267"),
        ("eea-1km", ALPS, "1kmE4283N2672"),
        ("eea-250m", ALPS, "250mE428350N267275"),
        ("eea-100m", ALPS, "100mE42836N26729"),
        ("eqdgc-0.25", (52.3, 10.3), "E010N52CB"),
        ("eqdgc-0.25", (-52.3, 10.3), "E010S52AD"),
        ("eqdgc-0.25", (52.3, -10.3), "W010N52DA"),
        ("eqdgc-0.25", (-52.3, -10.3), "W010S52BC"),
        ("mgrs-100km", (52, 10), "32UNC"),
        ("mgrs-10km", (52, 10), "32UNC66"),
        ("mgrs-1km", (52, 10), "32UNC6861"),
        ("eea-1km", MARIBOR, "1kmE4731N2620"),
        ("mgrs-1km", MARIBOR, "33TWM2756"),
        ("eqdgc-0.25", MARIBOR, "E015N46AD"),
    ],
)
def test_a_point_gets_its_published_code(grid, point, code):
    assert code_of(grid, *point) == code


@pytest.mark.parametrize("box", [(-80, 84, -180, 180), (55, 84, -1, 43)])
def test_codes_all_over_the_world_are_those_of_mgrs_and_hold_their_points(box):
    rng = np.random.default_rng(1)
    latitude, longitude = rng.uniform(*box[:2], 300), rng.uniform(*box[2:], 300)
    expected = [
        MGRS().toMGRS(*point, MGRSPrecision=2) for point in zip(latitude, longitude, strict=True)
    ]
    assert GridSize.parse("mgrs-1km").codes(longitude, latitude).tolist() == expected
    assert all(
        map(holds, GridSize.parse("eqdgc-0.125").codes(longitude, latitude), latitude, longitude)
    )


RECORDS = pd.DataFrame(
    {
        "eventDate": [
            "2020-05-01",
            "2020-06-01",
            "2020-07-01",
            "2021-05-01",
            "2020-05-01",
            "2020-05-01",
        ],
        "species": "a",
        "family": "f",
        "observer": ["x", "y", "x", "x", "x", "x"],
        "decimalLatitude": ["52.01", "52.02", "52.03", "52.01", "unknown", "0"],
        "decimalLongitude": [10.01, 10.02, 10.03, 10.01, 10, 0],
        "coordinateUncertaintyInMeters": [10, 9000, 30, 10, 10, 10],
    }
)


def test_records_of_one_year_cell_and_species_are_added_up_and_the_unplaced_counted():
    cube = read_cube(RECORDS, grid="eqdgc-1")
    assert cube.data[["year", "cellCode", "family", "obs"]].to_numpy().tolist() == [
        [2020, "E010N52", "f", 3],
        [2021, "E010N52", "f", 1],
    ]
    assert (
        "Left out 2 rows without usable coordinates." in cube.notes and "observer" not in cube.data
    )


@pytest.mark.parametrize(
    ("options", "means"),
    [({"max_uncertainty": 100}, [2, 1]), ({"by": ["year", "observer"]}, [2, 1, 1])],
)
def test_filters_and_groups_see_the_records(options, means):
    assert (
        calculate_intervals(RECORDS, grid="eqdgc-1", type="perc", **options)[
            "est_original"
        ].tolist()
        == means
    )


@pytest.mark.parametrize(
    ("name", "grid", "length"), [(DANISH, "eqdgc-1", 7), (helpers.MGRS, "mgrs-100km", 5)]
)
def test_a_cubes_own_grid_is_coarsened(name, grid, length):
    fine, coarse = read_cube(shared(name)).data, read_cube(shared(name), grid=grid).data
    region = fine["cellCode"].str[:length].str.replace(r"(?<=^3\d)V(?=.[CH])", "U", regex=True)
    assert sorted(coarse.groupby("cellCode")["obs"].sum()) == sorted(
        fine.groupby(region)["obs"].sum()
    )
    assert not coarse.duplicated(["year", "cellCode", "taxonKey"]).any()


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ("eea-10", "no grid 'eea-10'"),
        ("mgrs-5km", "no grid"),
        ("eqdgc-0.3", "no grid"),
        ("eea-100m", "needs coordinates"),
        ("mgrs-10km", "needs coordinates"),
    ],
)
def test_a_grid_that_cannot_be_made_is_explained(grid, message):
    with pytest.raises(CubeError, match=message):
        read_cube(TINY, grid=grid)


@pytest.mark.parametrize(
    ("centre", "spread", "grid"),
    [((52, 10), 0.05, "eea-1km"), ((52, 10), 0.5, "eea-10km"), ((-33, 19), 0.5, "mgrs-10km")],
)
def test_the_app_picks_a_size_with_several_records_a_cell(centre, spread, grid):
    points = centre + np.random.default_rng(1).uniform(-spread, spread, (2000, 2))
    assert str(suitable_grid(read_cube(pd.DataFrame(points, columns=["lat", "lon"])))) == grid
