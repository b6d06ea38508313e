"""A user's own function as an objective. Every rank holds all of it, and the ranks split its queries."""

import numpy as np

from mpi_minsmc._random import draw, subkey
from mpi_minsmc.arrays import Bools, Int32s, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives._greedy import Marginals, lazy_greedy
from mpi_minsmc.objectives.oracle.source import calls_of
from mpi_minsmc.objectives.protocol import Objective, Pool, dearest_first, local_slice
from mpi_minsmc.parallel.team import Team

REAL_BOUND_ERROR = 1e-5  # real values are trusted to seven digits, and a bound adds many of them
WASTE = 16  # greedy computes one gain in advance for every WASTE gains that it has needed


class OracleObjective(Objective):
    trusted = False
    mean_pays_from = 2**13

    def __init__(self, team: Team, source: Source, block: Block) -> None:
        self.team, self.header, self.calls = team, source.header, calls_of(source)
        self.ids, self.costs, self.entries = block.ids, block.costs, 0
        self.calls.signals = team.signals
        self.total = self.calls.whole_value(self.calls.full)
        if not self.calls.is_exact:
            self.bound_error, self.value_error = REAL_BOUND_ERROR, 1
        self.checksum = self.calls.checksum()
        if len(set(team.allgather_objects(self.checksum))) > 1:
            raise InputError("oracle: the ranks hold different functions or costs; seed whatever is random")
        self._start_at([], self.calls.empty)

    def grow(self, ids: list[int]) -> None:
        self.chosen += ids
        self.real_value = self.calls.value(self.chosen)
        self.value = self.calls.whole_value(self.real_value)

    def reset(self, members: Int32s) -> None:
        chosen = self._all_ids(members).tolist()
        self._start_at(chosen, self.calls.value(chosen))

    def value_of(self, members: Int32s) -> int:
        return self.calls.whole_value(self.calls.value_again(self._all_ids(members).tolist()))

    def gains(self, members: Int32s) -> Int64s:
        ids = self._all_ids(members)
        return self.query(ids)[ids.searchsorted(self.ids[members])]

    def query(self, ids: Int32s) -> Int64s:
        """Every rank must call this. Returns the gains of these ids over B, which rank 0 scatters."""
        own_ids = self.team.scatter(ids).tolist()
        (gains,) = self.team.allgather(
            self.calls.whole_gains(self.calls.gains(self.chosen, own_ids, self.real_value))
        )
        self.remember(ids, gains, self.chosen)
        return gains

    def remember(self, ids: Int32s, gains: Int64s, base: list[int]) -> None:
        """Records the gains over a base that extends all earlier ones. Raises InputError if one has grown."""
        margin = np.ceil(self.calls.tolerance / self.calls.unit)
        if (j := first_true(gains - margin > self._last_gain[ids])) is not None:
            v, calls = int(ids[j]), self.calls
            smaller = base[: self._last_size[v]]
            raise InputError(
                f"oracle: the gain of {calls.labels[v]!r} has grown from {calls.gains(smaller, [v])[0]} over "
                f"{calls.show(smaller)} to {calls.gains(base, [v])[0]} over {calls.show(base)}, "
                f"so the function is not submodular{calls.doubt}"
            )
        self._last_gain[ids], self._last_size[ids] = gains, len(base)

    def entry_counts(self, members: Int32s, gains: Int64s | None = None) -> Int64s:
        return np.zeros(len(members), dtype=np.int64)

    def pool(self, members: Int32s, gains: Int64s) -> Pool:
        ids, cached_gains, counts = self.team.allgather(self.ids[members], gains, np.array([len(members)]))
        return OraclePool(self, ids, cached_gains, local_slice(self.team, counts))

    def redundant(self, members: Int32s, slack: int) -> Bools:
        ids = self._all_ids(members)
        floor = self.value_of(members) - slack
        spare = [self._reaches(ids[ids != v].tolist(), floor) for v in self.team.scatter(ids)]
        (everyones,) = self.team.allgather(np.array(spare, dtype=np.bool_))
        return everyones[ids.searchsorted(self.ids[members])]

    def drop(self, candidates: Int32s, others: Int32s, target: int) -> Int32s:
        ids = self._all_ids(candidates)
        kept, dropped = {*ids.tolist(), *self._all_ids(others).tolist()}, []
        if self.team.is_root:
            for v in ids[dearest_first(ids, self.calls.costs[ids])].tolist():
                if self._reaches(sorted(kept - {v}), target):
                    kept.remove(v)
                    dropped.append(v)
        return self.team.bcast(np.array(dropped), np.int32)

    def _reaches(self, ids: list[int], target: int) -> bool:
        return self.calls.whole_value(self.calls.value_in_loop(ids)) >= target

    def _all_ids(self, members: Int32s) -> Int32s:
        return np.sort(self.team.allgather(self.ids[members])[0])

    def _start_at(self, chosen: list[int], real_value: float) -> None:
        self.chosen, self.real_value, self.value = chosen, real_value, self.calls.whole_value(real_value)
        self._last_gain = np.full(self.calls.names.count, np.iinfo(np.int64).max)
        self._last_size = np.zeros(self.calls.names.count, dtype=np.int64)


