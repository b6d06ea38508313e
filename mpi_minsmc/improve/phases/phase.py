"""The interface between the scheduler and a phase."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Any, ClassVar, Generic, TypeVar

from mpi_minsmc.improve.schedule import Account
from mpi_minsmc.improve.workspace import PricedWorkspace, Workspace

W = TypeVar("W", bound=Workspace)


class Turn(IntEnum):
    """How urgently a phase wants to run. The scheduler runs the phase with the lowest value."""

    NOW = 0
    SPARE = 1  # it runs if no other phase is due
    LAST = 2  # it runs if no other phase is worth the remaining effort
    NOT_NOW = 3


class Track(Enum):
    """The phases of a track share one sequence of random keys, which begins at the track's value."""

    HEURISTIC = 0  # these also share the default effort; the others have an effort of their own
    EXACT = 2**32
    ONCE = 2**33


@dataclass
class NoState:
    pass


class Phase(ABC, Generic[W]):
    """A kind of step that improves the solution or the bound. Every rank makes the same calls.

    A phase changes the incumbent and its own state only as it ends, so a checkpoint resumes after the last
    completed phase. `turn` must depend only on the schedule and the states, or the ranks could disagree.
    """

    name: ClassVar[str]  # the phase's key in a checkpoint
    step: ClassVar[str]  # its label in the history of improving, of at most 8 letters
    track: ClassVar[Track] = Track.HEURISTIC
    State: ClassVar[type[Any]] = NoState  # a record of numbers, and of arrays of ids
    version: ClassVar[int] = 1  # the version of State. A checkpoint with another loses all phases' states

    def __init__(self, workspace: W) -> None:
        self.workspace, self.schedule, self.effort = workspace, workspace.schedule, workspace.effort
        self.state, self.account = self.State(), Account()

    @classmethod
    @abstractmethod
    def applies(cls, workspace: Workspace) -> bool:
        """Returns whether the phase is of use for this instance and goal."""

    @abstractmethod
    def turn(self) -> Turn:
        """Returns how urgently the phase wants to run."""

    @abstractmethod
    def run(self, key: int) -> None:
        """Runs once, with random numbers from this key, and counts its work in the effort."""


class PricedPhase(Phase[PricedWorkspace]):
    """A phase that needs the items' prices."""

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return isinstance(workspace, PricedWorkspace)
