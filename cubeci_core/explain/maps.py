"""This module says what a map says, in a sentence."""

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.explain.words import digits_for, number, span
from cubeci_core.support.errors import counted


def map_sentence(result: Result) -> str:
    """Describe the spread over the cells. The highest is not named, as that is often just noise."""
    values = result.estimate[np.isfinite(result.estimate) & result.quotable]
    if not len(values):
        return "No cell has enough data for an estimate."
    digits = digits_for(result)
    cells = counted(len(values), "cell")
    if values.min() == values.max():
        return f"The estimate is {number(values[0], digits)} throughout, in {cells}."
    spread = span(values.min(), values.max(), digits)
    median = number(float(np.median(values)), digits)
    return f"Over {cells}, the estimates run from {spread}, with a median of {median}."
