"""What CubeCI raises, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Real

from cubeci_core.support.messages import Message, Setting


class CubeError(ValueError):
    """An error that the user can mend. Its text says how.

    Examples
    --------
    >>> from cubeci_core import CubeError, read_cube
    >>> try:
    ...     read_cube(b"")
    ... except CubeError as error:
    ...     print(error)
    The file is empty. Save or download it again.
    """

    def __init__(self, *parts: str | Setting, choices: str = "") -> None:
        """Join the parts into `reason`, and add the text `choices` to make the full `message`."""
        # The reason lacks the hints and choices, which a control shows by itself.
        self.reason = Message(*parts)
        self.message = Message(self.reason, choices)
        super().__init__(self.message)


class CubeWarning(UserWarning):
    """A remark for Python callers, where the app and the command would print one.

    Examples
    --------
    >>> import warnings
    >>> from cubeci_core import CubeWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", CubeWarning)
    """


def counted(number: float, noun: str, plural: str = "") -> str:
    """Write a number with its noun, as in "1 row" and "2 rows"."""
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def shortened(text: object, most: int = 60) -> str:
    """Write a value as text, cut to `most` characters with an ellipsis if it is longer."""
    text = str(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def listed(items: Iterable[object], most: int = 8) -> str:
    """Write the first few items with commas, and say how many more there are."""
    names = [shortened(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def unknown(noun: str, name: object, known: Iterable[object]) -> CubeError:
    """Make the error for an unknown name, with the closest known name and a list of choices."""
    names = {str(item).casefold(): str(item) for item in known}
    nearest = get_close_matches(str(name).casefold(), names, n=1)
    hint = f" Did you mean '{names[nearest[0]]}'?" if nearest else ""
    choices = f" Choose from: {listed(names.values(), 30)}." if names else ""
    return CubeError(f"There is no {noun} '{shortened(name)}'.", choices=hint + choices)


def check_choice(noun: str, name: object, known: Iterable[str]) -> None:
    """Raise a CubeError that there is no such `noun`, unless the name is one of those known."""
    names = list(known)
    if name not in names:
        raise unknown(noun, name, names)


def check_share(noun: str, value: object) -> None:
    """Raise a CubeError unless the value is a number strictly between 0 and 1."""
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise CubeError(f"The {noun} must lie between 0 and 1, such as 0.95, and not {value}.")


def percent(share: float) -> str:
    """Write a share such as 0.95 as "95%"."""
    return f"{100 * share:.6g}%"


def capitalised(text: str) -> str:
    """Put the first letter in upper case, and leave the others as they are."""
    return text[:1].upper() + text[1:]
