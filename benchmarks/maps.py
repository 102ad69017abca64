"""A species' map of change beside its trend, and joining outlines beside reading the records."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import (
    DANISH_1KM,
    best_of_each,
    best_seconds,
    print_table,
    real_cube,
    run_measured,
)
from cubeci_core import read_cube
from cubeci_core.analysis.maps.change import (
    Areas,
    change_draws,
    change_map_plan,
    map_change,
    starting_areas,
)
from cubeci_core.analysis.maps.values import on_mapped_rows, read_grid
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import filtered_cube, read_for
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.charts.change_map import change_chart
from cubeci_core.reading.joins.join import with_file_joined

_HARE = Settings(stat="reporting_index", species=("Lepus europaeus",), years=(2004, 2023))


def seconds_for(work: str) -> float:
    """Time the hare's trend, or its map from the choice of a size to the chart."""
    cube = read_for(real_cube(DANISH_1KM), _HARE)

    def draw_map() -> None:
        chosen, _ = filtered_cube(cube, _HARE)
        plan = on_mapped_rows(change_map_plan(plan_for(cube, _HARE)), chosen)
        grid = read_grid(chosen)
        areas = Areas.of(chosen, starting_areas(grid, plan), grid)
        change_chart(map_change(areas, plan, change_draws(areas, plan)))

    return best_seconds(draw_map if work == "map" else lambda: find_trends(cube, _HARE), 1)


def outlines() -> bytes:
    """Make a hundred wavy outlines of 2,000 points each, side by side."""
    angle = np.linspace(0, 2 * np.pi, 2000)
    ring = (0.45 + 0.04 * np.sin(40 * angle))[:, None] * np.column_stack(
        [np.cos(angle), np.sin(angle)]
    )
    features = [
        {
            "type": "Feature",
            "properties": {"region": f"Region {number}"},
            "geometry": {
                "type": "Polygon",
                "coordinates": [np.add(ring, (5.5 + number % 10, 45.5 + number // 10)).tolist()],
            },
        }
        for number in range(100)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def joining(path: Path) -> list[str]:
    """Time the join of outlines to a million records, against reading them."""
    rng = np.random.default_rng(1)
    size = 1_000_000
    records = {
        "year": rng.integers(2000, 2025, size),
        "decimalLongitude": rng.uniform(5, 15, size).round(5),
        "decimalLatitude": rng.uniform(45, 55, size).round(5),
        "species": np.char.add("Species ", rng.integers(200, size=size).astype(str)),
    }
    pd.DataFrame(records).to_csv(path, index=False)
    cube = read_cube(path)
    regions = outlines()
    read, join = best_of_each(
        [lambda: read_cube(path), lambda: with_file_joined(cube, "r.geojson", regions)], 3
    )
    return [
        "Joining 100 outlines to a million records",
        f"{join / read:.1f} times their reading",
        "–",
    ]


def main() -> None:
    (_, _, trend), (_, peak, mapped) = (
        run_measured("-m", "benchmarks.maps", work) for work in ("trend", "map")
    )
    rows = [
        [
            "One species' map of change",
            f"{float(mapped) / float(trend):.1f} times its trend",
            f"{peak:.0f} MB",
        ]
    ]
    with tempfile.TemporaryDirectory() as folder:
        rows.append(joining(Path(folder) / "records.csv"))
    print_table(["Work", "Time", "Peak memory"], rows)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(seconds_for(sys.argv[1]))
    else:
        main()
