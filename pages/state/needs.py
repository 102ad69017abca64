"""The bytes that work is expected to need, fitted to peaks measured on the Danish cubes."""

from cubeci_core.cube.model import Cube
from cubeci_core.indicators.definition import COMMUNITY_NORMAL
from cubeci_core.resampling.draws import Draws

_ANY_WORK = 15 * 10**6
_PER_BYTE_READ = 3
_PER_ROW = 100
_PER_JACKKNIFED_PATTERN = 550
_PER_REPLICATE = 6 * 8  # The bootstrap's, their variances, and the calibrated interval's.
_PER_REPLICATE_OF_TREND = 16


def to_read(unpacked: int) -> int:
    return _ANY_WORK + _PER_BYTE_READ * unpacked


def largest_table(room: int) -> int:
    """The most unpacked bytes that can be read in this room."""
    return (room - _ANY_WORK) // _PER_BYTE_READ


def to_pass_over(cube: Cube) -> int:
    return _ANY_WORK + _PER_ROW * len(cube.data)


def to_resample(draws: Draws) -> int:
    problem = draws.problem
    own_interval = problem.indicator.own_interval if problem.indicator else None
    per_pattern = _PER_ROW if own_interval else _PER_JACKKNIFED_PATTERN
    samples = draws.scheme.samples if own_interval in (None, COMMUNITY_NORMAL) else 0
    rows = len(problem.patterns.group) * per_pattern
    return _ANY_WORK + rows + _PER_REPLICATE * len(problem.shown) * samples


def to_fit_trends(draws: Draws) -> int:
    """It takes one set of replicates, and no jackknife."""
    replicates = len(draws.problem.shown) * draws.scheme.samples
    patterns = len(draws.problem.patterns.group)
    return _ANY_WORK + 3 * _PER_ROW * patterns + _PER_REPLICATE_OF_TREND * replicates
