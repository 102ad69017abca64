"""A second process that reads and resamples in a crowd, as one Python cannot use two cores.

It takes only small jobs, gives up after 0.8 s, and leaves the rest to the visitor's own page.
"""

import logging
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

import cubeci_core
from cubeci_core.analysis import ahead
from pages.server.memory import SHARES, SMALL_WORK
from pages.server.turns import TURNS

T = TypeVar("T")

_LOG = logging.getLogger(__name__)
_MOST_JOBS = 2  # Each holds up a turn, and the pages need one for themselves.
_MOST_SECONDS = 0.8  # Nobody can stop a job there, so a longer one is left to its visitor's page.


class SecondProcess:
    """A process that starts with its first job, and ends with the server.

    The app works without it.
    """

    def __init__(self, seconds: float = _MOST_SECONDS) -> None:
        """Set up the locks and the time that a job may take, without starting the process yet."""
        self._seconds = seconds
        self._process: subprocess.Popen[bytes] | None = None
        self._places = threading.Semaphore(_MOST_JOBS)
        self._pipes = threading.Lock()
        self._failed = False

    def result(self, job: Callable[..., T], *arguments: object) -> T | None:
        """Run `job` in the second process, with the time limit added as its last argument.

        Give its result, or None if the process already has two jobs or has failed.
        """
        if not self._places.acquire(blocking=False):
            return None
        try:
            with self._pipes:
                return None if self._failed else self._ask(partial(job, *arguments, self._seconds))
        finally:
            self._places.release()

    def _ask(self, call: Callable[[], T]) -> T | None:
        """Send a pickled call to the process, starting that if need be, and give its result.

        If the process fails, log that, kill it, mark it as failed for good, and give None.
        """
        try:
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-m", ahead.__name__],
                cwd=Path(cubeci_core.__file__).parent.parent,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
            assert self._process.stdin and self._process.stdout
            pickle.dump(call, self._process.stdin)
            self._process.stdin.flush()
            return cast(T, pickle.load(self._process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            _LOG.warning("CubeCI goes on without its second process: %r", error)
            self._failed = True
            if self._process:
                self._process.kill()
                self._process.wait()
            return None


SECOND_PROCESS = SecondProcess()


def is_wanted_for(need: int) -> bool:
    """Say whether a job of `need` bytes should go to the second process.

    That takes a server which has one, a crowd, and a small job.
    """
    return SHARES.second_process and need <= SMALL_WORK and TURNS.is_crowded


def done_elsewhere(need: int, job: Callable[..., T], *arguments: object) -> T | None:
    """Give a job's result from the second process, or None if the caller must do it itself.

    That process takes only jobs that `need` few bytes, in a crowd.
    """
    return SECOND_PROCESS.result(job, *arguments) if is_wanted_for(need) else None
