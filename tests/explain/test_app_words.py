"""The app names its own controls, and none of the command's flags."""

import re

from cubeci_core import CubeError, calculate_intervals, read_cube
from pages.state.controls import in_app_words
from tests.helpers import ROOT


def messages_about(path):
    try:
        cube = read_cube(path)
        yield from cube.notes
        calculate_intervals(cube, stat="spec_range", samples=2)
    except CubeError as error:
        yield error.message
    for options in ({"wide": True}, {"grid": "eea-10km"}):
        try:
            yield from read_cube(path, **options).notes
        except CubeError as error:
            yield error.message


def test_no_message_about_our_small_files_keeps_a_flag():
    messages = [
        text for path in (ROOT / "tests/data/inputs").iterdir() for text in messages_about(path)
    ]
    flagged = [text for text in messages if re.search(r"(^| )--[a-z]", text)]
    assert len(flagged) > 20
    assert [text for text in map(in_app_words, flagged) if re.search(r"(^| )--[a-z]", text)] == []
