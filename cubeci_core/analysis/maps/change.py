"""The map of change: each square's or region's trend, or its change from a baseline.

Each area is a series of its own, within which the finer cells are resampled.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.analysis.checks import check_has_trend, filtered_rows
from cubeci_core.analysis.comparison import AgainstYear
from cubeci_core.analysis.maps.values import DecodedCells
from cubeci_core.analysis.opening import suited_statistic
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.resolve import resolve, setting_aside
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import compute_intervals, prepare
from cubeci_core.analysis.settings import DEFAULTS, Settings
from cubeci_core.analysis.trends.table import Trends, fit_trends
from cubeci_core.analysis.trends.verdicts import Verdict
from cubeci_core.cube.filters import passing_rows
from cubeci_core.cube.grids import METRES_PER_DEGREE
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, MAP_CELL, TAXON, YEAR
from cubeci_core.cube.squares import square_codes, square_column
from cubeci_core.indicators.catalogue import indicator_named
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
_NOT_FOR_CHANGE = ("threshold", "transform", "no_bias", "influence", "rng", "method", "smooth")
_DIRECTIONS = {
    Verdict.UP: "up",
    Verdict.DOWN: "down",
    **dict.fromkeys((Verdict.STEP, Verdict.PEAK, Verdict.TROUGH), "unsteady"),
    **dict.fromkeys((Verdict.STABLE, Verdict.UNCLEAR), "unclear"),
}


@dataclass(frozen=True)
class Areas:
    """A cube whose rows each have an area in MAP_CELL, and those areas' shapes."""

    cube: Cube
    shapes: dict[str, Any]  # Shapely's, in degrees.
    noun: str

    @classmethod
    def of(cls, cube: Cube, name: str, grid: DecodedCells | None) -> "Areas":
        """Put each row of a cube in an area, and find the areas' shapes.

        `name` is a column that joined outlines added, or else a size of squares, which needs
        `grid`.
        """
        import shapely

        if shapes := regions(cube).get(name):
            area = cube.data[name].where(cube.data[name].isin(list(shapes)))
            return cls(
                replace(cube, data=cube.data.assign(**{MAP_CELL: area}), area_title=name),
                dict(shapes),
                "region",
            )
        assert grid is not None
        coarse = grid.coarsened(name)
        squares = {}
        for code, cell in cube.decoded(coarse.data[MAP_CELL].dropna().unique().tolist()).items():
            ring = cell.outline()
            radius = cell.metres / METRES_PER_DEGREE / 2
            squares[code] = (
                shapely.Polygon(ring) if len(ring) > 1 else shapely.Point(ring[0]).buffer(radius)
            )
        return cls(replace(coarse, area_title=square_column(name)), squares, "square")

    def only(self, names: list[str]) -> Cube:
        """Give the cube with just the rows of these areas."""
        data = self.cube.data
        return replace(self.cube, data=data[data[MAP_CELL].isin(names)].reset_index(drop=True))


@dataclass(frozen=True)
class ChangeMap:
    """Each area's change with its limits and verdict, ready to be drawn."""

    areas: Areas
    plan: Plan
    table: pd.DataFrame  # A row for each area that was sampled. One that is grey has no limits.
    source: Trends | Result | None  # None if no area has enough data.
    verdicts: list[Verdict]  # Of each area.
    years: str = ""  # That the change spans, such as "2005 to 2024".

    @property
    def settings(self) -> Settings:
        return self.plan.settings

    @cached_property
    def directions(self) -> Array:
        """Class each area for drawing: "up", "down", "unsteady", "unclear" or "too few"."""
        return np.array([_DIRECTIONS.get(verdict, "too few") for verdict in self.verdicts])

    @property
    def shapes(self) -> list[Any]:
        """Give the shape of each area, in the order of the table's rows."""
        return [self.areas.shapes[name] for name in self.table[AREA_NAME]]

    @property
    def is_trend(self) -> bool:
        """Say whether the map shows trends, and not changes from a baseline year."""
        return self.plan.baseline is None

    def without_rows(self) -> "ChangeMap":
        """Keep just what a figure or a file needs, so that the cube's memory can be freed."""
        empty = replace(self.areas.cube, data=pd.DataFrame())
        areas = replace(self.areas, cube=empty)
        return replace(self, areas=areas, plan=self.plan.on(empty), source=None)


def regions(cube: Cube) -> dict[str, Mapping[str, Any]]:
    """Give each column that joined outlines added, with the shape of each of its values."""
    return {name: shapes for join in cube.joins for name, shapes in join.outlines.items()}


