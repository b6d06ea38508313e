"""When to write a checkpoint, and when to stop."""

import math
import time

from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.team import Team

SIGNALLED, LATE, DUE = 2, 4, 8  # bits of the team's flags


class Timekeeper:
    """Any rank's signal and rank 0's clock ride on the team's flags, so that all ranks act alike."""

    def __init__(
        self, team: Team, signals: Signals, deadline: float = math.inf, every: float = math.inf
    ) -> None:
        """`deadline` is on the clock of `time.monotonic`, and `every` is the time between checkpoints."""
        self.team, self.signals, self.every = team, signals, every
        self._saved = self._looked = time.monotonic()
        self._deadline = (
            deadline if deadline == math.inf else deadline - min(30, (deadline - self._saved) / 10)
        )
        self._longest_step = 0.0

    def start(self) -> None:
        """The steps begin now: loading was not one."""
        self._looked = time.monotonic()

    def look(self) -> int:
        """The flags that all ranks saw at their last meeting. Also sets this rank's for the next."""
        seen, now = self.team.seen_flags, time.monotonic()
        self._longest_step, self._looked = max(self._longest_step, now - self._looked), now
        self.team.flags = SIGNALLED if self.signals.received else 0
        if self.team.is_root:
            self.team.flags |= LATE * (now + 2 * self._longest_step > self._deadline)
            self.team.flags |= DUE * (now > self._saved + self.every)
        return seen

    def saved(self) -> None:
        self._saved = time.monotonic()
        self.team.flags &= ~DUE
