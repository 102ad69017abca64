"""Messages that name settings, which the command and the app each put in their own words."""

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
        """Write the setting for a shell, as `--flag`, `--flag value` or `--flag role=value`."""
        value = f"{self.role}={self.value}" if self.role else self.value
        if not value:
            return f"--{self.flag}"
        return f"--{self.flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


class SettingName(Setting):
    """A setting that a message only mentions, as Python and a link spell it too."""

    def __str__(self) -> str:
        """Give the flag's bare name, without dashes or a value."""
        return self.flag


class Message(str):
    """A string, worded for the command, that also keeps the texts and settings it was made of."""

    parts: tuple[str | Setting, ...]

    def __new__(cls, *parts: str | Setting) -> "Message":
        """Concatenate the parts, and keep them in `parts` with nested messages flattened."""
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(chain.from_iterable(map(_parts_of, parts)))
        return message

    @classmethod
    def joining(cls, texts: Iterable[str | Setting], between: str = " ") -> "Message":
        """Join texts and settings into one Message, as `between.join` would."""
        parts = [part for text in texts for part in (between, text)]
        return cls(*parts[1:])


def _parts_of(text: str | Setting) -> tuple[str | Setting, ...]:
    """Give a Message's parts, or any other text or setting as a tuple of one."""
    return text.parts if isinstance(text, Message) else (text,)


def worded(text: str, word: Callable[[Setting], str]) -> str:
    """Write a message as plain text, with each of its settings replaced by `word(setting)`."""
    return "".join(word(part) if isinstance(part, Setting) else part for part in _parts_of(text))
