"""A table that can be read in two ways is asked about, and a plain one is not."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cubeci_core.analysis.questions import open_questions
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import DEFAULTS, Settings
from cubeci_core.api.tables import calculate_intervals, calculate_trends
from cubeci_core.cube.sampling.forms import sampling_of
from cubeci_core.reading.load import load_cube, read_cube
from cubeci_core.reading.questions.roles import column_reply
from cubeci_core.support.messages import Setting
from tests.helpers import DATA, SHARED, parse_csv, shared
from tests.surveys import as_file, survey

FIELD = DATA / "field"
REAL = sorted(
    path.name
    for path in (SHARED / "data").glob("*.csv*")
    if not path.name.startswith(("mite", "spider"))  # Matrices and their sites, without years.
) or ["skylark.csv"]


def questions_on(content, settings=DEFAULTS):
    return open_questions(sampling_of(load_cube(content, settings.reading)), settings)


def labels(question):
    return [reply.label for reply in question.replies]


@pytest.mark.parametrize(
    ("file", "arguments", "estimates", "must_say"),
    pd.read_csv(FIELD / "expected.csv", dtype="str").fillna("").to_numpy().tolist(),
)
def test_each_table_from_the_field_gives_its_result(command, file, arguments, estimates, must_say):
    run = command(FIELD / file, "--type", "perc", *shlex.split(arguments))
    expected = list(map(float, estimates.split()))
    assert parse_csv(run.out)["est_original"].tolist() == pytest.approx(expected)
    assert must_say in run.err


@pytest.mark.parametrize("file", REAL)
def test_no_real_table_is_asked_anything_under_its_own_names(file):
    assert questions_on(shared(f"data/{file}")) == []


# The column that its owner would give each role.
TRUE_ROLES = {
    "butterfly_counts.csv": {"cell": "SITE_ID", "taxon": "SPECIES", "count": "COUNT"},
    "portal_rodents.csv.gz": {"cell": "plot_id", "taxon": "species_id", "count": ""},
    "belgium_alien_records.csv": {"latitude": "decimalLatitude", "count": ""},
}


@pytest.mark.parametrize("file", REAL)
def test_under_meaningless_names_five_clicks_give_the_usual_result(file):
    path = shared(f"data/{file}")
    rows = pd.read_csv(
        path,
        sep="\t"
        if "\t" in path.open(errors="replace").readline() and path.suffix != ".gz"
        else ",",
        dtype="str",
    )
    hidden = {name: f"v{number}" for number, name in enumerate(rows)} | {"": ""}
    content, usual = as_file(rows.rename(columns=hidden)), read_cube(path)
    truth = {"taxon": "", "cell": "", "count": ""} | dict(usual.roles) | TRUE_ROLES.get(file, {})
    right = {(role, hidden[name]) for role, name in truth.items()}
    settings, clicks = DEFAULTS, 0
    while asked := questions_on(content, settings):
        role = asked[0].role
        replies = [one for one in asked[0].replies if one.roles[0] in right]
        if role and not replies:
            assert hidden[truth[role]] in ["", *asked[0].candidates]
            replies = [column_reply(role, hidden[truth[role]])]
        reply = replies[0]
        settings, clicks = settings.replying(reply), clicks + 1
    assert clicks <= 5
    cube = load_cube(content, settings.reading)
    totals = [one.data.groupby("year")["obs"].sum().tolist() for one in (cube, usual)]
    assert totals[0] == totals[1] and sampling_of(cube).name == sampling_of(usual).name
    if sampling_of(usual).is_planned:
        assert len({*sampling_of(cube).visits.of_row}) == len({*sampling_of(usual).visits.of_row})


def test_rows_beside_a_column_like_a_count_get_a_note_and_no_class():
    rows = survey(change=-10).drop(columns="visit").rename(columns={"count": "Pairs"})
    table = calculate_trends(rows, stat="abundance_index", samples=20)
    assert table["trend"].isna().all() and table["note"].str.contains("--column count=Pairs").all()
    settled = calculate_trends(rows, stat="abundance_index", samples=20, column={"count": "Pairs"})
    assert (settled["trend"] == "strong decrease").all()


def test_all_bad_values_are_listed_together(command, tmp_path):
    counts = ["3", "not counted", "?", "not counted", "5"]
    rows = pd.DataFrame({"year": ["2020", "2020", "2020", "2020", "unknown"], "count": counts})
    (path := tmp_path / "counts.csv").write_bytes(as_file(rows))
    error = command(path).err
    assert (
        "'not counted' in 2 rows (line 3, line 5), '?' in 1 row (line 4)" in error
        and "'unknown'" in error
    )
    flags = shlex.split(error.partition("say so with")[2].strip().removesuffix("."))
    assert parse_csv(command(path, *flags).out)["est_original"][0] == 3


def test_the_year_216_is_a_question_and_starts_no_trend():
    rows = survey(change=-10).drop(columns="visit")
    rows.loc[20, "year"] = 216
    for stat in ("abundance_index", "mean"):
        table = calculate_trends(rows, stat=stat, samples=20)
        assert (table["first_year"] == 2010).all() and table["trend"].isna().all()
        assert table["note"].str.contains("216 may be a typing error.*--years 2010-2019").all()


def test_a_table_of_measurements_asks_what_to_measure():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"species": ["Adelie", "Gentoo"] * 30, "island": ["A", "B", "C"] * 20})
    rows = rows.assign(
        bill_length_mm=rng.normal(40, 3, 60).round(1), body_mass_g=rng.integers(3000, 5000, 60)
    )
    rows[["Delta 15 N (o/oo)", "Delta 13 C (o/oo)"]] = rng.normal([9, -25], 1, (60, 2))
    (question,) = questions_on(as_file(rows))
    settings = DEFAULTS.replying(question.replies[1])
    assert questions_on(as_file(rows), settings) == []
    result = analyse(load_cube(as_file(rows), settings.reading), settings)
    assert result.estimate.tolist() == pytest.approx(
        rows.groupby("species")["body_mass_g"].mean().tolist()
    )


def test_a_matrix_that_could_lie_either_way_is_asked_about():
    content = b"code,K1,K2,K3\nax,1,0,4\nbx,0,2,0\n"
    (question,) = questions_on(content)
    richness = [
        analyse(load_cube(content, s.reading), replace(s, stat="obs_richness", by=())).estimate[0]
        for s in map(DEFAULTS.replying, question.replies[:2])
    ]
    assert richness == [3, 2]
    (question,) = questions_on(content, Settings(wide=True))
    assert question.settled_by == Setting("species-in", "rows")


def test_a_matrix_says_which_columns_are_no_species_and_asks_about_an_odd_one():
    content = (
        b"site,year,minutes,visibility,Rain Quail,Brush Turkey,Reed"
        b" Dove\nA,2020,30,80,1,2,0\nB,2020,45,90,0,4,8\n"
    )
    cube = read_cube(content, wide=True)
    assert "describe the sample: minutes." in " ".join(cube.notes)
    (question,) = questions_on(content, Settings(wide=True))
    settings = Settings(wide=True).replying(question.replies[0])
    assert load_cube(content, settings.reading).data["obs"].sum() == 15
    assert questions_on(content, settings) == []


def test_a_cover_class_in_a_long_table_is_a_presence():
    content = b"plot,species,count\nA,Alba prima,+\nA,Cana quarta,2a\nA,Bruna tertia,4\n"
    found = {
        stat: calculate_intervals(content, by=None, stat=stat, type="perc")
        for stat in ("obs_richness", "total_occ")
    }
    assert [table["est_original"][0] for table in found.values()] == [3, 4]


def test_a_full_column_of_latin_names_beats_a_patchy_one_of_common_names():
    content = (
        b"year,x,Common name\n2020,Parus major,Great Tit\n2020,Turdus merula,\n2020,Sitta"
        b" europaea,\n"
    )
    assert calculate_intervals(content, stat="obs_richness")["est_original"][0] == 3


def test_a_matrix_is_known_by_species_names_with_accents():
    content = "Année,Jaseur boréal,Sizerin flammé\n1996,7,1396\n1997,615,6602\n1998,46,19\n"
    assert "Each is a species" in labels(questions_on(content.encode())[0])


def test_a_column_that_numbers_the_samples_is_no_species():
    cube = read_cube(b"ID No,Re_hi,An_de\n356,0,3\n357,2,0\n358,1,1\n", wide=True)
    assert set(cube.data["taxonKey"]) == {"Re_hi", "An_de"}
