import subprocess
import sys

import numpy as np
import pytest

from cubeci_core import read_cube
from cubeci_core.cli import main
from cubeci_core.examples.cube import example_file
from cubeci_core.indicators.catalogue import CATALOGUE
from cubeci_core.reading.columns import ColumnReader
from tests.helpers import (
    DANISH,
    MONTENEGRO,
    ROOT,
    TINY,
    assert_agrees,
    intervals,
    parse_csv,
    shared,
)


def test_the_table_goes_to_standard_output_and_remarks_to_standard_error(command, tiny):
    run = command(TINY)
    table = parse_csv(run.out)
    assert list(table)[-3:] == ["conf", "n", "note"]
    assert_agrees(table, intervals(tiny, types=["perc", "bca"], samples=1000), rtol=0)
    assert table["n"][:3].tolist() == tiny.data.groupby("year").size().tolist()
    assert (
        "separated by tabs" in run.err
        and "too few rows for a sure interval. It is missing, or probably too narrow" in run.err
    )


@pytest.mark.parametrize("stat", CATALOGUE)
def test_reading_only_the_needed_columns_gives_the_full_cubes_result(
    command, example, example_cube, stat
):
    table = parse_csv(command(example, "--stat", stat, "--samples", 50).out)
    assert_agrees(table, intervals(example_cube, stat, types=["perc", "bca"], samples=50))


def test_columns_are_named_as_the_file_or_the_cube_spells_them(command, example):
    runs = [
        command(example, "--by", by, "--value", value, "--unit", unit, "--samples", 20)
        for by, value, unit in (
            ("YEAR,Species", "Occurrences", "EEACellCode"),
            ("year,scientificname", "obs", "cell"),
        )
    ]
    assert runs[0].out == runs[1].out
    assert runs[0].out.startswith("year,scientificName,est_original")


def test_filters_are_flags(command, example):
    run = command(
        example,
        "--years",
        "2020-",
        "--keep",
        "family=Fictidae",
        "--drop",
        "species=Fictus major",
        "--max-uncertainty",
        100,
        "--by",
        "none",
    )
    rows = parse_csv(example_file()).query(
        "year >= 2020 and family == 'Fictidae' and species != 'Fictus major' and"
        " mincoordinateuncertaintyinmeters <= 100"
    )
    assert parse_csv(run.out)[["est_original", "n"]].iloc[0].tolist() == [
        pytest.approx(rows["occurrences"].mean()),
        len(rows),
    ]
    assert run.err.count("rows removed") == 4 and f"Used {len(rows)} of the" in run.err


def test_a_table_without_years_works_with_assigned_roles(command, tmp_path):
    (tmp_path / "plots.csv").write_text("Fläche;Anzahl\nA;1,5\nA;2,5\nB;7\n", encoding="utf-8")
    assert "needs a year column" in command(tmp_path / "plots.csv").err
    run = command(
        tmp_path / "plots.csv", "--by", "fläche", "--column", "count=Anzahl", "--type", "perc"
    )
    assert parse_csv(run.out)["est_original"].tolist() == [2, 7]


def test_a_list_of_single_records_is_counted(command, tmp_path):
    (tmp_path / "records.csv").write_text(
        "date,species\n2020-05-01,a\n2020-06-01,b\n\n,\n2020-06-01,b\n"
    )
    for by, totals in (("none", [3]), ("date", [1, 2])):
        assert (
            parse_csv(
                command(
                    tmp_path / "records.csv", "--stat", "total_occ", "--by", by, "--type", "perc"
                ).out
            )["est_original"].tolist()
            == totals
        )


