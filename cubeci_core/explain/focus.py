"""The group that a page opens on, whose histogram is drawn and whose estimate is quoted."""

from itertools import combinations

import numpy as np

from cubeci_core.analysis.result import Result
from cubeci_core.explain.layout import ChartLayout
from cubeci_core.intervals.caveats import Caveat
from cubeci_core.support.arrays import FloatArray, IntArray

_VISIBLE_GAP = 0.05  # Between two types' limits, as a share of the span of all limits.
_UNFINISHED = (Caveat.INCOMPLETE, Caveat.CUT_SHORT)
_THIN = (Caveat.FEW_ROWS, Caveat.THIN_POOL)


def usual_group(result: Result, layout: ChartLayout, results: IntArray) -> int:
    """Choose the result to show at first: the latest good example, or without times the largest.

    It should have a value and limits, be complete and not thin, and have kinds of interval that
    visibly differ. A wish that none of the remaining `results` meets is passed over.
    """
    gaps = _smallest_gaps(result)
    wishes = [
        np.isfinite(result.estimate) & result.quotable,
        result.main_limits.known,
        ~result.caveats.has(*_UNFINISHED),
        ~result.caveats.has(*_THIN),
    ]
    for is_met in wishes:
        if is_met[results].any():
            results = results[is_met[results]]
    results = results[gaps[results] >= min(_VISIBLE_GAP, gaps[results].max())]
    order = layout.rows if layout.step is None else layout.step
    return int(results[np.argmax(order[results])])


def _smallest_gaps(result: Result) -> FloatArray:
    """Give for each result how far apart the limits of its two most alike types are.

    The gap is a share of the span of all its limits, and 0 with one type or missing limits.
    """
    if len(result.limits) < 2:
        return np.zeros(len(result.labels))
    bounds = np.array([limits.bounds for limits in result.limits.values()])  # Types × results × 2.
    gaps = np.min([np.abs(a - b).max(axis=1) for a, b in combinations(bounds, 2)], axis=0)
    spans = np.ptp(bounds, axis=(0, 2))
    return np.asarray(np.nan_to_num(gaps / np.where(spans > 0, spans, np.nan)))
