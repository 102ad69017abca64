"""Questions about visits: whether a column tells them apart, or gives their effort."""

from cubeci_core.cube.column_names import is_named_for
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.sampling.descriptions import effort_columns
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.sampling.visits import EACH_ROW
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.support.messages import Setting

VISITS = "visits"  # What such a question is about.


def visit_question(sampling: Sampling, between_sites: bool) -> Question | None:
    """Make the question whether a species' repeated rows are separate visits, or give None.

    It is asked if the answer would change a trend or, with `between_sites`, a comparison of sites.
    """
    hidden = sampling.hidden_visits
    if hidden is None or not (hidden.changes_over_years or between_sites):
        return None
    name = hidden.column
    known = sampling.visits
    kept = [("visit", column) for column in known.columns if column != known.date_column]
    replies = [
        Reply("Separate visits", (("visit", name),)),
        Reply("Parts of one count: add them up", (*kept, ("visit", ""))),
    ]
    text = ""
    clause = "a species' repeated rows may be separate visits"
    if name != EACH_ROW:
        text = f", which differ in '{name}' ({profile_of(sampling.cube, name).examples()})"
        clause = f"'{name}' may tell visits apart"
    return Question(
        f"A species has several rows at one site and time{text}. What are they?",
        clause,
        Setting("column", name, "visit"),
        replies,
        VISITS,
        [Setting("column", column, role) for role, column in replies[1].roles],
        clear=replies[0] if is_named_for("visit", name) else None,
    )


def effort_question(sampling: Sampling) -> Question | None:
    """Make the question whether a column is the visits' effort, or give None if none could be.

    Only a table that seems to be a survey is asked.
    """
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
