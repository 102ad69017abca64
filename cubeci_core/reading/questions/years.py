"""Stray years: those that lie apart from a table's others, and are probably typing errors."""

from datetime import date

import numpy as np
import pandas as pd

from cubeci_core.cube.recording_by_year import rows_by_year
from cubeci_core.cube.roles import CELL, YEAR
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.sampling.places import has_grid_codes
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.support.arrays import BoolArray, FloatArray
from cubeci_core.support.errors import counted, listed
from cubeci_core.support.messages import Setting

_NO_YEAR = 1500  # Among later years, an earlier one is a typing error.


def stray_rows(sampling: Sampling) -> tuple[pd.Series, pd.Series]:
    """Count the rows by year, in two Series: years that look like typing errors, and the rest.

    Such a year is before 1500, in the future with few rows or after a gap, or has very few rows and
    a gap between it and the others.
    """
    cube = sampling.cube
    if YEAR not in cube.data or not pd.api.types.is_numeric_dtype(cube.data[YEAR]):
        return pd.Series(), pd.Series()
    rows = rows_by_year(cube)
    years = rows.index.to_numpy(float)
    if len(years) < 3:
        return rows[:0], rows
    usual = rows.median()
    is_sliver = (rows <= max(0.05 * usual, min(2, 0.1 * usual))).to_numpy()
    is_future = years > date.today().year
    stray = (years < _NO_YEAR) & (np.median(years) >= _NO_YEAR)
    if not is_future.all():
        stray |= is_future & (is_sliver | _lie_apart(years, is_future))
    if not cube.is_standard and not (CELL in cube.data and has_grid_codes(cube)):
        apart = _lie_apart(years, is_sliver)
        # Casual records that start slowly have old, thin years as a rule.
        if sampling.is_planned or (apart.sum() <= 2 and rows[~apart].min() >= usual / 3):
            stray |= apart
    return rows[stray], rows[~stray]


def _lie_apart(years: FloatArray, suspect: BoolArray) -> BoolArray:
    """Mark those of the sorted years that are `suspect`, and lie beyond a gap at either end."""
    others = years[~suspect]
    step = np.median(np.diff(others)) if len(others) > 1 else 1
    run = np.append(0, np.cumsum(np.diff(years) >= 2 * step))
    return np.asarray((run < run[~suspect].min()) | (run > run[~suspect].max()))


def are_stray(sampling: Sampling, years: FloatArray) -> BoolArray:
    """Mark the `years` that look like typing errors, or begin a period of only such years."""
    stray, others = stray_rows(sampling)
    period_of = sampling.cube.period_of
    periods = set(map(period_of, stray.index)) - set(map(period_of, others.index))
    return np.isin(years, list(periods))


def year_question(sampling: Sampling) -> Question | None:
    """Make the question that offers to leave out years that look mistyped, or give None."""
    stray, others = stray_rows(sampling)
    if stray.empty or others.empty:
        return None
    first = int(others.index[0])
    last = int(others.index[-1])
    names = listed(map(int, stray.index), 4)
    leave_out = Reply("Leave it out", changes={"years": (first, last)})
    return Question(
        f"The years run from {first} to {last}, but for {names} in {counted(stray.sum(), 'row')}.",
        f"the year {names} may be a typing error",
        Setting("years", f"{first}-{last}"),
        [leave_out],
        YEAR,
        clear=leave_out,
    )
