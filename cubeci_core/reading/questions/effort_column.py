"""The question of whether a column is a visit's effort."""

from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.sampling.descriptions import effort_columns
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.support.messages import Setting


def effort_question(sampling: Sampling) -> Question | None:
    """Ask about the columns that are named as an effort, if there are any."""
    names = effort_columns(sampling) if sampling.seems_planned else []
    if not names:
        return None
    replies = [Reply(f"Allow for '{name}'", changes={"effort": name}) for name in names]
    replies.append(Reply("Count all visits alike", tuple(("other", name) for name in names)))
    values = profile_of(sampling.cube, names[0]).examples()
    return Question(
        f"'{names[0]}' differs between visits ({values}). Is it how much was searched?",
        f"'{names[0]}' may be a visit's effort",
        Setting("effort", names[0]),
        replies,
        denied_by=[Setting("column", name, "other") for name in names],
    )
