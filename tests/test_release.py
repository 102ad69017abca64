"""What was released keeps working. The files in data/release were written by commit 2485daf."""

import hashlib
import inspect
import json
import re
import shlex

import pandas as pd
import pytest

import cubeci_core
from cubeci_core import calculate_bootstrap_ci, read_cube
from cubeci_core.analysis.settings import OPTIONS
from cubeci_core.reading.example import example_file
from pages.state.navigation import _PAGES
from tests.helpers import DATA, assert_agrees, parse_csv

RELEASE = DATA / "release"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
TABLES = dict(
    part.split("\n", 1) for part in re.split(r"(?m)^# ", (RELEASE / "tables.txt").read_text())[1:]
)


def test_every_public_name_flag_link_parameter_and_page_is_still_there():
    assert set(INTERFACE["names"]) <= set(cubeci_core.__all__)
    assert set(INTERFACE["flags"]) <= {option.flag for option in OPTIONS.values()}
    assert {"intervals", "distribution", "reliability", "map", "data", "learn"} <= set(_PAGES)


def test_links_lead_into_the_same_example():
    assert hashlib.sha256(example_file()).hexdigest() == INTERFACE["example_sha256"]


@pytest.mark.parametrize(("name", "released"), INTERFACE["signatures"].items())
def test_a_signature_gains_nothing_but_optional_keywords(name, released):
    kept = []
    for parameter in inspect.signature(getattr(cubeci_core, name)).parameters.values():
        optional = parameter.default is not parameter.empty
        text = f"{parameter.name} {parameter.kind.name}"
        if optional:
            text += f" {parameter.default!r}"
        if text in released or not (optional and parameter.kind is parameter.KEYWORD_ONLY):
            kept.append(text)
    assert kept == released


@pytest.mark.parametrize("call", TABLES)
def test_a_call_gives_the_released_table(command, example, call):
    run = command(example, "--years", "2021-", "--rng", "r", "--samples", 200, *shlex.split(call))
    table, expected = parse_csv(run.out), parse_csv(TABLES[call])
    assert [name for name in table if name in expected] == list(expected)
    assert_agrees(table, expected.astype(table.dtypes[list(expected)]), rtol=1e-7)


@pytest.mark.parametrize("name", ["rows", "cells", "baseline", "whole_cube"])
def test_stored_replicates_get_every_type_of_interval(name):
    cube = read_cube(example_file(), first_year=2021)
    stored = pd.read_parquet(RELEASE / f"{name}.parquet")
    table = calculate_bootstrap_ci(stored, "year", type=["all", "stud"], conf=0.8, data_cube=cube)
    expected = pd.read_csv(RELEASE / "stored_limits.csv").query("file == @name")
    assert_agrees(table, expected.drop(columns="file"))
