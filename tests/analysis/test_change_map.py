"""In this cube one species declines in the west alone, while the effort rises in the east."""

import json
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from cubeci_core import calculate_trends, read_cube
from cubeci_core.analysis.maps.change import (
    Areas,
    area_history,
    change_draws,
    change_map_plan,
    map_change,
    starting_areas,
)
from cubeci_core.analysis.maps.values import read_grid
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.settings import Settings
from cubeci_core.charts.change_map import area_colours, change_chart
from cubeci_core.explain.maps import change_answer, change_methods
from cubeci_core.export.geojson import change_geojson, change_table
from cubeci_core.export.map_figure import change_map_file
from cubeci_core.reading.joins.join import with_file_joined
from tests.reading.test_joins import box, outlines
from tests.series import community

WEST = [f"50kmE{east}N{north}" for east in (400, 405) for north in range(300, 325, 5)]
OF_THE_SPECIES = Settings(stat="spec_occ", species=("sp0",), samples=200)


@cache
def cube():
    """It has 40 squares of 15 cells each, and one more square with a single record."""
    rng = np.random.default_rng(1)
    north_in_square = [north for north in range(300, 325) if north % 5 < 3]
    year, east, north, species = (
        x.ravel() for x in np.meshgrid(range(12), range(400, 440), north_in_square, range(10))
    )
    effort = rng.lognormal(0, 0.5, (440, 325))[east, north] * np.where(east >= 420, 1.15**year, 1)
    counts = rng.poisson(2 * effort * np.where((species == 0) & (east < 410), 0.9**year, 1))
    cells = [f"10kmE{e}N{n}" for e, n in zip(east, north, strict=True)]
    data = pd.DataFrame(
        {
            "year": 2000 + year,
            "eeacellcode": cells,
            "species": np.char.add("sp", species.astype(str)),
            "n": counts,
        }
    )
    data.loc[len(data)] = [2000, "10kmE450N300", "sp0", 1]
    return read_cube(data[data["n"] > 0])


@cache
def mapped(settings):
    plan, areas = (
        change_map_plan(plan_for(cube(), settings, on_screen=True)),
        Areas.of(cube(), "50 km", read_grid(cube())),
    )
    return map_change(areas, plan, change_draws(areas, plan))


@pytest.mark.parametrize(
    ("settings", "truth"),
    [
        (OF_THE_SPECIES, -10),
        (
            replace(OF_THE_SPECIES, period=6, years=(2000, None), ref_group="2000"),
            100 * (0.9**6 - 1),
        ),
    ],
)
def test_the_map_shows_the_west_and_at_most_a_tenth_of_the_other_squares(settings, truth):
    change = mapped(settings)
    west = change.table["area"].isin(WEST).to_numpy()
    assert change.settings.stat == "reporting_index"
    assert list(change.directions[west]) == ["down"] * 10
    assert np.isin(change.directions[~west], ["up", "down"]).mean() <= 0.1
    assert change.table["change"][west].mean() == pytest.approx(truth, rel=0.15)


def test_the_map_starts_above_the_cubes_own_cells_and_equals_the_commands_trends():
    change = mapped(OF_THE_SPECIES)
    assert starting_areas(read_grid(cube()), change.plan) == "50 km"
    trends = calculate_trends(
        cube(), stat="reporting_index", species="sp0", by="50 km square", samples=20
    )
    assert change.table["change"][:40].tolist() == pytest.approx(trends["change"][:40].tolist())
    assert len(area_history(change, WEST[0]).labels) == 12


def test_the_sentence_the_colours_and_the_files_agree_with_the_table():
    change = mapped(OF_THE_SPECIES)
    table, said = change.table, change_answer(change)
    down, up = (table["ul"] < 0).sum(), (table["ll"] > 0).sum()
    assert said.lead == (
        f"From 2000 to 2011, sp0 fell behind the typical species in {down} and gained on it in"
        f" {up or 'none'} of the 40 squares with enough data."
    )
    assert said.caveat_line.startswith("About 2 would by chance.")
    red, _, blue = np.array([list(bytes.fromhex(colour[1:])) for colour in area_colours(change)]).T
    assert (red > blue + 50)[table["area"].isin(WEST)].all()
    assert (np.minimum(red, blue) > 180)[change.directions == "unclear"].all()
    assert area_colours(change)[-1] == "#b4b7bf" and table["n_records"].iloc[-1] < 50
    assert table["note"].iloc[-1] == "too little data: under 50 records"
    bar = change_chart(change).data[-1].marker
    assert bar.cmin == -bar.cmax
    features = json.loads(change_geojson(change))["features"]
    assert [f["properties"]["direction"] for f in features].count("down") == down
    assert "(% a year)" in "".join(
        ElementTree.fromstring(change_map_file(change, "svg")).itertext()
    )
    assert "For each year and 50 km square we" in change_methods(change)


def test_joined_regions_can_be_the_areas():
    regions = outlines(West=[box(0, 6.6, 49, 53)], East=[box(7.4, 12, 49, 53)])
    areas = Areas.of(with_file_joined(cube(), "regions.geojson", regions), "region", None)
    plan = change_map_plan(plan_for(cube(), OF_THE_SPECIES))
    change = map_change(areas, plan, change_draws(areas, plan))
    assert change.table["area"].tolist() == ["East", "West"]
    assert change.table["change"].tolist() == pytest.approx([0, -10], abs=1.5)


def test_totals_over_unequal_periods_are_not_mapped_and_the_sentence_says_why():
    settings = Settings(stat="total_occ", period=5, ref_group="2000", samples=20)
    assert change_answer(mapped(settings)).lead.endswith(
        "a period has fewer years than the others."
    )


def test_an_area_that_dropped_in_one_step_has_that_verdict_on_the_map():
    rows = community(lambda t: np.where(t["year"] < 2010, 20, 4), species=1, cells=15)
    rows["cellCode"] = [f"10kmE{400 + site % 5}N{300 + site // 5}" for site in rows.pop("site")]
    stepped = read_cube(rows)
    plan = change_map_plan(plan_for(stepped, Settings(samples=50), on_screen=True))
    areas = Areas.of(stepped, "50 km", read_grid(stepped))
    change = map_change(areas, plan, change_draws(areas, plan))
    assert "changed in one step in the only square" in change_answer(change).lead
    assert change_table(change)[["direction", "verdict"]].to_numpy().tolist() == [
        ["unsteady", "changed in one step"]
    ]
