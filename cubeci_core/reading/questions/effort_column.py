"""The question of whether a column is a visit's effort."""

from cubeci_core.reading.questions.visits import effort_question

__all__ = ["effort_question"]
