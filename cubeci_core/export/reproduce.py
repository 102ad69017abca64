"""The command and the Python lines that give a result again."""

import re
import shlex
from collections.abc import Iterator, Mapping

import numpy as np

from cubeci_core.analysis.options import SWITCH
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import DEFAULTS, Settings, changed_options
from cubeci_core.cube.filters import values_by_column
from cubeci_core.cube.labels import find_values
from cubeci_core.cube.model import Cube, column_named
from cubeci_core.cube.roles import UNCERTAINTY

_TRANSFORMS = {
    "log": ("import numpy as np", "h=np.log, hinv=np.exp"),
    "logit": ("from scipy.special import expit, logit", "h=logit, hinv=expit"),
    "sqrt": ("import numpy as np", "h=np.sqrt, hinv=lambda root: np.maximum(root, 0) ** 2"),
}
_BARE = re.compile(r"--[a-z-]+|[A-Za-z0-9_][\w./-]*", re.ASCII)
# What bash, cmd or PowerShell would still act on between double quotes.
_ACTIVE_IN_QUOTES = re.compile(r'["\u201c-\u201e$`!\\\n\r]|%.*%')


def command_lines(settings: Settings, file: str) -> dict[str, str]:
    """The command under the name of the shells that it suits, a POSIX one first."""
    words = ["cubeci", "intervals", f"./{file}" if file.startswith("-") else file]
    for option in changed_options(settings):
        for text in option.show(settings):
            words += [f"--{option.flag}"] if option.form is SWITCH else [f"--{option.flag}", text]
    if not any(map(_ACTIVE_IN_QUOTES.search, words)):
        line = " ".join(word if _BARE.fullmatch(word) else f'"{word}"' for word in words)
        return {"Windows, macOS or Linux": line}
    doubled = (re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) for word in words)
    in_powershell = " ".join(word if _BARE.fullmatch(word) else f"'{word}'" for word in doubled)
    return {"macOS or Linux": shlex.join(words), "Windows, in PowerShell 7": in_powershell}


def python_lines(result: Result, cube: Cube, file: str) -> str:
    """A user's text enters only through repr, so it stays a string."""
    settings, request = result.settings, result.settings.request
    reading = {
        "first_year": settings.years[0],
        "last_year": settings.years[1],
        "columns": dict(settings.columns) or None,
        **{name: getattr(settings, name) for name in ("sheet", "encoding", "decimal")},
    }
    shared = {
        "ref_group": settings.ref_group,
        "unit": None
        if request.unit == DEFAULTS.unit
        else result.resampled.reduction.selection.unit,
        "weight": settings.weight and column_named(cube, settings.weight),
        **{
            name: column_named(cube, value) if name == "value" else value
            for name, value in request.options.items()
        },
    }
    by = result.resampled.reduction.selection.by
    scheme = {
        "samples": settings.samples,
        "seed": settings.seed,
        "method": settings.method,
        "rng": settings.rng,
    }
    choice = {
        "type": list(settings.types),
        "conf": settings.conf,
        "no_bias": settings.no_bias or None,
        "influence_method": None
        if settings.influence == DEFAULTS.influence
        else settings.influence,
    }
    subject = ["replicates", repr(by), "data_cube=data", f"fun={settings.stat!r}"]
    imports, transform = (
        _TRANSFORMS.get(settings.transform, ("", "")) if settings.choice.transform.h else ("", "")
    )
    names = (
        "add_effect_classification, " * bool(settings.threshold)
        + "bootstrap_cube, calculate_bootstrap_ci, read_cube"
    )
    lines = [
        *filter(None, [imports]),
        f"from cubeci_core import {names}",
        "",
        f"data = read_cube({_arguments([repr(file)], reading)}).data",
        *_filter_lines(settings, cube),
        "replicates = bootstrap_cube(",
        f"    {_arguments(['data', repr(settings.stat)], {'grouping_var': by} | scheme | shared)}",
        ")",
        "table = calculate_bootstrap_ci(",
        "    " + _arguments([*subject, transform], choice | shared),
        ")",
        *_effect_lines(result),
    ]
    return "\n".join(lines)


def _arguments(first: list[str], named: Mapping[str, object]) -> str:
    return ", ".join(
        [
            *filter(None, first),
            *(f"{name}={value!r}" for name, value in named.items() if value is not None),
        ]
    )


def _filter_lines(settings: Settings, cube: Cube) -> Iterator[str]:
    for pairs, negation in ((settings.keep, ""), (settings.drop, "~")):
        for column, values in values_by_column(cube, pairs).items():
            wanted = find_values(cube.data[column], values)
            yield f"data = data[{negation}data[{column!r}].isin({wanted!r})]"
    if settings.max_uncertainty is not None:
        yield f"data = data[~(data[{UNCERTAINTY!r}] > {settings.max_uncertainty!r})]"
    if settings.drop_missing_uncertainty:
        yield f"data = data[data[{UNCERTAINTY!r}].notna()]"


def _effect_lines(result: Result) -> Iterator[str]:
    threshold = result.settings.threshold
    if threshold is None:
        return
    values = list(threshold.values)
    if not threshold.percent:
        yield f"table = add_effect_classification(table, ['ll', 'ul'], {values!r})"
        return
    sizes = ["float('nan')" if np.isnan(size) else repr(size) for size in result.baselines.tolist()]
    yield (
        f"baselines = {sizes[0]}"
        if len(set(sizes)) == 1
        else f"baselines = [{', '.join(sizes)}] * {len(result.types)}"
    )
    yield "percent = 100 * table[['ll', 'ul']].div(baselines, axis=0)"
    yield (
        f"table = table.join(add_effect_classification(percent, ['ll', 'ul'], {values!r}).iloc[:,"
        " 2:])"
    )
