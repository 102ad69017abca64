"""The running of tasks on shared threads, and the reporting of their progress."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeAlias, TypeVar

T = TypeVar("T")

# Called with the stage's name and its share done. It may raise to stop the work.
Progress: TypeAlias = Callable[[str, float], None]

THREADS = min(os.cpu_count() or 1, 4)
_FOREIGN_WINDOW = 128
_DRAWS_FOR_THREADS = 2**22
_single_threaded = ContextVar("single_threaded", default=False)


def silent(stage: str, share: float) -> None:
    """Ignore a report of progress."""


def shared_threads() -> Executor | None:
    """Give the thread pool that all visitors share, or None inside `single_threaded`."""
    return None if _single_threaded.get() else _executor()


def threads_for(draws: float) -> Executor | None:
    """Give the shared thread pool for a job of about 4 million random draws or more, or None.

    In a small job, threads lose more in waking each other than they gain.
    """
    return shared_threads() if draws >= _DRAWS_FOR_THREADS else None


@contextmanager
def single_threaded(wanted: bool = True) -> Iterator[None]:
    """Make `shared_threads` give None inside this context, if `wanted`.

    The work then stays on one thread, for when the other cores have work of their own.
    """
    before = _single_threaded.set(wanted)
    try:
        yield
    finally:
        _single_threaded.reset(before)


@cache
def _executor() -> Executor:
    """Give the process's thread pool, which is made on the first call."""
    return ThreadPoolExecutor(THREADS, thread_name_prefix="cubeci")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_executor.cache_clear)


def run_in_order(tasks: Iterable[Callable[[], T]], executor: Executor | None) -> Iterator[T]:
    """Run the tasks on the executor, or here if it is None, and yield their results in order.

    Few tasks are queued at once, and those are cancelled if the caller stops early.
    """
    if executor is None:
        yield from (task() for task in tasks)
        return
    window = 2 * THREADS if executor is _executor() else _FOREIGN_WINDOW
    queued: deque[Future[T]] = deque()
    try:
        for task in tasks:
            queued.append(executor.submit(task))
            if len(queued) >= window:
                yield queued.popleft().result()
        while queued:
            yield queued.popleft().result()
    finally:
        for future in queued:
            future.cancel()


@contextmanager
def terminal_progress(shown: bool, delay: float = 0) -> Iterator[Progress]:
    """Yield a callback that draws a progress bar on standard error, after `delay` seconds.

    Unless `shown`, the callback does nothing.
    """
    if not shown:
        yield silent
        return
    from tqdm import tqdm

    with tqdm(total=100, delay=delay, bar_format="{l_bar}{bar}| {elapsed}") as bar:

        def report(stage: str, share: float) -> None:
            """Label the bar with the stage, and move it to the share that is done."""
            bar.set_description(stage, refresh=False)
            bar.update(round(100 * share) - bar.n)

        yield report
