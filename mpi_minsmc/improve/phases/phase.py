"""What the scheduler asks of a phase."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Any, ClassVar, Generic, TypeVar

from mpi_minsmc.improve.schedule import Account
from mpi_minsmc.improve.workspace import PricedWorkspace, Workspace

W = TypeVar("W", bound=Workspace)


class Turn(IntEnum):
    """How soon a phase wants to run. The scheduler runs the one that is soonest."""

    NOW = 0
    SPARE = 1  # if no other phase is due
    LAST = 2  # if no other phase is worth what is left of the effort
    NOT_NOW = 3


class Track(Enum):
    """The phases of a track share its sequence of random keys, which begins at this number."""

    HEURISTIC = 0  # these also share the default effort; the others have an effort of their own
    EXACT = 2**32
    ONCE = 2**33


@dataclass
class NoState:
    pass


class Phase(ABC, Generic[W]):
    """A kind of step that improves the solution or the bound. Every rank makes the same calls.

    A phase changes the incumbent and its own state only as it ends, so a checkpoint goes on from the last
    phase that did. `turn` must go by the schedule and the states alone, or the ranks could disagree.
    """

    name: ClassVar[str]  # in a checkpoint
    step: ClassVar[str]  # in the history of improving; at most 8 letters
    track: ClassVar[Track] = Track.HEURISTIC
    State: ClassVar[type[Any]] = NoState  # a record of numbers, and of arrays of ids
    version: ClassVar[int] = 1  # of the state. A checkpoint with another version loses the phases' states

    def __init__(self, workspace: W) -> None:
        self.workspace, self.schedule, self.effort = workspace, workspace.schedule, workspace.effort
        self.state, self.account = self.State(), Account()

    @classmethod
    @abstractmethod
    def applies(cls, workspace: Workspace) -> bool:
        """Whether this instance and goal have any use for the phase."""

    @abstractmethod
    def turn(self) -> Turn:
        """Returns how soon it wants to run."""

    @abstractmethod
    def run(self, key: int) -> None:
        """Runs once, with random numbers from this key, and counts its work in the effort."""


class PricedPhase(Phase[PricedWorkspace]):
    """A phase that needs the items' prices."""

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return isinstance(workspace, PricedWorkspace)
