"""The goals that can be asked for."""

from collections.abc import Mapping
from typing import Any

from mpi_minsmc.goals.max_value.question import WithinBudget
from mpi_minsmc.goals.min_cost.question import ReachTarget
from mpi_minsmc.goals.question import Question

QUESTIONS: list[type[Question]] = [ReachTarget, WithinBudget]  # the first is the default
GOAL_KEYS = tuple(key for kind in QUESTIONS for key in kind.keys)


def question_of(settings: Mapping[str, Any]) -> Question:
    """Returns the question that the settings of a request or of a run ask."""
    asked = (kind for kind in QUESTIONS if any(settings.get(key) is not None for key in kind.keys))
    return next(asked, QUESTIONS[0]).of(settings)
