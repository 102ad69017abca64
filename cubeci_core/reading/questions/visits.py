"""This module asks whether a column tells visits apart."""

import pandas as pd

from cubeci_core.cube.sampling.forms import Sampling
from cubeci_core.cube.sampling.visits import EACH_ROW
from cubeci_core.reading.questions.question import Question, Reply, examples
from cubeci_core.support.messages import Setting

VISITS = "visits"  # What such a question is about.
_MOST_ROUNDS = 53


def visit_question(sampling: Sampling, between_sites: bool) -> Question | None:
    """Ask about hidden visits. With `between_sites`, the sites' levels are compared too."""
    hidden = sampling.hidden_visits
    if hidden is None or not (hidden.changes_over_years or between_sites):
        return None
    name, known = hidden.column, sampling.visits
    kept = [("visit", column) for column in known.columns if column != known.date_column]
    replies = [
        Reply("Separate visits", (("visit", name),)),
        Reply("Parts of one count: add them up", (*kept, ("visit", ""))),
    ]
    text, doubt = "", "a species' repeated rows may be separate visits"
    if name != EACH_ROW:
        text = f", which differ in '{name}' ({examples(sampling.cube.data[name])})"
        doubt = f"'{name}' may tell visits apart"
    is_a_measure = name != EACH_ROW and _is_like_a_measure(sampling.cube.data[name])
    return Question(
        f"A species has several rows at one site and time{text}. What are they?",
        doubt,
        Setting("column", name, "visit"),
        replies[::-1] if is_a_measure else replies,
        VISITS,
        [Setting("column", column, role) for role, column in replies[1].roles],
    )


def _is_like_a_measure(column: pd.Series) -> bool:
    """Say whether a column has numbers with decimals, or more of them than a site has visits."""
    if column.dtype.kind not in "if":
        return False
    return bool((column.dropna() % 1).any() or column.nunique() > _MOST_ROUNDS)
