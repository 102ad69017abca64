"""The match of each group with its reference group."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cubeci_core.cube.labels import find_values, label_text
from cubeci_core.problem.problem import NO_REFERENCE
from cubeci_core.support.arrays import IntArray, distinct, sorted_codes
from cubeci_core.support.errors import CubeError


@dataclass(frozen=True)
class Reference:
    """The reference group, as a grouping column and its value there."""

    column: str
    value: object


def find_reference(rows: pd.DataFrame, by: list[str], ref_group: object) -> Reference:
    """Find the reference group's column and value from `ref_group`, or raise if no row has it.

    The column is the first in `by` that holds the value, or the one that COLUMN=VALUE names.
    """
    text = label_text(ref_group)
    tries = [(column, text) for column in by]
    tries += [(name, text[len(name) + 1 :]) for name in by if text.startswith(f"{name}=")]
    errors = []
    for column, value in tries:
        try:
            return Reference(column, find_values(rows[column], [value])[0])
        except CubeError as error:
            errors.append(error)
    reason = errors[0] if errors else "Choose a grouping variable first."
    raise CubeError(f"The reference group is not in the data. {reason}")


def match_references(labels: pd.DataFrame, reference: Reference) -> tuple[IntArray, IntArray]:
    """Give the positions of the groups other than the reference, and of each one's reference.

    That is the reference group with the same values in the other columns, or NO_REFERENCE.
    """
    is_reference = (labels[reference.column] == reference.value).to_numpy(bool)
    others = (sorted_codes(labels[name]) for name in labels if name != reference.column)
    series, examples = distinct(others, len(labels))
    reference_of_series = np.full(len(examples), NO_REFERENCE)
    reference_of_series[series[is_reference]] = np.flatnonzero(is_reference)
    compared = np.flatnonzero(~is_reference)
    if not len(compared):
        raise CubeError("The reference is the only group, so there is nothing to compare with it.")
    return compared, reference_of_series[series[compared]]
