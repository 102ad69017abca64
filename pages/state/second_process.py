"""A second process for small jobs, since one Python cannot keep two cores busy with them."""

import logging
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import cubeci_core
from cubeci_core.analysis import ahead
from cubeci_core.analysis.settings import Settings
from cubeci_core.cube.packed import PackedCube
from cubeci_core.resampling.draws import Kept

_LOG = logging.getLogger(__name__)
_MOST_JOBS = 2  # One being done, and the next.
_MOST_SECONDS = 0.8  # Nobody can stop a job there, so a longer one is left to its visitor's page.


class SecondProcess:
    """It starts with its first job, and ends with the server. The app works on without it."""

    def __init__(self, seconds: float = _MOST_SECONDS) -> None:
        self._seconds = seconds
        self._process: subprocess.Popen[bytes] | None = None
        self._places, self._pipes = threading.Semaphore(_MOST_JOBS), threading.Lock()
        self._failed = False

    def drawn(self, cube: PackedCube, settings: Settings) -> Kept:
        """Nothing, if it is too busy."""
        if not self._places.acquire(blocking=False):
            return {}
        try:
            with self._pipes:
                return {} if self._failed else self._ask(cube, settings)
        finally:
            self._places.release()

    def _ask(self, cube: PackedCube, settings: Settings) -> Kept:
        try:
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-m", ahead.__name__],
                cwd=Path(cubeci_core.__file__).parent.parent,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
            assert self._process.stdin and self._process.stdout
            pickle.dump((cube, settings, self._seconds), self._process.stdin)
            self._process.stdin.flush()
            kept: Kept = pickle.load(self._process.stdout)
            return kept
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            _LOG.warning("CubeCI goes on without its second process: %r", error)
            self._failed = True
            if self._process:
                self._process.kill()
                self._process.wait()
            return {}


SECOND_PROCESS = SecondProcess()
