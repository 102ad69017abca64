"""The forms that settings take as text, for the command's flags and a link's query alike."""

import csv
import io
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from cubeci_core.cube.filters import Pairs, Years
from cubeci_core.cube.gridding import GridSize
from cubeci_core.cube.labels import label_text
from cubeci_core.intervals.effects import threshold_pair
from cubeci_core.intervals.kinds.catalogue import interval_types
from cubeci_core.support.errors import CubeError, check_choice, shortened


def _as_it_is(value: Any) -> Any:
    return value


def _as_list_of_one_text(value: Any) -> list[str]:
    """Write a value as a list of one text, as if its flag were given once."""
    return [label_text(value)]


@dataclass(frozen=True)
class TextForm:
    """How one setting's value is parsed from text and shown as text, and passed in Python."""

    metavar: str
    parse: Callable[[str], Any]
    show: Callable[[Any], str] = label_text
    repeated: bool = False
    python_type: str = "str"
    # To the texts that `parse` takes.
    from_python: Callable[[Any], list[str]] = _as_list_of_one_text
    to_python: Callable[[Any], Any] = _as_it_is


def _items(value: Any) -> list[Any]:
    """Give a value as a list: its own items, or just itself if it is a text or a single value."""
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


@dataclass(frozen=True)
class Threshold:
    """The size of a change that matters: ± one value, or a lower and an upper one."""

    values: tuple[float, ...]
    percent: bool = False  # Of the reference group's estimate.


def _expected(what: str, text: str) -> CubeError:
    """Make the error for a text that is not `what` was expected."""
    return CubeError(f"Expected {what}, not '{shortened(text)}'.")


def _number(
    text: str, what: str = "a number", fits: Callable[[float], bool] = math.isfinite
) -> float:
    """Parse a number that `fits` accepts, or raise and say that `what` was expected."""
    try:
        if fits(value := float(text)):
            return value
    except ValueError:
        pass
    raise _expected(what, text)


def whole_number(lowest: int, highest: int, advice: str = "") -> TextForm:
    """Make the text form of a whole number within bounds. `advice` is added to its error."""
    what = f"a whole number from {lowest:,} to {highest:,}{advice}"
    return TextForm(
        "N",
        lambda text: int(_number(text, what, lambda x: x.is_integer() and lowest <= x <= highest)),
        python_type="int",
    )


def choice(noun: str, known: Collection[str], metavar: str = "") -> TextForm:
    """Make the text form of an option that is one of some known words.

    `noun` names the option in an error, and `metavar` stands for the words in the help.
    """

    def parse(text: str) -> str:
        """Give the word trimmed and in lower case, or raise if it is not a known one."""
        check_choice(noun, text.strip().lower(), known)
        return text.strip().lower()

    return TextForm(metavar or "|".join(known), parse)


def text(metavar: str) -> TextForm:
    """Make the text form of an option that takes any text."""
    return TextForm(metavar, str)


def repeated(form: TextForm) -> TextForm:
    """Make a text form take a list of values, one for each time that its flag is given."""
    return replace(
        form,
        repeated=True,
        python_type="str or list",
        from_python=lambda value: [label_text(item) for item in _items(value)],
        to_python=list,
    )


def pairs(metavar: str) -> TextForm:
    """Make the text form of an option that holds any number of NAME=VALUE pairs."""

    def parse(text: str) -> tuple[str, str]:
        """Split NAME=VALUE at its first equals sign, or raise if it has none."""
        name, equals, value = text.partition("=")
        if not equals:
            raise _expected(metavar, text)
        return name.strip(), value

    def from_python(given: Any) -> list[str]:
        """Write a dict, or a list of pairs, as NAME=VALUE texts: one for each value."""
        if isinstance(given, Mapping):
            given = [(name, item) for name, value in given.items() for item in _items(value)]
        return [_pair_text(item) for item in _items(given)]

    def to_python(given: Pairs) -> dict[str, Any]:
        """Gather the pairs into a dict, with a list under a name that has several values."""
        values = {name: [value for of, value in given if of == name] for name, _ in given}
        return {name: some if len(some) > 1 else some[0] for name, some in values.items()}

    return TextForm(
        metavar,
        parse,
        "=".join,
        repeated=True,
        python_type="dict",
        from_python=from_python,
        to_python=to_python,
    )


