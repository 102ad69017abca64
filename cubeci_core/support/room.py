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
    """Send the requests for room in this thread to a function of their bytes and their advice."""
    token = _keeper.set(keeper)
    try:
        yield
    finally:
        _keeper.reset(token)


def ask_for_room(size: float, advice: str = FEWER_GROUPS) -> None:
    """Ask for so many more bytes. A refusal is a CubeError, which gives the advice."""
    if keeper := _keeper.get():
        keeper(int(size), advice)


def ask_for_rows(rows: float, columns: int) -> None:
    """Ask for room for rows that an analysis adds to the table's own."""
    ask_for_room(rows * (_PER_ADDED_ROW + BYTES_PER_VALUE * columns))


def every_pair(left: pd.DataFrame, right: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    """Pair each row with all of the other table's that agree in some columns, if there is room."""
    rows = len(left) * len(right)
    if on:
        rows = int((left.groupby(on).size() * right.groupby(on).size()).sum())
    ask_for_rows(rows, left.shape[1] + right.shape[1])
    return left.merge(right, "inner" if on else "cross", on=on or None)
