"""The questions that some settings leave open about a table."""

from cubeci_core.analysis.settings import DEFAULTS, Settings
from cubeci_core.cube.model import find_column
from cubeci_core.cube.roles import CELL, COUNT, TAXON, YEAR
from cubeci_core.cube.sampling.forms import Sampling, Survey
from cubeci_core.cube.sampling.places import is_one_place
from cubeci_core.indicators.engine.patterns import PRESENT, VALUE
from cubeci_core.problem.selection import Selection
from cubeci_core.reading.questions.keys import key_questions
from cubeci_core.reading.questions.matrix import matrix_questions
from cubeci_core.reading.questions.question import Question, Reply
from cubeci_core.reading.questions.roles import role_questions, suspect_role_questions
from cubeci_core.reading.questions.visits import VISITS, effort_question, visit_question
from cubeci_core.reading.questions.years import year_question
from cubeci_core.support.messages import Setting


def open_questions(sampling: Sampling, settings: Settings) -> list[Question]:
    """List the questions about how a table reads that these settings leave open.

    They are about roles, copied rows, a matrix, joined keys and an odd year, in the order in which
    to ask. That about hidden visits comes last, as it rests on the roles.
    """
    cube = sampling.cube
    named = (
        *settings.named_columns,
        settings.unit,
        settings.value,
        settings.weight,
        settings.effort,
    )
    in_use = {find_column(cube, name) or name for name in named if name}
    questions = role_questions(cube, in_use, measures_counts=settings.value == COUNT)
    questions += suspect_role_questions(sampling, measures_counts=settings.value == COUNT)
    if cube.likely_copies:
        questions.append(_copies_question(cube.likely_copies))
    if cube.matrix:
        questions += matrix_questions(cube.matrix)
    questions += key_questions(cube, settings.join_on)
    if settings.years == DEFAULTS.years and (odd_year := year_question(sampling)):
        questions.append(odd_year)
    compares_levels = settings.indicator.reads_visits and not settings.indicator.is_index
    knows_species = not any(question.about == TAXON for question in questions)
    kept = [find_column(cube, name) for name, _ in settings.keep]
    # With one of its values kept, a column parts no rows.
    is_parted = sampling.hidden_visits and kept.count(sampling.hidden_visits.column) != 1
    if knows_species and is_parted and (hidden := visit_question(sampling, compares_levels)):
        questions.append(hidden)
    return questions


def _copies_question(clause: str) -> Question:
    """Ask whether to leave out rows that seem to be copies. `clause` says what was found."""
    leave_out = Reply("Leave them out", changes={"drop_copies": True})
    return Question(
        f"{clause}.",
        clause,
        Setting("drop-copies"),
        [leave_out, Reply("Keep them", (("id", ""),))],
        denied_by=[Setting("column", "", "id")],
        clear=leave_out,
    )


def bearing_on(selection: Selection, questions: list[Question]) -> list[Question]:
    """Keep the questions whose answer could change this analysis."""
    indicator = selection.problem.indicator
    assert indicator is not None
    bears = {
        YEAR: YEAR in selection.by,
        CELL: (selection.unit is None and YEAR in selection.by) or indicator.reads_visits,
        TAXON: indicator.reads_visits or TAXON in indicator.features,
        COUNT: bool({VALUE, PRESENT} & set(indicator.features)),
        VISITS: indicator.reads_visits,
    }
    return [question for question in questions if bears.get(question.about, True)]


def questions_to_ask(sampling: Sampling, settings: Settings) -> list[Question]:
    """List the open questions that the screen asks now.

    That about visits waits until the others are answered. That about a column of effort comes last,
    and only on the screen: a script gets a note, and keeps its class.
    """
    questions = open_questions(sampling, settings)
    if not questions and settings.indicator.reads_visits and not settings.effort:
        return list(filter(None, [effort_question(sampling)]))
    return [question for question in questions if question.about != VISITS] or questions


def clear_replies(
    sampling: Sampling, settings: Settings, questions: list[Question]
) -> dict[str, Reply]:
    """Gather the replies that are clear enough to be filled in for the user, each under a label.

    They are the questions' `clear` replies (no column gets two roles), the actions that the cube's
    remarks advise, and the design of a survey for counts at one place.
    """
    cube = sampling.cube
    replies: dict[str, Reply] = {}
    taken: set[str] = set()
    for question in questions:
        if question.clear is None:
            continue
        columns = {name for _, name in question.clear.roles if name}
        if not columns & taken:
            replies[question.clause] = question.clear
            taken |= columns
    for remark in cube.remarks:
        if remark.is_filled_in:
            replies[remark.action] = Reply(remark.action, changes=remark.changes)
    has_no_site = not any(question.role for question in questions) and is_one_place(cube)
    if has_no_site and "count" in cube.roles and settings.design is None:
        replies["design"] = Reply(Survey.title, changes={"design": Survey.name})
    return replies
