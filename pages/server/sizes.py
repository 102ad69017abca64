"""Estimates of how much memory a value holds on to."""

import inspect
import sys

import numpy as np
import pandas as pd


def size_of(value: object, seen: set[int]) -> int:
    """Give roughly the bytes that a value holds on to, apart from what was seen already."""
    if id(value) in seen or inspect.isroutine(value):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return sum(column.nbytes for _, column in value.items())
    parts = getattr(value, "__dict__", value)
    if isinstance(parts, dict | list | tuple):
        items = list(parts.values() if isinstance(parts, dict) else parts)
        sample = items[:100]
        return sum(size_of(item, seen) for item in sample) * len(items) // max(len(sample), 1)
    return sys.getsizeof(value)
