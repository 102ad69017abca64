"""Transforms: the scales on which an interval can be computed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import CubeError

_STEP = 1e-6


@dataclass(frozen=True)
class Transform:
    """A function h and its inverse. Without them, values stay as they are."""

    h: Callable[[Any], Any] | None = None
    hinv: Callable[[Any], Any] | None = None
    name: str = ""

    def __post_init__(self) -> None:
        """Refuse an h or hinv that is not a function."""
        if not all(function is None or callable(function) for function in (self.h, self.hinv)):
            raise CubeError("h and hinv must be functions, such as numpy.log and numpy.exp.")

    def forward(self, values: FloatArray) -> FloatArray:
        """Put values on the transformed scale, or leave them if there is no transform."""
        return _apply(self.h, values)

    def back(self, values: FloatArray) -> FloatArray:
        """Apply the inverse of the transform."""
        return _apply(self.hinv, values)

    def slope(self, values: FloatArray) -> FloatArray:
        """Compute the transform's derivative at each value, or 1 if there is no transform."""
        if self.h is None:
            return np.ones_like(values)
        step = _STEP * np.where(values == 0, 1, np.abs(values))
        with np.errstate(all="ignore"):
            return (self.forward(values + step) - self.forward(values - step)) / (2 * step)


def _apply(function: Callable[[Any], Any] | None, values: FloatArray) -> FloatArray:
    """Apply a user's transform to an array, value by value if it takes only single numbers."""
    if function is None:
        return values

    def of_one_value(value: float) -> float:
        """Apply the function to one number, and give NaN where it is undefined."""
        try:
            return float(function(value))
        except (ValueError, ArithmeticError):
            return np.nan

    with np.errstate(all="ignore"):
        try:
            return np.asarray(function(values.ravel()), dtype=np.float64).reshape(values.shape)
        except (TypeError, ValueError):  # A function of one number, such as math.log.
            each = [of_one_value(value) for value in values.ravel().tolist()]
            return np.array(each).reshape(values.shape)


def _square(root: FloatArray) -> FloatArray:
    """Undo a square root. A limit below zero on the root's scale is zero, not its square."""
    return np.square(np.maximum(root, 0))


LOG_OF_ONE_MORE = Transform(np.log1p, np.expm1, "log(1 + x)")
TRANSFORMS = {
    "none": Transform(),
    "log": Transform(np.log, np.exp, "log"),
    "logit": Transform(logit, expit, "logit"),
    "sqrt": Transform(np.sqrt, _square, "sqrt"),
}
