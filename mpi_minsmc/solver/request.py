"""What the user asks of a solve."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import Int32s, first_true
from mpi_minsmc.errors import InputError, as_given
from mpi_minsmc.goals.question import Question
from mpi_minsmc.goals.registry import GOAL_KEYS, question_of
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.names import AMBIGUOUS, Names


@dataclass(frozen=True)
class NameList:
    """Elements that the user has listed."""

    names: Sequence[Any] = ()
    origin: str = ""  # the file or the argument that they came from
    lines: Sequence[int] | None = None  # the line number of each name, if they came from a file

    def place(self, index: int) -> str:
        return self.origin if self.lines is None else f"{self.origin}: line {self.lines[index]}"

    def ids(self, elements: Names) -> Int32s:
        if not self.names:
            return np.empty(0, dtype=np.int32)
        ids = elements.find(self.names) if self.lines is None else elements.find_texts(self.names)
        if (bad := first_true(ids < 0)) is None:
            return ids.astype(np.int32)
        if ids[bad] == AMBIGUOUS:
            raise InputError(f"{self.place(bad)}: more than one element is written as {self.names[bad]!r}")
        example = f"; the first is called {elements.of(np.zeros(1, np.int32))[0]}" if elements.count else ""
        raise InputError(f"{self.place(bad)}: no element is called {self.names[bad]!r}{example}")


@dataclass(frozen=True, kw_only=True)
class Request:
    settings: Settings = field(default_factory=Settings)
    k: float | None = None
    fraction: float | None = None
    budget: float | None = None
    mean_distance: float | None = None
    improve: float | None = None  # the time limit in seconds, or None for the default effort
    include: NameList = field(default_factory=NameList)  # only rank 0's lists are read
    exclude: NameList = field(default_factory=NameList)
    start: NameList | None = None  # a known solution
    check_memory: bool = True

    def __post_init__(self) -> None:
        if self.k is not None and self.fraction is not None:
            raise InputError("give k or fraction, not both")
        if self.budget is not None and (self.k is not None or self.fraction is not None):
            raise InputError("give a budget or a target (k or fraction), not both")
        if self.mean_distance is not None and (self.k, self.fraction, self.budget) != (None,) * 3:
            raise InputError("a mean distance is the target: give no k, fraction or budget with it")
        for name in (*GOAL_KEYS, "improve"):
            number: float | None = getattr(self, name)
            least = -sys.float_info.max if name == "k" else 0  # a user's function may be negative
            if number is not None and not (isinstance(number, Real) and least <= number < math.inf):
                raise InputError(f"{name}: {as_given(number)} is not a finite number of at least 0")
        if self.fraction is not None and self.fraction > 1:
            raise InputError(f"fraction: {self.fraction} is above 1; 90% is 0.9")
        if self.improve is not None:
            object.__setattr__(self, "improve", _storable(self.improve))

    @property
    def has_goal(self) -> bool:
        """False if no goal is given. The target is then the value of all elements."""
        return any(getattr(self, name) is not None for name in GOAL_KEYS)

    @property
    def question(self) -> Question:
        return question_of(self.facts())

    def facts(self) -> dict[str, Any]:
        """Returns the settings that a resumed run must repeat, except the lists, by their run file keys."""
        return {
            "method": self.settings.method,
            "epsilon": self.settings.epsilon,
            "seed": self.settings.seed,
            "mean_samples": self.settings.mean_samples,
            "pool_entries": self.settings.pool_entries,
            "divide_above": self.settings.divide_above,
            "most_slices": self.settings.most_slices,
            **{key: _storable(getattr(self, key)) for key in GOAL_KEYS},
            "improve": self.improve,
        }

    def pooled_as(self, earlier: dict[str, Any]) -> "Request":
        """Returns the request with an earlier run's pool settings. A run without them never divided pools."""
        settings = replace(
            self.settings,
            divide_above=earlier.get("divide_above"),
            most_slices=earlier.get("most_slices", self.settings.most_slices),
        )
        return replace(self, settings=settings)

    def constraints(self, header: Header) -> tuple[Int32s, Int32s]:
        """Returns the sorted ids of the included and of the excluded elements, with the input's locks."""
        included, excluded = self.include.ids(header.elements), self.exclude.ids(header.elements)
        if len(included) == len(excluded) == 0:
            return header.locked_in, header.locked_out
        for listed, ids, others, fault in (
            (self.exclude, excluded, included, "is both included and excluded"),
            (self.exclude, excluded, header.locked_in, "is locked in by the input, so it cannot be excluded"),
            (
                self.include,
                included,
                header.locked_out,
                "is locked out by the input, so it cannot be included",
            ),
        ):
            if (both := first_true(np.isin(ids, others))) is not None:
                raise InputError(f"{listed.place(both)}: {listed.names[both]} {fault}")
        return np.union1d(included, header.locked_in), np.union1d(excluded, header.locked_out)

    def start_ids(self, names: Names) -> Int32s | None:
        """Returns the sorted, distinct ids of the start, or None if there is none."""
        return None if self.start is None else np.unique(self.start.ids(names))


def _storable(number: float | None) -> float | None:
    if number is None:
        return None
    return int(number) if isinstance(number, Integral) and number < 2**63 else float(number)
