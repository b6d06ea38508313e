"""Proves optimality: HiGHS branches on all elements that reduced-cost fixing leaves open."""

import math
from dataclasses import dataclass

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.improve.margins import TOLERANCE
from mpi_minsmc.improve.phases.exact import ExactPhase
from mpi_minsmc.improve.phases.phase import Turn
from mpi_minsmc.improve.phases.search import SearchPhase
from mpi_minsmc.improve.regions.search import RegionalSearch


class GlancePhase(ExactPhase):
    """A short local search, which gives an early proof a good solution to start from."""

    name, step = "glance", "search"

    def turn(self) -> Turn:
        return (
            Turn.NOW if self.schedule.findings.proof_goes_first and not self.account.count else Turn.NOT_NOW
        )

    def run(self, key: int) -> None:
        search = RegionalSearch(self.workspace, 1, key)
        if search.has_most_of_the_core:
            search.run(tuning.Search.GLANCE_WORK, tuning.Effort.WORKERS)


class ProofPhase(ExactPhase):
    name = "proof"

    @dataclass
    class State:
        elements: int = 0  # the number of unfixed elements at the last try
        work: float = 0.0  # the work that the last try was given

    def turn(self) -> Turn:
        schedule, findings = self.schedule, self.schedule.findings
        if not (findings.has_highs and self.is_proof_outdated):
            return Turn.NOT_NOW
        if schedule.past_default:
            return self.overtime_turn()
        is_early = (findings.proof_goes_first or self.is_knapsack) and findings.proof_looked_after < 0
        return Turn.NOW if is_early or schedule.accounts[SearchPhase.name].count else Turn.LAST

    def run(self, key: int) -> None:
        among = self.candidates()
        is_open = among.in_doubt()
        elements = int(np.count_nonzero(is_open))
        if work := self._work(elements, int(among.lengths[is_open].sum())):
            is_complete, best = self.branch(among, is_open, work, 0, key)[1], self.workspace.best
            is_close = math.isclose(
                self.workspace.goal.loss(best.solution), best.bound.loss, rel_tol=TOLERANCE
            )
            self.schedule.findings.is_settled = is_complete and is_close
            self.state = self.State(elements, work)
        self.schedule.findings.proof_looked_after = self.schedule.count

    def _work(self, elements: int, entries: int) -> float:
        """Returns the work to give a proof, or 0 if it is too large or too like the last try."""
        tuned, last, past_default = tuning.Proof, self.state, self.schedule.past_default
        room = tuned.TIMED_ROOM if past_default else 1
        if elements > room * tuned.MOST_ELEMENTS or entries > room * tuned.MOST_ENTRIES:
            return 0
        if past_default:
            return tuned.GROWTH * max(tuned.WORK, last.work)
        if last.elements:
            return tuned.WORK if elements <= tuned.SHRUNK * last.elements else 0
        if not self.schedule.findings.proof_goes_first:
            return tuned.WORK
        return tuned.SMALL_WORK * (3 if elements <= tuned.LIKELY else 1)
