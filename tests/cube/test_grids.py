import numpy as np
import pandas as pd
import pytest
from mgrs import MGRS
from pyproj import Geod
from scipy.spatial import Delaunay

from cubeci_core import CubeError, bootstrap_cube
from cubeci_core.cube.cell_codes import decode_cells

ALPS, MARIBOR = (47.168611, 9.508333), (46.565825, 15.354675)


def cell(code):
    return decode_cells([code])[code]


def holds(code, latitude, longitude):
    return Delaunay(cell(code).outline()[:-1]).find_simplex([longitude, latitude]) >= 0


@pytest.mark.parametrize(
    ("code", "point", "km2"),
    [
        ("100kmE42N26", ALPS, 10_000),
        ("50kmE425N265", ALPS, 2500),
        ("10kmE428N267", ALPS, 100),
        ("1kmE4283N2672", ALPS, 1),
        ("250mE428350N267275", ALPS, 0.0625),
        ("100mE42836N26729", ALPS, 0.01),
        ("CRS3035RES1000mN2672000E4283000", ALPS, 1),
        ("E010N52CB", (52.3, 10.3), 473),
        ("E010S52AD", (-52.3, 10.3), 473),
        ("W010N52DA", (52.3, -10.3), 473),
        ("W010S52BC", (-52.3, -10.3), 473),
        ("32UNC", (52, 10), 10_000),
        ("32UNC66", (52, 10), 100),
        ("32UNC6861", (52, 10), 1),
        ("1kmE4731N2620", MARIBOR, 1),
        ("33TWM2756", MARIBOR, 1),
        ("E015N46AD", MARIBOR, 532),
    ],
)
def test_each_cell_holds_its_point_and_has_its_area(code, point, km2):
    assert holds(code, *point)
    assert all(holds(parent, *point) for parent in cell(code).parents().values())
    assert cell(code).area_km2() == pytest.approx(km2, rel=0.002)
    anticlockwise_area = Geod(ellps="WGS84").polygon_area_perimeter(*cell(code).outline().T)[0]
    assert anticlockwise_area / 1e6 == pytest.approx(km2, rel=0.002)


@pytest.mark.parametrize("digits", [0, 1, 2])
@pytest.mark.parametrize("around", [(55.6, 12), (60, 3), (-33, 18), (10, 179.5)])
def test_mgrs_cells_meet_at_zone_borders_without_gap_or_overlap(around, digits):
    for point in around + np.random.default_rng(1).uniform(-0.4, 0.4, (40, 2)) / 10**digits:
        code, across = (
            MGRS().toMGRS(point[0], longitude, MGRSPrecision=digits)
            for longitude in (point[1], 2 * around[1] - point[1])
        )
        assert holds(code, *point)
        assert code[:2] == across[:2] or not holds(across, *point)


@pytest.mark.parametrize(
    ("code", "centre"),
    [
        ("5340766511074019041", (-74.019041, 40.766511)),
        ("940766511074019041", (74.019041, 40.766511)),
        ("-3140766511074019041", (74.019041, -40.766511)),
        ("7540766511074019041", (-74.019041, -40.766511)),
    ],
)
def test_isea3h_codes_are_centres(code, centre):
    assert (cell(code).outline().tolist(), cell(code).size_name) == ([list(centre)], "resolution 9")


def test_other_codes_are_not_guessed_at():
    assert (
        decode_cells(
            [
                "Plot 7",
                "1kmE99999N99999",
                "E200N52",
                "32UNC123",
                "32UIO11",
                "99UNC",
                "0kmE1N1",
                "12",
                "é",
            ]
        )
        == {}
    )


def test_coarser_cells_have_standard_codes():
    assert cell("1kmE4283N2672").parents() == {
        "10 km": "10kmE428N267",
        "50 km": "50kmE425N265",
        "100 km": "100kmE42N26",
    }
    assert cell("E010N52CB").parents() == {"0.5°": "E010N52C", "1°": "E010N52"}
    assert cell("32UNC6861").parents() == {"10 km": "32UNC66", "100 km": "32UNC"}


def test_a_density_needs_the_area_of_every_cell():
    with pytest.raises(CubeError, match="no known grid: Plot 7"):
        bootstrap_cube(
            pd.DataFrame({"cellCode": ["32UNC", "Plot 7"]}), "occ_density", grouping_var=None
        )


def test_a_square_across_a_jump_of_its_zone_has_one_outline_under_both_codes():
    from_both = [cell(code).outline() for code in ("32ULH", "32VLH")]
    np.testing.assert_array_equal(*from_both)
    longitude, latitude = from_both[0].T
    assert longitude[latitude < 55.999].min() == pytest.approx(6) and longitude.min() < 5.8
    area = Geod(ellps="WGS84").polygon_area_perimeter(longitude, latitude)[0] / 1e6
    assert area == pytest.approx(cell("32VLH").area_km2(), rel=0.01)
