"""Decides when to write the run file, and when to stop."""

import math
import time
from dataclasses import dataclass, replace

from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.parallel.team import SIGNALLED, Team
from mpi_minsmc.solver.answer import answer_of
from mpi_minsmc.solver.assignment import with_true_distances
from mpi_minsmc.solver.recording import record_of
from mpi_minsmc.solver.state import SolveState
from mpi_minsmc.storage.answer import Answer
from mpi_minsmc.storage.run_file import Record, write_run

LATE, DUE = 4, 8  # the team's flag bits for "the walltime is near" and "a checkpoint is due"
MARGIN = 30  # the most seconds of the walltime that are reserved for writing the checkpoint


@dataclass(frozen=True, kw_only=True)
class CheckpointOptions:
    out: str | None = None
    resume: bool = False
    overwrite: bool = False
    full_tables: bool = False
    every: float = math.inf  # seconds between checkpoints
    deadline: float = math.inf  # the end of the walltime, by time.monotonic


class Halt(MinSMCError):
    """Ends the stages. It is raised on all ranks at the same point."""


class Checkpointer:
    """Signals and rank 0's clock reach all ranks through the team's flags, so that they all act alike."""

    def __init__(self, team: Team, options: CheckpointOptions) -> None:
        self.team, self.options = team, options
        self._saved_at = self._polled_at = time.monotonic()
        self._deadline = options.deadline - min(MARGIN, (options.deadline - self._saved_at) / 10)
        self._longest_step = 0.0
        self._first_point: object = None
        self._saved_point: object = None

    def start(self) -> None:
        """Starts timing the steps, so that loading does not count as one."""
        self._polled_at = time.monotonic()

    def poll(self, state: SolveState, point: object) -> None:
        """Every rank must call this. Saves the run if that is due, and raises Halt if it is time to stop.

        `point` identifies where a checkpoint would resume, and is None until there is such a point.
        """
        seen = self._exchange_flags()
        if self._first_point is None:
            self._first_point = point
        # A job that has nothing new to save goes on to the very end of its time, when an alarm stops it.
        if seen & SIGNALLED or (seen & LATE and point != self._first_point):
            raise Halt
        if seen & DUE and point != self._saved_point:
            self.save(state, finished=False)
            self._saved_point = point

    def save(self, state: SolveState, finished: bool) -> Record:
        """Every rank must call this. Saves the run, and returns its record."""
        if (
            not finished
            and state.earlier is not None
            and state.earlier.state == "improving"
            and not state.caught_up
        ):
            record = state.earlier  # this job is still repeating the last rounds
        else:
            record = record_of(state, finished)
            record.answer = self._answer(state, record)
            summary = (
                replace(with_true_distances(record), seconds=state.job.stopwatch.read())
                if self.team.is_root
                else None
            )
            record.summary = self.team.bcast_object(summary)
            if self.options.out is not None and self.team.is_root:
                write_run(self.options.out, record)
        self._saved_at = time.monotonic()
        self.team.flags &= ~DUE
        self.team.barrier()  # so that no rank acts again on the flag that asked for this
        return record

    def _answer(self, state: SolveState, record: Record) -> Answer:
        """Every rank must call this. Returns the tables, or empty ones if a user's function now fails."""
        full = self.options.full_tables and record.state == "finished"
        try:
            with self.team.propagate_errors():
                return answer_of(state.family, state.objective, record, full)
        except MinSMCError as error:
            if state.objective.trusted:
                raise
            state.job.progress.say(f"warning: what each pick adds is left out: {error}")
            return Answer(item_names=[])

    def _exchange_flags(self) -> int:
        """Returns the flags that all ranks saw at their last handshake, and sets this rank's for the next."""
        team, now = self.team, time.monotonic()
        self._longest_step, self._polled_at = max(self._longest_step, now - self._polled_at), now
        team.flags = 0
        if team.is_root and now + 2 * self._longest_step > self._deadline:
            team.flags |= LATE
        if team.is_root and now > self._saved_at + self.options.every:
            team.flags |= DUE
        return team.seen_flags
