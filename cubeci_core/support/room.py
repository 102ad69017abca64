"""Room in memory for work whose size shows only once it is under way.

Two small tables can make a huge one, as sites × years × species do. Such work asks for room just
before it takes it. A server can then make it wait, or refuse it; elsewhere there is no limit.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

import pandas as pd

FEWER_GROUPS = "Choose fewer years, groups or replicates."
_PER_ADDED_ROW = 350  # Until it has been merged into a pattern, beside its own values.
BYTES_PER_VALUE = 16  # A number, and its copy while tables are put together.

Keeper: TypeAlias = Callable[[int, str], None]
_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)


@contextmanager
def room_kept_by(keeper: Keeper) -> Iterator[None]:
    """Send each request for memory in this context to the function `keeper(bytes, advice)`."""
    token = _keeper.set(keeper)
    try:
        yield
    finally:
        _keeper.reset(token)


def ask_for_room(size: float, advice: str = FEWER_GROUPS) -> None:
    """Ask the server for `size` more bytes of memory, or do nothing outside `room_kept_by`.

    The call may wait, or raise a CubeError that gives the advice.
    """
    if keeper := _keeper.get():
        keeper(int(size), advice)


def ask_for_rows(rows: float, columns: int) -> None:
    """Reserve the server's memory for so many added rows of so many columns.

    This may wait, or raise CubeError if they cannot fit. In a script it does nothing.
    """
    ask_for_room(rows * (_PER_ADDED_ROW + BYTES_PER_VALUE * columns))


def every_pair(left: pd.DataFrame, right: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    """Join two tables on the columns `on`, or form all pairs of rows if `on` is empty.

    First ask for the memory that the result will take, which may raise a CubeError.
    """
    rows = len(left) * len(right)
    if on:
        rows = int((left.groupby(on).size() * right.groupby(on).size()).sum())
    ask_for_rows(rows, left.shape[1] + right.shape[1])
    return left.merge(right, "inner" if on else "cross", on=on or None)
