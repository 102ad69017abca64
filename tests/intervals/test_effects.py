import numpy as np
import pandas as pd
import pytest

from cubeci_core import CubeError, add_effect_classification
from tests.helpers import DANISH, parse_csv, shared

LIMITS = pd.DataFrame({"low": [11.5, 9.6, np.nan], "high": [13, 10.9, 12]})


def test_two_thresholds_and_a_reference_and_no_class_without_limits():
    found = add_effect_classification(LIMITS, ["low", "high"], (9.5, 11), reference=10)
    assert list(found) == [
        "low",
        "high",
        "effect_code",
        "effect",
        "effect_code_coarse",
        "effect_coarse",
    ]
    assert found["effect"][:2].tolist() == ["strong increase", "stable"]
    assert found.iloc[2, 2:].isna().all()
    assert found["effect_coarse"].cat.ordered
    assert list(found["effect_coarse"].cat.categories) == [
        "increase",
        "stable",
        "decrease",
        "unknown",
    ]
    assert list(add_effect_classification(LIMITS, ["low", "high"], -1, coarse=False))[2:] == [
        "effect_code",
        "effect",
    ]


@pytest.mark.parametrize(
    ("columns", "threshold"),
    [
        (["low"], 1),
        (["high", "low"], 1),
        (["low", "ul"], 1),
        (["low", "high"], (1, 2)),
        (["low", "high"], (-1, 1, 2)),
        (["low", "high"], []),
    ],
)
def test_bad_columns_and_thresholds_are_refused(columns, threshold):
    with pytest.raises(CubeError):
        add_effect_classification(LIMITS, columns, threshold)


@pytest.mark.parametrize(
    ("threshold", "effect"),
    [
        ("1", "strong decrease"),
        ("5", "decrease"),
        ("5%", "strong decrease"),
        ("-100%,5%", "moderate decrease"),
    ],
)
def test_the_commands_threshold_is_in_units_or_percent_of_the_baseline(command, threshold, effect):
    table = parse_csv(
        command(
            shared(DANISH), "--years", "2014-2020", "--ref-group", "2014", "--threshold", threshold
        ).out
    )
    assert list(table)[-6:] == [
        "n",
        "note",
        "effect_code",
        "effect",
        "effect_code_coarse",
        "effect_coarse",
    ]
    assert set(table.query("year > 2015")["effect"]) == {effect}


@pytest.mark.parametrize(
    ("low", "high", "effect"),
    [
        (2, 3, "strong increase"),
        (0.5, 3, "increase"),
        (0.2, 0.5, "moderate increase"),
        (-0.5, 0.5, "stable"),
        (-0.5, -0.2, "moderate decrease"),
        (-3, -0.5, "decrease"),
        (-3, -2, "strong decrease"),
        (-0.5, 3, "potential increase"),
        (-3, 0.5, "potential decrease"),
        (-3, 3, "unknown"),
    ],
)
def test_each_class_is_as_effectclass_defines_it(low, high, effect):
    limits = pd.DataFrame({"low": [low], "high": [high]})
    assert add_effect_classification(limits, ["low", "high"], 1)["effect"][0] == effect
