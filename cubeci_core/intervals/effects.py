"""Effect classes: where an interval lies against a reference and two thresholds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cubeci_core.support.arrays import FloatArray
from cubeci_core.support.errors import CubeError, unknown

# In the order of R's effectclass.
EFFECTS = {
    "++": "strong increase",
    "+": "increase",
    "+~": "moderate increase",
    "~": "stable",
    "-~": "moderate decrease",
    "-": "decrease",
    "--": "strong decrease",
    "?+": "potential increase",
    "?-": "potential decrease",
    "?": "unknown",
}
COARSE_EFFECTS = {"+": "increase", "~": "stable", "-": "decrease", "?": "unknown"}


def add_effect_classification(
    df: pd.DataFrame,
    cl_columns: Sequence[str],
    threshold: float | Sequence[float],
    reference: float = 0,
    coarse: bool = True,
) -> pd.DataFrame:
    """Classify each interval against a reference value and two thresholds.

    Parameters
    ----------
    df : DataFrame
        A table with limits.
    cl_columns : list of str
        The columns of the lower and the upper limit.
    threshold : float or (lower, upper)
        One threshold d means `reference` ± |d|.
    reference : float
        The value of no effect.
    coarse : bool
        Add the four coarse classes too.

    Returns
    -------
    DataFrame
        `df` with `effect_code` and `effect`, and `effect_code_coarse` and `effect_coarse`.

    References
    ----------
    The classes are those of the R package effectclass.

    Examples
    --------
    >>> import pandas as pd
    >>> from cubeci_core import add_effect_classification
    >>> limits = pd.DataFrame({"ll": [2.0], "ul": [3.0]})
    >>> add_effect_classification(limits, ["ll", "ul"], 1)["effect"].tolist()
    ['strong increase']
    """
    if isinstance(cl_columns, str) or len(cl_columns) != 2:
        raise CubeError("cl_columns must name the lower and the upper limit, such as ['ll', 'ul'].")
    for name in cl_columns:
        if name not in df:
            raise unknown("column", name, df.columns)
        if not pd.api.types.is_numeric_dtype(df[name]):
            raise CubeError(f"The limits in '{name}' must be numbers.")
    ll, ul = (df[name].to_numpy(np.float64, na_value=np.nan) for name in cl_columns)
    if (ll > ul).any():
        raise CubeError("A lower limit is above its upper limit. Name the lower column first.")
    columns = effect_columns(ll, ul, *threshold_pair(threshold, reference), reference)
    return df.assign(
        **{name: values for name, values in columns.items() if coarse or "coarse" not in name}
    )


def threshold_pair(threshold: float | Sequence[float], reference: float = 0) -> tuple[float, float]:
    """Give the lower and upper threshold: `reference` ± one number, or two numbers as they are.

    Raise unless they lie on either side of the reference.
    """
    try:
        values = np.sort(np.atleast_1d(np.asarray(threshold, dtype=np.float64)))
        pair = reference + np.array([-1, 1]) * abs(values[0]) if len(values) == 1 else values
        lower, upper = pair.tolist()
    except (TypeError, ValueError) as error:
        raise CubeError("The threshold must be one number, or two.") from error
    if not -np.inf < lower < reference < upper < np.inf:
        raise CubeError(
            f"The thresholds must lie on either side of {reference:g}: give one number other than"
            " 0, or a lower and an upper threshold."
        )
    return lower, upper


def effect_columns(
    ll: FloatArray,
    ul: FloatArray,
    lower: float | FloatArray,
    upper: float | FloatArray,
    reference: float = 0,
) -> dict[str, Any]:
    """Classify each interval against the thresholds and the reference, as R's effectclass does.

    The four columns hold the fine class and the coarse one, each as a code and in words. A NaN
    limit or threshold gives a missing class.
    """
    rules = {  # The first that fits decides.
        "": np.isnan(ll) | np.isnan(ul) | np.isnan(lower),
        "--": ul < lower,
        "-": (ul < reference) & (ll < lower),
        "-~": ul < reference,
        "+~": (ul < upper) & (ll > reference),
        "?-": (ul < upper) & (ll < lower),
        "~": ul < upper,
        "++": ll > upper,
        "+": ll > reference,
        "?+": ll > lower,
    }
    codes = np.select(list(rules.values()), list(rules), default="?")
    columns = {}
    for suffix, names, found in (
        ("", EFFECTS, codes),
        ("_coarse", COARSE_EFFECTS, codes.astype("U1")),
    ):
        position = pd.Index(list(names)).get_indexer(pd.Index(found))
        for name, categories in (("effect_code", list(names)), ("effect", list(names.values()))):
            columns[name + suffix] = pd.Categorical.from_codes(
                position, pd.Index(categories), ordered=True
            )
    return columns