def _pair_text(pair: Any) -> str:
    """Write a pair as NAME=VALUE, with None as nothing. A text stays as it is."""
    return "=".join("" if part is None else label_text(part) for part in _items(pair))


def _names_text(names: Any) -> list[str]:
    """Write one name or several as a list of one text, with commas between the names."""
    return [names if isinstance(names, str) else _show_names(tuple(map(str, _items(names))))]


def _years_text(span: Any) -> list[str]:
    """Write a span of years as a list of one text, such as ['2014-2020'] or ['2014-']."""
    return ["-".join("" if year is None else label_text(year) for year in _items(span))]


def _parse_names(text: str) -> tuple[str, ...]:
    """Split column names at commas, as in a CSV. An empty text or 'none' gives no names."""
    if text.strip().lower() in ("", "none"):
        return ()
    try:
        return tuple(name.strip() for name in next(csv.reader([text])))
    except csv.Error as error:
        raise _expected("column names with commas between them", text) from error


def _show_names(names: tuple[str, ...]) -> str:
    """Write names with commas between them, quoted as in a CSV."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    return line.getvalue() or "none"


def _parse_years(text: str) -> Years:
    """Parse '2014-2020', '2014-', '-2020' or '2014' into (first, last). None is an open end."""
    if text.strip() == "-":
        return None, None
    found = re.fullmatch(r"(\d{0,4})(?:\s*([-–:])\s*(\d{0,4}))?", text.strip())
    if not found or not (found[1] or found[3]):
        raise _expected("years such as 2014-2020, 2014- or 2014", text)
    last = found[3] if found[2] else found[1]
    return int(found[1]) if found[1] else None, int(last) if last else None


def _parse_threshold(text: str) -> Threshold:
    """Parse a threshold such as '1', '10%' or '-1,2', or raise if it is not a valid one."""
    parts = [part.strip() for part in text.split(",")]
    values = tuple(
        _number(part.removesuffix("%"), "a change such as 1, 10% or -1,2") for part in parts
    )
    threshold_pair(values)
    return Threshold(values, percent="%" in text)


def _show_threshold(threshold: Threshold) -> str:
    """Write a threshold as its flag takes it, such as '10%' or '-1,2'."""
    sign = "%" if threshold.percent else ""
    return ",".join(label_text(value) + sign for value in threshold.values)


def _parse_switch(text: str) -> bool:
    """Parse 'true', 'false', '1' or '0' in any case, and raise at any other text."""
    if text.lower() not in ("1", "true", "0", "false"):
        raise _expected("true or false", text)
    return text.lower() in ("1", "true")


NAMES = TextForm(
    "COLUMN[,COLUMN]",
    _parse_names,
    _show_names,
    python_type="str or list",
    from_python=_names_text,
    to_python=list,
)
TYPE_LIST = replace(
    NAMES, metavar="TYPE[,TYPE]", parse=lambda text: interval_types(_parse_names(text.lower()))
)
YEARS = TextForm(
    "FIRST-LAST",
    _parse_years,
    lambda span: _years_text(span)[0],
    python_type="(first, last)",
    from_python=_years_text,
)
SHARE = TextForm(
    "SHARE",
    lambda text: _number(text, "a level between 0 and 1, such as 0.95", lambda x: 0 < x < 1),
    python_type="float",
)
METRES = TextForm(
    "METRES",
    lambda text: _number(text, "a distance in metres", lambda x: 0 <= x < 1e9),
    python_type="float",
)
THRESHOLD = TextForm(
    "X[,Y]",
    _parse_threshold,
    _show_threshold,
    python_type="float, (lower, upper) or str",
    from_python=lambda value: [",".join(map(label_text, _items(value)))],
    to_python=_show_threshold,
)
SWITCH = TextForm("", _parse_switch, lambda on: str(on).lower(), python_type="bool")


GRID = TextForm("GRID-SIZE", lambda text: str(GridSize.parse(text)))
