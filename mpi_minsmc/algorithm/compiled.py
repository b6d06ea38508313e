"""Empties a bucket in three collectives and one compiled call.

The first collective ends the refresh, and the second copies the bucket's useful entries to every rank. Rank 0
then runs Algorithms 2 and 3 on them, and the third broadcasts its picks and the rows of the log.
"""

from typing import Any, NamedTuple

import numpy as np

from mpi_minsmc.algorithm._nis import KINDS, ROUND, Nis
from mpi_minsmc.algorithm.counts import Counts
from mpi_minsmc.algorithm.log import Table
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.slices import MEMBER_LOAD
from mpi_minsmc.arrays import NONE, Int32s, Int64s
from mpi_minsmc.objectives.protocol import WholePool

MOST_ROUNDS = 16  # the rounds of one call. A bucket that needs more gets another call
IN_ORDER_ABOVE = 2**11  # on a pool of a larger load, sampling for Mean takes longer than checking all members
HEAD = 4  # the words at the start of a reply: the counts of rounds, picks and members left, and p
LOG_END = HEAD + MOST_ROUNDS * ROUND.itemsize // 8


class Outcome(NamedTuple):
    counts: Counts  # the bucket as the refresh has found it
    gains: Int64s | None = None  # the last gains of this rank's members, if the bucket was copied
    left: int = 0  # the members on all ranks that are still in the bucket


class _Reply(NamedTuple):
    head: Int64s
    rounds: Table
    gains: Int64s
    picks: Int32s

    @classmethod
    def within(cls, words: Int64s, size: int) -> "_Reply":
        rest = words[LOG_END:]
        return cls(
            words[:HEAD], words[HEAD:LOG_END].view(ROUND), rest[:size], rest[size:].view(np.int32)[:size]
        )


def _reply_length(size: int) -> int:
    return LOG_END + size + (size + 1) // 2


class Copier:
    """Holds the buffers, so that no rank has to allocate between the collectives."""

    def __init__(self, run: Run, parameters: Parameters) -> None:
        self.run, self.parameters = run, parameters
        objective = run.objective
        whole = objective.entries + MEMBER_LOAD * objective.header.elements.count
        self.most_load = int(min(run.divide_above, run.settings.pool_entries, whole))
        self.inbox = np.empty(2 * self.most_load, dtype=np.int32)
        self.replies = np.empty(_reply_length(self.most_load // MEMBER_LOAD) + 1, dtype=np.int64)

    def pick(self, kind: str, own: Counts, members: Int32s, gains: Int64s) -> Outcome:
        """Every rank must call this. Ends the round of these gains, and picks if the bucket is small."""
        run, objective = self.run, self.run.objective
        message = objective.packed(members, gains) if 0 < own.load <= self.most_load else NONE
        pools: list[WholePool] = []

        def length_of_reply(table: list[list[int]]) -> int:
            counts = Counts.of_all(table)
            return _reply_length(counts.size) if 0 < counts.load <= self.most_load else 0

        def answer(table: list[list[int]], lengths: list[int], reply: Int64s) -> None:
            pools.append(objective.whole_pool(self.inbox, lengths, Counts.sizes(table)))
            self._nis(pools[0], Counts.of_all(table).load, reply)

        table, lengths, words = run.team.confer(
            own, message, self.inbox, self.replies, length_of_reply, answer
        )
        counts = Counts.of_all(table)
        if len(words) == 0:
            counts.log(run, kind)
            return Outcome(counts)
        sizes, reply = Counts.sizes(table), _Reply.within(words, counts.size)
        rounds, picks, left, p = reply.head.tolist()
        value = objective.value - int(reply.rounds["gained"][:rounds].sum()) * run.team.is_root
        pool = pools[0] if pools else objective.whole_pool(self.inbox, lengths, sizes)
        if not pools:
            pool.add(reply.picks[:picks])
        self._log(kind, counts, reply.rounds[:rounds], value, pool.ids.take(reply.picks[:picks]))
        run.p, start = p, sum(sizes[: run.team.rank])
        return Outcome(counts, reply.gains[start : start + len(members)], left)

    def _nis(self, pool: WholePool, load: int, words: Int64s) -> None:
        run, parameters, size = self.run, self.parameters, len(pool.ids)
        reply = _Reply.within(words, size)
        nis = Nis(
            pool,
            parameters.ratios.min_gains(run.t, pool.costs),
            reply.rounds,
            reply.picks,
            seed=run.settings.seed,
            first_round=run.log.count,
            p=max(1, run.p),
            remaining=run.remaining,
            partial=run.partial,
            cost=run.cost,
            money=run.allowance.money,
            cheapest=run.cheapest,
            guesses=parameters.guesses,
            mean_samples=run.settings.mean_samples * run.method.uses_mean,
        )
        left = nis.run(max(1, IN_ORDER_ABOVE * size / load) if IN_ORDER_ABOVE else 0)
        reply.head[:], reply.gains[:] = (nis.round_count, nis.pick_count, left, nis.p), pool.gains

    def _log(self, kind: str, counts: Counts, rounds: Table, value: int, ids: Int32s) -> None:
        """Logs the round that made the pool, and then the kernel's. `value` is f(B) before them."""
        run, rows = self.run, list[list[Any]]()
        for number, p, size, t_p, mean, samples, queries, picks, gained, cost, seconds in rounds.tolist():
            value, run.cost = value + gained, run.cost + cost
            if rows:
                facts = KINDS[number], run.t, 0, p, size, t_p, mean, samples, queries
            else:
                facts = kind, run.t, 0, run.p, counts.logged_size(kind), 0, mean, 0, counts.asked
            rows.append([*facts, picks, min(run.target, value), run.cost, seconds])
        run.end_rounds(rows, ids)
