"""A message names a setting, and the command or the app puts that setting in its own words."""

import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain


@dataclass(frozen=True)
class Setting:
    """A setting that a message points to, under its flag, with any value to give it."""

    flag: str
    value: str = ""
    role: str = ""  # For the flag `column`.

    def __str__(self) -> str:
        value = f"{self.role}={self.value}" if self.role else self.value
        if not value:
            return f"--{self.flag}"
        return f"--{self.flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


class SettingName(Setting):
    """A setting that a message only mentions, as Python and a link spell it too."""

    def __str__(self) -> str:
        return self.flag


class Message(str):
    """A message is a text in the command's words, which keeps the settings that it names."""

    parts: tuple[str | Setting, ...]

    def __new__(cls, *parts: str | Setting) -> "Message":
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(chain.from_iterable(map(_parts_of, parts)))
        return message

    @classmethod
    def joining(cls, texts: Iterable[str | Setting], between: str = " ") -> "Message":
        parts = [part for text in texts for part in (between, text)]
        return cls(*parts[1:])


def _parts_of(text: str | Setting) -> tuple[str | Setting, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def worded(text: str, word: Callable[[Setting], str]) -> str:
    """Write a text with its settings in other words than their flags."""
    return "".join(word(part) if isinstance(part, Setting) else part for part in _parts_of(text))
