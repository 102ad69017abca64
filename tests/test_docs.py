import re
import shlex
from urllib.parse import parse_qs, urlsplit

import pytest

from cubeci_core import calculate_trends, read_cube
from cubeci_core.analysis.links import from_query
from cubeci_core.analysis.run import analyse
from cubeci_core.examples.cube import EXAMPLE_NAME, example_file, true_means
from cubeci_core.examples.effort import STEADY_SPECIES, effort_example_file
from docs.tables import filled
from tests.helpers import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["indicators.md", "reference.md", "choosing-an-interval.md"])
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
def test_the_examples_run(name, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / EXAMPLE_NAME).write_bytes(example_file())
    names = {}
    for code in re.findall(r"```python\n(.*?)```", text_of(name), re.DOTALL):
        exec(code, names)
        assert names["table"]["ll"].notna().all()
    (line,) = re.findall(r"(?m)^cubeci intervals (.*)", text_of(name))
    assert command(*shlex.split(line)).out.startswith("year,est_original")


def test_the_workshops_answers_are_right():
    exercises = re.findall(r"`(/\?\S+)` \| (\d{4}): (.*) \|", text_of("workshop.md"))
    assert len(exercises) == 7
    for link, year, answer in exercises:
        settings, problems = from_query(parse_qs(urlsplit(link).query))
        row = analyse(read_cube(example_file()), settings).table.set_index("year").loc[int(year)]
        assert (row.get("effect", f"{row['ll']:.2f} to {row['ul']:.2f}"), problems) == (answer, [])
    calibrated, _ = from_query(parse_qs("ref-group=2016&threshold=10%25&type=calibrated"))
    assert analyse(read_cube(example_file()), calibrated).table["effect"][0] == "unknown"
    assert true_means()[[0, 4, -1]].round(2).tolist() == [8, 8, 3.44]


def test_the_workshops_answer_on_effort_is_right():
    classes = [
        calculate_trends(effort_example_file(), stat=stat, species=STEADY_SPECIES)["trend"][0]
        for stat in ("spec_range", "reporting_index")
    ]
    assert "range: {}; index: {} |".format(*classes) in text_of("workshop.md")
