"""A map of change gives each square or region its trend, or its change from a baseline.

Each area is a series of its own, within which the finer cells are resampled.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.analysis.cell_map import DecodedCells
from cubeci_core.analysis.checks import compared_column, filtered_rows
from cubeci_core.analysis.choices import with_statistic
from cubeci_core.analysis.opening import with_sampling
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import analyse, compute_intervals, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import Trends, fit_trends, has_trends, trend_settings
from cubeci_core.cube.cell_codes import decode_cells
from cubeci_core.cube.filters import passing_rows
from cubeci_core.cube.grids import METRES_PER_DEGREE
from cubeci_core.cube.labels import label_text
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, COUNT, MAP_CELL, TAXON, YEAR
from cubeci_core.cube.species import records_by_species
from cubeci_core.cube.squares import square_codes, square_column
from cubeci_core.indicators.typical_effort import LEAST_RECORDS
from cubeci_core.intervals.kinds.calibrated import CALIBRATED
from cubeci_core.intervals.kinds.catalogue import kinds_offered
from cubeci_core.intervals.kinds.percentile import PERCENTILE
from cubeci_core.problem.request import ROW_UNIT
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import Array
from cubeci_core.support.work import Progress, silent

AREA_NAME = "area"  # The table's first column.
LEAST_CELLS = 10  # For a comparison of two years, whose interval rests on the cells alone.
_MOST_AT_FIRST = 150  # Each area is a fit of its own.
_SHARE_MAPPED = 0.75
_COUNTS = ("mean", "total_occ")


@dataclass(frozen=True)
class Areas:
    """This is a cube whose rows each have an area in MAP_CELL, and those areas' shapes."""

    cube: Cube
    shapes: dict[str, Any]  # Shapely's, in degrees.
    noun: str

    @classmethod
    def of(cls, cube: Cube, name: str, grid: DecodedCells | None) -> "Areas":
        """Divide a cube by a column of joined outlines, or else by a size of its grid."""
        import shapely

        if shapes := regions(cube).get(name):
            area = cube.data[name].where(cube.data[name].isin(list(shapes)))
            return cls(
                replace(cube, data=cube.data.assign(**{MAP_CELL: area}), area_title=name),
                dict(shapes),
                "region",
            )
        assert grid is not None
        coarse, squares = grid.coarsened(name), {}
        for code, cell in decode_cells(coarse.data[MAP_CELL].dropna().unique().tolist()).items():
            ring, radius = cell.outline(), cell.metres / METRES_PER_DEGREE / 2
            squares[code] = (
                shapely.Polygon(ring) if len(ring) > 1 else shapely.Point(ring[0]).buffer(radius)
            )
        return cls(replace(coarse, area_title=square_column(name)), squares, "square")

    def only(self, names: list[str]) -> Cube:
        data = self.cube.data
        return replace(self.cube, data=data[data[MAP_CELL].isin(names)].reset_index(drop=True))


@dataclass(frozen=True)
class ChangeMap:
    areas: Areas
    settings: Settings
    table: pd.DataFrame  # A row for each area that was sampled. One that is grey has no limits.
    source: Trends | Result | None  # None if no area has enough data.
    years: str = ""  # That the change spans, such as "2005 to 2024".

    @cached_property
    def directions(self) -> Array:
        """Say of each area whether it clearly rose or fell, is unclear, or has too little data."""
        lower, upper = self.table["ll"], self.table["ul"]
        return np.select(
            [lower > 0, upper < 0, lower.notna()], ["up", "down", "unclear"], "too few"
        )

    @property
    def shapes(self) -> list[Any]:
        return [self.areas.shapes[name] for name in self.table[AREA_NAME]]

    @property
    def is_trend(self) -> bool:
        return self.settings.ref_group is None


def regions(cube: Cube) -> dict[str, Mapping[str, Any]]:
    """Give the shapes under each column that joined outlines added."""
    return {name: shapes for join in cube.joins for name, shapes in join.outlines.items()}


def change_settings(settings: Settings, cube: Cube) -> Settings:
    """Adapt the settings to a map of change, with the measure that suits the data."""
    stat, sampling = settings.stat, settings.sampling(cube)
    if settings.indicator.per_species:
        stat = sampling.species_index
    elif sampling.is_planned and stat in _COUNTS:
        stat = with_sampling(settings, sampling)["stat"]
    is_a_year = has_trends(settings) and not compared_column(settings, cube)
    baseline = settings.ref_group if is_a_year and str(settings.ref_group).isdigit() else None
    if baseline is not None:
        years = filtered_rows(settings, cube, YEAR)[YEAR].dropna().unique().tolist()
        if len(years) > 1 and int(baseline) == max(years):  # A change runs forwards, up to it.
            baseline = label_text(sorted(years)[-2])
    chosen = replace(settings, **with_statistic(settings, stat))
    indicator, species = chosen.indicator, chosen.species
    if indicator.per_species and not species and TAXON in cube.data:
        species = tuple(records_by_species(_finds(cube, chosen), COUNT).index[:1])
    calibrated = CALIBRATED in kinds_offered(indicator)
    return replace(
        chosen.reset("threshold", "transform", "no_bias", "rng", "method", "base_year", "smooth"),
        by=(YEAR, MAP_CELL),
        species=species[:1] if indicator.per_species else species,
        unit=CELL if CELL in cube.data else ROW_UNIT,
        types=(CALIBRATED.name if calibrated else PERCENTILE.name,),
        ref_group=baseline,
        relative=baseline is not None,
    )


