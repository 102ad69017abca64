"""What was released keeps working. Each folder in data/release was written by that commit."""

import hashlib
import inspect
import json
import re
import shlex

import pandas as pd
import pytest

import cubeci_core
from cubeci_core import calculate_bootstrap_ci, calculate_intervals, calculate_trends, read_cube
from tests.helpers import DATA, assert_agrees, parse_csv, recorded_tables

FIRST, SECOND = RELEASES = DATA / "release" / "2485daf", DATA / "release" / "635e981"
INTERFACES = [json.loads((release / "interface.json").read_text()) for release in RELEASES]
R_TABLES, NUMPY_TABLES = (recorded_tables(release / "tables.txt") for release in RELEASES)
TRENDS = recorded_tables(SECOND / "trends.txt")
STORED = sorted(path for release in RELEASES for path in release.glob("*.parquet"))


def assert_released(table, text):
    """Its columns and rows as they were. New columns come at the end."""
    expected = parse_csv(text)
    assert [name for name in table if name != "note"][: expected.shape[1]] == list(expected)
    assert_agrees(table, expected.astype(table.dtypes[list(expected)]), rtol=1e-7)


def assert_released_or_wider(table, text):
    """A trend's limits were corrected for runs of years, which can only widen them."""
    expected = parse_csv(text)
    assert (table["ll"] <= expected["ll"] + 1e-7).all() and (
        table["ul"] >= expected["ul"] - 1e-7
    ).all()
    assert_released(table.assign(**expected[["ll", "ul", "trend"]]), text)


def released_words(call):
    """The reporting index was corrected, and a flag gives the released one."""
    return shlex.split(call + " --effort records" if "reporting_index" in call else call)


@pytest.mark.parametrize("interface", INTERFACES)
def test_every_public_name_flag_and_page_is_still_there(command, app_offers, interface):
    assert set(interface["names"]) <= set(cubeci_core.__all__)
    for name, key in (("intervals", "flags"), ("trends", "trend_flags")):
        offered = re.findall(r"(?m)^ +--([\w-]+)", command("--help", name=name).out)
        assert set(interface.get(key, [])) <= set(offered)
    assert set(interface.get("pages", [])) <= app_offers.pages


@pytest.mark.parametrize("name", ["example", "effort_example"])
def test_links_lead_into_the_same_examples(app_offers, name):
    assert hashlib.sha256(app_offers.examples[name]).hexdigest() == INTERFACES[1][f"{name}_sha256"]


@pytest.mark.parametrize(
    ("name", "released"), [item for each in INTERFACES for item in each["signatures"].items()]
)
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


@pytest.mark.parametrize("call", R_TABLES)
def test_a_call_with_r_random_numbers_gives_the_released_table(command, example, call):
    run = command(example, "--years", "2021-", "--rng", "r", "--samples", 200, *shlex.split(call))
    table, expected = parse_csv(run.out), parse_csv(R_TABLES[call])
    assert [name for name in table if name in expected] == list(expected)
    assert_agrees(table, expected.astype(table.dtypes[list(expected)]), rtol=1e-7)


@pytest.mark.parametrize("call", NUMPY_TABLES)
def test_a_seeded_call_gives_the_released_table(command, example, call):
    run = command(example, "--years", "2021-", "--samples", 200, *released_words(call))
    assert_released(parse_csv(run.out), NUMPY_TABLES[call])


@pytest.mark.parametrize("call", TRENDS)
def test_a_call_gives_the_released_trends(command, example, call):
    run = command(
        example, "--years", "2014-", "--samples", 200, *released_words(call), name="trends"
    )
    assert_released_or_wider(parse_csv(run.out), TRENDS[call])


def test_python_gives_the_released_tables(example):
    table = calculate_intervals(
        example,
        years=(2021, None),
        samples=200,
        ref_group=2021,
        threshold="10%",
        type=["perc", "stud", "calibrated"],
    )
    call = "--ref-group 2021 --threshold 10% --type perc,stud,calibrated"
    assert_released(parse_csv(table.to_csv(index=False)), NUMPY_TABLES[call])
    trends = calculate_trends(example, years=(2014, None), samples=200, by="family")
    assert_released_or_wider(parse_csv(trends.to_csv(index=False)), TRENDS["--by family"])


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_stored_replicates_get_every_type_of_interval(example, path):
    rows = read_cube(example, first_year=2021).data
    rows = rows.assign(
        mass=rows["obs"] + rows.index / 7, plot=rows["cellCode"].where(rows.index % 9 > 0)
    )
    expected = pd.read_csv(path.with_name("stored_limits.csv")).query("file == @path.stem")
    types = expected["int_type"].unique().tolist()
    assert "stud" in types or path.stem == "reporting_index"
    stored = pd.read_parquet(path)
    table = calculate_bootstrap_ci(stored, "year", type=types, conf=0.8, data_cube=rows)
    assert_agrees(table, expected.drop(columns="file"))
