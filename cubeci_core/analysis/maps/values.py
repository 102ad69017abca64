"""An indicator for each grid cell, at the cube's own cell size or a coarser one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.resolve import resolve
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import compute_intervals, filtered_cube, prepare
from cubeci_core.analysis.settings import DEFAULTS, FILTER_NAMES, Settings
from cubeci_core.cube.filters import without_taxa
from cubeci_core.cube.grids import Cell
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import CELL, MAP_CELL, YEAR
from cubeci_core.cube.squares import square_codes
from cubeci_core.intervals.kinds.catalogue import KINDS
from cubeci_core.resampling.draws import Draws
from cubeci_core.support.arrays import BoolArray, FloatArray
from cubeci_core.support.errors import CubeError, listed
from cubeci_core.support.work import Progress, silent

_COMFORTABLE_CELLS = 5000
_TRIAL_SAMPLES = 50
_NOT_FOR_VALUES = ("ref_group", "threshold", "relative", "period", "base_year", "smooth")
_ELSEWHERE = "elsewhere"


@dataclass(frozen=True)
class DecodedCells:
    """A cube's cell codes, decoded into squares of a grid."""

    cube: Cube
    cells: dict[str, Cell]
    unread: list[str]

    @cached_property
    def sizes(self) -> list[str]:
        """List the cell sizes, from the cube's own to the coarsest."""
        finest = min(self.cells.values(), key=lambda cell: cell.metres)
        return [finest.size_name, *finest.parents()]

    def coarsened(self, size: str) -> Cube:
        """Give the cube with a column MAP_CELL: the cell of this size that holds each row's own."""
        own = self.cube.data[CELL]
        squares = square_codes(own, self.cells, size).fillna(own)
        return replace(self.cube, data=self.cube.data.assign(**{MAP_CELL: squares}))


@dataclass(frozen=True)
class CellMap:
    """An indicator's result for each cell, with the cells' outlines."""

    result: Result
    outlines: dict[str, FloatArray]  # Of the cells that can be drawn.

    @property
    def coloured(self) -> BoolArray:
        """Mark the cells that are drawn in colour, and not in grey or not at all.

        They have an outline, and either a result that can be quoted or no row of the species.
        """
        result = self.result
        absent = result.problem.rows == 0  # The species, from a cell that has others.
        limited = result.main_limits.known | (not result.main_kind.gives_limits)
        drawn = result.labels[MAP_CELL].isin(list(self.outlines)).to_numpy()
        return np.asarray(
            drawn & (absent | limited & np.isfinite(result.estimate) & result.quotable)
        )


def read_grid(cube: Cube) -> DecodedCells:
    """Decode the cube's cell codes, or raise if none belongs to a known grid."""
    if CELL not in cube.data:
        raise CubeError("This table has no column of grid cells, so there is nothing to map.")
    codes = cube.data[CELL].dropna().unique().tolist()
    cells = cube.decoded(codes)
    if not cells:
        raise CubeError(
            f"The places in this table ({listed(codes, 3)}) are not codes of the EEA,"
            " quarter-degree, degree-minute-second, MGRS or ISEA3H grid, so they cannot be mapped."
        )
    return DecodedCells(cube, cells, [code for code in codes if code not in cells])


def rows_to_map(cube: Cube, settings: Settings, apart: tuple[str, ...] = ()) -> Cube:
    """Apply all filters but those on taxa, since other species' rows show where people looked.

    Records on a grid are then added up by cell, unless they differ in a column named in `apart`.
    """
    of_visits = without_taxa(cube, settings.filters)
    return filtered_cube(cube, replace(settings, **vars(of_visits), by=apart))[0]


def on_mapped_rows(plan: Plan, rows: Cube) -> Plan:
    """Move a plan onto the cube that `rows_to_map` gave, keeping only its filters on taxa."""
    settings = plan.settings
    applied = without_taxa(plan.cube, settings.filters)
    unfiltered = plan.on(rows).without(*FILTER_NAMES)
    return unfiltered.having(
        keep=tuple(pair for pair in settings.keep if pair not in applied.keep),
        drop=tuple(pair for pair in settings.drop if pair not in applied.drop),
        years=(settings.years[0] if settings.period > 1 else None, None),  # Periods start there.
    )


def value_map_plan(plan: Plan) -> Plan:
    """Resolve the wanted settings for a map of values, grouped by cell with the years pooled.

    It shows one species at most, has no baseline, and raises for a statistic that compares years.
    """
    if plan.indicator.in_time:
        raise CubeError(f"'{plan.indicator.title}' compares years, so only its change has a map.")
    fixed = {name: getattr(DEFAULTS, name) for name in _NOT_FOR_VALUES}
    # With the years pooled, none is left to learn from.
    types = tuple(name for name in plan.settings.types if KINDS[name].from_replicates)
    fixed |= {"by": (), "types": types or DEFAULTS.types}
    own = resolve(plan.wanted, plan.sampling, plan.on_screen, fixed)
    species = own.settings.species
    return own.having(by=(MAP_CELL,), species=species[:1] if own.indicator.per_species else species)


def starting_size(grid: DecodedCells, plan: Plan, progress: Progress = silent) -> str:
    """Find, by short trial runs, the finest cell size at which most cells get an interval.

    Failing that, give the size with the largest share of such cells.
    """
    plain = plan.without("conf", "transform", "no_bias", "rng")
    plain = plain.having(samples=_TRIAL_SAMPLES, types=("perc",))
    shares = {}
    for tried, size in enumerate(grid.sizes):
        progress("Choosing a cell size", tried / len(grid.sizes))
        cube = grid.coarsened(size)
        rows = cube.data[MAP_CELL].value_counts()
        if len(rows) > _COMFORTABLE_CELLS or (rows > 1).mean() <= 0.5:
            continue
        trial = plain.on(cube)
        result = compute_intervals(prepare(trial), trial, progress)
        enough = (
            result.main_limits.known if result.main_kind.gives_limits else result.problem.rows > 1
        )
        shares[size] = (enough & result.quotable).mean()
        if shares[size] > 0.5:
            return size
    return max(shares, key=lambda size: shares[size], default=grid.sizes[-1])


def outlined(result: Result) -> CellMap:
    """Attach each cell's outline to a result by cell, or raise if no cell's code can be drawn."""
    cells = result.selection.cube.decoded(result.labels[MAP_CELL].tolist())
    if not cells:
        raise CubeError("None of the cells that are left has a code that can be mapped.")
    return CellMap(result, {code: cell.outline() for code, cell in cells.items()})


def cell_history(plan: Plan, cell: str, progress: Progress = silent) -> Result:
    """Compute one cell's estimates and intervals by year.

    The other cells stay as one group, as some indicators look across them.
    """
    coarse = plan.cube
    places = coarse.data[MAP_CELL]
    cube = replace(
        coarse, data=coarse.data.assign(**{MAP_CELL: places.where(places == cell, _ELSEWHERE)})
    )
    plan = plan.on(cube).having(by=(YEAR, MAP_CELL))
    draws = prepare(plan)
    of_cell = np.flatnonzero(draws.problem.labels[MAP_CELL] == cell)
    return compute_intervals(Draws(draws.selection.keeping(of_cell), draws.scheme), plan, progress)
