from .api.confidence import calculate_bootstrap_ci
from .api.resample import bootstrap_cube, calculate_acceleration, cross_validate_cube
from .api.single import basic_ci, bca_ci, norm_ci, perc_ci, stud_ci
from .api.tables import calculate_curves, calculate_intervals, calculate_trends
from .cube.model import Cube
from .cube.quality import diagnose_cube
from .intervals.effects import add_effect_classification
from .reading.load import read_cube
from .support.errors import CubeError, CubeWarning
from .support.version import __version__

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
    "calculate_curves",
    "calculate_intervals",
    "calculate_trends",
    "cross_validate_cube",
    "diagnose_cube",
    "norm_ci",
    "perc_ci",
    "read_cube",
    "stud_ci",
]
