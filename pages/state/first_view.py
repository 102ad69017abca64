"""The example's first view, worked out once for the whole server."""

from functools import cache

from cubeci_core.analysis.ahead import drawn_for
from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.settings import APP_DEFAULTS, Settings
from cubeci_core.cube.model import Cube
from cubeci_core.examples.cube import example_file
from cubeci_core.intervals.kinds.studentized import STUDENTIZED
from cubeci_core.reading.load import load_cube
from cubeci_core.resampling.draws import DrawCache


@cache
def example_cube() -> Cube:
    """Read the example's cube, once for all visitors."""
    return load_cube(example_file(), APP_DEFAULTS.reading)


def drawn_for_example(drawn: Settings) -> DrawCache:
    """Give a copy of the example's shared replicates if `drawn` is its opening settings, or {}."""
    return dict(_first_draws()) if drawn == _first_plan().settings.for_resampling() else {}


@cache
def _first_plan() -> Plan:
    """Resolve the plan of the example's first view."""
    return plan_for(example_cube(), APP_DEFAULTS, on_screen=True)


@cache
def _first_draws() -> DrawCache:
    """Draw the replicates of the example's first view once, the studentized type's included."""
    return drawn_for(_first_plan().having(types=(*APP_DEFAULTS.types, STUDENTIZED.name)))
