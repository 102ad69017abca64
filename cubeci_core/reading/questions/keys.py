"""The question of which column of a joined table is its key, where several match as well."""

from cubeci_core.cube.filters import Pairs
from cubeci_core.cube.model import Cube
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.support.errors import listed, shortened
from cubeci_core.support.messages import Setting


def key_questions(cube: Cube, join_on: Pairs) -> list[Question]:
    """Make a question on which column to join on, for each joined table where several match.

    Each reply adds its (file's column, cube's column) pair to the setting `join_on`.
    """
    questions = []
    for join in cube.joins:
        if join.key is None or not join.rivals:
            continue
        keys = [join.key, *join.rivals]
        rival = join.rivals[0]
        names = listed(f"'{name}'" for name, _ in keys)
        replies = [
            Reply(
                f"Its '{shortened(name, 24)}' is my '{shortened(column, 24)}'",
                changes={"join_on": (*join_on, (name, column))},
            )
            for name, column in keys
        ]
        questions.append(
            Question(
                f"Several columns of '{join.file}' match your table, and they give different"
                f" groups: {names}. Which is the right one?",
                f"'{join.file}' was joined on '{join.key[0]}', but '{rival[0]}' may be its key",
                Setting("join-on", "=".join(rival)),
                replies,
                denied_by=[Setting("join-on", "=".join(join.key))],
            )
        )
    return questions
