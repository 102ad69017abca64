"""Reading and resampling that a second process does ahead of an analysis.

Each job gives up after some seconds or at an error, and leaves the rest to the analysis itself. As
a program, this reads pickled calls from standard input and answers each on standard output.
"""

import pickle
import sys
import time
from contextlib import suppress

import pyarrow as pa

from cubeci_core.analysis.plan import Plan
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.run import compute_intervals, prepare
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.table import fit_trends, trend_plan
from cubeci_core.cube.model import Cube
from cubeci_core.reading.load import load_cube
from cubeci_core.reading.options import ReadOptions
from cubeci_core.resampling.draws import DrawCache
from cubeci_core.support.errors import CubeError
from cubeci_core.support.output import print_bytes
from cubeci_core.support.work import Progress, silent, single_threaded


def read_ahead(content: bytes, options: ReadOptions, seconds: float) -> Cube | None:
    """Read a file in the second process, or give None if that fails or takes too long."""
    with suppress(TimeoutError, CubeError):
        return load_cube(content, options, progress=_stopping_after(seconds))
    return None


def drawn_ahead(cube: Cube, settings: Settings, seconds: float) -> DrawCache:
    """Resample for the Intervals page, for `seconds` at most, and give the cache of draws."""
    return drawn_for(plan_for(cube, settings, on_screen=True), _stopping_after(seconds))


def drawn_for(plan: Plan, progress: Progress = silent) -> DrawCache:
    """Run the Intervals page's intervals and trends, and give the cache of their draws.

    A timeout or a CubeError ends the work early, and the cache then holds what was finished.
    """
    draws = prepare(plan)
    with suppress(TimeoutError, CubeError):
        compute_intervals(draws, plan, progress)
        if plan.has_trends:
            fit_trends(draws, trend_plan(plan), progress)
    return draws.kept


def _stopping_after(seconds: float) -> Progress:
    """Make a progress callback that raises TimeoutError once the time is up."""
    deadline = time.monotonic() + seconds

    def stop_when_late(stage: str, share: float) -> None:
        """Raise TimeoutError if the deadline has passed."""
        if time.monotonic() > deadline:
            raise TimeoutError

    return stop_when_late


def _serve() -> None:
    """Run each pickled call that arrives on standard input, and send its result back."""
    pa.set_memory_pool(pa.system_memory_pool())  # Its own would keep what it has freed.
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt), single_threaded():
        while True:
            call = pickle.load(sys.stdin.buffer)
            print_bytes(pickle.dumps(call()))


if __name__ == "__main__":
    _serve()
