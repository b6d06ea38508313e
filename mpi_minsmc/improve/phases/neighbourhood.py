"""Large neighbourhood search: HiGHS branches on a few of the unfixed elements, and the others stay."""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._random import draw, hash_to_range, subkey
from mpi_minsmc.arrays import Bools, Int32s
from mpi_minsmc.improve.phases.exact import ExactPhase
from mpi_minsmc.improve.phases.phase import Turn
from mpi_minsmc.improve.phases.proof import ProofPhase
from mpi_minsmc.improve.subproblem import Candidates


class NeighbourhoodPhase(ExactPhase):
    name = "neighbourhood"

    @dataclass
    class State:
        size: float = tuning.Neighbourhood.FIRST  # in elements; it adapts to what HiGHS can solve
        work: float = 0.0  # the work of all neighbourhoods so far

    def turn(self) -> Turn:
        tuned, schedule = tuning.Neighbourhood, self.schedule
        if not self.is_knapsack:
            return Turn.NOT_NOW
        if schedule.past_default:
            is_behind = (
                self.account.overtime < tuned.PROOF_RATIO * schedule.accounts[ProofPhase.name].overtime
            )
            return self.overtime_turn() if is_behind or not self.is_proof_outdated else Turn.NOT_NOW
        has_tried_proof = schedule.findings.proof_looked_after >= 0
        return Turn.NOW if has_tried_proof and self.state.work < tuned.TOTAL_WORK else Turn.NOT_NOW

    def run(self, key: int) -> None:
        tuned, among, state = tuning.Neighbourhood, self.candidates(), self.state
        size = min(state.size, tuned.MOST_ENTRIES / max(1, among.lengths.mean()))
        is_open = self._near(among, max(2, int(size)), key)
        work, is_complete = self.branch(among, is_open, tuned.WORK, tuned.CLOSE * among.gap, key)
        state.work += work + tuned.PASSES * self.workspace.relaxation.matrix.work
        state.size = min(
            tuned.MOST, max(tuned.LEAST, state.size * (tuned.GROW if is_complete else tuned.SHRINK))
        )

    def _near(self, among: Candidates, size: int, key: int) -> Bools:
        """Returns a mask of `size` random unfixed elements, favouring low penalties and a few items."""
        doubtful = among.in_doubt()
        uniform = (hash_to_range(subkey(key, 0), among.ids, 2**20) + 1) / 2**20
        scores = (among.penalties + among.gap / size) * uniform * uniform
        is_far = ~np.isin(among.ids, self._at_some_items(subkey(key, 1)))
        is_open = np.zeros(len(scores), np.bool_)
        for side in (among.picked, ~among.picked):
            places = np.flatnonzero(side & doubtful)
            wanted = max(size // 2, size - np.count_nonzero(~side & doubtful))
            is_open[places[np.lexsort((scores[places], is_far[places]))[:wanted]]] = True
        return is_open

    def _at_some_items(self, key: int) -> Int32s:
        """Returns the ids of the elements that have an entry at any of a few random items with a price."""
        matrix, counts = self.workspace.relaxation.matrix, tuning.Neighbourhood.ITEMS
        priced = np.flatnonzero(self.multipliers()).astype(np.int32)
        is_drawn = np.zeros(matrix.halo.ranges.count, np.float32)
        is_drawn[draw(key, priced, min(len(priced), counts[key % len(counts)]))] = 1
        is_near = matrix.gather(is_drawn[matrix.halo.ranges.owned]) > 0
        return matrix.halo.team.allgather(self.workspace.objective.ids[is_near])[0]
