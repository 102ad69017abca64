"""This module asks which way round a matrix is, and which of its columns hold no counts."""

from collections.abc import Iterator

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.model import MatrixLayout
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.support.errors import listed
from cubeci_core.support.messages import Setting


def matrix_questions(layout: MatrixLayout) -> Iterator[Question]:
    if layout.unsure_labels:
        yield Question(
            f"The columns are {listed(layout.columns, 3)}, and the rows {layout.unsure_labels}."
            " Which are the species?",
            "the matrix may be the other way round",
            Setting("species-in", "rows"),
            [Reply(f"The {way}", changes={"species_in": way}) for way in ("columns", "rows")],
        )
    elif layout.doubtful:

        def leaving_out(names: list[str]) -> Pairs:
            return tuple(("other", name) for name in [*layout.others, *names, ""])

        yield Question(
            f"Unlike the other columns: {listed(layout.doubtful)}. Are these {layout.noun} too?",
            f"{listed((f'{name!r}' for name in layout.doubtful), 3)} may be no {layout.noun}",
            Setting("column", layout.doubtful[0], "other"),
            [
                Reply("No: leave them out", leaving_out(layout.doubtful)),
                Reply("Yes", leaving_out([])),
            ],
        )
