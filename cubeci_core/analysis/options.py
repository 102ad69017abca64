"""How a setting is written as text, for the command's flags and a link's query alike."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from cubeci_core.cube.filters import Years
from cubeci_core.cube.labels import label_text
from cubeci_core.intervals.distribution import interval_types
from cubeci_core.intervals.effects import threshold_pair
from cubeci_core.support.errors import CubeError, check_choice, shortened


@dataclass(frozen=True)
class Form:
    metavar: str
    parse: Callable[[str], Any]
    show: Callable[[Any], str] = label_text
    repeated: bool = False


@dataclass(frozen=True)
class Threshold:
    """The change that matters: ± one value, or a lower and an upper one."""

    values: tuple[float, ...]
    percent: bool = False  # Of the reference group's estimate.


def _expected(what: str, text: str) -> CubeError:
    return CubeError(f"Expected {what}, not '{shortened(text)}'.")


def _number(
    text: str, what: str = "a number", fits: Callable[[float], bool] = math.isfinite
) -> float:
    try:
        if fits(value := float(text)):
            return value
    except ValueError:
        pass
    raise _expected(what, text)


def whole_number(lowest: int, highest: int, advice: str = "") -> Form:
    what = f"a whole number from {lowest:,} to {highest:,}{advice}"
    return Form(
        "N",
        lambda text: int(_number(text, what, lambda x: x.is_integer() and lowest <= x <= highest)),
    )


def choice(kind: str, names: Iterable[str], metavar: str = "") -> Form:
    known = tuple(names)

    def parse(text: str) -> str:
        check_choice(kind, text.strip().lower(), known)
        return text.strip().lower()

    return Form(metavar or "|".join(known), parse)


def text(metavar: str) -> Form:
    return Form(metavar, str)


def repeated(form: Form) -> Form:
    return replace(form, repeated=True)


def pairs(metavar: str) -> Form:
    def parse(text: str) -> tuple[str, str]:
        name, equals, value = text.partition("=")
        if not equals:
            raise _expected(metavar, text)
        return name.strip(), value

    return Form(metavar, parse, "=".join, repeated=True)


def _parse_names(text: str) -> tuple[str, ...]:
    if text.strip().lower() in ("", "none"):
        return ()
    try:
        return tuple(name.strip() for name in next(csv.reader([text])))
    except csv.Error as error:
        raise _expected("column names with commas between them", text) from error


def _show_names(names: tuple[str, ...]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    return line.getvalue() or "none"


def _parse_years(text: str) -> Years:
    found = re.fullmatch(r"(\d{0,4})(?:\s*([-–:])\s*(\d{0,4}))?", text.strip())
    if not found or not (found[1] or found[3]):
        raise _expected("years such as 2014-2020, 2014- or 2014", text)
    last = found[3] if found[2] else found[1]
    return int(found[1]) if found[1] else None, int(last) if last else None


def _parse_threshold(text: str) -> Threshold:
    parts = [part.strip() for part in text.split(",")]
    values = tuple(
        _number(part.removesuffix("%"), "a change such as 1, 10% or -1,2") for part in parts
    )
    threshold_pair(values)
    return Threshold(values, percent="%" in text)


def _show_threshold(threshold: Threshold) -> str:
    return ",".join(label_text(value) + "%" * threshold.percent for value in threshold.values)


def _parse_switch(text: str) -> bool:
    if text.lower() not in ("1", "true", "0", "false"):
        raise _expected("true or false", text)
    return text.lower() in ("1", "true")


NAMES = Form("COLUMN[,COLUMN]", _parse_names, _show_names)
YEARS = Form(
    "FIRST-LAST", _parse_years, lambda span: "-".join("" if y is None else str(y) for y in span)
)
TYPES = Form("TYPE[,TYPE]", lambda text: interval_types(_parse_names(text.lower())), ",".join)
SHARE = Form(
    "SHARE",
    lambda text: _number(text, "a level between 0 and 1, such as 0.95", lambda x: 0 < x < 1),
)
METRES = Form("METRES", lambda text: _number(text, "a distance in metres", lambda x: 0 <= x < 1e9))
THRESHOLD = Form("X[,Y]", _parse_threshold, _show_threshold)
SWITCH = Form("", _parse_switch, lambda on: str(on).lower())
