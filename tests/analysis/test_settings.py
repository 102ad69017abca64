from dataclasses import fields

import pytest

from cubeci_core.analysis.options import Threshold
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.settings import DEFAULTS, OPTIONS, Settings
from pages.state.address import from_query, to_query

EVERYTHING = Settings(
    **{
        "stat": "sd",
        "period": 5,
        "value": "a b",
        "by": ("x,y", "z"),
        "species": ("1", "2"),
        "target_completeness": 0.9,
        "basis": "individuals",
        "size": 50,
        "axis": "completeness",
        "types": ("stud",),
    },
    **{
        "conf": 0.825,
        "ref_group": "-1",
        "threshold": Threshold((-1.5, 2.0), percent=True),
        "samples": 7,
        "seed": -3,
    },
    **{
        "rng": "r",
        "method": "whole_cube",
        "unit": "cell",
        "weight": "w",
        "transform": "log",
        "no_bias": True,
    },
    **{
        "influence": "inf",
        "years": (None, 2020),
        "keep": (("a", "b=c"),),
        "drop": (("a", "d"), ("e", "f")),
    },
    **{
        "max_uncertainty": 0.0,
        "drop_missing_uncertainty": True,
        "columns": (("cell", ""),),
        "sheet": "S",
    },
    **{
        "encoding": "cp1250",
        "decimal": ",",
        "missing": ("-1", "?"),
        "wide": True,
        "grid": "eqdgc-0.25",
        "effort": "hours",
        "relative": True,
        "join": ("regions.geojson", "a, b.csv"),
        "join_on": (("label", "site"), ("Latin", "species")),
        "design": "survey",
        "header_row": 3,
        "panels": ("a · b", "c"),
        "groups": ("d",),
        "curve": True,
        "fan": True,
        "all_types": True,
        "effort_chart": True,
        "lesson": 3,
        "views": (("layer", "Change"),),
        "season": True,
        "base_year": 2010,
        "smooth": True,
        "species_in": "rows",
        "drop_copies": True,
        "threshold_for": "mean",
    },
)


def test_every_setting_survives_a_link():
    query = to_query(EVERYTHING)
    assert len(query) == len(fields(Settings))
    assert from_query(query) == (EVERYTHING, [])
    assert from_query(to_query(DEFAULTS)) == (DEFAULTS, [])


def test_only_a_link_without_settings_gets_the_calibrated_interval():
    assert from_query({"gbif": ["key"]})[0].types == ("calibrated", "perc", "bca")
    assert from_query({"conf": ["0.95"]})[0].types == ("perc", "bca")


def test_the_names_of_flags_and_link_parameters_are_kept():
    promised = """stat value by species coverage type conf ref-group threshold samples seed rng
        method unit weight transform no-bias influence years keep drop max-uncertainty
        drop-missing-uncertainty column sheet encoding decimal"""
    assert set(promised.split()) <= {option.flag for option in OPTIONS.values()}


@pytest.mark.parametrize(
    "query",
    [
        {"conf": ["nan"]},
        {"samples": ["1e9"]},
        {"years": ["x"]},
        {"type": [""]},
        {"threshold": ["1,2"]},
        {"stat": ["<b>"]},
        {"no-bias": ["2"]},
    ],
)
def test_a_mangled_value_falls_back_with_a_remark(query):
    settings, problems = from_query(query | {"seed": ["5"]})
    assert (settings, len(problems)) == (Settings(seed=5), 1)


def test_settings_of_another_cube_are_set_aside(tiny):
    fit = plan_for(tiny, EVERYTHING, on_screen=True)
    assert fit.wanted == EVERYTHING
    assert set(fit.set_aside) == {
        "species",
        "target_completeness",
        "size",
        "method",
        "effort",
        "relative",
        "season",
        "base_year",
        "smooth",
        "value",
        "by",
        "types",
        "ref_group",
        "threshold",
        "weight",
        "years",
        "keep",
        "drop",
        "max_uncertainty",
        "drop_missing_uncertainty",
    }
    assert (fit.settings.by, fit.settings.unit, fit.settings.conf) == (("year",), "cellCode", 0.825)
