"""Numbers, percentages and limits, written for a reader."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from cubeci_core.analysis.result import Result


def number(value: float, digits: int = 3) -> str:
    """Write a number to significant digits, but with its whole part in full and no exponent.

    One that is not finite becomes a dash.
    """
    if not math.isfinite(value):
        return "–"
    grouping = "," if abs(value) >= 10_000 else ""
    return f"{value:{grouping}.{_decimals(value, digits)}f}".replace("-", "−")


def _decimals(value: float, digits: int) -> int:
    """Count the decimals that show so many significant digits."""
    return min(max(0, digits - 1 - math.floor(math.log10(abs(value)))), 10) if value else 0


def digits_for(result: Result) -> int:
    """Choose enough significant digits, from 3 to 7, to tell a typical interval's limits apart."""
    lower, upper = result.main_limits.bounds.T
    wide = upper > lower
    if not wide.any():
        return 3
    ratio = np.median(np.maximum(np.abs(lower[wide]), np.abs(upper[wide])) / (upper - lower)[wide])
    return int(np.clip(np.ceil(np.log10(ratio)) + 2, 3, 7))


def span(lower: float, upper: float, digits: int = 3) -> str:
    """Write two limits as "a to b", or a dash if the lower is NaN."""
    return "–" if math.isnan(lower) else f"{number(lower, digits)} to {number(upper, digits)}"


def signed_percent(change: float) -> str:
    """Write a value that is in percent already, as in "+4.2%", or a dash if it is not finite."""
    if not math.isfinite(change):
        return "–"
    if -100 < change < -99.5:  # Something is left, however little.
        return "−99%"
    sign = "" if abs(change) < 0.005 else "+" if change > 0 else "−"
    return sign + size_in_percent(change)


def size_in_percent(change: float) -> str:
    """Write the size of a change in percent, without its sign, to about two digits."""
    size = abs(change)
    decimals = 0 if size >= 9.95 or size < 0.005 else 1 if size >= 0.095 else 2
    return f"{size:,.{decimals}f}%"


def completeness_text(share: float) -> str:
    """Write a share of 0 to 1 as a percentage, with as many decimals as tell it from 100%."""
    decimals = 1 if share >= 1 else min(max(1, math.ceil(-math.log10(1 - share)) - 1), 8)
    return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def amount_writer(result: Result) -> Callable[[float], str]:
    """Give the function that writes a result's values: as signed percents, or to common digits."""
    return signed_percent if result.problem.relative else partial(number, digits=digits_for(result))


def amount(result: Result, value: float) -> str:
    """Write a value in a result's style: a signed percent for a relative change, else a number."""
    return amount_writer(result)(value)
