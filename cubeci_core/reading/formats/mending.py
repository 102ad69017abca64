"""The mending of lines that cannot be split into fields as they are."""

import csv
import re
from collections.abc import Callable

from cubeci_core.cube.roles import known_names
from cubeci_core.reading.formats.dialect import SEPARATORS

_WRAPPED = re.compile(r'(?m)^"((?:[^"\n]|"")*)"([;,\t]*)$')
_SAMPLE_LINES = 500


def mender_for(start: str) -> tuple[Callable[[str], str], str] | None:
    """Give a function that mends the whole text and a note on it, or None if none is needed.

    It takes off Excel's quotes around whole lines, or turns separating spaces into tabs.
    """
    lines = start.splitlines()[:_SAMPLE_LINES]
    if _has_wrapped_lines(lines):
        return _unwrap, "Took off the quotation marks that Excel put around whole lines."
    spaced = not any(separator in start for separator in SEPARATORS)
    if spaced and lines and known_names(lines[0].split()) > 1:
        return _spaces_to_tabs, "Read the spaces as separators."
    return None


def _has_wrapped_lines(lines: list[str]) -> bool:
    """Say whether Excel wrapped whole lines in quotes.

    Excel quotes a line that it took for one cell, if that holds a quote or a separator.
    """
    header = next((_unwrap(line) for line in lines if line.strip()), "")
    for separator in SEPARATORS:
        width = _width(header, separator)
        for line in lines if width > 1 else ():
            match = _WRAPPED.fullmatch(line)
            if match and separator not in match[2] and _width(_unwrap(line), separator) == width:
                return True
    return False


def _width(line: str, separator: str) -> int:
    """Count the fields of a line."""
    return len(next(csv.reader([line], delimiter=separator), []))


def _unwrap(text: str) -> str:
    """Take off the quotes that wrap whole lines, and undo the doubling of quotes inside."""
    return _WRAPPED.sub(lambda match: match[1].replace('""', '"'), text)


def _spaces_to_tabs(text: str) -> str:
    """Replace each run of blanks between a line's words with one tab."""
    return "\n".join("\t".join(line.split()) for line in text.splitlines())
