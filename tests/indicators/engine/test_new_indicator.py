"""The example in docs/architecture.md, put into the folder as a maintainer would."""

import re

import pytest

from cubeci_core import cross_validate_cube, indicators
from cubeci_core.indicators.catalogue import CATALOGUE, find_families
from cubeci_core.intervals.kinds.catalogue import kinds_offered
from tests.helpers import ROOT, TINY, assert_agrees, intervals, parse_csv, random_cube


@pytest.fixture
def berger_parker(tmp_path, monkeypatch):
    code = re.search(
        r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL
    )
    (tmp_path / "dominance.py").write_text(code[1], "utf-8")
    monkeypatch.setattr(indicators, "__path__", [*indicators.__path__, str(tmp_path)])
    monkeypatch.setitem(CATALOGUE, "berger_parker", find_families()["Diversity"][-1])


def by_hand(frame):
    totals = frame.groupby(["year", "taxonKey"])["obs"].sum().groupby("year")
    return (totals.max() / totals.sum()).rename("diversity_val").reset_index()


@pytest.mark.parametrize(
    "options", [{}, {"method": "whole_cube"}, {"unit": "cell"}, {"ref_group": 2020}]
)
def test_one_file_gets_every_scheme(berger_parker, options):
    built_in, own = (
        intervals(random_cube(2), fun, samples=40, rng="r", **options)
        for fun in ("berger_parker", by_hand)
    )
    assert_agrees(built_in, own)


def test_it_reaches_the_command_and_cross_validation(berger_parker, command, tiny):
    table = parse_csv(
        command(
            TINY,
            "--stat",
            "berger_parker",
            "--type",
            ",".join(k.name for k in kinds_offered(CATALOGUE["berger_parker"])),
        ).out
    )
    assert table["est_original"][:3].tolist() == pytest.approx(
        by_hand(tiny.data)["diversity_val"].tolist()
    )
    assert table["ll"].notna().all()
    assert_agrees(
        *(cross_validate_cube(tiny, fun, grouping_var="year") for fun in ("berger_parker", by_hand))
    )


def test_every_indicator_has_a_formula_and_a_source():
    assert all(indicator.formula and indicator.source for indicator in CATALOGUE.values())