class OraclePool(Pool):
    def __init__(self, objective: OracleObjective, ids: Int32s, gains: Int64s, local: slice) -> None:
        super().__init__(objective.team, ids, objective.calls.costs[ids], gains, local)
        self.objective, self.calls = objective, objective.calls

    def gains(self, members: Int32s) -> Int64s:
        return self.objective.query(self.ids[members])

    def lifetimes(
        self, members: Int32s, min_gains: Int64s, cap: int | None, key: int, first: int, count: int
    ) -> tuple[Int32s, int]:
        """Finds each lifetime by bisection, since x's gain only falls along the order."""
        size, chosen = len(members), self.objective.chosen
        lives, queries = np.empty(count, dtype=np.int32), 0
        answers: dict[tuple[int, frozenset[int]], bool] = {}  # on a small bucket, samples repeat themselves
        for j in range(count):
            x, *order = draw(subkey(key, first + j), np.arange(size, dtype=np.int32), size).tolist()
            v, others = int(self.ids[members[x]]), self.ids[members[order]].tolist()
            alive, dead = 0, size
            while dead - alive > 1:
                length = size - 1 if dead == size else (alive + dead) // 2
                question = x, frozenset(others[:length])
                lasts = answers.get(question)
                if lasts is None:
                    lasts = self._keeps_gain(v, chosen + others[:length], int(min_gains[x]), cap)
                    if size <= 16:
                        answers[question] = lasts
                alive, dead = (length, dead) if lasts else (alive, length)
                queries += 1
            lives[j] = dead
        return lives, queries

    def _keeps_gain(self, v: int, base: list[int], min_gain: int, cap: int | None) -> bool:
        value = None
        if cap is not None:
            value = self.calls.value_in_loop(base)
            if cap + self.objective.value - self.calls.whole_value(value) < min_gain:
                return False
        return bool(self.calls.whole_gains(self.calls.gains(base, [v], value))[0] >= min_gain)

    def prefix_gains(self, order: Int32s) -> Int64s:
        team, chosen = self.objective.team, self.objective.chosen
        ids = self.ids[team.bcast(order, np.int32)].tolist()
        gains, before = [], None
        for at in team.scatter(np.arange(len(ids))).tolist():
            base = chosen + ids[:at]
            if before is None:
                before = self.calls.value(base) if at else self.objective.real_value
            after = self.calls.value_in_loop([*base, ids[at]])
            self.calls.check(base, ids[at], after - before)
            gains.append(after - before)
            before = after
        return team.gather(self.calls.whole_gains(gains))[0]

    def greedy(self, min_gains: Int64s, remaining: int, money: float, rival: tuple[float, int]) -> Int64s:
        return lazy_greedy(
            _OracleMarginals(self, min_gains),
            self.ids,
            self.costs,
            self.cached_gains,
            min_gains,
            remaining,
            money,
            rival,
        )

    def add(self, members: Int32s) -> None:
        self.objective.grow(self.ids[members].tolist())


class _OracleMarginals(Marginals):
    """Every rank runs greedy, and the ranks together compute the gains that it is about to ask for.

    It asks in order of the last known ratio, and so gets the same answers on any number of ranks.
    """

    def __init__(self, pool: OraclePool, min_gains: Int64s) -> None:
        self.pool, self.min_gains = pool, min_gains
        self.chosen, self.value = list(pool.objective.chosen), pool.objective.real_value
        self._found: dict[int, int] = {}  # the gains computed since the last pick, by member
        self._waiting: list[int] = []  # the members to evaluate, with the next one last

    def gain(self, member: int) -> int:
        if member not in self._found:
            self._look_ahead(member)
        gain = self._found[member]
        self.pool.objective.remember(self.pool.ids[[member]], np.array([gain]), self.chosen)
        return gain

    def pick(self, member: int) -> int:
        self.chosen.append(int(self.pool.ids[member]))
        self.value, self._found = self.pool.calls.value(self.chosen), {}
        return 0

    def _look_ahead(self, member: int) -> None:
        pool, team, gains = self.pool, self.pool.team, self.pool.cached_gains
        if not self._found:
            left = np.flatnonzero(gains >= self.min_gains)
            self._waiting = left[np.lexsort((-pool.ids[left], gains[left] / pool.costs[left]))].tolist()
        members, count = [member], team.size * (1 + len(self._found) // (WASTE * team.size))
        while self._waiting and len(members) < count:
            if (other := self._waiting.pop()) != member and other not in self._found:
                members.append(other)
        own_ids = team.scatter(pool.ids[members]).tolist()
        (found,) = team.allgather(pool.calls.whole_gains(pool.calls.gains(self.chosen, own_ids, self.value)))
        self._found.update(zip(members, found.tolist(), strict=True))