def starting_areas(grid: DecodedCells, settings: Settings) -> str:
    """Find the finest size above the cube's own whose squares with enough hold most finds."""
    finds = _finds(grid.cube, settings)
    for size in grid.sizes[1:]:
        sizes = _sizes(finds.assign(**{MAP_CELL: square_codes(finds[CELL], grid.cells, size)}))
        mapped = sizes["records"][_has_enough(sizes, settings)]
        if mapped.sum() >= _SHARE_MAPPED * len(finds) and len(mapped) <= _MOST_AT_FIRST:
            return size
    return grid.sizes[-1]


def _finds(cube: Cube, settings: Settings) -> pd.DataFrame:
    """Give the rows above zero of the species that are mapped."""
    data = cube.data
    found = (data[settings.value] != 0) & data[[YEAR, settings.value]].notna().all(axis=1)
    if (passing := passing_rows(cube, settings.filters)[0]) is not None:
        found &= passing
    if settings.species and settings.indicator.takes_species and TAXON in data:
        found &= data[TAXON].isin(list(settings.species))
    return data[found]


def _sizes(finds: pd.DataFrame) -> pd.DataFrame:
    areas = finds.groupby(MAP_CELL)
    return pd.DataFrame(
        {"records": areas.size(), "cells": areas[CELL].nunique() if CELL in finds else areas.size()}
    )


def _has_enough(sizes: pd.DataFrame, settings: Settings) -> pd.Series:
    least_cells = 1 if settings.ref_group is None else LEAST_CELLS
    return (sizes["records"] >= LEAST_RECORDS) & (sizes["cells"] >= least_cells)


def change_draws(areas: Areas, settings: Settings, max_values: int | None = None) -> Draws | None:
    """Prepare the areas that have enough finds. The others are not worth resampling."""
    enough = _has_enough(_sizes(_finds(areas.cube, settings)), settings)
    if not (names := [name for name in enough.index[enough] if name in areas.shapes]):
        return None
    if settings.ref_group is None:
        trend_settings(areas.cube, settings)  # It refuses what can have no trend.
        return prepare(areas.only(names), settings, max_values=max_values)
    cube = areas.only(names)
    if not (settings.regrouped(cube).data[YEAR] == int(settings.ref_group)).any():
        return None
    draws = prepare(cube, settings, max_values=max_values)
    years = draws.problem.labels[YEAR]
    return Draws(draws.selection.keeping(np.flatnonzero(years == years.max())), draws.scheme)


def map_change(
    areas: Areas, settings: Settings, draws: Draws | None, progress: Progress = silent
) -> ChangeMap:
    """Compute each area's trend, or the change of its latest period from the baseline."""
    source: Trends | Result | None = None
    years = ""
    rows = pd.DataFrame(columns=[MAP_CELL, "change", "ll", "ul", "note"])
    if draws and settings.ref_group is None:
        source = fit_trends(draws, settings, progress)
        rows = source.table[source.classified]
        rows = rows.drop(
            columns=[
                "conf",
                "trend",
                "n_records",
                "total_change",
                "total_ll",
                "total_ul",
                "verdict",
            ]
        )
        years = f"{rows['first_year'].min()} to {rows['last_year'].max()}"
    elif draws:
        source = compute_intervals(draws, settings, progress)
        periods, ends = (
            draws.selection.cube.periods,
            (settings.ref_group, source.labels[YEAR].max()),
        )
        years = " to ".join(periods.name(int(str(end))) if periods else str(end) for end in ends)
        rows = source.table[source.quotable].rename(columns={"est_original": "change"})
        rows = rows[[MAP_CELL, YEAR, "est_group", "est_reference", "change", "ll", "ul", "note"]]
    sampled = sorted(set(areas.cube.data[MAP_CELL].dropna().unique()) & set(areas.shapes))
    table = rows.set_index(MAP_CELL).pipe(_with_room_for_gaps).reindex(sampled)
    table = table.astype(dict.fromkeys(("change", "ll", "ul"), float) | {"note": "str"})
    sizes = _sizes(_finds(areas.cube, settings)).reindex(sampled, fill_value=0)
    notes = table["note"].fillna(_why_grey(sizes, settings, source))
    table = table.assign(conf=settings.conf, note=notes, n_records=sizes["records"])
    return ChangeMap(areas, settings, table.rename_axis(AREA_NAME).reset_index(), source, years)


def _why_grey(sizes: pd.DataFrame, settings: Settings, source: Trends | Result | None) -> pd.Series:
    """Give each area the reason that it would have for lacking a change."""
    reasons = pd.Series("too little data", sizes.index)
    if source is not None:
        notes = source.table.drop_duplicates(MAP_CELL).set_index(MAP_CELL)["note"].astype("str")
        reasons.update(notes[notes != ""])
    reasons[~_has_enough(sizes, settings)] = f"too little data: under {LEAST_CELLS} cells"
    reasons[sizes["records"] < LEAST_RECORDS] = f"too little data: under {LEAST_RECORDS} records"
    return reasons


def area_history(change: ChangeMap, area: str, progress: Progress = silent) -> Result | None:
    """Analyse one area's years, or give None if it has no find."""
    if not change.table.set_index(AREA_NAME)["n_records"].get(area):
        return None
    settings = replace(change.settings.reset("ref_group", "relative"), by=(YEAR,))
    return analyse(change.areas.only([area]), settings, progress=progress)


def _with_room_for_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """Let whole numbers, such as years, stay whole beside the areas that have none."""
    return table.astype(dict.fromkeys(table.select_dtypes("int64").columns, "Int64"))
