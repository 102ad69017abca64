"""A figure for a journal keeps every label whole, whatever its letters."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd

from cubeci_core import read_cube
from cubeci_core.analysis.settings import Settings
from cubeci_core.analysis.trends.table import find_trends
from cubeci_core.cube.model import as_cube
from cubeci_core.examples.rising_effort import effort_example_file
from cubeci_core.explain.methods import trend_methods
from cubeci_core.export.figure import figure_file, ranking_file
from cubeci_core.export.paper import lacks_a_font
from tests.series import presented


def words_in(svg):
    return " ".join(" ".join(ElementTree.fromstring(svg).itertext()).split())


def test_long_labels_and_control_characters_survive():
    long = "Wet heath with cross-leaved heather on the northern slope of the reserve"
    rows = pd.DataFrame({"habitat": np.repeat([long, "a\x0bb\x01", "麻雀"], 4), "obs": range(12)})
    shown = presented(as_cube(rows), Settings(by=("habitat",), samples=50))
    words = words_in(figure_file(shown, "svg")).replace("- ", "-")
    assert long in words and "a b" in words and "麻雀" in words


def test_periods_are_called_so_and_every_chosen_type_is_drawn():
    rows = pd.DataFrame({"year": np.repeat(range(2000, 2020), 5), "obs": range(100)})
    settings = Settings(period=10, ref_group="2000", types=("calibrated", "bca"), samples=50)
    words = words_in(figure_file(presented(as_cube(rows), settings), "svg"))
    assert all(word in words for word in ("Period", "2000–2009", "Baseline", "calibrated"))
    assert "95% BCa interval" in words


def test_a_letter_that_no_font_has_is_pointed_out():
    assert not lacks_a_font(["Mår", "Ζώο"]) and lacks_a_font(["\U0002a6d5\U00030000"])


def test_the_species_have_a_figure_and_a_methods_paragraph():
    trends = find_trends(
        read_cube(effort_example_file()), Settings(stat="reporting_index", samples=20)
    )
    words = words_in(ranking_file(trends, np.arange(2), ["First name", "Second name"], "svg"))
    assert "Second name" in words and "(% a year)" in words
    assert all(
        part in trend_methods(trends) for part in ("Reporting index", "20 resamples of cells")
    )
