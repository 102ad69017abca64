"""The drawing for an analysis and its trends, done ahead of it and maybe in another process.

As a program, this reads pickled jobs from standard input and answers each on standard output.
"""

import pickle
import sys
import time
from contextlib import suppress

import pyarrow as pa

from cubeci_core.analysis.run import conclude, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends import fit_trends, has_trends, trend_settings
from cubeci_core.cube.model import Cube
from cubeci_core.resampling.draws import Kept
from cubeci_core.support.errors import CubeError
from cubeci_core.support.work import single_threaded


def drawn_ahead(cube: Cube, settings: Settings, seconds: float = float("inf")) -> Kept:
    """As much as gets done in time. The analysis itself does the rest, and meets any error."""
    deadline = time.monotonic() + seconds

    def stop_when_late(stage: str, share: float) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    draws = prepare(cube, settings, with_variances=True)
    with suppress(TimeoutError, CubeError):
        conclude(draws, settings, stop_when_late)
        if has_trends(settings):
            fit_trends(draws, trend_settings(cube, settings), stop_when_late)
    return draws.kept


def _serve() -> None:
    pa.set_memory_pool(pa.system_memory_pool())  # Its own would keep what it has freed.
    pa.set_memory_pool(pa.system_memory_pool())  # Its own would keep what it has freed.
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt), single_threaded():
        while True:
            packed, settings, seconds = pickle.load(sys.stdin.buffer)
            pickle.dump(drawn_ahead(packed.unpacked(), settings, seconds), sys.stdout.buffer)
            sys.stdout.flush()


if __name__ == "__main__":
    _serve()
