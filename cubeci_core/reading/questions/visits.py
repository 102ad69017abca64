"""The question of whether a column tells visits apart."""

from cubeci_core.cube.column_names import is_named_for
from cubeci_core.cube.profile import profile_of
from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.sampling.visits import EACH_ROW
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.support.messages import Setting

VISITS = "visits"  # What such a question is about.


def visit_question(sampling: Sampling, between_sites: bool) -> Question | None:
    """Ask about hidden visits. With `between_sites`, the sites' levels are compared too."""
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
