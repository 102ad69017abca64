"""What was released keeps working. Each folder in data/release was written by that commit."""

import hashlib
import inspect
import json
import re
import shlex
from urllib.parse import parse_qs

import pandas as pd
import pytest

import cubeci_core
from cubeci_core import calculate_bootstrap_ci, calculate_intervals, calculate_trends, read_cube
from cubeci_core.analysis.settings import LINK_OPTIONS
from cubeci_core.examples.survey import survey_example_file
from pages.state.cube_file import CubeFile
from tests.helpers import DATA, assert_agrees, parse_csv, recorded_tables
from tests.pages.conftest import main_module_restored, quick_app_tests  # noqa: F401
from tests.pages.test_pages import opened

FIRST, SECOND, THIRD, FOURTH = RELEASES = [
    DATA / "release" / commit for commit in ("2485daf", "635e981", "3e82ed1", "3eb5f43")
]
INTERFACES = [json.loads((release / "interface.json").read_text()) for release in RELEASES]
R_TABLES, NUMPY_TABLES = (recorded_tables(release / "tables.txt") for release in (FIRST, SECOND))
TRENDS = recorded_tables(SECOND / "trends.txt")
STORED = sorted(path for release in (FIRST, SECOND) for path in release.glob("*.parquet"))
# These calls and links name files in their own folder, where survey.csv is the released example.
FILE_TABLES, FILE_TRENDS, LINKS = (
    [
        pytest.param(release, call, table, id=call)
        for release in (THIRD, FOURTH)
        for call, table in recorded_tables(release / name).items()
    ]
    for name in ("tables.txt", "trends.txt", "links.txt")
)
SURVEY = pd.read_csv(THIRD / "survey.csv")
SURVEY_SPECIES = SURVEY["species"].unique().tolist()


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


def assert_released_but_for_own_lower_limit(table, text, call):
    """The calibrated lower limit of a mean or a total was corrected, which can only narrow it."""
    expected = parse_csv(text)
    if "calibrated" in call and not re.search("shannon|simpson|rarity", call):
        moved = ["ll", "ul"] if "--ref-group" in call else ["ll"]
        assert (table["ll"] >= expected["ll"] - 1e-7).all()
        assert (table["ul"] <= expected["ul"] + 1e-7).all()
        corrected = table["int_type"] == "calibrated"
        table = table.copy()
        table.loc[corrected, moved] = expected.loc[corrected, moved]
    assert_released(table, text)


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


@pytest.mark.parametrize("interface", INTERFACES[2:])
def test_every_setting_of_a_link_is_still_there(interface):
    offered = {option.flag for option in LINK_OPTIONS.values()}
    assert set(interface["link_parameters"]) <= offered


@pytest.mark.parametrize("interface", INTERFACES[1:])
@pytest.mark.parametrize("name", ["example", "effort_example"])
def test_links_lead_into_the_same_examples(app_offers, name, interface):
    assert hashlib.sha256(app_offers.examples[name]).hexdigest() == interface[f"{name}_sha256"]


def test_links_lead_into_the_same_survey():
    assert (
        hashlib.sha256(survey_example_file()).hexdigest() == INTERFACES[3]["survey_example_sha256"]
    )


def test_the_survey_example_keeps_the_counts_of_its_released_species():
    """It may gain species, and columns at its end."""
    rows = parse_csv(survey_example_file()).iloc[:, :4]
    kept = rows[rows["species"].isin(SURVEY_SPECIES)].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, SURVEY)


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
    assert_released_but_for_own_lower_limit(parse_csv(run.out), NUMPY_TABLES[call], call)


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
    table = parse_csv(table.to_csv(index=False))
    assert_released_but_for_own_lower_limit(table, NUMPY_TABLES[call], call)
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


@pytest.mark.parametrize(("release", "call", "table"), FILE_TABLES)
def test_surveys_joins_and_percentages_give_the_released_tables(
    command, monkeypatch, release, call, table
):
    monkeypatch.chdir(release)
    run = command("--samples", 200, *shlex.split(call))
    assert_released(parse_csv(run.out), table)


@pytest.mark.parametrize(("release", "call", "table"), FILE_TRENDS)
def test_surveys_and_joins_give_the_released_trends(command, monkeypatch, release, call, table):
    monkeypatch.chdir(release)
    run = command("--samples", 200, *shlex.split(call), name="trends")
    assert_released(parse_csv(run.out), table)


@pytest.mark.parametrize("stat", ["abundance_index", "multispecies_index"])
def test_stored_replicates_of_a_survey_get_the_released_limits(stat):
    cube = read_cube(THIRD / "survey.csv", first_year=2020)
    stored = pd.read_parquet(THIRD / f"{stat}.parquet")
    table = calculate_bootstrap_ci(stored, "year", type="all", conf=0.8, data_cube=cube)
    expected = pd.read_csv(THIRD / "stored_limits.csv").query("file == @stat")
    assert_agrees(table, expected.drop(columns="file").dropna(axis="columns", how="all"))


def followed(link, release):
    """The app, once it has been given the files that the link asks for."""
    query = parse_qs(link)
    if query.get("example") == ["survey"]:  # Species that it has gained since would count too.
        query["keep"] = [f"species={name}" for name in SURVEY_SPECIES]
    app = opened(**query)
    for name in query.get("file", []):
        app.session_state["visitor"].arriving = CubeFile.of(name, (release / name).read_bytes())
        app.run()
    for name in query.get("join", []):
        app.session_state["joining"] = CubeFile.of(name, (release / name).read_bytes())
        app.run()
    return app


@pytest.mark.parametrize(("release", "link", "table"), LINKS)
def test_a_link_leads_to_the_released_table(monkeypatch, release, link, table):
    downloads = {}
    monkeypatch.setattr(
        "streamlit.download_button", lambda label, file, *_, **__: downloads.update({label: file})
    )
    assert not followed(link, release).exception
    assert_released(parse_csv(downloads["Download CSV"]()), table)
