import hashlib
import html
import io
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cubeci_core import read_cube
from cubeci_core.analysis.settings import Settings
from cubeci_core.examples.cube import example_file
from cubeci_core.export.csv_files import csv_for_excel, csv_text, file_name
from cubeci_core.export.figure import figure_file, paper_figure
from cubeci_core.export.reproduce import command_lines
from tests.helpers import TINY, assert_agrees, parse_csv
from tests.series import presented

AWKWARD = "</script><b>'$(touch x)\" `y` {{7*7}}"


def test_labels_that_would_be_formulas_stay_text_and_numbers_stay_numbers():
    labels = ["=1+1", "+a", "-b", "@c", "-3140766511074019041", "a=b", None]
    lines = csv_text(pd.DataFrame({"=site": labels, "ll": -0.1 - 0.2})).splitlines()
    assert [line.split(",")[0] for line in lines] == [
        "'=site",
        "'=1+1",
        "'+a",
        "'-b",
        "'@c",
        "-3140766511074019041",
        "a=b",
        "",
    ]
    assert {line.split(",")[1] for line in lines[1:]} == {"-0.30000000000000004"}


def test_accents_come_with_the_mark_that_excel_needs():
    assert csv_for_excel(pd.DataFrame({"a": ["Mår"]})) == b"\xef\xbb\xbfa\nM\xc3\xa5r\n"


def test_file_names_are_plain():
    assert file_name('..\\../a "b"\n<Mår>.csv', "mean", "csv") == "a_b_Mår__mean.csv"


def block(report, name):
    return html.unescape(re.search(rf'<pre id="{name}">(.*?)</pre>', report, re.DOTALL)[1])


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        [
            "--by",
            "year,family",
            "--ref-group",
            "2016",
            "--threshold",
            "10%",
            "--years",
            "2014-",
            "--type",
            "all,stud",
        ],
        [
            "--by",
            "family",
            "--ref-group",
            AWKWARD,
            "--threshold",
            "-1,2",
            "--drop",
            "species=Fictus major",
            "--unit",
            "cell",
        ],
        [
            "--stat",
            "simpson",
            "--transform",
            "logit",
            "--no-bias",
            "--rng",
            "r",
            "--influence",
            "pos",
            "--conf",
            "0.8",
        ],
        [
            "--stat",
            "spec_range",
            "--species",
            "Fictus major",
            "--keep",
            f"family={AWKWARD}",
            "--max-uncertainty",
            "500",
        ],
        [
            "--stat",
            "hill1",
            "--coverage",
            "0.9",
            "--column",
            "taxon=genus",
            "--drop-missing-uncertainty",
            "--seed",
            "-4",
        ],
        ["--stat", "chao2", "--by", "none"],
        [
            "--method",
            "whole_cube",
            "--years",
            "-2019",
            "--period",
            "3",
            "--type",
            "calibrated,perc",
        ],
        [
            "--value",
            "mincoordinateuncertaintyinmeters",
            "--weight",
            "occurrences",
            "--transform",
            "sqrt",
        ],
    ],
    ids=lambda arguments: " ".join(arguments[:2]),
)
def test_the_reports_command_and_python_lines_give_the_same_table(
    command, tmp_path, monkeypatch, arguments
):
    monkeypatch.chdir(tmp_path)
    cube = tmp_path / "-my 'cube' $(1).csv"
    parse_csv(example_file()).replace("Fictidae", AWKWARD).to_csv(cube, index=False)
    table = command(cube, "--samples", 100, "--report", "report.html", *arguments).out
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert hashlib.sha256(cube.read_bytes()).hexdigest() in report
    assert "</script><b>" not in report and "<script src" not in report

    shell = r'cubeci() { printf "%s\0" "$@"; }; ' + block(report, "command")
    name, *words = subprocess.check_output(["bash", "-c", shell], text=True).split("\0")[:-1]
    assert (name, command(*words).out) == ("intervals", table)
    names = {}
    exec(block(report, "python"), names)
    assert_agrees(
        parse_csv(csv_text(names["table"])),
        parse_csv(table),
        rtol=1e-12,
    )
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("file", "lines"),
    [
        ("my cube's.csv", ['cubeci intervals "my cube\'s.csv" --type "perc,norm"']),
        (
            "$it's.csv",
            [
                """cubeci intervals '$it'"'"'s.csv' --type perc,norm""",
                "cubeci intervals '$it''s.csv' --type 'perc,norm'",
            ],
        ),
    ],
)
def test_the_command_has_a_form_for_windows(file, lines):
    found = command_lines(Settings(types=("perc", "norm")), file)
    assert list(found.values()) == lines and "Windows" in list(found)[-1]


def test_the_reports_charts_cannot_be_sent_to_plotlys_cloud(command, tmp_path):
    command(TINY, "--report", tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8").count('"showSendToCloud": false') == 2


def test_the_trends_command_writes_its_table_and_a_report_that_gives_it_again(
    example, tmp_path, monkeypatch
):
    from cubeci_core.cli import main

    monkeypatch.chdir(tmp_path)
    main(
        [
            "trends",
            example.name,
            "--by",
            "family",
            "--years",
            "2016-",
            "--out",
            "t.csv",
            "--report",
            "r.html",
        ]
    )
    report, names = Path("r.html").read_text("utf-8"), {}
    exec(block(report, "python"), names)
    assert csv_text(names["table"]) == Path("t.csv").read_text()
    assert list(names["table"]) == [
        "family",
        "first_year",
        "last_year",
        "n_years",
        "change",
        "ll",
        "ul",
        "conf",
        "trend",
        "note",
        "n_records",
        "total_change",
        "total_ll",
        "total_ul",
        "verdict",
    ]
    assert block(report, "command").startswith("cubeci trends")
    body = report[report.rindex("<body>") :]
    assert body.index("4 fell") < body.index("plotly-graph-div") < body.index("<h2>Histogram of")


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"by": ("year", "family"), "period": 4, "ref_group": "2016"},
        {"by": ("family",)},
        {"by": ()},
    ],
)
def test_the_figure_is_white_and_grey_at_300_dpi_and_names_its_interval(settings):
    from PIL import Image

    cube = read_cube(example_file().replace(b"Fictidae", b"$a_{b$"))
    chosen = Settings(types=("calibrated", "bca"), conf=0.9, samples=50, **settings)
    svg, png = (figure_file(presented(cube, chosen), form) for form in ("svg", "png"))
    assert b">90% calibrated interval</text>" in svg and b">90% BCa interval</text>" in svg
    image = Image.open(io.BytesIO(png))
    pixels = np.asarray(image.convert("RGB"))
    assert round(image.info["dpi"][0]) == 300 and image.width in (1050, 2100)
    assert pixels[0, 0].tolist() == [255] * 3 and not np.ptp(pixels, axis=2).any()


def test_the_figures_band_is_the_interval():
    shown = presented(read_cube(example_file()), Settings(types=("perc",), years=(2022, None)))
    (axes,), result = paper_figure(shown).axes, shown.result
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == set(
        result.main_limits.bounds.ravel()
    )
    assert axes.lines[0].get_ydata().tolist() == result.estimate.tolist()
