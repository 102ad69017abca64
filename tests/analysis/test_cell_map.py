import json
import re

import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError, read_cube
from cubeci_core.analysis.maps.values import (
    cell_history,
    outlined,
    read_grid,
    starting_size,
    value_map_plan,
)
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import DEFAULTS, Settings
from cubeci_core.charts.maps import VIEWS, map_chart
from cubeci_core.cube.model import as_cube
from cubeci_core.export.geojson import geojson_text
from tests.helpers import DANISH, MGRS, MONTENEGRO, shared
from tests.series import values_by_cell

CODES = ["1kmE4283N2672", "1kmE4284N2672", "1kmE4293N2672", "5340766511074019041", "Plot 7"]
CUBE = as_cube(
    pd.DataFrame({"year": [2020, 2021] * 10, "cellCode": np.repeat(CODES, 4), "obs": range(20)})
)


def mapped(cube, size, settings=DEFAULTS):
    return outlined(values_by_cell(cube, size, settings))


def test_coarsening_regroups_rows_and_does_not_merge_them():
    table = mapped(CUBE, "10 km").result.table.query("int_type == 'perc'").set_index("mapCell")
    assert table.loc["10kmE428N267", ["est_original", "n"]].tolist() == [3.5, 8]
    assert table["n"].sum() == 20


def test_a_density_on_a_map_is_over_the_cells_sampled_there():
    cube = as_cube(CUBE.data[:12])
    assert mapped(cube, "10 km", Settings(stat="occ_density")).result.estimate.tolist() == [
        28 / 2,
        38 / 1,
    ]


@pytest.mark.parametrize("view", VIEWS)
def test_unread_codes_are_named_and_the_rest_is_drawn(view):
    assert read_grid(CUBE).unread == ["Plot 7"]
    figure = map_chart(mapped(CUBE, "1 km"), view)
    assert [list(trace.customdata) for trace in figure.data if trace.customdata] == [
        sorted(CODES[:4])
    ]


def test_thin_cells_are_grey_and_the_others_coloured():
    figure = map_chart(mapped(as_cube(CUBE.data[:9]), "1 km"), VIEWS[0])
    shapes = {trace.name: np.isnan(trace.x).sum() for trace in figure.data if trace.fill}
    assert shapes == {"Too little data": 1, None: 1}


def test_geojson_has_a_feature_for_each_cell_with_its_limits():
    cell_map = mapped(as_cube(CUBE.data[3:]), "1 km")
    features = json.loads(
        geojson_text(cell_map.result.table, cell_map.outlines), parse_constant=pytest.fail
    )["features"]
    assert [feature["geometry"]["type"] for feature in features] == ["Polygon"] * 3 + ["Point"]
    assert features[3]["geometry"]["coordinates"] == [-74.019041, 40.766511]
    thin, full = (feature["properties"] for feature in features[:2])
    assert (thin["ll_bca"], thin["note_bca"], full["est_original"]) == (None, "only one row", 5.5)
    assert full["ll_perc"] < 5.5 < full["ul_perc"]


def test_a_cells_history_has_its_own_years_and_the_whole_cubes_rarity(tiny):
    code = tiny.data["cellCode"][0]
    plan = value_map_plan(plan_for(tiny, Settings(stat="ab_rarity")))
    history = cell_history(plan.on(read_grid(tiny).coarsened("1 km")), code)
    rarity = tiny.data["obs"].sum() / tiny.data.groupby("taxonKey")["obs"].transform("sum")
    expected = rarity[tiny.data["cellCode"] == code].groupby(tiny.data["year"]).sum()
    np.testing.assert_allclose(history.estimate, expected)


@pytest.mark.parametrize("columns", [{"site": ["A", "B"]}, {"obs": [1, 2]}])
def test_a_table_without_a_grid_gets_one_sentence(columns):
    with pytest.raises(CubeError, match=r"^[^.]*map(ped)?\.$"):
        read_grid(as_cube(pd.DataFrame(columns)))