def change_map_plan(plan: Plan) -> Plan:
    """Resolve the wanted settings for a map of change, grouped by year and area.

    The statistic becomes one that allows for effort if one suits, cells are resampled, and only a
    year can be the baseline. Each choice that this overrides is set aside with its reason.
    """
    stat = _measure_of_change(plan)
    calibrated = CALIBRATED in kinds_offered(indicator_named(stat))
    year = _baseline_year(plan)
    fixed = {name: getattr(DEFAULTS, name) for name in (*_NOT_FOR_CHANGE, "base_year")} | {
        "by": (YEAR,),
        "unit": CELL if CELL in plan.cube.data else ROW_UNIT,
        "types": (CALIBRATED.name if calibrated else PERCENTILE.name,),
        "stat": stat,
        "ref_group": None if year is None else str(year),
        "relative": year is not None,
    }
    own = resolve(plan.wanted, plan.sampling, plan.on_screen, fixed)
    own = replace(own, fixed=own.fixed - {"stat", "ref_group"})
    if stat != plan.settings.stat:
        own = setting_aside(own, "stat", "A map of change needs one that allows for effort.", stat)
    if year is None:
        reason = plan.set_aside.get("ref_group", "A map compares years, and not groups.")
        own = setting_aside(own, "ref_group", reason, None)
    elif plan.baseline != own.baseline:
        reason = "A change runs forwards, so the map compares the last year with the one before."
        own = setting_aside(own, "ref_group", reason, own.settings.ref_group)
    species = own.settings.species
    species = species[:1] if own.indicator.per_species else species
    return own.having(by=(YEAR, MAP_CELL), species=species)


def _measure_of_change(plan: Plan) -> str:
    """Name the statistic whose change is mapped: one that allows for effort, if one suits."""
    if plan.indicator.per_species:
        return plan.sampling.species_index
    if plan.sampling.is_planned and plan.settings.stat in _COUNTS:
        return suited_statistic(plan.settings, plan.sampling)
    return plan.settings.stat


def _baseline_year(plan: Plan) -> int | None:
    """Give the year that a change starts from, or None if the baseline is not a year.

    If the data's last year was chosen, it is the one before.
    """
    if not isinstance(plan.baseline, AgainstYear):
        return None
    years = sorted(filtered_rows(plan.settings, plan.cube, YEAR)[YEAR].dropna().unique())
    is_last = len(years) > 1 and plan.baseline.year == years[-1]
    return int(years[-2]) if is_last else plan.baseline.year


def starting_areas(grid: DecodedCells, plan: Plan) -> str:
    """Choose the size of squares on which a map of change opens.

    It is the finest size above the cube's own at which the squares with enough data are not too
    many, and hold three quarters of the finds. Failing that, it is the coarsest.
    """
    finds = _finds(grid.cube, plan.settings)
    for size in grid.sizes[1:]:
        sizes = _records_and_cells_by_area(
            finds.assign(**{MAP_CELL: square_codes(finds[CELL], grid.cells, size)})
        )
        mapped = sizes["records"][_has_enough(sizes, plan)]
        if mapped.sum() >= _SHARE_MAPPED * len(finds) and len(mapped) <= _MOST_AT_FIRST:
            return size
    return grid.sizes[-1]


def _finds(cube: Cube, settings: Settings) -> pd.DataFrame:
    """Give the filtered rows of the mapped species that have a year and a value other than 0."""
    data = cube.data
    found = (data[settings.value] != 0) & data[[YEAR, settings.value]].notna().all(axis=1)
    if (passing := passing_rows(cube, settings.filters)[0]) is not None:
        found &= passing
    if settings.species and settings.indicator.takes_species and TAXON in data:
        found &= data[TAXON].isin(list(settings.species))
    return data[found]


def _records_and_cells_by_area(finds: pd.DataFrame) -> pd.DataFrame:
    """Count each area's rows as `records`, and its distinct `cells` (or rows, without cells)."""
    areas = finds.groupby(MAP_CELL)
    return pd.DataFrame(
        {"records": areas.size(), "cells": areas[CELL].nunique() if CELL in finds else areas.size()}
    )


def _has_enough(sizes: pd.DataFrame, plan: Plan) -> pd.Series:
    """Mark the areas whose `sizes` show enough records, and against a baseline enough cells."""
    least_cells = 1 if plan.baseline is None else LEAST_CELLS
    return (sizes["records"] >= LEAST_RECORDS) & (sizes["cells"] >= least_cells)