def test_a_flag_without_effect_is_pointed_out(command):
    assert (
        "The setting transform has no effect. It needs a classical"
        in command(TINY, "--stat", "chao2", "--transform", "log").err
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--stat meen", "Did you mean 'mean'"),
        ("--by yaer", "Did you mean 'year'"),
        ("--conf 95", "between 0 and 1"),
        ("--samples 100001", "from 2 to 100,000"),
        ("--years 2023-2021", "after the last"),
        ("--years 1990-1991", "No rows are left"),
        ("--keep species=Unicorn", "no species 'Unicorn'"),
        ("--keep year=2021 --drop year=2021", "No rows are left after the filter"),
        ("--stat median --type stud", "needs a formula"),
        ("--threshold 10%", "needs a reference group"),
        ("--column count", "ROLE=NAME"),
        ("--encoding klingon", "no encoding 'klingon'"),
        ("--max-uncertainty 5", "needs a coordinate uncertainty column"),
        ("--report missing/report.html", "Cannot write"),
        ("--bogus", "No such option"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_leaves_the_old_file(
    command, tmp_path, arguments, message
):
    (tmp_path / "out.csv").write_text("old")
    run = command(TINY, "--out", tmp_path / "out.csv", *arguments.split())
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_out_is_written_but_never_over_the_cube(command, example, tmp_path):
    assert command(example, "--out", example).code == 2
    assert command(example, "--out", tmp_path / "out.csv").out == ""
    assert (tmp_path / "out.csv").read_text() == command(example).out
    assert "Cannot open" in command(tmp_path / "absent.csv").err


def test_help_names_the_commands_and_the_indicators(command, capsys):
    main(["--help"])
    assert "cubeci intervals FILE" in capsys.readouterr().out
    assert all(name in command("--help").out for name in CATALOGUE)


def test_a_negative_count_is_refused_with_its_line_only_where_it_matters(command, tmp_path):
    (tmp_path / "c.csv").write_text("Title\nyear,species,n\n2020,a,5\n\n2020,b,-3\n")
    assert command(tmp_path / "c.csv").code == 0
    assert (
        "Column 'n' has '-3' on line 5, which is a negative"
        in command(tmp_path / "c.csv", "--stat", "shannon").err
    )


def test_a_transform_has_no_effect_with_a_baseline(command):
    flags = "--years 2014-2020 --stat pielou_evenness --ref-group 2014 --threshold 10% --type bca"
    run = command(shared(DANISH), *flags.split(), "--transform", "logit")
    assert run.out == command(shared(DANISH), *flags.split()).out
    assert parse_csv(run.out)[["ll", "ul"]].iloc[0].tolist() == pytest.approx(
        [-0.042, 0.101], abs=0.015
    )
    assert "transform has no effect. It needs results without a baseline" in run.err


def test_classes_without_a_baseline_are_said_to_be_against_zero(command):
    assert "with zero" in command(TINY, "--threshold", "1").err
    assert "with zero" not in command(TINY, "--threshold", "1", "--ref-group", "2021").err


def test_bca_with_nothing_between_its_limits_is_withheld(command):
    table = parse_csv(command(shared(MONTENEGRO), "--stat", "exp_shannon", "--type", "bca").out)
    row = table.set_index("year").loc[2023]
    assert np.isnan(row["ll"]) and "under 1% of the replicates" in row["note"]


def test_a_higher_taxon_is_not_named_after_one_of_its_species(command, example):
    flags = ["--stat", "spec_occ", "--by", "none", "--column", "taxon=genus", "--type", "perc"]
    table = parse_csv(command(example, *flags).out).set_index("scientificName")
    assert table.loc["Exemplis", "est_original"] == 4149
    frame = read_cube(example).data
    names = intervals(frame.assign(taxonKey=frame["genus"]), "spec_occ", None, "perc", 2)
    assert set(names["scientificName"]) == set(frame["genus"])


@pytest.mark.parametrize(
    ("arguments", "variable", "passed"),
    [
        ([], "", ["--server.address", "127.0.0.1"]),
        (["--server.port", "1"], "", ["--server.address", "127.0.0.1", "--server.port", "1"]),
        (["--server.address=0.0.0.0"], "", ["--server.address=0.0.0.0"]),
        ([], "0.0.0.0", []),
    ],
)
def test_the_app_listens_on_loopback_unless_told(monkeypatch, arguments, variable, passed):
    monkeypatch.setenv("STREAMLIT_SERVER_ADDRESS", variable)
    monkeypatch.setattr("sys.argv", [])
    monkeypatch.setattr("runpy.run_module", lambda *_, **__: None)
    main(arguments)
    assert sys.argv[3:] == passed


@pytest.mark.parametrize("flags", [(), ("--years", "2020-"), ("--ref-group", "2016")])
def test_cells_read_as_codes_give_the_result_of_their_names(command, tmp_path, monkeypatch, flags):
    rows = parse_csv(example_file())
    rows.loc[::9, "eeacellcode"] = None
    rows.to_csv(tmp_path / "cube.csv", index=False)
    common = (tmp_path / "cube.csv", "--type", "calibrated,bca", "--samples", 50, *flags)
    coded = command(*common).out
    monkeypatch.setattr(ColumnReader, "coded_key", ColumnReader.key)
    assert coded == command(*common).out != ""


def test_it_runs_as_a_module():
    printed = subprocess.check_output([sys.executable, "-m", "cubeci_core", "--version"], cwd=ROOT)
    assert printed.startswith(b"cubeci ")


def test_the_command_starts_before_its_libraries_and_leaves_the_collector_on():
    script = (
        "import gc, sys; from cubeci_core.__main__ import main; print('pandas' in sys.modules);"
        " main(); print(gc.isenabled())"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, "--version"], cwd=ROOT)
    assert printed.splitlines()[::2] == [b"False", b"True"]


@pytest.mark.parametrize("name", ["intervals", "trends"])
def test_an_option_without_effect_is_named(command, example, name):
    run = command(example, "--effort", "hours", "--coverage", 0.9, "--samples", 20, name=name)
    assert (
        "coverage has no effect. It needs a Hill number.\nThe setting effort has no effect."
        in run.err
    )


@pytest.mark.parametrize("name", ["intervals", "trends"])
def test_the_command_says_which_visits_an_index_divides_by(command, tmp_path, name):
    rows = [f"{site},{year}-06-01,3" for site in ("A", "B", "C") for year in range(2015, 2021)]
    path = tmp_path / "counts.csv"
    path.write_text("\n".join(["site,date,count", *rows, "A,2018-06-02,1"]))
    said = "Found 19 visits: 1–2 per site and year, told apart by 'date'."
    assert said in command(path, "--stat", "abundance_index", name=name).err
    assert "visits:" not in command(path, name=name).err
