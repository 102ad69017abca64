"""Bootstrap confidence intervals for biodiversity occurrence cubes.

The names here are the public interface. Everything in the submodules is internal.
"""

from cubeci_core.api.confidence import calculate_bootstrap_ci
from cubeci_core.api.resample import bootstrap_cube, calculate_acceleration, cross_validate_cube
from cubeci_core.api.single import basic_ci, bca_ci, norm_ci, perc_ci, stud_ci
from cubeci_core.api.tables import calculate_intervals, calculate_trends
from cubeci_core.cube.model import Cube
from cubeci_core.cube.quality import diagnose_cube
from cubeci_core.intervals.effects import add_effect_classification
from cubeci_core.reading.load import read_cube
from cubeci_core.support.errors import CubeError, CubeWarning
from cubeci_core.support.version import __version__

__all__ = [
    "Cube",
    "CubeError",
    "CubeWarning",
    "__version__",
    "add_effect_classification",
    "basic_ci",
    "bca_ci",
    "bootstrap_cube",
    "calculate_acceleration",
    "calculate_bootstrap_ci",
    "calculate_intervals",
    "calculate_trends",
    "cross_validate_cube",
    "diagnose_cube",
    "norm_ci",
    "perc_ci",
    "read_cube",
    "stud_ci",
]