def change_draws(areas: Areas, plan: Plan, max_values: int | None = None) -> Draws | None:
    """Prepare to resample the areas that have enough finds, or give None if there are none.

    Against a baseline, only the latest year is reported, and None is given if the baseline has no
    rows.
    """
    enough = _has_enough(_records_and_cells_by_area(_finds(areas.cube, plan.settings)), plan)
    if not (names := [name for name in enough.index[enough] if name in areas.shapes]):
        return None
    plan = plan.on(areas.only(names))
    if not isinstance(plan.baseline, AgainstYear):
        check_has_trend(plan.settings, plan.cube)
        return prepare(plan, max_values=max_values)
    if not (plan.settings.regrouped(plan.cube).data[YEAR] == plan.baseline.year).any():
        return None
    draws = prepare(plan, max_values=max_values)
    years = draws.problem.labels[YEAR]
    return Draws(draws.selection.keeping(np.flatnonzero(years == years.max())), draws.scheme)


def map_change(
    areas: Areas, plan: Plan, draws: Draws | None, progress: Progress = silent
) -> ChangeMap:
    """Compute each area's trend, or the change of its latest period from the baseline.

    Every sampled area gets a row. One with too little data has no limits, and a note that says why.
    """
    source: Trends | Result | None = None
    years = ""
    rows = pd.DataFrame(columns=[MAP_CELL, "change", "ll", "ul", "note", "verdict"])
    if draws and isinstance(plan.baseline, AgainstYear):
        source = compute_intervals(draws, plan, progress)
        ends = (plan.baseline.year, source.labels[YEAR].max())
        years = " to ".join(map(draws.selection.cube.name_of_year, ends))
        rows = _changes_from_baseline(source)
    elif draws:
        source = fit_trends(draws, plan, progress)
        rows = source.table.assign(verdict=np.array(source.verdicts))[source.classified]
        rows = rows.drop(columns=["conf", "trend", "n_records", *rows.filter(regex="^total_")])
        years = f"{rows['first_year'].min()} to {rows['last_year'].max()}"
    sampled = sorted(set(areas.cube.data[MAP_CELL].dropna().unique()) & set(areas.shapes))
    table = rows.set_index(MAP_CELL).pipe(_with_room_for_gaps).reindex(sampled)
    verdicts = [found if pd.notna(found) else Verdict.TOO_FEW for found in table.pop("verdict")]
    table = table.astype(dict.fromkeys(("change", "ll", "ul"), float) | {"note": "str"})
    sizes = _records_and_cells_by_area(_finds(areas.cube, plan.settings)).reindex(
        sampled, fill_value=0
    )
    notes = table["note"].fillna(_why_grey(sizes, plan, source))
    table = table.assign(conf=plan.settings.conf, note=notes, n_records=sizes["records"])
    table = table.rename_axis(AREA_NAME).reset_index()
    return ChangeMap(areas, plan, table, source, verdicts, years)


def _changes_from_baseline(result: Result) -> pd.DataFrame:
    """Tabulate each area's change that can be quoted, with the verdict that its limits allow."""
    rows = result.table[result.quotable].rename(columns={"est_original": "change"})
    sides = [rows["ll"] > 0, rows["ul"] < 0, rows["ll"].notna()]
    verdicts = np.array([Verdict.UP, Verdict.DOWN, Verdict.UNCLEAR, Verdict.TOO_FEW])
    rows = rows[[MAP_CELL, YEAR, "est_group", "est_reference", "change", "ll", "ul", "note"]]
    return rows.assign(verdict=verdicts[np.select(sides, [0, 1, 2], 3)])


def _why_grey(sizes: pd.DataFrame, plan: Plan, source: Trends | Result | None) -> pd.Series:
    """Give each area the note to show if it gets no change, such as too few records or cells."""
    reasons = pd.Series("too little data", sizes.index)
    if source is not None:
        notes = source.table.drop_duplicates(MAP_CELL).set_index(MAP_CELL)["note"].astype("str")
        reasons.update(notes[notes != ""])
    reasons[~_has_enough(sizes, plan)] = f"too little data: under {LEAST_CELLS} cells"
    reasons[sizes["records"] < LEAST_RECORDS] = f"too little data: under {LEAST_RECORDS} records"
    return reasons


def area_history(change: ChangeMap, area: str, progress: Progress = silent) -> Result | None:
    """Compute one area's estimates and intervals by year, or give None if it has no find."""
    if not change.table.set_index(AREA_NAME)["n_records"].get(area):
        return None
    plan = change.plan.on(change.areas.only([area])).without_baseline().having(by=(YEAR,))
    return compute_intervals(prepare(plan), plan, progress)


def _with_room_for_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """Make the columns of whole numbers nullable, so that gaps do not turn years into floats."""
    return table.astype(dict.fromkeys(table.select_dtypes("int64").columns, "Int64"))