@pytest.mark.parametrize(
    ("name", "box"),
    [
        (DANISH, (3, 54, 16.5, 58.5)),
        (MGRS, (5.5, 54.4, 15.4, 57.9)),
        (MONTENEGRO, (18.3, 41.8, 20.4, 43.6)),
    ],
)
def test_real_cubes_lie_in_their_countries_and_start_with_mostly_intervals(name, box):
    cube = read_cube(shared(name))
    grid = read_grid(cube)
    points = np.concatenate([cell.outline() for cell in grid.cells.values()])
    assert not grid.unread and (points >= box[:2]).all() and (points <= box[2:]).all()
    size = starting_size(grid, value_map_plan(plan_for(cube, DEFAULTS)))
    assert mapped(cube, size).result.table["ll"].notna().mean() > 0.5


@pytest.mark.parametrize("by", [("mapCell",), ("year", "mapCell")])
def test_a_density_by_cell_resamples_its_area_with_its_counts(by):
    codes = [f"1kmE{4280 + i % 20}N{2670 + i // 20}" for i in range(200)]
    cube = read_grid(as_cube(pd.DataFrame({"year": 2020, "cellCode": codes, "obs": 5})))
    result = analyse(cube.coarsened("10 km"), Settings(stat="occ_density", by=by, unit="cell"))
    np.testing.assert_allclose(result.replicates.values, 5)


def test_an_mgrs_square_in_two_bands_is_one_cell():
    table = mapped(read_cube(shared(MGRS)), "100 km").result.table.set_index("mapCell")
    assert "33VUC" not in table.index
    assert table.loc["33UUC", "est_original"].iloc[0] == pytest.approx(3.02, abs=0.005)


def test_a_square_with_two_codes_has_its_area_once():
    cube = as_cube(pd.DataFrame({"cellCode": ["32UNH", "32VNH"], "obs": [10_000, 30_000]}))
    assert analyse(cube, Settings(stat="occ_density", by=())).table["est_original"][0] == 4


def test_a_sampled_cell_without_the_species_is_zero_and_coloured():
    cube = as_cube(CUBE.data[:12].assign(taxonKey=["a"] * 8 + ["b"] * 4))
    cell_map = mapped(cube, "1 km", Settings(stat="spec_occ", species=("b",)))
    assert cell_map.result.estimate.tolist() == [0, 0, 38]
    assert not any(trace.name for trace in map_chart(cell_map, VIEWS[0]).data if trace.fill)


def shades(figure):
    """Each drawn cell's brightness, from west to east."""
    cells = [
        (np.nanmin(trace.x), sum(map(int, re.findall(r"\d+", trace.fillcolor))))
        for trace in figure.data
        if trace.fill
    ]
    return [brightness for _, brightness in sorted(cells)]


def test_higher_values_and_upper_limits_are_brighter():
    cell_map = mapped(as_cube(CUBE.data[:12]), "1 km")
    estimate, lower, upper = (shades(map_chart(cell_map, view)) for view in VIEWS[:3])
    assert estimate == sorted(estimate) and len(estimate) == 3
    assert lower[1] < estimate[1] < upper[1]
    assert "openstreetmap.org/copyright" in map_chart(cell_map, VIEWS[0]).layout.annotations[0].text


def test_widths_are_relative_and_the_least_certain_cell_is_drawn_smallest():
    # The first cell's counts are ten times the second's, and far more alike.
    counts = [100, 101, 102, 103, 104, 105, 106, 140, 1, 2, 3, 4, 5, 6, 7, 20]
    cells = ["1kmE4283N2672"] * 8 + ["1kmE4293N2672"] * 8
    cell_map = mapped(as_cube(pd.DataFrame({"cellCode": cells, "obs": counts})), "1 km")
    certain, uncertain = shades(map_chart(cell_map, "Relative width"))
    assert certain < uncertain
    figure = map_chart(cell_map, "Estimate and certainty")
    (_, wide), (_, narrow) = sorted(
        (np.nanmin(t.x), np.nanmax(t.x) - np.nanmin(t.x)) for t in figure.data if t.fill
    )
    assert wide > 1.5 * narrow
    scale = figure.data[-1].marker
    assert (scale.cmin, scale.cmax) == pytest.approx((6, 107.625))
