import json
import re
import shlex
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest

from cubeci_core.cli import main
from cubeci_core.examples.cube import EXAMPLE_NAME, example_file, true_means
from cubeci_core.examples.survey import survey_example_file
from docs.tables import filled
from tests.helpers import ROOT, parse_csv
from tests.pages.test_pages import opened, texts

PAGES = {path.name: path for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["indicators.md", "reference.md", "notes.md"])
def test_generated_tables_are_current(name):
    assert "<!-- table:" in text_of(name)
    assert filled(text_of(name)) == text_of(name), "Run `make docs`."


def test_links_between_pages_lead_somewhere():
    links = [
        (path, link)
        for path in PAGES.values()
        for link in re.findall(r"\]\((?!http)([^)]+)\)", text_of(path.name))
    ]
    assert len(links) > 10
    for path, link in links:
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        assert target.exists(), link
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-")
                for title in re.findall(r"(?m)^#+ (.*)", text_of(target.name))
            ], link


@pytest.mark.parametrize("name", ["README.md", "reference.md"])
def test_the_examples_in_python_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / EXAMPLE_NAME).write_bytes(example_file())
    names = {}
    for code in re.findall(r"```python\n(.*?)```", text_of(name), re.DOTALL):
        exec(code, names)
        assert names["table"]["ll"].notna().all()


COMMANDS = [
    line
    for name in PAGES
    for line in re.findall(r"(?m)^cubeci ((?:intervals|trends) .*)", text_of(name))
]


@pytest.mark.parametrize("line", COMMANDS)
def test_each_command_of_the_manual_gives_limits(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = parse_csv(survey_example_file())
    plots = counts[["site", "habitat"]].drop_duplicates().rename(columns={"site": "label"})
    places = np.random.default_rng(1).uniform(50, 51, (len(counts), 2))
    square = [[[49, 49], [52, 49], [52, 52], [49, 52], [49, 49]]]
    province = {"type": "Feature", "properties": {"province": "Upland"}}
    province["geometry"] = {"type": "Polygon", "coordinates": square}
    files = {
        EXAMPLE_NAME: example_file().decode(),
        "counts.csv": counts.to_csv(index=False),
        "plots.csv": plots.to_csv(index=False),
        "farmland.txt": "Fabula cadens\nCampestris fugax\n",
        "records.csv": counts.assign(lat=places[:, 0], lon=places[:, 1]).to_csv(index=False),
        "provinces.geojson": json.dumps({"type": "FeatureCollection", "features": [province]}),
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    main([*shlex.split(line), "--samples", "50", "--out", "table.csv"])
    assert pd.read_csv("table.csv")["ll"].notna().any()


EXERCISES = re.findall(r"(?m)^\| \d+[ab]? \|.*`/\?(\S+)` \| (.*) \|$", text_of("workshop.md"))


@pytest.mark.parametrize(("query", "answer"), EXERCISES)
def test_each_answer_of_the_workshop_is_on_its_page(query, answer):
    app = opened(**{"samples": "1000"} | dict(parse_qsl(query)))
    assert not app.warning
    if found := re.fullmatch(r"(\d{4}): (.*)", answer):
        rows = app.table[-1].value.map(lambda cell: cell.replace("\\", "").replace("\xa0", " "))
        (row,) = rows[rows["Year"].str.startswith(found[1])].to_numpy().tolist()
        assert found[2] in row
    else:
        assert answer in texts(app.markdown)


def test_the_workshop_tells_the_truth_about_its_example():
    assert len(EXERCISES) == 16
    assert true_means()[[0, 4, -1]].round(2).tolist() == [8, 8, 3.44]
    assert re.search(
        "2012[^.]*too few rows for a sure interval", texts(opened(type="bca").markdown)
    )
