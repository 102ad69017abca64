"""Columns of a matrix that only add up some of its other columns."""

import numpy as np

from cubeci_core.support.arrays import FloatArray

_LEAST_EVIDENCE = 3  # Distinct sums of two or more counts. Rare species add up by chance.
_LEAST_SUM = 10


def subtotal_columns(counts: FloatArray) -> list[int]:
    """Give the positions of the columns, in rows × columns, that sum a run of other columns.

    Each column is first reduced to one weighted total, so that all runs are tried at once.
    """
    counts = np.nan_to_num(counts)
    totals = np.sqrt(np.arange(2, len(counts) + 2)) @ counts
    subtotals: list[int] = []
    for column in np.argsort(totals, kind="stable"):  # A total leaves out the subtotals under it.
        if counts[:, column].max(initial=0) < _LEAST_SUM:
            continue
        parts = np.setdiff1d(np.flatnonzero(totals > 0), [column, *subtotals])
        ends = np.append(0, np.cumsum(totals[parts]))
        stops = np.searchsorted(ends, ends + totals[column] * (1 - 1e-9)).clip(max=len(parts))
        for start in np.flatnonzero(np.isclose(ends[stops] - ends, totals[column], rtol=1e-9)):
            if _add_up(counts[:, parts[start : stops[start]]], counts[:, column]):
                subtotals.append(int(column))
                break
    return sorted(subtotals)


def _add_up(parts: FloatArray, total: FloatArray) -> bool:
    """Say whether the parts, as rows × parts, add up to the total in every row.

    To rule out chance, the rows with several parts above zero must give several different totals.
    """
    sums = total[(parts > 0).sum(axis=1) > 1]
    return len(np.unique(sums)) >= _LEAST_EVIDENCE and np.allclose(parts.sum(axis=1), total)
