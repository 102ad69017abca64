"""The command and the Python lines that give a result again."""

import re
import shlex

from cubeci_core.analysis.options import SWITCH
from cubeci_core.analysis.rarefaction import CURVE_OPTIONS
from cubeci_core.analysis.settings import OPTIONS, Option, Settings, changed_options

_BARE = re.compile(r"--[a-z-]+|[A-Za-z0-9_][\w./-]*", re.ASCII)
# What bash, cmd or PowerShell would still act on between double quotes.
_ACTIVE_IN_QUOTES = re.compile(r'["\u201c-\u201e$`!\\\n\r]|%.*%')


def _given(settings: Settings, command: str) -> list[Option]:
    """List the options of a command that differ from their defaults."""
    return changed_options(settings, CURVE_OPTIONS if command == "curves" else OPTIONS)


def command_lines(settings: Settings, file: str, command: str = "intervals") -> dict[str, str]:
    """Write the `cubeci` command for these settings, under the name of the shells that it suits.

    That is one line for all, or if it needs special quoting one for POSIX and one for PowerShell.
    """
    words = ["cubeci", command, f"./{file}" if file.startswith("-") else file]
    for option in _given(settings, command):
        for text in option.show(settings):
            words += [f"--{option.flag}"] if option.form is SWITCH else [f"--{option.flag}", text]
    if not any(map(_ACTIVE_IN_QUOTES.search, words)):
        line = " ".join(word if _BARE.fullmatch(word) else f'"{word}"' for word in words)
        return {"Windows, macOS or Linux": line}
    doubled = (re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) for word in words)
    in_powershell = " ".join(word if _BARE.fullmatch(word) else f"'{word}'" for word in doubled)
    return {"macOS or Linux": shlex.join(words), "Windows, in PowerShell 7": in_powershell}


def python_lines(settings: Settings, file: str, command: str = "intervals") -> str:
    """Write the Python call that gives a command's table for these settings and this file.

    A user's text enters only through repr, so it stays a string.
    """
    arguments = [repr(file)]
    for option in _given(settings, command):
        arguments.append(
            f"{option.keyword}={option.form.to_python(getattr(settings, option.name))!r}"
        )
    lines = [f"from cubeci_core import calculate_{command}", "", f"table = calculate_{command}("]
    return "\n".join([*lines, *(f"    {argument}," for argument in arguments), ")"])
