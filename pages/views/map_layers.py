"""The layers that the Map page can show of a cube, and the plan of the one that is chosen."""

from dataclasses import dataclass

from cubeci_core.analysis.maps.change import change_map_plan, regions
from cubeci_core.analysis.maps.values import DecodedCells, read_grid, rows_to_map, value_map_plan
from cubeci_core.analysis.plan import Plan
from cubeci_core.cube.model import Cube
from cubeci_core.cube.roles import YEAR
from cubeci_core.support.errors import CubeError
from pages.state.bindings import chosen_view
from pages.views.results import cached

VALUES = "Values"
CHANGE = "Change"


@dataclass(frozen=True)
class Layers:
    """The rows and the grid to map, the layers that they allow, and the one shown at first."""

    rows: Cube  # Those to map.
    grid: DecodedCells | None
    names: list[str]
    usual: str

    @classmethod
    def of(cls, plan: Plan) -> "Layers":
        """Find whether a plan allows a map of values, of change or both, or raise `CubeError`.

        Change is shown first if there is a baseline, a region, or a statistic per species.
        """
        settings = plan.settings
        key = settings.filters, settings.value
        rows = cached("mapped rows", key, lambda _: rows_to_map(plan.cube, settings))
        grid = None
        obstacle = "This statistic adds up the years, so it has no map. Choose another."
        try:
            grid = cached("grid", settings.filters, lambda _: read_grid(rows))
        except CubeError as error:
            obstacle = f"{error} To compare regions, use 'Add groups from a file' in the sidebar."
        names = [VALUES] if grid and not plan.indicator.in_time else []
        if YEAR in rows.data and not plan.indicator.cumulative and (grid or regions(rows)):
            names.append(CHANGE)
        if not names:
            raise CubeError(obstacle)
        asks_for_change = plan.baseline or regions(rows) or plan.indicator.per_species
        return cls(rows, grid, names, names[-1] if asks_for_change else names[0])

    @property
    def shown(self) -> str:
        """The name of the layer that the visitor chose, or else of the usual one."""
        name: str = chosen_view("layer", self.names, self.usual)
        return name


def page_plan(plan: Plan) -> Plan:
    """Resolve the plan of the map's layer that is shown."""
    layer = Layers.of(plan).shown
    resolved = value_map_plan if layer == VALUES else change_map_plan
    return cached("map plan", (plan.wanted, layer), lambda _: resolved(plan))
