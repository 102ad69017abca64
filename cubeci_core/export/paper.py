"""The style of all figures for a journal: black on white, as SVG or as PNG at 300 dpi."""

import io
import re
import textwrap
import threading
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from cubeci_core.charts.style import type_line

COLUMN_INCHES = 3.5  # 89 mm.
_DPI = 300
_OWN_FONT = "DejaVu Sans"
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",  # Text stays text, for an editor.
    "text.parse_math": False,
}
_DASHES = {
    "solid": "-",
    "dot": (0, (1, 1.5)),
    "dash": (0, (4, 2)),
    "longdash": (0, (10, 3)),
    "dashdot": (0, (4, 1.5, 1, 1.5)),
    "longdashdot": (0, (9, 1.5, 1, 1.5, 1, 1.5)),
}
_NOT_IN_XML = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
_one_at_a_time = threading.Lock()  # matplotlib's style is shared by all threads.


def figure_bytes(draw: Callable[[], Figure], suffix: str) -> bytes:
    """Call `draw` under the journal style, and give the figure's bytes in the format `suffix`.

    Each text gets fonts that have its letters. Only one thread draws at a time.
    """
    content = io.BytesIO()
    with _one_at_a_time, rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw()
        for text in figure.findobj(Text):
            text.set_fontfamily(
                [_OWN_FONT, *filter(None, _fonts_for(text.get_text())), "sans-serif"]
            )
        figure.savefig(content, format=suffix, dpi=_DPI, facecolor="white")
    return content.getvalue()


def dashes_of(kind: str) -> Any:
    """Give matplotlib's line style for a type of interval, which is like that on the screen."""
    return _DASHES[type_line(kind)["dash"]]


def add_legend(figure: Figure, columns: int) -> None:
    """Put one legend below all panels, with each name once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    below: Any = "outside lower center"  # Missing from the stubs.
    figure.legend(
        entries.values(),
        entries.keys(),
        loc=below,
        ncols=columns,
        frameon=False,
        columnspacing=1,
        handlelength=2.6,
    )


def printable(label: object, width: int = 200) -> str:
    """Wrap a label at `width` letters, and blank the control characters that break SVG.

    It is never cut short. Wide East Asian letters halve the width.
    """
    text = _NOT_IN_XML.sub(" ", str(label))
    is_wide = any(unicodedata.east_asian_width(letter) == "W" for letter in text)
    return textwrap.fill(text, width // 2 if is_wide else width)


def lacks_a_font(labels: Iterable[str]) -> bool:
    """Say whether a PNG would show boxes, since no font of this machine has some letter."""
    return any(None in _fonts_for(printable(label)) for label in labels)


def _fonts_for(text: str) -> list[str | None]:
    """List the fonts that a text's letters beyond ASCII need, and None if a letter has none."""
    letters = (letter for letter in text if letter.isalpha() and not letter.isascii())
    return list(dict.fromkeys(map(_font_with, letters)))


@cache
def _font_with(letter: str) -> str | None:
    """Name an installed font that has this letter, if there is one."""
    fonts = sorted(
        font_manager.fontManager.ttflist, key=lambda f: (f.name != _OWN_FONT, "Sans" not in f.name)
    )
    for font in fonts:
        is_plain = font.style == "normal" and "Last Resort" not in font.name
        if is_plain and FT2Font(font.fname).get_char_index(ord(letter)):
            return font.name
    return None
