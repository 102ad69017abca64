"""A question as data: what is unclear, some of the table's own values, and each reply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cubeci_core.cube.filters import Pairs
from cubeci_core.support.messages import Message, Setting


@dataclass(frozen=True)
class Reply:
    """A change of settings that answers a question, so that a link keeps the answer."""

    label: str
    roles: Pairs = ()  # Columns to give a role, beside those that have one.
    changes: Mapping[str, Any] = field(default_factory=dict)  # Of other settings.


@dataclass(frozen=True)
class Question:
    """Something about the reading of a table that only its owner can settle."""

    text: str
    clause: str  # The same as a clause, for a note.
    settled_by: Setting
    replies: Sequence[Reply]
    about: str = ""  # The column of a cube that it is about. Without one, all are meant.

    denied_by: Sequence[Setting] = ()  # The flags that keep the reading as it is.
    clear: Reply | None = None  # The reply that may be filled in. A weak guess is never one.
    role: str = ""  # If naming a column for this role answers it,
    candidates: Sequence[str] = ()  # these could be that column.

    @property
    def note(self) -> str:
        """The question as a clause for a script's `note`, with the flags that settle it."""
        otherwise = Message("; if not, ", Message.joining(self.denied_by)) if self.denied_by else ""
        return Message(f"{self.clause} (if so, use ", self.settled_by, otherwise, ")")
