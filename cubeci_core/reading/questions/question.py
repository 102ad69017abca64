"""A question is data: what is in doubt, some of the table's own values, and each reply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.labels import label_text
from cubeci_core.support.errors import shortened
from cubeci_core.support.messages import Message, Setting


@dataclass(frozen=True)
class Reply:
    """A reply is a change of settings, so that a link keeps it."""

    label: str
    roles: Pairs = ()  # Columns to give a role, beside those that have one.
    changes: Mapping[str, Any] = field(default_factory=dict)  # Of other settings.


@dataclass(frozen=True)
class Question:
    text: str
    doubt: str  # The same as a clause, for a note.
    settled_by: Setting
    replies: Sequence[Reply]  # The likeliest is the first.
    about: str = ""  # The column of a cube that it puts in doubt. Without one, it is about all.

    denied_by: Sequence[Setting] = ()  # The flags that keep the reading as it is.

    @property
    def note(self) -> str:
        otherwise = Message("; if not, ", Message.joining(self.denied_by)) if self.denied_by else ""
        return Message(f"{self.doubt} (if so, use ", self.settled_by, otherwise, ")")


def examples(column: pd.Series, most: int = 3) -> str:
    """Quote a column's commonest values."""
    common = column.head(10_000).value_counts().index[: most + 1].tolist()
    quoted = [shortened(label_text(value), 24) for value in common[:most]]
    return ", ".join([*quoted, *(["…"] if len(common) > most else [])])
