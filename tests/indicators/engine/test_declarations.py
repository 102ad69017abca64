"""A wrong declaration fails at once, and an indicator may bring a model of its own."""

from dataclasses import replace

import numpy as np
import pytest

from cubeci_core.api.tables import calculate_intervals
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.indicators.engine.definition import Allowance, Indicator
from cubeci_core.support.errors import CubeError
from tests.helpers import random_cube


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"features": ("biomass",)}, "feature that no row has"),
        ({"own_interval": "exact"}, "unknown interval"),
        ({"transform": "probit"}, "unknown scale"),
        ({"bounds": (1, 0)}, "wrong order"),
        ({"own_interval": "none"}, "cannot be studentized"),
        ({"not_calibrated": "no", "falls_short": True}, "does not have"),
        ({"in_time": True}, "not local"),
        ({"features": ("taxonKey",)}, "must read the value"),
        ({"allows_for": Allowance.VISITS, "in_time": True, "local": False}, "is an index"),
    ],
)
def test_a_declaration_that_contradicts_itself_is_refused(changes, fault):
    with pytest.raises(ValueError, match=fault):
        replace(CATALOGUE["mean"], **changes)


def test_a_studentized_indicator_without_a_gradient_fails_at_its_first_use(monkeypatch):
    monkeypatch.setitem(CATALOGUE, "sd", replace(CATALOGUE["sd"], studentized=True))
    with pytest.raises(TypeError, match="no gradient"):
        calculate_intervals(random_cube(1), stat="sd", type="perc")


class Largest:
    small_step = 1

    def __init__(self, patterns):
        self.values = [patterns.value * (patterns.group == g) for g in range(patterns.groups)]

    def evaluate(self, weights):
        return np.array([(own[:, None] * (weights > 0)).max(axis=0) for own in self.values])

    def perturbed(self, perturbations):
        found = self.evaluate(perturbations.base[:, None] + perturbations.changes.toarray().T)
        return found[perturbations.group, perturbations.perturbation]


@pytest.mark.parametrize("unit", ["row", "cell"])
def test_a_model_of_its_own_gets_the_classical_types_and_a_clear_refusal(monkeypatch, unit):
    largest = Indicator("largest", "Largest", "The largest count.", "count", Largest, ("value",))
    monkeypatch.setitem(CATALOGUE, "largest", largest)
    rows = random_cube(1)
    table = calculate_intervals(rows, stat="largest", type="perc", unit=unit)
    assert table["est_original"].tolist() == rows.groupby("year")["obs"].max().tolist()
    assert table["ul"].tolist() == table["est_original"].tolist()
    with pytest.raises(CubeError, match="Use BCa"):
        calculate_intervals(rows, stat="largest", type="calibrated", unit=unit)
