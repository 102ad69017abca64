"""Questions about a matrix: whether it is one, which way round, and which columns are counts."""

from collections.abc import Iterator

import pandas as pd

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.model import Cube, MatrixLayout
from cubeci_core.cube.profile import are_binomials
from cubeci_core.cube.roles import COUNT
from cubeci_core.reading.matrix_columns import count_columns, species_in
from cubeci_core.reading.questions.candidates import possible_counts
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.support.errors import listed
from cubeci_core.support.messages import Setting


def layout_question(cube: Cube) -> Question:
    """Make the question whether several columns of numbers are a matrix's counts.

    The replies read them as species or as sites. With Latin names, the app may assume species.
    """
    way_round = species_in(cube)
    names = count_columns(cube, way_round == "rows")
    replies = [
        Reply(f"Each is a {noun}", changes={"wide": True, "species_in": None if way_round else way})
        for way, noun in (("columns", "species"), ("rows", "site"))
        if way_round in (None, way)
    ]
    are_species = way_round == "columns" and are_binomials(pd.Series(names)).mean() > 0.6
    return Question(
        f"The columns {listed(names, 4)} hold numbers. Are they all counts? If only one is, choose"
        " it as the count.",
        f"the columns {listed(names, 2)} may be those of a matrix",
        Setting("wide"),
        replies,
        COUNT,
        clear=replies[0] if are_species else None,
        role="count",
        candidates=possible_counts(cube),
    )


def matrix_questions(layout: MatrixLayout) -> Iterator[Question]:
    """Yield a question on whether a matrix's rows are its species, if that is unsure.

    Otherwise yield one on any columns that are unlike the rest, and may be no counts.
    """
    if layout.unsure_labels:
        yield Question(
            f"The columns are {listed(layout.columns, 3)}, and the rows {layout.unsure_labels}."
            " Which are the species?",
            "the matrix may be the other way round",
            Setting("species-in", "rows"),
            [Reply(f"The {way}", changes={"species_in": way}) for way in ("columns", "rows")],
        )
    elif odd := layout.odd_columns:

        def leaving_out(names: list[str]) -> Pairs:
            """Give the role "other" to exactly these columns and those set aside already."""
            return tuple(("other", name) for name in [*layout.others, *names, ""])

        yield Question(
            f"Unlike the other columns: {listed(odd)}. Are these {layout.noun} too?",
            f"{listed((f'{name!r}' for name in odd), 3)} may be no {layout.noun}",
            Setting("column", odd[0], "other"),
            [
                Reply("No: leave them out", leaving_out(odd)),
                Reply("Yes", leaving_out([])),
            ],
        )
